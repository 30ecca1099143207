/**
 * Internal coordinates q as functions of the Cartesian coordinates x of the atoms that may move. Wilson's matrix
 * B = ∂q/∂x carries small steps from x to q, and gradients and Hessians from q to x. There are more q than x, so the
 * way back uses the generalised inverse (BᵀB)⁻¹·Bᵀ. Peng, Ayala, Schlegel and Frisch, J. Comput. Chem. 17, 49 (1996).
 *
 * A Cartesian vector in this folder has x, y and z of each movable atom in turn, and nothing for a frozen one.
 */
import { inverse } from "../linalg/factorisations.js";
import { Matrix } from "../linalg/matrix.js";
import { multiply, project } from "../linalg/product.js";
import { range, scaled } from "../linalg/vector.js";
import type { Atom } from "../molecule/molecule.js";
import { plus } from "../molecule/vectors.js";
import { atomPart, columnsOf, unitDirection } from "../vibrations/directions.js";
import { apply, applyTransposed, gramOf, solvePositive, subtract } from "./algebra.js";
import type { Primitive } from "./internal-coordinates.js";

/** The coordinates at one geometry. */
export interface InternalGeometry {
  readonly values: Float64Array;
  readonly wilson: Matrix;
}

/** The same, with the energy's gradient over the coordinates. */
export interface InternalPoint extends InternalGeometry {
  readonly gradient: Float64Array;
}

/** In bohr: the step of the differences that give the second derivatives of the coordinates. */
const DIFFERENCE_STEP = 1e-4;

/** Where the Cartesian coordinates of some atoms stand among those of all atoms. */
export function cartesianIndices(atoms: readonly number[]): number[] {
  return atoms.flatMap((atom) => range(3).map((axis) => 3 * atom + axis));
}

/** The atoms after a Cartesian step of the movable ones. */
export function movedAtoms(atoms: readonly Atom[], movable: readonly number[], step: Float64Array): Atom[] {
  return atoms.map((atom, index) => {
    const place = movable.indexOf(index);
    return place < 0 ? atom : { ...atom, position: plus(atom.position, atomPart(step, place)) };
  });
}

export class CoordinateSystem<Coordinate extends Primitive = Primitive> {
  constructor(
    readonly coordinates: readonly Coordinate[],
    /** The indices of the atoms that may move. */
    readonly movable: readonly number[],
  ) {}

  measure(atoms: readonly Atom[]): InternalGeometry {
    const values = new Float64Array(this.coordinates.length);
    const wilson = new Matrix(this.coordinates.length, 3 * this.movable.length);
    for (const [row, coordinate] of this.coordinates.entries()) {
      const { value, derivatives } = coordinate.measure(coordinate.atoms.map((atom) => atoms[atom].position));
      values[row] = value;
      for (const [k, atom] of coordinate.atoms.entries()) {
        const place = this.movable.indexOf(atom);
        if (place >= 0) derivatives[k].forEach((element, axis) => wilson.set(row, 3 * place + axis, element));
      }
    }
    return { values, wilson };
  }

  /** Measures a geometry, and turns its Cartesian gradient g into the internal one, B·(BᵀB)⁻¹·g. */
  measureWithGradient(atoms: readonly Atom[], cartesianGradient: Float64Array): InternalPoint {
    const { values, wilson } = this.measure(atoms);
    return { values, wilson, gradient: apply(wilson, solvePositive(gramOf(wilson), cartesianGradient)) };
  }

  /** to − from, with torsions taken the short way round. */
  difference(to: Float64Array, from: Float64Array): Float64Array {
    const turn = 2 * Math.PI;
    return subtract(to, from).map((change, k) =>
      this.coordinates[k].isPeriodic ? change - turn * Math.round(change / turn) : change,
    );
  }

  /** The Cartesian Hessian that an internal one amounts to: Bᵀ·H·B + K. */
  cartesianHessian(atoms: readonly Atom[], point: InternalPoint, internalHessian: Matrix): Matrix {
    return project(point.wilson, internalHessian).addScaled(1, this.curvatureTerm(atoms, point.gradient));
  }

  /** The reverse of `cartesianHessian`. */
  internalHessian(atoms: readonly Atom[], point: InternalPoint, cartesianHessian: Matrix): Matrix {
    const generalizedInverse = multiply(inverse(gramOf(point.wilson)), point.wilson, { transposeB: true });
    const withoutCurvature = cartesianHessian.clone().addScaled(-1, this.curvatureTerm(atoms, point.gradient));
    return project(generalizedInverse, withoutCurvature);
  }

  /** K = Σ ∂E/∂q·∂²q/∂x², the part of a Cartesian Hessian that comes only from the curvature of the coordinates. */
  private curvatureTerm(atoms: readonly Atom[], internalGradient: Float64Array): Matrix {
    const size = 3 * this.movable.length;
    const gradientAfter = (step: Float64Array) =>
      applyTransposed(this.measure(movedAtoms(atoms, this.movable, step)).wilson, internalGradient);
    const columns = range(size).map((k) => {
      const ahead = gradientAfter(scaled(DIFFERENCE_STEP, unitDirection(size, k)));
      const behind = gradientAfter(scaled(-DIFFERENCE_STEP, unitDirection(size, k)));
      return scaled(1 / (2 * DIFFERENCE_STEP), subtract(ahead, behind));
    });
    return columnsOf(columns);
  }
}
