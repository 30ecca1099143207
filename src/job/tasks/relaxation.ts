/** One optimisation of a job's geometry, from a start to a stationary point. Minima, saddles and scans are made of these. */
import { range } from "../../linalg/vector.js";
import type { SolvedSystem } from "../../methods/single-point.js";
import type { Checkpoint } from "../../methods/starting-guess.js";
import type { Atom } from "../../molecule/molecule.js";
import type { Constraint } from "../../optimize/constraints.js";
import { type GeometryProblem, type GeometryStep, optimizeGeometry, type Search } from "../../optimize/driver.js";
import { isAllowedMove, meetConstraints } from "../../optimize/meet-constraints.js";
import { MinimumSearch } from "../../optimize/minimum.js";
import type { StopReason } from "../../optimize/parameters.js";
import type { Iteration } from "../../scf/convergence.js";
import { constraintOf } from "../resolve/constraints.js";
import { geometrySettings } from "../resolve/task-settings.js";
import type { OptimizationStep } from "../result/result.js";
import type { Classification, SolvedPoint } from "./curvature.js";
import type { SurfaceJob } from "./journal.js";
import { describeStop, optimizeOnLowestState } from "./lowest-state.js";
import { jobAt } from "./scf-surface.js";
import { coordinatesOf, copyRows, type TaskFields } from "./task.js";

/** The moves that a job allows, with any further constraints that its task adds. */
export function geometryProblemOf({ job, surface }: SurfaceJob, added: readonly Constraint[] = []): GeometryProblem {
  const { frozen, constraints = [] } = geometrySettings(job.input);
  const { molecule, basis } = job.system;
  const isAnchored = frozen.length > 0 || basis.shells.some(({ atom }) => atom === undefined);
  return {
    movable: range(molecule.atoms.length).filter((index) => !frozen.includes(index + 1)),
    constraints: [...constraints.map((entry) => constraintOf(entry, molecule.atoms, job.units)), ...added],
    invariances: surface.invariances,
    // A grid does not turn with the molecule, for one. Its small torque would be followed for many steps.
    dropsRigidForces: !isAnchored,
  };
}

/** Whether every atom may move as it likes. Only then do the frequencies say what kind of point a geometry is. */
export function isUnconstrained({ job }: SurfaceJob, { movable, constraints }: GeometryProblem): boolean {
  return constraints.length === 0 && movable.length === job.system.molecule.atoms.length;
}

export interface RelaxationPlan {
  readonly problem: GeometryProblem;
  /** They are first brought to the constraints. */
  readonly atoms: readonly Atom[];
  /** Default: the job's own guess. */
  readonly restart?: Checkpoint;
  /** Makes the search from its first point, or returns undefined if it cannot. Default: the search for a minimum. */
  readonly startSearch?: (start: SolvedPoint) => Promise<Search<Checkpoint> | undefined>;
}

/** The end of an optimisation, whose electronic state has been checked. */
export interface Relaxation extends SolvedPoint {
  readonly converged: boolean;
  readonly stoppedBy: StopReason;
  readonly steps: OptimizationStep[];
  readonly firstIterations: Iteration[];
}

function describeStep({ point, maxForce, rmsForce, maxDisplacement }: GeometryStep): OptimizationStep {
  return {
    energy: point.energy,
    maxGradient: maxForce,
    rmsGradient: rmsForce,
    maxDisplacement,
    coordinates: coordinatesOf(point.atoms),
  };
}

export async function relax(run: SurfaceJob, plan: RelaxationPlan): Promise<Relaxation> {
  const { job, context, surface, takeSolved } = run;
  const { problem, startSearch } = plan;
  const steps: OptimizationStep[] = [];
  const onStep = (geometryStep: GeometryStep) => {
    const step = describeStep(geometryStep);
    steps.push(step);
    context.notify({ type: "step", step });
  };

  const optimizeFrom = async (solved: SolvedSystem) => {
    const start = await surface.pointOf(solved);
    const search = startSearch ? await startSearch({ solved, point: start }) : new MinimumSearch(problem, start.atoms);
    if (search === undefined) return undefined;
    const criteria = geometrySettings(job.input);
    const isAllowed = (atoms: readonly Atom[]) => isAllowedMove(problem, start.atoms, atoms);
    const path = startSearch ? surface : surface.alongStoredDescent(start, isAllowed);
    const optimization = { surface: path, search, start, criteria, onStep };
    const { point, stoppedBy } = await optimizeGeometry<Checkpoint>(optimization);
    const converged = stoppedBy === "thresholds";
    const endJob = jobAt(job, point.atoms, point.restart);
    return { job: endJob, solved: takeSolved(point), energy: point.energy, converged, stoppedBy, point };
  };

  const startJob = jobAt(job, meetConstraints(plan.atoms, problem), plan.restart);
  const { end, ...checked } = await optimizeOnLowestState(startJob, context, optimizeFrom);
  const point = end?.point ?? (await surface.pointOf(checked.solved));
  return { ...checked, point, steps };
}

/** The result's fields for an optimisation of the geometry. This also warns if it did not converge. */
export function reportRelaxation(run: SurfaceJob, relaxation: Relaxation, kind: Classification): TaskFields {
  const { converged, stoppedBy, steps, firstIterations, point } = relaxation;
  if (!converged) {
    const consequence = run.job.input.frequencies ? ", so there are no frequencies" : "";
    run.context.warn(describeStop("geometry", stoppedBy, steps) + consequence);
  }
  const { stationaryPoint, imaginaryModes } = kind;
  const gradients = run.surface.gradientCount;
  const optimization: TaskFields["optimization"] = {
    converged,
    stoppedBy,
    stationaryPoint,
    gradients,
    steps,
    firstIterations,
  };
  if (imaginaryModes !== undefined) optimization.imaginaryModes = imaginaryModes;
  return { status: converged ? "converged" : "not-converged", gradient: copyRows(point.gradient), optimization };
}
