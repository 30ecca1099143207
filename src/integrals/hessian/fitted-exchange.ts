/**
 * One spin's fitted exchange in a Hessian. fitted-repulsion.ts has the equations, in which T[P][j][i] = (P|ji) over the
 * occupied orbitals. Three-index arrays are written with their fastest index first.
 */
import { Matrix } from "../../linalg/matrix.js";
import { multiply, outerSquare } from "../../linalg/product.js";
import { addScaled, evenRanges, range } from "../../linalg/vector.js";
import type { Span, ThreeCentreIntegrals } from "./three-centre.js";

/** A long product is taken this many columns at a time, which bounds its scratch memory. */
const COLUMNS_AT_A_TIME = 1000;

/** A view of a contiguous matrix with another number of rows. */
export function withRows(matrix: Matrix, rows: number): Matrix {
  return new Matrix(rows, rows === 0 ? 0 : (matrix.rows * matrix.columns) / rows, matrix.data);
}

/** Copies A[P][a][b] into B[P][b][a]. Both have a row for each P, and `count` is the range of a. */
function swapIndices(source: Matrix, count: number, target = new Matrix(source.rows, source.columns)): Matrix {
  const others = source.columns / count;
  for (let b = 0; b < others; b++) {
    for (let a = 0; a < count; a++) target.column(b + a * others).set(source.column(a + b * count));
  }
  return target;
}

/** Adds A[P][i][j] to A[P][j][i], in place. */
function symmetrize(tensor: Matrix, count: number): void {
  for (let i = 0; i < count; i++) {
    for (let j = 0; j <= i; j++) {
      const sum = addScaled(tensor.column(j + i * count), 1, tensor.column(i + j * count));
      tensor.column(i + j * count).set(sum);
    }
  }
}

/** Subtracts (∂V/∂x)·c from the target. `metric` is the derivative of (P|Q) by the centre of the Q in `own`. */
export function subtractMetricDerivative(metric: Matrix, own: Span, coefficients: Matrix, target: Matrix): void {
  const end = own.first + own.count;
  multiply(metric, coefficients.rowRange(own.first, end), { alpha: -1, beta: 1, into: target });
  multiply(metric, coefficients, { transposeA: true, alpha: -1, beta: 1, into: target.rowRange(own.first, end) });
}

/**
 * Takes the integrals in the order in which fitted-repulsion.ts computes them. The methods that are given `potentials`
 * add to those three matrices, which are the derivatives of K·C along x, y and z.
 */
export class FittedExchangeDerivatives {
  private readonly occupied: number;
  /** V⁻¹·(P|jμ) as [P][j][μ]. */
  private readonly halfFitted: Matrix;
  /** c[P][j][i] = V⁻¹·T. */
  private readonly fitted: Matrix;
  /** For each axis of the current atom, d[P][j][i]. */
  private readonly changes: Matrix[];

  static bytes({ size, auxiliarySize }: ThreeCentreIntegrals, occupied: number): number {
    return 8 * auxiliarySize * occupied * (size + 5 * occupied);
  }

  constructor(
    private readonly integrals: ThreeCentreIntegrals,
    private readonly orbitals: Matrix,
  ) {
    const { size, auxiliarySize } = integrals;
    this.occupied = orbitals.columns;
    this.halfFitted = new Matrix(auxiliarySize, this.occupied * size);
    this.fitted = new Matrix(auxiliarySize, this.occupied ** 2);
    this.changes = range(3).map(() => new Matrix(auxiliarySize, this.occupied ** 2));
  }

  /** Takes the plain integrals of a run. */
  addPlainRun({ first, count }: Span, integrals: Matrix): void {
    const half = withRows(multiply(integrals, this.orbitals), count);
    swapIndices(half, this.integrals.size, this.halfFitted.rowRange(first, first + count));
  }

  /** Solves for the coefficients once all runs are in, with M·V·Mᵀ = 1. */
  fit(factor: Matrix): void {
    for (const [first, end] of evenRanges(this.halfFitted.columns, COLUMNS_AT_A_TIME)) {
      const part = this.halfFitted.columnRange(first, end);
      multiply(factor, multiply(factor, part), { transposeA: true, into: part });
    }
    multiply(this.byLastIndex(this.halfFitted), this.orbitals, { into: this.byLastIndex(this.fitted) });
  }

