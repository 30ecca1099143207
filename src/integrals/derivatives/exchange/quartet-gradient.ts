/** Contracts the weights of some quartets with their derivatives by all four centres. ./gradient.ts has the equations. */
import { AddressSpace } from "../../../codegen/address-space.js";
import type { Arena, BoundKernel } from "../../../codegen/arena.js";
import type { Kernel } from "../../../codegen/kernel.js";
import { vectorBytes } from "../../../codegen/tree.js";
import { range } from "../../../linalg/vector.js";
import { cubeOffset, signOf } from "../../coulomb/kernels/records.js";
import { trianglesBytes } from "../../coulomb/kernels/staged.js";
import { Pair } from "../../kernels/records.js";
import { type BraTask, firstRecord } from "../../pairs/bra-tasks.js";
import { hermiteCount, hermitePowers } from "../../pairs/hermite.js";
import type { PairShape } from "../../pairs/pair-shape.js";
import type { PairTable, PlacedBucket } from "../../pairs/pair-table.js";
import { type EvaluatorBuffers, type LaterStages, QuartetEvaluator } from "../../quartets/quartet-evaluator.js";
import { braAdjointsKernel, braForcesKernel, braWeightsKernel } from "./bra-kernels.js";
import { BRA_KERNELS, gradientClass, kernelsOfClass, KetContext } from "./ket-kernels.js";
import { placeSlopes, Slope, SlopeRecord, slopeRecordLength } from "./slopes.js";

/** Whether bras and kets of these orders meet. Unless each bra meets every ket, the bra has the higher order. */
const canMeet = ({ use }: PairTable, braOrder: number, ketOrder: number): boolean =>
  use.allKets || ketOrder <= braOrder;

/** Lists the kernels for bras from a bucket on. */
export function quartetGradientKernels(table: PairTable, firstBraBucket = 0): Kernel[] {
  const ordersFrom = (bucket: number) => [...new Set(table.buckets.slice(bucket).map(({ shape }) => shape.order))];
  const classes = ordersFrom(firstBraBucket).flatMap((bra) =>
    ordersFrom(0)
      .filter((ket) => canMeet(table, bra, ket))
      .map((ket) => gradientClass(bra, ket)),
  );
  return [...BRA_KERNELS, ...classes.flatMap(kernelsOfClass)];
}

/** The addresses of what a thread needs beside its evaluator's buffers, from `base` on. */
export function placeScratch({ buckets, target }: PairTable, groupCount: number, base: number) {
  const space = new AddressSpace();
  const take = (bytes: number) => base + space.take(bytes);
  const takeVectors = (count: (bra: PlacedBucket) => number) =>
    take(Math.max(...buckets.map(count)) * vectorBytes(target));
  const topOrder = 2 * Math.max(...buckets.map(({ shape }) => shape.order)) + 1;
  return {
    /** X has the layout of the evaluator's `half`, which holds Y. */
    weights: takeVectors((bra) => bra.maxDepth * bra.chunkColumns * hermiteCount(bra.braOrder)),
    coefficients: takeVectors((bra) => bra.maxDepth * bra.shape.hermites.length),
    adjoints: takeVectors((bra) => bra.maxDepth * bra.shape.hermites.length),
    forces: takeVectors((bra) => 3 * bra.maxDepth),
    zeros: takeVectors((bra) => hermiteCount(bra.shape.order)),
    groupSums: takeVectors(() => 3 * groupCount),
    cube: take(cubeOffset(target, [topOrder, 0, 1])),
    triangles: take(trianglesBytes(target)),
    braPattern: take(4 * Math.max(...buckets.map(({ shape }) => hermiteCount(shape.order) + shape.hermites.length))),
    ketContexts: buckets.map(({ shape }) =>
      take(KetContext.pattern + 4 * (shape.counts.length + shape.hermites.length)),
    ),
    end: space.end,
  };
}

/** A bucket's coefficients in the order in which the bras' kernels take them, which is by their Hermite Gaussians. */
interface BraOrdering {
  readonly bucket: number;
  readonly coefficients: Int32Array;
  /** The kernels give R at Q − P, which leaves each coefficient with a factor (−1)^(t + u + v). */
  readonly signs: Float64Array;
}

/** Where one thread works. */
export interface GradientPlaces {
  readonly evaluator: EvaluatorBuffers;
  /** The addresses of the thread's scratch, and of the table of slopes that all threads share. */
  readonly scratch: number;
  readonly slopes: number;
  /** The thread's sums of the derivatives by x, y and z of each group in turn. */
  readonly derivatives: Float64Array;
}

