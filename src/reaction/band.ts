/**
 * A band of images between two minima, relaxed towards the path of least energy. Each image takes Newton steps across the
 * path on a Hessian of its own. Along the path it keeps its distance from its neighbours, except that the highest climbs.
 * Henkelman, Uberuaga and Jónsson, J. Chem. Phys. 113, 9901 (2000).
 *
 * The band only has to bring its top near the saddle, where eigenvector following is far quicker.
 * Ásgeirsson and others, J. Chem. Theory Comput. 17, 4929 (2021).
 */
import { Matrix } from "../linalg/matrix.js";
import { addScaled, combine, dot, maxAbs, norm, range, scaled } from "../linalg/vector.js";
import type { Atom } from "../molecule/molecule.js";
import { isFailure, type Surface, type SurfacePoint } from "../molecule/surface.js";
import { solvePositive, subtract } from "../optimize/algebra.js";
import { updateByBfgs } from "../optimize/hessian-updates.js";
import { cartesianModelHessian } from "../optimize/minimum.js";
import { displaced, longestMove } from "../vibrations/directions.js";
import { withoutRigidForces } from "../vibrations/rigid-motions.js";
import { ScaledDistances } from "./geodesic.js";
import { moveBetween, vectorOf } from "./geometries.js";

/** In bohr: the most that one step moves an atom. */
const LONGEST_MOVE = 0.25;
/** In hartree per bohr². It is added to every curvature, since the model knows no forces between far atoms. */
const LEAST_CURVATURE = 0.01;
/** An image that does not climb may keep this many times the force that the highest may. */
const SLACK = 3;
/** The share of an uneven spacing that one step removes, and the share of its segment that an image may climb. */
const SPACING_RATE = 0.25;
const LONGEST_CLIMB = 0.4;
/** The highest image begins to climb when the force across the path is below this, in hartree per bohr. */
const CLIMBING_FORCE = 0.04;
/** Each image's model of the Hessian learns from this many of its latest steps. */
const REMEMBERED_STEPS = 4;

interface Image<Restart> {
  point: SurfacePoint<Restart>;
  secants: { readonly step: Float64Array; readonly change: Float64Array }[];
  /** The share of its step that the image takes. It is halved whenever the surface fails there. */
  caution: number;
}

/** What the neighbours make of an image. */
interface Situation {
  /** The moves to the image before and to the one after. */
  readonly back: Float64Array;
  readonly ahead: Float64Array;
  /** A unit vector that points ahead. */
  readonly tangent: Float64Array;
  readonly slope: number;
  readonly gradientAcross: Float64Array;
}

/** The state of a band after a round of steps. */
export interface BandRound {
  readonly energies: readonly number[];
  /** The largest force on the highest image, and the largest across the path on any. */
  readonly topForce: number;
  readonly maxForce: number;
}

export class Band<Restart> {
  private readonly images: Image<Restart>[];
  private readonly distances: ScaledDistances;

  /** The first and the last point stay where they are. */
  constructor(
    private readonly surface: Surface<Restart>,
    points: readonly SurfacePoint<Restart>[],
  ) {
    this.images = points.map((point) => ({ point, secants: [], caution: 1 }));
    this.distances = new ScaledDistances(points[0].atoms);
  }

  get points(): SurfacePoint<Restart>[] {
    return this.images.map(({ point }) => point);
  }

  /** The highest inner image, and the direction of the path there. */
  top(): { point: SurfacePoint<Restart>; tangent: Float64Array } {
    const index = this.topIndex();
    return { point: this.images[index].point, tangent: this.situationOf(index).tangent };
  }

  /** Relaxes the band until the force on its top is below `tolerance`, in hartree per bohr, or for `maxRounds`. */
  async relax(tolerance: number, maxRounds: number, onRound: (round: BandRound) => void): Promise<void> {
    for (let round = 0; ; round++) {
      const top = this.topIndex();
      const inner = range(this.images.length - 2).map((k) => ({ index: k + 1, ...this.situationOf(k + 1) }));
      const { gradientAcross, tangent, slope } = inner[top - 1];
      const topForce = maxAbs(addScaled(scaled(slope, tangent), 1, gradientAcross));
      const maxForce = Math.max(...inner.map((image) => maxAbs(image.gradientAcross)));
      onRound({ energies: this.points.map(({ energy }) => energy), topForce, maxForce });

      // An image that is already close to the path costs no further gradient.
      const moving = inner.filter((image) =>
        image.index === top ? topForce > tolerance : maxAbs(image.gradientAcross) > SLACK * tolerance,
      );
      if (moving.length === 0 || round === maxRounds) return;
      const requests = moving.map((image) => {
        const isClimbing = image.index === top && maxAbs(image.gradientAcross) < CLIMBING_FORCE;
        const { atoms, restart } = this.images[image.index].point;
        return { atoms: displaced(atoms, this.stepOf(image.index, image, isClimbing), 1), restart };
      });
      for (const [k, answer] of (await this.surface.evaluate(requests)).entries()) {
        const image = this.images[moving[k].index];
        if (isFailure(answer)) image.caution /= 2;
        else this.moveTo(image, answer);
      }
    }
  }

