/** What any thread, the main one or a worker, does with a pass of the Coulomb engine. */
import type { Arena } from "../../codegen/arena.js";
import { adoptBackend } from "../../codegen/backends.js";
import type { SharedCode } from "../../codegen/backend.js";
import type { WasmMemory } from "../../platform/webassembly.js";
import { addForces, type ForcePass } from "./force-tasks.js";
import type { CoulombLayout } from "./plan.js";
import { type SweepPass, SweepTaskRunner } from "./sweep-tasks.js";
import { contractRun, expandRun, type TransformPass } from "./transform-tasks.js";

export interface CoulombSetup {
  readonly coulomb: CoulombLayout;
  readonly memories: readonly WasmMemory[];
  readonly code: SharedCode;
}

export type CoulombPass = TransformPass | SweepPass | ForcePass;

/** A pass, with the end of the addresses that it uses, and any kernels that it needs beyond the setup's. */
export type PostedPass = CoulombPass & { readonly end: number; readonly code?: SharedCode };

export class CoulombWork {
  constructor(
    private readonly layout: CoulombLayout,
    private readonly arena: Arena,
    private readonly thread: number,
  ) {}

  /** Returns the function that runs one task of a pass. */
  tasksOf(pass: PostedPass): (task: number) => void {
    const { arena, layout, thread } = this;
    arena.reserve(pass.end);
    if (pass.code !== undefined) adoptBackend(pass.code);
    if (pass.kind === "sweep") {
      const runner = new SweepTaskRunner(arena, layout, pass, thread);
      return (task) => runner.run(task);
    }
    const set = layout.sets[pass.set];
    if (pass.kind === "forces") return (task) => addForces(arena, set, pass, set.runs[task], pass.derivatives[thread]);
    const transform = pass.kind === "contract" ? contractRun : expandRun;
    return (task) => transform(arena, set, pass, set.runs[task]);
  }
}
