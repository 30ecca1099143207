/** The quasi-Newton update of a search for a saddle. It changes a Hessian H in place, so that it maps a step s onto the gradient's change y. */
import type { Matrix } from "../linalg/matrix.js";
import { dot } from "../linalg/vector.js";
import { addOuterProduct, apply, subtract } from "./algebra.js";

/** A step is too short to learn from if the product |s|²·|y − Hs|² is less than this. */
const LEAST_SQUARED_ERROR = 1e-24;

/**
 * Bofill's update, which lets H have negative eigenvalues. With the error e = y − Hs, it blends the symmetric rank-one
 * update and Powell's, and weights the first by the squared cosine between e and s. J. Comput. Chem. 15, 1 (1994).
 */
export function updateByBofill(hessian: Matrix, step: Float64Array, gradientChange: Float64Array): void {
  const error = subtract(gradientChange, apply(hessian, step));
  const overlap = dot(error, step);
  const stepSquared = dot(step, step);
  const bothSquared = stepSquared * dot(error, error);
  if (!(bothSquared > LEAST_SQUARED_ERROR)) return;
  // The rank-one update is e·eᵀ/(e·s). Its weight cancels the denominator, which may be zero.
  addOuterProduct(hessian, overlap / bothSquared, error, error);
  const powellFactor = (1 - overlap ** 2 / bothSquared) / stepSquared;
  addOuterProduct(hessian, powellFactor, error, step);
  addOuterProduct(hessian, powellFactor, step, error);
  addOuterProduct(hessian, (-powellFactor * overlap) / stepSquared, step, step);
}
