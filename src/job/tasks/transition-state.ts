/** The task `transition-state`: a first-order saddle, the test that it is one, and its frequencies. */
import type { Matrix } from "../../linalg/matrix.js";
import type { GeometryProblem } from "../../optimize/driver.js";
import { TransitionStateSearch } from "../../optimize/transition-state.js";
import { normalModes } from "../../vibrations/normal-modes.js";
import { classifyByModes, type Examination, NOT_CHECKED, secondDerivativesAt, type SolvedPoint } from "./curvature.js";
import { reportVibrations } from "./frequencies.js";
import { openSurface, type SurfaceJob } from "./journal.js";
import { describeReaction, followPath } from "./reaction-ends.js";
import {
  geometryProblemOf,
  isUnconstrained,
  relax,
  type Relaxation,
  type RelaxationPlan,
  reportRelaxation,
} from "./relaxation.js";
import { jobAt, type ScfPoint } from "./scf-surface.js";
import { quietPoint, type Task, type TaskFields } from "./task.js";

/** A search from a point whose Hessian is known. */
function searchFrom(
  run: SurfaceJob,
  problem: GeometryProblem,
  start: ScfPoint,
  hessian: Matrix,
  direction?: Float64Array,
) {
  const computeHessian = async (point: ScfPoint) => {
    // A Hessian needs the wavefunction, so the SCF is repeated from its converged orbitals.
    const solved = await quietPoint(jobAt(run.job, point.atoms, point.restart), run.context);
    const derivatives = await secondDerivativesAt(run, { solved, point });
    return derivatives?.hessian;
  };
  return new TransitionStateSearch(problem, start, hessian, computeHessian, direction);
}

/**
 * Finds what kind of point the search has ended on. Its own Hessian cannot tell, because updates learn nothing of the
 * directions that no step took. So the Hessian is computed again, whether or not the job wants frequencies.
 */
async function examine(run: SurfaceJob, problem: GeometryProblem, end: SolvedPoint): Promise<Examination> {
  const derivatives = await secondDerivativesAt(run, end);
  if (derivatives === undefined) return NOT_CHECKED;
  const vibrations = normalModes(end.point, derivatives, run.surface.invariances);
  if (isUnconstrained(run, problem)) return { ...classifyByModes(vibrations), vibrations };
  const imaginaryModes = searchFrom(run, problem, end.point, derivatives.hessian).countNegativeCurvatures(end.point);
  return { stationaryPoint: imaginaryModes === 0 ? "minimum" : "saddle", imaginaryModes, vibrations };
}

export interface SaddleStart extends Pick<RelaxationPlan, "atoms" | "restart"> {
  /** Where it is known, the Cartesian direction of the reaction. */
  readonly direction?: Float64Array;
}

/** Where a search for a saddle has ended, and what kind of point that is. */
export interface FoundSaddle {
  readonly end: Relaxation;
  readonly found: Examination;
}

export const isTransitionState = ({ found }: FoundSaddle): boolean => found.imaginaryModes === 1;

export async function findSaddle(run: SurfaceJob, { direction, ...from }: SaddleStart): Promise<FoundSaddle> {
  const problem = geometryProblemOf(run);
  const startSearch = async (start: SolvedPoint) => {
    const derivatives = await secondDerivativesAt(run, start);
    return derivatives && searchFrom(run, problem, start.point, derivatives.hessian, direction);
  };
  const end = await relax(run, { problem, ...from, startSearch });
  return { end, found: end.converged ? await examine(run, problem, end) : NOT_CHECKED };
}

/** The result's fields for a saddle. This also warns if it is no transition state. */
export function reportSaddle(run: SurfaceJob, { end, found }: FoundSaddle): TaskFields {
  const { job, context } = run;
  const fields = reportRelaxation(run, end, found);
  if (found.imaginaryModes !== undefined && found.imaginaryModes !== 1) {
    context.warn(`a transition state has one imaginary frequency, and this point has ${found.imaginaryModes}`);
  }
  if (job.input.irc && found.imaginaryModes !== 1) context.warn("there is no IRC without a transition state");
  if (end.converged && job.input.frequencies) Object.assign(fields, reportVibrations(run, end, found.vibrations));
  return fields;
}

export const transitionStateTask: Task = async (job, context) => {
  const run = openSurface(job, context);
  const saddle = await findSaddle(run, { atoms: job.system.molecule.atoms });
  const fields = reportSaddle(run, saddle);
  const { solved, point } = saddle.end;
  const { vibrations } = saddle.found;
  if (job.input.irc && isTransitionState(saddle) && vibrations !== undefined) {
    const { irc, ends } = await followPath(run, point, vibrations);
    const top = { energy: solved.energy, thermochemistry: fields.thermochemistry };
    fields.reaction = { ...describeReaction(run, ends, top), irc };
    if (fields.optimization) fields.optimization.gradients = run.surface.gradientCount;
  }
  return { point: solved, extra: fields };
};
