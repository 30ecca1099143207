/** The kets' side of the gradient, which takes the place of the engine's second and third stage. */
import type { Powers } from "../../../basis/angular.js";
import { MAX_ANGULAR_MOMENTUM, MAX_AUXILIARY_MOMENTUM } from "../../../basis/shell.js";
import { callKernel, fma, int, vec } from "../../../codegen/expressions.js";
import { defineKernel, type Kernel, type KernelBody, unrolled } from "../../../codegen/kernel.js";
import type { Int, Target, Variable, Vec } from "../../../codegen/tree.js";
import { evenRanges, range } from "../../../linalg/vector.js";
import { cubeOffset as wideCubeOffset, seedRecord } from "../../coulomb/kernels/records.js";
import { cubeKernel } from "../../coulomb/kernels/staged.js";
import {
  cubeBytes,
  cubeOffset,
  emitQuartetSeeds,
  hermiteCoulombKernel,
  MAX_UNROLLED_ORDER,
} from "../../kernels/hermite-coulomb.js";
import { laneRecords, Pair, Row } from "../../kernels/records.js";
import { hermiteCount, hermiteIndex, hermitePowers } from "../../pairs/hermite.js";
import { braAdjointsKernel, braForcesKernel, braWeightsKernel } from "./bra-kernels.js";
import { Slope, SlopeRecord } from "./slopes.js";

/** What the kernel needs to know of a bucket of kets. For each function, its number of coefficients and their offsets in a cube follow. */
export const KetContext = {
  /** The distance from a column of Y to the same one of X. */
  weightOffset: 0,
  /** The distance from a pair to the address of its slopes. */
  linkOffset: 4,
  /** The address of three vectors for each group, which sum its derivatives. */
  groupSums: 8,
  /** The address of a column of zeros. */
  zeros: 12,
  /** The bytes that the second stage leaves for each quartet. */
  quartetBytes: 16,
  /** These three serve the high orders. */
  cubeKernel: 20,
  cube: 24,
  triangles: 28,
  functionCount: 32,
  pattern: 36,
} as const;

/** How the second and third stage are done for bras and kets of two orders. */
export interface GradientClass {
  readonly hermiteKernel: Kernel;
  readonly ketKernel: Kernel;
  /** Present if the second stage leaves only the seeds of R. */
  readonly cubeKernel?: Kernel;
  quartetBytes(target: Target): number;
  cubeOffset(target: Target, powers: Powers): number;
}

/** At low orders a whole batch of cubes is made at once. At high ones each is made just before its use, so that it is still in the cache. */
export function gradientClass(braOrder: number, ketOrder: number): GradientClass {
  const order = braOrder + ketOrder + 1;
  if (order > MAX_UNROLLED_ORDER) {
    return {
      hermiteKernel: quartetSeedsKernel(order),
      ketKernel: ketKernel(`${braOrder}`, braOrder, wideCubeOffset, true),
      cubeKernel: cubeKernel(order),
      quartetBytes: (target) => seedBytes(target, order),
      cubeOffset: wideCubeOffset,
    };
  }
  const offsetOf = (target: Target, powers: Powers) => cubeOffset(target, order, powers);
  return {
    hermiteKernel: hermiteCoulombKernel(order),
    ketKernel: ketKernel(`${braOrder}_${ketOrder}`, braOrder, offsetOf, false),
    quartetBytes: (target) => cubeBytes(target, order),
    cubeOffset: offsetOf,
  };
}

export function kernelsOfClass({ hermiteKernel, ketKernel, cubeKernel }: GradientClass): Kernel[] {
  return cubeKernel === undefined ? [hermiteKernel, ketKernel] : [hermiteKernel, ketKernel, cubeKernel];
}

export const BRA_KERNELS = [braWeightsKernel, braAdjointsKernel, braForcesKernel];

/** Every kernel that this gradient adds to the engine's. Some appear more than once. */
export function allExchangeGradientKernels(): Kernel[] {
  // In a fit the bras are auxiliary functions, and meet kets of any order.
  const orders = range(2 * MAX_ANGULAR_MOMENTUM + 1);
  const classes = orders.flatMap((bra) =>
    orders.filter((ket) => ket <= bra || bra <= MAX_AUXILIARY_MOMENTUM).map((ket) => gradientClass(bra, ket)),
  );
  return [...BRA_KERNELS, ...classes.flatMap(kernelsOfClass)];
}

