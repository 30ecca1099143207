/**
 * ADIIS. With Dᵢ and Fᵢ those of iteration i, and n the latest, it diagonalises Σ cᵢ·Fᵢ for the cᵢ ≥ 0 of sum 1 that minimise
 *
 *     E = Eₙ + Σ cᵢ·tr (Dᵢ − Dₙ)·Fₙ + ½·Σ cᵢcⱼ·tr (Dᵢ − Dₙ)(Fⱼ − Fₙ)
 *
 * Hu and Yang, J. Chem. Phys. 132, 054109 (2010).
 */
import { extrapolating, type Weighting } from "./extrapolating.js";
import type { Entry } from "./history.js";
import { minimizeOnSimplex } from "./solvers.js";

export const adiisWeights: Weighting = ({ entries, densityTimesFock: trace }, solver) => {
  const latest = entries[entries.length - 1];
  const slope = (a: Entry, at: Entry) => trace(a, at) - trace(latest, at);
  const curvature = (a: Entry, b: Entry) => slope(a, b) - slope(a, latest);
  const hessian = entries.map((a) => entries.map((b) => 0.5 * (curvature(a, b) + curvature(b, a))));
  return minimizeOnSimplex({ linear: entries.map((a) => slope(a, latest)), hessian }, solver);
};

export const adiis = extrapolating("adiis", adiisWeights);
