/** Implicit QR steps with Wilkinson's shift, on a symmetric tridiagonal matrix. They record their plane rotations. */
import type { Arena } from "../../codegen/arena.js";
import type { Tridiagonal } from "./tridiagonalize.js";

/** A batch of rotations ends with the step that fills this many bytes. */
const BATCH_BYTES = 262_144;
/** A rotation takes this many bytes, and so does the head of each step's run of them. */
export const ROTATION_BYTES = 16;
/** This is added to the diagonal in the test for a negligible element, so that the test can pass between two zeros. */
const DIAGONAL_FLOOR = 1e-4;
/** An eigenvalue takes two or three QR steps, so this many mean that the iteration has failed. */
const MAX_STEPS_PER_VALUE = 60;

/** The room that a batch needs. */
export const batchBytes = (size: number): number => BATCH_BYTES + ROTATION_BYTES * (size + 1);

/** Drives the off-diagonal to zero, which leaves the eigenvalues on the diagonal. */
export class ImplicitQr {
  /** The values after this one have converged. */
  private last: number;
  private steps = 0;

  constructor(
    private readonly matrix: Tridiagonal,
    private readonly arena: Arena,
  ) {
    this.last = matrix.diagonal.length - 1;
  }

  /** Takes a batch of steps, and records them from `start` on. Returns their end, which is `start` if none was left. */
  recordBatch(start: number): number {
    const { diagonal, offDiagonal } = this.matrix;
    const { ints, doubles } = this.arena;
    let end = start;
    while (this.last > 0 && end - start < BATCH_BYTES) {
      const { last } = this;
      const first = startOfBlock(diagonal, offDiagonal, last);
      if (first === last) {
        this.last--;
        continue;
      }
      this.steps++;
      if (this.steps > MAX_STEPS_PER_VALUE * diagonal.length) throw new Error("the eigenvalues did not converge");
      ints[end / 4] = first;
      ints[end / 4 + 1] = last - first;
      chaseBulge(diagonal, offDiagonal, first, last, doubles, (end + ROTATION_BYTES) / 8);
      end += ROTATION_BYTES * (last - first + 1);
    }
    return end;
  }
}

/** Finds the start of the block that ends at `last`, and has no negligible element beside its diagonal. */
function startOfBlock(d: Float64Array, e: Float64Array, last: number): number {
  const tolerance = 0.5 * Number.EPSILON;
  for (let first = last; first > 0; first--) {
    if (Math.abs(e[first - 1]) <= tolerance * (Math.abs(d[first - 1]) + Math.abs(d[first]) + DIAGONAL_FLOOR))
      return first;
  }
  return 0;
}

/**
 * Takes one implicit QR step on the diagonal d and the off-diagonal e, from `first` to `last`. It records each
 * rotation's cosine and sine from `at` on.
 */
function chaseBulge(d: Float64Array, e: Float64Array, first: number, last: number, record: Float64Array, at: number) {
  const gap = (d[last - 1] - d[last]) / 2;
  const shift = d[last] - e[last - 1] ** 2 / (gap + (gap < 0 ? -1 : 1) * Math.hypot(gap, e[last - 1]));
  let x = d[first] - shift;
  let bulge = e[first];
  for (let k = first; k < last; k++) {
    const length = Math.sqrt(x * x + bulge * bulge);
    const c = length === 0 ? 1 : x / length;
    const s = length === 0 ? 0 : bulge / length;
    if (k > first) e[k - 1] = length;
    const turn = s * (d[k + 1] - d[k]) + 2 * c * e[k];
    d[k] += s * turn;
    d[k + 1] -= s * turn;
    e[k] = c * turn - e[k];
    x = e[k];
    if (k + 1 < last) {
      bulge = s * e[k + 1];
      e[k + 1] *= c;
    }
    record[at++] = c;
    record[at++] = s;
  }
}
