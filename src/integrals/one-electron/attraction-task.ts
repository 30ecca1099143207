import type { Arena } from "../../codegen/arena.js";
import { NOTHING, Pair } from "../kernels/records.js";
import { braTask, CHARGE_BUCKET, firstRecord } from "../pairs/bra-tasks.js";
import type { EngineLayout } from "../quartets/layout.js";
import { QuartetEvaluator } from "../quartets/quartet-evaluator.js";

export interface AttractionPass {
  readonly kind: "attraction";
}

/** Returns a function that adds one task's nuclear-attraction integrals to the thread's first Coulomb sum. */
export function attractionTasks(
  arena: Arena,
  { table, threads }: EngineLayout,
  thread: number,
): (task: number) => void {
  const evaluator = new QuartetEvaluator(arena, table, threads[thread].evaluator);
  const charges = table.buckets[CHARGE_BUCKET];
  const { doubles, ints } = arena;
  const { lanes } = table.target;
  return (index) => {
    const task = braTask(table, index);
    const bra = table.buckets[task.bucket];
    evaluator.selectBra(task);
    const chunk = evaluator.chunkLength(charges);
    for (let start = 0; start < charges.levels.length; start += chunk) {
      const count = Math.min(chunk, charges.levels.length - start);
      evaluator.listKets(charges, start, count, NOTHING / 2);
      evaluator.evaluate(CHARGE_BUCKET, 0, count);
      for (let lane = 0; lane < task.count; lane++) {
        const block = ints[(firstRecord(table, task) + lane * Pair.bytes + Pair.block) / 4];
        const target = (threads[thread].sums[0].coulomb + block) / 8;
        for (let ab = 0; ab < bra.shape.counts.length; ab++) {
          const row = (evaluator.buffers.integrals + ab * evaluator.rowStride) / 8 + lane;
          for (let k = 0; k < count; k++) doubles[target + ab] += doubles[row + lanes * k];
        }
      }
    }
  };
}
