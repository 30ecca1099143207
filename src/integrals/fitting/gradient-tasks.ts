/** One thread's part of the gradient of a fitted energy: the derivatives of the integrals, contracted with their weights. */
import { clearKernel } from "../../linalg/scatter-kernels.js";
import { evenRanges, range, sum } from "../../linalg/vector.js";
import { BraField } from "../derivatives/bra-field.js";
import { QuartetGradient } from "../derivatives/exchange/quartet-gradient.js";
import { levelOf } from "../kernels/records.js";
import type { BraTask } from "../pairs/bra-tasks.js";
import type { ShellGroup } from "../pairs/shell-groups.js";
import type { QuartetEvaluator } from "../quartets/quartet-evaluator.js";
import { copyRows } from "../tensor/copy-rows.js";
import { auxiliaryIndex, type PlacedTask, type TensorShape } from "../tensor/shape.js";
import type { TensorThread } from "../tensor/thread.js";
import type { PlacedBlock } from "./contraction-tasks.js";

interface WeightedPass {
  /** The consecutive blocks whose weights are in memory. */
  readonly blocks: readonly PlacedBlock[];
  /**
   * The weights of (P|Q) in the derivatives by P, in shared memory. They come with one batch of blocks only, so that
   * they count once.
   */
  readonly metricWeights?: Float64Array;
  /** Each thread's sums of the derivatives, in shared memory. */
  readonly derivatives: readonly Float64Array[];
}

/** Gives the derivatives by x, y and z of each group, in one visit to each integral. */
export interface CenterGradientPass extends WeightedPass {
  readonly kind: "fitted gradient by centres";
  /** A task is a vector of auxiliary bras against one of this many parts of the kets. */
  readonly parts: number;
  /** The addresses of the table of slopes, and of each thread's scratch. */
  readonly slopes: number;
  readonly scratch: readonly number[];
}

/** Gives the derivatives by every number of every shell. */
export interface ShellGradientPass extends WeightedPass {
  readonly kind: "fitted gradient by shells";
  readonly groups: readonly ShellGroup[];
}

/** Primitive integrals below this level are left out of the gradient. */
const CUTOFF = levelOf(1e-12);

/** What takes the weights of each chunk of kets. */
interface Contraction {
  readonly evaluator: QuartetEvaluator;
  /** The number of columns from one row of the weights to the next, if a chunk has this many. */
  rowLength(columns: number): number;
  add(bucket: number, first: number, count: number): void;
}

/** A chunk's first ket in its bucket, its number of columns, and the distance between its rows. */
interface Chunk {
  readonly first: number;
  readonly columns: number;
  readonly rowLength: number;
}

/** Copies the weights of a pass to where a contraction reads them, a chunk of kets at a time. */
class WeightedKets {
  private readonly layout: TensorShape;
  private readonly weights: Float64Array;
  private readonly lanes: number;
  private readonly firstP: number;
  private readonly endP: number;

  constructor(
    private readonly thread: TensorThread,
    private readonly blocks: readonly PlacedBlock[],
    private readonly contraction: Contraction,
  ) {
    this.layout = thread.layout;
    this.weights = thread.arenas[0].doubles.subarray(contraction.evaluator.buffers.integrals / 8);
    this.lanes = thread.layout.table.target.lanes;
    this.firstP = blocks[0].block * thread.layout.width;
    this.endP = this.firstP + blocks.length * thread.layout.width;
  }

  /** Whether any weights of a vector of auxiliary shells are in memory. */
  hasWeights({ start, bucket }: PlacedTask): boolean {
    return start < this.endP && start + this.lanes * this.functionsOf(bucket) > this.firstP;
  }

  /** Adds the terms Γ[μν][P]·(P|μν) of auxiliary bras with some pairs. */
  addPairs(task: PlacedTask, kets: BraTask): void {
    const { lanes, weights } = this;
    const { starts, width } = this.layout;
    this.forEachChunk(task, kets, ({ first, columns, rowLength }) => {
      const firstRow = starts[kets.bucket] + first * this.functionsOf(kets.bucket);
      for (let component = 0; component < this.functionsOf(task.bucket); component++) {
        const place = this.locate(task.start + component * lanes);
        if (place === undefined) continue;
        copyRows({
          source: place.values,
          from: place.index + firstRow * width,
          sourceStride: width,
          target: weights,
          to: component * rowLength * lanes,
          targetStride: lanes,
          count: columns,
          width: lanes,
        });
      }
    });
  }

  /** Adds the terms factor·Γ_PQ·(P|Q) of auxiliary bras with some auxiliary kets. */
  addMetric(task: PlacedTask, kets: BraTask, metric: Float64Array, factor: number): void {
    const { lanes, weights } = this;
    this.forEachChunk(task, kets, ({ first, columns, rowLength }) => {
      for (let component = 0; component < this.functionsOf(task.bucket); component++) {
        const p = task.start + component * lanes;
        for (let column = 0; column < columns; column++) {
          const from = p + this.layout.auxiliarySpan * this.indexOfColumn(kets.bucket, first, column);
          const to = (component * rowLength + column) * lanes;
          for (let lane = 0; lane < lanes; lane++) weights[to + lane] = factor * metric[from + lane];
        }
      }
    });
  }

