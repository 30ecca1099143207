/**
 * Derivatives of the Coulomb interaction among points that move with their atoms. Two points of one atom keep their
 * distance, so only those of different atoms count.
 */
import { type BlurredPoint, hermitesAt, PointCloud, sourcesAt } from "../../integrals/electrostatics/point-cloud.js";
import { hermiteIndex } from "../../integrals/pairs/hermite.js";
import { Matrix } from "../../linalg/matrix.js";
import { range } from "../../linalg/vector.js";
import type { Point } from "../../molecule/molecule.js";

export interface CarriedPoint extends BlurredPoint {
  readonly atom: number;
}

export interface CarriedCharges {
  readonly points: readonly CarriedPoint[];
  readonly charges: ArrayLike<number>;
}

/** Where a potential is measured. With `normals`, what is measured is its derivative along each point's normal. */
export interface Probes {
  readonly points: readonly CarriedPoint[];
  readonly normals?: readonly Point[];
}

const AXES = [0, 1, 2];

/** The place of a derivative along some axes among a source's Hermite numbers. */
function indexOfDerivative(axes: readonly number[]): number {
  const [t, u, v] = AXES.map((axis) => axes.filter((each) => each === axis).length);
  return hermiteIndex(t, u, v);
}

/** Adds the second derivatives of a function of the offset between two atoms, given those by the offset. */
export function addPairHessian(hessian: Matrix, first: number, second: number, block: Matrix): void {
  hessian.block(3 * first, 3 * first, 3, 3).addScaled(1, block);
  hessian.block(3 * second, 3 * second, 3, 3).addScaled(1, block);
  hessian.block(3 * first, 3 * second, 3, 3).addScaled(-1, block);
  hessian.block(3 * second, 3 * first, 3, 3).addScaled(-1, block);
}

/** Adds the gradient of a function of the offset of a point's atom from another, to that point's row of `slopes`. */
export function addPairSlope(slopes: Matrix, row: number, own: number, other: number, axis: number, slope: number) {
  slopes.data[row + (3 * own + axis) * slopes.stride] += slope;
  slopes.data[row + (3 * other + axis) * slopes.stride] -= slope;
}

/**
 * Returns the derivatives of what each probe measures (rows) by each coordinate (columns). It also adds to `hessian`
 * the second derivatives of the probes' sum with some weights.
 */
export async function differentiatePotential(
  sources: CarriedCharges,
  { points, normals }: Probes,
  weights: ArrayLike<number>,
  hessian: Matrix,
): Promise<Matrix> {
  const atoms = range(hessian.rows / 3);
  const slopes = new Matrix(points.length, hessian.rows);
  const field = sourcesAt(points, normals === undefined ? 2 : 3);
  const readerOf = (axes: readonly number[]) => {
    const plain = indexOfDerivative(axes);
    if (normals === undefined) return (k: number) => field.records[hermitesAt(field, k) + plain];
    const [x, y, z] = AXES.map((axis) => indexOfDerivative([...axes, axis]));
    return (k: number) => {
      const at = hermitesAt(field, k);
      const normal = normals[k];
      return normal[0] * field.records[at + x] + normal[1] * field.records[at + y] + normal[2] * field.records[at + z];
    };
  };
  const firsts = AXES.map((axis) => readerOf([axis]));
  const seconds = AXES.flatMap((j) => AXES.map((i) => readerOf([i, j])));

  for (const other of atoms) {
    const own = range(sources.points.length).filter((k) => sources.points[k].atom === other);
    if (own.length === 0) continue;
    await new PointCloud(own.map((k) => sources.points[k])).gather(
      own.map((k) => sources.charges[k]),
      [field],
    );
    const blocks = atoms.map(() => new Matrix(3, 3));
    for (const [k, { atom }] of points.entries()) {
      if (atom === other) continue;
      for (const axis of AXES) addPairSlope(slopes, k, atom, other, axis, firsts[axis](k));
      for (const [element, read] of seconds.entries()) blocks[atom].data[element] += weights[k] * read(k);
    }
    for (const atom of atoms) addPairHessian(hessian, atom, other, blocks[atom]);
  }
  return slopes;
}
