/** `roothaan basis`: the library's sets, and clean copies of basis files. */
import { type BasisSet, contractionsOf } from "../basis/basis-set.js";
import { InputError } from "../errors.js";
import { parseBasisFile } from "../formats/basis/basis-file.js";
import { formatGaussianBasis } from "../formats/basis/gaussian-writer.js";
import { libraryComments, libraryEntries, loadLibrarySet, requireLibraryEntry } from "../formats/basis/library.js";
import { atomicNumberOf, requireAtomicNumber, symbolOf } from "../molecule/elements.js";
import { readTextFile } from "../platform/files.js";
import { writeFileAtomically } from "../platform/write-file.js";
import { plainText } from "../text/plain.js";
import { Destinations } from "./destinations.js";
import { table } from "./tables/layout.js";
import type { Terminal } from "./terminal.js";

/** "H-Ar, Ca-Kr" */
function elementRanges(symbols: string): string {
  const numbers = symbols.split(" ").flatMap((symbol) => atomicNumberOf(symbol) ?? []);
  const starts = numbers.filter((number) => !numbers.includes(number - 1));
  const ends = numbers.filter((number) => !numbers.includes(number + 1));
  return starts.map((start, k) => [...new Set([start, ends[k]])].map(symbolOf).join("-")).join(", ");
}

export function listBasisSets(terminal: Terminal): void {
  const rows = libraryEntries().map(({ name, kind, elements, auxiliary }) => [
    name,
    auxiliary ? "auxiliary" : kind,
    elementRanges(elements),
  ]);
  terminal.out(`${table("lll", [["name", "functions", "elements"], ...rows]).join("\n")}\n`);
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
  const dropped = [...set.corePotentials].map(symbolOf);
  if (!set.floating?.length && [...set.elements.keys()].every((number) => set.corePotentials.has(number))) {
    throw new InputError("every element needs an effective core potential (ECP), so nothing usable is left", { file });
  }
  if (dropped.length > 0)
    terminal.warn(`left out, since they need an effective core potential (ECP): ${dropped.join(" ")}`);
  const clean = formatGaussianBasis(set, {
    comments: set.comments.map((comment) => plainText(comment.replace(/\s/g, " "))),
  });
  if (flags.output === undefined) return terminal.out(clean);
  const destinations = new Destinations([file], flags.clobber, (message) => terminal.warn(message));
  writeFileAtomically(destinations.claim(flags.output, "--output"), clean);
}
