/** Runs the kernels that turn one vector of bras and a chunk of kets into repulsion integrals. */
import { AddressSpace } from "../../codegen/address-space.js";
import type { Arena, BoundKernel } from "../../codegen/arena.js";
import type { Kernel } from "../../codegen/kernel.js";
import { type Target, vectorBytes } from "../../codegen/tree.js";
import { range } from "../../linalg/vector.js";
import { asymptoticStart } from "../kernels/boys.js";
import { braContractionKernel, braTile, ketContractionKernel, loadBraKernel } from "../kernels/contraction.js";
import { cubeBytes, hermiteCoulombKernel } from "../kernels/hermite-coulomb.js";
import { braDepthKernel, primitiveQuartetsKernel, QuartetClass } from "../kernels/primitive-quartets.js";
import { laneRecords, Pair, Row, Survivor } from "../kernels/records.js";
import { type BraTask, firstRecord } from "../pairs/bra-tasks.js";
import { hermiteCount } from "../pairs/hermite.js";
import { canBeBra, canBeKet, meets, type PairTable, type PlacedBucket } from "../pairs/pair-table.js";

/** A batch of primitive quartets should stay in the first-level cache. */
const BATCH_BYTES = 16_000;

/** The addresses of one thread's working memory. */
export interface EvaluatorBuffers {
  /** The selected bras' primitives, one bra in each lane. */
  readonly braPrimitives: number;
  /** Their Hermite coefficients E_ab, likewise. */
  readonly braCoefficients: number;
  /** The list of kets that passed screening. */
  readonly survivors: number;
  /** A `QuartetClass` for each bucket of kets. */
  readonly classes: number;
  /** The current batch of primitive quartets. */
  readonly quartets: number;
  /** For each bra primitive and ket in the batch, its number of quartets and the place of their sum. */
  readonly rows: number;
  /** The Hermite integrals R of each quartet in the batch. */
  readonly cubes: number;
  /** The half-transformed integrals R·E_cd. */
  readonly half: number;
  /** The finished integrals E_ab·R·E_cd. A gradient keeps their weights here instead. */
  readonly integrals: number;
}

/** The kernels that take a batch of primitive quartets to R and then to the kets' functions, and the address that the second gets. */
export interface LaterStages {
  readonly hermiteKernel: Kernel;
  readonly ketKernel: Kernel;
  readonly ketPattern: number;
}

/** Addresses are compared without sign, so this one lies after every ket, and no ket is taken for a bra's own pair. */
const BEYOND_ALL_KETS = -1;

const functionsOf = ({ shape }: PlacedBucket): number => shape.counts.length;
const halfColumnBytes = (target: Target, { braOrder }: PlacedBucket): number =>
  hermiteCount(braOrder) * vectorBytes(target);

/** Returns how many primitive quartets of a total angular momentum make a batch. */
function batchLength(target: Target, order: number): number {
  return Math.floor(BATCH_BYTES / (laneRecords(target).Quartet.bytes + hermiteCount(order) * vectorBytes(target)));
}

/** Lists the kernels that an evaluator needs for a table's pairs. */
export function evaluatorKernels(table: PairTable): Kernel[] {
  const ordersOf = (buckets: readonly PlacedBucket[]) => [...new Set(buckets.map(({ shape }) => shape.order))];
  const orders = ordersOf(table.buckets.filter(canBeKet));
  return [
    primitiveQuartetsKernel,
    braDepthKernel,
    loadBraKernel,
    ...ordersOf(table.buckets.filter(canBeBra))
      .map((order) => order + table.use.extraOrder)
      .flatMap((bra) => [
        ...(table.use.extraOrder === 0 ? [braContractionKernel(bra)] : []),
        ...orders.filter((ket) => meets(table.use, bra, ket)).flatMap((ket) => classKernels(bra, ket)),
      ]),
  ];
}

const classKernels = (bra: number, ket: number) => [hermiteCoulombKernel(bra + ket), ketContractionKernel(bra, ket)];

