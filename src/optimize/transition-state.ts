/**
 * The search for a first-order saddle, by eigenvector following in redundant internal coordinates. It starts from a
 * computed Hessian, climbs along one of its eigenvectors, the same from step to step, and descends along the rest.
 * Bofill's update keeps the Hessian current, and from time to time it is computed again.
 */
import { InputError } from "../errors.js";
import { symmetricEigen } from "../linalg/eigen.js";
import { Matrix, scaledColumns } from "../linalg/matrix.js";
import { multiply, project } from "../linalg/product.js";
import { addScaled, norm, sum } from "../linalg/vector.js";
import { type SurfacePoint, turnsFreely } from "../molecule/surface.js";
import { apply, applyTransposed, gramOf, subtract, symmetricPart } from "./algebra.js";
import { allowedMoves } from "./allowed-moves.js";
import { backTransform } from "./back-transformation.js";
import { ConstraintSet } from "./constraints.js";
import { coordinateSet, isSameSet, type ModelCoordinate } from "./coordinate-set.js";
import { cartesianIndices, CoordinateSystem, type InternalPoint } from "./coordinate-system.js";
import { type GeometryProblem, movableGradient, type Proposal, type Search } from "./driver.js";
import { updateByBofill } from "./hessian-updates.js";
import { rationalFunctionStep, restrictedStep, type SaddleModel } from "./rational-function-step.js";

/** Gives the Cartesian Hessian over all atoms, by differences or analytically, or undefined if there is none. */
export type HessianSource<Restart> = (point: SurfacePoint<Restart>) => Promise<Matrix | undefined>;

/** Bonds that are half made count up to this multiple of the sum of the covalent radii. */
const BOND_RATIO = 1.45;
/** The trust radius limits the length of a step, in bohr and radians. It grows only after a step that nearly filled it. */
const TRUST = { first: 0.2, least: 0.02, largest: 0.4, growth: 1.5, nearlyFilled: 0.7 };
/** The relative error of a step's predicted energy that lets the trust radius grow, and the one that shrinks it. */
const MODEL_ERROR = { small: 0.2, large: 0.5 };
/** In hartree. Smaller changes of the energy say nothing about the model. */
const ENERGY_NOISE = 1e-7;
/** A geometry is strained if one downhill step would gain this many hartree, and this multiple of the climb to the ridge. */
const STRAIN = { least: 0.01, perRidgeHeight: 5 };
/** Updates wear a Hessian out, so after this many steps it is computed again. */
const STEPS_PER_HESSIAN = 15;

/** A mode that overlaps less with the one climbed before is not the same mode. */
const LEAST_OVERLAP = 0.5;
/** A curvature that is less negative than this is zero within the errors of a computed Hessian. */
const CURVATURE_NOISE = 1e-5;
/** A smaller slope is noise, which must not be allowed to break a symmetry. */
const SLOPE_NOISE = 1e-7;
/** A mode with less than this fraction of the gradient has no slope, by symmetry. */
const LEAST_SLOPE_FRACTION = 1e-4;
/**
 * On a ridge, a second mode curves downwards by more than the updates could feign, and a symmetry leaves it without a
 * slope. The search then takes the slope that it would have at a small offset.
 */
const RIDGE = { curvature: -1e-3, slope: 1e-5, offset: 0.1 };

/** The eigenvectors of the Hessian among the allowed moves, by rising curvature. */
interface Modes {
  readonly curvatures: Float64Array;
  readonly slopes: Float64Array;
  /** A Cartesian column for each mode, of unit length in the internal coordinates. */
  readonly directions: Matrix;
}

interface SaddleStep extends Proposal {
  readonly from: InternalPoint;
  readonly startEnergy: number;
  /** The change of the energy that the model predicts along each mode. */
  readonly predicted: Float64Array;
  readonly length: number;
  /** The Cartesian direction of the mode that the step climbs. */
  readonly uphillDirection: Float64Array;
}

/** The lowest mode. But a symmetry leaves some modes without a slope, and climbing a rising one of those leads nowhere. */
function firstModeToClimb({ curvatures, slopes }: Modes): number {
  if (curvatures[0] <= 0) return 0;
  const firstSloping = slopes.findIndex((slope) => Math.abs(slope) > LEAST_SLOPE_FRACTION * norm(slopes));
  return Math.max(0, firstSloping);
}

