/** The general matrix product, on a SIMD kernel over packed panels. Goto and van de Geijn, ACM TOMS 34, 12 (2008). */
import { AddressSpace } from "../codegen/arena.js";
import { int, vec, VEC_BYTES } from "../codegen/expressions.js";
import { defineKernel, unrolled } from "../codegen/kernel.js";
import { shareCalls } from "../codegen/shared-calls.js";
import { fma } from "../codegen/wasm/multiply-add.js";
import { Matrix } from "./matrix.js";
import { workspace } from "./workspace.js";

const PANEL = 4;
/** Blocks of A and B only bound the scratch memory. A slice of A is one call, and fits the second-level cache. */
const [BLOCK_DOUBLES, MAX_BLOCK_EDGE] = [1_500_000, 1200];
const [SLICE_DOUBLES, MAX_SLICE_ROWS] = [32_768, 32];

export const productKernel = defineKernel(
  "matrixProduct",
  ["left", "rowPanels", "right", "columnPanels", "depth", "corner", "columnBytes"],
  (f, { left, rowPanels, right, columnPanels, depth, corner, columnBytes }) => {
    f.repeat(columnPanels, () => {
      const [a, result] = [f.int(left), f.int(corner)];
      f.repeat(rowPanels, () => {
        const b = f.int(right);
        const sums = unrolled(PANEL, () => unrolled(PANEL / 2, () => f.vec(vec.of(0))));
        f.repeat(depth, () => {
          const column = unrolled(PANEL / 2, (i) => f.vec(vec.load(a, i * VEC_BYTES)));
          sums.forEach((sum, j) => {
            const factor = f.vec(vec.broadcast(b, 8 * j));
            sum.forEach((part, i) => f.set(part, fma(column[i], factor, part)));
          });
          f.advance(a, PANEL * 8);
          f.advance(b, PANEL * 8);
        });
        sums.forEach((sum, j) => {
          const column = f.int(int.add(result, int.mul(columnBytes, j)));
          sum.forEach((part, i) => f.run(vec.store(column, i * VEC_BYTES, part)));
        });
        f.advance(result, PANEL * 8);
      });
      f.advance(corner, int.mul(columnBytes, PANEL));
      f.advance(right, int.mul(depth, PANEL * 8));
    });
  },
);

export interface ProductOptions {
  readonly transposeA?: boolean;
  readonly transposeB?: boolean;
  /** Default 1. */
  readonly alpha?: number;
  /** Default 0, which ignores what `into` holds. */
  readonly beta?: number;
  /** C. It must not share storage with A or B. Default: a new matrix. */
  readonly into?: Matrix;
}

/** C = α·op(A)·op(B) + β·C */
export function multiply(a: Matrix, b: Matrix, options: ProductOptions = {}): Matrix {
  return multiplyBlocks(a, b, options, false);
}

/** A product that is known to be symmetric, for about half the work. */
export function symmetricProduct(
  a: Matrix,
  b: Matrix,
  options: Pick<ProductOptions, "transposeA" | "transposeB" | "into">,
): Matrix {
  const c = multiplyBlocks(a, b, options, true);
  const { data, rows, stride } = c;
  for (let j = 1; j < rows; j++) for (let i = 0; i < j; i++) data[i + j * stride] = data[j + i * stride];
  return c;
}