/** Returns a function that reserves the buffers of one more thread. */
export function evaluatorBufferAllocator({
  buckets,
  use,
  target,
}: PairTable): (space: AddressSpace) => EvaluatorBuffers {
  const { BraPrimitive, Quartet } = laneRecords(target);
  const bras = buckets.filter(canBeBra);
  const kets = buckets.filter(canBeKet);
  const largest = (measure: (bucket: PlacedBucket) => number, among: readonly PlacedBucket[] = bras) =>
    Math.max(...among.map(measure));
  const depth = largest(({ maxDepth }) => maxDepth, buckets);
  const topOrder = largest(({ braOrder }) => braOrder);
  const cubeBytesFor = ({ shape, maxDepth }: PlacedBucket) => {
    const orders = range(topOrder + 1)
      .filter((bra) => meets(use, bra, shape.order))
      .map((bra) => bra + shape.order);
    return Math.max(...orders.map((order) => (batchLength(target, order) + maxDepth) * cubeBytes(target, order)));
  };
  const cubes = largest(cubeBytesFor, kets);
  return (space) => ({
    braPrimitives: space.take((depth + 1) * BraPrimitive.bytes),
    braCoefficients: space.take(largest((bra) => bra.maxDepth * bra.shape.hermites.length) * vectorBytes(target)),
    survivors: space.take((largest((ket) => ket.levels.length, kets) + 1) * Survivor.bytes),
    classes: space.take(buckets.length * QuartetClass.bytes),
    quartets: space.take((batchLength(target, 0) + depth) * Quartet.bytes),
    rows: space.take(largest((bra) => bra.maxDepth * bra.chunkColumns) * Row.bytes),
    cubes: space.take(cubes),
    // The gradient's kernel reads this in whole tiles, a little beyond what is used.
    half: space.take(largest((bra) => (bra.maxDepth * bra.chunkColumns + 1) * halfColumnBytes(target, bra))),
    integrals: space.take(largest((bra) => functionsOf(bra) * bra.chunkColumns) * vectorBytes(target)),
  });
}

/**
 * Computes repulsion integrals (ab|cd) for one thread. A caller selects a vector of bras with `selectBra`, lists the
 * kets with `listKets` or a screening kernel, and calls `evaluate` on at most `chunkLength` of them at a time. The
 * integrals are then in `buffers.integrals`, one bra in each lane, until the next call.
 */
export class QuartetEvaluator {
  /** After `evaluate`, the bytes between two rows of the integrals: (ab|cd) of ket k is in row ab, column k·n + cd. */
  rowStride = 0;
  private bra: PlacedBucket;
  private braDepth = 0;
  private braCount = 0;
  private braAddress = 0;
  private braLoaded = false;
  private readonly primitiveQuartets: BoundKernel<typeof primitiveQuartetsKernel>;
  private readonly loadLanes: BoundKernel<typeof loadBraKernel>;
  private braContraction: BoundKernel<ReturnType<typeof braContractionKernel>> | undefined;
  private preparedOrder = -1;
  /** What has been prepared for each order of bras. Three-centre integrals change the order every few calls. */
  private readonly preparations: { records: Int32Array; braContraction: QuartetEvaluator["braContraction"] }[] = [];

  constructor(
    private readonly arena: Arena,
    private readonly table: PairTable,
    readonly buffers: EvaluatorBuffers,
    /** Gives other stages than the usual ones for bras of an order and a bucket of kets, or undefined if they never meet. */
    private readonly stagesFor?: (braOrder: number, ketIndex: number) => LaterStages | undefined,
  ) {
    this.bra = table.buckets[0];
    this.primitiveQuartets = arena.bind(primitiveQuartetsKernel);
    this.loadLanes = arena.bind(loadBraKernel);
  }

  selectBra(task: BraTask): void {
    this.bra = this.table.buckets[task.bucket];
    this.braAddress = firstRecord(this.table, task);
    this.braCount = task.count;
    this.braLoaded = false;
  }

  /**
   * Copies the bras into their lanes. This waits until integrals are wanted, since a bra whose integrals are all stored
   * needs no copy.
   */
  private loadBra(): void {
    const { bra, braAddress, braCount, buffers } = this;
    if (bra.braOrder !== this.preparedOrder) this.prepareClasses(bra.braOrder);
    this.braDepth = 0;
    for (let lane = 0; lane < braCount; lane++)
      this.braDepth = Math.max(
        this.braDepth,
        this.arena.ints[(braAddress + lane * Pair.bytes + Pair.primitiveCount) / 4],
      );
    this.loadLanes({
      firstPair: braAddress,
      count: braCount,
      braDepth: this.braDepth,
      pattern: bra.braPattern,
      signs: bra.braSigns,
      coefficients: buffers.braCoefficients,
      primitives: buffers.braPrimitives,
    });
    this.braLoaded = true;
  }

  /** Lists `count` consecutive kets as survivors, without screening them. */
  listKets(ket: PlacedBucket, first: number, count: number, primitiveCutoff: number): void {
    const { ints } = this.arena;
    for (let k = 0, at = this.buffers.survivors; k < count; k++, at += Survivor.bytes) {
      ints[(at + Survivor.pair) / 4] = ket.address + (first + k) * Pair.bytes;
      ints[(at + Survivor.cutoff) / 4] = primitiveCutoff;
    }
  }

