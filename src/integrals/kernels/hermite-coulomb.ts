/**
 * Second stage: the Coulomb integrals R_tuv between Hermite Gaussians, from Rⁿ₀₀₀ = (−2α)ⁿ·Fₙ(T) and
 * Rⁿ(t + 1) = X·Rⁿ⁺¹(t) + t·Rⁿ⁺¹(t − 1) along each axis.
 */
import { cartesianPowers, type Powers } from "../../basis/angular.js";
import { fma, int, vec } from "../../codegen/expressions.js";
import { defineKernel, type KernelBody, unrolled } from "../../codegen/kernel.js";
import { type Int, type Target, type Vec, vectorBytes } from "../../codegen/tree.js";
import { hermiteCount, hermitePowers } from "../pairs/hermite.js";
import { emitBoys } from "./boys.js";
import { laneRecords } from "./records.js";

/** R_tuv is laid out as a cube, so that the offset of a sum of two indices is the sum of their offsets. */
export function cubeOffset(target: Target, order: number, [t, u, v]: Powers): number {
  return ((t * (order + 1) + u) * (order + 1) + v) * vectorBytes(target);
}

export function cubeBytes(target: Target, order: number): number {
  return cubeOffset(target, order, [order, 0, 1]);
}

/** Above this order the recursion is read from a table: unrolled, it would take longer to compile than it saves. */
export const MAX_UNROLLED_ORDER = 6;

const AXES = ["x", "y", "z"] as const;
/** The layout of one step of the tabulated recursion: R[target] = X[axis]·R[previous] + factor·R[beforePrevious]. */
const Step = { factor: 0, target: 8, previous: 12, beforePrevious: 16, axis: 20, bytes: 24 } as const;

export function hermiteCoulombKernel(order: number) {
  return defineKernel(
    `hermiteCoulomb${order}`,
    ["quartet", "end", "cube", "boysTable", "recursionTable"],
    (f, { quartet, end, cube, boysTable, recursionTable }) => {
      const { Quartet } = laneRecords(f.target);
      f.while(int.before(quartet, end), () => {
        const seeds = emitQuartetSeeds(f, order, quartet, boysTable);
        if (order <= MAX_UNROLLED_ORDER) emitUnrolledRecursion(f, seeds, quartet, cube);
        else emitTabulatedRecursion(f, seeds, quartet, cube, recursionTable);
        f.advance(quartet, Quartet.bytes);
        f.advance(cube, cubeBytes(f.target, order));
      });
    },
  );
}

/** Emits Rⁿ₀₀₀ for n up to the order, from a `Quartet`. */
export function emitQuartetSeeds(f: KernelBody, order: number, quartet: Int, boysTable: Int): Vec[] {
  const { Quartet } = laneRecords(f.target);
  const boys = emitBoys(f, order, boysTable, f.vec(vec.load(quartet, Quartet.argument)));
  const ratio = f.vec(vec.mul(vec.load(quartet, Quartet.alpha), vec.of(-2)));
  let scale = f.vec(vec.load(quartet, Quartet.scale));
  return boys.map((value, n) => {
    if (n > 0) scale = f.vec(vec.mul(scale, ratio));
    return f.vec(vec.mul(scale, value));
  });
}

function emitUnrolledRecursion(f: KernelBody, seeds: readonly Vec[], quartet: Int, cube: Int): void {
  const order = seeds.length - 1;
  const offsets = AXES.map((axis) => f.vec(vec.load(quartet, laneRecords(f.target).Quartet[axis])));
  emitHermiteRecursion(f, seeds, offsets, (powers, value) =>
    f.run(vec.store(cube, cubeOffset(f.target, order, powers), value)),
  );
}

/** Hands each R_tuv to `use`, from the seeds Rⁿ₀₀₀. It climbs one axis inside the other, which keeps few values alive at a time. */
export function emitHermiteRecursion(
  f: KernelBody,
  seeds: readonly Vec[],
  [x, y, z]: readonly Vec[],
  use: (powers: Powers, value: Vec) => void,
): void {
  const climb = (start: readonly Vec[], distance: Vec, visit: (values: readonly Vec[], power: number) => void) => {
    let below = start;
    let current = start;
    for (let power = 0; current.length > 0; power++) {
      visit(current, power);
      const next = unrolled(current.length - 1, (n) => {
        if (power === 0) return f.vec(vec.mul(distance, current[n + 1]));
        return f.vec(fma(distance, current[n + 1], power === 1 ? below[n + 1] : vec.mul(vec.of(power), below[n + 1])));
      });
      below = current;
      current = next;
    }
  };
  climb(seeds, x, (alongX, t) =>
    climb(alongX, y, (alongY, u) => climb(alongY, z, ([value], v) => use([t, u, v], value))),
  );
}

/**
 * Emits the recursion as a loop over a table. It works in place: going from high t + u + v to low, each Rⁿ overwrites
 * an Rⁿ⁺¹ that is no longer needed.
 */
function emitTabulatedRecursion(f: KernelBody, seeds: readonly Vec[], quartet: Int, cube: Int, table: Int): void {
  const order = seeds.length - 1;
  // Each seed waits in the cube's far corner, at (0, order, n + 1), where no R_tuv lies.
  const parked = cubeOffset(f.target, order, [0, order, 1]);
  seeds.forEach((seed, n) => f.run(vec.store(cube, n === order ? 0 : parked + n * f.vectorBytes, seed)));
  const reach = f.int(1);
  f.repeat(order, () => {
    const cubic = int.mul(int.mul(int.add(reach, 1), int.add(reach, 2)), int.add(reach, 3));
    // The last of hermiteCount(reach) steps; the first, R₀₀₀, is never taken.
    const step = f.int(int.add(table, int.sub(int.mul(cubic, Step.bytes / 6), Step.bytes)));
    f.doWhile(
      () => {
        const at = (field: number) => int.add(cube, int.load(step, field));
        const distance = vec.load(int.add(quartet, int.load(step, Step.axis)));
        const lower = vec.mul(vec.broadcast(step, Step.factor), vec.load(at(Step.beforePrevious)));
        f.run(vec.store(at(Step.target), 0, fma(distance, vec.load(at(Step.previous)), lower)));
        f.advance(step, -Step.bytes);
      },
      int.before(table, step),
    );
    f.run(vec.store(cube, 0, vec.load(int.add(cube, int.mul(int.sub(order, reach), f.vectorBytes)), parked)));
    f.advance(reach, 1);
  });
}

/** The steps of the tabulated recursion; empty where it is unrolled. */
export function recursionTable(target: Target, order: number): Int32Array {
  if (order <= MAX_UNROLLED_ORDER) return new Int32Array(0);
  const table = new DataView(new ArrayBuffer(hermiteCount(order) * Step.bytes));
  const strides = cartesianPowers(1).map((powers) => cubeOffset(target, order, powers));
  const { Quartet } = laneRecords(target);
  hermitePowers(order).forEach((powers, index) => {
    if (index === 0) return;
    const axis = powers.findIndex((power) => power > 0);
    const at = index * Step.bytes;
    const own = cubeOffset(target, order, powers);
    table.setFloat64(at + Step.factor, powers[axis] - 1, true);
    table.setInt32(at + Step.target, own, true);
    table.setInt32(at + Step.previous, own - strides[axis], true);
    table.setInt32(at + Step.beforePrevious, own - Math.min(2, powers[axis]) * strides[axis], true);
    table.setInt32(at + Step.axis, Quartet[AXES[axis]], true);
  });
  return new Int32Array(table.buffer);
}
