/** Packed storage of symmetric matrices: the upper triangle, column after column, in half the memory. */
import { addTranspose, Matrix } from "./matrix.js";
import { newDoubles } from "./vector.js";

export function packedLength(size: number): number {
  return (size * (size + 1)) / 2;
}

export function packedIndex(i: number, j: number): number {
  return i <= j ? packedLength(j) + i : packedLength(i) + j;
}

/** The upper triangles of square matrices of one size, one after another. */
export function pack(matrices: readonly Matrix[]): Float64Array {
  const size = matrices[0]?.rows ?? 0;
  if (matrices.some(({ rows, columns }) => rows !== size || columns !== size))
    throw new RangeError("only square matrices of one size can be packed");
  const packed = newDoubles(matrices.length * packedLength(size));
  let at = 0;
  for (const { data, stride } of matrices) {
    for (let j = 0; j < size; j++) {
      packed.set(data.subarray(j * stride, j * stride + j + 1), at);
      at += j + 1;
    }
  }
  return packed;
}

export function unpack(packed: ArrayLike<number>, size: number): Matrix[] {
  if (packed.length > 0 && packed.length % packedLength(size) !== 0)
    throw new RangeError(`${packed.length} numbers are no whole number of packed ${size} × ${size} matrices`);
  const numbers = packed instanceof Float64Array ? packed : Float64Array.from(packed);
  const matrices: Matrix[] = [];
  for (let at = 0; at < numbers.length;) {
    const matrix = new Matrix(size, size);
    const diagonal = new Float64Array(size);
    for (let j = 0; j < size; j++) {
      matrix.data.set(numbers.subarray(at, at + j), j * size);
      diagonal[j] = numbers[at + j];
      at += j + 1;
    }
    addTranspose(matrix);
    for (let j = 0; j < size; j++) matrix.data[j + j * size] = diagonal[j];
    matrices.push(matrix);
  }
  return matrices;
}

const asColumn = (array: Float64Array): Matrix => new Matrix(array.length, 1, array);

/** Σ factors[k]·arrayOf(k), of one list of packed matrices or more. It asks for one at a time. */
export function combinePacked(
  factors: ArrayLike<number>,
  count: number,
  arrayOf: (k: number) => Float64Array,
): Float64Array {
  const total = asColumn(arrayOf(0)).clone().scale(factors[0]);
  for (let k = 1; k < count; k++) total.addScaled(factors[k], asColumn(arrayOf(k)));
  return total.data;
}

/** Σ tr(AB) over two lists of packed symmetric matrices. */
export function packedTrace(a: Float64Array, b: Float64Array, size: number): number {
  let ofDiagonals = 0;
  for (let first = 0; first < a.length; first += packedLength(size)) {
    for (let j = 0; j < size; j++) {
      const at = first + packedIndex(j, j);
      ofDiagonals += a[at] * b[at];
    }
  }
  return 2 * asColumn(a).dot(asColumn(b)) - ofDiagonals;
}
