/** Density-weighted Schwarz screening. Häser and Ahlrichs, J. Comput. Chem. 10, 104 (1989). */
import { type Int, int } from "../../codegen/expressions.js";
import { defineKernel } from "../../codegen/kernel.js";
import { Pair, Survivor } from "./records.js";

/** For each group, the level of its largest density element with the bras' first groups and with their second. */
export const GroupLevels = { withA: 0, withB: 4, bytes: 8 } as const;

/**
 * Lists those of `count` kets whose level plus the level of their weight is from `needed` up to `ceiling`, and
 * returns how many. The weight is the largest density element that they meet, or for an energy the largest
 * product of two. A survivor's offset grows by `keptStride` for each survivor before it and `skippedStride`
 * for each other ket.
 */
export function screeningKernel(weightOf: "fock" | "energy") {
  return defineKernel(
    `screening_${weightOf}`,
    [
      "pair",
      "count",
      "needed",
      "ceiling",
      "primitiveThreshold",
      "braDensityLevel",
      "groupLevels",
      "survivor",
      "keptStride",
      "skippedStride",
    ],
    (f, { pair, count, needed, ceiling, primitiveThreshold, braDensityLevel, groupLevels, survivor, ...strides }) => {
      const max = (a: Int, b: Int) => int.max(f.int(a), f.int(b));
      const both = weightOf === "fock" ? max : int.add;
      const kept = f.int(0);
      const offset = f.int(0);
      f.repeat(count, () => {
        const [c, d] = [Pair.groupA, Pair.groupB].map((group) =>
          f.int(int.add(groupLevels, int.mul(int.load(pair, group), GroupLevels.bytes))),
        );
        const exchange = (first: Int, second: Int) =>
          both(int.load(first, GroupLevels.withA), int.load(second, GroupLevels.withB));
        const weight = f.int(
          max(both(int.load(pair, Pair.densityLevel), braDensityLevel), max(exchange(c, d), exchange(d, c))),
        );
        // Every ket is written and only a survivor is stepped over, which spares an unpredictable branch.
        f.run(int.store(survivor, Survivor.pair, pair));
        f.run(int.store(survivor, Survivor.cutoff, int.sub(primitiveThreshold, weight)));
        f.run(int.store(survivor, Survivor.offset, offset));
        const level = f.int(int.add(int.load(pair, Pair.level), weight));
        const survives = f.int(int.and(int.atLeast(level, needed), int.less(level, ceiling)));
        f.advance(kept, survives);
        f.advance(survivor, int.mul(survives, Survivor.bytes));
        f.advance(offset, int.select(survives, strides.keptStride, strides.skippedStride));
        f.advance(pair, Pair.bytes);
      });
      return kept;
    },
  );
}

/** Fills in `GroupLevels` from the rows of the density's levels for the groups a and b of both lanes. */
export const groupLevelsKernel = defineKernel(
  "groupLevels",
  ["target", "count", "firstA", "secondA", "firstB", "secondB"],
  (f, { target, count, firstA, secondA, firstB, secondB }) => {
    f.repeat(count, () => {
      f.run(int.store(target, GroupLevels.withA, int.max(f.int(int.load(firstA)), f.int(int.load(secondA)))));
      f.run(int.store(target, GroupLevels.withB, int.max(f.int(int.load(firstB)), f.int(int.load(secondB)))));
      for (const row of [firstA, secondA, firstB, secondB]) f.advance(row, 4);
      f.advance(target, GroupLevels.bytes);
    });
  },
);
