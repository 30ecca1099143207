import { Matrix } from "./matrix.js";
import { multiply } from "./product.js";
import { addScaled, range } from "./vector.js";

function requireSquare({ rows, columns }: Matrix): number {
  if (rows !== columns) throw new RangeError(`a ${rows} × ${columns} matrix is not square`);
  return rows;
}

/** Cholesky's factor is made in panels of this many columns, so that most of the work is matrix products. */
const PANEL_WIDTH = 16;

/** The lower triangular L with LLᵀ = A, for a positive definite A of which the lower triangle is read. */
export function cholesky(matrix: Matrix): Matrix {
  const n = requireSquare(matrix);
  const lower = new Matrix(n, n);
  for (let j = 0; j < n; j++) lower.column(j).set(matrix.column(j).subarray(j), j);
  factorColumns(lower, 0, n);
  return lower;
}

/** Turns some columns into those of L, once all earlier columns have been subtracted from them. */
function factorColumns(lower: Matrix, first: number, end: number): void {
  const n = lower.rows;
  if (end - first > PANEL_WIDTH) {
    const middle = Math.floor((first + end) / 2);
    factorColumns(lower, first, middle);
    const finished = lower.block(middle, first, n - middle, middle - first);
    const into = lower.block(middle, middle, n - middle, end - middle);
    multiply(finished, finished.rowRange(0, end - middle), { transposeB: true, alpha: -1, beta: 1, into });
    factorColumns(lower, middle, end);
    return;
  }
  for (let j = first; j < end; j++) {
    // The products have also written above the diagonal.
    const column = lower.column(j).fill(0, 0, j).subarray(j);
    for (let k = first; k < j; k++) addScaled(column, -lower.get(j, k), lower.column(k).subarray(j));
    if (!(column[0] > 0)) throw new RangeError(`the matrix is not positive definite: pivot ${j + 1} is ${column[0]}`);
    lower.block(j, j, n - j, 1).scale(1 / Math.sqrt(column[0]));
  }
}

/** Gauss-Jordan elimination on columns, with partial pivoting: the steps that turn A into I turn I into A⁻¹. */
export function inverse(matrix: Matrix): Matrix {
  const n = requireSquare(matrix);
  const stacked = new Matrix(2 * n, n);
  stacked.block(0, 0, n, n).copyFrom(matrix);
  stacked.block(n, 0, n, n).copyFrom(Matrix.identity(n));
  const tiny = n * Number.EPSILON * matrix.maxAbs();
  for (let i = 0; i < n; i++) {
    let best = i;
    for (let j = i + 1; j < n; j++) if (Math.abs(stacked.get(i, j)) > Math.abs(stacked.get(i, best))) best = j;
    const pivot = stacked.get(i, best);
    if (!(Math.abs(pivot) > tiny)) throw new RangeError("the matrix is singular");
    const column = stacked.column(best).map((value) => value / pivot);
    stacked.column(best).set(stacked.column(i));
    stacked.column(i).set(column);
    for (let j = 0; j < n; j++) if (j !== i) addScaled(stacked.column(j), -stacked.get(i, j), column);
  }
  return stacked.block(n, 0, n, n).clone();
}

/**
 * Solves A·x = b for a small matrix that need not be positive definite. PA = LU comes from Gaussian elimination with partial
 * pivoting. L has a unit diagonal, and shares one matrix with U.
 */
export class LuFactors {
  private readonly factors: Matrix;
  /** For each row of the factors, the row of A that it came from. */
  private readonly rowOrder: number[];

  constructor(matrix: Matrix) {
    const size = requireSquare(matrix);
    this.factors = matrix.clone();
    this.rowOrder = range(size);
    for (let k = 0; k < size; k++) {
      const column = this.factors.column(k);
      let pivotRow = k;
      for (let i = k + 1; i < size; i++) {
        if (Math.abs(column[i]) > Math.abs(column[pivotRow])) pivotRow = i;
      }
      if (!(Math.abs(column[pivotRow]) > 0)) throw new RangeError("the matrix is singular");
      this.swapRows(k, pivotRow);
      for (let i = k + 1; i < size; i++) column[i] /= column[k];
      for (let j = k + 1; j < size; j++) {
        const other = this.factors.column(j);
        const factor = other[k];
        for (let i = k + 1; i < size; i++) other[i] -= factor * column[i];
      }
    }
  }

  solve(rightSide: ArrayLike<number>): Float64Array {
    const x = Float64Array.from(this.rowOrder, (row) => rightSide[row]);
    for (let k = 0; k < x.length; k++) addScaled(x.subarray(k + 1), -x[k], this.factors.column(k).subarray(k + 1));
    for (let k = x.length - 1; k >= 0; k--) {
      x[k] /= this.factors.get(k, k);
      addScaled(x.subarray(0, k), -x[k], this.factors.column(k).subarray(0, k));
    }
    return x;
  }

  private swapRows(a: number, b: number): void {
    const { factors, rowOrder } = this;
    for (let j = 0; j < factors.columns; j++) {
      const held = factors.get(a, j);
      factors.set(a, j, factors.get(b, j));
      factors.set(b, j, held);
    }
    const heldRow = rowOrder[a];
    rowOrder[a] = rowOrder[b];
    rowOrder[b] = heldRow;
  }
}
