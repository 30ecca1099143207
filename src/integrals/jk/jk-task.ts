/**
 * One thread's part of a build of J and K in one arena.
 *
 * A task is one vector of bra pairs. For each bucket of kets it screens the kets, gets their integrals from the store
 * or from the evaluator, and digests them: it multiplies them by the densities and adds them to this thread's J and K.
 * Bounds and thresholds are levels, the integer logarithms that kernels/records.ts describes.
 */
import type { Arena, BoundKernel } from "../../codegen/arena.js";
import type { Kernel } from "../../codegen/kernel.js";
import { columnsPerCall, coulombDigestionKernel, digestionKernel, storageKernel } from "../kernels/digestion.js";
import { integralBytes, type IntegralFormat, levelOf, NOTHING, Pair, Survivor } from "../kernels/records.js";
import { screeningKernel } from "../kernels/screening.js";
import { type BraTask, braTask, FIRST_PAIR_BUCKET, ketCount } from "../pairs/bra-tasks.js";
import { componentCount, type PairShape } from "../pairs/pair-shape.js";
import { canBeKet, countFromLevel, type PairTable, type PlacedBucket } from "../pairs/pair-table.js";
import { BraDensities } from "../quartets/bra-densities.js";
import type { EngineLayout, ThreadBuffers } from "../quartets/layout.js";
import { QuartetEvaluator } from "../quartets/quartet-evaluator.js";
import { type StoragePlan, storedCount } from "./storage-plan.js";

export interface JkPass {
  readonly kind: "jk";
  readonly withExchange: boolean;
  readonly densityCount: number;
  /** The level of the largest element of any of the densities. */
  readonly maxDensityLevel: number;
  /** The level of the smallest product of an integral and a density element that counts. */
  readonly threshold: number;
}

/** Many primitive quartets add up to one integral, so each is held to a tighter threshold. */
const PRIMITIVE_MARGIN = levelOf(2);
/**
 * A float is off by at most 2⁻²⁴ of itself, without bias, and most integrals lie well below their bound. So a
 * stored integral serves while its term is within this factor of the threshold; a larger one is computed anew.
 */
const FLOAT_RANGE = levelOf(2 ** 27);
/** With two densities, stored integrals are read in pieces that the second density still finds in the cache. */
const STORED_CHUNK_BYTES = 200_000;

const digestionOf = ({ sizeA, sizeB }: PairShape, format: IntegralFormat) =>
  digestionKernel(sizeA, columnsPerCall(sizeA, sizeB), format);

/** Lists the kernels that a build over these pairs needs, beside those of the evaluator. */
export function jkKernels({ buckets }: PairTable, storing: boolean): Kernel[] {
  const formats = storing ? (["doubles", "floats"] as const) : (["doubles"] as const);
  return [
    screeningKernel("fock"),
    screeningKernel("coulomb"),
    storageKernel,
    ...formats.flatMap((format) => [
      coulombDigestionKernel(format),
      ...buckets.filter(canBeKet).map(({ shape }) => digestionOf(shape, format)),
    ]),
  ];
}

type Digestion = BoundKernel<ReturnType<typeof digestionKernel>>;
type CoulombDigestion = BoundKernel<ReturnType<typeof coulombDigestionKernel>>;

/** Which kets of a bucket to list as survivors, and how their integrals will lie in memory. */
interface KetSearch {
  /** The kets from `from` up to `to` are tested. */
  readonly from: number;
  readonly to: number;
  /** A ket survives if its integrals times the density reach `floor` and stay below `ceiling`. */
  readonly floor: number;
  readonly ceiling: number;
  /** The bytes that the integrals of a survivor take, and those of a ket that is screened out. */
  readonly keptStride: number;
  readonly skippedStride: number;
}

/** The integrals of the bras with `count` survivors, from the survivor `first` on. */
interface Chunk {
  readonly first: number;
  readonly count: number;
  /** The address from which the survivors' offsets count. */
  readonly integrals: number;
  /** The bytes from one function of the bras to the next. */
  readonly rowStride: number;
  readonly format: IntegralFormat;
}

