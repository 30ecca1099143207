/** The derivatives of an attraction or repulsion energy at fixed densities, by every shell's numbers and every charge's position. */
import { Matrix } from "../../linalg/matrix.js";
import { combine, sharedDoubles } from "../../linalg/vector.js";
import { IntegralEngine } from "../engine.js";
import { CHARGE_BUCKET, taskCount } from "../pairs/bra-tasks.js";
import type { Shares } from "../repulsion-tensor.js";
import { addWorkingDerivatives, derivativeOffsets } from "./product-derivatives.js";
import type { ShellDerivatives } from "./shell-derivatives.js";
import { GRADIENT_THRESHOLD } from "./two-particle-density.js";

/** The energy to differentiate. */
export interface DifferentiatedEnergy {
  readonly of: "attraction" | "repulsion";
  /** The total density over the shells' functions. For the exchange of an open shell, the spin density follows it. */
  readonly densities: readonly Matrix[];
  readonly shares?: Shares;
}

/** Adds to the shells' derivatives, and returns those by x, y and z of each charge in turn. */
export async function addIntegralDerivatives(
  engine: IntegralEngine,
  { of, densities, shares = { withCoulomb: true, exchange: 1 } }: DifferentiatedEnergy,
  derivatives: readonly ShellDerivatives[],
): Promise<Float64Array> {
  const { groups, layout, working } = engine;
  const perThread = (length: number) => layout.threads.map(() => sharedDoubles(length));
  const shellDerivatives = perThread(derivativeOffsets(groups)[groups.length]);
  const chargeDerivatives = perThread(3 * layout.table.buckets[CHARGE_BUCKET].levels.length);
  const maxDensityLevel = engine.loadDensities(densities, shares);
  await engine.run(
    {
      kind: "gradient",
      of,
      densityCount: densities.length,
      maxDensityLevel,
      threshold: GRADIENT_THRESHOLD,
      groups,
      shellDerivatives,
      chargeDerivatives,
    },
    taskCount(layout.table),
  );
  const ones = layout.threads.map(() => 1);
  addWorkingDerivatives(combine(ones, shellDerivatives), groups, working, derivatives);
  return combine(ones, chargeDerivatives);
}
