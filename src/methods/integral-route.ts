/** Where an SCF's repulsion integrals come from: computed anew, stored, fitted, or exact with a fit to steer. */
import { auxiliaryOn } from "../basis/auxiliary.js";
import { basisSize, type Shell } from "../basis/shell.js";
import { type EngineLimits, type EnginePlan, planEngine, withoutStorage } from "../integrals/engine-plan.js";
import { determinantBytes } from "../integrals/fitting/fitted-gradient.js";
import { type FitPlan, planFit, shapeFit } from "../integrals/fitting/fitted-tensor.js";
import { FOCK_USE } from "../integrals/pairs/pair-table.js";
import { chargesOf } from "../integrals/pairs/point-charges.js";
import type { ScfJob } from "./scf-job.js";
import { isSteeringFaster } from "./steering-cost.js";
import { describeBackend, type Plan, requireMemory, startBackend } from "./system.js";

export interface Route {
  readonly plan: Plan;
  /** Of the exact engine, which gives the nuclear attraction even where the repulsion is fitted. */
  readonly engine: EnginePlan;
  readonly limits: EngineLimits;
  readonly fit?: { readonly plan: FitPlan; readonly auxiliary: readonly Shell[]; readonly limits: EngineLimits };
}

/** With an `omega` it is for the interaction erf(ωr)/r. `share` is its part of the memory that is left. */
export function chooseRoute(job: ScfJob, otherBytes: number, share = 1, omega?: number): Route {
  const { resources, fitting, steering, method } = job;
  const { molecule, basis } = job.system;
  const backend = startBackend(resources);
  const mode = resources.integrals === "fitted" ? "direct" : resources.integrals;
  const limits = {
    mode,
    threads: resources.threads,
    backend,
    memory: share * (resources.memory - otherBytes),
    // The many SCFs of one task share their workers, which then repay far less work.
    ...(job.start.kind === "previous" && { workPerThread: 1e6 }),
  };
  const engine = planEngine(basis.shells, chargesOf(molecule.atoms), limits, { ...FOCK_USE, omega });
  const require = (bytes: number) =>
    requireMemory(
      basisSize(basis.shells),
      otherBytes + bytes / share,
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
    const shaped = shapeFit(basis.shells, auxiliary, backend, fitting ? "fine" : "rough", omega);
    const { alpha, beta } = molecule.electrons;
    const besideFit =
      direct.bytes +
      (fitting?.forGradient ? determinantBytes(shaped.tensor.shape, method === "rhf" ? [alpha] : [alpha, beta]) : 0);
    const plan = planFit(shaped, { ...limits, memory: limits.memory - besideFit });
    if (fitting) require(besideFit + plan.leastBytes);
    const isWhole = plan.slots.length * plan.layout.width >= shaped.count && besideFit + plan.bytes <= limits.memory;
    if (fitting || (isWhole && isSteeringFaster(job, engine, plan))) {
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
