/** Where an SCF's repulsion integrals come from: computed anew, stored, fitted, or exact with a fit to steer. */
import { auxiliaryOn } from "../basis/auxiliary.js";
import { basisSize, type Shell } from "../basis/shell.js";
import { type EngineLimits, type EnginePlan, planEngine, withoutStorage } from "../integrals/engine-plan.js";
import { determinantBytes } from "../integrals/fitting/fitted-gradient.js";
import { type FitPlan, planFit, shapeFit } from "../integrals/fitting/fitted-tensor.js";
import { screenedBuildCost } from "../integrals/jk/storage-plan.js";
import { chargesOf } from "../integrals/pairs/point-charges.js";
import type { ElectronCounts } from "../molecule/molecule.js";
import { freshMemoryPrice } from "../platform/memory-price.js";
import type { ScfJob } from "./scf-job.js";
import type { Plan } from "./system.js";
import { describeBackend, requireMemory, startBackend } from "./system.js";

export interface Route {
  readonly plan: Plan;
  /** Of the exact engine, which gives the nuclear attraction even where the repulsion is fitted. */
  readonly engine: EnginePlan;
  readonly limits: EngineLimits;
  readonly fit?: { readonly plan: FitPlan; readonly auxiliary: readonly Shell[]; readonly limits: EngineLimits };
}

/** Below this many functions, starting a fit takes longer than the builds that it would spare. */
export const LEAST_STEERED_SIZE = 200;

/** In full exact builds: a plain SCF, whose later builds see only small changes, and a steered one. */
const [PLAIN_BUILDS, STEERED_BUILDS] = [8, 2];
/** Screening and digestion, which the estimate of a build leaves out, make it this much longer. */
const BUILD_OVERHEAD = 1.8;
/** The fitted iterations of a steered SCF, and how many more that is than a plain one has. */
const [FITTED_ITERATIONS, EXTRA_ITERATIONS] = [18, 7];
/** The estimates are rough, and a fit takes memory. */
const WORTHWHILE = 0.8;

/** The estimated nanoseconds of a steered SCF's work on the fit, and of its further diagonalisations. */
function steeringCost(
  { layout, slots, blockBytes }: FitPlan,
  { alpha, beta }: ElectronCounts,
  isRestricted: boolean,
  memoryPrice: number,
): number {
  const { size, rows, width, table } = layout;
  const [functions, multiplyAdd] = [slots.length * width, (0.18 * table.target.vectorTime) / table.target.lanes];
  const [spins, occupied] = isRestricted ? [1, alpha] : [2, alpha + beta];
  const setup = functions * rows * (3 + (multiplyAdd * functions) / 2) + slots.length * blockBytes * memoryPrice;
  const iteration = multiplyAdd * functions * occupied * (2 * rows + size ** 2 / 2);
  return setup + FITTED_ITERATIONS * iteration + EXTRA_ITERATIONS * spins * 40 * multiplyAdd * size ** 3;
}

export function chooseRoute(
  { system: { molecule, basis }, resources, fitting, steering, method }: ScfJob,
  otherBytes: number,
): Route {
  const backend = startBackend(resources);
  const mode = resources.integrals === "fitted" ? "direct" : resources.integrals;
  const limits = { mode, threads: resources.threads, backend, memory: resources.memory - otherBytes };
  const engine = planEngine(basis.shells, chargesOf(molecule.atoms), limits);
  const require = (bytes: number) =>
    requireMemory(
      basisSize(basis.shells),
      otherBytes + bytes,
      resources,
      mode === "memory" ? "; with integrals auto, only those that fit are stored" : "",
    );
  require(engine.leastBytes);
  const describe = (integrals: Plan["integrals"], storedBytes: number, bytes: number, threads = 0): Plan => ({
    ...describeBackend(backend),
    threads: Math.max(threads, engine.layout.threads.length),
    integrals,
    storedBytes,
    memoryBytes: Math.ceil(otherBytes + bytes),
  });

  const auxiliaryBasis = fitting?.basis ?? steering;
  if (auxiliaryBasis !== undefined) {
    const direct = withoutStorage(engine);
    const auxiliary = auxiliaryOn(auxiliaryBasis, molecule.atoms);
    const shaped = shapeFit(basis.shells, auxiliary, backend, fitting ? "fine" : "rough");
    const { alpha, beta } = molecule.electrons;
    const besideFit =
      direct.bytes +
      (fitting?.forGradient ? determinantBytes(shaped.tensor.shape, method === "rhf" ? [alpha] : [alpha, beta]) : 0);
    const plan = planFit(shaped, { ...limits, memory: limits.memory - besideFit });
    if (fitting) require(besideFit + plan.leastBytes);
    const isWhole = plan.slots.length * plan.layout.width >= shaped.count && besideFit + plan.bytes <= limits.memory;
    const [build, price] = [
      BUILD_OVERHEAD * screenedBuildCost(engine.layout.table),
      backend.memoryPrice * freshMemoryPrice(),
    ];
    const steered = STEERED_BUILDS * build + steeringCost(plan, molecule.electrons, method === "rhf", price);
    if (fitting || (isWhole && steered < WORTHWHILE * (PLAIN_BUILDS * build - engine.storage.saving))) {
      return {
        plan: describe(
          fitting ? "fitted" : "steered",
          plan.slots.length * plan.blockBytes,
          besideFit + plan.bytes,
          plan.layout.threads.length,
        ),
        engine: direct,
        limits: { ...limits, mode: "direct" },
        fit: { plan, auxiliary, limits: { ...limits, memory: limits.memory - direct.bytes } },
      };
    }
  }
  const { bytes: storedBytes, complete } = engine.storage;
  return {
    plan: describe(storedBytes === 0 ? "direct" : complete ? "stored" : "partly stored", storedBytes, engine.bytes),
    engine,
    limits,
  };
}
