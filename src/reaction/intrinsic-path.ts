/**
 * The intrinsic reaction coordinate: the path of steepest descent from a saddle, in mass-weighted coordinates. On a
 * quadratic surface with the curvatures λ and the slopes g along its eigenvectors, that path is
 *
 *     x(t) = −g·(1 − exp(−λt))/λ
 *
 * Each step follows it for a set length, and costs one gradient. Bofill's update keeps the Hessian current.
 * Page and McIver, J. Chem. Phys. 88, 922 (1988); Hratchian and Schlegel, J. Chem. Theory Comput. 1, 61 (2005).
 */
import { symmetricEigen } from "../linalg/eigen.js";
import { Matrix } from "../linalg/matrix.js";
import { multiply, project } from "../linalg/product.js";
import { maxAbs, norm, scaled } from "../linalg/vector.js";
import { massOf } from "../molecule/masses.js";
import { isFailure, type Surface, type SurfacePoint } from "../molecule/surface.js";
import { apply, applyTransposed, subtract } from "../optimize/algebra.js";
import { updateByBofill } from "../optimize/hessian-updates.js";
import { displaced } from "../vibrations/directions.js";
import { vibrationalBasis } from "../vibrations/normal-modes.js";

/** Lengths are in bohr times the square root of a dalton. */
const STEP = { first: 0.1, least: 0.02, largest: 0.4, growth: 1.5 };
/** The estimated distance of a point from the path that lets the steps grow, and the one at which it is tried again. */
const MISS = { small: 0.01, largest: 0.03 };
/** The path has reached a valley when its force, in hartree per bohr, is below this and this share of its largest. */
const VALLEY = { force: 2e-3, share: 0.2 };
const MAX_STEPS = 100;
/** The length of a curved step is summed over this many pieces. */
const PIECES = 200;

export interface PathPoint<Restart = unknown> {
  readonly point: SurfacePoint<Restart>;
  /** The length of the path from the saddle. */
  readonly distance: number;
}

/** The move along each eigenvector after a given length of steepest descent, or to the model's minimum if that is nearer. */
function descend(curvatures: Float64Array, slopes: Float64Array, length: number): Float64Array {
  let time = 0;
  const speedAt = (t: number) => norm(slopes.map((slope, k) => slope * Math.exp(-curvatures[k] * t)));
  const startSpeed = speedAt(0);
  for (let piece = 0; piece < PIECES && speedAt(time) > 1e-6 * startSpeed; piece++) {
    // A piece must not outlast the growth of a mode that curves downwards.
    const growthTime = 1 / Math.max(-curvatures[0], Number.EPSILON);
    time += Math.min(length / PIECES / speedAt(time), growthTime);
  }
  return slopes.map((slope, k) => {
    const exponent = curvatures[k] * time;
    return -slope * time * (exponent === 0 ? 1 : -Math.expm1(-exponent) / exponent);
  });
}

/** One side of the path. */
class Descent<Restart> {
  readonly points: PathPoint<Restart>[] = [];
  isFinished = false;
  private last: PathPoint<Restart>;
  private readonly hessian: Matrix;
  private length = STEP.first;
  private largestForce = 0;
  private steps = 0;

  /** `direction` is Cartesian, and of unit length in mass-weighted coordinates. */
  constructor(
    private readonly surface: Surface<Restart>,
    saddle: SurfacePoint<Restart>,
    hessian: Matrix,
    private readonly direction: Float64Array,
  ) {
    this.last = { point: saddle, distance: 0 };
    this.hessian = hessian.clone();
  }

  get from(): SurfacePoint<Restart> {
    return this.last.point;
  }

  /** The next Cartesian step. At the saddle there is no slope to follow, so the first goes along the imaginary mode. */
  propose(): Float64Array {
    if (this.points.length === 0) return scaled(this.length, this.direction);
    const basis = vibrationalBasis(this.from.atoms, this.surface.invariances);
    const { values, vectors } = symmetricEigen(project(basis, this.hessian));
    const modes = multiply(basis, vectors);
    return apply(modes, descend(values, applyTransposed(modes, gradientOf(this.from)), this.length));
  }

  /** Learns from where a step led, which is undefined if the surface has no value there. */
  hear(step: Float64Array, reached: SurfacePoint<Restart> | undefined): void {
    this.steps++;
    const isShortest = this.length === STEP.least;
    const miss = reached === undefined ? Infinity : this.learn(step, reached);
    // On a flat saddle the first step may be too short to gain more than the noise, and is kept all the same.
    const isDownhill = reached !== undefined && (reached.energy < this.from.energy || this.points.length === 0);
    if (isDownhill && (miss < MISS.largest || isShortest)) this.advance(step, reached);
    else if (isShortest) this.isFinished = true;

    if (!isDownhill || miss > MISS.largest) this.length = Math.max(STEP.least, this.length / STEP.growth);
    else if (miss < MISS.small) this.length = Math.min(STEP.largest, STEP.growth * this.length);
    if (this.steps === MAX_STEPS) this.isFinished = true;
  }

  /** Updates the Hessian. Returns how far the same step would now end from where it did, which estimates its error. */
  private learn(step: Float64Array, reached: SurfacePoint<Restart>): number {
    updateByBofill(this.hessian, step, subtract(gradientOf(reached), gradientOf(this.from)));
    return weightedLength(this.from, subtract(this.propose(), step));
  }

  private advance(step: Float64Array, point: SurfacePoint<Restart>): void {
    this.last = { point, distance: this.last.distance + weightedLength(point, step) };
    this.points.push(this.last);
    const force = maxAbs(gradientOf(point));
    this.largestForce = Math.max(this.largestForce, force);
    if (force < VALLEY.force && force < VALLEY.share * this.largestForce) this.isFinished = true;
  }
}

const gradientOf = ({ gradient }: SurfacePoint): Float64Array => Float64Array.from(gradient.flat());

function weightedLength({ atoms }: SurfacePoint, move: Float64Array): number {
  return norm(move.map((part, k) => part * Math.sqrt(massOf(atoms[Math.floor(k / 3)]))));
}

export interface SaddlePoint<Restart> {
  readonly point: SurfacePoint<Restart>;
  /** The Cartesian Hessian. */
  readonly hessian: Matrix;
  /** The imaginary mode's Cartesian displacements, of any length. Its sign says which way is forwards. */
  readonly mode: Float64Array;
}

/** Follows the path backwards and forwards, side by side, until each side levels out. Each list begins next to the saddle. */
export async function intrinsicPath<Restart>(
  surface: Surface<Restart>,
  { point, hessian, mode }: SaddlePoint<Restart>,
  onPoint: (point: PathPoint, side: -1 | 1) => void,
): Promise<PathPoint<Restart>[][]> {
  const sides = ([-1, 1] as const).map((sign) => ({
    sign,
    descent: new Descent(surface, point, hessian, scaled(sign / weightedLength(point, mode), mode)),
  }));
  for (let active = sides; active.length > 0; active = active.filter(({ descent }) => !descent.isFinished)) {
    const steps = active.map(({ descent }) => descent.propose());
    const answers = await surface.evaluate(
      active.map(({ descent: { from } }, k) => ({ atoms: displaced(from.atoms, steps[k], 1), restart: from.restart })),
    );
    for (const [k, { sign, descent }] of active.entries()) {
      const answer = answers[k];
      const before = descent.points.length;
      descent.hear(steps[k], isFailure(answer) ? undefined : answer);
      if (descent.points.length > before) onPoint(descent.points[before], sign);
    }
  }
  return sides.map(({ descent }) => descent.points);
}