  /** Adds the terms Γ[μν][P]·(μν|P) of pairs as bras with some auxiliary kets. */
  addAuxiliaries(task: PlacedTask, kets: BraTask): void {
    const { lanes, weights } = this;
    const { width } = this.layout;
    const functions = this.functionsOf(task.bucket);
    this.forEachChunk(task, kets, ({ first, columns, rowLength }) => {
      for (let column = 0; column < columns; column++) {
        const place = this.locate(this.indexOfColumn(kets.bucket, first, column));
        if (place === undefined) continue;
        for (let lane = 0; lane < task.count; lane++) {
          const from = place.index + (task.start + lane * functions) * width;
          for (let ab = 0; ab < functions; ab++)
            weights[(ab * rowLength + column) * lanes + lane] = place.values[from + ab * width];
        }
      }
    });
  }

  /** `write` fills in each chunk's zeroed weights. */
  private forEachChunk(bra: PlacedTask, kets: BraTask, write: (chunk: Chunk) => void): void {
    const { contraction } = this;
    const { evaluator } = contraction;
    const ket = this.layout.table.buckets[kets.bucket];
    const clear = this.thread.arenas[0].bind(clearKernel);
    const { integrals } = evaluator.buffers;
    evaluator.listKets(ket, kets.first, kets.count, CUTOFF);
    for (const [first, end] of evenRanges(kets.count, evaluator.chunkLength(ket))) {
      const columns = (end - first) * this.functionsOf(kets.bucket);
      const rowLength = contraction.rowLength(columns);
      clear({ target: integrals, end: integrals + 8 * this.functionsOf(bra.bucket) * rowLength * this.lanes });
      write({ first: kets.first + first, columns, rowLength });
      contraction.add(kets.bucket, first, end - first);
    }
  }

  /** Returns the array that holds Γ[0][P] and its index there, or undefined if it is not in memory. */
  private locate(p: number): { values: Float64Array; index: number } | undefined {
    if (p < this.firstP || p >= this.endP) return undefined;
    const { width } = this.layout;
    const { slot } = this.blocks[Math.floor((p - this.firstP) / width)];
    return { values: this.thread.arenas[slot.arena].doubles, index: slot.address / 8 + (p % width) };
  }

  private functionsOf(bucket: number): number {
    return this.layout.table.buckets[bucket].shape.counts.length;
  }

  private indexOfColumn(bucket: number, first: number, column: number): number {
    const functions = this.functionsOf(bucket);
    return auxiliaryIndex(this.layout, bucket, first + Math.floor(column / functions), column % functions);
  }
}

export function centerGradientTasks(thread: TensorThread, pass: CenterGradientPass) {
  const { table, auxiliaryTasks, firstAuxiliaryBucket, threads } = thread.layout;
  const { parts, metricWeights } = pass;
  const gradient = new QuartetGradient(thread.arenas[0], table, {
    evaluator: threads[thread.index].evaluator,
    scratch: pass.scratch[thread.index],
    slopes: pass.slopes,
    derivatives: pass.derivatives[thread.index],
  });
  const weighted = new WeightedKets(thread, pass.blocks, gradient);
  return (index: number) => {
    // The highest orders come first, so that the threads finish together.
    const task = auxiliaryTasks[auxiliaryTasks.length - 1 - Math.floor(index / parts)];
    const part = index % parts;
    gradient.begin(task);
    table.buckets.forEach(({ levels }, bucket) => {
      const first = Math.floor((part * levels.length) / parts);
      const kets = { bucket, first, count: Math.floor(((part + 1) * levels.length) / parts) - first };
      const isPair = bucket < firstAuxiliaryBucket;
      if (isPair && weighted.hasWeights(task)) weighted.addPairs(task, kets);
      // Both P and Q are differentiated here, and each two meet twice.
      if (!isPair && metricWeights !== undefined) weighted.addMetric(task, kets, metricWeights, 0.5);
    });
    gradient.finish();
  };
}

/** A field gives only the derivatives by its bras, so the first tasks have the auxiliary functions as bras, and the rest have the pairs. */
export function shellGradientTasks(
  thread: TensorThread,
  { blocks, metricWeights, groups, derivatives }: ShellGradientPass,
) {
  const { evaluator } = thread;
  const { table, auxiliaryTasks, pairTasks, firstAuxiliaryBucket, threads } = thread.layout;
  const field = new BraField(
    thread.arenas[0],
    table,
    evaluator,
    threads[thread.index].field,
    groups,
    derivatives[thread.index],
  );
  const weighted = new WeightedKets(thread, blocks, {
    evaluator,
    rowLength: (columns) => columns,
    add: (bucket, first, count) => field.add(bucket, first, count),
  });

  const runAuxiliary = (task: PlacedTask) => {
    table.buckets.forEach(({ levels }, bucket) => {
      const kets = { bucket, first: 0, count: levels.length };
      const isPair = bucket < firstAuxiliaryBucket;
      if (isPair && weighted.hasWeights(task)) weighted.addPairs(task, kets);
      if (!isPair && metricWeights !== undefined) weighted.addMetric(task, kets, metricWeights, 1);
    });
  };

  /** For each auxiliary bucket, the shells whose weights are in memory. */
  const ketRuns = range(table.buckets.length).flatMap((bucket) => {
    const own = auxiliaryTasks.filter((task) => task.bucket === bucket && weighted.hasWeights(task));
    return own.length === 0 ? [] : { bucket, first: own[0].first, count: sum(own.map(({ count }) => count)) };
  });

  return (index: number) => {
    const isAuxiliary = index < auxiliaryTasks.length;
    const task = isAuxiliary ? auxiliaryTasks[index] : pairTasks[index - auxiliaryTasks.length];
    field.begin(task);
    if (isAuxiliary) runAuxiliary(task);
    else for (const kets of ketRuns) weighted.addAuxiliaries(task, kets);
    field.finish();
  };
}
