/**
 * A first path between two geometries, found without any energy. It is the shortest one in the coordinates
 *
 *     q = exp(−α·(r − rₑ)/rₑ) + β·rₑ/r
 *
 * of all pairs of atoms, where rₑ is the sum of their covalent radii. These grow steeply as two atoms approach, so the
 * path keeps the bonds that it can, and no atoms collide. Zhu, Thompson and Martínez, J. Chem. Phys. 150, 164103 (2019).
 */
import { seededRandom } from "../linalg/random.js";
import { addScaled, combine, dot, norm, range } from "../linalg/vector.js";
import { lbfgs } from "../minimize/lbfgs.js";
import type { Evaluation } from "../minimize/objective.js";
import { covalentRadius } from "../molecule/elements.js";
import type { Atom } from "../molecule/molecule.js";
import type { Invariances } from "../molecule/surface.js";
import { subtract } from "../optimize/algebra.js";
import { alignedTo, placedAt, vectorOf } from "./geometries.js";

/** The paper's α and β. */
const DECAY = 1.7;
const REPULSION = 0.01;
/** A small cost for each squared bohr of Cartesian motion, which settles the moves that change no distance. */
const FRICTION = 1e-4;
/** The path is grown from this many random middles, and the shortest is kept. */
const ATTEMPTS = 4;
/** In bohr. The middle is shaken by this much, which takes it off the line of a linear molecule, or a plane. */
const SHAKE = 0.3;
/** A path is short enough when a step gains less than this share of its squared length. */
const LEAST_GAIN = 1e-6;
const MAX_STEPS = 300;
/** In bohr. */
const LONGEST_STEP = 0.3;

export class ScaledDistances {
  private readonly pairs: (readonly [first: number, second: number, bondLength: number])[] = [];

  constructor(atoms: readonly Atom[]) {
    const radii = atoms.map(({ atomicNumber }) => covalentRadius(atomicNumber));
    for (const second of range(atoms.length)) {
      for (const first of range(second)) this.pairs.push([3 * first, 3 * second, radii[first] + radii[second]]);
    }
  }

  /** Returns each pair's q, and its derivative by r divided by r. */
  at(x: Float64Array): { values: Float64Array; slopes: Float64Array } {
    const values = new Float64Array(this.pairs.length);
    const slopes = new Float64Array(this.pairs.length);
    this.pairs.forEach(([i, j, bondLength], pair) => {
      const r = Math.sqrt((x[i] - x[j]) ** 2 + (x[i + 1] - x[j + 1]) ** 2 + (x[i + 2] - x[j + 2]) ** 2);
      const morse = Math.exp(DECAY * (1 - r / bondLength));
      const tail = (REPULSION * bondLength) / r;
      values[pair] = morse + tail;
      slopes[pair] = -((DECAY * morse) / bondLength + tail / r) / r;
    });
    return { values, slopes };
  }

  /** The Cartesian gradient of Σ weight·q. */
  gradient(x: Float64Array, slopes: Float64Array, weights: Float64Array): Float64Array {
    const gradient = new Float64Array(x.length);
    this.pairs.forEach(([i, j], pair) => {
      for (let axis = 0; axis < 3; axis++) {
        const pull = weights[pair] * slopes[pair] * (x[i + axis] - x[j + axis]);
        gradient[i + axis] += pull;
        gradient[j + axis] -= pull;
      }
    });
    return gradient;
  }

  /** The length of the straight move between two geometries close by. */
  between(from: readonly Atom[], to: readonly Atom[]): number {
    return norm(subtract(this.at(vectorOf(to)).values, this.at(vectorOf(from)).values));
  }
}

const middleOf = (a: Float64Array, b: Float64Array): Float64Array => combine([0.5, 0.5], [a, b]);

/**
 * The sum of the squared lengths of a path's half segments, which is least where they are short and equal. The halves
 * notice a collision between two images. The gradient is by the coordinates of the inner images.
 */
function squaredLength(distances: ScaledDistances, images: readonly Float64Array[]): Evaluation {
  const size = images[0].length;
  const points = images.flatMap((image, k) => (k === 0 ? [image] : [middleOf(images[k - 1], image), image]));
  const measured = points.map((point) => distances.at(point));
  const weights = measured.map(({ values }) => new Float64Array(values.length));
  const gradients = points.map(() => new Float64Array(size));
  let value = 0;
  for (let k = 1; k < points.length; k++) {
    const change = subtract(measured[k].values, measured[k - 1].values);
    const move = subtract(points[k], points[k - 1]);
    value += dot(change, change) + FRICTION * dot(move, move);
    addScaled(weights[k], 2, change);
    addScaled(weights[k - 1], -2, change);
    addScaled(gradients[k], 2 * FRICTION, move);
    addScaled(gradients[k - 1], -2 * FRICTION, move);
  }
  for (const [k, point] of points.entries())
    addScaled(gradients[k], 1, distances.gradient(point, measured[k].slopes, weights[k]));
  const gradient = new Float64Array((images.length - 2) * size);
  for (let image = 1; image < images.length - 1; image++) {
    const withMiddles = combine([0.5, 1, 0.5], gradients.slice(2 * image - 1, 2 * image + 2));
    gradient.set(withMiddles, (image - 1) * size);
  }
  return { value, gradient };
}

/** Moves a path's inner images until it is as short as it can be nearby. */
async function shortened(distances: ScaledDistances, images: readonly Float64Array[]) {
  const size = images[0].length;
  const withEnds = (inner: Float64Array) => [
    images[0],
    ...range(images.length - 2).map((k) => inner.slice(k * size, (k + 1) * size)),
    images[images.length - 1],
  ];
  const objective = (inner: Float64Array) => squaredLength(distances, withEnds(inner));
  const x = Float64Array.from(images.slice(1, -1).flatMap((image) => [...image]));
  let best = { x, ...objective(x) } as { x: Float64Array } & Evaluation;
  let steps = 0;
  for await (const point of lbfgs(objective, best, { maxStep: LONGEST_STEP })) {
    const gain = best.value - point.value;
    best = point;
    steps++;
    if (gain < LEAST_GAIN * point.value || steps === MAX_STEPS) break;
  }
  return { images: withEnds(best.x), value: best.value };
}

/** Spreads `count` images evenly over the straight segments of a path. */
function resampled(images: readonly Float64Array[], count: number): Float64Array[] {
  return range(count).map((k) => {
    const place = (k * (images.length - 1)) / (count - 1);
    const before = Math.min(Math.floor(place), images.length - 2);
    return combine([1 + before - place, place - before], images.slice(before, before + 2));
  });
}

/** Returns `count` geometries from the start to the end, those two included. */
export async function geodesicPath(
  start: readonly Atom[],
  end: readonly Atom[],
  count: number,
  invariances: Invariances,
): Promise<(readonly Atom[])[]> {
  const distances = new ScaledDistances(start);
  const first = vectorOf(start);
  const last = vectorOf(alignedTo(end, start, invariances));
  const random = seededRandom(0);
  let best = { images: [first, last], value: Infinity };
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const middle = middleOf(first, last).map((x) => x + SHAKE * random());
    let path = await shortened(distances, [first, middle, last]);
    while (path.images.length < count)
      path = await shortened(distances, resampled(path.images, Math.min(count, 2 * path.images.length - 1)));
    if (path.value < best.value) best = path;
  }
  return best.images.map((image) => placedAt(start, image));
}
