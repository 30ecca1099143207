/**
 * The share of a point that belongs to each centre: P_A/Σ P_B, with the cell function P_A = Π s(ν_AB) over the other
 * centres. ν is μ = (r_A − r_B)/W_AB, shifted for the centres' sizes as by Becke, J. Chem. Phys. 88, 2547 (1988). The step s is
 * exactly 0 or 1 beyond an edge: Stratmann, Scuseria and Frisch, Chem. Phys. Lett. 257, 213 (1996). The width W is the
 * distance R_AB, but levels off. So only centres that are nearly as close as the closest count, and the work grows as the
 * number of points.
 *
 * A block of points is treated at once. The range of r_A − r_B over the block tells which cells reach into it, and which
 * pairs of centres have their step there.
 */
import type { AddressSpace } from "../../../codegen/address-space.js";
import type { Arena, BoundKernel } from "../../../codegen/arena.js";
import { paddedCount } from "../../../linalg/arena-product.js";
import { clearKernel } from "../../../linalg/scatter-kernels.js";
import { addScaled, maxAbs } from "../../../linalg/vector.js";
import type { Target } from "../../../codegen/tree.js";
import type { Point } from "../../../molecule/molecule.js";
import type { GridCenter } from "../atomic-grids.js";
import { BLOCK_POINTS, functionSumsKernel, ROW_BYTES } from "../kernels.js";
import {
  cellKernel,
  cellSlopesKernel,
  CENTER_BYTES,
  directionsKernel,
  distancesKernel,
  EDGE,
  gapRangesKernel,
  Pair,
} from "./kernels.js";

/**
 * The width levels off at this many bohr: 1/W⁴ = 1/R⁴ + 1/WIDEST⁴. A lower limit would be quicker, but make steeper
 * steps.
 */
const WIDEST = 5;
/** The least value of 1/W⁴. */
const LEAST_FOURTH_POWER = WIDEST ** -4;
/** Becke's limit on the shift of a boundary. */
const LARGEST_SHIFT = 0.5;
/** With the largest shift, ν reaches the edge at this r_A − r_B. */
const REACH = (Math.sqrt(2 + 2 * EDGE) - 1) * WIDEST;
/**
 * A cell is tried against this many centres at first, and then against half as many again as it has met, up to a limit.
 * The closest few show most cells to be empty.
 */
const FIRST_TRIAL = 4;
const LONGEST_TRIAL = 32;
/** A cell is left out of a block where it is nowhere more than this share of the cells found so far. */
const NEGLIGIBLE_SHARE = 1e-13;
/** In a gradient, so is a cell whose share of each point has less energy than this, in hartree. */
const NEGLIGIBLE_ENERGY = 1e-14;
/** Centres are sorted as single numbers: this many times the distance in units of its inverse, plus the index. */
const SORTING_SCALE = 2 ** 20;

/** Returns 1/W for the square of the distance between two centres. */
export const inverseWidthAt = (square: number): number =>
  Math.sqrt(Math.sqrt(1 / (square * square) + LEAST_FOURTH_POWER));

/** The addresses of one thread's memory for the weights. Only the part for the near centres is ever touched. */
export interface PartitionBuffers {
  readonly positions: number;
  readonly centers: number;
  readonly gaps: number;
  readonly pairs: number;
  /** A row for each cell that reaches into the block. */
  readonly cells: number;
  /** The row that a cell must exceed somewhere in order to count. */
  readonly negligible: number;
  readonly factors: number;
  /** Three rows for each near centre. */
  readonly slopes: number;
  readonly sums: number;
}

export const takePartitionBuffers = (space: AddressSpace, target: Target, centers: number): PartitionBuffers => ({
  positions: space.take(24 * centers),
  centers: space.take(CENTER_BYTES * centers),
  gaps: space.take(16 * LONGEST_TRIAL),
  pairs: space.take(8 * Pair.length * centers),
  cells: space.take(ROW_BYTES * centers),
  negligible: space.take(ROW_BYTES),
  factors: space.take(ROW_BYTES),
  slopes: space.take(ROW_BYTES * paddedCount(target, 3 * centers)),
  sums: space.take(24 * centers),
});

/** A cell that reaches into a block. Centres are given by their places in `Partition.near`. */
export interface Cell {
  readonly place: number;
  /** The centres whose step against this one falls among the points. */
  readonly partners: readonly number[];
  /** The cell function P at each point, and in the end the share. */
  readonly values: Float64Array;
}

export interface Ball {
  readonly middle: Point;
  readonly radius: number;
}

