/** One thread's part of the integrals between pairs of functions (bras) and single functions P (kets), and their derivatives. */
import type { Arena } from "../../codegen/arena.js";
import { levelOf, Pair } from "../kernels/records.js";
import { type BraTask, braTask, FIRST_PAIR_BUCKET, firstRecord } from "../pairs/bra-tasks.js";
import { componentCount } from "../pairs/pair-shape.js";
import { canBeKet, type PairTable } from "../pairs/pair-table.js";
import type { EngineLayout } from "../quartets/layout.js";
import { QuartetEvaluator } from "../quartets/quartet-evaluator.js";
import { AtomBlocks, type BlockTargets } from "./atom-blocks.js";

/**
 * An array in shared memory with an element for each P and each two functions a and b of a bra. The element's index is
 * offset + P + a·strideA + b·strideB, where the offset makes up for ranges that do not start at zero.
 */
export interface ThreeIndexArray {
  readonly values: Float64Array;
  readonly offset: number;
  readonly strideA: number;
  readonly strideB: number;
}

export interface ThreeCentrePass {
  readonly kind: "three-centre";
  /** The integrals are added to this array. Only one side of them may be differentiated. */
  readonly target: ThreeIndexArray;
  /** The distance between the components of a derivative. */
  readonly componentStride: number;
  /** Whether each bra ab also stands for ba. */
  readonly isMirrored: boolean;
}

export interface ThreeCentreHessianPass extends BlockTargets {
  readonly kind: "three-centre hessian";
  readonly weights: ThreeIndexArray;
}

/** A primitive integral below this is left out. */
const CUTOFF = levelOf(1e-13);

/** Calls `visit` for each chunk of all the kets, after listing them as the evaluator's survivors. */
function forEachChunk(
  { buckets }: PairTable,
  evaluator: QuartetEvaluator,
  visit: (ket: number, first: number, count: number) => void,
): void {
  for (let ket = FIRST_PAIR_BUCKET; canBeKet(buckets[ket]); ket++) {
    const count = buckets[ket].levels.length;
    const chunk = evaluator.chunkLength(buckets[ket]);
    evaluator.listKets(buckets[ket], 0, count, CUTOFF);
    for (let first = 0; first < count; first += chunk) visit(ket, first, Math.min(chunk, count - first));
  }
}

/** For each product ab of the bras and each lane, the index of the array's element for P = 0. */
function rowStarts({ ints }: Arena, table: PairTable, task: BraTask, array: ThreeIndexArray): Float64Array {
  const { sizeA, sizeB } = table.buckets[task.bucket].shape;
  const starts = new Float64Array(sizeA * sizeB * task.count);
  for (let lane = 0; lane < task.count; lane++) {
    const record = firstRecord(table, task) + lane * Pair.bytes;
    for (let ab = 0; ab < sizeA * sizeB; ab++) {
      const a = ints[(record + Pair.functionA) / 4] + (ab % sizeA);
      const b = ints[(record + Pair.functionB) / 4] + Math.floor(ab / sizeA);
      starts[ab * task.count + lane] = array.offset + a * array.strideA + b * array.strideB;
    }
  }
  return starts;
}

/** For each bucket of kets, the P of each of its functions. Each of `components` repeats them, `stride` further on. */
function columnOffsets({ ints }: Arena, { buckets }: PairTable, stride: number | undefined): Int32Array[] {
  return buckets.map(({ address, levels, shape, role }) => {
    if (role !== "ket") return new Int32Array(0);
    const components = stride === undefined ? 1 : componentCount(shape);
    const offsets = new Int32Array(levels.length * components * shape.sizeB);
    let column = 0;
    for (let ket = 0; ket < levels.length; ket++) {
      const first = ints[(address + ket * Pair.bytes + Pair.functionB) / 4];
      for (let component = 0; component < components; component++) {
        for (let k = 0; k < shape.sizeB; k++) offsets[column++] = first + k + component * (stride ?? 0);
      }
    }
    return offsets;
  });
}

/** Returns the function that adds the integrals of one vector of bras to the target. */
export function threeCentreTasks(
  arena: Arena,
  { table, threads }: EngineLayout,
  pass: ThreeCentrePass,
  thread: number,
) {
  const { target, componentStride } = pass;
  const { values } = target;
  const { doubles } = arena;
  const { lanes } = table.target;
  const evaluator = new QuartetEvaluator(arena, table, threads[thread].evaluator);
  const offsets = columnOffsets(arena, table, componentStride);
  const mirror = { ...target, strideA: target.strideB, strideB: target.strideA };

  function addChunk(task: BraTask, starts: Float64Array, columns: Int32Array): void {
    const { counts, sizeA, sizeB } = table.buckets[task.bucket].shape;
    const products = sizeA * sizeB;
    for (let row = 0; row < counts.length; row++) {
      const source = (evaluator.buffers.integrals + row * evaluator.rowStride) / 8;
      const skipped = Math.floor(row / products) * componentStride;
      for (let lane = 0; lane < task.count; lane++) {
        const start = starts[(row % products) * task.count + lane] + skipped;
        for (let k = 0; k < columns.length; k++) values[start + columns[k]] += doubles[source + k * lanes + lane];
      }
    }
  }

  return (index: number): void => {
    const task = braTask(table, index);
    const places = (pass.isMirrored ? [target, mirror] : [target]).map((array) => rowStarts(arena, table, task, array));
    evaluator.selectBra(task);
    forEachChunk(table, evaluator, (ket, first, count) => {
      const functions = table.buckets[ket].shape.counts.length;
      const columns = offsets[ket].subarray(first * functions, (first + count) * functions);
      evaluator.evaluate(ket, first, count);
      for (const starts of places) addChunk(task, starts, columns);
    });
  };
}

/** Returns the function that sums the weighted second derivatives of one vector of bras. */
export function threeCentreHessianTasks(
  arena: Arena,
  { table, threads }: EngineLayout,
  pass: ThreeCentreHessianPass,
  thread: number,
) {
  const { values } = pass.weights;
  const { doubles } = arena;
  const { lanes } = table.target;
  const evaluator = new QuartetEvaluator(arena, table, threads[thread].evaluator);
  const blocks = new AtomBlocks(arena, table, evaluator, threads[thread].field, pass, thread);
  const offsets = columnOffsets(arena, table, undefined);

  function writeWeights(task: BraTask, starts: Float64Array, columns: Int32Array): void {
    for (let row = 0; row < starts.length / task.count; row++) {
      const target = blocks.weights / 8 + row * columns.length * lanes;
      for (let lane = 0; lane < lanes; lane++) {
        // A lane without a bra has integrals of zero, and only needs weights that are finite.
        const start = starts[row * task.count + Math.min(lane, task.count - 1)];
        for (let k = 0; k < columns.length; k++) doubles[target + k * lanes + lane] = values[start + columns[k]];
      }
    }
  }

  return (index: number): void => {
    const task = braTask(table, index);
    const starts = rowStarts(arena, table, task, pass.weights);
    blocks.begin(task);
    forEachChunk(table, evaluator, (ket, first, count) => {
      const functions = table.buckets[ket].shape.sizeB;
      writeWeights(task, starts, offsets[ket].subarray(first * functions, (first + count) * functions));
      blocks.add(ket, first, count);
    });
    blocks.finish();
  };
}
