/**
 * No derivative integral is formed: each bra gathers the field of all kets, weighted by the two-particle density, one or
 * two Hermite orders above its own, and every derivative is then read off that field. So the cost does not grow with their number.
 */
import { Arena, type BoundKernel } from "../../codegen/arena.js";
import type { Target } from "../../codegen/tree.js";
import { vectorBytes } from "../../codegen/tree.js";
import { FIELD_TILE, fieldKernel } from "../kernels/gradient.js";
import { Pair, Primitive } from "../kernels/records.js";
import { type BraTask, firstRecord } from "../pairs/bra-tasks.js";
import { hermiteCount } from "../pairs/hermite.js";
import type { PairTable, PlacedBucket } from "../pairs/pair-table.js";
import type { ShellGroup } from "../pairs/shell-groups.js";
import { QuartetEvaluator } from "../quartets/quartet-evaluator.js";
import { ProductDerivatives } from "./product-derivatives.js";

const functionTiles = ({ shape }: PlacedBucket) => Math.ceil(shape.counts.length / FIELD_TILE.functions);
const hermiteTiles = ({ braOrder }: PlacedBucket) => Math.ceil(hermiteCount(braOrder) / FIELD_TILE.hermites);

/** Of one primitive. */
function fieldBytes(target: Target, bra: PlacedBucket): number {
  return functionTiles(bra) * FIELD_TILE.functions * hermiteTiles(bra) * FIELD_TILE.hermites * vectorBytes(target);
}

export const largestFieldBytes = ({ buckets, target }: PairTable): number =>
  Math.max(...buckets.map((bra) => bra.maxDepth * fieldBytes(target, bra)));

export class BraField {
  private task: BraTask = { bucket: 0, first: 0, count: 0 };
  private readonly products: ProductDerivatives;
  private readonly addField: BoundKernel<typeof fieldKernel>;

  /** `address` has room for the largest field, and `derivatives` is the flat array of the groups. */
  constructor(
    private readonly arena: Arena,
    private readonly table: PairTable,
    private readonly evaluator: QuartetEvaluator,
    private readonly address: number,
    groups: readonly ShellGroup[],
    derivatives: Float64Array,
  ) {
    this.products = new ProductDerivatives(groups, table.use.extraOrder, table.target.lanes, derivatives);
    this.addField = arena.bind(fieldKernel);
  }

  begin(task: BraTask): void {
    const bra = this.table.buckets[task.bucket];
    this.task = task;
    this.evaluator.selectBra(task);
    this.arena.doublesAt(this.address, (bra.maxDepth * fieldBytes(this.table.target, bra)) / 8).fill(0);
  }

  /**
   * Adds the field of `count` survivors from `first` on. Their weights must be in the evaluator's `integrals`, a row for
   * each function of the bras. Returns the number of bra primitives that it took.
   */
  add(ket: number, first: number, count: number): number {
    const { buckets, target } = this.table;
    const [bra, { half, integrals: weights }] = [buckets[this.task.bucket], this.evaluator.buffers];
    const [columns, columnBytes] = [
      count * buckets[ket].shape.counts.length,
      hermiteCount(bra.braOrder) * vectorBytes(target),
    ];
    const depth = this.evaluator.halfTransform(ket, first, count);
    for (let primitive = 0; primitive < depth; primitive++) {
      const [field, source] = [
        this.address + primitive * fieldBytes(target, bra),
        half + primitive * bra.chunkColumns * columnBytes,
      ];
      this.addField(
        field,
        functionTiles(bra),
        hermiteTiles(bra),
        weights,
        columns * vectorBytes(target),
        source,
        columnBytes,
        columns,
      );
    }
    return depth;
  }

  /** Adds the bras' derivatives to those of their groups. */
  finish(): void {
    const { ints, doubles } = this.arena;
    const { task, table } = this;
    const bra = table.buckets[task.bucket];
    const read = (address: number) => ints[address / 4] >>> 0;
    const functionStride = table.target.lanes * hermiteTiles(bra) * FIELD_TILE.hermites;
    for (let lane = 0, record = firstRecord(table, task); lane < task.count; lane++, record += Pair.bytes) {
      const [a, b] = [read(record + Pair.groupA), read(record + Pair.groupB)];
      for (let primitive = 0; primitive < read(record + Pair.primitiveCount); primitive++) {
        const factors = read(read(record + Pair.primitives) + primitive * Primitive.bytes + Primitive.factors);
        const [i, j] = [factors >> 16, factors & 0xffff];
        const field = {
          values: doubles,
          start: (this.address + primitive * fieldBytes(table.target, bra)) / 8 + lane,
          functionStride,
        };
        this.products.add(a, b, i, j, field);
        if (a === b && i !== j) this.products.add(a, b, j, i, field);
      }
    }
  }
}
