/**
 * The symmetry that a step keeps. A surrogate may curve downwards where no sample has been, and its descent would then
 * grow a rounding error into a large distortion. Whether a symmetric point is a saddle is found out afterwards.
 */
import { addScaled, maxAbs } from "../../linalg/vector.js";
import type { Atom } from "../../molecule/molecule.js";
import { identityOperation, isGroup, type Operation, symmetryOperations } from "../../molecule/symmetry.js";
import { imageOf } from "../../vibrations/directions.js";
import { subtract } from "../algebra.js";

/** In bohr. A start that is less symmetric was not meant to be, and is free to slide off a saddle. */
const POSITION_TOLERANCE = 1e-4;
/** The gradient may miss a symmetry by this many hartree per bohr, and by this share of its largest component. */
const GRADIENT_TOLERANCE = { absolute: 2e-5, relative: 0.2 };

/** The operations that the movable atoms and their gradient have. The gradient shows whether all else has them too. */
export function keptOperations(movableAtoms: readonly Atom[], gradient: Float64Array): Operation[] {
  const sites = movableAtoms.map(({ position, atomicNumber }) => ({ position, kind: atomicNumber }));
  const tolerance = Math.min(GRADIENT_TOLERANCE.absolute, GRADIENT_TOLERANCE.relative * maxAbs(gradient));
  const operations = symmetryOperations(sites, POSITION_TOLERANCE).filter(
    (operation) => maxAbs(subtract(imageOf(operation, gradient), gradient)) < tolerance,
  );
  return operations.length > 0 && isGroup(operations) ? operations : [identityOperation(sites.length)];
}

/** The mean of a Cartesian vector's images. */
export function symmetrized(vector: Float64Array, operations: readonly Operation[]): Float64Array {
  const mean = new Float64Array(vector.length);
  for (const operation of operations) addScaled(mean, 1 / operations.length, imageOf(operation, vector));
  return mean;
}
