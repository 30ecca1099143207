/** One thread's part of the second derivatives of the repulsion energy at fixed densities. */
import type { Arena } from "../../codegen/arena.js";
import type { Kernel } from "../../codegen/kernel.js";
import { pairDensityKernel } from "../kernels/gradient.js";
import { WEIGHTED_SUM_KERNELS } from "../kernels/hessian.js";
import { NOTHING, Survivor } from "../kernels/records.js";
import { screeningKernel } from "../kernels/screening.js";
import { type BraTask, braTask, FIRST_PAIR_BUCKET, ketCount } from "../pairs/bra-tasks.js";
import { canBeKet, countFromLevel, type PairTable } from "../pairs/pair-table.js";
import { BraDensities } from "../quartets/bra-densities.js";
import type { EngineLayout } from "../quartets/layout.js";
import { QuartetEvaluator } from "../quartets/quartet-evaluator.js";
import { AtomBlocks, type BlockTargets } from "./atom-blocks.js";

export interface FourCentreHessianPass extends BlockTargets {
  readonly kind: "four-centre hessian";
  /** This is 1 for the total density alone, and 2 if the spin density follows it. */
  readonly densityCount: number;
  readonly maxDensityLevel: number;
  /** The level of the smallest product of an integral and two density elements that counts. */
  readonly threshold: number;
}

const DENSITIES = ["total", "spin"] as const;

export function fourCentreHessianKernels({ buckets }: PairTable): Kernel[] {
  const pairDensities = buckets.flatMap(({ shape }) => DENSITIES.map((kind) => pairDensityKernel(shape.sizeA, kind)));
  return [screeningKernel("energy"), ...WEIGHTED_SUM_KERNELS, ...pairDensities];
}

/** Returns the function that runs a task: a vector of bras against the kets that come before them in the table. */
export function fourCentreHessianTasks(
  arena: Arena,
  layout: EngineLayout,
  pass: FourCentreHessianPass,
  thread: number,
) {
  const { table } = layout;
  const buffers = layout.threads[thread];
  const { survivors } = buffers.evaluator;
  const evaluator = new QuartetEvaluator(arena, table, buffers.evaluator);
  const densities = new BraDensities(arena, layout, buffers);
  const blocks = new AtomBlocks(arena, table, evaluator, buffers.field, pass, thread);
  const screen = arena.bind(screeningKernel("energy"));
  const pairDensities = table.buckets.map(({ shape }) =>
    DENSITIES.map((kind) => arena.bind(pairDensityKernel(shape.sizeA, kind))),
  );

  function findSurvivors(task: BraTask, ket: number): number {
    const needed = pass.threshold - table.buckets[task.bucket].levels[task.first];
    const reaching = countFromLevel(table.buckets[ket], needed - 2 * pass.maxDensityLevel);
    const count = Math.min(reaching, ketCount(table, task, ket));
    if (count === 0) return 0;
    return screen({
      pair: table.buckets[ket].address,
      count,
      needed,
      ceiling: -NOTHING,
      primitiveThreshold: pass.threshold,
      braDensityLevel: densities.level,
      groupLevels: buffers.groupLevels,
      survivor: survivors,
      keptStride: 0,
      skippedStride: 0,
    });
  }

  /** The weights are the two-particle density. */
  function writeWeights(task: BraTask, ket: number, first: number, count: number): void {
    const { sizeA, sizeB } = table.buckets[task.bucket].shape;
    for (let density = 0; density < pass.densityCount; density++) {
      const { braBlock, strips } = buffers.sums[density];
      pairDensities[ket][density]({
        survivor: survivors + first * Survivor.bytes,
        count,
        target: blocks.weights,
        rowStride: blocks.weightStride(ket, count),
        sizeA,
        sizeB,
        braBlock,
        stripsA: strips,
        stripsB: strips + sizeA * densities.stripBytes,
        stripStride: densities.stripBytes,
        ketDensity: layout.densities[density].byPairs,
        sizeD: table.buckets[ket].shape.sizeB,
        share: layout.exchangeShare,
      });
    }
  }

  return (index: number): void => {
    const task = braTask(table, index);
    blocks.begin(task);
    densities.gather(task, pass.densityCount, true);
    for (let ket = FIRST_PAIR_BUCKET; ket <= task.bucket && canBeKet(table.buckets[ket]); ket++) {
      const count = findSurvivors(task, ket);
      const chunk = evaluator.chunkLength(table.buckets[ket]);
      for (let first = 0; first < count; first += chunk) {
        const length = Math.min(chunk, count - first);
        writeWeights(task, ket, first, length);
        blocks.add(ket, first, length);
      }
    }
    blocks.finish();
  };
}
