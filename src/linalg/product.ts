/** The general matrix product, on a SIMD kernel over packed panels. Goto and van de Geijn, ACM TOMS 34, 12 (2008). */
import { AddressSpace } from "../codegen/address-space.js";
import type { Arena } from "../codegen/arena.js";
import { activeBackend } from "../codegen/backends.js";
import type { KernelArguments } from "../codegen/kernel.js";
import { shareCalls } from "../codegen/shared-calls.js";
import { mirrorInArena, STREAMING_WORK } from "./arena/shared-passes.js";
import { Matrix } from "./matrix.js";
import { addProductKernel, packColumnsKernel, packRowsKernel, panelWidths, productKernel } from "./product-kernels.js";
import { evenRanges, roundUp } from "./vector.js";
import { workspace } from "./workspace.js";

/** A, B and C are taken in blocks of at most this many rows and columns, only to bound the scratch memory. */
const MAX_BLOCK_EDGE = 1200;
/** One call of the kernel takes a slice of A with at most this many elements, which fits the second-level cache. */
const SLICE_DOUBLES = 32_768;
/** A call also computes at most this many rows and columns of C, which leaves many calls to share among threads. */
const MAX_SLICE_ROWS = 48;
const MAX_SLICE_COLUMNS = 192;
/** One call packs about this many elements. */
const PACKED_PER_CALL = 32_768;

export interface ProductOptions {
  readonly transposeA?: boolean;
  readonly transposeB?: boolean;
  /** The factor α of the product. The default is 1. */
  readonly alpha?: number;
  /** The factor β of what `into` holds. The default is 0, which ignores its contents. */
  readonly beta?: number;
  /** The matrix C that takes the result. It must not share storage with A or B. The default is a new matrix. */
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
  return multiplyBlocks(a, b, options, true);
}

/** A factor as a set of lines to be multiplied: the rows of op(A), or the columns of op(B). */
interface Factor {
  readonly matrix: Matrix;
  readonly linesAreColumns: boolean;
}

/** The indices from the first up to, but not including, the second. */
type Span = readonly [first: number, end: number];

function multiplyBlocks(a: Matrix, b: Matrix, options: ProductOptions, isSymmetric: boolean): Matrix {
  const { transposeA = false, transposeB = false, alpha = 1, beta = 0 } = options;
  const rows = transposeA ? a.columns : a.rows;
  const depth = transposeA ? a.rows : a.columns;
  const depthB = transposeB ? b.columns : b.rows;
  const columns = transposeB ? b.rows : b.columns;
  const c = options.into ?? new Matrix(rows, columns);
  if (depth !== depthB || c.rows !== rows || c.columns !== columns) {
    throw new RangeError(`cannot multiply ${rows} × ${depth} by ${depthB} × ${columns} into ${c.rows} × ${c.columns}`);
  }
  if (c === a || c === b) throw new RangeError("a product cannot be written over one of its factors");
  if (depth === 0) return beta === 0 ? c.fill(0) : c.scale(beta);
  if (rows === 0 || columns === 0) return c;

  const left = { matrix: a, linesAreColumns: transposeA };
  const right = { matrix: b, linesAreColumns: !transposeB };
  const product = new BlockProduct(left, right, rows, columns, depth);
  for (const columnSpan of evenRanges(columns, MAX_BLOCK_EDGE)) {
    for (const rowSpan of evenRanges(rows, MAX_BLOCK_EDGE)) {
      const [row] = rowSpan;
      const [column] = columnSpan;
      if (isSymmetric && row < column) continue;
      const block = product.compute(rowSpan, columnSpan, isSymmetric && row === column);
      merge(c.block(row, column, block.rows, block.columns), alpha, block, beta);
      if (isSymmetric && row > column) c.block(column, row, block.columns, block.rows).copyFrom(block.transposed());
    }
  }
  return c;
}

/** Computes blocks of a product in the workspace. This thread only copies them there, and all threads share the rest. */
class BlockProduct {
  private readonly arena: Arena;
  private readonly panel = panelWidths(activeBackend().target);
  private readonly depthSpans: Span[];
  // These are addresses. A factor passes through `staging` on its way to its panels.
  private readonly leftPanels: number;
  private readonly rightPanels: number;
  private readonly staging: number;
  private readonly result: number;
  private readonly resultStride: number;

