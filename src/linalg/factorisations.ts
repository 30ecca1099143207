import { Matrix } from "./matrix.js";
import { addScaled } from "./vector.js";

function requireSquare({ rows, columns }: Matrix): number {
  if (rows !== columns) throw new RangeError(`a ${rows} × ${columns} matrix is not square`);
  return rows;
}

/** The lower triangular L with LLᵀ = A, for a positive definite A of which the lower triangle is read. */
export function cholesky(matrix: Matrix): Matrix {
  const n = requireSquare(matrix);
  const lower = new Matrix(n, n);
  for (let j = 0; j < n; j++) {
    const column = lower.column(j).subarray(j);
    column.set(matrix.column(j).subarray(j));
    for (let k = 0; k < j; k++) addScaled(column, -lower.get(j, k), lower.column(k).subarray(j));
    if (!(column[0] > 0)) throw new RangeError(`the matrix is not positive definite: pivot ${j + 1} is ${column[0]}`);
    lower.block(j, j, n - j, 1).scale(1 / Math.sqrt(column[0]));
  }
  return lower;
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
