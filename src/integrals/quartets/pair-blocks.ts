/** Conversions between a full symmetric matrix and its blocks stored pair after pair, which the kernels use. */
import type { Arena } from "../../codegen/arena.js";
import { shareCalls } from "../../codegen/shared-calls.js";
import { addTranspose, Matrix } from "../../linalg/matrix.js";
import { evenRanges, sum } from "../../linalg/vector.js";
import { type copyToBlocksKernel, densityLevelsKernel, pairLevelsKernel } from "../kernels/pair-blocks.js";
import { NOTHING, Pair } from "../kernels/records.js";
import { FIRST_PAIR_BUCKET } from "../pairs/bra-tasks.js";
import type { ShellGroup } from "../pairs/shell-groups.js";
import type { EngineLayout } from "./layout.js";

/** For each element stored by pairs, its index in the full matrix; −1 for those of the point charges. */
export function blockPositions({ ints }: Arena, { table, size }: EngineLayout): Int32Array {
  const positions = new Int32Array(table.blockBytes / 8).fill(-1);
  for (const { address, levels, shape } of table.buckets.slice(FIRST_PAIR_BUCKET)) {
    for (let record = address; record < address + levels.length * Pair.bytes; record += Pair.bytes) {
      const corner = ints[(record + Pair.functionA) / 4] + ints[(record + Pair.functionB) / 4] * size;
      let at = ints[(record + Pair.block) / 4] / 8;
      for (let b = 0; b < shape.sizeB; b++)
        for (let a = 0; a < shape.sizeA; a++) positions[at++] = corner + a + b * size;
    }
  }
  return positions;
}

/** Copies a full matrix into its blocks. */
export function gatherBlocks(full: Float64Array, positions: Int32Array, blocks: Float64Array): void {
  for (let k = 0; k < positions.length; k++) if (positions[k] >= 0) blocks[k] = full[positions[k]];
}

/** Returns factor·(B + Bᵀ) as a full matrix, where B is the sum of some matrices that are stored by pairs. */
export function sumOfBlocks(parts: readonly Float64Array[], positions: Int32Array, size: number, factor: number) {
  const matrix = new Matrix(size, size);
  const { data } = matrix;
  for (const blocks of parts) {
    for (let k = 0; k < positions.length; k++) if (positions[k] >= 0) data[positions[k]] += factor * blocks[k];
  }
  return addTranspose(matrix);
}

/** One call of a kernel takes about this many elements. */
const ELEMENTS_PER_CALL = 20_000;
/** Moving one element takes as long as this many operations on vectors, and finding one level as long as this many. */
const ELEMENT_WORK = 10;
const LEVEL_WORK = 100;

/** Cuts the buckets into runs of pairs, one for each call of a kernel. */
function runsOfPairs({ table }: EngineLayout) {
  return table.buckets.slice(FIRST_PAIR_BUCKET).flatMap(({ address, levels, shape: { sizeA, sizeB } }) =>
    evenRanges(levels.length, Math.ceil(ELEMENTS_PER_CALL / (sizeA * sizeB))).map(([first, end]) => ({
      pair: address + first * Pair.bytes,
      count: end - first,
      sizeA,
      sizeB,
    })),
  );
}

/** Runs one of the two kernels between a full matrix and its blocks, which both lie in the arena. */
export function moveBlocks(
  arena: Arena,
  layout: EngineLayout,
  kernel: typeof copyToBlocksKernel,
  { matrix, blocks }: { matrix: number; blocks: number },
): void {
  const columnBytes = 8 * layout.size;
  const calls = runsOfPairs(layout).map((run) => ({ ...run, matrix, columnBytes, blocks }));
  shareCalls(arena, kernel, calls, (ELEMENT_WORK * layout.table.blockBytes) / 8);
}

/**
 * Writes the level of the largest element of the first `count` densities between each two groups, and returns the
 * highest. The density within a pair keeps its integrals from being screened only if J is wanted.
 */
export function writeDensityLevels(
  arena: Arena,
  layout: EngineLayout,
  groups: readonly ShellGroup[],
  count: number,
  withCoulomb: boolean,
): number {
  const { size, densities, groupStarts, densityLevels: levels } = layout;
  arena.intsAt(groupStarts, groups.length + 1).set([...groups.map(({ firstFunction }) => firstFunction), size]);
  const highestLevels = groupStarts + 4 * (groups.length + 1);
  const columnsPerCall = Math.ceil((ELEMENTS_PER_CALL * groups.length) / (count * size * size));
  const calls = evenRanges(groups.length, columnsPerCall).map(([first, end], k) => ({
    starts: groupStarts,
    groups: groups.length,
    first,
    end,
    density: densities[0].full,
    densities: count,
    densityBytes: count > 1 ? densities[1].full - densities[0].full : 0,
    columnBytes: 8 * size,
    levels,
    highest: highestLevels + 4 * k,
  }));
  const work = (ELEMENT_WORK * count * size * size + LEVEL_WORK * groups.length ** 2) / 2;
  // The last columns are the longest, and so come first.
  shareCalls(arena, densityLevelsKernel, calls.reverse(), work);

  const isUsed = withCoulomb ? 1 : 0;
  const ofPairs = runsOfPairs(layout).map((run) => ({ ...run, levels, groups: groups.length, isUsed }));
  shareCalls(arena, pairLevelsKernel, ofPairs, ELEMENT_WORK * sum(ofPairs.map((run) => run.count)));
  return Math.max(NOTHING, ...arena.intsAt(highestLevels, calls.length));
}
