/** One thread's part of the metric V = (P|Q), and of the fitted integrals B[μν][Q] = Σ M_QP·(P|μν). */
import { packColumnsKernel, packRowsKernel, panelWidths, productKernel } from "../../linalg/product-kernels.js";
import { range, roundUp } from "../../linalg/vector.js";
import { NOTHING } from "../kernels/records.js";
import { auxiliaryIndex, type PlacedTask, type TensorShape } from "../tensor/shape.js";
import { TensorThread } from "../tensor/thread.js";
import type { PlacedBlock } from "./contraction-tasks.js";

export interface MetricPass {
  readonly kind: "metric";
  /** The result, which several threads need in shared memory. It has the tasks' rows, and the columns up to the last of them. */
  readonly metric: Float64Array;
  readonly stride: number;
  /** Consecutive vectors of auxiliary shells. */
  readonly tasks: readonly PlacedTask[];
}

/** Computes the metric. A task is one vector of auxiliary shells, and gives their rows. */
export function metricTasks(
  { layout, evaluator, arenas: [{ doubles }] }: TensorThread,
  { metric, stride, tasks }: MetricPass,
) {
  const { buckets, target } = layout.table;
  const last = tasks[tasks.length - 1];
  return (index: number) => {
    const task = tasks[index];
    evaluator.selectBra(task);
    for (let bucket = layout.firstAuxiliaryBucket; bucket <= last.bucket; bucket++) {
      const ket = buckets[bucket];
      const count = bucket === last.bucket ? last.first + last.count : ket.levels.length;
      const chunk = evaluator.chunkLength(ket);
      const components = ket.shape.counts.length;
      evaluator.listKets(ket, 0, count, NOTHING / 2);
      for (let first = 0; first < count; first += chunk) {
        const length = Math.min(chunk, count - first);
        evaluator.evaluate(bucket, first, length);
        for (let column = 0; column < length * components; column++) {
          const q = auxiliaryIndex(layout, bucket, first + Math.floor(column / components), column % components);
          let to = task.start - tasks[0].start + stride * q;
          for (let row = 0; row < buckets[task.bucket].shape.counts.length; row++) {
            const from = (evaluator.buffers.integrals + row * evaluator.rowStride) / 8 + column * target.lanes;
            for (let lane = 0; lane < target.lanes; lane++) metric[to++] = doubles[from + lane];
          }
        }
      }
    }
  };
}

/** The rows of M for one block, packed for the matrix product. They are zero from P = depth on. */
export interface FactorPanel {
  readonly address: number;
  readonly depth: number;
}

export interface FitPass {
  readonly kind: "fit";
  readonly blocks: readonly PlacedBlock[];
  /** The rows of M for every block. Without them a block gets the bare integrals (P|μν). */
  readonly factors?: readonly FactorPanel[];
  /** The level below which a primitive integral is left out. */
  readonly cutoff: number;
  /** The address of each thread's scratch, of `fitScratchBytes`. */
  readonly scratch: readonly number[];
}

/** A task takes about this many rows μν, which is enough to repay reading all of M. */
const ROWS_PER_TASK = 240;

/** Cuts the pairs into runs of consecutive ones. Each run is a task of the fit. */
export function fitRuns({ table, starts, firstAuxiliaryBucket }: TensorShape): PlacedTask[] {
  return range(firstAuxiliaryBucket).flatMap((bucket) => {
    const { levels, shape } = table.buckets[bucket];
    const step = Math.max(1, Math.floor(ROWS_PER_TASK / shape.counts.length));
    return range(Math.ceil(levels.length / step)).map((k) => ({
      bucket,
      first: k * step,
      count: Math.min(step, levels.length - k * step),
      start: starts[bucket] + k * step * shape.counts.length,
    }));
  });
}

const longestRun = ({ table, width }: TensorShape) =>
  roundUp(Math.max(ROWS_PER_TASK, ...table.buckets.map(({ shape }) => shape.counts.length)), width);

