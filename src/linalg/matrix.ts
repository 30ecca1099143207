import type { HostArrays } from "../codegen/backend.js";
import { hostArrays } from "../codegen/backends.js";
import { newDoubles } from "./vector.js";

/** A pass over this many elements repays a call of native code. */
const LEAST_NATIVE_ELEMENTS = 256;

/** Returns the native routines for a matrix, if there are any and it is large enough for them. */
function nativeFor({ rows, columns, data, stride }: Matrix): HostArrays | undefined {
  // Native code checks nothing, and a caller may have passed another kind of array, or given its buffer away since.
  const isWhole = data instanceof Float64Array && data.length >= (columns - 1) * stride + rows;
  return rows * columns >= LEAST_NATIVE_ELEMENTS && isWhole ? hostArrays() : undefined;
}

/**
 * A dense, column-major matrix of doubles.
 *
 * `column`, `columnRange`, `rowRange` and `block` return views, which share their storage with the matrix. Methods that
 * return `this`, such as `scale` and `addScaled`, change the matrix in place, so `a.clone().addScaled(-1, b)` is the way
 * to write A − B. Products and eigenvalues are functions of their own, such as `multiply` and `symmetricEigen`.
 */
export class Matrix {
  constructor(
    readonly rows: number,
    readonly columns: number,
    /** Element (i, j) is data[i + j·stride]. */
    readonly data: Float64Array = newDoubles(rows * columns),
    readonly stride: number = rows,
  ) {
    if (!isCount(rows) || !isCount(columns) || !isCount(stride))
      throw new RangeError(`there is no ${rows} × ${columns} matrix at a stride of ${stride}`);
    if (stride < rows || (rows > 0 && columns > 0 && data.length < (columns - 1) * stride + rows)) {
      throw new RangeError(`${data.length} numbers at a stride of ${stride} do not hold ${rows} × ${columns}`);
    }
  }

  static identity(size: number): Matrix {
    const identity = new Matrix(size, size);
    for (let i = 0; i < size; i++) identity.set(i, i, 1);
    return identity;
  }

  static build(rows: number, columns: number, element: (i: number, j: number) => number): Matrix {
    const matrix = new Matrix(rows, columns);
    for (let j = 0; j < columns; j++) for (let i = 0; i < rows; i++) matrix.data[i + j * rows] = element(i, j);
    return matrix;
  }

  static fromRows(rows: readonly (readonly number[])[]): Matrix {
    const width = rows[0]?.length ?? 0;
    if (rows.some((row) => row.length !== width)) throw new RangeError("the rows of a matrix differ in length");
    return Matrix.build(rows.length, width, (i, j) => rows[i][j]);
  }

  static fromDiagonal(values: ArrayLike<number>): Matrix {
    return Matrix.build(values.length, values.length, (i, j) => (i === j ? values[i] : 0));
  }

  toRows(): number[][] {
    return Array.from({ length: this.rows }, (_, i) => Array.from({ length: this.columns }, (_, j) => this.get(i, j)));
  }

  get(i: number, j: number): number {
    return this.data[this.indexOf(i, j)];
  }

  set(i: number, j: number, value: number): void {
    this.data[this.indexOf(i, j)] = value;
  }

  /** A view of one column. */
  column(j: number): Float64Array {
    if (!isCount(j) || j >= this.columns) throw new RangeError(`no column ${j} in ${this.rows} × ${this.columns}`);
    return this.data.subarray(j * this.stride, j * this.stride + this.rows);
  }

  /** A view of the columns from `first` up to, but not including, `end`. */
  columnRange(first: number, end: number = this.columns): Matrix {
    return this.block(0, first, this.rows, end - first);
  }

  /** A copy of one row, whose elements are not next to each other. */
  row(i: number): Float64Array {
    return this.rowRange(i, i + 1).clone().data;
  }

  /** A view of the rows from `first` up to, but not including, `end`. */
  rowRange(first: number, end: number = this.rows): Matrix {
    return this.block(first, 0, end - first, this.columns);
  }