/** Returns a ball that holds the points of a block. */
export function ballAround(arena: Arena, points: number): Ball {
  const rows = arena.doublesAt(points, 3 * BLOCK_POINTS);
  const middleOf = (axis: number) => {
    let low = Infinity;
    let high = -Infinity;
    for (let k = axis * BLOCK_POINTS; k < (axis + 1) * BLOCK_POINTS; k++) {
      if (rows[k] < low) low = rows[k];
      if (rows[k] > high) high = rows[k];
    }
    return (low + high) / 2;
  };
  const middle: Point = [middleOf(0), middleOf(1), middleOf(2)];
  let farthest = 0;
  for (let k = 0; k < BLOCK_POINTS; k++) {
    const x = rows[k] - middle[0];
    const y = rows[k + BLOCK_POINTS] - middle[1];
    const z = rows[k + 2 * BLOCK_POINTS] - middle[2];
    if (x * x + y * y + z * z > farthest) farthest = x * x + y * y + z * z;
  }
  return { middle, radius: Math.sqrt(farthest) };
}

export function squaredDistance(a: Point, b: Point): number {
  const x = a[0] - b[0];
  const y = a[1] - b[1];
  const z = a[2] - b[2];
  return x * x + y * y + z * z;
}

export class Partition {
  /** The centres that may count in the block in hand, from the closest to its middle on. */
  near: Int32Array = new Int32Array(0);
  /** The cells that reach into the block. The first is that of the block's own centre. */
  cells: Cell[] = [];
  /** Each near centre's distance from the middle of the block, and the root of its size. */
  private readonly distances: Float64Array;
  private readonly rootSizes: Float64Array;
  /** The positions and those roots for all centres, by their indices. */
  private readonly allPositions: Float64Array;
  private readonly allRootSizes: Float64Array;
  private readonly keys: Float64Array;
  private readonly order: Int32Array;
  private readonly gapRanges: BoundKernel<typeof gapRangesKernel>;
  private readonly multiplyCell: BoundKernel<typeof cellKernel>;
  /** At each point, the share below which a cell is negligible. */
  private readonly leastShares = new Float64Array(BLOCK_POINTS);
  private diameter = 0;
  private points = 0;
  /** The number of near centres whose distances from the points are known. */
  private measured = 0;

  constructor(
    readonly centers: readonly Pick<GridCenter, "position" | "size">[],
    private readonly arena: Arena,
    readonly buffers: PartitionBuffers,
  ) {
    this.distances = new Float64Array(centers.length);
    this.rootSizes = new Float64Array(centers.length);
    this.allPositions = Float64Array.from(centers.flatMap(({ position }) => position));
    this.allRootSizes = Float64Array.from(centers, ({ size }) => Math.sqrt(size));
    this.keys = new Float64Array(centers.length);
    this.order = new Int32Array(centers.length);
    this.gapRanges = arena.bind(gapRangesKernel);
    this.multiplyCell = arena.bind(cellKernel);
  }

  /** Begins a block, and returns the cell function of its own centre, or undefined if that is zero throughout. */
  ownCell(points: number, owner: number): Float64Array | undefined {
    this.findNearCenters(points);
    this.cells = [];
    this.arena.doublesAt(this.buffers.negligible, BLOCK_POINTS).fill(0);
    const place = this.near.indexOf(owner);
    if (place >= 0) this.addCell(place);
    return this.cells[0]?.values;
  }

  /**
   * Finds the other cells after `ownCell`, and returns the shares of the block's own centre. Given the points' weighted energies, it
   * also leaves out the cells that have a negligible part of those.
   */
  shares(energies?: Float64Array): Float64Array {
    const { near, distances, cells } = this;
    const totals = this.arena.doublesAt(this.buffers.factors, BLOCK_POINTS).fill(0);
    const negligible = this.arena.doublesAt(this.buffers.negligible, BLOCK_POINTS);
    const { leastShares } = this;
    leastShares.fill(NEGLIGIBLE_SHARE);
    energies?.forEach((energy, k) => {
      leastShares[k] += NEGLIGIBLE_ENERGY / Math.max(Math.abs(energy), NEGLIGIBLE_ENERGY);
    });
    const count = ({ values }: Cell) => {
      for (let k = 0; k < BLOCK_POINTS; k++) {
        totals[k] += values[k];
        negligible[k] = leastShares[k] * totals[k];
      }
    };
    count(cells[0]);
    const farthest = distances[0] + this.diameter + REACH;
    for (let place = 0; place < near.length && distances[place] < farthest; place++) {
      const cell = place === cells[0].place ? undefined : this.addCell(place);
      if (cell !== undefined) count(cell);
    }
    for (let k = 0; k < BLOCK_POINTS; k++) totals[k] = totals[k] > 0 ? 1 / totals[k] : 0;
    for (const { values } of cells) for (let k = 0; k < BLOCK_POINTS; k++) values[k] *= totals[k];
    return cells[0].values;
  }

