/** The memory and the threads of one tensor. */
import { AddressSpace } from "../../codegen/address-space.js";
import { acquireArena, releaseArenas } from "../../codegen/arena-pool.js";
import { Arena } from "../../codegen/arena.js";
import { ARENA_PRODUCT_KERNELS } from "../../linalg/arena-product.js";
import { Matrix } from "../../linalg/matrix.js";
import { packRowsKernel, panelWidths, productKernel } from "../../linalg/product-kernels.js";
import { clearKernel } from "../../linalg/scatter-kernels.js";
import { range, roundUp } from "../../linalg/vector.js";
import { quartetGradientKernels } from "../derivatives/exchange/quartet-gradient.js";
import type { IntegralPool } from "../engine.js";
import { FIELD_KERNELS } from "../kernels/gradient.js";
import { ROW_KERNELS } from "../kernels/rows.js";
import { evaluatorKernels } from "../quartets/quartet-evaluator.js";
import type { TensorLayout, TensorPlan } from "./plan.js";
import type { Panels } from "./thread.js";
import { type TensorPass, type TensorSetup, TensorWork } from "./work.js";

/**
 * Owns the arenas in which a tensor's blocks lie, and runs passes over them on all threads. For a pass, a caller
 * branches `space`, puts the inputs there with `put` and `putPanels`, reserves scratch with `takeForThreads`, and calls
 * `run`. Every arena uses the same addresses, so a task can work in whichever arena holds its block.
 */
export class TensorEngine {
  readonly layout: TensorLayout;
  readonly arenas: Arena[];
  /** Regions taken from this space last as long as the tensor. A pass takes its own from a branch of it. */
  readonly space: AddressSpace;
  private readonly setup: TensorSetup;
  private readonly work: TensorWork;

  constructor(
    readonly plan: TensorPlan,
    private readonly pool: IntegralPool,
  ) {
    const { layout, tensor, slots } = plan;
    pool.start(layout.threads.length);
    this.layout = layout;
    this.space = plan.space.branch();
    this.arenas = range(slots[slots.length - 1].arena + 1).map(() => acquireArena(tensor.backend, this.space.end));
    for (const arena of this.arenas) {
      arena.divide(this.space);
      tensor.writeTerms(arena);
    }
    tensor.writePairs(this.arenas[0]);
    const code = tensor.backend.prepare([
      ...evaluatorKernels(layout.table),
      ...ROW_KERNELS,
      ...ARENA_PRODUCT_KERNELS,
      packRowsKernel,
      productKernel,
      clearKernel,
      ...FIELD_KERNELS,
      ...(layout.table.use.extraOrder === 1 ? quartetGradientKernels(layout.table, layout.firstAuxiliaryBucket) : []),
    ]);
    this.setup = { tensor: layout, code, memories: this.arenas.map(({ memory }) => memory) };
    this.work = new TensorWork(this.setup, this.arenas, 0);
  }

  /** Reserves a region for each thread, and returns their addresses. */
  takeForThreads(space: AddressSpace, bytes: number): number[] {
    return this.layout.threads.map(() => space.take(bytes));
  }

  /** Reserves a region of doubles, and returns its address. In every arena it is zeroed and then filled by `write`. */
  put(space: AddressSpace, length: number, write: (values: Float64Array) => void = () => {}): number {
    const address = space.take(8 * length);
    for (const arena of this.arenas) {
      arena.divide(space);
      write(arena.doublesAt(address, length).fill(0));
    }
    return address;
  }

  /** Copies a matrix to every arena, in the panels that `TensorThread.combine` multiplies by. */
  putPanels(space: AddressSpace, { rows, columns, data, stride }: Matrix): Panels {
    const width = panelWidths(this.layout.table.target).columns;
    const address = this.put(space, rows * roundUp(columns, width), (values) => {
      for (let j = 0; j < columns; j++) {
        const first = (j - (j % width)) * rows + (j % width);
        for (let i = 0; i < rows; i++) values[first + i * width] = data[i + j * stride];
      }
    });
    return { address, rows, columns };
  }

  /** Shares the tasks of a pass among the threads, and resolves when all are done. */
  async run(pass: TensorPass, tasks: number, space: AddressSpace = this.space): Promise<void> {
    if (this.arenas.length === 0) throw new Error("the tensor was used after its release");
    for (const arena of this.arenas) arena.divide(space);
    const placed = { ...pass, end: space.end };
    const queue = this.pool.post({ setup: this.setup, pass: placed, tasks, threads: this.layout.threads.length });
    await this.pool.finish(queue, this.work.tasksOf(placed));
  }

  /** Returns the arenas to the pool, for the next calculation to use. */
  release(): void {
    releaseArenas(this.arenas.splice(0));
  }
}
