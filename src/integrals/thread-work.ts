/** What any thread, the main one or a worker, does with a pass. */
import type { Arena } from "../codegen/arena.js";
import type { SharedCode } from "../codegen/backend.js";
import type { WasmMemory } from "../platform/webassembly.js";
import { type SlopePass, slopeTasks } from "./derivatives/exchange/slopes.js";
import { type ExchangeGradientPass, exchangeGradientTasks } from "./derivatives/exchange/tasks.js";
import { type GradientPass, GradientTaskRunner } from "./derivatives/gradient-task.js";
import { type FourCentreHessianPass, fourCentreHessianTasks } from "./hessian/four-centre-task.js";
import {
  type ThreeCentreHessianPass,
  threeCentreHessianTasks,
  type ThreeCentrePass,
  threeCentreTasks,
} from "./hessian/three-centre-tasks.js";
import { type FillPass, fillTasks } from "./jk/fill-task.js";
import { type JkPass, JkTaskRunner } from "./jk/jk-task.js";
import type { StoragePlan } from "./jk/storage-plan.js";
import { type AttractionPass, attractionTasks } from "./one-electron/attraction-task.js";
import type { EngineLayout } from "./quartets/layout.js";
import { type TransformPass, transformTasks } from "./transform/transform-task.js";

export interface IntegralSetup {
  readonly layout: EngineLayout;
  readonly storage: StoragePlan;
  readonly memories: readonly WasmMemory[];
  readonly code: SharedCode;
}

export type IntegralPass =
  | JkPass
  | AttractionPass
  | FillPass
  | GradientPass
  | SlopePass
  | ExchangeGradientPass
  | TransformPass
  | FourCentreHessianPass
  | ThreeCentrePass
  | ThreeCentreHessianPass;

export class ThreadWork {
  private readonly runners: JkTaskRunner[] = [];

  constructor(
    private readonly setup: IntegralSetup,
    private readonly arenas: readonly Arena[],
    private readonly thread: number,
  ) {}

  tasksOf(pass: IntegralPass): (task: number) => void {
    const { arenas, thread } = this;
    const { layout, storage } = this.setup;
    if (pass.kind === "attraction") return attractionTasks(arenas[0], layout, thread);
    if (pass.kind === "gradient") {
      const runner = new GradientTaskRunner(arenas[0], layout, pass, thread);
      return (task) => runner.run(task);
    }
    if (pass.kind === "slopes") return slopeTasks(arenas[0], layout.table, pass);
    if (pass.kind === "exchange gradient") return exchangeGradientTasks(arenas[0], layout, pass, thread);
    if (pass.kind === "four-centre hessian") return fourCentreHessianTasks(arenas[0], layout, pass, thread);
    if (pass.kind === "three-centre") return threeCentreTasks(arenas[0], layout, pass, thread);
    if (pass.kind === "three-centre hessian") return threeCentreHessianTasks(arenas[0], layout, pass, thread);
    if (pass.kind === "fill") {
      const fillers = arenas.map((arena) => fillTasks(arena, layout, storage, thread));
      return (task) => fillers[storage.arenaOfTask[task]](task);
    }
    if (pass.kind !== "jk") return transformTasks(arenas[0], layout, pass, thread);
    return (task) => {
      const index = storage.arenaOfTask[task];
      this.runners[index] ??= new JkTaskRunner(arenas[index], layout, storage, thread);
      this.runners[index].run(task, pass);
    };
  }
}