  /**
   * Writes to `buffers.slopes` the gradient of the logarithm of the owner's share by each near centre, at fixed points.
   * Returns the number of centres that have such rows, which is 0 where the owner has the whole block.
   */
  findSlopes(points: number, owner: number, energies?: Float64Array): number {
    if (this.ownCell(points, owner) === undefined || this.cells[0].partners.length === 0) return 0;
    this.shares(energies);
    const { arena, buffers, cells } = this;
    const count = 1 + Math.max(...cells.map(({ place, partners }) => Math.max(place, ...partners)));
    arena.bind(directionsKernel)({ points, positions: buffers.positions, count, target: buffers.centers });
    this.clearSlopes(count);
    const factors = arena.doublesAt(buffers.factors, BLOCK_POINTS);
    for (const cell of cells) {
      addScaled(factors.fill(cell === cells[0] ? 1 : 0), -1, cell.values);
      this.addSlopes(cell);
    }
    return count;
  }

  /** Adds the derivatives of a row of weighted energies by each centre, through the weights. The points move with their owner. */
  addDerivatives(points: number, owner: number, energies: number, derivatives: Float64Array): void {
    const { arena, buffers } = this;
    const row = arena.doublesAt(energies, BLOCK_POINTS);
    if (maxAbs(row) <= NEGLIGIBLE_ENERGY) return;
    const count = this.findSlopes(points, owner, row);
    if (count === 0) return;
    const forces = arena.doublesAt(buffers.sums, 3 * count).fill(0);
    arena.bind(functionSumsKernel)({
      target: buffers.sums,
      a: buffers.slopes,
      b: energies,
      bBytes: 0,
      functions: 3 * count,
    });
    for (let place = 0; place < count; place++) {
      for (let axis = 0; axis < 3; axis++) {
        derivatives[3 * this.near[place] + axis] += forces[3 * place + axis];
        derivatives[3 * owner + axis] -= forces[3 * place + axis];
      }
    }
  }

  clearSlopes(count: number): void {
    const { slopes } = this.buffers;
    this.arena.bind(clearKernel)({ target: slopes, end: slopes + 3 * count * ROW_BYTES });
  }

  /** Adds `buffers.factors` times the gradient of a cell function's logarithm to `buffers.slopes`. */
  addSlopes(cell: Cell): void {
    if (cell.partners.length === 0) return;
    const { factors, slopes } = this.buffers;
    const { own, centers, pairs, count } = this.writePairs(cell);
    const ownSlopes = slopes + 3 * cell.place * ROW_BYTES;
    this.arena.bind(cellSlopesKernel)({ own, centers, pairs, count, factors, ownSlopes, slopes });
  }

  /** Writes the records of a cell's pairs, and returns the arguments by which a kernel finds them. */
  writePairs({ place, partners }: Cell) {
    const { buffers } = this;
    const { doubles } = this.arena;
    const own = buffers.positions / 8 + 3 * place;
    for (let k = 0; k < partners.length; k++) {
      const record = buffers.pairs / 8 + k * Pair.length;
      const square = this.writePair(record, place, partners[k]);
      // d(1/W)/dR = −W³/R⁵
      const scaled = square * doubles[record + Pair.inverseWidth];
      const slope = -1 / (scaled * scaled * scaled);
      const other = buffers.positions / 8 + 3 * partners[k];
      for (let axis = 0; axis < 3; axis++)
        doubles[record + Pair.gradient + axis] = slope * (doubles[own + axis] - doubles[other + axis]);
    }
    return { own: this.rowsAt(place), centers: buffers.centers, pairs: buffers.pairs, count: partners.length };
  }

  centerAt(place: number): Pick<GridCenter, "position" | "size"> {
    return this.centers[this.near[place]];
  }

  private rowsAt(place: number): number {
    return this.buffers.centers + place * CENTER_BYTES;
  }

  /** Writes all of a pair's record but the gradient, at an index of the arena's doubles. Returns the pair's squared distance. */
  private writePair(record: number, place: number, partner: number): number {
    const { doubles, ints } = this.arena;
    const own = this.buffers.positions / 8 + 3 * place;
    const other = this.buffers.positions / 8 + 3 * partner;
    const x = doubles[own] - doubles[other];
    const y = doubles[own + 1] - doubles[other + 1];
    const z = doubles[own + 2] - doubles[other + 2];
    const square = x * x + y * y + z * z;
    doubles[record + Pair.inverseWidth] = inverseWidthAt(square);
    doubles[record + Pair.shift] = shiftOf(this.rootSizes[place], this.rootSizes[partner]);
    ints[2 * (record + Pair.partner)] = partner;
    return square;
  }

