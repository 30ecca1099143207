/** The basis functions that reach one block of points, and their products with a density or its orbitals. */
import { functionOffsets } from "../../basis/shell.js";
import type { AddressSpace } from "../../codegen/address-space.js";
import type { Arena, BoundKernel } from "../../codegen/arena.js";
import type { Target } from "../../codegen/tree.js";
import { paddedCount, productScratchBytes } from "../../linalg/arena-product.js";
import { packRowsKernel, panelWidths, productKernel } from "../../linalg/product-kernels.js";
import { gatherPanelsKernel } from "../../linalg/scatter-kernels.js";
import { hermiteCount } from "../pairs/hermite.js";
import { depthsOf } from "./blocks.js";
import {
  BLOCK_POINTS,
  type DerivativeOrder,
  pointSumsKernel,
  ROW_BYTES,
  shellValuesKernel,
  VALUE_AND_GRADIENT,
} from "./kernels.js";
import { BLOCK_BYTES, type GridLayout, ownerOf, TAU_ROW } from "./plan.js";
import { BlockPoints } from "./points.js";

export interface FunctionBuffers {
  /** The rows of x, y, z and weights of a block. */
  readonly points: number;
  /** The indices of the functions that reach a block. */
  readonly functions: number;
  /** The sheets of those functions' values and derivatives. */
  readonly values: number;
  /** Room to pack a sheet for a matrix product. */
  readonly scratch: number;
}

/** `rows` is the most rows that a sheet can have, of functions or of orbitals. */
export function takeFunctionBuffers(space: AddressSpace, target: Target, rows: number, order: 1 | 2): FunctionBuffers {
  const padded = paddedCount(target, rows);
  return {
    points: space.take(BLOCK_BYTES),
    functions: space.take(4 * padded),
    values: space.take(hermiteCount(order) * padded * ROW_BYTES),
    scratch: space.take(Math.max(productScratchBytes(target, rows), padded * ROW_BYTES)),
  };
}

/** A block's part of a matrix, in the panels of a product. It turns a sheet of `rows` rows into one of `columns` rows. */
export interface Factor {
  readonly address: number;
  readonly rows: number;
  readonly columns: number;
}

/** Some rows or columns of a matrix. */
interface Lines {
  /** The address of the list of their indices. */
  readonly list: number;
  readonly count: number;
  /** The distance between two neighbouring lines of the matrix. */
  readonly bytesApart: number;
}

/** Some sheets of equal length, one after another. */
export interface Sheets {
  readonly address: number;
  readonly sheetBytes: number;
  /** The number of rows that are in use in each. */
  readonly count: number;
}

export const sheetOf = ({ address, sheetBytes }: Sheets, index: number): number => address + index * sheetBytes;

const SUMS_OF_ONE = pointSumsKernel(1);
const SUMS_OF_FOUR = pointSumsKernel(VALUE_AND_GRADIENT);

export class BlockFunctions {
  /** The index of each shell's first function in the basis. */
  readonly offsets: number[];
  /** The address of the points of the block in hand. */
  readonly points: number;
  /** The centre that the block belongs to. */
  owner = 0;
  /** The shells that reach the block. */
  readonly shells: number[] = [];
  /** The indices of their functions. */
  indices: Int32Array = new Int32Array(0);
  /** The values of those functions, and their derivatives. */
  values: Sheets;
  private readonly stored: BlockPoints;
  private depths: Uint8Array = new Uint8Array(0);
  private readonly shellKernels: BoundKernel<ReturnType<typeof shellValuesKernel>>[][] = [];

  constructor(
    private readonly layout: GridLayout,
    private readonly arena: Arena,
    readonly buffers: FunctionBuffers,
  ) {
    this.points = buffers.points;
    this.stored = new BlockPoints(layout, arena);
    this.offsets = functionOffsets(layout.shells);
    this.values = this.sheetsAt(buffers.values, 0);
  }

  get count(): number {
    return this.values.count;
  }

  sheetsAt(address: number, count: number): Sheets {
    return { address, count, sheetBytes: paddedCount(this.arena.target, count) * ROW_BYTES };
  }

