/**
 * The loop of every geometry optimisation. A search proposes a step from the current point. The driver tests for
 * convergence, asks the surface for the new geometry, and tells the search what came of it.
 *
 * The driver knows nothing of coordinates, Hessians or trust radii, and a search never evaluates a step itself.
 * minimum.ts and transition-state.ts are the two searches.
 */
import { maxAbs, norm } from "../linalg/vector.js";
import type { Atom } from "../molecule/molecule.js";
import { type Invariances, isFailure, type Surface, type SurfacePoint } from "../molecule/surface.js";
import { withoutRigidForces } from "../vibrations/rigid-motions.js";
import type { Constraint } from "./constraints.js";
import { cartesianIndices } from "./coordinate-system.js";

/** Which moves a search may make. */
export interface GeometryProblem {
  /** The indices of the atoms that are not frozen. */
  readonly movable: readonly number[];
  /** The start must meet them; see `meetConstraints`. */
  readonly constraints: readonly Constraint[];
  readonly invariances: Invariances;
  /** Whether the forces along the free rigid motions are errors, to be ignored. They are not if anything is held in place. */
  readonly dropsRigidForces: boolean;
}

/** The gradient that a search works with, over the Cartesian coordinates of the movable atoms. */
export function movableGradient(problem: GeometryProblem, point: SurfacePoint): Float64Array {
  const raw = Float64Array.from(point.gradient.flat());
  const gradient = problem.dropsRigidForces ? withoutRigidForces(point.atoms, raw, problem.invariances) : raw;
  return Float64Array.from(cartesianIndices(problem.movable), (index) => gradient[index]);
}

/** A step that a search would like to take. A search adds to it whatever it needs to judge the step afterwards. */
export interface Proposal {
  /** The geometry to try, within the trust radius. */
  readonly atoms: readonly Atom[];
  /** The Cartesian gradient at the current point, without the forces that constraints take up. */
  readonly freeGradient: Float64Array;
  /** The Cartesian step to the stationary point of the search's model, whatever the trust radius. */
  readonly fullStep: Float64Array;
  /** Whether the search must go on even if the point is stationary, because it is of the wrong kind. */
  readonly mustMove?: boolean;
}

/** A strategy for choosing steps. It keeps a model of the surface, and a trust radius. */
export interface Search<Restart, Step extends Proposal = Proposal> {
  /** Set if small errors in the gradients do not mislead it, so that the early points may be rough. */
  readonly toleratesRoughPoints?: boolean;
  propose(point: SurfacePoint<Restart>): Step;
  /** Learns from the point that a step led to, and says whether to go on from there. */
  accepts(step: Step, reached: SurfacePoint<Restart>): boolean | Promise<boolean>;
  /** Hears that the surface has no value where a step led. */
  shorten(step: Step): void;
}

/** Forces are in hartree per bohr and displacements in bohr, over Cartesian components. */
export interface ConvergenceCriteria {
  /** Steps that the search rejects, or at which the surface fails, count too. */
  readonly maxSteps: number;
  readonly maxForce: number;
  readonly rmsForce: number;
  readonly maxDisplacement: number;
  readonly rmsDisplacement: number;
}

/** A point on the path, with its own value for each criterion. The displacements are those of the step that would come next. */
export interface GeometryStep extends Omit<ConvergenceCriteria, "maxSteps"> {
  readonly point: SurfacePoint;
}

export interface GeometryOutcome<Restart> {
  /** The last point that the search accepted. */
  readonly point: SurfacePoint<Restart>;
  /** "scf failure" is the step limit, reached while the surface had no value at the last step. */
  readonly stoppedBy: "thresholds" | "step limit" | "scf failure";
}

/** On a flat surface the steps stay long however small the forces get. Forces this far below their thresholds will do. */
const FLAT_SURFACE_FACTOR = 0.01;

const rootMeanSquare = (vector: Float64Array): number => norm(vector) / Math.sqrt(Math.max(1, vector.length));

function measureStep(point: SurfacePoint, { freeGradient, fullStep }: Proposal): GeometryStep {
  return {
    point,
    maxForce: maxAbs(freeGradient),
    rmsForce: rootMeanSquare(freeGradient),
    maxDisplacement: maxAbs(fullStep),
    rmsDisplacement: rootMeanSquare(fullStep),
  };
}

function isStationary(step: GeometryStep, criteria: ConvergenceCriteria): boolean {
  const isShort = step.maxDisplacement < criteria.maxDisplacement && step.rmsDisplacement < criteria.rmsDisplacement;
  const factor = isShort ? 1 : FLAT_SURFACE_FACTOR;
  return step.maxForce < factor * criteria.maxForce && step.rmsForce < factor * criteria.rmsForce;
}

/** A step that is this many times longer than the criterion seldom leads to the last point, so its end may be rough. */
const LONG_STEP_FACTOR = 10;
/** The error of a rough gradient, as a share of the largest force before the step. That force may fall tenfold. */
const ROUGH_GRADIENT_SHARE = 2e-3;

export interface Optimization<Restart> {
  readonly surface: Surface<Restart>;
  readonly search: Search<Restart>;
  readonly start: SurfacePoint<Restart>;
  readonly criteria: ConvergenceCriteria;
  /** Hears of the start, and of each point that the search accepts. */
  readonly onStep?: (step: GeometryStep) => void;
}

export async function optimizeGeometry<Restart>({
  surface,
  search,
  start,
  criteria,
  onStep,
}: Optimization<Restart>): Promise<GeometryOutcome<Restart>> {
  let point = start;
  let isNewPoint = true;
  let isRough = false;
  let lastStepFailed = false;
  for (let steps = 0; ; steps++) {
    const proposal = search.propose(point);
    const measured = measureStep(point, proposal);
    if (isNewPoint) onStep?.(measured);
    // A rough point never ends the search. The short step from it leads to an accurate one.
    const isFinal = isStationary(measured, criteria) && !proposal.mustMove && !isRough;
    if (isFinal) return { point, stoppedBy: "thresholds" };
    if (steps === criteria.maxSteps) return { point, stoppedBy: lastStepFailed ? "scf failure" : "step limit" };

    const isFarFromEnd =
      measured.maxDisplacement > LONG_STEP_FACTOR * criteria.maxDisplacement &&
      measured.maxForce > criteria.maxForce &&
      steps + 1 < criteria.maxSteps;
    const mayBeRough = isFarFromEnd && search.toleratesRoughPoints === true;
    const gradientTolerance = mayBeRough ? ROUGH_GRADIENT_SHARE * measured.maxForce : undefined;
    const [reached] = await surface.evaluate([{ atoms: proposal.atoms, restart: point.restart, gradientTolerance }]);
    lastStepFailed = isFailure(reached);
    if (isFailure(reached)) {
      search.shorten(proposal);
      isNewPoint = false;
    } else {
      isNewPoint = await search.accepts(proposal, reached);
      if (isNewPoint) {
        point = reached;
        isRough = mayBeRough;
      }
    }
  }
}
