/** The derivatives of the Hartree-Fock energy at fixed densities, by every shell's numbers and every charge's position. */
import type { Shell } from "../../basis/shell.js";
import type { Matrix } from "../../linalg/matrix.js";
import { combine } from "../../linalg/vector.js";
import { type EngineLimits, planEngine } from "../engine-plan.js";
import { IntegralEngine, type IntegralPool } from "../engine.js";
import { levelOf } from "../kernels/records.js";
import { taskCount } from "../pairs/bra-tasks.js";
import type { PointCharge } from "../pairs/point-charges.js";
import { addOneElectronSlopes } from "./one-electron-derivatives.js";
import { addFlatSlopes, slopeOffsets } from "./product-derivatives.js";
import { type ShellSlopes, zeroSlopes } from "./shell-derivatives.js";

/** Over the shells' functions. */
export interface GradientDensities {
  readonly total: Matrix;
  /** Absent for a closed shell. */
  readonly spin?: Matrix;
  /** W, with dE = … − tr(W·dS). */
  readonly energyWeighted: Matrix;
}

export interface EnergySlopes {
  /** The slopes by exponents are complete only if they were asked for. */
  readonly shells: readonly ShellSlopes[];
  /** x, y and z of each charge in turn, without the repulsion among the charges. */
  readonly charges: Float64Array;
}

/** Of an integral times two density elements. It leaves nuclear gradients good to about 1e-7. */
const THRESHOLD = levelOf(2e-11);

export async function energySlopes(
  shells: readonly Shell[],
  charges: readonly PointCharge[],
  { total, spin, energyWeighted }: GradientDensities,
  options: Pick<EngineLimits, "threads" | "memory"> & { byExponents: boolean },
  pool: IntegralPool,
): Promise<EnergySlopes> {
  const use = { extraOrder: options.byExponents ? 2 : 1, allKets: true };
  const plan = planEngine(shells, charges, { ...options, mode: "direct" }, use);
  const { groups, layout } = plan;
  const perThread = (length: number) => layout.threads.map(() => new Float64Array(new SharedArrayBuffer(8 * length)));
  const [shellSlopes, chargeSlopes] = [perThread(slopeOffsets(groups)[groups.length]), perThread(3 * charges.length)];
  const densities = spin === undefined ? [total] : [total, spin];
  const slopes = shells.map(zeroSlopes);

  const engine = new IntegralEngine(plan, pool);
  try {
    const maxDensityLevel = engine.loadDensities(densities);
    await engine.run(
      {
        kind: "gradient",
        densityCount: densities.length,
        maxDensityLevel,
        threshold: THRESHOLD,
        groups,
        shellSlopes,
        chargeSlopes,
      },
      taskCount(layout.table),
      () => addOneElectronSlopes(shells, total, energyWeighted, slopes),
    );
  } finally {
    engine.release();
  }
  const ones = layout.threads.map(() => 1);
  addFlatSlopes(combine(ones, shellSlopes), groups, shells, slopes);
  return { shells: slopes, charges: combine(ones, chargeSlopes) };
}
