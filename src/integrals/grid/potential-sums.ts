/**
 * One block's share of a potential matrix, V = sym(φ·Aᵀ + e_τ·∇φ·∇φᵀ) with A = e_ρ·φ + e_∇·∇φ.
 *
 * Each function gets a strength q, so that the block adds at most q_μ·q_ν to an element. Pairs below a tolerance are left
 * out. Most others are summed in single precision, whose rounding stays below that tolerance too. Only the strongest
 * functions need doubles, and none does when e is the small change since the last potential.
 */
import type { AddressSpace } from "../../codegen/address-space.js";
import type { Arena } from "../../codegen/arena.js";
import type { Target } from "../../codegen/tree.js";
import { addInnerProducts, paddedCount } from "../../linalg/arena-product.js";
import { clearKernel, scatterAddKernel } from "../../linalg/scatter-kernels.js";
import { maxAbs, range, roundUp } from "../../linalg/vector.js";
import { type BlockFunctions, sheetOf, type Sheets } from "./block-functions.js";
import { BLOCK_POINTS, gatherSheetRowsKernel, ROW_BYTES, VALUE_AND_GRADIENT, weighSheetsKernel } from "./kernels.js";
import { lock, unlock } from "./locks.js";
import { PairSums, takePairSumBuffers } from "./pair-sums.js";
import { TAU_ROW } from "./plan.js";
import { Ranking, sliceWidth, takeRankingBuffers } from "./ranking.js";

export interface PotentialTolerance {
  /** The most that a block may neglect of an element, in hartree. */
  readonly absolute: number;
  /** It may neglect this share of its largest element instead, up to `loosest`. */
  readonly relative: number;
  readonly loosest: number;
}

/** A matrix over the whole basis, with a lock for each of its columns from `firstLock` on. */
export interface SharedMatrix {
  readonly address: number;
  readonly size: number;
  readonly locks: Int32Array;
  readonly firstLock: number;
}

export const takePotentialBuffers = (space: AddressSpace, target: Target, reach: number) => ({
  /** The weights of φ² and of |∇φ|² in a strength, and then 2·e_τ. */
  rows: space.take(3 * ROW_BYTES),
  ranking: takeRankingBuffers(space, target, reach),
  pairSums: takePairSumBuffers(space, target, reach, 1),
});

/** Memory that is free while a potential is summed. */
export interface SpareMemory {
  readonly fourSheets: number;
  readonly sheet: number;
  readonly square: number;
}

/**
 * The typical rounding error of a sum in floats over a block, as a share of its bound. Rounding errors of different blocks
 * mostly cancel, while neglected terms need not.
 */
const FLOAT_ERROR = 2e-8;
/** φ·∇φ is bounded by a weighted mean of φ² and |∇φ|², which is tightest for functions that fall at this rate, per bohr. */
const USUAL_DECAY = 2;

const WEIGH_ONE = weighSheetsKernel(1);
const WEIGH_FOUR = weighSheetsKernel(VALUE_AND_GRADIENT);

export class PotentialSums {
  private readonly ranking: Ranking;

  /** `factors` is the address of the rows e. */
  constructor(
    private readonly arena: Arena,
    private readonly block: BlockFunctions,
    private readonly factors: number,
    private readonly buffers: ReturnType<typeof takePotentialBuffers>,
    private readonly spare: SpareMemory,
  ) {
    this.ranking = new Ranking(arena, buffers.ranking);
  }

  /** Adds to the target a matrix whose symmetric part is the block's share. */
  addTo(target: SharedMatrix, usesTau: boolean, { absolute, relative, loosest }: PotentialTolerance): void {
    const { arena, block, ranking } = this;
    const strengths = this.measure();
    const strongest = maxAbs(strengths);
    const tolerance = Math.max(absolute, Math.min(loosest, relative * strongest * strongest));
    ranking.rank(strengths, tolerance / strongest, block.indices);
    if (ranking.count === 0) return;
    const inDoubles = roundUp(ranking.countAbove(tolerance / (FLOAT_ERROR * strongest)), sliceWidth(arena.target));
    if (inDoubles > 0) this.addInDoubles(target, usesTau, Math.min(inDoubles, ranking.count));
    if (inDoubles < ranking.count) this.addInFloats(target, usesTau, inDoubles, tolerance);
  }

