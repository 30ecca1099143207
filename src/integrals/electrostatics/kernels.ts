/**
 * The Coulomb interaction between Hermite Gaussians (the sources) and a cloud of spherical charges (the points), which
 * may be blurred or true point charges. With α the reduced exponent of a source at P and a point at C,
 *
 *     R_tuv = ∂ᵗ⁺ᵘ⁺ᵛ/∂Pᵗ∂Pᵘ∂Pᵛ erf(√α·r)/r,     r = |P − C|
 *
 * Each lane holds one point. Where a source and a block of points do not overlap, erf is 1 and no Boys function is needed.
 */
import { MAX_ANGULAR_MOMENTUM } from "../../basis/shell.js";
import { fma, int, vec } from "../../codegen/expressions.js";
import { defineKernel, type Kernel, type KernelBody, unrolled } from "../../codegen/kernel.js";
import { sumLanes } from "../../codegen/lanes.js";
import type { Int, Vec } from "../../codegen/tree.js";
import { emitHermiteRecursion } from "../kernels/hermite-coulomb.js";
import { emitDistantSeeds, emitOverlappingSeeds, SEED_FACTOR } from "../kernels/seeds.js";
import { hermiteCount, hermiteIndex } from "../pairs/hermite.js";

/**
 * A source's record, in doubles. Beyond its `reach` the source counts as a point multipole. The record ends with one
 * number for each Hermite Gaussian.
 */
export const Source = { x: 0, y: 1, z: 2, inverseExponent: 3, reach: 4, hermites: 5 } as const;

export const sourceLength = (order: number): number => Source.hermites + hermiteCount(order);

export const POINTS_PER_BLOCK = 16;
const HEADER = 8;

/** A block of neighbouring points, in doubles: the sphere that holds them and their blur, and then a row for each of their numbers. */
export const Block = {
  center: 0,
  reach: 3,
  positions: HEADER,
  inverseExponents: HEADER + 3 * POINTS_PER_BLOCK,
  /** Three rows, of which charges and potentials use the first. */
  values: HEADER + 4 * POINTS_PER_BLOCK,
  length: HEADER + 7 * POINTS_PER_BLOCK,
} as const;

/**
 * What a kernel computes, with d the numbers in a source's record and q the values at the points:
 *
 *     potential   adds Σ d_h·R_h to each point's value
 *     gradient    adds the derivatives of that sum by the point's x, y and z to the point's three values
 *     gather      sets d_h = Σ q·R_h over the points
 */
export type InteractionKind = "potential" | "gradient" | "gather";

/** The order of the Boys function that a kernel needs. */
export const boysOrderOf = (kind: InteractionKind, order: number): number => (kind === "gradient" ? order + 1 : order);

const bytes = (doubles: number) => 8 * doubles;
const AXES = [0, 1, 2] as const;

