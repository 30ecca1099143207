/** Gram-Schmidt in a metric, by halves so that nearly all of the work is in matrix products. */
import { hostArrays } from "../codegen/backends.js";
import { Matrix } from "./matrix.js";
import { multiply, symmetricProduct } from "./product.js";
import { addScaled, dot, evenRanges, range, scaled } from "./vector.js";

/**
 * The largest squared length that a row of M may have, since it multiplies the rounding errors of the metric. If a row
 * is longer, the factor is made again with a stricter pivot.
 */
const LONGEST_ROW = 1e13;
/** A block of up to this size is not halved again, but done by plain Gram-Schmidt. */
const SMALL = 24;

/**
 * M with M·V·Mᵀ = 1, for a positive semidefinite V. It is the inverse of V's Cholesky factor, less the rows of the
 * functions that depend on earlier ones, so each row reaches further than the one before. A function is left out if its
 * part outside the span of those has a squared norm below `leastPivot`.
 */
export function inverseFactor(metric: Matrix, leastPivot = 1e-11): Matrix {
  const n = metric.rows;
  const norms = new Float64Array(n).map((_, i) => metric.get(i, i));
  for (let least = leastPivot; ; least *= 10) {
    const factor = new Matrix(n, n);
    fill(
      metric,
      norms.map((norm) => least * norm),
      factor,
    );
    const lengths = squaredLengths(factor, norms);
    if (lengths.some((length) => length > LONGEST_ROW)) continue;
    const kept = range(n).filter((i) => lengths[i] > 0);
    for (let j = 0; j < n; j++)
      for (let k = 0; k < kept.length; k++) factor.data[k + j * n] = factor.data[kept[k] + j * n];
    return factor.block(0, 0, kept.length, n);
  }
}

/** Up to this many right-hand sides are quicker in plain loops than in matrix products, which first copy the factor. */
const FEW_COLUMNS = 2;

/**
 * The same M for a metric that is too large to hold. It is made and kept in panels of rows, each only as long as its last
 * row reaches. The row of a function that is left out is zero.
 */
export class PanelledInverseFactor {
  private readonly panels: Matrix[] = [];

  /** `rowsOf` returns one panel's rows of V, up to the column of the last of them. It may reuse their storage. */
  static async of(
    panelCount: number,
    rowsOf: (panel: number) => Promise<Matrix>,
    leastPivot: number,
  ): Promise<PanelledInverseFactor> {
    for (let least = leastPivot; ; least *= 10) {
      const factor = new PanelledInverseFactor();
      const norms: number[] = [];
      let isSound = true;
      while (isSound && factor.panels.length < panelCount) {
        const rows = await rowsOf(factor.panels.length);
        const ownNorms = range(rows.rows).map((i) => rows.get(i, factor.size + i));
        norms.push(...ownNorms);
        const panel = factor.extend(rows, scaled(least, ownNorms));
        isSound = squaredLengths(panel, norms).every((length) => length <= LONGEST_ROW);
      }
      if (isSound) return factor;
    }
  }

  get size(): number {
    return this.panels.at(-1)?.columns ?? 0;
  }

  /** Returns Mᵀ·M·B, which is V⁻¹·B. */
  solve(rightSides: Matrix): Matrix {
    const solutions = new Matrix(rightSides.rows, rightSides.columns);
    for (const panel of this.panels) {
      if (rightSides.columns > FEW_COLUMNS) {
        const projected = multiply(panel, rightSides.rowRange(0, panel.columns));
        multiply(panel, projected, { transposeA: true, beta: 1, into: solutions.rowRange(0, panel.columns) });
      } else {
        for (let k = 0; k < rightSides.columns; k++) addNormalProduct(panel, rightSides.column(k), solutions.column(k));
      }
    }
    return solutions;
  }