/**
 * The mode that overlaps most with the one climbed before, in the internal coordinates. Modes change places as the
 * search goes on, so the lowest need not stay the reaction's. While any mode curves downwards, only those are considered,
 * and the lowest of them is taken if none is alike.
 */
function closestMode({ curvatures, directions }: Modes, followed: Float64Array, wilson: Matrix): number {
  const overlaps = applyTransposed(multiply(wilson, directions), apply(wilson, followed)).map(Math.abs);
  const negativeCount = curvatures.filter((curvature) => curvature < -CURVATURE_NOISE).length;
  const candidates = negativeCount > 0 ? overlaps.subarray(0, negativeCount) : overlaps;
  const best = Math.max(...candidates);
  const isLost = negativeCount > 0 && best < LEAST_OVERLAP * norm(overlaps);
  return isLost ? 0 : candidates.indexOf(best);
}

/** The change of the energy along each mode, by the quadratic model. */
function predictedChanges({ curvatures, slopes }: Modes, step: Float64Array): Float64Array {
  return step.map((part, k) => part * (slopes[k] + (curvatures[k] * part) / 2));
}

/**
 * In a strained geometry the ridge lies elsewhere than in the relaxed one, and climbing along with it can lead out of
 * the region of negative curvature for good. So while the point is near the ridge, and has much more energy to lose
 * than to gain, the step leaves the uphill mode as it is.
 */
function chooseStep(model: SaddleModel, modes: Modes, trustRadius: number): Float64Array {
  const { curvatures, slopes, uphill } = model;
  if (curvatures[uphill] < 0) {
    const downhillSlopes = slopes.map((slope, k) => (k === uphill ? 0 : slope));
    const relaxingStep = restrictedStep({ ...model, slopes: downhillSlopes }, trustRadius);
    const strain = -sum(predictedChanges(modes, relaxingStep));
    const ridgeHeight = slopes[uphill] ** 2 / (-2 * curvatures[uphill]);
    if (strain > STRAIN.least && strain > STRAIN.perRidgeHeight * ridgeHeight) return relaxingStep;
  }
  return restrictedStep(model, trustRadius);
}

export class TransitionStateSearch<Restart> implements Search<Restart, SaddleStep> {
  private readonly constraints: ConstraintSet;
  private system: CoordinateSystem<ModelCoordinate>;
  /** Over the internal coordinates. */
  private hessian: Matrix;
  private trustRadius = TRUST.first;
  private steps = 0;

  /** `hessian` is the Cartesian one at the start, over all atoms. */
  constructor(
    private readonly problem: GeometryProblem,
    start: SurfacePoint,
    hessian: Matrix,
    private readonly computeHessian: HessianSource<Restart>,
    /** The direction that the last step climbed. If one is given, the first step climbs the mode most like it. */
    private followed?: Float64Array,
  ) {
    this.constraints = ConstraintSet.at(start.atoms, problem);
    this.system = this.systemFor(start, []);
    this.hessian = this.toInternal(start, this.movableBlock(hessian));
  }

  propose(point: SurfacePoint): SaddleStep {
    const { constraints, system } = this;
    const from = this.measure(point);
    const modes = this.modesAt(point);
    const { curvatures, slopes, directions } = modes;
    const uphill =
      this.followed === undefined ? firstModeToClimb(modes) : closestMode(modes, this.followed, from.wilson);

    const isRidge = (k: number) => k !== uphill && curvatures[k] < RIDGE.curvature && Math.abs(slopes[k]) < RIDGE.slope;
    const effectiveSlopes = slopes.map((slope, k) => {
      if (isRidge(k)) return -RIDGE.offset * curvatures[k];
      return Math.abs(slope) < SLOPE_NOISE ? 0 : slope;
    });
    const model = { curvatures, slopes: effectiveSlopes, uphill };
    const step = chooseStep(model, modes, this.trustRadius);
    const values = addScaled(apply(from.wilson, apply(directions, step)), 1, from.values);
    return {
      atoms: backTransform(system, point.atoms, { values, constraints }),
      freeGradient: constraints.projectOut(point.atoms, movableGradient(this.problem, point)),
      fullStep: apply(directions, rationalFunctionStep(model)),
      mustMove: slopes.some((_, k) => isRidge(k)),
      from,
      startEnergy: point.energy,
      predicted: predictedChanges(modes, step),
      length: norm(step),
      uphillDirection: directions.column(uphill),
    };
  }

