/** The weights Γ of the integrals in the repulsion of a determinant, for one vector of bras and a chunk of kets at a time. */
import type { Arena, BoundKernel } from "../../codegen/arena.js";
import type { Kernel } from "../../codegen/kernel.js";
import { pairDensityKernel } from "../kernels/gradient.js";
import { levelOf, NOTHING, Survivor } from "../kernels/records.js";
import { screeningKernel } from "../kernels/screening.js";
import type { BraTask } from "../pairs/bra-tasks.js";
import { countFromLevel, type PairTable } from "../pairs/pair-table.js";
import { BraDensities } from "../quartets/bra-densities.js";
import type { EngineLayout, ThreadBuffers } from "../quartets/layout.js";

/** A product of an integral and two density elements below this is left out. That leaves nuclear gradients good to about 1e-7. */
export const GRADIENT_THRESHOLD = levelOf(2e-11);

/** The densities that an engine has been loaded with, and how they are screened. */
export interface LoadedDensities {
  /** This is 1 for the total density alone, and 2 if the spin density follows it. */
  readonly densityCount: number;
  readonly maxDensityLevel: number;
  readonly threshold: number;
}

const DENSITIES = ["total", "spin"] as const;

export function twoParticleKernels({ buckets }: PairTable): Kernel[] {
  const pairDensities = buckets.flatMap(({ shape }) => DENSITIES.map((kind) => pairDensityKernel(shape.sizeA, kind)));
  return [screeningKernel("energy"), ...pairDensities];
}

/** A task calls `selectBra`, then `screen` for each bucket of kets, and `write` for each chunk of its survivors. */
export class TwoParticleDensity {
  private readonly densities: BraDensities;
  private readonly screening: BoundKernel<ReturnType<typeof screeningKernel>>;
  private readonly pairDensities: BoundKernel<ReturnType<typeof pairDensityKernel>>[][];
  private task: BraTask = { bucket: 0, first: 0, count: 0 };

  constructor(
    arena: Arena,
    private readonly layout: EngineLayout,
    private readonly buffers: ThreadBuffers,
    private readonly loaded: LoadedDensities,
  ) {
    this.densities = new BraDensities(arena, layout, buffers);
    this.screening = arena.bind(screeningKernel("energy"));
    this.pairDensities = layout.table.buckets.map(({ shape }) =>
      DENSITIES.map((kind) => arena.bind(pairDensityKernel(shape.sizeA, kind))),
    );
  }

  /** Without the densities' rows, only the bras' own blocks can be read. */
  selectBra(task: BraTask, withRows = true): void {
    this.task = task;
    this.densities.gather(task, this.loaded.densityCount, withRows);
  }

  /** Lists the survivors among the first `count` kets of a bucket, and returns their number. */
  screen(ketIndex: number, count: number): number {
    const { buffers, loaded, task } = this;
    const { buckets } = this.layout.table;
    const ket = buckets[ketIndex];
    const needed = loaded.threshold - buckets[task.bucket].levels[task.first];
    const candidates = Math.min(count, countFromLevel(ket, needed - 2 * loaded.maxDensityLevel));
    if (candidates === 0) return 0;
    return this.screening({
      pair: ket.address,
      count: candidates,
      needed,
      ceiling: -NOTHING,
      primitiveThreshold: loaded.threshold,
      braDensityLevel: this.densities.level,
      groupLevels: buffers.groupLevels,
      survivor: buffers.evaluator.survivors,
      keptStride: 0,
      skippedStride: 0,
    });
  }

  /** Writes the weights of `count` survivors from `first` on into the evaluator's `integrals`, a row for each function of the bras. */
  write(ketIndex: number, first: number, count: number, rowStride: number): void {
    const { buffers, layout } = this;
    const { sizeA, sizeB } = layout.table.buckets[this.task.bucket].shape;
    const { stripBytes } = this.densities;
    for (let density = 0; density < this.loaded.densityCount; density++) {
      const { braBlock, strips } = buffers.sums[density];
      this.pairDensities[ketIndex][density]({
        survivor: buffers.evaluator.survivors + first * Survivor.bytes,
        count,
        target: buffers.evaluator.integrals,
        rowStride,
        sizeA,
        sizeB,
        braBlock,
        stripsA: strips,
        stripsB: strips + sizeA * stripBytes,
        stripStride: stripBytes,
        ketDensity: layout.densities[density].byPairs,
        sizeD: layout.table.buckets[ketIndex].shape.sizeB,
        share: layout.exchangeShare,
      });
    }
  }
}
