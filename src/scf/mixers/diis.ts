import { range } from "../../linalg/vector.js";
import { extrapolating, type Weighting } from "./extrapolating.js";
import { minimizeFreely } from "./solvers.js";

/** Minimises the norm of the combined commutator. Pulay, J. Comput. Chem. 3, 556 (1982). */
export const diisWeights: Weighting = (history, solver) => {
  const indices = range(history.entries.length);
  const hessian = indices.map((i) => indices.map((j) => history.errorProduct(i, j)));
  return minimizeFreely({ linear: indices.map(() => 0), hessian }, solver);
};

export const diis = extrapolating("diis", diisWeights);
