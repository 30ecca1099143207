/**
 * Matrices of sums over a block's points, Σ left[μ]·right[ν], in single precision and only for the pairs of functions
 * that are strong enough. They are then added to matrices of doubles over the whole basis, which threads share.
 */
import type { AddressSpace } from "../../codegen/address-space.js";
import type { Arena } from "../../codegen/arena.js";
import { type Target, vectorBytes } from "../../codegen/tree.js";
import { clearKernel } from "../../linalg/scatter-kernels.js";
import { range, roundUp } from "../../linalg/vector.js";
import {
  addSliceProductKernel,
  FLOAT_BYTES,
  floatLanes,
  halveRowsKernel,
  packTilesKernel,
  scatterFloatsKernel,
  sliceRowsKernel,
} from "./float-kernels.js";
import { BLOCK_POINTS } from "./kernels.js";
import { lock, unlock } from "./locks.js";
import { type Ranking, sliceWidth } from "./ranking.js";

export interface PairSumBuffers {
  /** For each matrix, its left sheet in panels. */
  readonly panels: readonly number[];
  readonly slice: number;
  readonly matrices: readonly number[];
}

/**
 * The bytes from one panel of some rows to the next. It is an odd number of tiles, so that the panels do not compete
 * for the same few sets of a cache.
 */
export function panelBytesOf({ productTile: [, columns] }: Target, rows: number): number {
  return (Math.ceil(rows / columns) | 1) * columns * columns * FLOAT_BYTES;
}

/** The bytes of a whole sheet in such panels. */
export const packedBytesOf = (target: Target, rows: number): number =>
  (panelBytesOf(target, rows) * BLOCK_POINTS) / target.productTile[1];

/** The bytes of a slice. */
export const sliceBytesOf = (target: Target): number => BLOCK_POINTS * sliceWidth(target) * FLOAT_BYTES;

/** Packs the first `count` ranked rows of a sheet in panels, with zeros up to the end of a panel. */
export function packRanked(arena: Arena, sheet: number, ranking: Ranking, count: number, target: number): void {
  const rowBytes = arena.target.productTile[1] * FLOAT_BYTES;
  const panelBytes = panelBytesOf(arena.target, count);
  const blanks = panelBytes / rowBytes - count;
  arena.bind(packTilesKernel)({ sheet, list: ranking.buffers.rows, count, blanks, target, rowBytes, panelBytes });
}

/** A row of the sums is an odd number of vectors long, for the sake of the cache. */
const rowBytesOf = (target: Target, columns: number): number =>
  ((roundUp(columns, sliceWidth(target)) / floatLanes(target)) | 1) * vectorBytes(target);

export const takePairSumBuffers = (
  space: AddressSpace,
  target: Target,
  reach: number,
  count: number,
): PairSumBuffers => ({
  panels: range(count).map(() => space.take(packedBytesOf(target, reach))),
  slice: space.take(sliceBytesOf(target)),
  matrices: range(count).map(() => space.take(roundUp(reach, target.productTile[1]) * rowBytesOf(target, reach))),
});

export class PairSums {
  private readonly rowCount: number;
  private readonly columnCount: number;
  private readonly rowBytes: number;

  /**
   * Begins some empty matrices. A pair counts if the product of its strengths is above `least`, unless its row and its
   * column are both among the `skipped` strongest, which must be a whole number of slices.
   */
  constructor(
    private readonly arena: Arena,
    private readonly buffers: PairSumBuffers,
    private readonly rows: Ranking,
    private readonly columns: Ranking,
    private readonly least: number,
    private readonly skipped = 0,
  ) {
    this.rowCount = rows.countAbove(least / columns.strongest);
    this.columnCount = columns.countAbove(least / rows.strongest);
    this.rowBytes = rowBytesOf(arena.target, this.columnCount);
    const bytes = roundUp(this.rowCount, arena.target.productTile[1]) * this.rowBytes;
    for (const target of buffers.matrices) arena.bind(clearKernel)({ target, end: target + bytes });
  }

  get isEmpty(): boolean {
    return this.rowCount === 0 || this.columnCount === 0;
  }

  /**
   * Adds to each matrix the products of its left sheet with the right one, and with the row `factors` if there is one.
   * With `isLower`, the squares of a slice's width above the diagonal are left out.
   */
  add(lefts: readonly number[], right: number, { factors = 0, isLower = false } = {}): void {
    const { arena, buffers, rows, columns, rowCount, rowBytes } = this;
    const { target } = arena;
    const [vectors, tileRows] = target.productTile;
    lefts.forEach((left, k) => packRanked(arena, left, rows, rowCount, buffers.panels[k]));
    for (let column = 0; column < this.columnCount; column += sliceWidth(target)) {
      const firstRow = Math.max(isLower ? column : 0, column < this.skipped ? this.skipped : 0);
      const tiles = Math.ceil((rows.countAbove(this.least / columns.strengths[column]) - firstRow) / tileRows);
      if (tiles <= 0) continue;
      arena.bind(sliceRowsKernel)({
        sheet: right,
        list: columns.buffers.rows + 4 * column,
        factors,
        vectors,
        target: buffers.slice,
      });
      for (let k = 0; k < lefts.length; k++) {
        arena.bind(addSliceProductKernel)({
          panels: buffers.panels[k] + firstRow * tileRows * FLOAT_BYTES,
          panelBytes: panelBytesOf(target, rowCount),
          tiles,
          slice: buffers.slice,
          target: buffers.matrices[k] + firstRow * rowBytes + column * FLOAT_BYTES,
          rowBytes,
          vectorBytes: vectorBytes(target),
        });
      }
    }
  }

  /** Halves the squares on the diagonal, which a lower half has whole. */
  halveDiagonalSquares(): void {
    const { arena, rowCount, rowBytes } = this;
    const width = sliceWidth(arena.target);
    for (const matrix of this.buffers.matrices) {
      for (let first = this.skipped; first < Math.min(rowCount, this.columnCount); first += width) {
        const row = matrix + first * (rowBytes + FLOAT_BYTES);
        arena.bind(halveRowsKernel)({ row, rowBytes, count: Math.min(width, rowCount - first) });
      }
    }
  }

  /**
   * Adds each row μ of the matrices to column μ of their targets, which have `size` rows. It holds the lock `firstLock`
   * + μ meanwhile.
   */
  addTo(targets: readonly number[], size: number, locks: Int32Array, firstLock: number): void {
    const { arena, buffers, rows, columns, rowBytes } = this;
    const { lanes } = arena.target;
    const floats = new Float32Array(arena.doubles.buffer);
    const scatter = arena.bind(scatterFloatsKernel);
    for (let row = 0; row < this.rowCount; row++) {
      const count = columns.countAbove(this.least / rows.strengths[row]);
      const first = row < this.skipped ? this.skipped : 0;
      if (count <= first) continue;
      const vectors = Math.ceil((count - first) / lanes);
      const list = columns.buffers.indices + 4 * first;
      const index = rows.indexAt(row);
      lock(locks, firstLock + index);
      for (let k = 0; k < targets.length; k++) {
        const source = buffers.matrices[k] + row * rowBytes + first * FLOAT_BYTES;
        for (let beyond = count - first; beyond < vectors * lanes; beyond++) floats[source / FLOAT_BYTES + beyond] = 0;
        scatter({ source, list, vectors, target: targets[k] + 8 * size * index });
      }
      unlock(locks, firstLock + index);
    }
  }
}
