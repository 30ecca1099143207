/**
 * A group of changes of the density in one block of points, with one change in each lane of a vector of floats.
 *
 * A change δD = (L·Cᵀ + C·Lᵀ)/2 changes the sums at a point by Σ L[μ][i] times
 *
 *     φψ        ∇φ·ψ + φ·∇ψ        ∇φ·∇ψ
 *
 * for each function μ and orbital i. The element [μ][i] of δV·C is the sum over the points of the same three, times the
 * changes of the energy's derivatives. So both directions are the same few products, each of which contracts one side,
 * functions or orbitals, in a matrix product, and the other at each point. They take 2·n·o multiply-adds for each point
 * and change, or 4·n·o with τ, where whole matrices would take n² and 4·n².
 */
import type { Arena } from "../../../codegen/arena.js";
import type { KernelArguments } from "../../../codegen/kernel.js";
import { vectorBytes } from "../../../codegen/tree.js";
import { clearKernel } from "../../../linalg/scatter-kernels.js";
import { roundUp } from "../../../linalg/vector.js";
import { sheetOf, type Sheets } from "../block-functions.js";
import { addSliceProductKernel, FLOAT_BYTES, packTilesKernel } from "../float-kernels.js";
import { BLOCK_POINTS, VALUE_AND_GRADIENT } from "../kernels.js";
import { lock, unlock } from "../locks.js";
import { packedBytesOf, panelBytesOf } from "../pair-sums.js";
import { POINT_SUMS, TAU_ROW } from "../plan.js";
import type { Ranking } from "../ranking.js";
import { gatherVectorsKernel, scatterVectorsKernel, sumChangesKernel, weighLinesKernel } from "./change-kernels.js";
import type { GroundState, SecondOrderPass } from "./ground-state.js";
import { type CommonBuffers, functionStride } from "./memory.js";

/** The values and gradients of the functions, or of one spin's orbitals, ranked and packed in panels. */
interface Side {
  readonly ranking: Ranking;
  readonly panels: number;
  readonly panelBytes: number;
  readonly sheetBytes: number;
}

/** One matrix product. Its terms pair some sheets of the outer side with some of the sums, both evenly spaced. */
interface Product {
  /** Whether the matrix product runs over the functions, or else over the orbitals. */
  readonly isOverFunctions: boolean;
  readonly innerSheet: number;
  readonly terms: number;
  readonly firstSheet: number;
  readonly sheetStep: number;
  readonly firstSum: number;
  readonly sumStep: number;
}

/** φ·ψ and φ·∇ψ. */
const WITH_VALUES: Product = {
  isOverFunctions: true,
  innerSheet: 0,
  terms: VALUE_AND_GRADIENT,
  firstSheet: 0,
  sheetStep: 1,
  firstSum: 0,
  sumStep: 1,
};

/** Without τ, ∇φ·ψ is one product over the orbitals. */
const WITHOUT_TAU: readonly Product[] = [
  WITH_VALUES,
  { isOverFunctions: false, innerSheet: 0, terms: 3, firstSheet: 1, sheetStep: 1, firstSum: 1, sumStep: 1 },
];

/** With τ, each component of ∇φ has a product, which meets ψ and that component of ∇ψ. */
const WITH_TAU: readonly Product[] = [
  WITH_VALUES,
  ...[1, 2, 3].map((k) => ({
    ...WITH_VALUES,
    innerSheet: k,
    terms: 2,
    sheetStep: k,
    firstSum: k,
    sumStep: TAU_ROW - k,
  })),
];

export class ChangeGroup {
  /** The bytes of a row with one vector for each point. */
  readonly rowBytes: number;
  private readonly products: readonly Product[];
  private functions: Side | undefined;
  private orbitals: Side[] = [];

  constructor(
    private readonly arena: Arena,
    private readonly buffers: CommonBuffers,
    private readonly ground: GroundState,
    private readonly pass: SecondOrderPass,
  ) {
    this.rowBytes = BLOCK_POINTS * vectorBytes(arena.target);
    this.products = pass.usesTau ? WITH_TAU : WITHOUT_TAU;
  }

  /** Packs the block's orbitals, and its functions that are stronger than `least`. Returns whether there are any. */
  prepare(least: number): boolean {
    const { buffers, ground } = this;
    const { block, functionRanking } = ground;
    functionRanking.rank(ground.strengths, least, block.indices);
    if (functionRanking.count === 0) return false;
    this.functions = this.pack(block.values, functionRanking, functionRanking.count, buffers.functionPanels);
    this.orbitals = ground.orbitalRankings.map((ranking, spin) => {
      const count = ranking.countAbove(least / functionRanking.strongest);
      return this.pack(ground.orbitals[spin], ranking, count, buffers.orbitalPanels[spin]);
    });
    return true;
  }

  /**
   * Adds one spin's changes of the sums to `buffers.changedSums`. A function and an orbital count if the product of
   * their strengths is above `least`, which may not be lower than it was for `prepare`.
   */
  addChangedSums(spin: number, admixtures: number, least: number): void {
    const { arena, buffers } = this;
    const { functions, orbitals, functionCount, orbitalCount, stride } = this.staircase(spin, least);
    if (orbitalCount === 0) return;
    const [lines] = arena.target.productTile;
    const functionBytes = this.pass.shape.occupied[spin] * vectorBytes(arena.target);
    const gather = arena.bind(gatherVectorsKernel);
    for (let rank = 0; rank < roundUp(functionCount, lines); rank++) {
      gather({
        source: admixtures + functions.ranking.indexAt(rank) * functionBytes,
        list: orbitals.ranking.buffers.indices,
        count: roundUp(orbitalCount, lines),
        target: buffers.local + rank * stride,
      });
    }
    const sumChanges = arena.bind(sumChangesKernel);
    this.alongProducts(spin, least, buffers.changedSums, (tile) => sumChanges(tile));
  }

