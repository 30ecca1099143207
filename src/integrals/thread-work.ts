/** What any thread, the main one or a worker, does with an order. */
import type { Arena, CompiledKernels } from "../codegen/arena.js";
import type { WasmMemory } from "../platform/webassembly.js";
import { type GradientOrder, GradientTaskRunner } from "./derivatives/gradient-task.js";
import { type FillOrder, fillTasks } from "./jk/fill-task.js";
import { type JkOrder, JkTaskRunner } from "./jk/jk-task.js";
import type { StoragePlan } from "./jk/storage-plan.js";
import { type AttractionOrder, attractionTasks } from "./one-electron/attraction-task.js";
import type { EngineLayout } from "./quartets/layout.js";
import { type TransformOrder, transformTasks } from "./transform/transform-task.js";

export interface IntegralSetup {
  readonly layout: EngineLayout;
  readonly storage: StoragePlan;
  readonly memories: readonly WasmMemory[];
  readonly code: readonly CompiledKernels[];
}

export type IntegralOrder = JkOrder | AttractionOrder | FillOrder | GradientOrder | TransformOrder;

export class ThreadWork {
  private readonly runners: JkTaskRunner[] = [];

  constructor(
    private readonly setup: IntegralSetup,
    private readonly arenas: readonly Arena[],
    private readonly thread: number,
  ) {}

  tasksOf(order: IntegralOrder): (task: number) => void {
    const { arenas, thread } = this;
    const { layout, storage } = this.setup;
    if (order.kind === "attraction") return attractionTasks(arenas[0], layout, thread);
    if (order.kind === "gradient") {
      const runner = new GradientTaskRunner(arenas[0], layout, order, thread);
      return (task) => runner.run(task);
    }
    if (order.kind === "fill") {
      const fillers = arenas.map((arena) => fillTasks(arena, layout, storage, thread));
      return (task) => fillers[storage.arenaOfTask[task]](task);
    }
    if (order.kind !== "jk") return transformTasks(arenas[0], layout, order, thread);
    return (task) => {
      const index = storage.arenaOfTask[task];
      (this.runners[index] ??= new JkTaskRunner(arenas[index], layout, storage, thread)).run(task, order);
    };
  }
}
