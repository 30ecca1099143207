/**
 * The gradient of the Coulomb and exchange energy by the atoms, in one visit to each pair of pairs. For a primitive
 * quartet with the weights Γ, the energy is a product of four factors, which is differentiated backwards:
 *
 *     X[cd][h] = Σ Γ[ab][cd]·E_ab,h       Y[cd][h] = Σ E_cd,k·R_h+k       energy = Σ X[cd][h]·Y[cd][h]
 *
 *     by Q, and the negative by P      Σ X[cd][h]·Y[cd][h + 1]
 *     by E_cd,k                        Σ X[cd][h]·R_h+k
 *     by E_ab,h                        Σ Γ[ab][cd]·Y[cd][h]
 *
 * The last two are needed only where E is not zero. ../separation.ts leads from them to the four centres.
 */
import type { Shell } from "../../../basis/shell.js";
import { workingBasis } from "../../../basis/working-basis.js";
import type { Matrix } from "../../../linalg/matrix.js";
import { combine, sharedDoubles } from "../../../linalg/vector.js";
import { type EngineLimits, type EnginePlan, planEngineFor } from "../../engine-plan.js";
import type { IntegralEngine } from "../../engine.js";
import { levelOf } from "../../kernels/records.js";
import { taskCount } from "../../pairs/bra-tasks.js";
import { listPairs } from "../../pairs/pair-list.js";
import { chargeBucket } from "../../pairs/point-charges.js";
import { groupShells } from "../../pairs/shell-groups.js";
import { DENSITY_CAPACITY } from "../../quartets/layout.js";
import type { Shares } from "../../repulsion-tensor.js";
import { addGroupDerivatives } from "../separation.js";
import type { EnergyDerivatives } from "../shell-derivatives.js";
import { GRADIENT_THRESHOLD, twoParticleKernels } from "../two-particle-density.js";
import { placeScratch, quartetGradientKernels } from "./quartet-gradient.js";
import { placeSlopes } from "./slopes.js";

/** With `omega`, the interaction is the long-range erf(ωr)/r. */
export function planExchangeGradient(
  shells: readonly Shell[],
  limits: Omit<EngineLimits, "mode">,
  omega?: number,
): EnginePlan {
  const working = workingBasis(shells);
  const groups = groupShells(working.shells);
  return planEngineFor(
    {
      working,
      groups,
      buckets: [chargeBucket([], 1), ...listPairs(groups, false, omega)],
      use: { extraOrder: 1, allKets: false, omega },
      densityCapacity: DENSITY_CAPACITY,
      sharedBytes: (table) => placeSlopes(table, 0).end,
      fieldBytes: (table) => placeScratch(table, groups.length, 0).end,
      kernelsFor: (table) => [...twoParticleKernels(table), ...quartetGradientKernels(table)],
    },
    { ...limits, mode: "direct" },
  );
}

/** `densities` has the total density, and for an open shell then the spin density. */
export async function addExchangeGradient(
  engine: IntegralEngine,
  densities: readonly Matrix[],
  shares: Shares,
  sum: EnergyDerivatives,
): Promise<void> {
  const { groups, layout, working } = engine;
  const tasks = taskCount(layout.table);
  await engine.run({ kind: "slopes", groups, address: layout.shared }, tasks);
  const maxDensityLevel = engine.loadDensities(densities, shares);
  const derivatives = layout.threads.map(() => sharedDoubles(3 * groups.length));
  await engine.run(
    {
      kind: "exchange gradient",
      densityCount: densities.length,
      maxDensityLevel,
      threshold: Math.max(GRADIENT_THRESHOLD, levelOf(sum.negligible ?? 0)),
      derivatives,
    },
    tasks,
  );
  const ones = derivatives.map(() => 1);
  addGroupDerivatives(combine(ones, derivatives), groups, working, sum.shells);
}
