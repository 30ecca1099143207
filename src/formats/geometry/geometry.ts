/** What the readers of XYZ files and Z-matrices return. */
import { InputError, type SourceLocation } from "../../errors.js";
import type { Atom, LengthUnit } from "../../molecule/molecule.js";
import { evaluateText, type Values } from "../../text/expression.js";
import { LIMITS } from "../../text/limits.js";
import type { Line } from "../../text/lines.js";
import { parseNumber } from "../../text/numbers.js";

export interface Geometry {
  /** With positions in the unit of the text. */
  readonly atoms: readonly Atom[];
  readonly title?: string;
  /** What the text itself states, if anything. */
  readonly charge?: number;
  readonly multiplicity?: number;
  readonly units?: LengthUnit;
  /** The title's hints at a charge, a multiplicity or a unit, which are too loose to act on. */
  readonly hints?: Pick<Geometry, "charge" | "multiplicity" | "units">;
  /** The names that the coordinates depend on. */
  readonly variables?: readonly string[];
  readonly warnings: readonly string[];
}

export function requireAtomCount(count: number, location: SourceLocation): void {
  if (count === 0) throw new InputError("there are no atoms", location);
  if (count > LIMITS.atoms) throw new InputError(`${count} atoms are more than the limit of ${LIMITS.atoms}`, location);
}

/** A number, or an expression in the geometry's variables. */
export function readQuantity(word: string, variables: Values, line: Line): number {
  try {
    return parseNumber(word) ?? evaluateText(word, variables);
  } catch (error) {
    throw error instanceof InputError ? line.error(error.reason) : error;
  }
}