/** A thread needs room for a run's integrals twice: as they are computed, and packed for the product. */
export const fitScratchBytes = (shape: TensorShape): number => 8 * longestRun(shape) * 2 * shape.auxiliarySpan;

/** Computes (P|μν) for a run of pairs, multiplies by M, and writes the run's rows into each of the blocks. */
export function fitTasks(thread: TensorThread, { blocks, factors, cutoff, scratch }: FitPass) {
  const { layout, arenas } = thread;
  const { table, width } = layout;
  const [arena] = arenas;
  const { lanes } = table.target;
  const { columns } = panelWidths(table.target);
  const pack = arena.bind(packColumnsKernel);
  const multiplyPanels = arena.bind(productKernel);
  const runs = fitRuns(layout);
  // M is triangular, so these blocks need the integrals only up to this P.
  const depth = Math.max(...blocks.map(({ block }) => factors?.[block].depth ?? (block + 1) * width));
  const step = 8 * layout.auxiliarySpan;
  const raw = scratch[thread.index];
  const packed = scratch[thread.index] + fitScratchBytes(layout) / 2;
  const views = arenas.map(({ doubles }) => (layout.format === "doubles" ? doubles : new Float32Array(doubles.buffer)));
  return (index: number) => {
    const run = runs[index];
    const rows = run.count * table.buckets[run.bucket].shape.counts.length;
    for (const task of layout.auxiliaryTasks) {
      if (task.start >= depth) break;
      thread.evaluator.selectBra(task);
      thread.integrals(task, run, cutoff, (component) => raw + 8 * (task.start + component * lanes), step);
    }
    const panels = Math.ceil(rows / columns);
    if (factors) pack({ source: raw, columnBytes: step, panels, vectors: columns / lanes, depth, target: packed });
    for (const { block, slot } of blocks) {
      if (factors)
        multiplyPanels({
          left: factors[block].address,
          rowPanels: 1,
          right: packed,
          columnPanels: panels,
          depth: factors[block].depth,
          panelLength: depth,
          corner: raw,
          columnBytes: 8 * width,
        });
      else
        arena.bind(packRowsKernel)({
          source: raw + 8 * block * width,
          columnBytes: step,
          panels: 1,
          vectors: width / lanes,
          depth: rows,
          target: packed,
        });
      const view = views[slot.arena];
      const values = arena.doublesAt(factors ? raw : packed, rows * width);
      view.set(values, slot.address / view.BYTES_PER_ELEMENT + run.start * width);
    }
  };
}

export interface FactorPass {
  readonly kind: "factor";
  /**
   * The address of a matrix in the first arena. Its columns have `auxiliarySpan` numbers, with room to the end of the
   * last panel.
   */
  readonly address: number;
  readonly columns: number;
  readonly factors: readonly FactorPanel[];
  readonly scratch: readonly number[];
}

export const factorTaskCount = (columns: number): number => Math.ceil(columns / ROWS_PER_TASK);

/** Multiplies columns by M, in place. A task is a run of them. */
export function factorTasks({ layout, arenas: [arena], index: threadIndex }: TensorThread, pass: FactorPass) {
  const { auxiliarySpan: span, width } = layout;
  const packed = pass.scratch[threadIndex];
  const { lanes } = arena.target;
  const { columns } = panelWidths(arena.target);
  return (index: number) => {
    const first = pass.address + 8 * span * index * ROWS_PER_TASK;
    const panels = Math.ceil(Math.min(ROWS_PER_TASK, pass.columns - index * ROWS_PER_TASK) / columns);
    arena.bind(packColumnsKernel)({
      source: first,
      columnBytes: 8 * span,
      panels,
      vectors: columns / lanes,
      depth: span,
      target: packed,
    });
    pass.factors.forEach(({ address, depth }, block) =>
      arena.bind(productKernel)({
        left: address,
        rowPanels: 1,
        right: packed,
        columnPanels: panels,
        depth,
        panelLength: span,
        corner: first + 8 * block * width,
        columnBytes: 8 * span,
      }),
    );
  };
}
