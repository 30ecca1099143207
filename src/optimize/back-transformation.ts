/** From internal coordinates back to a geometry. */
import { norm } from "../linalg/vector.js";
import type { Atom } from "../molecule/molecule.js";
import { applyTransposed, gramOf, subtract } from "./algebra.js";
import type { ConstraintSet } from "./constraints.js";
import { type CoordinateSystem, movedAtoms } from "./coordinate-system.js";

const MAX_ITERATIONS = 30;
/** In bohr, on the length of a correction. */
const THRESHOLD = 1e-9;

export interface Target {
  /** The internal coordinates to reach. They are redundant, so that no geometry need have them all. */
  readonly values: Float64Array;
  readonly constraints: ConstraintSet;
  /** The residuals that the constraints are to keep. Default: zero. */
  readonly residuals?: Float64Array;
}

/** The geometry whose coordinates are nearest to a target by least squares, from Gauss-Newton iterations. */
export function backTransform(system: CoordinateSystem, start: readonly Atom[], target: Target): readonly Atom[] {
  const { constraints, residuals = new Float64Array(constraints.size) } = target;
  let atoms = start;
  let previousLength = Infinity;
  for (let iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    const { values, wilson } = system.measure(atoms);
    const rightSide = applyTransposed(wilson, system.difference(target.values, values));
    const constraintChanges = subtract(constraints.residuals(atoms), residuals);
    const correction = constraints.solve(atoms, gramOf(wilson), rightSide, constraintChanges);
    const length = norm(correction);
    const isShrinking = length < previousLength;
    if (!isShrinking || length < THRESHOLD) break;
    previousLength = length;
    atoms = movedAtoms(atoms, system.movable, correction);
  }
  return atoms;
}