  /**
   * Lists the functions that reach a block, and evaluates them with their derivatives up to an order. Returns whether
   * there are any.
   */
  evaluate(block: number, order: 1 | 2): boolean {
    const { layout, offsets, arena, buffers, shells } = this;
    const depths = depthsOf(arena, layout, block);
    this.depths = depths;
    this.owner = ownerOf(layout, block);
    const { ints } = arena;
    const first = buffers.functions / 4;
    let count = 0;
    shells.length = 0;
    for (let shell = 0; shell < depths.length; shell++) {
      if (depths[shell] === 0) continue;
      shells.push(shell);
      for (let k = offsets[shell]; k < offsets[shell + 1]; k++) ints[first + count++] = k;
    }
    ints.fill(0, first + count, first + paddedCount(arena.target, count));
    this.indices = arena.intsAt(buffers.functions, count);
    this.values = this.sheetsAt(buffers.values, count);
    if (count === 0) return false;
    this.stored.load(block, this.points);
    let target = buffers.values;
    for (const shell of shells) {
      this.evaluateShell(shell, order, target, this.values.sheetBytes);
      target += (offsets[shell + 1] - offsets[shell]) * ROW_BYTES;
    }
    return true;
  }

  /** Evaluates one of the shells that reach the block in hand. */
  evaluateShell(shell: number, order: DerivativeOrder, target: number, sheetBytes: number): void {
    const { arena, layout, points } = this;
    this.shellKernels[order] ??= layout.shells.map(({ l, kind }) => arena.bind(shellValuesKernel(l, kind, order)));
    const primitives = this.depths[shell];
    this.shellKernels[order][shell]({ points, shell: layout.shellRecords[shell], primitives, target, sheetBytes });
  }

  /** Packs a symmetric matrix's part for the block's functions. */
  packMatrix(matrix: number, target: number): Factor {
    return this.pack(matrix, this.functionLines(8), this.functionLines(8 * this.layout.size), target);
  }

  /** Packs the factor that turns functions into orbitals. The matrix has a row for each orbital. */
  packToOrbitals(matrix: number, orbitals: number, target: number): Factor {
    return this.pack(matrix, this.functionLines(8 * orbitals), this.orbitalLines(orbitals), target);
  }

  /** Packs the transpose of that factor. */
  packFromOrbitals(matrix: number, orbitals: number, target: number): Factor {
    return this.pack(matrix, this.orbitalLines(orbitals), this.functionLines(8 * orbitals), target);
  }

  /** Multiplies a sheet by a factor. */
  multiply({ address, rows, columns }: Factor, sheet: number, target: number): void {
    const { arena, buffers } = this;
    const panel = panelWidths(arena.target);
    const panels = BLOCK_POINTS / panel.rows;
    arena.bind(packRowsKernel)({
      source: sheet,
      columnBytes: ROW_BYTES,
      panels,
      vectors: panel.rows / arena.target.lanes,
      depth: rows,
      target: buffers.scratch,
    });
    arena.bind(productKernel)({
      left: buffers.scratch,
      rowPanels: panels,
      right: address,
      columnPanels: Math.ceil(columns / panel.columns),
      depth: rows,
      panelLength: rows,
      corner: target,
      columnBytes: ROW_BYTES,
    });
  }

  /**
   * Adds the POINT_SUMS to some rows. `left` has values and gradients, and `right` has those times the density, or the
   * same again if they are orbitals. Its gradients are read only for τ.
   */
  addPointSums(left: Sheets, right: Sheets, usesTau: boolean, rows: number): void {
    for (let k = 0; k < (usesTau ? VALUE_AND_GRADIENT : 1); k++) {
      this.arena.bind(k === 0 ? SUMS_OF_FOUR : SUMS_OF_ONE)({
        target: rows + (k === 0 ? 0 : TAU_ROW * ROW_BYTES),
        first: sheetOf(left, k),
        sheetBytes: left.sheetBytes,
        other: sheetOf(right, k),
        functions: left.count,
      });
    }
  }

  private functionLines(bytesApart: number): Lines {
    return { list: this.buffers.functions, count: this.count, bytesApart };
  }

  private orbitalLines(count: number): Lines {
    return { list: this.layout.counting, count, bytesApart: 8 };
  }

  private pack(matrix: number, rows: Lines, columns: Lines, target: number): Factor {
    this.arena.bind(gatherPanelsKernel)({
      matrix,
      rows: rows.list,
      rowCount: rows.count,
      rowBytes: rows.bytesApart,
      columns: columns.list,
      columnCount: Math.ceil(columns.count / panelWidths(this.arena.target).columns),
      columnBytes: columns.bytesApart,
      target,
    });
    return { address: target, rows: rows.count, columns: columns.count };
  }
}
