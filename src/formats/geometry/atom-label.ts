/** The first word of an atom's line. */
import { atomicNumberOf, ELEMENT_SYMBOLS, symbolOf } from "../../molecule/elements.js";
import type { Atom } from "../../molecule/molecule.js";
import { type Line, quote } from "../../text/lines.js";
import { parseInteger } from "../../text/numbers.js";
import { didYouMean } from "../../text/spelling.js";
import { refuseSetting } from "./geometry.js";

/** Atomic number 0 marks a dummy atom: a point that helps to place others and is then dropped. */
export type AtomLabel = Pick<Atom, "atomicNumber" | "label" | "ghost" | "mass">;

const ALIASES = new Map(Object.entries({ x: 0, xx: 0, bq: 0, d: 1, t: 1 }));

/** Ours, Psi4's, Gaussian's, ORCA's, PySCF's and NWChem's. */
const GHOST = /^(?:@(.+)|gh\((.+)\)|(.+)-bq|(.+):|(?:ghost[-_:]?|x[-:]|bq)([a-z].*))$/i;

/** Reads "O", "cl", "8", "C12", "H_a", "H1'", and for a ghost "@O", "Gh(O)", "O-Bq", "O:" or "ghost-O". */
export function parseAtomLabel(word: string): AtomLabel | undefined {
  const ghost = GHOST.exec(word);
  const label = ghost === null ? word : ghost.slice(1).join("");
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
  refuseSetting(word.replace(/ghost/i, ""), line);
  if (word.length > 3 && !/[\s,;][-+.\d]/.test(line.text)) throw line.error("expected an atom");
  // A known element with more after it may be a ghost, an ion or a force field's type, and the nearest name is no help.
  const [, letters = "", rest] = /^([a-z]*)(.*)$/i.exec(word) ?? [];
  const isDecorated =
    letters === "" || (rest !== "" && (atomicNumberOf(letters) !== undefined || /^gh/i.test(letters)));
  const hint = isDecorated
    ? "an atom is written as O, O2 or O_a, and a ghost as @O"
    : didYouMean(letters, ELEMENT_SYMBOLS);
  throw line.error(`unknown element ${quote(word)} (${hint})`);
}

/** With the mass that its line gives, if any. */
export function withMass(label: AtomLabel, word: string | undefined, line: Line): AtomLabel {
  if (word === undefined) return label;
  const mass = line.number(word, "the mass");
  if (!(mass > 0)) throw line.error("a mass must be positive");
  return { ...label, mass };
}
