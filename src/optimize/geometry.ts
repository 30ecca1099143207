/**
 * Geometry optimisation by quasi-Newton steps in redundant internal coordinates q. With Wilson's B = ∂q/∂x, the
 * gradient g and a model Hessian H over q, a step solves BᵀHB·Δx = −g, and is then followed along q. Peng, Ayala, Schlegel and
 * Frisch, J. Comput. Chem. 17, 49 (1996). Load this module only when it is needed: ml-matrix takes a while.
 */
import { CholeskyDecomposition, Matrix } from "ml-matrix";
import { dot, maxAbs, norm, range } from "../linalg/vector.js";
import { type Atom, mapPoint } from "../molecule/molecule.js";
import { coordinateSet } from "./coordinate-set.js";
import type { Coordinate } from "./internal-coordinates.js";

export interface GeometrySettings {
  /** Indices of atoms that stay where they are. */
  readonly frozen: readonly number[];
  readonly maxSteps: number;
  readonly maxForce: number;
  readonly rmsForce: number;
  readonly maxDisplacement: number;
  readonly rmsDisplacement: number;
}

export interface GeometryStep {
  readonly atoms: readonly Atom[];
  readonly energy: number;
  readonly maxForce: number;
  readonly rmsForce: number;
  /** Of the step that would come next. */
  readonly maxDisplacement: number;
}

/** Undefined if the SCF fails there. */
export type Surface = (
  atoms: readonly Atom[],
) => Promise<{ energy: number; gradient: readonly (readonly number[])[] } | undefined>;

/** In bohr and radians. Longer steps need fewer gradients until one overshoots and is wasted. */
const [FIRST_TRUST, LARGEST_TRUST] = [0.4, 0.8];
const rms = (vector: readonly number[]) => norm(vector) / Math.sqrt(Math.max(1, vector.length));
const apply = (matrix: Matrix, vector: readonly number[]) => matrix.mmul(Matrix.columnVector([...vector])).to1DArray();
const solve = (matrix: Matrix, vector: readonly number[]) =>
  new CholeskyDecomposition(Matrix.add(matrix, matrix.transpose()).div(2))
    .solve(Matrix.columnVector([...vector]))
    .to1DArray();

/** A set of coordinates, as functions of the Cartesian coordinates of the atoms that may move. */
class Chart {
  hessian: Matrix;

  constructor(
    readonly coordinates: readonly Coordinate[],
    private readonly free: readonly number[],
  ) {
    this.hessian = Matrix.diag(coordinates.map(({ stiffness }) => stiffness));
  }

  measure(atoms: readonly Atom[]): { values: number[]; wilson: Matrix } {
    const wilson = Matrix.zeros(this.coordinates.length, 3 * this.free.length);
    const values = this.coordinates.map((coordinate, row) => {
      const { value, derivatives } = coordinate.measure(coordinate.atoms.map((index) => atoms[index].position));
      coordinate.atoms.forEach((index, k) => {
        const column = 3 * this.free.indexOf(index);
        if (column >= 0) derivatives[k].forEach((element, axis) => wilson.set(row, column + axis, element));
      });
      return value;
    });
    return { values, wilson };
  }

  /** to − from, with torsions taken the short way round. */
  difference(to: readonly number[], from: readonly number[]): number[] {
    return to.map(
      (value, k) =>
        value -
        from[k] -
        (this.coordinates[k].isPeriodic ? 2 * Math.PI * Math.round((value - from[k]) / (2 * Math.PI)) : 0),
    );
  }

  /** The geometry whose coordinates are nearest to a target, which being redundant may not be reachable. */
  reach(start: readonly Atom[], target: readonly number[]): readonly Atom[] {
    let [atoms, lastSize] = [start, Infinity];
    for (let round = 0; round < 30; round++) {
      const { values, wilson } = this.measure(atoms);
      const shift = solve(wilson.transpose().mmul(wilson), apply(wilson.transpose(), this.difference(target, values)));
      if (!(norm(shift) < lastSize) || norm(shift) < 1e-9) break;
      lastSize = norm(shift);
      atoms = atoms.map((atom, index) => {
        const column = 3 * this.free.indexOf(index);
        return column < 0
          ? atom
          : { ...atom, position: mapPoint(atom.position, (x, axis) => x + shift[column + axis]) };
      });
    }
    return atoms;
  }

