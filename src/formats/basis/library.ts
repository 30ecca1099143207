/** The basis sets that ship in basis-sets/. */
import type { BasisSet } from "../../basis/basis-set.js";
import type { FunctionKind } from "../../basis/shell.js";
import { InputError } from "../../errors.js";
import { symbolOf } from "../../molecule/elements.js";
import { readPackageFile } from "../../platform/files.js";
import { quote } from "../../text/lines.js";
import { plainMinus } from "../../text/numbers.js";
import { nearest } from "../../text/spelling.js";
import { parseGaussianBasis } from "./gaussian.js";

/** An item of basis-sets/index.json. Lists of elements are their symbols, separated by spaces. */
export interface LibraryEntry {
  readonly name: string;
  readonly file: string;
  readonly kind: FunctionKind;
  readonly elements: string;
  /** Those of the elements that have an effective core potential. */
  readonly corePotentials: string;
  /** Present if the set is for fitting. */
  readonly auxiliary?: true;
  /** Present if version 0.2.0 lacked the set, so that a job may mean a file of this name. Such a file comes first. */
  readonly yieldsToFile?: true;
}

const readLibraryFile = (file: string): string => readPackageFile(`basis-sets/${file}`);

let entries: readonly LibraryEntry[] | undefined;

export function libraryEntries(): readonly LibraryEntry[] {
  entries ??= JSON.parse(readLibraryFile("index.json")) as LibraryEntry[];
  return entries;
}

/** One spelling for 6-31G(d,p), 6-31g** and 631G**. */
function plainName(name: string): string {
  return plainMinus(name)
    .toLowerCase()
    .replace(/[\s_-]/g, "")
    .replace(/\(d,?p\)$/, "**")
    .replace(/\(d\)$/, "*")
    .replace(",", "");
}

let entriesByName: ReadonlyMap<string, LibraryEntry> | undefined;

export function findLibraryEntry(name: string): LibraryEntry | undefined {
  // The list is reversed so that the first of two entries with one spelling wins.
  entriesByName ??= new Map(
    libraryEntries()
      .map((entry) => [plainName(entry.name), entry] as const)
      .reverse(),
  );
  return entriesByName.get(plainName(name));
}

/** SDD is Gaussian's own choice among Dunning's and the Stuttgart sets, so a look-alike would give other energies. */
const INSTEAD_OF_SDD =
  "the library has the Stuttgart potentials for most metals as Stuttgart-RSC-1997, which a basis map can join with another set";

export function requireLibraryEntry(name: string): LibraryEntry {
  const entry = findLibraryEntry(name);
  if (entry !== undefined) return entry;
  if (plainName(name) === "sdd") throw new InputError(`unknown basis set ${quote(name)} (${INSTEAD_OF_SDD})`);
  const plainNames = libraryEntries().map((candidate) => plainName(candidate.name));
  const closest = findLibraryEntry(nearest(plainName(name), plainNames))?.name;
  throw new InputError(`unknown basis set ${quote(name)} (did you mean "${closest}"? "roothaan basis list" shows all)`);
}

export function libraryComments({ file }: LibraryEntry): string[] {
  const lines = readLibraryFile(file).match(/^!.*/gm) ?? [];
  return lines.map((line) => line.slice("! ".length));
}

/** The text of each element's shells and of each core potential. Every block starts with its element's symbol. */
function blocksOf({ file }: LibraryEntry): string[] {
  // Each block of shells ends with stars. The potentials follow a blank line, and each starts with two lines of its own.
  const [shells, potentials = ""] = readLibraryFile(file).split(/(?<=\*{4})\r?\n\r?\n/);
  return [...shells.split(/\*{4}\r?\n?/), ...potentials.split(/^(?=\w+ 0\r?\n\w+-ECP)/m)];
}

const EMPTY: Omit<BasisSet, "name"> = { elements: new Map(), corePotentials: new Map() };
const loadedSets = new Map<string, BasisSet>();

/** A library set with only the given elements parsed, or all of them. */
export function loadLibrarySet(entry: LibraryEntry, atomicNumbers?: readonly number[]): BasisSet {
  const symbols = atomicNumbers === undefined ? entry.elements.split(" ") : [...new Set(atomicNumbers)].map(symbolOf);
  const key = `${entry.name} ${symbols.toSorted().join()}`;
  const loaded = loadedSets.get(key);
  if (loaded !== undefined) return loaded;

  const blocks = blocksOf(entry).filter((block) => symbols.includes(block.slice(0, block.indexOf(" "))));
  const { elements, corePotentials } = blocks.length === 0 ? EMPTY : parseGaussianBasis(blocks.join(""), entry.name);
  const set = { name: entry.name, kind: entry.kind, elements, corePotentials };
  loadedSets.set(key, set);
  return set;
}