  private findNearCenters(points: number): void {
    const { arena, buffers, allPositions, keys } = this;
    const { middle, radius } = ballAround(arena, points);
    const [x, y, z] = middle;
    let closest = Infinity;
    for (let k = 0; k < keys.length; k++) {
      const dx = allPositions[3 * k] - x;
      const dy = allPositions[3 * k + 1] - y;
      const dz = allPositions[3 * k + 2] - z;
      keys[k] = Math.sqrt(dx * dx + dy * dy + dz * dz);
      if (keys[k] < closest) closest = keys[k];
    }
    this.diameter = 2 * radius;
    const farthest = closest + this.diameter + 2 * REACH;
    let count = 0;
    for (let k = 0; k < keys.length; k++)
      if (keys[k] < farthest) keys[count++] = Math.floor(keys[k] * SORTING_SCALE) * SORTING_SCALE + k;
    keys.subarray(0, count).sort();
    this.near = this.order.subarray(0, count);
    for (let place = 0; place < count; place++) {
      const scaled = Math.floor(keys[place] / SORTING_SCALE);
      const center = keys[place] - scaled * SORTING_SCALE;
      this.order[place] = center;
      this.distances[place] = scaled / SORTING_SCALE;
      this.rootSizes[place] = this.allRootSizes[center];
      for (let axis = 0; axis < 3; axis++)
        arena.doubles[buffers.positions / 8 + 3 * place + axis] = allPositions[3 * center + axis];
    }
    this.points = points;
    this.measured = 0;
  }

  private measureUpTo(end: number): void {
    if (end <= this.measured) return;
    this.arena.bind(distancesKernel)({
      points: this.points,
      positions: this.buffers.positions + 24 * this.measured,
      count: end - this.measured,
      target: this.rowsAt(this.measured),
    });
    this.measured = end;
  }

  /**
   * Tries a cell against some centres. It writes the records of those whose step falls among the points, and adds them
   * to the partners. Returns false if one of the centres takes all.
   */
  private findPartners(place: number, first: number, count: number, partners: number[]): boolean {
    const { buffers } = this;
    const { doubles } = this.arena;
    this.measureUpTo(Math.max(place + 1, first + count));
    this.gapRanges({ own: this.rowsAt(place), others: this.rowsAt(first), count, target: buffers.gaps });
    let record = buffers.pairs / 8;
    for (let k = 0; k < count; k++) {
      const least = doubles[buffers.gaps / 8 + 2 * k];
      const greatest = doubles[buffers.gaps / 8 + 2 * k + 1];
      if (first + k === place || greatest <= -REACH) continue;
      this.writePair(record, place, first + k);
      const inverseWidth = doubles[record + Pair.inverseWidth];
      const shift = doubles[record + Pair.shift];
      if (shifted(least * inverseWidth, shift) >= EDGE) return false;
      if (shifted(greatest * inverseWidth, shift) <= -EDGE) continue;
      partners.push(first + k);
      record += Pair.length;
    }
    return true;
  }

  /** Adds a centre's cell to the list and returns it, unless it is negligible throughout the block. */
  private addCell(place: number): Cell | undefined {
    const { arena, buffers, near, distances } = this;
    const { centers, pairs, gaps } = buffers;
    const row = buffers.cells + this.cells.length * ROW_BYTES;
    const farthest = distances[place] + this.diameter + REACH;
    const partners: number[] = [];
    let values: Float64Array | undefined;
    for (let first = 0; first < near.length && distances[first] < farthest;) {
      const tried = Math.min(Math.max(FIRST_TRIAL, first >> 1), LONGEST_TRIAL, near.length - first);
      const before = partners.length;
      if (!this.findPartners(place, first, tried, partners)) return undefined;
      first += tried;
      values ??= arena.doublesAt(row, BLOCK_POINTS).fill(1);
      if (partners.length === before) continue;
      this.multiplyCell({ own: this.rowsAt(place), centers, pairs, count: partners.length - before, cell: row });
      // Further steps can only lower the cell. The second of these gaps is its greatest excess over what is negligible.
      this.gapRanges({ own: row, others: buffers.negligible, count: 1, target: gaps });
      if (arena.doubles[gaps / 8 + 1] <= 0) return undefined;
    }
    if (values === undefined) return undefined;
    const cell = { place, partners, values };
    this.cells.push(cell);
    return cell;
  }
}

/** Becke's shift of the boundary between two centres towards the smaller one, from the roots of their sizes. */
function shiftOf(root: number, otherRoot: number): number {
  const shift = (otherRoot * otherRoot - root * root) / (4 * root * otherRoot);
  return shift > LARGEST_SHIFT ? LARGEST_SHIFT : shift < -LARGEST_SHIFT ? -LARGEST_SHIFT : shift;
}

/** Returns ν for a μ. */
const shifted = (mu: number, shift: number): number => (Math.abs(mu) > 1 ? mu : mu + shift * (1 - mu * mu));
