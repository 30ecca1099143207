/** Where an SCF's repulsion integrals come from: computed anew, stored, fitted, or exact with a fit to steer. */
import { type AuxiliaryBasis, auxiliaryOn } from "../basis/auxiliary.js";
import { basisSize, type Shell } from "../basis/shell.js";
import type { CoulombPlan } from "../integrals/coulomb/plan.js";
import { type EngineLimits, type EnginePlan, planEngine, withoutStorage } from "../integrals/engine-plan.js";
import { determinantBytes } from "../integrals/fitting/fitted-gradient.js";
import { type FitAccuracy, type FitPlan, planFit, shapeFit } from "../integrals/fitting/fitted-tensor.js";
import { FOCK_USE } from "../integrals/pairs/pair-table.js";
import { chargesOf } from "../integrals/pairs/point-charges.js";
import type { ScfJob } from "./scf-job.js";
import { requireMemory, startBackend } from "./system.js";

/** What a route takes of the machine. */
interface RouteNeeds {
  /** The threads and the memory that the engine was allowed. */
  readonly limits: EngineLimits;
  readonly threads: number;
  /** The memory that the route will take in all, and the part of it that holds integrals. */
  readonly bytes: number;
  readonly storedBytes: number;
  /** The least memory with which the route would work. */
  readonly leastBytes: number;
}

/** The plan for the integrals of one interaction. */
export interface Route extends RouteNeeds {
  /** Present if the interaction is erf(ωr)/r, and not 1/r. */
  readonly omega?: number;
  /** The plan of the exact engine, which gives the nuclear attraction even where the repulsion is fitted. */
  readonly engine: EnginePlan;
  readonly fit?: PlannedFit;
}

/** The plan for J alone, which ./coulomb-route.ts makes. */
export interface CoulombRoute extends RouteNeeds {
  readonly coulomb: CoulombPlan;
  /** Present if J is fitted, or if a fit steers the SCF. */
  readonly fit?: FitAccuracy;
}

export interface PlannedFit {
  readonly plan: FitPlan;
  readonly auxiliary: readonly Shell[];
  readonly limits: EngineLimits;
  /** Whether all fitted integrals stay in memory. Otherwise every build computes some of them again. */
  readonly isKeptWhole: boolean;
}

export interface Routes {
  /** The route of the whole repulsion, 1/r. */
  readonly whole: Route | CoulombRoute;
  /** A range-separated functional has a second set of integrals. */
  readonly longRange?: Route;
  /** With this small fit of that set, its route is needed for only one or two builds. */
  readonly smallLongRangeFit?: PlannedFit;
}

export interface RouteRequest {
  /** The memory that the rest of the job takes. */
  readonly otherBytes: number;
  /** The share of the remaining memory that this route may take. */
  readonly share: number;
  readonly omega?: number;
}

/**
 * An SCF that starts from a previous one is one of many in its task, and finds the workers already running. This many
 * nanoseconds of a build then repay a thread.
 */
const WORK_PER_RUNNING_THREAD = 1e6;

/** The route that the job's `integrals` asks for, without steering. It throws if the memory is too small. */
export function planRoute(job: ScfJob, request: RouteRequest): Route {
  const { resources, fitting, system } = job;
  const requireRoomFor = (route: Route) => {
    const advice = resources.integrals === "memory" ? "; with integrals auto, only those that fit are stored" : "";
    const bytes = request.otherBytes + route.leastBytes / request.share;
    requireMemory(basisSize(system.basis.shells), bytes, resources, advice);
  };
  const exact = exactRoute(job, request);
  requireRoomFor(exact);
  if (fitting === undefined) return exact;
  const fitted = withFit(job, exact, fitting.basis, "fine");
  requireRoomFor(fitted);
  return fitted;
}

export function limitsOf({ resources, start }: ScfJob, { otherBytes, share }: RouteRequest): EngineLimits {
  return {
    mode: resources.integrals === "fitted" ? "direct" : resources.integrals,
    threads: resources.threads,
    backend: startBackend(resources),
    memory: share * (resources.memory - otherBytes),
    workPerThread: start.kind === "previous" ? WORK_PER_RUNNING_THREAD : undefined,
  };
}

function exactRoute(job: ScfJob, request: RouteRequest): Route {
  const { system } = job;
  const { omega } = request;
  const limits = limitsOf(job, request);
  const engine = planEngine(system.basis.shells, chargesOf(system.molecule.atoms), limits, { ...FOCK_USE, omega });
  return {
    omega,
    engine,
    limits,
    threads: engine.layout.threads.length,
    bytes: engine.bytes,
    storedBytes: engine.storage.bytes,
    leastBytes: engine.leastBytes,
  };
}

/** The route with a fit added, which gets the memory in which exact integrals would have been stored. */
export function withFit(job: ScfJob, exact: Route, auxiliaryBasis: AuxiliaryBasis, accuracy: FitAccuracy): Route {
  const { molecule, basis } = job.system;
  const { limits, omega } = exact;
  const engine = withoutStorage(exact.engine);
  const auxiliary = auxiliaryOn(auxiliaryBasis, molecule.atoms);
  const shaped = shapeFit(basis.shells, auxiliary, engine.backend, accuracy, omega);

  const { alpha, beta } = molecule.electrons;
  const occupiedCounts = job.reference === "rhf" ? [alpha] : [alpha, beta];
  const gradientBytes = job.fitting?.forGradient ? determinantBytes(shaped.tensor.shape, occupiedCounts) : 0;
  const besideFit = engine.bytes + gradientBytes;
  const plan = planFit(shaped, { ...limits, memory: limits.memory - besideFit });
  const bytes = besideFit + plan.bytes;
  const isKeptWhole = plan.slots.length * plan.layout.width >= shaped.count && bytes <= limits.memory;
  return {
    omega,
    engine,
    limits: { ...limits, mode: "direct" },
    fit: { plan, auxiliary, limits: { ...limits, memory: limits.memory - engine.bytes }, isKeptWhole },
    threads: Math.max(exact.threads, plan.layout.threads.length),
    bytes,
    storedBytes: plan.slots.length * plan.blockBytes,
    leastBytes: besideFit + plan.leastBytes,
  };
}
