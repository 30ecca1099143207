/** The parts of the densities that one task's two bras meet: gathered into strips, and as levels for screening. */
import type { Arena, BoundKernel } from "../../codegen/arena.js";
import { gatherKernel, scatterKernel } from "../kernels/digestion.js";
import { Pair, Strip } from "../kernels/records.js";
import { groupLevelsKernel } from "../kernels/screening.js";
import type { PlacedBucket } from "../pairs/pair-table.js";
import type { EngineLayout, ThreadBuffers } from "./layout.js";

export class BraDensities {
  /** Of the largest element within either bra. */
  level = 0;
  /** The bytes of one function's strip. */
  readonly stripBytes: number;
  private bra: PlacedBucket;
  private count = 0;
  private first = 0;
  private second = 0;
  private readonly kernels: {
    gather: BoundKernel<typeof gatherKernel>;
    scatter: BoundKernel<typeof scatterKernel>;
    levels: BoundKernel<typeof groupLevelsKernel>;
  };

  constructor(
    private readonly arena: Arena,
    private readonly layout: EngineLayout,
    private readonly buffers: ThreadBuffers,
  ) {
    this.bra = layout.table.buckets[0];
    this.stripBytes = layout.size * Strip.bytes;
    this.kernels = {
      gather: arena.bind(gatherKernel),
      scatter: arena.bind(scatterKernel),
      levels: arena.bind(groupLevelsKernel),
    };
  }

  /** Before the kets are run. A bra without a partner fills both lanes. */
  gather(bra: PlacedBucket, firstPair: number, densityCount: number): void {
    const { groupCount, densityLevels } = this.layout;
    const first = bra.address + firstPair * Pair.bytes;
    const second = firstPair + 1 < bra.levels.length ? first + Pair.bytes : first;
    this.bra = bra;
    this.first = first;
    this.second = second;
    this.count = densityCount;
    this.level = Math.max(this.field(first, Pair.densityLevel), this.field(second, Pair.densityLevel));
    const row = (record: number, group: number) => densityLevels + this.field(record, group) * groupCount * 4;
    const { groupA, groupB } = Pair;
    this.kernels.levels(
      this.buffers.groupLevels,
      groupCount,
      row(first, groupA),
      row(second, groupA),
      row(first, groupB),
      row(second, groupB),
    );
    for (let density = 0; density < densityCount; density++) {
      const { byPairs, full } = this.layout.densities[density];
      this.move(this.kernels.gather, density, byPairs, full);
    }
  }

  /** Afterwards: adds the strips' sums to the thread's J and K. */
  scatter(): void {
    for (let density = 0; density < this.count; density++) {
      const { coulomb, exchange } = this.buffers.sums[density];
      this.move(this.kernels.scatter, density, coulomb, exchange);
    }
  }

  private field(record: number, offset: number): number {
    return this.arena.ints[(record + offset) / 4];
  }

  private move(kernel: BoundKernel<typeof gatherKernel>, density: number, byPairs: number, full: number): void {
    const { first, second } = this;
    const { size } = this.layout;
    const { sizeA, sizeB } = this.bra.shape;
    const { braBlock, strips } = this.buffers.sums[density];
    const columns = (record: number, group: number) => full + this.field(record, group) * size * 8;
    kernel(braBlock, sizeA * sizeB, byPairs + this.field(first, Pair.block), byPairs + this.field(second, Pair.block));
    kernel(strips, sizeA * size, columns(first, Pair.functionA), columns(second, Pair.functionA));
    kernel(
      strips + sizeA * this.stripBytes,
      sizeB * size,
      columns(first, Pair.functionB),
      columns(second, Pair.functionB),
    );
  }
}
