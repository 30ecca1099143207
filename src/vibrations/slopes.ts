/**
 * How the gradient and the dipole change along a direction v, which gives the product H·v with the Hessian. It comes
 * from a central difference of two gradients. Symmetry then gives H·gv = g·Hv for each operation g of the point group.
 * Free rigid motions need no gradient, since they only turn the gradient and the dipole.
 */
import { matrixFunction, symmetricEigen } from "../linalg/eigen.js";
import type { Matrix } from "../linalg/matrix.js";
import { multiply, outerSquare } from "../linalg/product.js";
import { addScaled, norm, scaled } from "../linalg/vector.js";
import type { Atom } from "../molecule/molecule.js";
import {
  isFailure,
  type Surface,
  type SurfaceFailure,
  type SurfacePoint,
  type SurfaceRequest,
} from "../molecule/surface.js";
import { type Operation, turned } from "../molecule/symmetry.js";
import { cross, plus } from "../molecule/vectors.js";
import { atomPart, columnsOf, displaced, imageOf, longestMove } from "./directions.js";
import { OrbitSpan } from "./orbit-span.js";
import { freeRigidMotions } from "./rigid-motions.js";

/** The point of a surface about which differences are taken. */
export interface Reference<Restart> {
  readonly surface: Surface<Restart>;
  readonly center: SurfacePoint<Restart>;
  /** The molecule's charge, by which a translation changes its dipole. */
  readonly charge: number;
  /** The operations that leave the nuclei, the electronic state and the surroundings as they are. */
  readonly operations: readonly Operation[];
}

/** The derivatives of the gradient and of the dipole along a direction of unit length. */
export interface Slope {
  readonly direction: Float64Array;
  readonly gradient: Float64Array;
  readonly dipole: Float64Array;
}

/** Thrown if the surface has no value at a displaced geometry. */
export class DisplacementError extends Error {
  constructor(readonly failure: SurfaceFailure["failure"]) {
    super(`a displaced geometry failed: ${failure}`);
  }
}

/**
 * How far the atom moves that moves most, in bohr. A bond's stretch then comes out 0.1 cm⁻¹ too high, and a shorter step
 * would magnify the noise of the gradients.
 */
const DISPLACEMENT = 0.004;
/** An operation reverses a unit direction v if its image is this close to −v. */
const REVERSAL_TOLERANCE = 1e-3;
/** Directions do not span an eigenvector of Σ v·vᵀ whose eigenvalue is below this. */
const LEAST_COVERAGE = 1e-3;

const stepAlong = (direction: Float64Array): number => DISPLACEMENT / longestMove(direction);

/** The geometry at which the slope along a direction is measured. */
export function displacedAlong(atoms: readonly Atom[], direction: Float64Array): Atom[] {
  return displaced(atoms, direction, stepAlong(direction));
}

/** An operation that turns a direction into its opposite, and so spares the backward step. */
export function reversalOf(direction: Float64Array, operations: readonly Operation[]): Operation | undefined {
  return operations.find(
    (operation) => norm(addScaled(imageOf(operation, direction), 1, direction)) < REVERSAL_TOLERANCE,
  );
}

export function slopeImage(operation: Operation, slope: Slope): Slope {
  return {
    direction: imageOf(operation, slope.direction),
    gradient: imageOf(operation, slope.gradient),
    dipole: Float64Array.from(turned(operation.matrix, slope.dipole)),
  };
}

/** The one-sided difference between the centre and a point one step along a direction. */
function oneSidedSlope(center: SurfacePoint, point: SurfacePoint, direction: Float64Array): Slope {
  const step = stepAlong(direction);
  const quotient = (to: readonly number[], from: readonly number[]) => addScaled(scaled(1 / step, to), -1 / step, from);
  return {
    direction,
    gradient: quotient(point.gradient.flat(), center.gradient.flat()),
    dipole: quotient(point.dipole, center.dipole),
  };
}