  /** Returns a copy of the diagonal. */
  diagonal(): Float64Array {
    return new Float64Array(Math.min(this.rows, this.columns)).map((_, k) => this.get(k, k));
  }

  /** A copy with the same elements, column after column. */
  reshape(rows: number, columns: number): Matrix {
    if (rows * columns !== this.rows * this.columns)
      throw new RangeError(`${this.rows} × ${this.columns} cannot be reshaped to ${rows} × ${columns}`);
    return new Matrix(rows, columns, this.clone().data);
  }

  /** Sets every element, in place. */
  fill(value: number): this {
    for (let j = 0; j < this.columns; j++) this.column(j).fill(value);
    return this;
  }

  /** Adds a number to every element, in place. */
  addScalar(value: number): this {
    const { rows, columns, data, stride } = this;
    for (let j = 0; j < columns; j++) for (let at = j * stride, end = at + rows; at < end; at++) data[at] += value;
    return this;
  }

  /** A view of the block whose top left element is (row, column). */
  block(row: number, column: number, rows: number, columns: number): Matrix {
    if (
      !isCount(row) ||
      !isCount(column) ||
      rows < 0 ||
      columns < 0 ||
      row + rows > this.rows ||
      column + columns > this.columns
    ) {
      throw new RangeError(`no ${rows} × ${columns} block at (${row}, ${column}) in ${this.rows} × ${this.columns}`);
    }
    return new Matrix(rows, columns, this.data.subarray(row + column * this.stride), this.stride);
  }

  clone(): Matrix {
    return new Matrix(this.rows, this.columns).copyFrom(this);
  }

  transposed(): Matrix {
    const { rows, columns, data, stride } = this;
    const result = new Matrix(columns, rows);
    const native = nativeFor(this);
    if (native !== undefined) {
      native.run("transpose", result, this, 0);
      return result;
    }
    for (let j = 0; j < columns; j++)
      for (let i = 0; i < rows; i++) result.data[j + i * columns] = data[i + j * stride];
    return result;
  }

  /** Overwrites this matrix with another of the same shape. */
  copyFrom(other: Matrix): this {
    this.requireShape(other);
    if (this.stride === this.rows && other.stride === this.rows) {
      this.data.set(other.data.subarray(0, this.rows * this.columns));
    } else {
      const { rows, columns, data, stride } = this;
      for (let j = 0; j < columns; j++) {
        data.set(other.data.subarray(j * other.stride, j * other.stride + rows), j * stride);
      }
    }
    return this;
  }

  /** Multiplies every element by a factor, in place. */
  scale(factor: number): this {
    const native = nativeFor(this);
    if (native !== undefined) {
      native.run("scale", this, this, factor);
      return this;
    }
    const { rows, columns, data, stride } = this;
    for (let j = 0; j < columns; j++) for (let at = j * stride, end = at + rows; at < end; at++) data[at] *= factor;
    return this;
  }

  /** Adds a multiple of another matrix in place: this ← this + factor·other. */
  addScaled(factor: number, other: Matrix): this {
    this.requireShape(other);
    const native = nativeFor(this) && nativeFor(other);
    if (native !== undefined) {
      native.run("addScaled", this, other, factor);
      return this;
    }
    const { rows, columns, data } = this;
    const source = other.data;
    for (let j = 0; j < columns; j++) {
      const to = j * this.stride;
      const from = j * other.stride;
      for (let i = 0; i < rows; i++) data[to + i] += factor * source[from + i];
    }
    return this;
  }

  /** The sum of the products of corresponding elements, which is tr(AᵀB). */
  dot(other: Matrix): number {
    this.requireShape(other);
    const native = nativeFor(this) && nativeFor(other);
    if (native !== undefined) return native.run("dot", this, other, 0);
    const { rows, columns, data } = this;
    const source = other.data;
    let total = 0;
    let lost = 0;
    for (let j = 0; j < columns; j++) {
      const left = j * this.stride;
      const right = j * other.stride;
      // Summing column by column, and the columns by Kahan's method, keeps the rounding error of a large energy small.
      let sum = 0;
      for (let i = 0; i < rows; i++) sum += data[left + i] * source[right + i];
      const next = total + (sum - lost);
      lost = next - total - (sum - lost);
      total = next;
    }
    return total;
  }

