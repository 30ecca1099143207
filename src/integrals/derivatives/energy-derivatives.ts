/** The derivatives of the Hartree-Fock energy at fixed densities, by every shell's numbers and every charge's position. */
import type { Shell } from "../../basis/shell.js";
import type { Matrix } from "../../linalg/matrix.js";
import { combine } from "../../linalg/vector.js";
import { type EngineLimits, planEngine } from "../engine-plan.js";
import { IntegralEngine, type IntegralPool } from "../engine.js";
import { levelOf } from "../kernels/records.js";
import { taskCount } from "../pairs/bra-tasks.js";
import type { PointCharge } from "../pairs/point-charges.js";
import { addOneElectronDerivatives } from "./one-electron-derivatives.js";
import { addFlatDerivatives, derivativeOffsets } from "./product-derivatives.js";
import { type ShellDerivatives, zeroDerivatives } from "./shell-derivatives.js";

/** Over the shells' functions. */
export interface GradientDensities {
  readonly total: Matrix;
  /** Absent for a closed shell. */
  readonly spin?: Matrix;
  /** W, with dE = … − tr(W·dS). */
  readonly energyWeighted: Matrix;
}

export interface EnergyDerivatives {
  /** The derivatives by exponents are complete only if they were asked for. */
  readonly shells: readonly ShellDerivatives[];
  /** x, y and z of each charge in turn, without the repulsion among the charges. */
  readonly charges: Float64Array;
}

/** Of an integral times two density elements. It leaves nuclear gradients good to about 1e-7. */
const THRESHOLD = levelOf(2e-11);

export async function energyDerivatives(
  shells: readonly Shell[],
  charges: readonly PointCharge[],
  { total, spin, energyWeighted }: GradientDensities,
  options: Pick<EngineLimits, "threads" | "memory"> & { byExponents: boolean },
  pool: IntegralPool,
): Promise<EnergyDerivatives> {
  const use = { extraOrder: options.byExponents ? 2 : 1, allKets: true };
  const plan = planEngine(shells, charges, { ...options, mode: "direct" }, use);
  const { groups, layout } = plan;
  const perThread = (length: number) => layout.threads.map(() => new Float64Array(new SharedArrayBuffer(8 * length)));
  const [shellDerivatives, chargeDerivatives] = [
    perThread(derivativeOffsets(groups)[groups.length]),
    perThread(3 * charges.length),
  ];
  const densities = spin === undefined ? [total] : [total, spin];
  const derivatives = shells.map(zeroDerivatives);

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
        shellDerivatives,
        chargeDerivatives,
      },
      taskCount(layout.table),
      () => addOneElectronDerivatives(shells, total, energyWeighted, derivatives),
    );
  } finally {
    engine.release();
  }
  const ones = layout.threads.map(() => 1);
  addFlatDerivatives(combine(ones, shellDerivatives), groups, shells, derivatives);
  return { shells: derivatives, charges: combine(ones, chargeDerivatives) };
}
