/** Runs the kernels that turn one vector of two bras and a chunk of kets into repulsion integrals. */
import type { AddressSpace, Arena, BoundKernel } from "../compute/arena.js";
import { VEC_BYTES } from "../compute/wasm/instructions.js";
import type { Kernel } from "../compute/wasm/kernel.js";
import { range } from "../linalg/vector.js";
import { hermiteCount } from "./hermite.js";
import { asymptoticStart } from "./kernels/boys.js";
import { braContractionKernel, ketContractionKernel, loadLaneKernel, TILE } from "./kernels/contraction.js";
import { cubeBytes, hermiteCoulombKernel } from "./kernels/hermite-coulomb.js";
import { primitiveQuartetsKernel, QuartetClass } from "./kernels/primitive-quartets.js";
import { BraPrimitive, NOTHING, Pair, Primitive, Quartet, Row, Survivor } from "./kernels/records.js";
import type { PairTable, PlacedBucket } from "./pair-table.js";

/** A batch of primitive quartets should stay in the first-level cache. */
const BATCH_BYTES = 16_000;

/** The addresses of one thread's working memory. */
export type EvaluatorBuffers = Readonly<
  Record<
    | "braPrimitives"
    | "braCoefficients"
    | "survivors"
    | "classes"
    | "quartets"
    | "rows"
    | "cubes"
    | "half"
    | "integrals",
    number
  >
>;

const functionsOf = ({ shape }: PlacedBucket): number => shape.counts.length;
const halfColumnBytes = ({ shape }: PlacedBucket): number => hermiteCount(shape.order) * VEC_BYTES;

function batchLength(order: number): number {
  return Math.floor(BATCH_BYTES / (Quartet.bytes + hermiteCount(order) * VEC_BYTES));
}

export function evaluatorKernels(table: PairTable): Kernel[] {
  const orders = [...new Set(table.buckets.map(({ shape }) => shape.order))];
  return [
    primitiveQuartetsKernel,
    loadLaneKernel,
    ...orders.flatMap((bra) => [
      braContractionKernel(bra),
      ...orders.filter((ket) => ket <= bra).flatMap((ket) => classKernels(bra, ket)),
    ]),
  ];
}

const classKernels = (bra: number, ket: number) => [hermiteCoulombKernel(bra + ket), ketContractionKernel(bra, ket)];

/** Returns a function that reserves the buffers of one more thread. */
export function evaluatorBufferAllocator({ buckets }: PairTable): (space: AddressSpace) => EvaluatorBuffers {
  const most = (measure: (bucket: PlacedBucket) => number) => Math.max(...buckets.map(measure));
  const [depth, topOrder] = [most(({ maxDepth }) => maxDepth), most(({ shape }) => shape.order)];
  const cubes = most(({ shape, maxDepth }) => {
    const orders = range(topOrder - shape.order + 1).map((above) => 2 * shape.order + above);
    return Math.max(...orders.map((order) => (batchLength(order) + maxDepth) * cubeBytes(order)));
  });
  return (space) => ({
    braPrimitives: space.take((depth + 1) * BraPrimitive.bytes),
    braCoefficients: space.take(most((bra) => bra.maxDepth * bra.shape.hermites.length) * VEC_BYTES),
    survivors: space.take((most((ket) => ket.levels.length) + 1) * Survivor.bytes),
    classes: space.take(buckets.length * QuartetClass.bytes),
    quartets: space.take((batchLength(0) + depth) * Quartet.bytes),
    rows: space.take(most((bra) => bra.maxDepth * bra.chunkColumns) * Row.bytes),
    cubes: space.take(cubes),
    half: space.take(most((bra) => bra.maxDepth * bra.chunkColumns * halfColumnBytes(bra))),
    integrals: space.take(most((bra) => functionsOf(bra) * bra.chunkColumns) * VEC_BYTES),
  });
}

export class QuartetEvaluator {
  /** After `evaluate`, the bytes between two rows of the integrals: (ab|cd) of ket k is in row ab, column k·n + cd. */
  rowStride = 0;
  private bra: PlacedBucket;
  private braDepth = 0;
  private readonly laneDepths = [0, 0];
  private braAddress = 0;
  private braLoaded = false;
  private readonly primitiveQuartets: BoundKernel<typeof primitiveQuartetsKernel>;
  private readonly loadLane: BoundKernel<typeof loadLaneKernel>;
  private braContraction: BoundKernel<ReturnType<typeof braContractionKernel>> | undefined;
  private preparedOrder = -1;

  constructor(
    private readonly arena: Arena,
    private readonly table: PairTable,
    readonly buffers: EvaluatorBuffers,
  ) {
    this.bra = table.buckets[0];
    this.primitiveQuartets = arena.bind(primitiveQuartetsKernel);
    this.loadLane = arena.bind(loadLaneKernel);
  }

