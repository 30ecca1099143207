/**
 * Direct inversion in the iterative subspace. With eᵢ = FᵢDᵢ − DᵢFᵢ the error of iteration i, it diagonalises Σ cᵢ·Fᵢ for
 *
 *     the cᵢ that minimise ‖Σ cᵢ·eᵢ‖ with Σ cᵢ = 1
 *
 * Pulay, J. Comput. Chem. 3, 556 (1982).
 */
import { range } from "../../linalg/vector.js";
import { extrapolating, type Weighting } from "./extrapolating.js";
import { minimizeFreely } from "./solvers.js";

export const diisWeights: Weighting = (history, solver) => {
  const indices = range(history.entries.length);
  const hessian = indices.map((i) => indices.map((j) => history.errorProduct(i, j)));
  return minimizeFreely({ linear: indices.map(() => 0), hessian }, solver);
};

export const diis = extrapolating("diis", diisWeights);
