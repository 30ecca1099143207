/**
 * Canonical orthogonalisation: with S = U·s·Uᵀ, X = U·s^(−½) over the eigenvalues s that are not near zero.
 * Löwdin, Adv. Quantum Chem. 5, 185 (1970).
 */
import { symmetricEigen } from "./eigen.js";
import { Matrix } from "./matrix.js";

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
  const { values, vectors } = symmetricEigen(
    Matrix.build(size, size, (i, j) => overlap.get(i, j) * scales[i] * scales[j]),
  );
  const dropped = values.filter((value) => value < threshold).length;
  const kept = vectors.columnRange(dropped);
  return {
    vectors: Matrix.build(size, kept.columns, (i, j) => (scales[i] * kept.get(i, j)) / Math.sqrt(values[dropped + j])),
    dropped,
    smallestEigenvalue: values[dropped] ?? 1,
  };
}