  /** Takes pair `first` of a bucket for one lane and the next pair, or zero if there is none, for the other. */
  selectBra(bucket: PlacedBucket, first: number): void {
    this.bra = bucket;
    this.braAddress = bucket.address + first * Pair.bytes;
    const depthAt = (record: number) => this.arena.ints[(record + Pair.primitiveCount) / 4];
    this.laneDepths[0] = depthAt(this.braAddress);
    this.laneDepths[1] = first + 1 < bucket.levels.length ? depthAt(this.braAddress + Pair.bytes) : 0;
    this.braDepth = Math.max(this.laneDepths[0], this.laneDepths[1]);
    this.braLoaded = false;
  }

  /** Put off until integrals are wanted, which for a bra whose integrals are all stored is never. */
  private loadBra(): void {
    const { bra: bucket, laneDepths: depths } = this;
    if (bucket.shape.order !== this.preparedOrder) this.prepareClasses(bucket.shape.order);
    const { ints, doubles } = this.arena;
    const field = (record: number, offset: number) => ints[(record + offset) / 4] >>> 0;
    const records = [this.braAddress, this.braAddress + (depths[1] > 0 ? Pair.bytes : 0)];
    this.braLoaded = true;
    for (let lane = 0; lane < 2; lane++) {
      const [target, source] = [this.buffers.braCoefficients + 8 * lane, field(records[lane], Pair.coefficients)];
      this.loadLane(target, this.braDepth, source, depths[lane], bucket.braPattern, bucket.braSigns);
    }
    for (let i = 0; i <= this.braDepth; i++) {
      const target = this.buffers.braPrimitives + i * BraPrimitive.bytes;
      let level = NOTHING;
      for (let lane = 0; lane < 2 && i < this.braDepth; lane++) {
        // A lane that has run out of primitives repeats its first, with zero coefficients.
        const present = i < depths[lane];
        const source = field(records[lane], Pair.primitives) + (present ? i : 0) * Primitive.bytes;
        for (let k = 0; k < 4; k++) doubles[target / 8 + 2 * k + lane] = doubles[source / 8 + k];
        if (present) level = Math.max(level, ints[(source + Primitive.level) / 4]);
      }
      ints[(target + BraPrimitive.level) / 4] = level;
    }
  }

  /** Lists `count` consecutive kets as survivors, whatever their size. */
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

  /** Computes the integrals of `count` survivors from `first` on, into `buffers.integrals`. */
  evaluate(ketIndex: number, first: number, count: number): void {
    if (!this.braLoaded) this.loadBra();
    const { bra, buffers } = this;
    const ket = this.table.buckets[ketIndex];
    const tiles = Math.ceil((count * functionsOf(ket)) / TILE);
    this.rowStride = tiles * TILE * VEC_BYTES;
    const depth = this.primitiveQuartets(
      buffers.survivors + first * Survivor.bytes,
      count,
      buffers.braPrimitives,
      this.braAddress,
      buffers.classes + ketIndex * QuartetClass.bytes,
      buffers.half,
      functionsOf(ket) * halfColumnBytes(bra),
      bra.chunkColumns * halfColumnBytes(bra),
      buffers.quartets,
      buffers.rows,
      buffers.cubes,
    );
    this.braContraction?.(
      buffers.half,
      tiles,
      depth,
      this.braDepth,
      bra.braPattern,
      buffers.braCoefficients,
      buffers.integrals,
      this.rowStride,
    );
  }

  private prepareClasses(braOrder: number): void {
    const { arena, table } = this;
    this.preparedOrder = braOrder;
    this.braContraction = arena.bind(braContractionKernel(braOrder));
    table.buckets.forEach(({ shape, ketPatterns }, index) => {
      if (shape.order > braOrder) return;
      const order = braOrder + shape.order;
      const address = this.buffers.classes + index * QuartetClass.bytes;
      const set = (field: number, value: number) => (arena.ints[(address + field) / 4] = value);
      const [hermiteKernel, ketKernel] = classKernels(braOrder, shape.order);
      arena.doubles[(address + QuartetClass.inverseLimit) / 8] = 1 / asymptoticStart(order);
      set(QuartetClass.boysTable, table.boysTables[order]);
      set(QuartetClass.recursionTable, table.recursionTables[order]);
      set(QuartetClass.hermiteKernel, arena.indexOf(hermiteKernel));
      set(QuartetClass.ketKernel, arena.indexOf(ketKernel));
      set(QuartetClass.ketPattern, ketPatterns[braOrder]);
      set(QuartetClass.batchBytes, batchLength(order) * Quartet.bytes);
    });
  }
}