  /** Σ c[P][j][i]·c[Q][j][i] */
  metricWeights(): Matrix {
    return outerSquare(this.fitted);
  }

  /** Adds a multiple of Σ c[P][j][i]·C_μj·C_νi to the weights of `ThreeCentreIntegrals.addHessian`. */
  addWeights(functions: Span, factor: number, weights: Matrix): void {
    multiply(this.backTransformed(functions), this.orbitals, {
      transposeB: true,
      alpha: factor,
      beta: 1,
      into: weights,
    });
  }

  /** Begins an atom, with the integrals of `ThreeCentreIntegrals.byFunctionsOf`. */
  addFunctions(functions: Span, integrals: readonly Matrix[], potentials?: readonly Matrix[]): void {
    const { auxiliarySize } = this.integrals;
    const end = functions.first + functions.count;
    const backTransformed = potentials && this.backTransformed(functions);
    for (const [axis, change] of this.changes.entries()) {
      const half = this.halfTransformed(integrals[axis], auxiliarySize, functions.count);
      multiply(half, this.orbitals.rowRange(functions.first, end), { into: this.byLastIndex(change) });
      symmetrize(change, this.occupied);
      if (potentials === undefined || backTransformed === undefined) continue;
      // The differentiated function is first the row of K, and then the one that is summed over.
      const ownRows = potentials[axis].rowRange(functions.first, end);
      multiply(half, this.byLastIndex(this.fitted), { transposeA: true, beta: 1, into: ownRows });
      multiply(integrals[axis], backTransformed, { transposeA: true, beta: 1, into: potentials[axis] });
    }
  }

  /** Adds the differentiated integrals of `ThreeCentreIntegrals.ofRun`. */
  addRun({ first, count }: Span, integrals: readonly Matrix[], potentials?: readonly Matrix[]): void {
    const fitted = withRows(this.fitted.rowRange(first, first + count).clone(), count * this.occupied);
    for (const [axis, change] of this.changes.entries()) {
      const half = this.halfTransformed(integrals[axis], count, this.integrals.size);
      change.rowRange(first, first + count).addScaled(1, withRows(multiply(half, this.orbitals), count));
      if (potentials) multiply(half, fitted, { transposeA: true, beta: 1, into: potentials[axis] });
    }
  }

  /** Completes an atom with `ThreeCentreIntegrals.metricColumns`, and returns d[P][j][i] for each axis. */
  finishAtom(own: Span, metrics: readonly Matrix[], potentials?: readonly Matrix[]): readonly Matrix[] {
    for (const [axis, change] of this.changes.entries()) {
      subtractMetricDerivative(metrics[axis], own, this.fitted, change);
      if (potentials === undefined) continue;
      const options = { transposeA: true, beta: 1, into: potentials[axis] };
      multiply(this.byLastIndex(this.halfFitted), this.byLastIndex(change), options);
    }
    return this.changes;
  }

  /** A view of A[P][j][k] with a column for each k. */
  private byLastIndex(tensor: Matrix): Matrix {
    return withRows(tensor, tensor.rows * this.occupied);
  }

  /** Turns integrals [P][μ][ν] into Σ integrals·C_νj as [P][j][μ], with a column for each μ. */
  private halfTransformed(integrals: Matrix, auxiliaries: number, functions: number): Matrix {
    if (functions === 0) return new Matrix(auxiliaries * this.occupied, 0);
    return this.byLastIndex(swapIndices(withRows(multiply(integrals, this.orbitals), auxiliaries), functions));
  }

  /** Returns Σ c[P][j][i]·C_μj for some μ as [P][μ][i], with a column for each i. */
  private backTransformed({ first, count }: Span): Matrix {
    const { auxiliarySize } = this.integrals;
    const own = this.orbitals.rowRange(first, first + count);
    const product = multiply(this.byLastIndex(this.fitted), own, { transposeB: true });
    const swapped = swapIndices(withRows(product, auxiliarySize), this.occupied);
    return new Matrix(auxiliarySize * count, this.occupied, swapped.data);
  }
}