  constructor(
    private readonly left: Factor,
    private readonly right: Factor,
    rows: number,
    columns: number,
    depth: number,
  ) {
    const edgeOf = (size: number) => roundUp(Math.ceil(size / Math.ceil(size / MAX_BLOCK_EDGE)), this.panel.rows);
    const blockRows = edgeOf(rows);
    const blockColumns = edgeOf(columns);
    const mostLines = Math.max(blockRows, blockColumns);
    this.depthSpans = evenRanges(depth, Math.floor(MAX_BLOCK_EDGE ** 2 / mostLines));
    const panelLength = roundUp(Math.ceil(depth / this.depthSpans.length), activeBackend().target.lanes);
    const stagingBytes = 8 * (mostLines + 1) * (panelLength + 1);
    const resultBytes = 8 * blockRows * blockColumns;

    const space = new AddressSpace();
    this.leftPanels = space.take(8 * blockRows * panelLength);
    this.rightPanels = space.take(8 * blockColumns * panelLength);
    // Where the sum has only one part, the factors have left the staging area before the result is written.
    const isOnePart = this.depthSpans.length === 1;
    this.staging = space.take(isOnePart ? Math.max(stagingBytes, resultBytes) : stagingBytes);
    this.result = isOnePart ? this.staging : space.take(resultBytes);
    this.resultStride = blockRows;
    this.arena = workspace(space);
  }

  /** Returns a view of one block, which holds until the workspace is used again. */
  compute(rowSpan: Span, columnSpan: Span, isSymmetric: boolean): Matrix {
    const { arena, left, right, panel } = this;
    const height = rowSpan[1] - rowSpan[0];
    const width = columnSpan[1] - columnSpan[0];
    const isSquareOfOne =
      left.matrix === right.matrix && left.linesAreColumns === right.linesAreColumns && rowSpan[0] === columnSpan[0];
    for (const depthSpan of this.depthSpans) {
      const depth = depthSpan[1] - depthSpan[0];
      this.stage(right, columnSpan, depthSpan);
      this.pack(right, width, depth, panel.columns, this.rightPanels);
      if (!isSquareOfOne) this.stage(left, rowSpan, depthSpan);
      this.pack(left, height, depth, panel.rows, this.leftPanels);
      const kernel = depthSpan[0] === 0 ? productKernel : addProductKernel;
      const work = (height * width * depth) / arena.target.lanes / (isSymmetric ? 2 : 1);
      shareCalls(arena, kernel, this.slices(height, width, depth, isSymmetric), work);
    }
    if (isSymmetric) mirrorInArena(arena, this.result, height, this.resultStride);
    return new Matrix(height, width, arena.doubles.subarray(this.result / 8), this.resultStride);
  }

  private stage({ matrix, linesAreColumns }: Factor, lines: Span, depths: Span): void {
    const [row, endRow] = linesAreColumns ? depths : lines;
    const [column, endColumn] = linesAreColumns ? lines : depths;
    const block = matrix.block(row, column, endRow - row, endColumn - column);
    new Matrix(block.rows, block.columns, this.arena.doubles.subarray(this.staging / 8)).copyFrom(block);
  }

  /** Packs the lines in the staging area into panels of `width` lines. */
  private pack({ linesAreColumns }: Factor, lines: number, depth: number, width: number, target: number): void {
    const { lanes } = this.arena.target;
    const panelLength = roundUp(depth, lanes);
    const linesPerCall = roundUp(PACKED_PER_CALL / panelLength, width);
    const calls: KernelArguments<typeof packRowsKernel>[] = [];
    for (let first = 0; first < lines; first += linesPerCall) {
      calls.push({
        source: this.staging + 8 * first * (linesAreColumns ? depth : 1),
        columnBytes: 8 * (linesAreColumns ? depth : lines),
        panels: Math.ceil(Math.min(linesPerCall, lines - first) / width),
        vectors: width / lanes,
        depth: panelLength,
        target: target + 8 * first * panelLength,
      });
    }
    const work = (STREAMING_WORK * lines * depth) / lanes;
    shareCalls(this.arena, linesAreColumns ? packColumnsKernel : packRowsKernel, calls, work);
  }

  /** Lists the calls that multiply the panels. Those of a symmetric block cover only its lower triangle. */
  private slices(height: number, width: number, depth: number, isSymmetric: boolean) {
    const { panel, resultStride } = this;
    const panelLength = roundUp(depth, this.arena.target.lanes);
    const sliceRows = roundUp(Math.min(MAX_SLICE_ROWS, SLICE_DOUBLES / depth), panel.rows);
    const calls: KernelArguments<typeof productKernel>[] = [];
    for (let column = 0; column < width; column += MAX_SLICE_COLUMNS) {
      for (let row = 0; row < height; row += sliceRows) {
        const endRow = Math.min(height, row + sliceRows);
        const endColumn = Math.min(isSymmetric ? endRow : width, column + MAX_SLICE_COLUMNS);
        if (endColumn <= column) continue;
        calls.push({
          left: this.leftPanels + 8 * row * panelLength,
          rowPanels: Math.ceil((endRow - row) / panel.rows),
          right: this.rightPanels + 8 * column * panelLength,
          columnPanels: Math.ceil((endColumn - column) / panel.columns),
          depth,
          panelLength,
          corner: this.result + 8 * (row + column * resultStride),
          columnBytes: 8 * resultStride,
        });
      }
    }
    return calls;
  }
}

/** Sets target ← α·product + β·target. */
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
