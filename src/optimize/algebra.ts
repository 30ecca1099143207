/** The little vector algebra that geometry steps need beyond linalg. */
import { cholesky } from "../linalg/factorisations.js";
import { addTranspose, Matrix } from "../linalg/matrix.js";
import { multiply } from "../linalg/product.js";
import { addScaled, dot } from "../linalg/vector.js";

/** a − b */
export function subtract(a: Float64Array, b: Float64Array): Float64Array {
  return a.map((value, k) => value - b[k]);
}

/** A·v */
export function apply(matrix: Matrix, vector: Float64Array): Float64Array {
  const product = new Float64Array(matrix.rows);
  vector.forEach((factor, j) => addScaled(product, factor, matrix.column(j)));
  return product;
}

/** Aᵀ·v */
export function applyTransposed(matrix: Matrix, vector: Float64Array): Float64Array {
  return new Float64Array(matrix.columns).map((_, j) => dot(matrix.column(j), vector));
}

/** Aᵀ·A */
export function gramOf(matrix: Matrix): Matrix {
  return multiply(matrix, matrix, { transposeA: true });
}

/** (A + Aᵀ)/2 */
export function symmetricPart(matrix: Matrix): Matrix {
  return addTranspose(matrix.clone()).scale(0.5);
}

/** A ← A + factor·u·vᵀ */
export function addOuterProduct(matrix: Matrix, factor: number, u: Float64Array, v: Float64Array): void {
  v.forEach((element, j) => addScaled(matrix.column(j), factor * element, u));
}

/** Solves A·x = b for a positive definite A. */
export function solvePositive(matrix: Matrix, rightSide: Float64Array): Float64Array {
  return solveFactored(cholesky(symmetricPart(matrix)), rightSide);
}

/** Solves L·Lᵀ·x = b, by substitution forwards through L and backwards through Lᵀ. */
export function solveFactored(lower: Matrix, rightSide: Float64Array): Float64Array {
  const x = rightSide.slice();
  const belowDiagonal = (j: number) => lower.column(j).subarray(j + 1);
  for (let j = 0; j < x.length; j++) {
    x[j] /= lower.get(j, j);
    addScaled(x.subarray(j + 1), -x[j], belowDiagonal(j));
  }
  for (let j = x.length - 1; j >= 0; j--) {
    x[j] = (x[j] - dot(belowDiagonal(j), x.subarray(j + 1))) / lower.get(j, j);
  }
  return x;
}