function multiplyBlocks(a: Matrix, b: Matrix, options: ProductOptions, lowerTriangleOnly: boolean): Matrix {
  const { transposeA = false, transposeB = false, alpha = 1, beta = 0 } = options;
  const [rows, depth] = transposeA ? [a.columns, a.rows] : [a.rows, a.columns];
  const [depthB, columns] = transposeB ? [b.columns, b.rows] : [b.rows, b.columns];
  const c = options.into ?? new Matrix(rows, columns);
  if (depth !== depthB || c.rows !== rows || c.columns !== columns) {
    throw new RangeError(`cannot multiply ${rows} × ${depth} by ${depthB} × ${columns} into ${c.rows} × ${c.columns}`);
  }
  if (c === a || c === b) throw new RangeError("a product cannot be written over one of its factors");
  if (depth === 0) return beta === 0 ? c.copyFrom(new Matrix(rows, columns)) : c.scale(beta);

  const panelsOf = (count: number) => Math.ceil(count / PANEL);
  const edge = (size: number, doubles: number, most: number) =>
    PANEL * Math.max(1, panelsOf(Math.min(size, doubles / depth, most)));
  const [blockRows, blockColumns] = [
    edge(rows, BLOCK_DOUBLES, MAX_BLOCK_EDGE),
    edge(columns, BLOCK_DOUBLES, MAX_BLOCK_EDGE),
  ];
  const sliceRows = edge(rows, SLICE_DOUBLES, MAX_SLICE_ROWS);
  const space = new AddressSpace();
  const [left, right] = [space.take(blockRows * depth * 8), space.take(blockColumns * depth * 8)];
  const result = space.take(blockRows * blockColumns * 8);
  const arena = workspace(space.end);

  for (let column = 0; column < columns; column += blockColumns) {
    const width = Math.min(blockColumns, columns - column);
    packPanels(b, !transposeB, column, width, depth, arena.doubles, right / 8);
    for (let row = lowerTriangleOnly ? column : 0; row < rows; row += blockRows) {
      const height = Math.min(blockRows, rows - row);
      packPanels(a, transposeA, row, height, depth, arena.doubles, left / 8);
      const calls: number[][] = [];
      for (let first = 0; first < height; first += sliceRows) {
        const end = Math.min(height, first + sliceRows);
        const needed = lowerTriangleOnly ? Math.min(width, row + end - column) : width;
        calls.unshift([
          left + first * depth * 8,
          panelsOf(end - first),
          right,
          panelsOf(needed),
          depth,
          result + first * 8,
          blockRows * 8,
        ]);
      }
      shareCalls(arena, productKernel, calls, height * width * depth);
      merge(
        c.block(row, column, height, width),
        alpha,
        new Matrix(height, width, arena.doubles.subarray(result / 8), blockRows),
        beta,
      );
    }
  }
  return c;
}

/** Interleaves rows (or columns) four at a time. A short last panel repeats a line, whose product is not read. */
function packPanels(
  { data, stride }: Matrix,
  byColumns: boolean,
  first: number,
  count: number,
  depth: number,
  target: Float64Array,
  at: number,
): void {
  const lineStep = byColumns ? stride : 1;
  const depthStep = byColumns ? 1 : stride;
  const last = first + count - 1;
  for (let line = first; line <= last; line += PANEL) {
    const line0 = line * lineStep;
    const line1 = Math.min(line + 1, last) * lineStep;
    const line2 = Math.min(line + 2, last) * lineStep;
    const line3 = Math.min(line + 3, last) * lineStep;
    for (let k = 0, offset = 0; k < depth; k++, offset += depthStep, at += PANEL) {
      target[at] = data[line0 + offset];
      target[at + 1] = data[line1 + offset];
      target[at + 2] = data[line2 + offset];
      target[at + 3] = data[line3 + offset];
    }
  }
}

function merge(target: Matrix, alpha: number, product: Matrix, beta: number): void {
  if (beta === 0) target.copyFrom(product);
  const factor = beta === 0 ? alpha : beta;
  if (factor !== 1) target.scale(factor);
  if (beta !== 0) target.addScaled(alpha, product);
}

/** AᵀMA for a symmetric M. */
export function projectSymmetric(a: Matrix, matrix: Matrix): Matrix {
  return symmetricProduct(a, multiply(matrix, a), { transposeA: true });
}

/** AᵀMB: the matrix M in the bases that are the columns of A and of B. */
export function project(a: Matrix, matrix: Matrix, b: Matrix = a): Matrix {
  if (a.columns < b.columns) return multiply(multiply(a, matrix, { transposeA: true }), b);
  return multiply(a, multiply(matrix, b), { transposeA: true });
}

/** AMBᵀ: the reverse of `project` for orthogonal A and B. */
export function expand(a: Matrix, matrix: Matrix, b: Matrix = a): Matrix {
  return multiply(multiply(a, matrix), b, { transposeB: true });
}

/** AAᵀ */
export function outerSquare(a: Matrix): Matrix {
  return symmetricProduct(a, a, { transposeB: true });
}
