/** Brings a start to the values of its constraints, without computing any energy. */
import { InputError } from "../errors.js";
import { project } from "../linalg/product.js";
import { addScaled, maxAbs, scaled } from "../linalg/vector.js";
import { type Atom, distance } from "../molecule/molecule.js";
import { apply } from "./algebra.js";
import { backTransform } from "./back-transformation.js";
import { ConstraintSet } from "./constraints.js";
import { coordinateSet, hasSameStraightAngles, modelHessianOf } from "./coordinate-set.js";
import { CoordinateSystem } from "./coordinate-system.js";
import type { GeometryProblem } from "./driver.js";
import { approachAngle } from "./straight-angles.js";

/** In bohr or radians: the most that a constrained coordinate changes in one step. */
const LONGEST_STEP = 0.15;
/** In bohr or radians. */
const THRESHOLD = 1e-6;
const MAX_STEPS = 300;

/** Each step is the one of least strain by the model Hessian, so that whole groups follow the constrained atoms. */
function drive(start: readonly Atom[], constraints: ConstraintSet, problem: GeometryProblem): readonly Atom[] {
  let system = new CoordinateSystem(coordinateSet(start, problem.invariances), problem.movable);
  let atoms = start;
  for (let steps = 0; steps < MAX_STEPS; steps++) {
    const residuals = constraints.residuals(atoms);
    if (maxAbs(residuals) < THRESHOLD) return atoms;
    // A bend or a torsion loses its derivatives as an angle straightens.
    const coordinates = coordinateSet(atoms, problem.invariances);
    if (!hasSameStraightAngles(coordinates, system.coordinates)) {
      system = new CoordinateSystem(coordinates, problem.movable);
    }
    const { values, wilson } = system.measure(atoms);
    if (!Number.isFinite(wilson.maxAbs())) break;
    const fraction = Math.min(1, LONGEST_STEP / maxAbs(residuals));
    const strain = project(wilson, modelHessianOf(system.coordinates));
    const noForce = new Float64Array(wilson.columns);
    const step = constraints.solve(atoms, strain, noForce, scaled(fraction, residuals));
    atoms = backTransform(system, atoms, {
      values: addScaled(apply(wilson, step), 1, values),
      constraints,
      residuals: scaled(1 - fraction, residuals),
    });
  }
  throw new InputError(
    "no geometry was found that meets all the constraints; they may contradict each other, or the frozen atoms",
  );
}

/** Angles that must leave a line, cross it or reach it are led first. Then all constraints are driven to their values together. */
export function meetConstraints(start: readonly Atom[], problem: GeometryProblem): readonly Atom[] {
  if (problem.constraints.length === 0) return start;
  let atoms = start;
  for (const angle of problem.constraints.filter(({ kind }) => kind === "angle")) {
    atoms = approachAngle(atoms, angle, (from, primitives) =>
      drive(from, new ConstraintSet(primitives, problem.movable), problem),
    );
  }
  return drive(atoms, ConstraintSet.at(atoms, problem), problem);
}

/** Whether a geometry meets a problem's constraints, and has its frozen atoms where the start has them. */
export function isAllowedMove(problem: GeometryProblem, start: readonly Atom[], atoms: readonly Atom[]): boolean {
  const isInPlace = ({ position }: Atom, k: number) =>
    problem.movable.includes(k) || distance(position, start[k].position) < THRESHOLD;
  return atoms.every(isInPlace) && maxAbs(ConstraintSet.at(start, problem).residuals(atoms)) < THRESHOLD;
}
