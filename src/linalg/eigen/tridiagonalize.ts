/**
 * Householder's reduction of a symmetric matrix to tridiagonal form, from its last column to its first. A reflection
 * I − v·vᵀ changes the rest of the matrix to A + v·wᵀ + w·vᵀ, with w = ½(vᵀAv)·v − A·v. That update is put off until the
 * next reflection is known, so that one pass over the matrix does both it and the next product A·v.
 */
import type { AddressSpace } from "../../codegen/address-space.js";
import type { Arena } from "../../codegen/arena.js";
import type { KernelArguments } from "../../codegen/kernel.js";
import { shareCalls } from "../../codegen/shared-calls.js";
import { addScaledKernel, dotKernel, scaleKernel } from "../arena/vector-kernels.js";
import { range, roundUp } from "../vector.js";
import { updateAndMultiplyKernel } from "./kernels.js";

/** A column whose other elements have a smaller sum of squares needs no reflection, and would risk an underflow. */
const NEGLIGIBLE_SQUARES = 1e-200;
/**
 * Threads share a pass in strips of columns with about this many elements. The strips do not depend on the number of
 * threads, and so neither does the result.
 */
const STRIP_ELEMENTS = 50_000;
const MAX_STRIPS = 64;
/** The pass takes as long for each vector as this many multiply-adds. */
const PASS_WORK = 32;

const stripCount = (size: number): number =>
  Math.max(1, Math.min(MAX_STRIPS, Math.floor((size * size) / 2 / STRIP_ELEMENTS)));

/** The addresses of the reduction's data. */
export interface Reduction {
  readonly size: number;
  /** The size in whole vectors, which is also the matrix's stride. */
  readonly padded: number;
  readonly matrix: number;
  /** The vectors of the update that is still pending. */
  readonly u: number;
  readonly w: number;
  /** Each strip's part of A·v. */
  readonly products: readonly number[];
  readonly scalar: number;
}

export function placeReduction(space: AddressSpace, size: number, lanes: number): Reduction {
  const padded = roundUp(size, lanes);
  const takeVector = () => space.take(8 * padded);
  return {
    size,
    padded,
    matrix: space.take(8 * padded * padded),
    u: takeVector(),
    w: takeVector(),
    products: range(stripCount(size)).map(takeVector),
    scalar: space.take(8),
  };
}

export interface Tridiagonal {
  readonly diagonal: Float64Array;
  readonly offDiagonal: Float64Array;
}

/**
 * Reads the upper triangle and the whole squares on the diagonal, whose padding must be zero. It leaves in the top k
 * places of column k the v of the reflection that cleared that column.
 */
export function tridiagonalize(arena: Arena, reduction: Reduction): Tridiagonal {
  const { size, padded, matrix, u, w, products, scalar } = reduction;
  const { doubles } = arena;
  const { lanes } = arena.target;
  const vectors = new VectorRoutines(arena, scalar);
  const diagonal = new Float64Array(size);
  const offDiagonal = new Float64Array(size);
  arena.doublesAt(u, padded).fill(0);
  arena.doublesAt(w, padded).fill(0);

  for (let k = size - 1; k >= 0; k--) {
    const column = matrix + 8 * k * padded;
    const length = roundUp(k + 1, lanes);
    vectors.addScaled(column, doubles[w / 8 + k], u, length);
    vectors.addScaled(column, doubles[u / 8 + k], w, length);
    diagonal[k] = doubles[column / 8 + k];
    if (k === 0) break;

    // The pass works on whole vectors and pairs of columns. Zeros keep it from changing or reading those beyond k.
    doubles.fill(0, column / 8 + k, column / 8 + length);
    doubles.fill(0, u / 8 + k, u / 8 + length);
    doubles.fill(0, w / 8 + k, w / 8 + length);
    offDiagonal[k - 1] = makeReflection(vectors, doubles, column, k, length);
    const strips = stripsOf(reduction, k, lanes);
    shareCalls(arena, updateAndMultiplyKernel, strips, (PASS_WORK * k * k) / 2 / lanes);

    doubles.fill(0, w / 8, w / 8 + length);
    for (let strip = 0; strip < strips.length; strip++) {
      const { firstColumn, columnPairs } = strips[strip];
      vectors.addScaled(w, -1, products[strip], firstColumn + 2 * columnPairs);
    }
    vectors.addScaled(w, -0.5 * vectors.dot(column, w, length), column, length);
    doubles.copyWithin(u / 8, column / 8, column / 8 + length);
  }
  return { diagonal, offDiagonal };
}

/** Cuts the first k columns into strips of about equal area. */
function stripsOf({ padded, matrix, u, w, products }: Reduction, k: number, lanes: number) {
  const columnBytes = 8 * padded;
  const v = matrix + k * columnBytes;
  const count = stripCount(k);
  const strips: KernelArguments<typeof updateAndMultiplyKernel>[] = [];
  let firstColumn = 0;
  for (let strip = 1; strip <= count; strip++) {
    const end = Math.min(k, roundUp(k * Math.sqrt(strip / count), lanes));
    if (end === firstColumn) continue;
    const columnPairs = Math.ceil((end - firstColumn) / 2);
    strips.push({ matrix, columnBytes, firstColumn, columnPairs, u, w, v, product: products[strips.length] });
    firstColumn = end;
  }
  return strips;
}

/** Turns the first k elements into the v that reflects them onto their last axis, and returns what lands there. */
function makeReflection(vectors: VectorRoutines, doubles: Float64Array, x: number, k: number, length: number): number {
  const lastPlace = x / 8 + k - 1;
  const last = doubles[lastPlace];
  doubles[lastPlace] = 0;
  const others = vectors.dot(x, x, length);
  if (others < NEGLIGIBLE_SQUARES) {
    doubles.fill(0, x / 8, lastPlace);
    return last;
  }
  const norm = (last < 0 ? -1 : 1) * Math.sqrt(others + last * last);
  doubles[lastPlace] = last + norm;
  vectors.scale(x, 1 / Math.sqrt(norm * (last + norm)), length);
  return -norm;
}

/** The kernels on vectors, with their scalars passed as numbers. Lengths are rounded up to whole vectors. */
class VectorRoutines {
  private readonly runAddScaled;
  private readonly runScale;
  private readonly runDot;

  constructor(
    private readonly arena: Arena,
    private readonly scalar: number,
  ) {
    this.runAddScaled = arena.bind(addScaledKernel);
    this.runScale = arena.bind(scaleKernel);
    this.runDot = arena.bind(dotKernel);
  }

  addScaled(target: number, factor: number, source: number, length: number): void {
    this.arena.doubles[this.scalar / 8] = factor;
    this.runAddScaled({ target, end: target + 8 * length, source, factor: this.scalar });
  }

  scale(target: number, factor: number, length: number): void {
    this.arena.doubles[this.scalar / 8] = factor;
    this.runScale({ target, end: target + 8 * length, source: target, factor: this.scalar });
  }

  dot(left: number, right: number, length: number): number {
    this.runDot({ left, end: left + 8 * length, right, result: this.scalar });
    return this.arena.doubles[this.scalar / 8];
  }
}
