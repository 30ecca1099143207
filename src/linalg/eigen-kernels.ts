/** The three O(n³) loops of the symmetric eigenproblem. */
import { type Int, int, vec, VEC_BYTES } from "../codegen/expressions.js";
import { defineKernel, unrolled } from "../codegen/kernel.js";
import { fma } from "../codegen/wasm/multiply-add.js";

/** The eigenvectors are built in panels of this many rows, each of which stays in the cache. */
export const PANEL_ROWS = 8;
const PANEL_VECTORS = PANEL_ROWS / 2;
const PANEL_COLUMN_BYTES = PANEL_ROWS * 8;

/** Four vectors, interleaved two elements at a time so that one pointer walks them all. */
export const Sweep = { u: 0, w: 16, v: 32, product: 48, bytes: 64 } as const;

/**
 * In one pass over the upper triangle, two columns at a time: A ← A + u·wᵀ + w·uᵀ, then product ← A·v.
 * The 2 × 2 blocks on the diagonal are kept whole.
 */
export const updateAndMultiplyKernel = defineKernel(
  "updateAndMultiply",
  ["matrix", "columnBytes", "columnPairs", "vectors"],
  (f, { matrix, columnBytes, columnPairs, vectors }) => {
    const diagonal = f.int(vectors);
    f.repeat(columnPairs, () => {
      const scalars = (field: number) => unrolled(2, (j) => f.vec(vec.broadcast(diagonal, field + 8 * j)));
      const [u, w, v] = [scalars(Sweep.u), scalars(Sweep.w), scalars(Sweep.v)];
      const dots = unrolled(2, () => f.vec(vec.of(0)));
      const cells = [f.int(matrix), f.int(int.add(matrix, columnBytes))];
      const update = (rows: Int) => {
        const [rowU, rowW, rowV] = [Sweep.u, Sweep.w, Sweep.v].map((field) => f.vec(vec.load(rows, field)));
        return cells.map((cell, j) => {
          const value = f.vec(fma(rowU, w[j], fma(rowW, u[j], vec.load(cell))));
          f.run(vec.store(cell, 0, value));
          f.set(dots[j], fma(value, rowV, dots[j]));
          f.advance(cell, VEC_BYTES);
          return value;
        });
      };
      const rows = f.int(vectors);
      f.while(int.before(rows, diagonal), () => {
        const [first, second] = update(rows);
        f.run(vec.store(rows, Sweep.product, fma(first, v[0], fma(second, v[1], vec.load(rows, Sweep.product)))));
        f.advance(rows, Sweep.bytes);
      });
      update(diagonal);
      const [first, second] = dots;
      f.run(
        vec.store(diagonal, Sweep.product, vec.add(vec.shuffle(first, second, 0, 2), vec.shuffle(first, second, 1, 3))),
      );
      f.advance(diagonal, Sweep.bytes);
      f.advance(matrix, int.mul(columnBytes, 2));
    });
  },
);

/** Multiplies a panel from the right by I − v·vᵀ, for v in the top k places of column k, from k = `last` down to 1. */
export const reflectKernel = defineKernel(
  "reflectPanel",
  ["panel", "matrix", "columnBytes", "last"],
  (f, { panel, matrix, columnBytes, last }) => {
    const alongColumns = (visit: (cell: Int, element: Int) => void) => {
      const [cell, element] = [f.int(panel), f.int(int.add(matrix, int.mul(last, columnBytes)))];
      f.repeat(last, () => {
        visit(cell, element);
        f.advance(cell, PANEL_COLUMN_BYTES);
        f.advance(element, 8);
      });
    };
    f.while(last, () => {
      const dots = unrolled(PANEL_VECTORS, () => f.vec(vec.of(0)));
      alongColumns((cell, element) => {
        const v = f.vec(vec.broadcast(element));
        dots.forEach((dot, i) => f.set(dot, fma(vec.load(cell, i * VEC_BYTES), v, dot)));
      });
      dots.forEach((dot) => f.set(dot, vec.sub(vec.of(0), dot)));
      alongColumns((cell, element) => {
        const v = f.vec(vec.broadcast(element));
        dots.forEach((dot, i) => f.run(vec.store(cell, i * VEC_BYTES, fma(dot, v, vec.load(cell, i * VEC_BYTES)))));
      });
      f.advance(last, -1);
    });
  },
);

/**
 * Applies runs of plane rotations to a panel's columns. A run takes 16 bytes for two integers, its first
 * column k and its length, and 16 for the cosine and sine of each rotation, of (k, k + 1), (k + 1, k + 2), …
 */
export const rotateKernel = defineKernel("rotatePanel", ["panel", "run", "end"], (f, { panel, run, end }) => {
  f.while(int.before(run, end), () => {
    const cell = f.int(int.add(panel, int.mul(int.load(run), PANEL_COLUMN_BYTES)));
    const carried = unrolled(PANEL_VECTORS, (i) => f.vec(vec.load(cell, i * VEC_BYTES)));
    f.repeat(int.load(run, 4), () => {
      f.advance(run, 16);
      const [cosine, sine] = [f.vec(vec.broadcast(run)), f.vec(vec.broadcast(run, 8))];
      const minusSine = f.vec(vec.sub(vec.of(0), sine));
      carried.forEach((left, i) => {
        const right = f.vec(vec.load(cell, PANEL_COLUMN_BYTES + i * VEC_BYTES));
        f.run(vec.store(cell, i * VEC_BYTES, fma(cosine, left, vec.mul(sine, right))));
        f.set(left, fma(minusSine, left, vec.mul(cosine, right)));
      });
      f.advance(cell, PANEL_COLUMN_BYTES);
    });
    carried.forEach((left, i) => f.run(vec.store(cell, i * VEC_BYTES, left)));
    f.advance(run, 16);
  });
});