const seedBytes = (target: Target, order: number): number => seedRecord(target).seeds + 8 * target.lanes * (order + 1);

function quartetSeedsKernel(order: number) {
  return defineKernel(
    `gradientSeeds${order}`,
    ["quartet", "end", "record", "boysTable", "recursionTable"],
    (f, { quartet, end, record, boysTable }) => {
      const { Quartet } = laneRecords(f.target);
      const Seed = seedRecord(f.target);
      f.while(int.before(quartet, end), () => {
        for (const axis of ["x", "y", "z"] as const)
          f.run(vec.store(record, Seed[axis], vec.load(quartet, Quartet[axis])));
        emitQuartetSeeds(f, order, quartet, boysTable).forEach((seed, n) =>
          f.run(vec.store(record, Seed.seeds + n * f.vectorBytes, seed)),
        );
        f.advance(quartet, Quartet.bytes);
        f.advance(record, seedBytes(f.target, order));
      });
    },
  );
}

type Sums = readonly Variable<"vec">[];
const zeroSums = (f: KernelBody): Sums => unrolled(3, () => f.vec(vec.of(0)));

/**
 * For each row, writes Y up to the bras' own order, and after the first column's numbers the three derivatives by Q. It
 * also adds the derivatives by the kets' two centres to their groups' sums.
 */
function ketKernel(name: string, braOrder: number, offsetOf: GradientClass["cubeOffset"], makesCubes: boolean) {
  return defineKernel(
    `gradientKet${name}`,
    ["row", "end", "quartet", "context"],
    (f, { row, end, quartet, context }) => {
      const field = (offset: number) => int.load(context, offset);
      const offsets = hermitePowers(braOrder + 1).map((powers) => offsetOf(f.target, powers));
      const ownBytes = hermiteCount(braOrder) * f.vectorBytes;
      const columnBytes = offsets.length * f.vectorBytes;

      const addPrimitive = (record: Variable<"int">, target: Int, isFirst: Int, byQ: Sums, bySecond: Sums) => {
        const cube = f.int(makesCubes ? field(KetContext.cube) : quartet);
        if (makesCubes) f.run(callKernel(field(KetContext.cubeKernel), field(KetContext.triangles), quartet, cube));
        const share = f.vec(vec.broadcast(record, 8 * SlopeRecord.share));
        f.advance(record, 8 * SlopeRecord.slopes);
        const ownByQ = zeroSums(f);
        const entry = f.int(int.add(context, KetContext.pattern));
        const column = f.int(target);
        f.repeat(field(KetContext.functionCount), () => {
          const weights = f.int(int.add(column, field(KetContext.weightOffset)));
          const before = f.int(int.select(isFirst, field(KetContext.zeros), column));
          emitFunction(f, braOrder, offsets, {
            cube,
            entry,
            slopes: record,
            weights,
            before,
            column,
            byQ: ownByQ,
            bySeparation: bySecond,
          });
          const count = f.int(int.load(entry));
          f.advance(record, int.mul(count, 8 * Slope.length));
          f.advance(entry, int.add(int.mul(count, 4), 4));
          f.advance(column, columnBytes);
        });
        ownByQ.forEach((own, axis) => {
          f.set(byQ[axis], vec.add(byQ[axis], own));
          f.set(bySecond[axis], fma(share, own, bySecond[axis]));
        });
        f.advance(quartet, field(KetContext.quartetBytes));
      };

      f.while(int.before(row, end), () => {
        const depth = f.int(int.load(row, Row.count));
        const target = f.int(int.load(row, Row.target));
        const byQ = zeroSums(f);
        f.when(int.less(depth, 1), () =>
          emitClearing(f, target, field(KetContext.functionCount), ownBytes, columnBytes),
        );
        f.when(depth, () => {
          const pair = f.int(int.load(row, Row.pair));
          const record = f.int(int.load(int.add(pair, field(KetContext.linkOffset))));
          const bySecond = zeroSums(f);
          const isFirst = f.int(1);
          f.repeat(depth, () => {
            addPrimitive(record, target, isFirst, byQ, bySecond);
            f.set(isFirst, int.of(0));
          });
          const addToGroup = (group: number, values: readonly Vec[]) => {
            const sums = f.int(int.add(field(KetContext.groupSums), int.mul(int.load(pair, group), 3 * f.vectorBytes)));
            values.forEach((value, axis) =>
              f.run(vec.store(sums, axis * f.vectorBytes, vec.add(vec.load(sums, axis * f.vectorBytes), value))),
            );
          };
          const byFirst = byQ.map((whole, axis) => vec.sub(whole, bySecond[axis]));
          addToGroup(Pair.groupA, byFirst);
          addToGroup(Pair.groupB, bySecond);
        });
        byQ.forEach((sum, axis) => f.run(vec.store(target, ownBytes + axis * f.vectorBytes, sum)));
        f.advance(row, Row.bytes);
      });
    },
  );
}