export class JkTaskRunner {
  private readonly evaluator: QuartetEvaluator;
  private readonly buffers: ThreadBuffers;
  private readonly screens: Record<"fock" | "coulomb", BoundKernel<ReturnType<typeof screeningKernel>>>;
  private readonly densities: BraDensities;
  private readonly digestions: Record<IntegralFormat, Digestion[]> = { doubles: [], floats: [] };
  private readonly coulombDigestions: Partial<Record<IntegralFormat, CoulombDigestion>> = {};

  // These three describe the task that is running.
  private pass!: JkPass;
  private bra!: PlacedBucket;
  private braLevel = 0;

  constructor(
    private readonly arena: Arena,
    private readonly layout: EngineLayout,
    private readonly storage: StoragePlan,
    thread: number,
  ) {
    this.buffers = layout.threads[thread];
    this.evaluator = new QuartetEvaluator(arena, layout.table, this.buffers.evaluator);
    this.screens = { fock: arena.bind(screeningKernel("fock")), coulomb: arena.bind(screeningKernel("coulomb")) };
    this.densities = new BraDensities(arena, layout, this.buffers);
  }

  /** Adds one task's share of J and K to this thread's sums. */
  run(index: number, pass: JkPass): void {
    const { table } = this.layout;
    const task = braTask(table, index);
    this.pass = pass;
    this.bra = table.buckets[task.bucket];
    this.braLevel = this.bra.levels[task.first];
    this.evaluator.selectBra(task);
    this.densities.gather(task, pass.densityCount, pass.withExchange);

    let address = this.storage.addressOfTask[index];
    const floatLimit = pass.threshold + FLOAT_RANGE;
    for (let ket = FIRST_PAIR_BUCKET; ket <= task.bucket && canBeKet(table.buckets[ket]); ket++) {
      const needed = this.ketsReaching(pass.threshold, task, ket);
      const stored = storedCount(table, this.storage, task, ket);
      if (stored > 0) {
        // A stored ket whose term is too large for the precision of a float is skipped there, and computed anew.
        this.runStored(ket, Math.min(stored, needed), floatLimit, address);
        this.runDirect(ket, 0, Math.min(stored, this.ketsReaching(floatLimit, task, ket)), floatLimit);
        address += stored * this.storedBytes(ket);
      }
      this.runDirect(ket, stored, needed, pass.threshold);
    }
    this.densities.scatter();
  }

  /** Counts the kets that may reach a level. Those after them stay below it even with the density's largest element. */
  private ketsReaching(level: number, task: BraTask, ket: number): number {
    const { table } = this.layout;
    const count = countFromLevel(table.buckets[ket], level - this.braLevel - this.pass.maxDensityLevel);
    return Math.min(ketCount(table, task, ket), count);
  }

  /** The bytes of the bras' stored integrals with one ket. */
  private storedBytes(ket: number): number {
    return this.bra.shape.counts.length * this.rowBytes(ket, "floats");
  }

  /** The bytes of the integrals of one bra function with one ket. */
  private rowBytes(ket: number, format: IntegralFormat): number {
    const { buckets, target } = this.layout.table;
    return buckets[ket].shape.counts.length * integralBytes(target, format);
  }

  /** Computes and digests those of the kets from `from` up to `to` that reach a level. */
  private runDirect(ketIndex: number, from: number, to: number, level: number): void {
    if (to <= from) return;
    const { evaluator } = this;
    const ket = this.layout.table.buckets[ketIndex];
    const ketBytes = this.rowBytes(ketIndex, "doubles");
    const count = this.findSurvivors(ket, {
      from,
      to,
      floor: level,
      ceiling: -NOTHING,
      keptStride: ketBytes,
      skippedStride: 0,
    });
    const chunk = evaluator.chunkLength(ket);
    for (let first = 0; first < count; first += chunk) {
      const length = Math.min(chunk, count - first);
      evaluator.evaluate(ketIndex, first, length);
      // The buffer holds this chunk alone, while the offsets count from the first survivor of all.
      const integrals = evaluator.buffers.integrals - first * ketBytes;
      this.digest(ketIndex, { first, count: length, integrals, rowStride: evaluator.rowStride, format: "doubles" });
    }
  }

