/** What any thread, the main one or a worker, does with a pass over a grid. */
import { AddressSpace } from "../../codegen/address-space.js";
import type { Arena } from "../../codegen/arena.js";
import type { SharedCode } from "../../codegen/backend.js";
import type { WasmMemory } from "../../platform/webassembly.js";
import { BlockMaker, type BlockPass, layOutBlockPasses } from "./blocks.js";
import { type MergePass, mergeTasks } from "./merge-tasks.js";
import type { GridLayout } from "./plan.js";
import { type HessianPass, hessianTasks } from "./second-order/hessian-tasks.js";
import { layOutSecondOrder } from "./second-order/memory.js";
import { type ChangesPass, changesTasks } from "./second-order/response-tasks.js";
import { layOutSums, type SumMemory, type SumPass, SumTasks } from "./sum-tasks.js";

export type GridPass = BlockPass | SumPass | MergePass | ChangesPass | HessianPass;

export interface GridSetup {
  readonly grid: GridLayout;
  readonly memories: readonly WasmMemory[];
  readonly code: SharedCode;
}

/** Every thread works out for itself the addresses that the engine has chosen for a pass, which keeps a pass small. */
export class GridWork {
  private maker: BlockMaker | undefined;
  private sums: { memory: SumMemory; tasks: SumTasks } | undefined;

  constructor(
    private readonly layout: GridLayout,
    private readonly arena: Arena,
    private readonly thread: number,
  ) {}

  /** Returns the function that runs one task of a pass. */
  tasksOf(pass: GridPass): (task: number) => void {
    const { arena, layout, thread } = this;
    switch (pass.kind) {
      case "weights":
      case "blocks":
      case "depths": {
        const layOut = (space: AddressSpace) => layOutBlockPasses(space, arena.target, layout);
        this.maker ??= new BlockMaker(layout, arena, this.afterPoints(layOut)[thread]);
        const { maker } = this;
        return (task) => maker.run(pass, task);
      }
      case "clear":
      case "merge":
        return mergeTasks(arena, layout, this.sumsFor(pass.reach).memory, pass);
      case "changes":
      case "hessian": {
        const memory = this.afterPoints((space) => layOutSecondOrder(space, arena.target, layout, pass.shape));
        if (pass.kind === "changes") return changesTasks(arena, layout, memory, pass, thread);
        return hessianTasks(arena, layout, memory, pass, thread);
      }
      default:
        return this.sumsFor(pass.reach).tasks.tasksOf(pass);
    }
  }

  private sumsFor(reach: number) {
    const { arena, layout, thread } = this;
    if (this.sums === undefined) {
      const memory = this.afterPoints((space) => layOutSums(space, arena.target, layout, reach));
      this.sums = { memory, tasks: new SumTasks(layout, arena, memory, thread) };
    }
    return this.sums;
  }

  private afterPoints<Memory>(layOut: (space: AddressSpace) => Memory): Memory {
    const space = new AddressSpace();
    space.end = this.layout.end;
    const memory = layOut(space);
    this.arena.reserve(space.end);
    return memory;
  }
}
