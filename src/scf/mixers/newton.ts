/**
 * Trust-region Newton steps. With x the orbital rotations, g the gradient and H the Hessian of ../rotations.ts, a step
 *
 *     minimises g·x + ½·xᵀHx within ‖x‖ ≤ radius
 *
 * by truncated conjugate gradients: Steihaug, SIAM J. Numer. Anal. 20, 626 (1983).
 */
import { addScaled, dot, norm, scaled } from "../../linalg/vector.js";
import type { ScfProblem, State, Trial } from "../problem.js";
import { LEAST_TRUSTED_DIAGONAL, OrbitalHessian } from "../rotations.js";
import type { Mixer, MixerFactory } from "./mixer.js";

/**
 * The first and the largest trust radius. Lengths are measured in coordinates that are scaled by the square root of the
 * Hessian's diagonal. Longer steps cross a valley sooner, and are rejected more often.
 */
const FIRST_RADIUS = 0.6;
const LARGEST_RADIUS = 2;
/** Each product with the Hessian costs a Fock build, and beyond this many a fresh model gains more. */
const MAX_PRODUCTS = 30;
/** Each product adds two vectors to the path, so where memory is short a step takes no more than this many. */
const FRUGAL_PRODUCTS = 8;
/** A rise of the energy that is this small comes from rounding, and not from a failed step. Screening can add ten times as much. */
const ENERGY_NOISE = 1e-10;
/** A step is poor if it gains less than the first share of what the model promised, and good if it gains more than the second. */
const POOR_GAIN = 0.25;
const GOOD_GAIN = 0.6;
/** A gradient whose whole norm is this share of the limit on one element of the commutator needs no further step. */
const NEGLIGIBLE_GRADIENT_SHARE = 0.1;
/** Rounding leaves the gradient's norm uncertain by this much. */
const GRADIENT_NOISE = 1e-10;

/** A point of the conjugate-gradient path, with the Hessian's product with it. */
interface Waypoint {
  readonly x: Float64Array;
  readonly product: Float64Array;
}

/** A step that promises less than this follows a flat valley, and a bend of the valley can spoil it. */
const SHALLOW = 1e-3;
/** A correction takes a few products, where a new step along the valley takes some twenty. */
const MAX_CORRECTIONS = 3;

interface Step {
  readonly trial: Trial;
  readonly predicted: number;
  readonly length: number;
}

/** The model about one state: its energy, and its best step within any radius up to the one it was made for. */
interface Model {
  readonly energy: number;
  stepWithin(radius: number): Step;
}

/** Where the search for a step ends at the latest. */
interface PathLimits {
  /** The norm of the gradient below which the Newton equations count as solved. */
  readonly leastResidual: number;
  readonly maxProducts: number;
}

class Newton implements Mixer {
  readonly name = "newton";
  private radius = FIRST_RADIUS;
  private pending: { model: Model; step: Step; corrections: number } | undefined;

  constructor(
    private readonly problem: ScfProblem,
    private readonly limits: PathLimits,
  ) {}

  async next(state: State): Promise<Trial> {
    if (state.orbitals === undefined) return this.problem.step(state);
    if (this.pending !== undefined) {
      const { model, step, corrections } = this.pending;
      const change = state.energy - model.energy;
      const noise = Math.max(ENERGY_NOISE, Math.min(state.ao.noise ** 2, 10 * ENERGY_NOISE));
      const isPoor = change > POOR_GAIN * step.predicted + noise;
      const shorter = step.length / 3;
      if (isPoor && corrections < MAX_CORRECTIONS && step.predicted > -SHALLOW) {
        // Take a short step back to the valley's floor, and then judge the two steps together. This is the
        // second-order correction of Nocedal and Wright, Numerical Optimization, §15.6.
        this.pending.corrections++;
        const correction = await this.modelAt(state, shorter);
        return correction.stepWithin(shorter).trial;
      }
      // A step that raised the energy is taken back, and tried again with a shorter radius.
      if (change > noise) return this.take(model, shorter);
      if (isPoor) this.radius = step.length / 2;
      else if (change < GOOD_GAIN * step.predicted)
        this.radius = Math.min(LARGEST_RADIUS, Math.max(this.radius, 2 * step.length));
    }
    return this.take(await this.modelAt(state, this.radius), this.radius);
  }

