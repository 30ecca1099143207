/**
 * The rows of a sheet, from the strongest in a block to the weakest. The products of two rows that matter then form a
 * staircase, which a matrix product can follow tile by tile.
 */
import type { AddressSpace } from "../../codegen/address-space.js";
import type { Arena } from "../../codegen/arena.js";
import type { Target } from "../../codegen/tree.js";
import { floatLanes, weightedSquaresKernel } from "./float-kernels.js";

export interface RankingBuffers {
  /** The rows' places in their sheet, in the order of their ranks. */
  readonly rows: number;
  /** Their indices in the basis, or among the orbitals. */
  readonly indices: number;
  readonly squares: number;
}

/** The number of rows in a slice. The lists go on with zeros for this long, so that a kernel may run past their end. */
export const sliceWidth = (target: Target): number => target.productTile[0] * floatLanes(target);

export const takeRankingBuffers = (space: AddressSpace, target: Target, rows: number): RankingBuffers => ({
  rows: space.take(4 * (rows + sliceWidth(target))),
  indices: space.take(4 * (rows + sliceWidth(target))),
  squares: space.take(8 * rows),
});

export class Ranking {
  /** The places of the ranked rows in their sheet. */
  rows: number[] = [];
  /** Their strengths, which fall. */
  strengths: number[] = [];

  constructor(
    private readonly arena: Arena,
    readonly buffers: RankingBuffers,
  ) {}

  get count(): number {
    return this.rows.length;
  }

  get strongest(): number {
    return this.strengths.length > 0 ? this.strengths[0] : 0;
  }

  /**
   * Returns each row's norm over the points, √(Σ weight·row²), in an array that the next call overwrites. With several
   * sheets, each has its own row of weights and the squares are added.
   */
  measure(count: number, ...parts: readonly { readonly sheet: number; readonly weights: number }[]): Float64Array {
    const { arena, buffers } = this;
    const norms = arena.doublesAt(buffers.squares, count).fill(0);
    if (count === 0) return norms;
    for (const { sheet, weights } of parts)
      arena.bind(weightedSquaresKernel)({ target: buffers.squares, sheet, weights, count });
    for (let k = 0; k < count; k++) norms[k] = Math.sqrt(norms[k]);
    return norms;
  }

  /** Ranks the rows whose strength is above `least`. Without `indices`, a row's index is its place. */
  rank(strengths: Float64Array, least: number, indices?: Int32Array): void {
    const { arena, buffers } = this;
    const rows: number[] = [];
    for (let row = 0; row < strengths.length; row++) if (strengths[row] > least) rows.push(row);
    rows.sort((a, b) => strengths[b] - strengths[a]);
    this.rows = rows;
    this.strengths = rows.map((row) => strengths[row]);
    const { ints } = arena;
    const end = rows.length + sliceWidth(arena.target);
    for (let k = 0; k < end; k++) {
      const row = k < rows.length ? rows[k] : 0;
      ints[buffers.rows / 4 + k] = row;
      ints[buffers.indices / 4 + k] = indices === undefined ? row : indices[row];
    }
  }

  indexAt(rank: number): number {
    return this.arena.ints[this.buffers.indices / 4 + rank];
  }

  /** The number of rows that are stronger than this. */
  countAbove(least: number): number {
    const { strengths } = this;
    let low = 0;
    for (let high = strengths.length; low < high;) {
      const middle = (low + high) >> 1;
      if (strengths[middle] > least) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