/** Works on one vector of bras. A task calls `begin`, then `add` for each chunk of kets, and then `finish`. */
export class QuartetGradient {
  readonly evaluator: QuartetEvaluator;
  private readonly scratch: ReturnType<typeof placeScratch>;
  private readonly slopes: ReturnType<typeof placeSlopes>["places"];
  private readonly derivatives: Float64Array;
  private readonly kernels: {
    weights: BoundKernel<typeof braWeightsKernel>;
    adjoints: BoundKernel<typeof braAdjointsKernel>;
    forces: BoundKernel<typeof braForcesKernel>;
  };
  private task: BraTask = { bucket: 0, first: 0, count: 0 };
  private ordering: BraOrdering = { bucket: -1, coefficients: new Int32Array(0), signs: new Float64Array(0) };
  private hasSlopes = false;

  constructor(
    private readonly arena: Arena,
    private readonly table: PairTable,
    places: GradientPlaces,
  ) {
    this.scratch = placeScratch(table, places.derivatives.length / 3, places.scratch);
    this.slopes = placeSlopes(table, places.slopes).places;
    this.evaluator = new QuartetEvaluator(arena, table, places.evaluator, (braOrder, ket) =>
      this.prepareKets(braOrder - 1, ket),
    );
    this.derivatives = places.derivatives;
    this.kernels = {
      weights: arena.bind(braWeightsKernel),
      adjoints: arena.bind(braAdjointsKernel),
      forces: arena.bind(braForcesKernel),
    };
  }

  begin(task: BraTask): void {
    this.task = task;
    if (this.ordering.bucket !== task.bucket) this.ordering = this.prepareBras(task.bucket);
    this.evaluator.selectBra(task);
    this.hasSlopes = this.loadBras(task, this.ordering);
  }

  /** The number of columns from one row of the weights to the next. */
  rowLength(): number {
    return this.table.buckets[this.task.bucket].chunkColumns;
  }

  finish(): void {
    this.addBraDerivatives(this.task, this.ordering);
    this.addKetDerivatives();
  }

  /** Adds `count` survivors from `first` on. Their weights must be in the evaluator's `integrals`, a row for each function of the bras. */
  add(ket: number, first: number, count: number): void {
    const { evaluator, scratch, kernels, task, hasSlopes } = this;
    const { buckets, target } = this.table;
    const bra = buckets[task.bucket];
    const { half, integrals } = evaluator.buffers;
    const functions = buckets[ket].shape.counts.length;
    const hermites = hermiteCount(bra.shape.order);
    const columnBytes = hermiteCount(bra.braOrder) * vectorBytes(target);
    const primitiveStride = bra.chunkColumns * columnBytes;
    const depth = evaluator.depthFor(first, count);
    const walk = (coefficients: number, columns: number) => ({
      weights: integrals,
      columnCount: count * functions,
      pattern: scratch.braPattern,
      hermites,
      depth,
      coefficients,
      columns,
      columnBytes,
      primitiveStride,
    });

    kernels.weights(walk(scratch.coefficients, scratch.weights));
    evaluator.halfTransform(ket, first, count);
    if (hasSlopes) kernels.adjoints(walk(scratch.adjoints, half));
    const source = half + hermites * vectorBytes(target);
    kernels.forces({
      source,
      count,
      ketStride: functions * columnBytes,
      depth,
      primitiveStride,
      forces: scratch.forces,
    });
  }

  /** Writes the context of a bucket of kets, for bras of an order. Returns undefined if they never meet. */
  private prepareKets(braOrder: number, ket: number): LaterStages | undefined {
    const { arena, scratch } = this;
    const { buckets, target } = this.table;
    const { counts, hermites, order } = buckets[ket].shape;
    if (!canMeet(this.table, braOrder, order)) return undefined;
    const stages = gradientClass(braOrder, order);
    const context = scratch.ketContexts[ket];
    const set = (offset: number, value: number) => {
      arena.ints[(context + offset) / 4] = value;
    };
    set(KetContext.weightOffset, scratch.weights - this.evaluator.buffers.half);
    set(KetContext.linkOffset, this.slopes[ket].linkOffset);
    set(KetContext.groupSums, scratch.groupSums);
    set(KetContext.zeros, scratch.zeros);
    set(KetContext.quartetBytes, stages.quartetBytes(target));
    if (stages.cubeKernel !== undefined) set(KetContext.cubeKernel, arena.indexOf(stages.cubeKernel));
    set(KetContext.cube, scratch.cube);
    set(KetContext.triangles, scratch.triangles);
    set(KetContext.functionCount, counts.length);
    const offsets = hermitePowers(order).map((powers) => stages.cubeOffset(target, powers));
    let at = (context + KetContext.pattern) / 4;
    for (let cd = 0, k = 0; cd < counts.length; cd++) {
      arena.ints[at++] = counts[cd];
      for (const end = k + counts[cd]; k < end; k++) arena.ints[at++] = offsets[hermites[k]];
    }
    return { hermiteKernel: stages.hermiteKernel, ketKernel: stages.ketKernel, ketPattern: context };
  }

