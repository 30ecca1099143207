/** Density-weighted Schwarz screening. Häser and Ahlrichs, J. Comput. Chem. 10, 104 (1989). */
import { int } from "../../compute/wasm/instructions.js";
import { defineKernel } from "../../compute/wasm/kernel.js";
import { Pair, Survivor } from "./records.js";

/**
 * Lists those of `count` kets whose level plus the level of the largest density that they meet is from
 * `needed` up to `ceiling`, and returns how many. `groupLevels` has, for each group, its largest density with the bra's groups.
 * A survivor's offset grows by `keptStride` for each survivor before it and `skippedStride` for each other ket.
 */
export const screeningKernel = defineKernel(
  "screening",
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
    const kept = f.int(0);
    const offset = f.int(0);
    f.repeat(count, () => {
      const [levelC, levelD] = [Pair.groupA, Pair.groupB].map((group) =>
        f.int(int.load(int.add(groupLevels, int.mul(int.load(pair, group), 4)))),
      );
      const coulomb = f.int(int.max(f.int(int.load(pair, Pair.densityLevel)), braDensityLevel));
      const weight = f.int(int.max(coulomb, f.int(int.max(levelC, levelD))));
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