  /** Digests those of the first `to` stored kets that matter and stay below a ceiling. */
  private runStored(ketIndex: number, to: number, ceiling: number, address: number): void {
    if (to === 0) return;
    const ket = this.layout.table.buckets[ketIndex];
    const ketBytes = this.storedBytes(ketIndex);
    const count = this.findSurvivors(ket, {
      from: 0,
      to,
      floor: this.pass.threshold,
      ceiling,
      keptStride: ketBytes,
      skippedStride: ketBytes,
    });
    const chunk = Math.ceil(STORED_CHUNK_BYTES / ketBytes);
    const rowStride = this.rowBytes(ketIndex, "floats");
    for (let first = 0; first < count; first += chunk) {
      const length = Math.min(chunk, count - first);
      this.digest(ketIndex, { first, count: length, integrals: address, rowStride, format: "floats" });
    }
  }

  /** Lists the survivors in the evaluator's buffer, and returns their number. */
  private findSurvivors(ket: PlacedBucket, { from, to, floor, ceiling, keptStride, skippedStride }: KetSearch): number {
    const screen = this.pass.withExchange ? this.screens.fock : this.screens.coulomb;
    return screen({
      pair: ket.address + from * Pair.bytes,
      count: to - from,
      needed: floor - this.braLevel,
      ceiling: ceiling - this.braLevel,
      primitiveThreshold: this.pass.threshold - PRIMITIVE_MARGIN,
      braDensityLevel: this.densities.level,
      groupLevels: this.buffers.groupLevels,
      survivor: this.buffers.evaluator.survivors,
      keptStride,
      skippedStride,
    });
  }

  /** If the bras are differentiated, successive densities meet successive components of the derivative. */
  private digest(ket: number, chunk: Chunk): void {
    const { shape } = this.bra;
    const components = componentCount(shape);
    const componentBytes = shape.sizeA * shape.sizeB * chunk.rowStride;
    for (let density = 0; density < this.pass.densityCount; density++) {
      const skipped = (density % components) * componentBytes;
      const own = skipped === 0 ? chunk : { ...chunk, integrals: chunk.integrals + skipped };
      if (this.pass.withExchange) this.addCoulombAndExchange(ket, own, density);
      else this.addCoulomb(ket, own, density);
    }
  }

  private addCoulomb(ket: number, { first, count, integrals, rowStride, format }: Chunk, density: number): void {
    const { braBlock, coulomb } = this.buffers.sums[density];
    this.coulombDigestions[format] ??= this.arena.bind(coulombDigestionKernel(format));
    this.coulombDigestions[format]({
      survivor: this.buffers.evaluator.survivors + first * Survivor.bytes,
      count,
      integrals,
      rowStride,
      rows: this.bra.shape.sizeA * this.bra.shape.sizeB,
      columns: this.layout.table.buckets[ket].shape.counts.length,
      braBlock,
      ketDensity: this.layout.densities[density].byPairs,
      ketCoulomb: coulomb,
    });
  }

  private addCoulombAndExchange(
    ket: number,
    { first, count, integrals, rowStride, format }: Chunk,
    density: number,
  ): void {
    const { shape } = this.layout.table.buckets[ket];
    const { sizeA, sizeB } = this.bra.shape;
    const { stripBytes } = this.densities;
    const { braBlock, strips, coulomb } = this.buffers.sums[density];
    this.digestions[format][ket] ??= this.arena.bind(digestionOf(shape, format));
    const digestion = this.digestions[format][ket];
    const step = columnsPerCall(shape.sizeA, shape.sizeB);
    for (let firstD = 0; firstD < shape.sizeB; firstD += step) {
      digestion({
        survivor: this.buffers.evaluator.survivors + first * Survivor.bytes,
        count,
        integrals,
        rowStride,
        sizeA,
        sizeB,
        braBlock,
        stripsA: strips,
        stripsB: strips + sizeA * stripBytes,
        stripStride: stripBytes,
        ketDensity: this.layout.densities[density].byPairs,
        ketCoulomb: coulomb,
        firstD,
      });
    }
  }
}
