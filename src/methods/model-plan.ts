/** How a job will use the machine: the memory of its terms, the routes of its integrals, and its short cut to the solution. */
import { basisSize } from "../basis/shell.js";
import type { PairSumPlan } from "../integrals/correlation/pair-sums.js";
import { WORKER_BYTES } from "../integrals/engine-plan.js";
import { sum } from "../linalg/vector.js";
import type { ShortCutKind } from "../scf/short-cuts/short-cut.js";
import { formatSize, parseSize } from "../text/sizes.js";
import { planMp2 } from "./correlation/mp2.js";
import { planCoulombRoute, takesCoulombRoute } from "./coulomb-route.js";
import { planRoute, type Routes } from "./integral-route.js";
import { exactExchangeOf, type ScfJob, type SuppliedIntegrals } from "./scf-job.js";
import { shortCutWithoutFit, steeredRoute } from "./short-cuts/choice.js";
import { planLongRange } from "./short-cuts/long-range.js";
import { frugalFormsOf, solverBytes } from "./solver-memory.js";
import { describeBackend, MemoryShortfall, type Plan, requireMemory, startBackend } from "./system.js";
import type { PlannedTerm } from "./terms/definition.js";
import { termsOf } from "./terms/index.js";

export interface MoleculePlan {
  /** What the user is told. */
  readonly summary: Plan;
  readonly terms: readonly PlannedTerm[];
  readonly routes: Routes;
  readonly shortCut?: ShortCutKind;
  /** The plan of the MP2 step that follows the SCF. */
  readonly correlation?: PairSumPlan;
}

/** Planning takes time and memory itself, so a job with more functions than this is turned away if its matrices alone do not fit. */
const LARGEST_SIZE_WORTH_PLANNING = 3000;
const MAX_PLANNING_ROUNDS = 12;

/** If the memory is too small, it throws an error that names an amount with which the whole job can be planned. */
export function planMolecule(job: ScfJob): MoleculePlan {
  const size = basisSize(job.system.basis.shells);
  const frugalJobs = frugalFormsOf(job);
  const leanest = frugalJobs.at(-1) ?? job;
  if (size > LARGEST_SIZE_WORTH_PLANNING) {
    const advice = "; that is for the SCF's matrices alone, without the integrals";
    requireMemory(size, solverBytes(leanest), job.resources, advice);
  }

  const { memory } = job.resources;
  for (const candidate of [job, ...frugalJobs]) {
    if (candidate === leanest) break;
    const plan = solverBytes(candidate) < memory ? planOrShortfall(candidate, memory) : undefined;
    if (plan !== undefined && !(plan instanceof MemoryShortfall)) return plan;
  }
  const plan = planOrShortfall(leanest, memory);
  if (!(plan instanceof MemoryShortfall)) return plan;
  const { neededBytes, advice } = wholeShortfall(leanest, plan);
  throw new MemoryShortfall(size, neededBytes, memory, advice);
}

/** Each stage of the planning knows only its own need, so the limit is raised until none of them objects. */
function wholeShortfall(job: ScfJob, first: MemoryShortfall): MemoryShortfall {
  let shortfall = first;
  for (let round = 1; round < MAX_PLANNING_ROUNDS; round++) {
    // The figure is tried as the message prints it, rounded up.
    const next = planOrShortfall(job, parseSize(formatSize(shortfall.neededBytes)) as number);
    if (!(next instanceof MemoryShortfall)) break;
    shortfall = next;
  }
  return shortfall;
}

function planOrShortfall(job: ScfJob, memory: number): MoleculePlan | MemoryShortfall {
  try {
    return planWithinLimit({ ...job, resources: { ...job.resources, memory } });
  } catch (error) {
    if (error instanceof MemoryShortfall) return error;
    throw error;
  }
}

function planWithinLimit(job: ScfJob): MoleculePlan {
  const correlation = job.mp2 && planMp2(job, job.mp2);
  const terms = termsOf(job).map((definition) => definition.plan(job));
  const otherBytes = solverBytes(job) + sum(terms.map(({ bytes = 0 }) => bytes));

  // The repulsion and its long-range part share the memory that the solver and the other terms leave.
  const omega = exactExchangeOf(job).longRange?.omega;
  const longRange = omega === undefined ? undefined : planLongRange(job, omega, otherBytes);
  const whole = planWholeRoute(job, otherBytes + (longRange?.bytes ?? 0));
  const routes: Routes = { whole, longRange: longRange?.route, smallLongRangeFit: longRange?.smallFit };

  // The route has counted its own workers, and a term may want more.
  const threads = Math.max(whole.threads, ...terms.map((term) => term.threads ?? 1));
  const furtherWorkerBytes = (threads - whole.threads) * WORKER_BYTES;
  const scfBytes = otherBytes + whole.bytes + (longRange?.bytes ?? 0) + furtherWorkerBytes;
  if (furtherWorkerBytes > 0 && scfBytes > job.resources.memory) {
    const fewer = Math.max(whole.threads, threads - Math.ceil((scfBytes - job.resources.memory) / WORKER_BYTES));
    return planWithinLimit({ ...job, resources: { ...job.resources, threads: fewer } });
  }
  const summary: Plan = {
    ...describeBackend(startBackend(job.resources)),
    threads,
    integrals: describeRoute(job, whole),
    storedBytes: whole.storedBytes + (longRange?.storedBytes ?? 0),
    memoryBytes: Math.ceil(Math.max(scfBytes, correlation?.bytes ?? 0)),
  };
  if (job.scf.frugalHistory !== undefined) summary.frugalHistory = job.scf.frugalHistory;
  const shortCut = summary.integrals === "steered" ? "steering by a fit" : shortCutWithoutFit(job);
  return { summary, terms, routes, shortCut, correlation };
}

function planWholeRoute(job: ScfJob, otherBytes: number): Routes["whole"] {
  if (takesCoulombRoute(job)) return planCoulombRoute(job, otherBytes);
  const unsteered = planRoute(job, { otherBytes, share: 1 });
  return steeredRoute(job, unsteered) ?? unsteered;
}

function describeRoute(job: ScfJob, route: Routes["whole"]): Plan["integrals"] {
  if (route.fit !== undefined) return job.fitting ? "fitted" : "steered";
  if ("coulomb" in route || route.storedBytes === 0) return "direct";
  return route.engine.storage.complete ? "stored" : "partly stored";
}

export function planSupplied(job: ScfJob, { repulsion, core }: SuppliedIntegrals): Plan {
  const storedBytes = Float64Array.BYTES_PER_ELEMENT * repulsion.length;
  const memoryBytes = solverBytes(job) + storedBytes;
  requireMemory(core.rows, memoryBytes, job.resources);
  return { ...describeBackend(startBackend(job.resources)), threads: 1, integrals: "stored", storedBytes, memoryBytes };
}

/** What the user is told before the job runs, for a molecule or for supplied integrals. */
export function planSummary(job: ScfJob): Plan {
  return job.supplied === undefined ? planMolecule(job).summary : planSupplied(job, job.supplied);
}
