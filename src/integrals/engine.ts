/**
 * The integral engine of one basis at one geometry: nuclear attraction, and J and K for any densities. With E the
 * expansion of a pair of functions in Hermite Gaussians and R the repulsion between two of those,
 *
 *     (ab|cd) = Σ E_ab,h·R_h+k·E_cd,k
 *
 * McMurchie and Davidson, J. Comput. Phys. 26, 218 (1978).
 */
import { densityOverWorking, operatorOverGiven, type WorkingBasis } from "../basis/working-basis.js";
import { acquireArena, releaseArenas } from "../codegen/arena-pool.js";
import type { Arena } from "../codegen/arena.js";
import { clearArrays, sumArrays } from "../linalg/arena/shared-passes.js";
import { addTranspose, Matrix } from "../linalg/matrix.js";
import { evenRanges } from "../linalg/vector.js";
import type { TaskQueue } from "../platform/task-queue.js";
import type { ThreadPool } from "../platform/thread-pool.js";
import { gradientKernels } from "./derivatives/gradient-task.js";
import type { EnginePlan } from "./engine-plan.js";
import { jkKernels } from "./jk/jk-task.js";
import { addFromBlocksKernel, copyToBlocksKernel } from "./kernels/pair-blocks.js";
import { levelOf } from "./kernels/records.js";
import { groupLevelsKernel } from "./kernels/screening.js";
import { gatherKernel, scatterKernel } from "./kernels/strips.js";
import { taskCount } from "./pairs/bra-tasks.js";
import type { ShellGroup } from "./pairs/shell-groups.js";
import { type EngineLayout, type SumBuffers } from "./quartets/layout.js";
import { moveBlocks, writeDensityLevels } from "./quartets/pair-blocks.js";
import { evaluatorKernels } from "./quartets/quartet-evaluator.js";
import type { BuildRequest, CoulombExchange, Shares } from "./repulsion-tensor.js";
import { type IntegralPass, type IntegralSetup, ThreadWork } from "./thread-work.js";

export type IntegralPool = ThreadPool<object, { readonly kind: string }>;

export class IntegralEngine {
  readonly layout: EngineLayout;
  /** The layout and the groups are of these shells, and the matrices that callers see are over the given ones. */
  readonly working: WorkingBasis;
  readonly groups: readonly ShellGroup[];
  private readonly arenas: Arena[];
  private readonly setup: IntegralSetup;
  private readonly work: ThreadWork;
  /** The doubles of a matrix that is stored by pairs. */
  private readonly blockLength: number;
  /** The tasks that compute the stored integrals, until they are done. */
  private filling: TaskQueue | undefined;

  constructor(
    { backend, layout, storage, working, groups, kernels, write }: EnginePlan,
    private readonly pool: IntegralPool,
  ) {
    pool.start(layout.threads.length);
    this.layout = layout;
    this.working = working;
    this.groups = groups;
    this.arenas = storage.arenaBytes.map((bytes) => acquireArena(backend, bytes));
    this.arenas.forEach(write);
    const { table } = layout;
    const forUse =
      table.use.extraOrder > 0 ? gradientKernels(table) : table.use.allKets ? [] : jkKernels(table, storage.bytes > 0);
    const code = backend.prepare([
      ...evaluatorKernels(table),
      gatherKernel,
      scatterKernel,
      groupLevelsKernel,
      ...(kernels ?? forUse),
    ]);
    this.setup = { layout, storage, code, memories: this.arenas.map(({ memory }) => memory) };
    this.work = new ThreadWork(this.setup, this.arenas, 0);
    // The workers begin on this while the main thread prepares the SCF.
    if (storage.bytes > 0) this.filling = this.post({ kind: "fill" }, taskCount(table));
    this.blockLength = table.blockBytes / 8;
  }

  /** The potential energy of an electron in the field of the plan's charges. */
  async attraction(): Promise<Matrix> {
    const [sums] = await this.runSums({ kind: "attraction" }, 1);
    return this.sumCoulomb(sums, 1);
  }

  async coulombExchange(densities: readonly Matrix[], request: BuildRequest): Promise<CoulombExchange[]> {
    if (this.filling !== undefined) await this.pool.finish(this.filling, this.work.tasksOf({ kind: "fill" }));
    this.filling = undefined;
    const results: CoulombExchange[] = [];
    for (const [first, end] of evenRanges(densities.length, this.layout.densities.length)) {
      results.push(...(await this.onePass(densities.slice(first, end), request)));
    }
    return results;
  }

  /** Hands the memory on to the next engine. This one must not be used afterwards. */
  release(): void {
    const arenas = this.arenas.splice(0);
    // Workers may still be writing to memory that was never filled, so that is not handed on.
    if (this.filling === undefined) releaseArenas(arenas);
    else this.filling.cancel();
  }

  /** Runs the tasks of any pass.  */
  async run(pass: IntegralPass, tasks: number): Promise<TaskQueue> {
    const queue = this.post(pass, tasks);

    await this.pool.finish(queue, this.work.tasksOf(pass));
    return queue;
  }