  /** Writes the pattern of a bucket of bras. */
  private prepareBras(bucket: number): BraOrdering {
    const { arena, scratch } = this;
    const { shape, chunkColumns } = this.table.buckets[bucket];
    const rowStride = chunkColumns * vectorBytes(this.table.target);
    const functions = functionOfEachCoefficient(shape);
    const byHermite = range(hermiteCount(shape.order)).map((): number[] => []);
    shape.hermites.forEach((h, k) => byHermite[h].push(k));
    const pattern = byHermite.flatMap((own) => [own.length, ...own.map((k) => functions[k] * rowStride)]);
    arena.ints.set(pattern, scratch.braPattern / 4);
    this.clear(scratch.zeros, byHermite.length);
    const coefficients = Int32Array.from(byHermite.flat());
    const powers = hermitePowers(shape.order);
    return { bucket, coefficients, signs: Float64Array.from(coefficients, (k) => signOf(powers[shape.hermites[k]])) };
  }

  /** Copies the bras' coefficients into their lanes, and clears the sums. Returns false if the bras lie on one centre each. */
  private loadBras(task: BraTask, { coefficients, signs }: BraOrdering): boolean {
    const { scratch } = this;
    const { doubles } = this.arena;
    const { maxDepth } = this.table.buckets[task.bucket];
    const { lanes } = this.table.target;
    this.clear(scratch.coefficients, maxDepth * coefficients.length);
    this.clear(scratch.adjoints, maxDepth * coefficients.length);
    this.clear(scratch.forces, 3 * maxDepth);
    this.clear(scratch.groupSums, this.derivatives.length);
    let hasSlopes = false;
    this.forEachPrimitive(task, (_, lane, primitive, record) => {
      const first = scratch.coefficients / 8 + primitive * coefficients.length * lanes + lane;
      for (let k = 0; k < coefficients.length; k++) {
        const slope = record + SlopeRecord.slopes + coefficients[k] * Slope.length;
        doubles[first + k * lanes] = signs[k] * doubles[slope + Slope.value];
        for (let axis = 0; axis < 3; axis++) hasSlopes ||= doubles[slope + Slope.x + axis] !== 0;
      }
    });
    return hasSlopes;
  }

  private addBraDerivatives(task: BraTask, { coefficients, signs }: BraOrdering): void {
    const { scratch, derivatives } = this;
    const { ints, doubles } = this.arena;
    const { lanes } = this.table.target;
    this.forEachPrimitive(task, (pair, lane, primitive, record) => {
      const adjoints = scratch.adjoints / 8 + primitive * coefficients.length * lanes + lane;
      for (let axis = 0; axis < 3; axis++) {
        const byP = -doubles[scratch.forces / 8 + (3 * primitive + axis) * lanes + lane];
        const slopes = record + SlopeRecord.slopes + Slope.x + axis;
        let bySecond = doubles[record + SlopeRecord.share] * byP;
        for (let k = 0; k < coefficients.length; k++)
          bySecond += signs[k] * doubles[adjoints + k * lanes] * doubles[slopes + coefficients[k] * Slope.length];
        derivatives[3 * ints[(pair + Pair.groupA) / 4] + axis] += byP - bySecond;
        derivatives[3 * ints[(pair + Pair.groupB) / 4] + axis] += bySecond;
      }
    });
  }

  private addKetDerivatives(): void {
    const { derivatives } = this;
    const { lanes } = this.table.target;
    const sums = this.arena.doublesAt(this.scratch.groupSums, derivatives.length * lanes);
    for (let k = 0; k < derivatives.length; k++) {
      let total = 0;
      for (let lane = 0; lane < lanes; lane++) total += sums[k * lanes + lane];
      derivatives[k] += total;
    }
  }

  /** `record` is the index of the primitive's `SlopeRecord` among the arena's doubles. */
  private forEachPrimitive(
    task: BraTask,
    visit: (pair: number, lane: number, primitive: number, record: number) => void,
  ): void {
    const { ints } = this.arena;
    const length = slopeRecordLength(this.table.buckets[task.bucket]);
    for (let lane = 0; lane < task.count; lane++) {
      const pair = firstRecord(this.table, task) + lane * Pair.bytes;
      const first = (ints[(pair + this.slopes[task.bucket].linkOffset) / 4] >>> 0) / 8;
      for (let primitive = 0; primitive < ints[(pair + Pair.primitiveCount) / 4]; primitive++)
        visit(pair, lane, primitive, first + primitive * length);
    }
  }

  private clear(address: number, vectors: number): void {
    this.arena.doublesAt(address, vectors * this.table.target.lanes).fill(0);
  }
}

function functionOfEachCoefficient({ counts }: PairShape): number[] {
  return [...counts].flatMap((count, ab) => range(count).map(() => ab));
}
