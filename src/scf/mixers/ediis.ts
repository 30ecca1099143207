import { extrapolating } from "./extrapolating.js";
import { minimizeOnSimplex } from "./solvers.js";

/**
 * Minimises E = Σ cᵢ·Eᵢ − ¼·Σ cᵢcⱼ·tr (Dᵢ − Dⱼ)(Fᵢ − Fⱼ) over cᵢ ≥ 0.
 * Kudin, Scuseria and Cancès, J. Chem. Phys. 116, 8255 (2002).
 */
export const ediis = extrapolating("ediis", ({ entries, densityTimesFock: trace }, solver) => {
  const latest = entries[entries.length - 1];
  const linear = entries.map(({ energy }) => energy - latest.energy);
  const hessian = entries.map((a) =>
    entries.map((b) => -0.5 * (trace(a, a) - trace(a, b) + (trace(b, b) - trace(b, a)))),
  );
  return minimizeOnSimplex({ linear, hessian }, solver);
});
