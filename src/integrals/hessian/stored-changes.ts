/** The term (dˣ)ᵀ·V⁻¹·dʸ of fitted exchange, which needs the dˣ of all coordinates together. See fitted-repulsion.ts. */
import { Matrix } from "../../linalg/matrix.js";
import { multiply, symmetricProduct } from "../../linalg/product.js";
import { addScaled, evenRanges } from "../../linalg/vector.js";

/** The products are taken this many rows at a time, which bounds their scratch memory. */
const ROWS_AT_A_TIME = 10_000;
/** M is triangular. Cut into this many bands, it is multiplied with little more than half the work. */
const BANDS = 6;

/** Writes M·columns into the target, for an inverse factor M. */
function multiplyByFactor(factor: Matrix, columns: Matrix, target: Matrix): void {
  // Each function that the fit leaves out moves the later rows' last elements one column to the right.
  const leftOut = factor.columns - factor.rows;
  for (const [first, end] of evenRanges(factor.rows, Math.ceil(factor.rows / BANDS))) {
    const band = factor.block(first, 0, end - first, end + leftOut);
    multiply(band, columns.rowRange(0, end + leftOut), { into: target.rowRange(first, end) });
  }
}

/**
 * Holds M·dˣ, with M·V·Mᵀ = 1, for the pairs j ≤ i of one spin's orbitals from `first` up to `end`. Floats are enough,
 * because their rounding errors average out in the long sums.
 */
export class StoredChanges {
  private readonly packed: Matrix;
  private readonly product: Matrix;
  private readonly stored: Float32Array[] = [];

  constructor(
    private readonly factor: Matrix,
    private readonly occupied: number,
    private readonly pairs: readonly [first: number, end: number],
  ) {
    this.packed = new Matrix(factor.columns, pairs[1] - pairs[0]);
    this.product = new Matrix(factor.rows, pairs[1] - pairs[0]);
  }

  /** Takes d[P][j][i] of the next coordinate. */
  add(change: Matrix): void {
    const [first, end] = this.pairs;
    let pair = 0;
    this.packed.fill(0);
    for (let i = 0; i < this.occupied; i++) {
      for (let j = 0; j <= i; j++, pair++) {
        if (pair < first || pair >= end) continue;
        // The pair stands for both ji and ij.
        addScaled(this.packed.column(pair - first), i === j ? 1 : Math.SQRT2, change.column(j + i * this.occupied));
      }
    }
    multiplyByFactor(this.factor, this.packed, this.product);
    this.stored.push(new Float32Array(this.product.data));
  }

  /** Adds a multiple of (dˣ)ᵀ·V⁻¹·dʸ. */
  addProducts(factor: number, hessian: Matrix): void {
    const scratch = new Matrix(ROWS_AT_A_TIME, this.stored.length);
    for (const [first, end] of evenRanges(this.product.data.length, ROWS_AT_A_TIME)) {
      const part = scratch.rowRange(0, end - first);
      for (const [coordinate, values] of this.stored.entries())
        part.column(coordinate).set(values.subarray(first, end));
      hessian.addScaled(factor, symmetricProduct(part, part, { transposeA: true }));
    }
  }
}