  /** The largest absolute value of an element. */
  maxAbs(): number {
    const native = nativeFor(this);
    if (native !== undefined) return native.run("maxAbs", this, this, 0);
    const { rows, columns, data, stride } = this;
    let largest = 0;
    for (let j = 0; j < columns; j++) {
      for (let at = j * stride, end = at + rows; at < end; at++) largest = Math.max(largest, Math.abs(data[at]));
    }
    return largest;
  }

  private indexOf(i: number, j: number): number {
    if (!isCount(i) || !isCount(j) || i >= this.rows || j >= this.columns)
      throw new RangeError(`no element (${i}, ${j}) in ${this.rows} × ${this.columns}`);
    return i + j * this.stride;
  }

  private requireShape(other: Matrix): void {
    if (other.rows !== this.rows || other.columns !== this.columns) {
      throw new RangeError(`shapes differ: ${this.rows} × ${this.columns} and ${other.rows} × ${other.columns}`);
    }
  }
}

/** Whether a value is a whole number that is not negative. */
function isCount(value: number): boolean {
  return value >>> 0 === value;
}

export function requireIndices(indices: readonly number[], size: number): void {
  for (const index of indices)
    if (!isCount(index) || index >= size) throw new RangeError(`no index ${index} among ${size} functions`);
}

/** A ← A + sign·Aᵀ, for a square matrix. */
export function addTranspose(matrix: Matrix, sign: 1 | -1 = 1): Matrix {
  const native = matrix.rows === matrix.columns ? nativeFor(matrix) : undefined;
  if (native !== undefined) {
    native.run("addTranspose", matrix, matrix, sign);
    return matrix;
  }
  const { rows, data, stride } = matrix;
  for (let j = 0; j < rows; j++) {
    for (let i = 0; i <= j; i++) {
      const sum = data[i + j * stride] + sign * data[j + i * stride];
      data[j + i * stride] = sign * sum;
      data[i + j * stride] = sum;
    }
  }
  return matrix;
}

/** The difference of two matrices is taken in parts of about this many elements, which stay in the cache. */
const DIFFERENCE_ELEMENTS = 16_384;

/** ‖A − B‖² in the Frobenius norm, without a matrix for the whole difference. */
export function squaredDistance(a: Matrix, b: Matrix): number {
  const width = Math.min(a.columns, Math.ceil(DIFFERENCE_ELEMENTS / a.rows));
  const scratch = new Matrix(a.rows, width);
  let total = 0;
  for (let first = 0; first < a.columns; first += width) {
    const end = Math.min(a.columns, first + width);
    const difference = scratch.columnRange(0, end - first).copyFrom(a.columnRange(first, end));
    difference.addScaled(-1, b.columnRange(first, end));
    total += difference.dot(difference);
  }
  return total;
}

/** A copy with column j multiplied by factor(j). */
export function scaledColumns(matrix: Matrix, factor: (j: number) => number): Matrix {
  const result = matrix.clone();
  for (let j = 0; j < result.columns; j++) result.columnRange(j, j + 1).scale(factor(j));
  return result;
}

/** A copy of the given columns, in the given order. */
export function pickColumns(matrix: Matrix, indices: readonly number[]): Matrix {
  const result = new Matrix(matrix.rows, indices.length);
  indices.forEach((from, to) => result.column(to).set(matrix.column(from)));
  return result;
}

/** Makes a square matrix symmetric from its lower triangle. */
export function mirrorLowerTriangle(matrix: Matrix): Matrix {
  const { data, rows, stride } = matrix;
  for (let j = 1; j < rows; j++) for (let i = 0; i < j; i++) data[i + j * stride] = data[j + i * stride];
  return matrix;
}
