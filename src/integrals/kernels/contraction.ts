/** Third and fourth stages: from Hermite Gaussians to the ket's functions, then to the bra's, as sparse products. */
import { type Int, int, type Vec, vec, VEC_BYTES } from "../../codegen/expressions.js";
import { defineKernel, type KernelBody, unrolled } from "../../codegen/kernel.js";
import { fma } from "../../codegen/wasm/multiply-add.js";
import { hermiteCount, hermitePowers } from "../pairs/hermite.js";
import type { PairShape } from "../pairs/pair-shape.js";
import { cubeBytes, cubeOffset } from "./hermite-coulomb.js";
import { Pair, Row } from "./records.js";

/** V8 issues all of a loop's loads before its arithmetic, so n sums take 2n + 1 of the 15 vector registers. */
export const TILE = 7;

/**
 * A shape as the kernels read it, for pairs of up to some number of primitives: this header, then for each
 * function its number of coefficients, and for each primitive and coefficient the offset of what it multiplies.
 * A pair's coefficients are stored in that same order, so each sum is one flat loop that can stop at any primitive.
 */
const Pattern = { functionCount: 0, maxDepth: 4, entries: 8 } as const;

function createPattern(
  { counts, hermites }: PairShape,
  maxDepth: number,
  primitiveStride: number,
  offsets: readonly number[],
) {
  const pattern = new Int32Array(2 + counts.length + hermites.length * maxDepth);
  pattern.set([counts.length, maxDepth]);
  for (let product = 0, first = 0, at = 2; product < counts.length; first += counts[product++]) {
    pattern[at++] = counts[product];
    for (let primitive = 0; primitive < maxDepth; primitive++) {
      for (let k = 0; k < counts[product]; k++)
        pattern[at++] = primitive * primitiveStride + offsets[hermites[first + k]];
    }
  }
  return pattern;
}

export function ketPattern(shape: PairShape, maxDepth: number, braOrder: number): Int32Array {
  const order = braOrder + shape.order;
  const offsets = hermitePowers(shape.order).map((powers) => cubeOffset(order, powers));
  return createPattern(shape, maxDepth, cubeBytes(order), offsets);
}

export function braPattern(shape: PairShape, maxDepth: number, primitiveStride: number): Int32Array {
  return createPattern(
    shape,
    maxDepth,
    primitiveStride,
    unrolled(hermiteCount(shape.order), (h) => h * VEC_BYTES),
  );
}

/** A walk through the functions of a pattern, and through a pair's coefficients beside it. */
interface Walk {
  readonly pattern: Int;
  readonly coefficients: Int;
  readonly coefficientBytes: 8 | 16;
  /** How many primitives the pair has, and how many of them count. */
  readonly primitiveCount: Int;
  readonly depth: Int;
  readonly source: Int;
}

/** `visit` emits one function's work, given a way to sum coefficient × source at each of some offsets. */
function forEachFunction(
  f: KernelBody,
  walk: Walk,
  visit: (sumsAt: (offsets: readonly number[]) => Vec[]) => void,
): void {
  const entry = f.int(int.add(walk.pattern, Pattern.entries));
  const coefficients = f.int(walk.coefficients);
  f.repeat(int.load(walk.pattern, Pattern.functionCount), () => {
    const count = f.int(int.load(entry));
    const end = f.int(int.add(entry, int.mul(int.mul(count, walk.depth), 4)));
    visit((offsets) => {
      const sums = offsets.map(() => f.vec(vec.of(0)));
      const [at, coefficient] = [f.int(entry), f.int(coefficients)];
      f.doWhile(
        () => {
          const source = f.int(int.add(walk.source, int.load(at, 4)));
          const factor = f.vec(walk.coefficientBytes === 8 ? vec.broadcast(coefficient) : vec.load(coefficient));
          sums.forEach((sum, k) => f.set(sum, fma(vec.load(source, offsets[k]), factor, sum)));
          f.advance(at, 4);
          f.advance(coefficient, walk.coefficientBytes);
        },
        int.notEqual(at, end),
      );
      return sums;
    });
    f.advance(coefficients, int.mul(int.mul(count, walk.primitiveCount), walk.coefficientBytes));
    f.advance(entry, int.add(int.mul(int.mul(count, int.load(walk.pattern, Pattern.maxDepth)), 4), 4));
  });
}

