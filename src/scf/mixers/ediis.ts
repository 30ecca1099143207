/**
 * EDIIS. With Eᵢ, Dᵢ and Fᵢ those of iteration i, it diagonalises Σ cᵢ·Fᵢ for the cᵢ ≥ 0 of sum 1 that minimise
 *
 *     E = Σ cᵢ·Eᵢ − ¼·Σ cᵢcⱼ·tr (Dᵢ − Dⱼ)(Fᵢ − Fⱼ)
 *
 * Kudin, Scuseria and Cancès, J. Chem. Phys. 116, 8255 (2002).
 */
import { extrapolating } from "./extrapolating.js";
import { minimizeOnSimplex } from "./solvers.js";

export const ediis = extrapolating("ediis", ({ entries, densityTimesFock: trace }, solver) => {
  const latest = entries[entries.length - 1];
  const linear = entries.map(({ energy }) => energy - latest.energy);
  const hessian = entries.map((a) =>
    entries.map((b) => -0.5 * (trace(a, a) - trace(a, b) + (trace(b, b) - trace(b, a)))),
  );
  return minimizeOnSimplex({ linear, hessian }, solver);
});