/** The central difference, from the one-sided ones along a direction and against it. */
function centralSlope(forward: Slope, backward: Slope): Slope {
  return {
    direction: forward.direction,
    gradient: addScaled(scaled(0.5, forward.gradient), -0.5, backward.gradient),
    dipole: addScaled(scaled(0.5, forward.dipole), -0.5, backward.dipole),
  };
}

/** Evaluates one step along each direction, as one batch. */
async function displacedPoints<Restart>(
  { surface, center }: Reference<Restart>,
  moves: readonly { direction: Float64Array; mirrorRestart?: Restart }[],
): Promise<SurfacePoint<Restart>[]> {
  const requests = moves.map(({ direction, mirrorRestart }): SurfaceRequest<Restart> => ({
    atoms: displacedAlong(center.atoms, direction),
    restart: center.restart,
    isDisplacement: true,
    mirrorRestart,
  }));
  const answers = await surface.evaluate(requests);
  return answers.map((answer) => {
    if (isFailure(answer)) throw new DisplacementError(answer.failure);
    return answer;
  });
}

/**
 * The slopes along some directions and along all their images. The forward steps are one batch. The backward steps are
 * a second, because they converge faster from the forward ones' restarts, and symmetry spares some of them.
 */
export async function slopesAlong<Restart>(
  reference: Reference<Restart>,
  directions: readonly Float64Array[],
): Promise<Slope[]> {
  const { center, operations } = reference;
  const forwardPoints = await displacedPoints(
    reference,
    directions.map((direction) => ({ direction })),
  );

  const slopes: Slope[] = [];
  const backwardMoves: { direction: Float64Array; mirrorRestart?: Restart; forward: Slope }[] = [];
  for (const [k, direction] of directions.entries()) {
    const forward = oneSidedSlope(center, forwardPoints[k], direction);
    const reversal = reversalOf(direction, operations);
    if (reversal === undefined) {
      backwardMoves.push({ direction: scaled(-1, direction), mirrorRestart: forwardPoints[k].restart, forward });
    } else {
      slopes.push(centralSlope(forward, slopeImage(reversal, forward)));
    }
  }

  const backwardPoints = await displacedPoints(reference, backwardMoves);
  for (const [k, { direction, forward }] of backwardMoves.entries()) {
    slopes.push(centralSlope(forward, oneSidedSlope(center, backwardPoints[k], direction)));
  }
  return slopes.flatMap((slope) => operations.map((operation) => slopeImage(operation, slope)));
}

/** The slopes along the rigid motions that are symmetries of the surface. */
export function rigidSlopes<Restart>({ surface, center, charge }: Reference<Restart>): Slope[] {
  return freeRigidMotions(center.atoms, surface.invariances).map(({ velocity, angularVelocity, direction }) => {
    const gradientChange = center.gradient.flatMap((row) => cross(angularVelocity, atomPart(row, 0)));
    const dipoleChange = plus(cross(angularVelocity, atomPart(center.dipole, 0)), velocity, charge);
    const normalization = 1 / norm(direction);
    return {
      direction: scaled(normalization, direction),
      gradient: scaled(normalization, gradientChange),
      dipole: scaled(normalization, dipoleChange),
    };
  });
}

/** The space that the directions of some slopes span, ready to grow by orbits. */
export function spanOf(slopes: readonly Slope[], operations: readonly Operation[]): OrbitSpan {
  const span = new OrbitSpan(operations);
  for (const { direction } of slopes) span.add(direction);
  return span;
}

/**
 * The derivatives of the gradient or of the dipole by the Cartesian coordinates: the linear map that fits the slopes by
 * least squares. It is zero on the directions that they do not span.
 */
export function fitDerivatives(slopes: readonly Slope[], quantity: "gradient" | "dipole"): Matrix {
  const directions = columnsOf(slopes.map(({ direction }) => direction));
  const changes = columnsOf(slopes.map((slope) => slope[quantity]));
  const coverage = symmetricEigen(outerSquare(directions));
  const pseudoInverse = matrixFunction(coverage, (value) => (value > LEAST_COVERAGE ? 1 / value : 0));
  return multiply(multiply(changes, directions, { transposeB: true }), pseudoInverse);
}
