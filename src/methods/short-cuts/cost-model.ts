/**
 * Estimates of how long an SCF takes with and without steering, in nanoseconds of one thread of a nominal machine.
 * `npm run bench:cost-model` measures the tuned numbers again, and prints them beside those that stand here.
 */
import { basisSize } from "../../basis/shell.js";
import { INSTRUCTION_SETS } from "../../codegen/c/instruction-sets.js";
import { exactBuildCost, fittedBuildCost } from "../../integrals/coulomb/cost.js";
import type { CoulombPlan } from "../../integrals/coulomb/plan.js";
import { type EnginePlan, storagePrice } from "../../integrals/engine-plan.js";
import { planStorage, screenedBuildCost } from "../../integrals/jk/storage-plan.js";
import type { PlannedFit } from "../integral-route.js";
import type { ScfJob } from "../scf-job.js";

export const COST_MODEL = {
  /** The time of a plain SCF's builds, counted in whole exact builds. The later builds see only small changes of the density. */
  plainBuilds: 8,
  /** The same for the exact builds of a steered SCF. */
  steeredBuilds: 2,
  /** The estimate of a build leaves out screening and digestion, which make the build this many times longer. */
  buildOverhead: 1.8,
  /** The number of iterations that a steered SCF makes on the fit. */
  fittedIterations: 18,
  /** How many more iterations a steered SCF has than a plain one. */
  extraIterations: 7,
  /** The nanoseconds of one multiply-add in a large matrix product. */
  multiplyAdd: 0.0315,
  /** The nanoseconds that one three-centre integral takes to compute. */
  threeCenterIntegral: 3,
  /** The multiply-adds that diagonalising and mixing take in one iteration, for each spin, as a multiple of the size cubed. */
  solverWork: 40,
  /** Below this many functions, starting a fit takes longer than the builds that it would spare. */
  leastSteeredSize: 200,
  /** Below this many functions, the Coulomb engine is no quicker for J alone than stored integrals are. */
  leastUnstoredCoulombSize: 100,
  /** Below this many functions, starting the small fit of long-range exchange takes longer than the builds that it would spare. */
  leastLongRangeFitSize: 80,
  /** Below this many functions there is too little to screen away for a rough start of Hartree-Fock to pay. */
  leastRoughStartSize: 150,
  /** From this many functions on each atom, one exact build takes longer than steering on the coarse grid instead of the rough one. */
  costlyFunctionsPerAtom: 18,
  /** Below this many functions, the exact repulsion takes less time than the normal grid. */
  cheapExactRepulsionSize: 200,
  /** Below this many functions, the fitted repulsion with exchange takes less time than the normal grid. */
  cheapFittedExchangeSize: 300,
};

/** The machine for which the estimates are made, whichever one the job runs on. */
export const NOMINAL_MACHINE = {
  /** AVX-512. */
  target: INSTRUCTION_SETS[0],
  /** The nanoseconds that the first touch of a byte costs on a virtual machine with huge pages. */
  memoryPrice: 1.25,
  /** The bytes in which a plain SCF could store exact integrals. */
  storageBudget: 4e9,
};

/** The estimates are rough, so steering must promise to take at most this share of the plain SCF's time. */
const WORTHWHILE_SHARE = 0.8;
const BYTES_PER_FLOAT = 4;

/** The amounts of work in an SCF, which the tuned numbers turn into times. */
export interface Workload {
  /** The nanoseconds of one whole exact build, before `buildOverhead`. */
  readonly exactBuild: number;
  /** The nanoseconds that storing exact integrals would spare a plain SCF. */
  readonly storageSaving: number;
  readonly fittedIntegrals: number;
  /** The multiply-adds that apply the inverse root of the metric to the three-centre integrals. */
  readonly metricProducts: number;
  /** The multiply-adds of one fitted build of the exchange matrices. */
  readonly exchangeProducts: number;
  /** The size cubed, times the number of distinct spins. */
  readonly solverSize: number;
}

