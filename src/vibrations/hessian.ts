/**
 * The Hessian and the dipole's derivatives, by differences of gradients. Directions are chosen until they, their images
 * under the point group and the free rigid motions span all 3N coordinates. slopes.ts measures each direction. The
 * directions are random, because a direction with no symmetry of its own has the most images, and so saves the most.
 */
import { addTranspose, type Matrix } from "../linalg/matrix.js";
import { multiply } from "../linalg/product.js";
import { seededRandom } from "../linalg/random.js";
import type { Atom } from "../molecule/molecule.js";
import { complementOf } from "./directions.js";
import {
  displacedAlong,
  fitDerivatives,
  type Reference,
  reversalOf,
  rigidSlopes,
  type Slope,
  slopeImage,
  slopesAlong,
  spanOf,
} from "./slopes.js";

/** The ways to a Hessian. */
export type HessianMethod = "analytic" | "differences";

/** By the Cartesian coordinates, in atomic units. */
export interface SecondDerivatives {
  readonly hessian: Matrix;
  /** A row for each component of the dipole. */
  readonly dipoleDerivatives: Matrix;
  readonly method: HessianMethod;
}

/** The seed fixes the displaced geometries. With another, a resumed job would not find them in its checkpoint. */
const DIRECTIONS_SEED = 1;

/** The directions that must be measured, beside the rigid motions. */
function directionsToMeasure<Restart>(reference: Reference<Restart>): Float64Array[] {
  const size = 3 * reference.center.atoms.length;
  const span = spanOf(rigidSlopes(reference), reference.operations);
  const random = seededRandom(DIRECTIONS_SEED);
  const directions: Float64Array[] = [];
  while (span.basis.length < size) {
    const randomDirection = new Float64Array(size).map(random);
    directions.push(span.addOrbit(randomDirection));
  }
  return directions;
}

function fittedTo(slopes: readonly Slope[], method: HessianMethod): SecondDerivatives {
  return {
    method,
    hessian: addTranspose(fitDerivatives(slopes, "gradient")).scale(0.5),
    dipoleDerivatives: fitDerivatives(slopes, "dipole"),
  };
}

/** The first geometry that `secondDerivativesByDifferences` asks for, if any, and how many gradients it takes in all. */
export function planDifferences<Restart>(reference: Reference<Restart>): { first?: Atom[]; gradients: number } {
  const directions = directionsToMeasure(reference);
  const withoutReversal = directions.filter((direction) => reversalOf(direction, reference.operations) === undefined);
  const first = directions.length === 0 ? undefined : displacedAlong(reference.center.atoms, directions[0]);
  return { first, gradients: directions.length + withoutReversal.length };
}

/**
 * Gives derivatives from another source what differences have by construction: the exact answers to rigid motions, and
 * the symmetry of the point group. A grid has neither, so it would split degenerate modes.
 */
export function withExactSymmetry<Restart>(given: SecondDerivatives, reference: Reference<Restart>): SecondDerivatives {
  const slopes = rigidSlopes(reference);
  const directions = complementOf(
    slopes.map(({ direction }) => direction),
    given.hessian.rows,
  );
  const gradients = multiply(given.hessian, directions);
  const dipoles = multiply(given.dipoleDerivatives, directions);
  for (let k = 0; k < directions.columns; k++) {
    const slope = { direction: directions.column(k), gradient: gradients.column(k), dipole: dipoles.column(k) };
    slopes.push(...reference.operations.map((operation) => slopeImage(operation, slope)));
  }
  return fittedTo(slopes, given.method);
}

/** `onProgress` hears how many directions are done. Throws a `DisplacementError` if the surface fails. */
export async function secondDerivativesByDifferences<Restart>(
  reference: Reference<Restart>,
  onProgress: (done: number, total: number) => void,
): Promise<SecondDerivatives> {
  const slopes = rigidSlopes(reference);
  const directions = directionsToMeasure(reference);
  const { concurrency } = reference.surface;
  for (let done = 0; done < directions.length; done += concurrency) {
    onProgress(done, directions.length);
    const measured = await slopesAlong(reference, directions.slice(done, done + concurrency));
    slopes.push(...measured);
  }
  onProgress(directions.length, directions.length);
  return fittedTo(slopes, "differences");
}