function emitClearing(f: KernelBody, target: Int, columns: Int, usedBytes: number, columnBytes: number): void {
  const cell = f.int(target);
  f.repeat(columns, () => {
    f.repeat(usedBytes / f.vectorBytes, () => {
      f.run(vec.store(cell, 0, vec.of(0)));
      f.advance(cell, f.vectorBytes);
    });
    f.advance(cell, columnBytes - usedBytes);
  });
}

/** One function cd of one primitive quartet. */
interface KetFunction {
  readonly cube: Int;
  /** The addresses of its part of the pattern, and of its first `Slope`. */
  readonly entry: Int;
  readonly slopes: Int;
  /** The addresses of its column of X, of what Y holds from earlier primitives, and of Y. */
  readonly weights: Int;
  readonly before: Int;
  readonly column: Int;
  readonly byQ: Sums;
  readonly bySeparation: Sums;
}

/** The sum over a tile is taken in parts of about this length, which hides the latency of a multiply-add. */
const CHAIN_LENGTH = 5;

function emitFunction(f: KernelBody, braOrder: number, offsets: readonly number[], own: KetFunction): void {
  const powers = hermitePowers(braOrder + 1);
  const ownCount = hermiteCount(braOrder);
  const weightOf = (h: number) => vec.load(own.weights, h * f.vectorBytes);
  for (const [first, end] of evenRanges(powers.length, f.target.accumulators)) {
    const tile = range(end - first).map((k) => ({ h: first + k, sum: f.vec(vec.of(0)) }));
    const chainCount = Math.ceil((Math.min(end, ownCount) - first) / CHAIN_LENGTH);
    const entry = f.int(own.entry);
    const slope = f.int(own.slopes);
    f.repeat(int.load(own.entry), () => {
      const corner = f.int(int.add(own.cube, int.load(entry, 4)));
      const coefficient = f.vec(vec.broadcast(slope, 8 * Slope.value));
      const chains: Variable<"vec">[] = [];
      for (const { h, sum } of tile) {
        const value = f.vec(vec.load(corner, offsets[h]));
        f.set(sum, fma(value, coefficient, sum));
        if (h >= ownCount) continue;
        if (chains.length < chainCount) chains.push(f.vec(vec.mul(value, weightOf(h))));
        else f.set(chains[h % chainCount], fma(value, weightOf(h), chains[h % chainCount]));
      }
      if (chains.length > 0) {
        const adjoint = f.vec((chains as Vec[]).reduce(vec.add));
        own.bySeparation.forEach((sum, axis) =>
          f.set(sum, fma(adjoint, vec.broadcast(slope, 8 * (Slope.x + axis)), sum)),
        );
      }
      f.advance(entry, 4);
      f.advance(slope, 8 * Slope.length);
    });

    own.byQ.forEach((total, axis) => {
      const terms = tile.filter(({ h }) => powers[h][axis] > 0);
      if (terms.length === 0) return;
      const lowered = (h: number) => {
        const [t, u, v] = powers[h].with(axis, powers[h][axis] - 1);
        return weightOf(hermiteIndex(t, u, v));
      };
      let part = vec.mul(terms[0].sum, lowered(terms[0].h));
      for (const { h, sum } of terms.slice(1)) part = fma(sum, lowered(h), part);
      f.set(total, vec.add(total, part));
    });
    for (const { h, sum } of tile.filter((each) => each.h < ownCount))
      f.run(vec.store(own.column, h * f.vectorBytes, vec.add(sum, vec.load(own.before, h * f.vectorBytes))));
  }
}