export function workloadOf(job: ScfJob, exact: EnginePlan, fit: PlannedFit): Workload {
  const table = { ...exact.layout.table, target: NOMINAL_MACHINE.target };
  const storage = planStorage(table, {
    baseBytes: 0,
    budget: NOMINAL_MACHINE.storageBudget,
    price: storagePrice(table, NOMINAL_MACHINE.memoryPrice),
  });
  const { size, rows: pairs } = fit.plan.layout;
  const auxiliarySize = basisSize(fit.auxiliary);
  const { alpha, beta } = job.system.molecule.electrons;
  const isRestricted = job.reference === "rhf";
  const occupied = isRestricted ? alpha : alpha + beta;
  return {
    exactBuild: screenedBuildCost(table),
    storageSaving: storage.saving,
    fittedIntegrals: auxiliarySize * pairs,
    metricProducts: (auxiliarySize ** 2 * pairs) / 2,
    exchangeProducts: auxiliarySize * occupied * (2 * pairs + size ** 2 / 2),
    solverSize: (isRestricted ? 1 : 2) * size ** 3,
  };
}

/** The nanoseconds that computing a rough fit and filling its memory take. */
function fitSetupTime(work: Workload): number {
  const perFittedIntegral = COST_MODEL.threeCenterIntegral + BYTES_PER_FLOAT * NOMINAL_MACHINE.memoryPrice;
  return perFittedIntegral * work.fittedIntegrals + COST_MODEL.multiplyAdd * work.metricProducts;
}

export function isSteeringFaster(job: ScfJob, exact: EnginePlan, fit: PlannedFit): boolean {
  const work = workloadOf(job, exact, fit);
  const { multiplyAdd } = COST_MODEL;
  const exactBuild = COST_MODEL.buildOverhead * work.exactBuild;
  const fittedBuild = multiplyAdd * work.exchangeProducts;
  const solverStep = COST_MODEL.solverWork * multiplyAdd * work.solverSize;

  const plain = COST_MODEL.plainBuilds * exactBuild - work.storageSaving;
  const steered =
    COST_MODEL.steeredBuilds * exactBuild +
    fitSetupTime(work) +
    COST_MODEL.fittedIterations * fittedBuild +
    COST_MODEL.extraIterations * solverStep;
  return steered < WORTHWHILE_SHARE * plain;
}

/** The same question for the Coulomb engine, whose fit has nothing to set up but its metric. */
export function isCoulombSteeringFaster(job: ScfJob, { layout }: CoulombPlan): boolean {
  const { target } = NOMINAL_MACHINE;
  const { products, auxiliary } = layout.sets;
  const { multiplyAdd } = COST_MODEL;
  const exactBuild = exactBuildCost(target, products);
  const fittedBuild = fittedBuildCost(target, products, auxiliary);
  const spins = job.reference === "rhf" ? 1 : 2;
  const solverStep = COST_MODEL.solverWork * multiplyAdd * spins * basisSize(job.system.basis.shells) ** 3;

  const plain = COST_MODEL.plainBuilds * exactBuild;
  const steered =
    COST_MODEL.steeredBuilds * exactBuild +
    (multiplyAdd * auxiliary.size ** 3) / 3 +
    COST_MODEL.fittedIterations * fittedBuild +
    COST_MODEL.extraIterations * solverStep;
  // The steered SCF also spares most builds on the true grid, which this leaves out. So it needs no margin.
  return steered < plain;
}

/** The small fit of long-range exchange replaces nearly all exact builds, and adds no iterations. */
export function isSmallLongRangeFitFaster(job: ScfJob, exact: EnginePlan, fit: PlannedFit): boolean {
  const work = workloadOf(job, exact, fit);
  const exactBuild = COST_MODEL.buildOverhead * work.exactBuild;
  const fittedBuild = COST_MODEL.multiplyAdd * work.exchangeProducts;
  const plain = COST_MODEL.plainBuilds * exactBuild - work.storageSaving;
  const withFit =
    COST_MODEL.steeredBuilds * exactBuild + fitSetupTime(work) + COST_MODEL.fittedIterations * fittedBuild;
  return withFit < plain;
}
