/**
 * The points of a grid. A block is stored as its weights and its points' indices in its centre's atomic grid, which takes
 * under half the memory of coordinates.
 */
import type { Arena } from "../../codegen/arena.js";
import { range } from "../../linalg/vector.js";
import { type GridCenter, lebedevRule, pointCount } from "./atomic-grids.js";
import { BLOCK_POINTS, ROW_BYTES } from "./kernels.js";
import { type GridLayout, ownerOf, STORED_BLOCK_BYTES } from "./plan.js";

/** The extent of a run of points is estimated from one in this many. */
const EXTENT_SAMPLING = 7;

/** Reorders a run so that the `count` points lowest along a row come first. Hoare, Commun. ACM 4, 321 (1961). */
function selectLowest(order: Int32Array, row: Float64Array, count: number): void {
  for (let first = 0, last = order.length - 1; first < last;) {
    const pivot = row[order[count]];
    let low = first;
    let high = last;
    while (low <= high) {
      while (row[order[low]] < pivot) low++;
      while (row[order[high]] > pivot) high--;
      if (low > high) break;
      const swapped = order[low];
      order[low++] = order[high];
      order[high--] = swapped;
    }
    if (high < count) first = low;
    if (count < low) last = high;
  }
}

/** Halves a run of points along its longest axis, at a whole number of blocks, until each part is one block. */
export function sortIntoBlocks(order: Int32Array, rows: readonly Float64Array[]): void {
  if (order.length <= BLOCK_POINTS) return;
  const extents = rows.map((row) => {
    let low = Infinity;
    let high = -Infinity;
    for (let k = 0; k < order.length; k += EXTENT_SAMPLING) {
      low = Math.min(low, row[order[k]]);
      high = Math.max(high, row[order[k]]);
    }
    return high - low;
  });
  const half = BLOCK_POINTS * Math.ceil(order.length / (2 * BLOCK_POINTS));
  selectLowest(order, rows[extents.indexOf(Math.max(...extents))], half);
  sortIntoBlocks(order.subarray(0, half), rows);
  sortIntoBlocks(order.subarray(half), rows);
}

/** All the points about a centre at the origin. */
interface AtomicGrid {
  readonly coordinates: readonly Float64Array[];
  readonly weights: Float64Array;
  /** The points' indices in an order in which each BLOCK_POINTS of them lie close together. */
  readonly order: Int32Array;
}

/** The centres of one element share their atomic grid, at every geometry. */
const atomicGrids = new Map<string, AtomicGrid>();

function makeAtomicGrid(center: GridCenter): AtomicGrid {
  const [x, y, z, weights] = range(4).map(() => new Float64Array(pointCount(center)));
  const order = new Int32Array(weights.length);
  let count = 0;
  for (const { radius, weight, degree } of center.spheres) {
    const rule = lebedevRule(degree);
    for (let at = 0; at < rule.length; at += 4) {
      x[count] = radius * rule[at];
      y[count] = radius * rule[at + 1];
      z[count] = radius * rule[at + 2];
      weights[count] = weight * rule[at + 3];
      order[count] = count;
      count++;
    }
  }
  sortIntoBlocks(order, [x, y, z]);
  return { coordinates: [x, y, z], weights, order };
}

function atomicGridOf(center: GridCenter): AtomicGrid {
  const key = center.spheres.map(({ radius, degree }) => `${radius} ${degree}`).join();
  const grid = atomicGrids.get(key) ?? makeAtomicGrid(center);
  atomicGrids.set(key, grid);
  return grid;
}

/** The weights of the block that has been loaded at an address. */
export const weightsAt = (arena: Arena, points: number): Float64Array =>
  arena.doublesAt(points + 3 * ROW_BYTES, BLOCK_POINTS);

/** One thread's access to the points. */
export class BlockPoints {
  private readonly grids: AtomicGrid[] = [];

  constructor(
    private readonly layout: GridLayout,
    private readonly arena: Arena,
  ) {}

  gridOf(owner: number): AtomicGrid {
    this.grids[owner] ??= atomicGridOf(this.layout.centers[owner]);
    return this.grids[owner];
  }

  storedAt(block: number): { weights: Float64Array; indices: Int32Array } {
    const address = this.layout.points + block * STORED_BLOCK_BYTES;
    return {
      weights: this.arena.doublesAt(address, BLOCK_POINTS),
      indices: this.arena.intsAt(address + ROW_BYTES, BLOCK_POINTS),
    };
  }

  /** Writes a block's rows of x, y, z and weights. */
  load(block: number, target: number): void {
    const { weights, indices } = this.storedAt(block);
    this.place(ownerOf(this.layout, block), indices, target);
    weightsAt(this.arena, target).set(weights);
  }

  /** Writes the coordinates of some points of an atomic grid as a block. Copies of the last point fill it up. */
  place(owner: number, indices: Int32Array, target: number): void {
    const { position } = this.layout.centers[owner];
    const { coordinates } = this.gridOf(owner);
    const rows = this.arena.doublesAt(target, 3 * BLOCK_POINTS);
    const last = indices.length - 1;
    for (let axis = 0; axis < 3; axis++) {
      const origin = position[axis];
      const row = coordinates[axis];
      for (let k = 0; k < BLOCK_POINTS; k++) rows[axis * BLOCK_POINTS + k] = origin + row[indices[k < last ? k : last]];
    }
  }
}
