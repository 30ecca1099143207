/**
 * The first and second derivatives of a one-electron operator's matrix by the atoms that carry the shells. The
 * derivative of a shell by its centre is a combination of Cartesian shells of one degree more and one less,
 *
 *     ∂/∂A·(x − A)ⁱ → 2a·(x − A)ⁱ⁺¹ − i·(x − A)ⁱ⁻¹
 *
 * so any operator whose matrix can be computed between two lists of shells can be differentiated here.
 */
import { angularParts, componentIndex, componentNorm, type Powers } from "../../basis/angular.js";
import { basisSize, functionCount, functionOffsets, type Shell } from "../../basis/shell.js";
import { Matrix, pickColumns } from "../../linalg/matrix.js";
import { multiply } from "../../linalg/product.js";
import { range } from "../../linalg/vector.js";
import { mapPoint } from "../../molecule/molecule.js";
import { matrixBetween, type Operator } from "../one-electron/matrices.js";

/** Returns the matrix of a symmetric operator that stays in place, with a row for each function on the left. */
export type MatrixBetween = (left: readonly Shell[], right: readonly Shell[]) => Matrix;

const AXES = [0, 1, 2];

/** For each axis, a column for each function, with the weights of the shells' functions in its derivative. */
interface Derivative {
  readonly shells: readonly Shell[];
  readonly weights: readonly Matrix[];
}

function derivativeOf(given: readonly Shell[]): Derivative {
  const pieces = given.map((shell): Shell[] => {
    const raisedWeights = shell.weights.map((weight, k) => 2 * shell.exponents[k] * weight);
    const raised: Shell = { ...shell, kind: "cartesian", l: shell.l + 1, weights: raisedWeights };
    return shell.l === 0 ? [raised] : [raised, { ...shell, kind: "cartesian", l: shell.l - 1 }];
  });
  const shells = pieces.flat();
  const columns = functionOffsets(given);
  const weights = AXES.map((axis) => {
    const matrix = new Matrix(basisSize(shells), basisSize(given));
    const add = (firstRow: number, column: number, powers: Powers, change: number, factor: number) => {
      const changed = mapPoint(powers, (power, own) => (own === axis ? power + change : power));
      matrix.column(column)[firstRow + componentIndex(changed)] += factor / componentNorm(changed);
    };
    let raisedRow = 0;
    for (const [k, shell] of given.entries()) {
      const loweredRow = raisedRow + functionCount(pieces[k][0]);
      for (const [m, polynomial] of angularParts(shell.l, shell.kind).entries()) {
        for (const { powers, coefficient } of polynomial) {
          add(raisedRow, columns[k] + m, powers, 1, coefficient);
          if (powers[axis] > 0) add(loweredRow, columns[k] + m, powers, -1, -powers[axis] * coefficient);
        }
      }
      raisedRow += basisSize(pieces[k]);
    }
    return matrix;
  });
  return { shells, weights };
}

/** The shells of one atom. */
interface AtomShells {
  readonly atom: number;
  /** The indices of the atom's functions in the basis. */
  readonly functions: readonly number[];
  readonly derivative: Derivative;
}

/** The derivatives of an operator's matrix O, as the shells of some atoms move. */
export class OperatorDerivatives {
  private readonly movers: readonly AtomShells[];
  /** For each mover and each axis, ⟨ν|O|∂μ⟩ with a column for each of the mover's functions μ. */
  private readonly halves: readonly (readonly Matrix[])[];

  constructor(
    private readonly shells: readonly Shell[],
    movingAtoms: readonly number[],
    private readonly between: MatrixBetween,
  ) {
    const offsets = functionOffsets(shells);
    const byAtom = movingAtoms.map((atom): AtomShells => {
      const own = range(shells.length).filter((k) => shells[k].atom === atom);
      const functions = own.flatMap((k) => range(functionCount(shells[k])).map((m) => offsets[k] + m));
      return { atom, functions, derivative: derivativeOf(own.map((k) => shells[k])) };
    });
    this.movers = byAtom.filter(({ functions }) => functions.length > 0);
    this.halves = this.movers.map(({ derivative }) => {
      const integrals = between(derivative.shells, shells);
      return derivative.weights.map((weights) => multiply(integrals, weights, { transposeA: true }));
    });
  }