  /** Every step is accepted, since the energy may rise as well as fall on the way to a saddle. */
  async accepts(step: SaddleStep, reached: SurfacePoint<Restart>): Promise<boolean> {
    this.steps++;
    this.followed = step.uphillDirection;
    this.adjustTrustRadius(step, reached.energy - step.startEnergy);
    const to = this.measure(reached);
    const internalStep = this.system.difference(to.values, step.from.values);
    updateByBofill(this.hessian, internalStep, subtract(to.gradient, step.from.gradient));

    const computed = this.steps % STEPS_PER_HESSIAN === 0 ? await this.computeHessian(reached) : undefined;
    const revised = this.systemFor(reached, this.system.coordinates);
    // The coordinates of a molecule's orientation are measured from its latest geometry.
    const keepsSystem =
      turnsFreely(this.problem.invariances) && isSameSet(revised.coordinates, this.system.coordinates);
    if (computed === undefined && keepsSystem) return true;
    const cartesian =
      computed === undefined
        ? this.system.cartesianHessian(reached.atoms, to, this.hessian)
        : this.movableBlock(computed);
    this.system = revised;
    this.hessian = this.toInternal(reached, cartesian);
    return true;
  }

  shorten(step: SaddleStep): void {
    this.steps++;
    this.trustRadius = step.length / 2;
  }

  /** How many of the allowed moves curve downwards, by the search's present Hessian. */
  countNegativeCurvatures(point: SurfacePoint): number {
    return this.modesAt(point).curvatures.filter((curvature) => curvature < -CURVATURE_NOISE).length;
  }

  private adjustTrustRadius({ predicted, length }: SaddleStep, energyChange: number): void {
    // The rise and the fall can cancel, so the error is measured against the sum of their sizes.
    const scale = sum(predicted.map(Math.abs)) + ENERGY_NOISE;
    const error = Math.abs(energyChange - sum(predicted)) / scale;
    if (error > MODEL_ERROR.large) {
      this.trustRadius = Math.max(TRUST.least, length / 2);
    } else if (error < MODEL_ERROR.small && length > TRUST.nearlyFilled * this.trustRadius) {
      this.trustRadius = Math.min(TRUST.largest, TRUST.growth * this.trustRadius);
    }
  }

  private modesAt(point: SurfacePoint): Modes {
    const { wilson } = this.system.measure(point.atoms);
    const moves = allowedMoves(point.atoms, this.problem);
    if (moves.columns === 0) throw new InputError("the constraints and frozen atoms leave nothing free to climb along");
    // Combinations of the moves that are orthonormal in the internal coordinates.
    const metric = symmetricEigen(gramOf(multiply(wilson, moves)));
    const basis = scaledColumns(multiply(moves, metric.vectors), (k) => metric.values[k] ** -0.5);
    const { values, vectors } = symmetricEigen(symmetricPart(project(multiply(wilson, basis), this.hessian)));
    const directions = multiply(basis, vectors);
    return {
      curvatures: values,
      slopes: applyTransposed(directions, movableGradient(this.problem, point)),
      directions,
    };
  }

  /** A bond stays among the coordinates once it has been there, since the one that stretches may be the reaction's. */
  private systemFor({ atoms }: SurfacePoint, kept: readonly ModelCoordinate[]): CoordinateSystem<ModelCoordinate> {
    const coordinates = coordinateSet(atoms, this.problem.invariances, { longestRatio: BOND_RATIO, kept });
    return new CoordinateSystem(coordinates, this.problem.movable);
  }

  private measure(point: SurfacePoint): InternalPoint {
    return this.system.measureWithGradient(point.atoms, movableGradient(this.problem, point));
  }

  private movableBlock(hessian: Matrix): Matrix {
    const indices = cartesianIndices(this.problem.movable);
    return Matrix.build(indices.length, indices.length, (i, j) => hessian.get(indices[i], indices[j]));
  }

  private toInternal(point: SurfacePoint, cartesianHessian: Matrix): Matrix {
    return this.system.internalHessian(point.atoms, this.measure(point), cartesianHessian);
  }
}
