/** The derivatives of an energy with respect to everything that defines the shells. */
import type { Shell } from "../../basis/shell.js";

export interface ShellDerivatives {
  readonly center: Float64Array;
  readonly exponents: Float64Array;
  readonly weights: Float64Array;
}

/**
 * How far a gradient goes, each costing more than the one before. With `atoms`, the derivatives by the centres of an
 * atom's shells are right only in their sum. With `shells`, all but those by exponents are right.
 */
export type Wanted = "atoms" | "shells" | "exponents";

/** The sum to which each term of an energy adds its derivatives. */
export interface EnergyDerivatives {
  readonly wanted: Wanted;
  /** A rough gradient may leave out the repulsion's terms that are smaller than this. */
  readonly negligible?: number;
  readonly shells: readonly ShellDerivatives[];
  /** By x, y and z of each atom in turn, with its shells held still. */
  readonly centers: Float64Array;
  /** A row of the derivatives by x, y and z for each external point charge. */
  readonly pointCharges: number[][];
}

export const zeroShellDerivatives = ({ exponents: { length } }: Shell): ShellDerivatives => ({
  center: new Float64Array(3),
  exponents: new Float64Array(length),
  weights: new Float64Array(length),
});

export function zeroDerivatives(shells: readonly Shell[], atomCount: number, wanted: Wanted): EnergyDerivatives {
  return {
    wanted,
    shells: shells.map(zeroShellDerivatives),
    centers: new Float64Array(3 * atomCount),
    pointCharges: [],
  };
}