  /** Calls `visit` with (∂O/∂x)·C for each coordinate x = 3·atom + axis of the moving atoms. */
  forEachProduct(orbitals: Matrix, visit: (coordinate: number, product: Matrix) => void): void {
    const transposed = orbitals.transposed();
    for (const [k, { atom, functions }] of this.movers.entries()) {
      const ownRows = pickColumns(transposed, functions);
      for (const [axis, half] of this.halves[k].entries()) {
        const product = multiply(half, ownRows, { transposeB: true });
        const ofOwnRows = multiply(half, orbitals, { transposeA: true });
        for (let i = 0; i < orbitals.columns; i++) {
          const column = product.column(i);
          for (const [m, row] of functions.entries()) column[row] += ofOwnRows.get(m, i);
        }
        visit(3 * atom + axis, product);
      }
    }
  }

  /** Adds the derivatives of tr(D·O) to `gradient`, for a symmetric D. */
  addGradient(density: Matrix, gradient: Float64Array): void {
    for (const [k, { atom, functions }] of this.movers.entries()) {
      const own = pickColumns(density, functions);
      for (const axis of AXES) gradient[3 * atom + axis] += 2 * own.dot(this.halves[k][axis]);
    }
  }

  /** Adds the second derivatives of tr(D·O) to `hessian`, for a symmetric D. */
  addHessian(density: Matrix, hessian: Matrix): void {
    for (const [k, mover] of this.movers.entries()) {
      const ownRows = pickColumns(density, mover.functions).transposed();
      this.addTwiceMoved(mover, ownRows, hessian);
      this.addBothMoved(mover, this.movers.slice(0, k + 1), ownRows, hessian);
    }
  }

  /** Adds 2·Σ D_μν·⟨∂∂μ|O|ν⟩ for the functions μ of one atom, whose rows of D are given. */
  private addTwiceMoved({ atom, derivative }: AtomShells, ownRows: Matrix, hessian: Matrix): void {
    const second = derivativeOf(derivative.shells);
    const contracted = multiply(this.between(second.shells, this.shells), ownRows, { transposeB: true });
    const block = Matrix.build(3, 3, (i, j) => multiply(second.weights[i], derivative.weights[j]).dot(contracted));
    hessian.block(3 * atom, 3 * atom, 3, 3).addScaled(2, block);
  }

  /** Adds 2·Σ D_μν·⟨∂μ|O|∂ν⟩ for the functions μ of one atom and the functions ν of each partner. */
  private addBothMoved(mover: AtomShells, partners: readonly AtomShells[], ownRows: Matrix, hessian: Matrix): void {
    const partnerShells = partners.flatMap(({ derivative }) => derivative.shells);
    const integrals = this.between(mover.derivative.shells, partnerShells);
    const halves = mover.derivative.weights.map((weights) => multiply(weights, integrals, { transposeA: true }));
    let first = 0;
    for (const { atom, functions, derivative } of partners) {
      const end = first + basisSize(derivative.shells);
      const density = pickColumns(ownRows, functions);
      const weighted = derivative.weights.map((weights) => multiply(density, weights, { transposeB: true }));
      const block = Matrix.build(3, 3, (i, j) => halves[i].columnRange(first, end).dot(weighted[j]));
      hessian.block(3 * mover.atom, 3 * atom, 3, 3).addScaled(2, block);
      if (atom !== mover.atom) hessian.block(3 * atom, 3 * mover.atom, 3, 3).addScaled(2, block.transposed());
      first = end;
    }
  }
}

/** The atoms that carry some shells. */
export const carriersOf = (shells: readonly Shell[]): number[] => [
  ...new Set(shells.flatMap(({ atom }) => atom ?? [])),
];

/** For the overlap, the kinetic energy or a multipole. */
export function derivativesOfOperator(shells: readonly Shell[], operator: Operator): OperatorDerivatives {
  return new OperatorDerivatives(shells, carriersOf(shells), (left, right) => matrixBetween(left, right, operator));
}