  /** Turns one spin's rows of `buffers.changedPotential` into δV·C, and adds that to a group's results. */
  addPotentials(spin: number, results: number, firstLock: number, least: number): void {
    const { arena, buffers } = this;
    const { functions, orbitals, functionCount, orbitalCount, stride } = this.staircase(spin, least);
    if (orbitalCount === 0) return;
    const { productTile } = arena.target;
    const end = buffers.local + (functionCount + Math.max(...productTile)) * stride;
    arena.bind(clearKernel)({ target: buffers.local, end });
    const weighLines = arena.bind(weighLinesKernel);
    const addSliceProduct = arena.bind(addSliceProductKernel);
    this.alongProducts(spin, least, buffers.changedPotential, (tile) => {
      weighLines(tile);
      addSliceProduct({
        panels: tile.inner,
        panelBytes: tile.innerPanelBytes,
        tiles: Math.ceil(tile.depth / productTile[1]),
        slice: tile.slice,
        target: tile.coefficients,
        rowBytes: tile.depthBytes,
        vectorBytes: tile.lineBytes,
      });
    });
    const { locks, shape } = this.pass;
    const functionBytes = 2 * shape.occupied[spin] * vectorBytes(arena.target);
    const scatter = arena.bind(scatterVectorsKernel);
    for (let rank = 0; rank < functionCount; rank++) {
      const count = orbitals.ranking.countAbove(least / functions.ranking.strengths[rank]);
      if (count === 0) return;
      const index = functions.ranking.indexAt(rank);
      lock(locks, firstLock + index);
      scatter({
        source: buffers.local + rank * stride,
        list: orbitals.ranking.buffers.indices,
        count,
        target: results + index * functionBytes,
      });
      unlock(locks, firstLock + index);
    }
  }

  /** Rows of zeros follow the packed ones, for the tiles that overshoot them. */
  private pack(sheets: Sheets, ranking: Ranking, count: number, panels: number): Side {
    const { target } = this.arena;
    const rows = count + Math.max(...target.productTile);
    const rowBytes = target.productTile[1] * FLOAT_BYTES;
    const panelBytes = panelBytesOf(target, rows);
    const sheetBytes = packedBytesOf(target, rows);
    for (let k = 0; k < VALUE_AND_GRADIENT && count > 0; k++) {
      this.arena.bind(packTilesKernel)({
        sheet: sheetOf(sheets, k),
        list: ranking.buffers.rows,
        count,
        blanks: rows - count,
        target: panels + k * sheetBytes,
        rowBytes,
        panelBytes,
      });
    }
    return { ranking, panels, panelBytes, sheetBytes };
  }

  /** The rectangle around the pairs that count, as it lies in `buffers.local`. */
  private staircase(spin: number, least: number) {
    const { functions } = this;
    if (functions === undefined) throw new Error("a group of changes came before its block");
    const orbitals = this.orbitals[spin];
    const functionCount = functions.ranking.countAbove(least / orbitals.ranking.strongest);
    const orbitalCount = orbitals.ranking.countAbove(least / functions.ranking.strongest);
    return {
      functions,
      orbitals,
      functionCount,
      orbitalCount,
      stride: functionStride(this.arena.target, orbitalCount),
    };
  }

  /** Visits each product one tile of outer lines at a time, with the arguments that its kernels need. */
  private alongProducts(spin: number, least: number, rows: number, visit: (tile: Tile) => void): void {
    const { arena, buffers, rowBytes } = this;
    const { functions, orbitals, functionCount, orbitalCount, stride } = this.staircase(spin, least);
    const [lines, points] = arena.target.productTile;
    for (const product of this.products) {
      const { isOverFunctions } = product;
      const inner = isOverFunctions ? functions : orbitals;
      const outer = isOverFunctions ? orbitals : functions;
      const depthBytes = isOverFunctions ? stride : vectorBytes(arena.target);
      const lineBytes = isOverFunctions ? vectorBytes(arena.target) : stride;
      for (let line = 0; line < (isOverFunctions ? orbitalCount : functionCount); line += lines) {
        const depth = inner.ranking.countAbove(least / outer.ranking.strengths[line]);
        if (depth === 0) break;
        visit({
          inner: inner.panels + product.innerSheet * inner.sheetBytes,
          innerPanelBytes: inner.panelBytes,
          depth,
          coefficients: buffers.local + line * lineBytes,
          depthBytes,
          lineBytes,
          outer: outer.panels + product.firstSheet * outer.sheetBytes + line * points * FLOAT_BYTES,
          outerPanelBytes: outer.panelBytes,
          terms: product.terms,
          outerStep: product.sheetStep * outer.sheetBytes,
          rows: rows + (POINT_SUMS * spin + product.firstSum) * rowBytes,
          rowStep: product.sumStep * rowBytes,
          slice: buffers.slice,
        });
      }
    }
  }
}

type Tile = KernelArguments<typeof sumChangesKernel> & KernelArguments<typeof weighLinesKernel>;