export function interactionKernel(kind: InteractionKind, order: number) {
  return defineKernel(
    `${kind}OfPoints${order}`,
    ["source", "sourceCount", "firstBlock", "blockCount", "boysTable"],
    (f, { source, sourceCount, firstBlock, blockCount, boysTable }) => {
      const ofSource = (field: number) => vec.broadcast(source, bytes(field));
      f.repeat(sourceCount, () => {
        const center = AXES.map((axis) => f.vec(ofSource(Source.x + axis)));
        const gathered = unrolled(kind === "gather" ? hermiteCount(order) : 0, () => f.vec(vec.of(0)));
        const block = f.int(firstBlock);
        f.repeat(blockCount, () => {
          const overlaps = emitOverlapTest(f, center, ofSource(Source.reach), block);
          const points = f.int(block);
          f.repeat(POINTS_PER_BLOCK / f.lanes, () => {
            const rowOffset = (row: number, axis = 0) => bytes(row + axis * POINTS_PER_BLOCK);
            const offsets = AXES.map((axis) =>
              f.vec(vec.sub(center[axis], vec.load(points, rowOffset(Block.positions, axis)))),
            );
            const blur = vec.add(ofSource(Source.inverseExponent), vec.load(points, rowOffset(Block.inverseExponents)));
            const seeds = emitSeeds(f, boysOrderOf(kind, order), { offsets, blur, overlaps, boysTable });

            if (kind === "gather") {
              const charge = f.vec(vec.load(points, rowOffset(Block.values)));
              emitHermiteRecursion(f, seeds, offsets, ([t, u, v], value) => {
                const sum = gathered[hermiteIndex(t, u, v)];
                f.set(sum, fma(charge, value, sum));
              });
            } else {
              const sums = unrolled(kind === "gradient" ? 3 : 1, () => f.vec(vec.of(0)));
              emitHermiteRecursion(f, seeds, offsets, (powers, value) =>
                sums.forEach((sum, axis) => {
                  // A derivative along an axis pairs R with the source's number of one order less.
                  const [t, u, v] = kind === "gradient" ? powers.with(axis, powers[axis] - 1) : powers;
                  if (Math.min(t, u, v) >= 0)
                    f.set(sum, fma(ofSource(Source.hermites + hermiteIndex(t, u, v)), value, sum));
                }),
              );
              // R depends on P − C, so a derivative by the point has the opposite sign.
              const accumulate = kind === "gradient" ? vec.sub : vec.add;
              sums.forEach((sum, axis) => {
                const offset = rowOffset(Block.values, axis);
                f.run(vec.store(points, offset, accumulate(vec.load(points, offset), sum)));
              });
            }
            f.advance(points, f.vectorBytes);
          });
          f.advance(block, bytes(Block.length));
        });
        storeLaneSums(f, gathered, source, bytes(Source.hermites));
        f.advance(source, bytes(sourceLength(order)));
      });
    },
  );
}

const squaredLength = ([x, y, z]: readonly Vec[]): Vec => fma(x, x, fma(y, y, vec.mul(z, z)));

/** The double whose low bits are the integer 1. */
const LOW_BIT = 2 ** 52 + 1;

/** 1 if the source's sphere meets the block's, and 0 otherwise. */
function emitOverlapTest(f: KernelBody, center: readonly Vec[], reach: Vec, block: Int): Int {
  const offsets = AXES.map((axis) => f.vec(vec.sub(center[axis], vec.broadcast(block, bytes(Block.center + axis)))));
  const limit = f.vec(vec.add(reach, vec.broadcast(block, bytes(Block.reach))));
  const flag = f.vec(vec.whereLess(squaredLength(offsets), vec.mul(limit, limit), vec.of(LOW_BIT), vec.of(0)));
  return f.int(vec.lowBits(flag, 0));
}

interface SeedInputs {
  readonly offsets: readonly Vec[];
  /** 1/α, the sum of the two inverse exponents. */
  readonly blur: Vec;
  readonly overlaps: Int;
  readonly boysTable: Int;
}

/** Emits the seeds of R, by the cheaper formula where the source and the points do not overlap. */
function emitSeeds(f: KernelBody, order: number, { offsets, blur, overlaps, boysTable }: SeedInputs): Vec[] {
  const squared = f.vec(squaredLength(offsets));
  const seeds = unrolled(order + 1, () => f.vec(vec.of(0)));
  const setSeeds = (values: readonly Vec[]) => seeds.forEach((seed, n) => f.set(seed, values[n]));
  f.when(overlaps, () =>
    setSeeds(emitOverlappingSeeds(f, order, { squared, blur, boysTable, factor: vec.of(SEED_FACTOR) })),
  );
  f.when(int.sub(1, overlaps), () => setSeeds(emitDistantSeeds(f, order, squared)));
  return seeds;
}

function storeLaneSums(f: KernelBody, variables: readonly Vec[], base: Int, offset: number): void {
  for (let first = 0; first < variables.length; first += f.lanes) {
    const part = variables.slice(first, first + f.lanes);
    const sums = sumLanes(f, part);
    part.forEach((_, lane) => f.run(vec.storeLane(base, offset + bytes(first + lane), sums, lane)));
  }
}

/** A derivative by an exponent gathers two orders above the pair's own. */
export function interactionKernels(): Kernel[] {
  const pairOrders = 2 * MAX_ANGULAR_MOMENTUM + 1;
  return [
    ...unrolled(pairOrders, (order) => interactionKernel("potential", order)),
    ...unrolled(pairOrders, (order) => interactionKernel("gradient", order)),
    ...unrolled(pairOrders + 2, (order) => interactionKernel("gather", order)),
  ];
}
