/** Wilson's matrix B = ∂q/∂x by rows. A coordinate depends on a few atoms, so nearly all of B is zero. */
import { Matrix } from "../../linalg/matrix.js";

/** Where B has elements, which is the same at every geometry. */
export interface WilsonPattern {
  /** Row r has the elements from starts[r] up to starts[r + 1]. */
  readonly starts: Int32Array;
  /** The Cartesian coordinate of each element. */
  readonly columns: Int32Array;
  /** The number of Cartesian coordinates. */
  readonly width: number;
}

export class SparseWilson {
  constructor(
    readonly pattern: WilsonPattern,
    private readonly elements: Float64Array,
  ) {}

  /** B·Δx */
  apply(step: Float64Array): Float64Array {
    const { starts, columns } = this.pattern;
    const changes = new Float64Array(starts.length - 1);
    for (let row = 0; row < changes.length; row++) {
      for (let k = starts[row]; k < starts[row + 1]; k++) changes[row] += this.elements[k] * step[columns[k]];
    }
    return changes;
  }

  /** Bᵀ·v */
  applyTransposed(slopes: Float64Array): Float64Array {
    const gradient = new Float64Array(this.pattern.width);
    for (let row = 0; row < slopes.length; row++) this.addRow(gradient, slopes[row], row);
    return gradient;
  }

  /** Adds a multiple of one row to a Cartesian vector. */
  addRow(target: Float64Array, factor: number, row: number): void {
    const { starts, columns } = this.pattern;
    for (let k = starts[row]; k < starts[row + 1]; k++) target[columns[k]] += factor * this.elements[k];
  }

  /** Adds Bᵀ·W·B′ to a matrix. B′ has the same pattern, and W is diagonal. Without weights it is the identity. */
  addProduct({ data, stride }: Matrix, other: SparseWilson, weights?: Float64Array): void {
    const { starts, columns } = this.pattern;
    const { elements } = this;
    for (let row = 0; row + 1 < starts.length; row++) {
      const end = starts[row + 1];
      for (let j = starts[row]; j < end; j++) {
        const factor = other.elements[j] * (weights === undefined ? 1 : weights[row]);
        const offset = stride * columns[j];
        for (let i = starts[row]; i < end; i++) data[offset + columns[i]] += factor * elements[i];
      }
    }
  }

  /** Bᵀ·B */
  gram(): Matrix {
    const gram = new Matrix(this.pattern.width, this.pattern.width);
    this.addProduct(gram, this);
    return gram;
  }
}
