/** Quasi-Newton updates. Each changes a Hessian H in place, so that it maps a step s onto the gradient's change y. */
import type { Matrix } from "../linalg/matrix.js";
import { combine, dot } from "../linalg/vector.js";
import { addOuterProduct, apply, subtract } from "./algebra.js";

/** Powell's damping lets the curvature along a step fall to this fraction of the old one, and no further. */
const LEAST_CURVATURE_RATIO = 0.2;
/** In hartree. A step with less than this for sᵀHs is too short to learn from. */
const LEAST_STEP_ENERGY = 1e-14;
/** The same for the product |s|²·|y − Hs|². */
const LEAST_SQUARED_ERROR = 1e-24;

/** The BFGS update, damped so that H stays positive definite. Nocedal and Wright, Numerical Optimization, section 18.3. */
export function updateByBfgs(hessian: Matrix, step: Float64Array, gradientChange: Float64Array): void {
  const predictedChange = apply(hessian, step);
  const predicted = dot(step, predictedChange);
  const found = dot(step, gradientChange);
  if (!(predicted > LEAST_STEP_ENERGY)) return;
  const needsDamping = found < LEAST_CURVATURE_RATIO * predicted;
  const weight = needsDamping ? ((1 - LEAST_CURVATURE_RATIO) * predicted) / (predicted - found) : 1;
  const dampedChange = combine([weight, 1 - weight], [gradientChange, predictedChange]);
  addOuterProduct(hessian, 1 / dot(step, dampedChange), dampedChange, dampedChange);
  addOuterProduct(hessian, -1 / predicted, predictedChange, predictedChange);
}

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