  /** Adds the panel of some more functions, which are made orthogonal to those before them and then to each other. */
  private extend(rows: Matrix, limits: Float64Array): Matrix {
    const count = rows.rows;
    const first = this.size;
    const rest = rows.columnRange(first).clone();
    const panel = new Matrix(count, first + count);
    // A large metric takes thousands of products, whose results would keep the garbage collector busy.
    const scratch = new Matrix(count, Math.max(count, ...this.panels.map((earlier) => earlier.rows)));
    const square = new Matrix(count, count);
    for (const earlier of this.panels) {
      const overlaps = scratch.columnRange(0, earlier.rows);
      multiply(rows.columnRange(0, earlier.columns), earlier, { transposeB: true, into: overlaps });
      rest.addScaled(-1, symmetricProduct(overlaps, overlaps, { transposeB: true, into: square }));
      multiply(overlaps, earlier, { beta: 1, into: panel.columnRange(0, earlier.columns) });
    }
    const own = panel.columnRange(first);
    fill(rest, limits, own);
    for (const [start, end] of evenRanges(first, count)) {
      const part = panel.columnRange(start, end);
      part.copyFrom(multiply(own, part, { alpha: -1, into: scratch.columnRange(0, end - start) }));
    }
    this.panels.push(panel);
    return panel;
  }
}

/** The squared length of each row, with the columns weighted by their functions' norms. */
function squaredLengths({ rows, columns, data, stride }: Matrix, norms: ArrayLike<number>): Float64Array {
  const lengths = new Float64Array(rows);
  for (let j = 0; j < columns; j++) {
    for (let i = 0; i < rows; i++) lengths[i] += data[i + j * stride] * data[i + j * stride] * norms[j];
  }
  return lengths;
}

/** Adds AᵀA·b to a sum. */
function addNormalProduct(matrix: Matrix, b: Float64Array, sum: Float64Array): void {
  const { rows, columns, data, stride } = matrix;
  const native = hostArrays();
  if (native !== undefined) {
    const vectors = new Float64Array(2 * columns + rows);
    vectors.set(b.subarray(0, columns));
    native.run("normalProduct", { rows, columns, data: vectors, stride: 0 }, matrix, 0);
    addScaled(sum.subarray(0, columns), 1, vectors.subarray(columns));
    return;
  }
  const image = new Float64Array(rows);
  for (let j = 0; j < columns; j++) {
    const factor = b[j];
    for (let i = 0, at = j * stride; i < rows; i++) image[i] += factor * data[at + i];
  }
  for (let j = 0; j < columns; j++) {
    let total = 0;
    for (let i = 0, at = j * stride; i < rows; i++) total += image[i] * data[at + i];
    sum[j] += total;
  }
}

/**
 * Fills in the factor of the first half, then that of the second half's part orthogonal to it, and then the block that
 * joins them.
 */
function fill(metric: Matrix, limits: Float64Array, factor: Matrix): void {
  const n = metric.rows;
  if (n <= SMALL) {
    fillSmall(metric, limits, factor);
    return;
  }
  const half = n >> 1;
  const first = factor.block(0, 0, half, half);
  const second = factor.block(half, half, n - half, n - half);
  fill(metric.block(0, 0, half, half), limits, first);
  const overlaps = multiply(first, metric.block(0, half, half, n - half));
  const rest = symmetricProduct(overlaps, overlaps, { transposeA: true }).scale(-1);
  fill(rest.addScaled(1, metric.block(half, half, n - half, n - half)), limits.subarray(half), second);
  multiply(second, multiply(overlaps, first, { transposeA: true, into: rest.block(0, 0, n - half, half) }), {
    alpha: -1,
    into: factor.block(half, 0, n - half, half),
  });
}

function fillSmall(metric: Matrix, limits: Float64Array, factor: Matrix): void {
  const rows: Float64Array[] = [];
  for (let i = 0; i < metric.rows; i++) {
    const row = new Float64Array(metric.rows);
    row[i] = 1;
    let pivot = metric.get(i, i);
    for (const earlier of rows) {
      const overlap = dot(earlier, metric.column(i));
      pivot -= overlap * overlap;
      addScaled(row, -overlap, earlier);
    }
    if (!(pivot > limits[i])) continue;
    rows.push(scaled(1 / Math.sqrt(pivot), row));
    rows[rows.length - 1].forEach((value, j) => factor.set(i, j, value));
  }
}