/** For each row: target[cd][h] = Σ over the row's primitives and k of E[cd][k]·R[h + k]. */
export function ketContractionKernel(braOrder: number, ketOrder: number) {
  const order = braOrder + ketOrder;
  return defineKernel(
    `ketContraction${braOrder}_${ketOrder}`,
    ["row", "end", "cube", "pattern"],
    (f, { row, end, cube, pattern }) => {
      const offsets = hermitePowers(braOrder).map((powers) => cubeOffset(order, powers));
      const tile = Math.ceil(offsets.length / Math.ceil(offsets.length / TILE));
      f.while(int.before(row, end), () => {
        const depth = f.int(int.load(row, Row.count));
        const target = f.int(int.load(row, Row.target));
        f.when(int.less(depth, 1), () =>
          f.repeat(int.mul(int.load(pattern, Pattern.functionCount), offsets.length), () => {
            f.run(vec.store(target, 0, vec.of(0)));
            f.advance(target, VEC_BYTES);
          }),
        );
        f.when(depth, () => {
          const pair = f.int(int.load(row, Row.pair));
          const coefficients = int.load(pair, Pair.coefficients);
          const primitiveCount = f.int(int.load(pair, Pair.primitiveCount));
          forEachFunction(
            f,
            { pattern, coefficients, coefficientBytes: 8, primitiveCount, depth, source: cube },
            (sumsAt) => {
              for (let first = 0; first < offsets.length; first += tile) {
                sumsAt(offsets.slice(first, first + tile)).forEach((sum, k) =>
                  f.run(vec.store(target, (first + k) * VEC_BYTES, sum)),
                );
              }
              f.advance(target, offsets.length * VEC_BYTES);
            },
          );
        });
        f.advance(cube, int.mul(depth, cubeBytes(order)));
        f.advance(row, Row.bytes);
      });
    },
  );
}

/** target[ab][column] = Σ over the bra's primitives and h of E[ab][h]·source[column][h]; a column is a ket's cd. */
export function braContractionKernel(order: number) {
  const columnBytes = hermiteCount(order) * VEC_BYTES;
  return defineKernel(
    `braContraction${order}`,
    ["source", "tiles", "depth", "primitiveCount", "pattern", "coefficients", "target", "targetStride"],
    (f, { tiles, target, targetStride, ...walk }) => {
      f.repeat(tiles, () => {
        const cell = f.int(target);
        forEachFunction(f, { ...walk, coefficientBytes: VEC_BYTES }, (sumsAt) => {
          sumsAt(unrolled(TILE, (k) => k * columnBytes)).forEach((sum, k) =>
            f.run(vec.store(cell, k * VEC_BYTES, sum)),
          );
          f.advance(cell, targetStride);
        });
        f.advance(walk.source, TILE * columnBytes);
        f.advance(target, TILE * VEC_BYTES);
      });
    },
  );
}

/** Copies one pair's coefficients, times their signs, into one lane of the bra's, padded with zero primitives. */
export const loadLaneKernel = defineKernel(
  "loadBraLane",
  ["target", "braDepth", "source", "depth", "pattern", "signs"],
  (f, { target, braDepth, source, depth, pattern, signs }) => {
    const entry = f.int(int.add(pattern, Pattern.entries));
    f.repeat(int.load(pattern, Pattern.functionCount), () => {
      const count = f.int(int.load(entry));
      const primitive = f.int(0);
      f.repeat(braDepth, () => {
        const present = f.int(int.less(primitive, depth));
        const sign = f.int(signs);
        f.repeat(count, () => {
          f.run(
            vec.storeLane(
              target,
              0,
              vec.select(present, vec.mul(vec.broadcast(source), vec.broadcast(sign)), vec.of(0)),
              0,
            ),
          );
          f.advance(target, VEC_BYTES);
          f.advance(source, int.mul(present, 8));
          f.advance(sign, 8);
        });
        f.advance(primitive, 1);
      });
      f.advance(signs, int.mul(count, 8));
      f.advance(entry, int.add(int.mul(int.mul(count, int.load(pattern, Pattern.maxDepth)), 4), 4));
    });
  },
);

/** The kernels give R at Q − P, which leaves the bra's coefficients with a factor (−1)^(t + u + v). */
export function braSigns({ order, hermites }: PairShape): Float64Array {
  const parities = hermitePowers(order).map(([t, u, v]) => 1 - 2 * ((t + u + v) % 2));
  const signs = new Float64Array(hermites.length);
  for (let k = 0; k < signs.length; k++) signs[k] = parities[hermites[k]];
  return signs;
}