  private topIndex(): number {
    const energies = this.points.slice(1, -1).map(({ energy }) => energy);
    return 1 + energies.indexOf(Math.max(...energies));
  }

  private gradientOf({ atoms, gradient }: SurfacePoint): Float64Array {
    return withoutRigidForces(atoms, Float64Array.from(gradient.flat()), this.surface.invariances);
  }

  private situationOf(index: number): Situation {
    const [before, here, after] = this.points.slice(index - 1, index + 2);
    const back = moveBetween(here.atoms, before.atoms, this.surface.invariances);
    const ahead = moveBetween(here.atoms, after.atoms, this.surface.invariances);
    const [backWeight, aheadWeight] = tangentWeights(before.energy - here.energy, after.energy - here.energy);
    const direction = combine([-backWeight / norm(back), aheadWeight / norm(ahead)], [back, ahead]);
    const tangent = scaled(1 / norm(direction), direction);
    const gradient = this.gradientOf(here);
    const slope = dot(gradient, tangent);
    return { back, ahead, tangent, slope, gradientAcross: addScaled(gradient, -slope, tangent) };
  }

  /** The step to the least energy of the image's model, among those that go a chosen distance along the tangent. */
  private stepOf(index: number, situation: Situation, isClimbing: boolean): Float64Array {
    const { tangent, slope, back, ahead, gradientAcross } = situation;
    const { point, caution } = this.images[index];
    // A move across the path turns the tangent, and so turns some of the slope into a force that opposes it.
    const stiffening = Math.abs(slope) / Math.min(norm(back), norm(ahead));
    const hessian = this.modelHessian(index).addScaled(stiffening, Matrix.identity(tangent.length));
    const downhill = solvePositive(hessian, scaled(-1, gradientAcross));
    const softTangent = solvePositive(hessian, tangent);
    const across = addScaled(downhill, -dot(downhill, tangent) / dot(softTangent, tangent), softTangent);
    const along = isClimbing ? this.climbOf(index, situation) : this.spacingOf(index, situation);
    const step = withoutRigidForces(point.atoms, addScaled(across, along, tangent), this.surface.invariances);
    return scaled(caution * Math.min(1, LONGEST_MOVE / longestMove(step)), step);
  }

  private modelHessian(index: number): Matrix {
    const { point, secants } = this.images[index];
    const hessian = cartesianModelHessian(point.atoms, this.surface.invariances);
    hessian.addScaled(LEAST_CURVATURE, Matrix.identity(hessian.rows));
    for (const { step, change } of secants) if (dot(step, change) > 0) updateByBfgs(hessian, step, change);
    return hessian;
  }

  /** How far ahead the top lies of the parabola through the image, with its slope, and the neighbour that it rises to. */
  private climbOf(index: number, { slope, back, ahead }: Situation): number {
    const side = slope > 0 ? 1 : -1;
    const length = norm(side > 0 ? ahead : back);
    const rise = this.images[index + side].point.energy - this.images[index].point.energy;
    const curvature = (2 * (rise - Math.abs(slope) * length)) / length ** 2;
    const toTop = curvature < 0 ? Math.abs(slope / curvature) : Infinity;
    return side * Math.min(toTop, LONGEST_CLIMB * length);
  }

  /** The move towards the farther neighbour. Distances are those of the geodesic, which are long where bonds change. */
  private spacingOf(index: number, { back, ahead }: Situation): number {
    const [before, here, after] = this.points.slice(index - 1, index + 2);
    const behind = this.distances.between(before.atoms, here.atoms);
    const inFront = this.distances.between(here.atoms, after.atoms);
    const unevenness = (inFront - behind) / (inFront + behind);
    return SPACING_RATE * unevenness * norm(unevenness > 0 ? ahead : back);
  }

  private moveTo(image: Image<Restart>, point: SurfacePoint<Restart>): void {
    const step = subtract(vectorOf(point.atoms), vectorOf(image.point.atoms));
    const change = subtract(this.gradientOf(point), this.gradientOf(image.point));
    image.secants = [...image.secants.slice(1 - REMEMBERED_STEPS), { step, change }];
    image.point = point;
  }
}

/**
 * The shares of the segments behind and ahead in the tangent, from the neighbours' energies above the image. The tangent
 * points to the higher neighbour, which keeps a band from kinking. Henkelman and Jónsson, J. Chem. Phys. 113, 9978 (2000).
 */
function tangentWeights(before: number, after: number): [back: number, ahead: number] {
  if (before < 0 && after > 0) return [0, 1];
  if (before > 0 && after < 0) return [1, 0];
  const larger = Math.max(Math.abs(before), Math.abs(after), Number.EPSILON);
  const smaller = Math.max(Math.min(Math.abs(before), Math.abs(after)), Number.EPSILON);
  return after > before ? [smaller, larger] : [larger, smaller];
}

/** The distance of each geometry from the first, along the path through them, in bohr. */
export function distancesAlong(
  path: readonly (readonly Atom[])[],
  surface: Pick<Surface<unknown>, "invariances">,
): number[] {
  const distances = [0];
  for (let k = 1; k < path.length; k++)
    distances.push(distances[k - 1] + norm(moveBetween(path[k - 1], path[k], surface.invariances)));
  return distances;
}