  private measure(): Float64Array {
    const { arena, block, buffers } = this;
    const e = arena.doublesAt(this.factors, (TAU_ROW + 1) * BLOCK_POINTS);
    const rows = arena.doublesAt(buffers.rows, 3 * BLOCK_POINTS);
    for (let k = 0; k < BLOCK_POINTS; k++) {
      const x = e[k + BLOCK_POINTS];
      const y = e[k + 2 * BLOCK_POINTS];
      const z = e[k + 3 * BLOCK_POINTS];
      const ofGradient = Math.sqrt(x * x + y * y + z * z) / 2;
      const ofTau = e[k + TAU_ROW * BLOCK_POINTS];
      rows[k] = Math.abs(e[k]) + ofGradient * USUAL_DECAY;
      rows[k + BLOCK_POINTS] = Math.abs(ofTau) + ofGradient / USUAL_DECAY;
      rows[k + 2 * BLOCK_POINTS] = 2 * ofTau;
    }
    const parts = range(VALUE_AND_GRADIENT).map((k) => ({
      sheet: sheetOf(block.values, k),
      weights: buffers.rows + (k === 0 ? 0 : ROW_BYTES),
    }));
    return this.ranking.measure(block.count, ...parts);
  }

  /** Writes A to the spare sheet if k is 0, and else e_τ times that component of the gradient. */
  private weigh(sheets: Sheets, k: number): void {
    this.arena.bind(k === 0 ? WEIGH_FOUR : WEIGH_ONE)({
      target: this.spare.sheet,
      first: sheetOf(sheets, k),
      sheetBytes: sheets.sheetBytes,
      factors: this.factors + (k === 0 ? 0 : TAU_ROW * ROW_BYTES),
      functions: sheets.count,
      isAdded: 0,
    });
  }

  /** Sums all the pairs of the `count` strongest functions. */
  private addInDoubles({ address, size, locks, firstLock }: SharedMatrix, usesTau: boolean, count: number): void {
    const { arena, block, ranking, spare } = this;
    const strong = block.sheetsAt(spare.fourSheets, count);
    for (let k = 0; k < VALUE_AND_GRADIENT; k++) {
      const sheet = sheetOf(block.values, k);
      arena.bind(gatherSheetRowsKernel)({ sheet, list: ranking.buffers.rows, count, target: sheetOf(strong, k) });
    }
    const padded = paddedCount(arena.target, count);
    const square = { address: spare.square, columns: count, columnBytes: 8 * padded };
    const asMatrix = (sheet: number) => ({ address: sheet, columns: count, columnBytes: ROW_BYTES });
    arena.bind(clearKernel)({ target: spare.square, end: spare.square + 8 * padded * padded });
    for (let k = 0; k < (usesTau ? VALUE_AND_GRADIENT : 1); k++) {
      this.weigh(strong, k);
      const { scratch } = block.buffers;
      addInnerProducts(arena, scratch, asMatrix(sheetOf(strong, k)), asMatrix(spare.sheet), BLOCK_POINTS, square);
    }
    const scatter = arena.bind(scatterAddKernel);
    for (let column = 0; column < count; column++) {
      lock(locks, firstLock + ranking.indexAt(column));
      scatter({
        matrix: address,
        rows: ranking.buffers.indices,
        rowCount: count,
        rowBytes: 8,
        columns: ranking.buffers.indices + 4 * column,
        columnCount: 1,
        columnBytes: 8 * size,
        source: spare.square + column * square.columnBytes,
        sourceBytes: 0,
      });
      unlock(locks, firstLock + ranking.indexAt(column));
    }
  }

  /** Sums the pairs that are not both among the `skipped` strongest functions. */
  private addInFloats(target: SharedMatrix, usesTau: boolean, skipped: number, tolerance: number): void {
    const { arena, block, ranking, buffers } = this;
    const { values } = block;
    const sums = new PairSums(arena, buffers.pairSums, ranking, ranking, tolerance, skipped);
    if (sums.isEmpty) return;
    if (usesTau) {
      // The term of τ is symmetric, so twice its lower half has the same symmetric part.
      for (let k = 1; k < VALUE_AND_GRADIENT; k++)
        sums.add([sheetOf(values, k)], sheetOf(values, k), { factors: buffers.rows + 2 * ROW_BYTES, isLower: true });
      sums.halveDiagonalSquares();
    }
    this.weigh(values, 0);
    sums.add([values.address], this.spare.sheet);
    sums.addTo([target.address], target.size, target.locks, target.firstLock);
  }
}
