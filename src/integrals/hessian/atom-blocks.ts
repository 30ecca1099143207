/**
 * The sums of weighted second derivatives for each two atoms. Only derivatives by two different atoms are needed,
 * because an integral does not change when all its centres move together, so that each row of the Hessian sums to zero.
 */
import type { Arena, BoundKernel } from "../../codegen/arena.js";
import { vectorBytes } from "../../codegen/tree.js";
import { Matrix } from "../../linalg/matrix.js";
import { BLOCK_COMPONENTS, weightedSumKernel } from "../kernels/hessian.js";
import { Pair, Survivor } from "../kernels/records.js";
import { type BraTask, firstRecord } from "../pairs/bra-tasks.js";
import { componentCount } from "../pairs/pair-shape.js";
import { canBeBra, type PairTable } from "../pairs/pair-table.js";
import type { QuartetEvaluator } from "../quartets/quartet-evaluator.js";

/** The part of a pass that says where its sums go. */
export interface BlockTargets {
  readonly atomCount: number;
  readonly atomOfGroup: Int32Array;
  /** Each thread's square matrix over the coordinates, in shared memory. */
  readonly blocks: readonly Float64Array[];
}

function weightBytes({ buckets, target }: PairTable): number {
  const sizes = buckets.filter(canBeBra).map(({ shape, chunkColumns }) => shape.sizeA * shape.sizeB * chunkColumns);
  return Math.max(...sizes) * vectorBytes(target);
}

const sumBytes = ({ target }: PairTable, atomCount: number): number =>
  atomCount * BLOCK_COMPONENTS * vectorBytes(target);

/** The memory that a thread needs for `AtomBlocks`. */
export function atomBlockBytes(table: PairTable, atomCount: number, groupCount: number): number {
  return weightBytes(table) + sumBytes(table, atomCount) + 4 * groupCount;
}

/** One thread's sums. A task calls `begin`, then `add` for each chunk of kets, and then `finish`. */
export class AtomBlocks {
  /** The address at which `add` expects the weights of a chunk. */
  readonly weights: number;
  private readonly sums: number;
  private readonly sumsOfGroup: number;
  private task!: BraTask;
  private weightedSum!: BoundKernel<ReturnType<typeof weightedSumKernel>>;

  constructor(
    private readonly arena: Arena,
    private readonly table: PairTable,
    private readonly evaluator: QuartetEvaluator,
    address: number,
    private readonly targets: BlockTargets,
    private readonly thread: number,
  ) {
    this.weights = address;
    this.sums = address + weightBytes(table);
    this.sumsOfGroup = this.sums + sumBytes(table, targets.atomCount);
    const addresses = targets.atomOfGroup.map((atom) => this.sums + sumBytes(table, atom));
    arena.ints.set(addresses, this.sumsOfGroup / 4);
  }

  begin(task: BraTask): void {
    this.task = task;
    this.evaluator.selectBra(task);
    this.weightedSum = this.arena.bind(weightedSumKernel(componentCount(this.table.buckets[task.bucket].shape)));
    this.arena.doublesAt(this.sums, sumBytes(this.table, this.targets.atomCount) / 8).fill(0);
  }

  /** The bytes of one row of weights, which has a vector for each product of `count` kets. */
  weightStride(ket: number, count: number): number {
    const { sizeA, sizeB } = this.table.buckets[ket].shape;
    return count * sizeA * sizeB * vectorBytes(this.table.target);
  }

  /** Computes the integrals with `count` survivors from `first` on, and adds them with their weights. */
  add(ket: number, first: number, count: number): void {
    const { evaluator } = this;
    const braShape = this.table.buckets[this.task.bucket].shape;
    const ketShape = this.table.buckets[ket].shape;
    evaluator.evaluate(ket, first, count);
    this.weightedSum({
      survivor: evaluator.buffers.survivors + first * Survivor.bytes,
      count,
      integrals: evaluator.buffers.integrals,
      rowStride: evaluator.rowStride,
      weights: this.weights,
      weightStride: this.weightStride(ket, count),
      rows: braShape.sizeA * braShape.sizeB,
      columns: ketShape.sizeA * ketShape.sizeB,
      sumsOfGroup: this.sumsOfGroup,
    });
  }

  /** Adds each lane's sums to the block of the two atoms that were moved. */
  finish(): void {
    const { task, table } = this;
    const { ints, doubles } = this.arena;
    const { atomCount, atomOfGroup } = this.targets;
    const blocks = this.targets.blocks[this.thread];
    const { lanes } = table.target;
    const areBothInBra = componentCount(table.buckets[task.bucket].shape) === BLOCK_COMPONENTS;
    for (let lane = 0; lane < task.count; lane++) {
      const record = firstRecord(table, task) + lane * Pair.bytes;
      const atomA = atomOfGroup[ints[(record + Pair.groupA) / 4]];
      const atomB = atomOfGroup[ints[(record + Pair.groupB) / 4]];
      for (let ketAtom = 0; ketAtom < atomCount; ketAtom++) {
        const firstRow = 3 * (areBothInBra ? atomA : atomB);
        const firstColumn = 3 * (areBothInBra ? atomB : ketAtom);
        let at = (this.sums + sumBytes(table, ketAtom)) / 8 + lane;
        for (let column = firstColumn; column < firstColumn + 3; column++) {
          for (let row = firstRow; row < firstRow + 3; row++, at += lanes)
            blocks[row + column * 3 * atomCount] += doubles[at];
        }
      }
    }
  }
}

/** Adds the threads' blocks and their transposes to a Hessian, with the diagonal blocks that make its rows sum to zero. */
export function addBlocks({ atomCount, blocks }: BlockTargets, hessian: Matrix): void {
  const size = 3 * atomCount;
  const total = new Matrix(size, size);
  for (const part of blocks) total.addScaled(1, new Matrix(size, size, part));
  total.addScaled(1, total.transposed());
  for (let atom = 0; atom < atomCount; atom++) {
    const diagonal = total.block(3 * atom, 3 * atom, 3, 3).fill(0);
    const rowSum = new Matrix(3, 3);
    for (let other = 0; other < atomCount; other++) rowSum.addScaled(1, total.block(3 * atom, 3 * other, 3, 3));
    diagonal.addScaled(-0.5, rowSum).addScaled(-0.5, rowSum.transposed());
  }
  hessian.addScaled(1, total);
}
