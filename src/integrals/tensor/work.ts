/** What any thread, the main one or a worker, does with a pass over a tensor. */
import { Arena } from "../../codegen/arena.js";
import type { SharedCode } from "../../codegen/backend.js";
import type { WasmMemory } from "../../platform/webassembly.js";
import {
  type BraPass,
  braTasks,
  type KetPass,
  ketTasks,
  type PairEnergyPass,
  pairEnergyTasks,
} from "../correlation/tasks.js";
import { type SlopePass, slopeTasks } from "../derivatives/exchange/slopes.js";
import {
  type FittedJkPass,
  fittedJkTasks,
  type OrbitalPairPass,
  orbitalPairTasks,
} from "../fitting/contraction-tasks.js";
import {
  type FactorPass,
  factorTasks,
  type FitPass,
  fitTasks,
  type MetricPass,
  metricTasks,
} from "../fitting/fit-tasks.js";
import {
  type CenterGradientPass,
  centerGradientTasks,
  type ShellGradientPass,
  shellGradientTasks,
} from "../fitting/gradient-tasks.js";
import { type WeightPass, weightTasks } from "../fitting/weight-tasks.js";
import type { TensorLayout } from "./plan.js";
import { TensorThread } from "./thread.js";

export interface TensorSetup {
  readonly tensor: TensorLayout;
  readonly memories: readonly WasmMemory[];
  readonly code: SharedCode;
}

export type TensorPass =
  | MetricPass
  | FitPass
  | FactorPass
  | FittedJkPass
  | OrbitalPairPass
  | WeightPass
  | SlopePass
  | CenterGradientPass
  | ShellGradientPass
  | KetPass
  | BraPass
  | PairEnergyPass;

export class TensorWork {
  private readonly thread: TensorThread;

  constructor({ tensor }: TensorSetup, arenas: readonly Arena[], index: number) {
    this.thread = new TensorThread(arenas, tensor, index);
  }

  /** Returns the function that runs one task of a pass. The pass's addresses reach up to `end`. */
  tasksOf(pass: TensorPass & { readonly end: number }): (task: number) => void {
    const { thread } = this;
    for (const arena of thread.arenas) arena.reserve(pass.end);
    switch (pass.kind) {
      case "metric":
        return metricTasks(thread, pass);
      case "fit":
        return fitTasks(thread, pass);
      case "factor":
        return factorTasks(thread, pass);
      case "fitted jk":
        return fittedJkTasks(thread, pass);
      case "orbital pairs":
        return orbitalPairTasks(thread, pass);
      case "weights":
        return weightTasks(thread, pass);
      case "slopes":
        return slopeTasks(thread.arenas[0], thread.layout.table, pass);
      case "fitted gradient by centres":
        return centerGradientTasks(thread, pass);
      case "fitted gradient by shells":
        return shellGradientTasks(thread, pass);
      case "kets to orbitals":
        return ketTasks(thread, pass);
      case "bras to orbitals":
        return braTasks(thread, pass);
      case "pair energies":
        return pairEnergyTasks(thread, pass);
    }
  }
}
