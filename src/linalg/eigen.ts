/**
 * The symmetric eigenproblem: Householder reduction to tridiagonal form, then implicit QR steps with
 * Wilkinson's shift. Golub and Van Loan, Matrix Computations, §8.3.
 */
import { AddressSpace } from "../codegen/address-space.js";
import type { Arena } from "../codegen/arena.js";
import { activeBackend } from "../codegen/backends.js";
import { shareCalls } from "../codegen/shared-calls.js";
import { clearArrays, STREAMING_WORK } from "./arena/shared-passes.js";
import { batchBytes, ImplicitQr, ROTATION_BYTES } from "./eigen/implicit-qr.js";
import { panelRows, readEigenvectorsKernel, reflectKernel, rotateKernel } from "./eigen/kernels.js";
import { placeReduction, type Reduction, type Tridiagonal, tridiagonalize } from "./eigen/tridiagonalize.js";
import { Matrix, scaledColumns } from "./matrix.js";
import { symmetricProduct } from "./product.js";
import { evenRanges, range } from "./vector.js";
import { workspace } from "./workspace.js";

export interface EigenSystem {
  /** In rising order. */
  readonly values: Float64Array;
  /** Orthonormal columns, each with its largest element positive. */
  readonly vectors: Matrix;
}

/** A plane rotation of two vectors takes this many operations. */
const ROTATION_WORK = 4;
/** One call reads this many eigenvectors out of the panels. */
const COLUMNS_PER_CALL = 32;

/** The eigenvectors are built in panels of rows, which threads can work on side by side. */
interface Panels {
  readonly addresses: readonly number[];
  readonly height: number;
  readonly bytes: number;
}

/** Returns all eigenvalues and eigenvectors of a symmetric matrix. It reads only the upper triangle. */
export function symmetricEigen(matrix: Matrix): EigenSystem {
  const n = matrix.rows;
  if (matrix.columns !== n) throw new RangeError(`a ${n} × ${matrix.columns} matrix has no eigenvalues`);
  const scale = matrix.maxAbs();
  if (!Number.isFinite(scale)) throw new RangeError("the matrix to diagonalise is not finite");
  if (scale === 0) return { values: new Float64Array(n), vectors: Matrix.identity(n) };

  const { target } = activeBackend();
  const height = panelRows(target);
  const panelCount = Math.ceil(n / height);
  const panelBytes = 8 * n * height;
  const space = new AddressSpace();
  const firstPanel = space.take(panelCount * panelBytes);
  const panels = { addresses: range(panelCount).map((k) => firstPanel + k * panelBytes), height, bytes: panelBytes };
  const batches = [space.take(batchBytes(n)), space.take(batchBytes(n))];
  // The sorted eigenvectors take the place of the reduction, once that is no longer needed.
  const outputSpace = space.branch();
  const reduction = placeReduction(space, n, target.lanes);
  const sources = outputSpace.take(4 * n);
  const output = outputSpace.take(panelCount * panelBytes);

  const arena = workspace(space);
  load(arena, reduction, matrix, 1 / scale);
  const tridiagonal = tridiagonalize(arena, reduction);
  accumulateVectors(arena, reduction, tridiagonal, panels, batches);

  const { diagonal } = tridiagonal;
  const ranking = range(n).sort((i, j) => diagonal[i] - diagonal[j]);
  return {
    values: new Float64Array(ranking.map((k) => scale * diagonal[k])),
    vectors: readVectors(workspace(outputSpace), panels, ranking, sources, output),
  };
}

/** Puts factor·matrix where the reduction reads it. */
function load(arena: Arena, { size, padded, matrix: address }: Reduction, matrix: Matrix, factor: number): void {
  const { lanes } = arena.target;
  clearArrays(arena, [address], padded * padded);
  const data = arena.doublesAt(address, padded * padded);
  new Matrix(size, size, data, padded).addScaled(factor, matrix);
  for (let j = 0; j < size; j++) {
    for (let i = j - (j % lanes); i < j; i++) data[j + i * padded] = data[i + j * padded];
  }
}

/**
 * Diagonalises the tridiagonal matrix. The eigenvectors start as the identity, and get the reflections and then the
 * rotations. While other threads apply one batch of those, this one finds the next.
 */
function accumulateVectors(
  arena: Arena,
  { size, padded, matrix }: Reduction,
  tridiagonal: Tridiagonal,
  { addresses, height, bytes }: Panels,
  batches: readonly number[],
): void {
  const { lanes } = arena.target;
  clearArrays(arena, [addresses[0]], (addresses.length * bytes) / 8);
  for (let i = 0; i < size; i++) arena.doubles[addresses[Math.floor(i / height)] / 8 + i * height + (i % height)] = 1;

  const qr = new ImplicitQr(tridiagonal, arena);
  let start = 0;
  let end = 0;
  const findNextBatch = () => {
    start = start === batches[0] ? batches[1] : batches[0];
    end = qr.recordBatch(start);
  };
  const reflections = addresses.map((panel) => ({ panel, matrix, columnBytes: 8 * padded, last: size - 1 }));
  shareCalls(arena, reflectKernel, reflections, size ** 3 / lanes, findNextBatch);
  while (end > start) {
    const rotations = addresses.map((panel) => ({ panel, run: start, end }));
    const work = (ROTATION_WORK * size * (end - start)) / ROTATION_BYTES / lanes;
    shareCalls(arena, rotateKernel, rotations, work, findNextBatch);
  }
}

/** Copies the eigenvectors out in the given order, by way of a list of their addresses and a matrix in the arena. */
function readVectors(arena: Arena, panels: Panels, order: readonly number[], sources: number, output: number): Matrix {
  const { addresses, height, bytes } = panels;
  const size = order.length;
  const stride = addresses.length * height;
  arena.intsAt(sources, size).set(order.map((column) => addresses[0] + 8 * height * column));
  const calls = evenRanges(size, COLUMNS_PER_CALL).map(([first, end]) => ({
    sources: sources + 4 * first,
    count: end - first,
    panels: addresses.length,
    panelBytes: bytes,
    target: output + 8 * first * stride,
  }));
  shareCalls(arena, readEigenvectorsKernel, calls, (STREAMING_WORK * size * size) / arena.target.lanes);
  return new Matrix(size, size, arena.doublesAt(output, size * stride), stride).clone();
}

/** f(A) for a symmetric matrix. */
export function matrixFunction({ values, vectors }: EigenSystem, f: (value: number) => number): Matrix {
  return symmetricProduct(
    scaledColumns(vectors, (k) => f(values[k])),
    vectors,
    { transposeB: true },
  );
}
