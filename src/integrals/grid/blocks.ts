/**
 * Makes a grid's points in three passes. The first finds the weights of all the points about each centre. The second
 * drops the points without weight, and sorts the others into compact blocks. The third finds the primitives that reach
 * each block.
 */
import { functionCount } from "../../basis/shell.js";
import type { AddressSpace } from "../../codegen/address-space.js";
import type { Arena } from "../../codegen/arena.js";
import type { Target } from "../../codegen/tree.js";
import { range, sum } from "../../linalg/vector.js";
import { BLOCK_POINTS } from "./kernels.js";
import { BLOCK_BYTES, type GridLayout, ownerOf, type Site, STORED_BLOCK_BYTES } from "./plan.js";
import { BlockPoints, sortIntoBlocks, weightsAt } from "./points.js";
import { nearestPointKernel } from "./weights/kernels.js";
import { ballAround, Partition, squaredDistance, takePartitionBuffers } from "./weights/partition.js";

export interface BlockPass {
  /** A task of the kind "blocks" is a centre, and one of the other kinds is a block. */
  readonly kind: "weights" | "blocks" | "depths";
  /** In shared memory: for each centre, how many points it has kept. */
  readonly counts: Float64Array;
  /** In shared memory: for each block, how many functions reach it. */
  readonly reaches: Float64Array;
}

/** A point is dropped if its own centre has less than this share of it. */
const LEAST_SHARE = 1e-10;
/** A primitive that has fallen to exp(−40) at a block's nearest point is left out, and so is every tighter one. */
const NEGLIGIBLE_DECAY = 40;
/** Further primitives of a shell that counts anyway have a cutoff this much tighter. They cost little, and tight ones are steep. */
const FURTHER_PRIMITIVE_FACTOR = 1e-3;

/** Lays out each thread's memory for these passes. */
export const layOutBlockPasses = (space: AddressSpace, target: Target, { centers, threads }: GridLayout) =>
  range(threads).map(() => ({
    points: space.take(BLOCK_BYTES),
    nearest: space.take(8),
    partition: takePartitionBuffers(space, target, centers.length),
  }));

/** One thread's part in making the blocks. */
export class BlockMaker {
  private readonly partition: Partition;
  private readonly points: BlockPoints;

  constructor(
    private readonly layout: GridLayout,
    private readonly arena: Arena,
    private readonly buffers: ReturnType<typeof layOutBlockPasses>[number],
  ) {
    this.partition = new Partition(layout.centers, arena, buffers.partition);
    this.points = new BlockPoints(layout, arena);
  }

  run({ kind, counts, reaches }: BlockPass, task: number): void {
    if (kind === "weights") this.writeShares(task);
    else if (kind === "blocks") counts[task] = this.writeBlocks(task);
    else reaches[task] = this.writeDepths(task);
  }

  /** Until the second pass, the memory of a centre's blocks holds the share of each point of its atomic grid. */
  private sharesOf(owner: number): Float64Array {
    const { points, firstBlocks } = this.layout;
    return this.arena.doublesAt(
      points + firstBlocks[owner] * STORED_BLOCK_BYTES,
      this.points.gridOf(owner).weights.length,
    );
  }

  private writeShares(block: number): void {
    const { partition, buffers } = this;
    const owner = ownerOf(this.layout, block);
    const first = (block - this.layout.firstBlocks[owner]) * BLOCK_POINTS;
    let indices = this.points.gridOf(owner).order.subarray(first, first + BLOCK_POINTS);
    const target = this.sharesOf(owner);
    for (let k = 0; k < indices.length; k++) target[indices[k]] = 0;
    this.points.place(owner, indices, buffers.points);
    const ownCell = partition.ownCell(buffers.points, owner);
    if (ownCell === undefined) return;
    if (ownCell.includes(0)) {
      // The points beyond the owner's cell would bring in many more centres, to no purpose.
      indices = indices.filter((_, k) => ownCell[k] > 0);
      this.points.place(owner, indices, buffers.points);
      partition.ownCell(buffers.points, owner);
    }
    const shares = partition.shares();
    for (let k = 0; k < indices.length; k++) target[indices[k]] = shares[k];
  }

  /** Returns the number of points that the centre keeps. */
  private writeBlocks(owner: number): number {
    const { layout } = this;
    const { coordinates, weights } = this.points.gridOf(owner);
    const shares = this.sharesOf(owner).slice();
    const kept = new Int32Array(shares.length);
    let count = 0;
    for (let k = 0; k < shares.length; k++) if (shares[k] > LEAST_SHARE) kept[count++] = k;
    const order = kept.subarray(0, count);
    sortIntoBlocks(order, coordinates);
    for (let block = layout.firstBlocks[owner]; block < layout.firstBlocks[owner + 1]; block++) {
      const first = (block - layout.firstBlocks[owner]) * BLOCK_POINTS;
      const indices = order.subarray(first, first + BLOCK_POINTS);
      const stored = this.points.storedAt(block);
      stored.weights.fill(0);
      for (let k = 0; k < indices.length; k++) stored.weights[k] = shares[indices[k]] * weights[indices[k]];
      // Weightless copies of a point fill up the last block.
      stored.indices.fill(indices.at(-1) ?? 0).set(indices);
    }
    return count;
  }

  /**
   * Finds how many primitives of each shell reach a block, and returns the number of functions that do. A primitive is
   * judged by its largest amplitude there, times the square root of the block's volume where that is below 1.
   */
  private writeDepths(block: number): number {
    const { arena, layout, buffers } = this;
    const { points } = buffers;
    this.points.load(block, points);
    const depths = depthsOf(arena, layout, block).fill(0);
    const volume = sum(weightsAt(arena, points));
    if (volume === 0) return 0;
    const least = layout.cutoff / Math.min(1, Math.sqrt(volume));
    const { middle, radius } = ballAround(arena, points);
    const findNearest = arena.bind(nearestPointKernel);
    let functions = 0;
    for (const site of layout.sites) {
      if (Math.sqrt(squaredDistance(middle, site.position)) > radius + site.radius) continue;
      findNearest({ points, position: layout.shellRecords[site.firstShell], target: buffers.nearest });
      functions += this.writeDepthsOfSite(site, arena.doubles[buffers.nearest / 8], least, depths);
    }
    return functions;
  }

  private writeDepthsOfSite(site: Site, nearestSquared: number, least: number, depths: Uint8Array): number {
    let functions = 0;
    for (let index = site.firstShell; index < site.endShell; index++) {
      const shell = this.layout.shells[index];
      const { l, exponents, weights } = shell;
      let depth = 0;
      for (let k = 0; k < exponents.length && exponents[k] * nearestSquared < NEGLIGIBLE_DECAY; k++) {
        const square = Math.max(nearestSquared, l / (2 * exponents[k]));
        let amplitude = Math.abs(weights[k]) * Math.exp(-exponents[k] * square);
        for (let power = 0; power < l; power++) amplitude *= Math.sqrt(square);
        if (amplitude > (depth > 0 ? FURTHER_PRIMITIVE_FACTOR : 1) * least) depth = k + 1;
      }
      depths[index] = depth;
      if (depth > 0) functions += functionCount(shell);
    }
    return functions;
  }
}

/** For each shell, the number of its primitives that reach a block. */
export const depthsOf = ({ ints }: Arena, { depths, shells }: GridLayout, block: number): Uint8Array =>
  new Uint8Array(ints.buffer, depths + block * shells.length, shells.length);