  /** Puts densities where the kernels read them, and returns the level of their largest element. */
  loadDensities(given: readonly Matrix[], { withCoulomb, exchange }: Shares, symmetry: 1 | -1 = 1): number {
    const densities = given.map((density) => densityOverWorking(this.working, density, symmetry));
    const { layout } = this;
    let maxDensityLevel = 0;
    for (const arena of this.arenas) {
      densities.forEach((density, index) => {
        const { full, byPairs } = layout.densities[index];
        this.square(arena, full).copyFrom(density);
        // Only J reads the copy that is stored by pairs.
        if (withCoulomb) moveBlocks(arena, layout, copyToBlocksKernel, { matrix: full, blocks: byPairs });
        else clearArrays(arena, [byPairs], this.blockLength);
      });
      arena.doubles[layout.exchangeShare / 8] = exchange;
      maxDensityLevel = writeDensityLevels(arena, layout, this.groups, densities.length, withCoulomb);
    }
    return maxDensityLevel;
  }

  private async onePass(
    densities: readonly Matrix[],
    { tolerance, withCoulomb = true, withExchange, symmetry = 1 }: BuildRequest,
  ): Promise<CoulombExchange[]> {
    const { layout } = this;
    const maxDensityLevel = this.loadDensities(densities, { withCoulomb, exchange: 1 }, symmetry);
    const densityCount = densities.length;
    const threshold = levelOf(tolerance);
    const sums = await this.runSums(
      { kind: "jk", withExchange, densityCount, maxDensityLevel, threshold },
      densityCount,
    );
    return sums.map((parts) => {
      // Each stored quartet stands for (ab|cd) and (ab|dc).
      const coulomb = this.sumCoulomb(parts, 1 + symmetry);
      if (!withExchange) return { coulomb };
      const { size } = layout;
      const exchange = new Matrix(size, size);
      for (const { arena, address } of this.sumOverThreads(parts, "exchange", size * size))
        exchange.addScaled(1, this.square(arena, address));
      return { coulomb, exchange: operatorOverGiven(this.working, addTranspose(exchange, symmetry), symmetry) };
    });
  }

  /** Runs a pass on cleared sums, and returns for each density the sums that were added to. */
  private async runSums(pass: IntegralPass, densityCount: number): Promise<PartialSum[][]> {
    const { layout, arenas } = this;
    if (arenas.length === 0) throw new Error("the integral engine was used after its release");
    const sumsOf = (threads: EngineLayout["threads"]) =>
      layout.densities
        .slice(0, densityCount)
        .map((_, index) => arenas.flatMap((arena) => threads.map(({ sums }) => ({ arena, buffers: sums[index] }))));
    const allSums = layout.threads.flatMap(({ sums }) => sums.slice(0, densityCount));
    const addressesOf = (part: "coulomb" | "exchange") => allSums.map((buffers) => buffers[part]);
    for (const arena of arenas) {
      clearArrays(arena, addressesOf("coulomb"), this.blockLength);
      if (pass.kind === "jk" && pass.withExchange) clearArrays(arena, addressesOf("exchange"), layout.size ** 2);
    }
    const queue = await this.run(pass, taskCount(layout.table));
    return sumsOf(layout.threads.filter((_, thread) => queue.hasWorked(thread)));
  }

  private post(pass: IntegralPass, tasks: number): TaskQueue {
    return this.pool.post({ setup: this.setup, pass, tasks, threads: this.layout.threads.length });
  }

  private sumCoulomb(parts: readonly PartialSum[], factor: number): Matrix {
    const { layout } = this;
    const total = new Matrix(layout.size, layout.size);
    // The pass is over, so the first density's place is free.
    const matrix = layout.densities[0].full;
    for (const { arena, address } of this.sumOverThreads(parts, "coulomb", this.blockLength)) {
      clearArrays(arena, [matrix], layout.size ** 2);
      moveBlocks(arena, layout, addFromBlocksKernel, { matrix, blocks: address });
      total.addScaled(factor, this.square(arena, matrix));
    }
    return operatorOverGiven(this.working, addTranspose(total));
  }

  /** Adds up the threads' sums within each arena, and returns where each arena's total lies. */
  private sumOverThreads(parts: readonly PartialSum[], part: "coulomb" | "exchange", length: number) {
    return this.arenas.flatMap((arena) => {
      const addresses = parts.filter((each) => each.arena === arena).map(({ buffers }) => buffers[part]);
      if (addresses.length === 0) return [];
      sumArrays(arena, addresses, length);
      return [{ arena, address: addresses[0] }];
    });
  }

  private square(arena: Arena, address: number): Matrix {
    const { size } = this.layout;
    return new Matrix(size, size, arena.doublesAt(address, size * size));
  }
}

interface PartialSum {
  readonly arena: Arena;
  readonly buffers: SumBuffers;
}