  /** BFGS, with Powell's damping to keep the Hessian positive definite. */
  learn(step: readonly number[], change: readonly number[]): void {
    const image = apply(this.hessian, step);
    const [expected, found] = [dot(step, image), dot(step, change)];
    if (!(expected > 1e-14)) return;
    const share = found >= 0.2 * expected ? 1 : (0.8 * expected) / (expected - found);
    const damped = change.map((value, k) => share * value + (1 - share) * image[k]);
    const outer = (vector: number[]) => Matrix.columnVector(vector).mmul(Matrix.rowVector(vector));
    this.hessian.add(outer(damped).div(dot(step, damped))).sub(outer(image).div(expected));
  }
}

/** Returns the last accepted geometry, or undefined if the surface fails at the start. */
export async function optimizeGeometry(
  start: readonly Atom[],
  surface: Surface,
  settings: GeometrySettings,
  observe: (step: GeometryStep) => void,
) {
  const free = range(start.length).filter((index) => !settings.frozen.includes(index));
  const evaluate = async (atoms: readonly Atom[]) => {
    const found = await surface(atoms);
    return found && { atoms, energy: found.energy, gradient: free.flatMap((index) => found.gradient[index]) };
  };
  const first = await evaluate(start);
  if (first === undefined) return undefined;
  let [point, trust, chart] = [first, FIRST_TRUST, new Chart(coordinateSet(start), free)];
  const internal = ({ atoms, gradient }: typeof first) => {
    const { values, wilson } = chart.measure(atoms);
    return { values, wilson, derivatives: apply(wilson, solve(wilson.transpose().mmul(wilson), gradient)) };
  };

  for (let [steps, reported] = [0, false]; ; steps++) {
    const here = internal(point);
    const shift = solve(
      here.wilson.transpose().mmul(chart.hessian.mmul(here.wilson)),
      point.gradient.map((derivative) => -derivative),
    );
    const [maxForce, rmsForce] = [maxAbs(point.gradient), rms(point.gradient)];
    if (!reported)
      observe({ atoms: point.atoms, energy: point.energy, maxForce, rmsForce, maxDisplacement: maxAbs(shift) });
    // On a flat surface the steps stay long however small the forces get, so far smaller forces do instead.
    const isShort = maxAbs(shift) < settings.maxDisplacement && rms(shift) < settings.rmsDisplacement;
    const margin = isShort ? 1 : 0.01;
    const converged = maxForce < margin * settings.maxForce && rmsForce < margin * settings.rmsForce;
    if (converged || steps === settings.maxSteps) return { atoms: point.atoms, converged };

    const full = apply(here.wilson, shift);
    const share = Math.min(1, trust / maxAbs(full));
    const predicted = share * (1 - share / 2) * dot(point.gradient, shift);
    const next = await evaluate(
      chart.reach(
        point.atoms,
        here.values.map((value, k) => value + share * full[k]),
      ),
    );
    const quality = next === undefined ? -Infinity : (next.energy - point.energy - 1e-9) / predicted;
    if (quality < 0.25) trust = (share * maxAbs(full)) / 2;
    else if (quality > 0.7 && share < 1) trust = Math.min(LARGEST_TRUST, 1.5 * trust);
    if (next !== undefined) {
      const there = internal(next);
      chart.learn(
        chart.difference(there.values, here.values),
        there.derivatives.map((derivative, k) => derivative - here.derivatives[k]),
      );
    }
    reported = next === undefined || quality < -1;
    if (next === undefined || reported) continue;
    point = next;

    // An angle that has straightened, or a bond that has formed, calls for other coordinates.
    const coordinates = coordinateSet(point.atoms);
    const names = (list: readonly Coordinate[]) =>
      list
        .map(({ name }) => name)
        .sort()
        .join();
    if (names(coordinates) !== names(chart.coordinates)) chart = new Chart(coordinates, free);
  }
}
