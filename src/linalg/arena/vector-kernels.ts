/**
 * Kernels on arrays of doubles in an arena. Each works on whole vectors, and on at least one, from its first address up
 * to `end`. A scalar is passed as the address of a double.
 */
import { fma, int, vec } from "../../codegen/expressions.js";
import { defineKernel, type KernelBody, unrolled } from "../../codegen/kernel.js";
import { sumLanes, transpose } from "../../codegen/lanes.js";
import type { Int, Variable } from "../../codegen/tree.js";

/** Runs the body, and moves every pointer on by a vector, until the first of them reaches the end. */
export function alongVectors(f: KernelBody, pointers: readonly Variable<"int">[], end: Int, body: () => void): void {
  const step = () => {
    body();
    for (const pointer of pointers) f.advance(pointer, f.vectorBytes);
  };
  f.doWhile(step, int.before(pointers[0], end));
}

/** target ← target + factor·source */
export const addScaledKernel = defineKernel(
  "addScaledVectors",
  ["target", "end", "source", "factor"],
  (f, { target, end, source, factor }) => {
    const scalar = f.vec(vec.broadcast(factor));
    alongVectors(f, [target, source], end, () => {
      f.run(vec.store(target, 0, fma(scalar, vec.load(source), vec.load(target))));
    });
  },
);

/** target ← factor·source */
export const scaleKernel = defineKernel(
  "scaleVectors",
  ["target", "end", "source", "factor"],
  (f, { target, end, source, factor }) => {
    const scalar = f.vec(vec.broadcast(factor));
    alongVectors(f, [target, source], end, () => {
      f.run(vec.store(target, 0, vec.mul(scalar, vec.load(source))));
    });
  },
);

export const dotKernel = defineKernel(
  "dotVectors",
  ["left", "end", "right", "result"],
  (f, { left, end, right, result }) => {
    const sums = f.vec(vec.of(0));
    alongVectors(f, [left, right], end, () => f.set(sums, fma(vec.load(left), vec.load(right), sums)));
    f.run(vec.storeLane(result, 0, sumLanes(f, [sums])));
  },
);

/** Adds `count` arrays to the target. The first lies `stride` bytes after the target, and each other as far after that. */
export const addArraysKernel = defineKernel(
  "addArrays",
  ["target", "end", "stride", "count"],
  (f, { target, end, stride, count }) => {
    const offset = f.int(0);
    f.repeat(count, () => {
      f.advance(offset, stride);
      const cell = f.int(target);
      alongVectors(f, [cell], end, () => {
        f.run(vec.store(cell, 0, vec.add(vec.load(cell), vec.load(int.add(cell, offset)))));
      });
    });
  },
);

/**
 * Writes the transposes of `squares` squares, each a vector's length both ways. They are read from `source` downwards,
 * and written from `target` to the right.
 */
export const transposeSquaresKernel = defineKernel(
  "transposeSquares",
  ["source", "target", "columnBytes", "squares"],
  (f, { source, target, columnBytes, squares }) => {
    f.repeat(squares, () => {
      const columns = unrolled(f.lanes, (k) => vec.load(int.add(source, int.mul(columnBytes, k))));
      for (const row of transpose(f, columns)) {
        f.run(vec.store(target, 0, row));
        f.advance(target, columnBytes);
      }
      f.advance(source, f.vectorBytes);
    });
  },
);

export const VECTOR_KERNELS = [addScaledKernel, scaleKernel, dotKernel, addArraysKernel, transposeSquaresKernel];
