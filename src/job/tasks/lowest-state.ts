/** Keeps an optimisation, of a geometry or of a basis, on the lowest electronic state. */
import type { ScfJob } from "../../methods/scf-job.js";
import { singlePoint, solveAgain, type SolvedSystem } from "../../methods/single-point.js";
import type { StopReason } from "../../optimize/parameters.js";
import type { Iteration } from "../../scf/convergence.js";
import type { JobContext } from "../context.js";

/** In hartree. An energy that is lower by more than this is that of another state, and not the noise of an SCF. */
const ANOTHER_STATE = 1e-6;
const MAX_ROUNDS = 4;

/** Where an optimiser has ended. An optimiser may add whatever else its task needs. */
export interface OptimizerEnd {
  /** The job at the final geometry or parameters, starting from the final orbitals. */
  readonly job: ScfJob;
  /** That job's SCF without its checks, if the optimiser still has it. */
  readonly solved?: SolvedSystem;
  readonly energy: number;
  readonly converged: boolean;
  readonly stoppedBy: StopReason;
}

export interface CheckedOptimization<End> {
  /** The last SCF that was fully checked. */
  readonly solved: SolvedSystem;
  /** The iterations of the SCF at the start. */
  readonly firstIterations: Iteration[];
  readonly converged: boolean;
  readonly stoppedBy: StopReason;
  /** Absent if an SCF failed or the state kept changing, so that `solved` is not where the optimiser ended. */
  readonly end?: End;
}

/**
 * Optimises from a fully checked SCF, and checks the state again at the end. If a lower one has appeared there, the
 * optimisation goes on from that. `optimize` returns undefined if it cannot start.
 */
export async function optimizeOnLowestState<End extends OptimizerEnd>(
  job: ScfJob,
  context: JobContext,
  optimize: (from: SolvedSystem) => Promise<End | undefined>,
): Promise<CheckedOptimization<End>> {
  let solved = await singlePoint(job, context);
  const firstIterations = [...solved.solution.iterations];
  const failure = (stoppedBy: StopReason) => ({ solved, firstIterations, converged: false, stoppedBy });
  if (solved.solution.status === "not-converged") return failure("scf failure");

  for (let round = 0; round < MAX_ROUNDS; round++) {
    const end = await optimize(solved);
    if (end === undefined) return failure("scf failure");
    const endJob = { ...end.job, scf: { ...end.job.scf, searchStarts: 0 } };
    solved = await (end.solved ? solveAgain(endJob, end.solved, context) : singlePoint(endJob, context));
    if (solved.solution.status === "not-converged") return failure("scf failure");
    if (solved.energy > end.energy - ANOTHER_STATE) {
      return { solved, firstIterations, converged: end.converged, stoppedBy: end.stoppedBy, end };
    }
    context.warn("a lower electronic state appeared during the optimisation, which went on from that state");
  }
  return failure("changing state");
}

const STOP_EXPLANATIONS: Partial<Record<StopReason, string>> = {
  "scf failure": "an SCF did not converge",
  "changing state": "each end point had a lower electronic state",
  "step limit": "it reached the step limit",
  "no lower point": "it found no lower point",
  optimizer: "the optimizer ended short of the thresholds",
};

/** The warning for an optimisation that did not converge. The first point of its path is the start, and not a step. */
export function describeStop(subject: "geometry" | "basis", reason: StopReason, path: readonly unknown[]): string {
  const steps = Math.max(0, path.length - 1);
  return `the ${subject} optimisation did not converge: ${STOP_EXPLANATIONS[reason]} after ${steps} steps`;
}
