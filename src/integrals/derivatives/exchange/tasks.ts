/** One thread's part of the exact gradient with exchange. A task is a vector of bras against every ket up to themselves. */
import type { Arena } from "../../../codegen/arena.js";
import { vectorBytes } from "../../../codegen/tree.js";
import { braTask, FIRST_PAIR_BUCKET, ketCount } from "../../pairs/bra-tasks.js";
import type { EngineLayout } from "../../quartets/layout.js";
import { type LoadedDensities, TwoParticleDensity } from "../two-particle-density.js";
import { QuartetGradient } from "./quartet-gradient.js";

export interface ExchangeGradientPass extends LoadedDensities {
  readonly kind: "exchange gradient";
  /** Each thread's derivatives by x, y and z of each group in turn, in shared memory. */
  readonly derivatives: readonly Float64Array[];
}

export function exchangeGradientTasks(arena: Arena, layout: EngineLayout, pass: ExchangeGradientPass, thread: number) {
  const { table, shared: slopes } = layout;
  const buffers = layout.threads[thread];
  const derivatives = pass.derivatives[thread];
  const gradient = new QuartetGradient(arena, table, {
    evaluator: buffers.evaluator,
    scratch: buffers.field,
    slopes,
    derivatives,
  });
  const density = new TwoParticleDensity(arena, layout, buffers, pass);
  return (index: number) => {
    const task = braTask(table, index);
    gradient.begin(task);
    density.selectBra(task);
    const rowStride = gradient.rowLength() * vectorBytes(table.target);
    for (let ket = FIRST_PAIR_BUCKET; ket <= task.bucket; ket++) {
      const count = density.screen(ket, ketCount(table, task, ket));
      const chunk = gradient.evaluator.chunkLength(table.buckets[ket]);
      for (let first = 0; first < count; first += chunk) {
        const length = Math.min(chunk, count - first);
        density.write(ket, first, length, rowStride);
        gradient.add(ket, first, length);
      }
    }
    gradient.finish();
  };
}
