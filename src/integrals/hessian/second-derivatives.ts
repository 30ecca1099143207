/** What the terms of the energy contribute to an analytic Hessian before the orbitals respond. */
import type { Matrix } from "../../linalg/matrix.js";

/**
 * Sums that each term adds to. Coordinate x = 3·atom + axis moves that atom with its shells, its auxiliary shells and
 * its grid, while the density matrices keep their elements.
 */
export interface SecondDerivatives {
  /** ∂²E/∂x∂y, which is symmetric. */
  readonly hessian: Matrix;
  /**
   * `potentials[x][spin]` is (∂Vˢ/∂x)·Cˢ, with a row for each basis function and a column for each occupied orbital.
   * The orbitals Cˢ are the factors of that spin's density.
   */
  readonly potentials: readonly (readonly Matrix[])[];
}