  private take(model: Model, radius: number): Trial {
    this.radius = radius;
    this.pending = { model, step: model.stepWithin(radius), corrections: 0 };
    return this.pending.step.trial;
  }

  private async modelAt(state: State, radius: number): Promise<Model> {
    const hessian = new OrbitalHessian(this.problem, state);
    const scales = hessian.diagonal.map((value) => 1 / Math.sqrt(Math.max(LEAST_TRUSTED_DIAGONAL, value)));
    const rescale = (vector: Float64Array) => vector.map((value, i) => value * scales[i]);
    const gradient = rescale(hessian.gradient);
    // The path serves every smaller radius too, so a rejected step costs no further products.
    const path = await conjugateGradientPath(gradient, radius, this.limits, async (vector) =>
      rescale((await hessian.multiply([rescale(vector)]))[0]),
    );
    return {
      energy: state.energy,
      stepWithin(within) {
        const { x, product } = cutAt(path, within);
        return {
          trial: hessian.rotate(rescale(x)),
          predicted: dot(gradient, x) + 0.5 * dot(x, product),
          length: norm(x),
        };
      },
    };
  }
}

/** From the origin towards the model's minimum, ever further out, until it is near enough or past the radius. */
async function conjugateGradientPath(
  gradient: Float64Array,
  radius: number,
  { leastResidual, maxProducts }: PathLimits,
  multiply: (vector: Float64Array) => Promise<Float64Array>,
): Promise<Waypoint[]> {
  const zero = new Float64Array(gradient.length);
  const path: Waypoint[] = [{ x: zero, product: zero }];
  const size = norm(gradient);
  // Solving more closely as the gradient shrinks gives superlinear convergence: Nocedal and Wright, §7.1.
  const forcingTerm = Math.min(0.2, Math.max(0.01, Math.sqrt(size)));
  const target = Math.max(leastResidual, forcingTerm * size);
  let residual = gradient;
  let direction = scaled(-1, gradient);
  while (norm(residual) > target && path.length <= maxProducts) {
    const { x, product } = path[path.length - 1];
    const image = await multiply(direction);
    const curvature = dot(direction, image);
    const toOutside = (3 * radius) / norm(direction);
    const length = curvature > 0 ? Math.min(toOutside, dot(residual, residual) / curvature) : toOutside;
    const next = { x: addScaled(x.slice(), length, direction), product: addScaled(product.slice(), length, image) };
    path.push(next);
    if (norm(next.x) >= radius) break;
    const remaining = addScaled(gradient.slice(), 1, next.product);
    direction = addScaled(scaled(-1, remaining), dot(remaining, remaining) / dot(residual, residual), direction);
    residual = remaining;
  }
  return path;
}

/** Where the path leaves a sphere, or else its end. */
function cutAt(path: readonly Waypoint[], radius: number): Waypoint {
  const outside = path.findIndex(({ x }) => norm(x) > radius);
  if (outside < 0) return path[path.length - 1];
  const from = path[outside - 1];
  const to = path[outside];
  const leg = addScaled(to.x.slice(), -1, from.x);
  const a = dot(leg, leg);
  const b = dot(leg, from.x);
  const c = dot(from.x, from.x) - radius * radius;
  const share = (Math.sqrt(b * b - a * c) - b) / a;
  const between = (start: Float64Array, end: Float64Array) => addScaled(scaled(1 - share, start), share, end);
  return { x: between(from.x, to.x), product: between(from.product, to.product) };
}

export const newton: MixerFactory = (problem, { commutatorLimit, isFrugal }) =>
  new Newton(problem, {
    leastResidual: Math.max(GRADIENT_NOISE, NEGLIGIBLE_GRADIENT_SHARE * commutatorLimit),
    maxProducts: isFrugal ? FRUGAL_PRODUCTS : MAX_PRODUCTS,
  });
