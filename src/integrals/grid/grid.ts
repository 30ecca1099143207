/** The points of one molecular grid in their arena, and the threads that run passes over them. */
import type { AddressSpace } from "../../codegen/address-space.js";
import { acquireArena, releaseArenas } from "../../codegen/arena-pool.js";
import type { Arena } from "../../codegen/arena.js";
import type { Kernel } from "../../codegen/kernel.js";
import { type Tape, tapeBytes } from "../../codegen/tape.js";
import type { Target } from "../../codegen/tree.js";
import { ARENA_PRODUCT_KERNELS, paddedCount } from "../../linalg/arena-product.js";
import { Matrix } from "../../linalg/matrix.js";
import { packRowsKernel, productKernel } from "../../linalg/product-kernels.js";
import { SCATTER_KERNELS } from "../../linalg/scatter-kernels.js";
import { maxAbs, range, sharedDoubles, sum } from "../../linalg/vector.js";
import type { IntegralPool } from "../engine.js";
import { layOutBlockPasses } from "./blocks.js";
import { gridKernels } from "./catalog.js";
import { BLOCK_POINTS } from "./kernels.js";
import { type GridLayout, type GridPlan, TAPE_CAPACITY } from "./plan.js";
import { type GridPass, type GridSetup, GridWork } from "./work.js";

/** What is known of a grid once its points are made. */
export interface GridExtent {
  readonly points: number;
  /** The most functions that reach one block. */
  readonly reach: number;
}

export interface LastPotentials {
  readonly matrices: readonly Matrix[];
  /** The number of changes that have been added since they were summed whole. */
  readonly updates: number;
}

export function requireTapeFits(tape: Tape): void {
  if (tapeBytes(tape, BLOCK_POINTS) > TAPE_CAPACITY) throw new Error("a functional's tape is too long");
}

export class Grid {
  readonly layout: GridLayout;
  readonly blocks: number;
  /** The last potentials, while the derivatives at the points that gave them are in `layout.previous`. */
  last: LastPotentials | undefined;
  private readonly kernels = new Map<string, Kernel>();
  private setup: GridSetup;
  private readonly work: GridWork;
  private extent: GridExtent | undefined;

  constructor(
    readonly plan: GridPlan,
    readonly arena: Arena,
    private readonly pool: IntegralPool,
  ) {
    const { backend, layout } = plan;
    this.layout = layout;
    this.blocks = layout.firstBlocks[layout.centers.length];
    this.arena.divide(plan.space);
    layout.shells.forEach(({ center, exponents, weights }, k) =>
      this.arena.doubles.set(
        [...center, ...exponents.flatMap((exponent, n) => [exponent, weights[n]])],
        layout.shellRecords[k] / 8,
      ),
    );
    this.arena.ints.set(range(paddedCount(backend.target, layout.size)), layout.counting / 4);
    this.setup = this.setupWith([
      ...gridKernels(layout.shells),
      ...ARENA_PRODUCT_KERNELS,
      ...SCATTER_KERNELS,
      packRowsKernel,
      productKernel,
    ]);
    this.work = new GridWork(layout, this.arena, 0);
  }

  /** Makes the points, on first use. */
  async makePoints(): Promise<GridExtent> {
    if (this.extent !== undefined) return this.extent;
    const { layout, blocks } = this;
    this.layOut((space, target) => layOutBlockPasses(space, target, layout));
    const counts = sharedDoubles(layout.centers.length);
    const reaches = sharedDoubles(blocks);
    await this.run({ kind: "weights", counts, reaches }, blocks);
    await this.run({ kind: "blocks", counts, reaches }, layout.centers.length);
    await this.run({ kind: "depths", counts, reaches }, blocks);
    this.extent = { points: sum(counts), reach: maxAbs(reaches) };
    return this.extent;
  }

  /** Lays out the memory of a kind of pass after the points, over that of any other kind. */
  layOut<Memory>(take: (space: AddressSpace, target: Target) => Memory): Memory {
    const space = this.plan.space.branch();
    const memory = take(space, this.arena.target);
    this.arena.divide(space);
    return memory;
  }

  /** Lets all threads run some further kernels. */
  addKernels(kernels: readonly Kernel[]): void {
    if (kernels.some(({ name }) => !this.kernels.has(name))) this.setup = this.setupWith(kernels);
  }

  run(pass: GridPass, tasks: number, threads = this.layout.threads): Promise<void> {
    const queue = this.pool.post({ setup: this.setup, pass, tasks, threads });
    return this.pool.finish(queue, this.work.tasksOf(pass));
  }

  /** A view of a matrix in the arena. */
  matrixAt(address: number, rows: number, columns: number): Matrix {
    return new Matrix(rows, columns, this.arena.doublesAt(address, rows * columns));
  }

  private setupWith(kernels: readonly Kernel[]): GridSetup {
    for (const kernel of kernels) this.kernels.set(kernel.name, kernel);
    const code = this.plan.backend.prepare([...this.kernels.values()]);
    return { grid: this.layout, code, memories: [this.arena.memory] };
  }
}

/** The arena of the grids that were planned together. Each is made when it is first wanted. */
export class GridArena {
  private readonly arena: Arena;
  private readonly grids = new Map<GridPlan, Grid>();

  constructor(
    { backend, bytes }: GridPlan,
    private readonly pool: IntegralPool,
  ) {
    this.arena = acquireArena(backend, bytes);
  }

  gridOf(plan: GridPlan): Grid {
    const grid = this.grids.get(plan) ?? new Grid(plan, this.arena, this.pool);
    this.grids.set(plan, grid);
    return grid;
  }

  release(): void {
    releaseArenas([this.arena]);
  }
}
