/**
 * Canonical orthogonalisation: with S = U·s·Uᵀ, X = U·s^(−½) over the eigenvalues s that are not near zero.
 * Löwdin, Adv. Quantum Chem. 5, 185 (1970).
 */
import { InputError } from "../errors.js";
import { symmetricEigen } from "./eigen.js";
import { Matrix } from "./matrix.js";
import { project } from "./product.js";

/** Combinations of normalised functions whose squared norm is below this are projected out. */
export const DEFAULT_DEPENDENCE_THRESHOLD = 1e-7;

export interface OrthonormalBasis {
  /** X, with XᵀSX = 1: a column for each combination that is kept. */
  readonly vectors: Matrix;
  readonly dropped: number;
  /** The smallest eigenvalue of the normalised overlap matrix that is kept. */
  readonly smallestEigenvalue: number;
}

export function orthonormalBasis(overlap: Matrix, threshold: number = DEFAULT_DEPENDENCE_THRESHOLD): OrthonormalBasis {
  const size = overlap.rows;
  const scales = new Float64Array(size).map((_, i) => (overlap.get(i, i) > 0 ? 1 / Math.sqrt(overlap.get(i, i)) : 0));
  const { values, vectors } = symmetricEigen(scaleInPlace(overlap.clone(), scales, scales));
  const dropped = values.filter((value) => value < threshold).length;
  const inverseRoots = values.subarray(dropped).map((value) => 1 / Math.sqrt(value));
  return {
    vectors: scaleInPlace(dropped === 0 ? vectors : vectors.columnRange(dropped).clone(), scales, inverseRoots),
    dropped,
    smallestEigenvalue: values[dropped] ?? 1,
  };
}

function scaleInPlace(matrix: Matrix, ofRows: Float64Array, ofColumns: Float64Array): Matrix {
  const { rows, columns, data, stride } = matrix;
  for (let j = 0; j < columns; j++) {
    const factor = ofColumns[j];
    for (let i = 0; i < rows; i++) data[i + j * stride] *= ofRows[i] * factor;
  }
  return matrix;
}

/** The largest element of XᵀSX − 1 that is put down to rounding. */
const ORTHONORMALITY_TOLERANCE = 1e-8;

/** A basis from a caller's own X, which may have fewer columns than rows. It throws unless XᵀSX = 1. */
export function suppliedOrthonormalBasis(overlap: Matrix, vectors: Matrix): OrthonormalBasis {
  if (!(vectors instanceof Matrix) || vectors.rows !== overlap.rows || vectors.columns === 0)
    throw new InputError(`the orthogonalizer must be a Matrix with ${overlap.rows} rows, one for each basis function`);
  const deviation = project(vectors, overlap).addScaled(-1, Matrix.identity(vectors.columns)).maxAbs();
  if (!(deviation < ORTHONORMALITY_TOLERANCE))
    throw new InputError(
      `the orthogonalizer X does not give XᵀSX = 1 at this geometry: an element is off by ${deviation.toExponential(1)}`,
    );
  // Over normalised functions, the eigenvalues of XᵀX are the reciprocals of those of the overlap matrix.
  const { values } = symmetricEigen(project(vectors, Matrix.fromDiagonal(overlap.diagonal())));
  return {
    vectors: vectors.clone(),
    dropped: overlap.rows - vectors.columns,
    smallestEigenvalue: 1 / values[values.length - 1],
  };
}