  /** The most kets of a bucket that one call of `evaluate` takes with the current bra. */
  chunkLength(ket: PlacedBucket): number {
    return Math.floor(this.bra.chunkColumns / functionsOf(ket));
  }

  /** The number of bra primitives that `halfTransform` will take for `count` survivors from `first` on. */
  depthFor(first: number, count: number): number {
    if (!this.braLoaded) this.loadBra();
    const { survivors, braPrimitives } = this.buffers;
    return this.arena.bind(braDepthKernel)({
      survivors: survivors + first * Survivor.bytes,
      count,
      bra: braPrimitives,
    });
  }

  /**
   * Leaves the integrals of `count` survivors from `first` on with the bra's Hermite Gaussians in `buffers.half`,
   * and returns the number of bra primitives that it took.
   */
  halfTransform(ketIndex: number, first: number, count: number): number {
    if (!this.braLoaded) this.loadBra();
    const { bra, buffers, table } = this;
    return this.primitiveQuartets({
      survivors: buffers.survivors + first * Survivor.bytes,
      count,
      bra: buffers.braPrimitives,
      diagonal: table.use.allKets ? BEYOND_ALL_KETS : this.braAddress,
      quartetClass: buffers.classes + ketIndex * QuartetClass.bytes,
      target: buffers.half,
      ketStride: functionsOf(table.buckets[ketIndex]) * halfColumnBytes(table.target, bra),
      primitiveStride: bra.chunkColumns * halfColumnBytes(table.target, bra),
      quartets: buffers.quartets,
      rows: buffers.rows,
      hermites: buffers.cubes,
    });
  }

  /** Computes the integrals of `count` survivors from `first` on, into `buffers.integrals`. */
  evaluate(ketIndex: number, first: number, count: number): void {
    const { bra, buffers } = this;
    const { target, buckets } = this.table;
    const tiles = Math.ceil((count * functionsOf(buckets[ketIndex])) / braTile(target));
    this.rowStride = tiles * braTile(target) * vectorBytes(target);
    const depth = this.halfTransform(ketIndex, first, count);
    this.braContraction?.({
      source: buffers.half,
      tiles,
      depth,
      primitiveCount: this.braDepth,
      pattern: bra.braPattern,
      coefficients: buffers.braCoefficients,
      target: buffers.integrals,
      targetStride: this.rowStride,
    });
  }

  /** Tells the kernel, for each bucket of kets, which tables and which later kernels go with bras of this order. */
  private prepareClasses(braOrder: number): void {
    const { arena, table } = this;
    const records = arena.intsAt(this.buffers.classes, (table.buckets.length * QuartetClass.bytes) / 4);
    if (this.preparations[braOrder] === undefined) {
      this.writeClasses(braOrder);
      const braContraction = table.use.extraOrder === 0 ? arena.bind(braContractionKernel(braOrder)) : undefined;
      this.preparations[braOrder] = { records: records.slice(), braContraction };
    }
    records.set(this.preparations[braOrder].records);
    this.braContraction = this.preparations[braOrder].braContraction;
    this.preparedOrder = braOrder;
  }

  private writeClasses(braOrder: number): void {
    const { arena, table } = this;
    table.buckets.forEach(({ shape, role, ketPatterns }, index) => {
      if (role === "bra" || !meets(table.use, braOrder, shape.order)) return;
      const order = braOrder + shape.order;
      const address = this.buffers.classes + index * QuartetClass.bytes;
      const set = (field: number, value: number) => {
        arena.ints[(address + field) / 4] = value;
      };
      const [hermiteKernel, ketKernel] = classKernels(braOrder, shape.order);
      const usual = { hermiteKernel, ketKernel, ketPattern: ketPatterns[braOrder] };
      const stages = this.stagesFor === undefined ? usual : this.stagesFor(braOrder, index);
      if (stages === undefined) return;
      arena.doubles[(address + QuartetClass.inverseLimit) / 8] = 1 / asymptoticStart(order);
      set(QuartetClass.boysTable, table.boysTables[order]);
      set(QuartetClass.recursionTable, table.recursionTables[order]);
      set(QuartetClass.hermiteKernel, arena.indexOf(stages.hermiteKernel));
      set(QuartetClass.ketKernel, arena.indexOf(stages.ketKernel));
      set(QuartetClass.ketPattern, stages.ketPattern);
      set(QuartetClass.batchBytes, batchLength(table.target, order) * laneRecords(table.target).Quartet.bytes);
    });
  }
}
