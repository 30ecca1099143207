/** The derivatives of an energy with respect to everything that defines the shells. */
import type { Shell } from "../../basis/shell.js";

export interface ShellDerivatives {
  readonly center: Float64Array;
  readonly exponents: Float64Array;
  readonly weights: Float64Array;
}

export function zeroDerivatives({ exponents }: Shell): ShellDerivatives {
  return {
    center: new Float64Array(3),
    exponents: new Float64Array(exponents.length),
    weights: new Float64Array(exponents.length),
  };
}
