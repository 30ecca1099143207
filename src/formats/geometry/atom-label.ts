/** The first word of an atom's line. */
import { atomicNumberOf, ELEMENT_SYMBOLS, symbolOf } from "../../molecule/elements.js";
import type { Atom } from "../../molecule/molecule.js";
import { type Line, quote } from "../../text/lines.js";
import { parseInteger } from "../../text/numbers.js";
import { didYouMean } from "../../text/spelling.js";

/** Atomic number 0 marks a dummy atom: a point that helps to place others and is then dropped. */
export type AtomLabel = Pick<Atom, "atomicNumber" | "label" | "ghost">;

const ALIASES = new Map(Object.entries({ x: 0, xx: 0, d: 1, t: 1 }));

/** Reads "O", "cl", "8", "C12", "H_a", "H1'", and for a ghost "@O" or "Gh(O)". */
export function parseAtomLabel(word: string): AtomLabel | undefined {
  const ghost = /^(?:@(.+)|gh\((.+)\))$/i.exec(word);
  const label = ghost === null ? word : (ghost[1] ?? ghost[2]);
  const number = /^\d+(\.0*)?$/.test(label) ? parseInteger(label) : undefined;
  if (number !== undefined) {
    if (number < 1 || number > ELEMENT_SYMBOLS.length) return undefined;
    return { atomicNumber: number, label: symbolOf(number), ghost: ghost !== null };
  }
  const letters = /^([a-z]{1,2})(?:[\d_][\w']*|\(\d+\))?$/i.exec(label)?.[1] ?? "";
  const atomicNumber = atomicNumberOf(letters) ?? ALIASES.get(letters.toLowerCase());
  return atomicNumber === undefined ? undefined : { atomicNumber, label, ghost: ghost !== null };
}

export function requireAtomLabel(word: string, line: Line): AtomLabel {
  const label = parseAtomLabel(word);
  if (label !== undefined) return label;
  if (/^(tv|vec\d)$/i.test(word)) throw line.error("periodic cells are not supported: this is a lattice vector");
  const letters = /[a-z]+/i.exec(word)?.[0];
  throw line.error(`unknown element ${quote(word)}${letters ? ` (${didYouMean(letters, ELEMENT_SYMBOLS)})` : ""}`);
}
