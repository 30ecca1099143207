/** Between the matrices D, J and K and the strips that hold the rows of them which a task's bras meet, a bra to a lane. */
import { int, type IntLike, vec } from "../../codegen/expressions.js";
import { defineKernel, KernelBody, unrolled } from "../../codegen/kernel.js";
import { transpose } from "../../codegen/lanes.js";
import type { Int } from "../../codegen/tree.js";
import { laneRecords, Pair } from "./records.js";

/** The record of a lane's pair. A lane beyond the last of `count` pairs repeats the first. */
export const pairOfLane = (firstPair: Int, count: Int, lane: IntLike): Int =>
  int.add(firstPair, int.select(int.less(lane, count), int.mul(lane, Pair.bytes), 0));

/** A lane's `length` doubles start at `matrix` plus `stride` times the integer at `field` of its pair. */
const STRIP_PARAMETERS = ["strip", "length", "firstPair", "count", "field", "matrix", "stride"] as const;

function stripKernel(
  name: string,
  square: (f: KernelBody, strip: Int, rows: readonly Int[]) => void,
  single: (f: KernelBody, strip: Int, rows: readonly Int[]) => void,
) {
  return defineKernel(name, STRIP_PARAMETERS, (f, { strip, length, firstPair, count, field, matrix, stride }) => {
    const rows = unrolled(f.lanes, (lane) =>
      f.int(int.add(matrix, int.mul(int.load(int.add(pairOfLane(firstPair, count, lane), field)), stride))),
    );
    for (const [elements, move] of [
      [f.lanes, square],
      [1, single],
    ] as const) {
      f.while(int.atLeast(length, elements), () => {
        move(f, strip, rows);
        f.advance(strip, elements * laneRecords(f.target).Strip.bytes);
        for (const row of rows) f.advance(row, 8 * elements);
        f.advance(length, -elements);
      });
    }
  });
}

/** Fills a strip with densities and zero sums. */
export const gatherKernel = stripKernel(
  "gatherStrip",
  (f, strip, rows) => {
    const { Strip } = laneRecords(f.target);
    transpose(
      f,
      rows.map((row) => vec.load(row)),
    ).forEach((densities, k) => {
      f.run(vec.store(strip, k * Strip.bytes + Strip.density, densities));
      f.run(vec.store(strip, k * Strip.bytes + Strip.sum, vec.of(0)));
    });
  },
  (f, strip, rows) => {
    const { Strip } = laneRecords(f.target);
    rows.forEach((row, lane) => f.run(vec.storeLane(strip, Strip.density + 8 * lane, vec.broadcast(row))));
    f.run(vec.store(strip, Strip.sum, vec.of(0)));
  },
);

/** Adds a strip's sums to the matrix, one lane after another, since two may have the same row. */
export const scatterKernel = stripKernel(
  "scatterStrip",
  (f, strip, rows) => {
    const { Strip } = laneRecords(f.target);
    const sums = transpose(
      f,
      unrolled(f.lanes, (k) => vec.load(strip, k * Strip.bytes + Strip.sum)),
    );
    rows.forEach((row, lane) => f.run(vec.store(row, 0, vec.add(vec.load(row), sums[lane]))));
  },
  (f, strip, rows) => {
    const { Strip } = laneRecords(f.target);
    rows.forEach((row, lane) =>
      f.run(vec.storeLane(row, 0, vec.add(vec.broadcast(row), vec.broadcast(strip, Strip.sum + 8 * lane)))),
    );
  },
);
