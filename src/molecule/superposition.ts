/** The rigid motion that brings one set of points closest to another. Horn, J. Opt. Soc. Am. A 4, 629 (1987). */
import { symmetricEigen } from "../linalg/eigen.js";
import { Matrix } from "../linalg/matrix.js";
import { sum } from "../linalg/vector.js";
import type { Atom, Point } from "./molecule.js";
import { centerOf } from "./symmetry.js";
import { cross, minus, plus } from "./vectors.js";

/** Returns the motion as a function of a point. It turns and shifts, and never mirrors. */
export function superposition(moving: readonly Point[], fixed: readonly Point[]): (point: Point) => Point {
  const movingCenter = centerOf(moving);
  const fixedCenter = centerOf(fixed);
  const s = (i: number, j: number) =>
    sum(moving.map((point, k) => (point[i] - movingCenter[i]) * (fixed[k][j] - fixedCenter[j])));
  // The best rotation, as a unit quaternion, is this matrix's eigenvector with the highest eigenvalue.
  const overlaps = Matrix.fromRows([
    [s(0, 0) + s(1, 1) + s(2, 2), s(1, 2) - s(2, 1), s(2, 0) - s(0, 2), s(0, 1) - s(1, 0)],
    [s(1, 2) - s(2, 1), s(0, 0) - s(1, 1) - s(2, 2), s(0, 1) + s(1, 0), s(2, 0) + s(0, 2)],
    [s(2, 0) - s(0, 2), s(0, 1) + s(1, 0), s(1, 1) - s(0, 0) - s(2, 2), s(1, 2) + s(2, 1)],
    [s(0, 1) - s(1, 0), s(2, 0) + s(0, 2), s(1, 2) + s(2, 1), s(2, 2) - s(0, 0) - s(1, 1)],
  ]);
  const [scalar, x, y, z] = symmetricEigen(overlaps).vectors.column(3);
  const axis: Point = [x, y, z];
  return (point) => {
    const arm = minus(point, movingCenter);
    const across = cross(axis, arm);
    const turned = plus(plus(arm, across, 2 * scalar), cross(axis, across), 2);
    return plus(fixedCenter, turned);
  };
}

const positionsOf = (atoms: readonly Atom[]): Point[] => atoms.map(({ position }) => position);

/** The atoms, moved as a whole onto the same atoms in another geometry. */
export function superposed(atoms: readonly Atom[], onto: readonly Atom[]): Atom[] {
  const move = superposition(positionsOf(atoms), positionsOf(onto));
  return atoms.map((atom) => ({ ...atom, position: move(atom.position) }));
}
