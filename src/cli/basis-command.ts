/** `roothaan basis`: the library's sets, and clean copies of basis files. */
import { type BasisSet, contractionsOf } from "../basis/basis-set.js";
import { InputError } from "../errors.js";
import { parseBasisFile } from "../formats/basis/basis-file.js";
import { formatGaussianBasis } from "../formats/basis/gaussian-writer.js";
import {
  libraryComments,
  libraryEntries,
  type LibraryEntry,
  loadLibrarySet,
  requireLibraryEntry,
} from "../formats/basis/library.js";
import { atomicNumberOf, requireAtomicNumber, symbolOf } from "../molecule/elements.js";
import { readTextFile } from "../platform/files.js";
import { writeFileAtomically } from "../platform/write-file.js";
import { quote } from "../text/lines.js";
import { plainText } from "../text/plain.js";
import { Destinations } from "./destinations.js";
import type { Terminal } from "./terminal.js";

/** "H-Ar, Ca-Kr" */
function elementRanges(symbols: string): string {
  const numbers = symbols.split(" ").flatMap((symbol) => atomicNumberOf(symbol) ?? []);
  const starts = numbers.filter((number) => !numbers.includes(number - 1));
  const ends = numbers.filter((number) => !numbers.includes(number + 1));
  return starts.map((start, k) => [...new Set([start, ends[k]])].map(symbolOf).join("-")).join(", ");
}

const LINE_WIDTH = 100;

/** A word is an element's symbol, or else part of a name. Sets that cover the same elements share a heading. */
export function listBasisSets(words: readonly string[], terminal: Terminal): void {
  const matches = ({ name, elements }: LibraryEntry, word: string) => {
    const number = atomicNumberOf(word);
    return number === undefined
      ? name.toLowerCase().includes(word.toLowerCase())
      : elements.split(" ").includes(symbolOf(number));
  };
  const groups = new Map<string, string[]>();
  for (const entry of libraryEntries().filter((each) => words.every((word) => matches(each, word)))) {
    const { name, kind, elements, corePotentials, auxiliary } = entry;
    const potentials =
      corePotentials === ""
        ? ""
        : `; core potentials for ${corePotentials === elements ? "all" : elementRanges(corePotentials)}`;
    const heading = `${elementRanges(elements)} (${auxiliary ? "auxiliary" : kind}${potentials})`;
    const lines = groups.get(heading) ?? [];
    groups.set(heading, lines);
    if ((lines.at(-1)?.length ?? Infinity) + name.length + 2 > LINE_WIDTH) lines.push("");
    lines[lines.length - 1] += `  ${name}`;
  }
  if (groups.size === 0) throw new InputError(`no set of the library matches ${quote(words.join(" "))}`);
  terminal.out(`${[...groups].flat(2).join("\n")}\n`);
}

export function showBasisSet(name: string, symbols: readonly string[], terminal: Terminal): void {
  const entry = requireLibraryEntry(name);
  const numbers = symbols.map(requireAtomicNumber);
  const set = loadLibrarySet(entry, numbers.length > 0 ? numbers : undefined);
  const chosen: BasisSet = {
    ...set,
    elements: new Map(numbers.map((number) => [number, contractionsOf(set, number)])),
  };
  terminal.out(formatGaussianBasis(numbers.length > 0 ? chosen : set, { comments: libraryComments(entry) }));
}

export function convertBasisFile(file: string, flags: { output?: string; clobber: boolean }, terminal: Terminal): void {
  const set = parseBasisFile(readTextFile(file), file);
  for (const fault of set.faults?.values() ?? []) throw fault;
  for (const warning of new Set(set.kindWarnings?.values())) terminal.warn(warning);
  const dropped = [...set.elements.keys()].filter((number) => set.corePotentials.get(number) === null);
  if (!set.floating?.length && dropped.length === set.elements.size)
    throw new InputError(
      "every element needs an effective core potential (ECP) that the file lacks, so nothing usable is left",
      { file },
    );
  if (dropped.length > 0)
    terminal.warn(
      `left out, since the file lacks their effective core potential (ECP): ${dropped.map(symbolOf).join(" ")}`,
    );
  const clean = formatGaussianBasis(set, {
    comments: set.comments.map((comment) => plainText(comment.replace(/\s/g, " "))),
  });
  if (flags.output === undefined) return terminal.out(clean);
  const destinations = new Destinations([file], flags.clobber, (message) => terminal.warn(message));
  writeFileAtomically(destinations.claim(flags.output, "--output"), clean);
}
