/** Kernels between a full matrix and its blocks stored pair after pair, and for the levels of its elements. */
import { emitLog } from "../../codegen/elementary.js";
import { fma, int, vec } from "../../codegen/expressions.js";
import { defineKernel, type KernelBody } from "../../codegen/kernel.js";
import type { Int } from "../../codegen/tree.js";
import { lanesWhereLess } from "./primitive-products.js";
import { LEAST_BOUND, LEVELS_PER_DOUBLING, NOTHING, Pair } from "./records.js";

/** Copies the blocks of `count` pairs of one shape from the full matrix, or adds them to it. */
const defineCopy = (name: string, direction: "to blocks" | "to matrix") =>
  defineKernel(
    name,
    ["pair", "count", "sizeA", "sizeB", "matrix", "columnBytes", "blocks"],
    (f, { pair, count, sizeA, sizeB, matrix, columnBytes, blocks }) => {
      f.repeat(count, () => {
        const inBlock = f.int(int.add(blocks, int.load(pair, Pair.block)));
        const firstRow = int.add(matrix, int.mul(int.load(pair, Pair.functionA), 8));
        const column = f.int(int.add(firstRow, int.mul(int.load(pair, Pair.functionB), columnBytes)));
        forEachElement(f, column, sizeA, sizeB, columnBytes, (inMatrix) => {
          if (direction === "to blocks") f.run(vec.storeLane(inBlock, 0, vec.broadcast(inMatrix)));
          else f.run(vec.storeLane(inMatrix, 0, vec.add(vec.broadcast(inMatrix), vec.broadcast(inBlock))));
          f.advance(inBlock, 8);
        });
        f.advance(pair, Pair.bytes);
      });
    },
  );

export const copyToBlocksKernel = defineCopy("copyToPairBlocks", "to blocks");
export const addFromBlocksKernel = defineCopy("addFromPairBlocks", "to matrix");

function forEachElement(
  f: KernelBody,
  corner: Int,
  rows: Int,
  columns: Int,
  columnBytes: Int,
  visit: (at: Int) => void,
) {
  const column = f.int(corner);
  f.repeat(columns, () => {
    const cell = f.int(column);
    f.repeat(rows, () => {
      visit(cell);
      f.advance(cell, 8);
    });
    f.advance(column, columnBytes);
  });
}

/** Adding this rounds a number, and leaves it as an integer in the low bits. */
const TO_INTEGER = 1.5 * 2 ** 52;

/**
 * Writes the level of the densities' largest element between each group and some columns of groups, up to the diagonal
 * and mirrored beyond it. `starts` lists each group's first function, and then their end. The densities lie
 * `densityBytes` apart. The highest level is stored at `highest`.
 */
export const densityLevelsKernel = defineKernel(
  "densityLevels",
  ["starts", "groups", "first", "end", "density", "densities", "densityBytes", "columnBytes", "levels", "highest"],
  (f, { starts, groups, first, end, density, densities, densityBytes, columnBytes, levels, highest }) => {
    const startOf = (group: Int, offset = 0) => int.load(int.add(starts, int.mul(group, 4)), offset);
    const sizeOf = (group: Int) => f.int(int.sub(startOf(group, 4), startOf(group)));
    const most = f.int(NOTHING);
    const h = f.int(first);
    f.while(int.before(h, end), () => {
      const columns = sizeOf(h);
      const g = f.int(0);
      f.repeat(int.add(h, 1), () => {
        const rows = sizeOf(g);
        const corner = f.int(int.add(int.add(density, int.mul(startOf(g), 8)), int.mul(startOf(h), columnBytes)));
        const largest = f.vec(vec.of(0));
        f.repeat(densities, () => {
          forEachElement(f, corner, rows, columns, columnBytes, (cell) => {
            const value = f.vec(vec.broadcast(cell));
            f.set(largest, vec.max(largest, vec.max(value, vec.sub(vec.of(0), value))));
          });
          f.advance(corner, densityBytes);
        });
        const level = f.int(NOTHING);
        f.when(lanesWhereLess(f, vec.of(LEAST_BOUND), largest)[0], () => {
          const roundedUp = f.vec(fma(emitLog(f, largest), vec.of(LEVELS_PER_DOUBLING / Math.LN2), vec.of(0.5)));
          f.set(level, vec.lowBits(vec.add(roundedUp, vec.of(TO_INTEGER)), 0));
        });
        f.run(int.store(int.add(levels, int.mul(int.add(g, int.mul(h, groups)), 4)), 0, level));
        f.run(int.store(int.add(levels, int.mul(int.add(h, int.mul(g, groups)), 4)), 0, level));
        f.set(most, int.max(most, level));
        f.advance(g, 1);
      });
      f.advance(h, 1);
    });
    f.run(int.store(highest, 0, most));
  },
);

/** Gives each of `count` pairs the level of the density between its groups, or no level unless `isUsed`. */
export const pairLevelsKernel = defineKernel(
  "pairDensityLevels",
  ["pair", "count", "levels", "groups", "isUsed"],
  (f, { pair, count, levels, groups, isUsed }) => {
    f.repeat(count, () => {
      const cell = int.add(int.load(pair, Pair.groupA), int.mul(int.load(pair, Pair.groupB), groups));
      const level = f.int(int.load(int.add(levels, int.mul(cell, 4))));
      f.run(int.store(pair, Pair.densityLevel, int.select(isUsed, level, NOTHING)));
      f.advance(pair, Pair.bytes);
    });
  },
);

export const PAIR_BLOCK_KERNELS = [copyToBlocksKernel, addFromBlocksKernel, densityLevelsKernel, pairLevelsKernel];
