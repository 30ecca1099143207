/** The derivatives of an energy with respect to everything that defines the shells. */
import type { Shell } from "../../basis/shell.js";

export interface ShellDerivatives {
  readonly center: Float64Array;
  readonly exponents: Float64Array;
  readonly weights: Float64Array;
}

/** The sum to which each term of an energy adds its derivatives. */
export interface EnergyDerivatives {
  /** If false, the shells' derivatives by exponents are left incomplete, which saves time. */
  readonly byExponents: boolean;
  readonly shells: readonly ShellDerivatives[];
  /** By x, y and z of each atom in turn, with its shells held still. */
  readonly centers: Float64Array;
}

export function zeroDerivatives(shells: readonly Shell[], atomCount: number, byExponents: boolean): EnergyDerivatives {
  const zeros = ({ exponents: { length } }: Shell) => ({
    center: new Float64Array(3),
    exponents: new Float64Array(length),
    weights: new Float64Array(length),
  });
  return { byExponents, shells: shells.map(zeros), centers: new Float64Array(3 * atomCount) };
}
