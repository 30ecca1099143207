/** The loops of the symmetric eigenproblem. */
import { fma, int, vec } from "../../codegen/expressions.js";
import { defineKernel, unrolled } from "../../codegen/kernel.js";
import { sumLanes, transpose } from "../../codegen/lanes.js";
import type { Int, Target, Vec } from "../../codegen/tree.js";
import { alongVectors } from "../arena/vector-kernels.js";

/** The eigenvectors are built in panels of this many vectors' rows, each of which stays in the cache. */
const PANEL_VECTORS = 4;
export const panelRows = ({ lanes }: Target): number => PANEL_VECTORS * lanes;

/**
 * In one pass over a strip of the upper triangle, two columns at a time: A ← A + u·wᵀ + w·uᵀ, then product ← A·v.
 * The squares on the diagonal, a vector's length each way, are kept whole, and the strip starts with one of them.
 */
export const updateAndMultiplyKernel = defineKernel(
  "updateAndMultiply",
  ["matrix", "columnBytes", "firstColumn", "columnPairs", "u", "w", "v", "product"],
  (f, { matrix, columnBytes, firstColumn, columnPairs, u, w, v, product }) => {
    // This is the offset of the pair's first column within a vector such as u.
    const own = f.int(int.mul(firstColumn, 8));
    const cleared = f.int(product);
    const end = f.int(int.add(int.add(product, own), int.mul(columnPairs, 16)));
    alongVectors(f, [cleared], end, () => f.run(vec.store(cleared, 0, vec.of(0))));
    f.advance(matrix, int.mul(firstColumn, columnBytes));
    f.repeat(columnPairs, () => {
      const scalars = (vector: Int) => unrolled(2, (j) => f.vec(vec.broadcast(int.add(vector, own), 8 * j)));
      const columnU = scalars(u);
      const columnW = scalars(w);
      const columnV = scalars(v);
      const dots = unrolled(2, () => f.vec(vec.of(0)));
      const columns = [matrix, f.int(int.add(matrix, columnBytes))];
      const row = f.int(0);
      const update = () => {
        const [rowU, rowW, rowV] = [u, w, v].map((vector) => f.vec(vec.load(int.add(vector, row))));
        return columns.map((column, j) => {
          const cell = f.int(int.add(column, row));
          const value = f.vec(fma(rowU, columnW[j], fma(rowW, columnU[j], vec.load(cell))));
          f.run(vec.store(cell, 0, value));
          f.set(dots[j], fma(value, rowV, dots[j]));
          return value;
        });
      };
      const diagonal = f.int(int.and(own, -f.vectorBytes));
      f.while(int.before(row, diagonal), () => {
        const [first, second] = update();
        const cell = f.int(int.add(product, row));
        f.run(vec.store(cell, 0, fma(first, columnV[0], fma(second, columnV[1], vec.load(cell)))));
        f.advance(row, f.vectorBytes);
      });
      update();
      const sums = f.vec(sumLanes(f, dots));
      for (const j of [0, 1]) f.run(vec.storeLane(int.add(product, own), 8 * j, sums, j));
      f.advance(own, 16);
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
      const cell = f.int(panel);
      const element = f.int(int.add(matrix, int.mul(last, columnBytes)));
      f.repeat(last, () => {
        visit(cell, element);
        f.advance(cell, PANEL_VECTORS * f.vectorBytes);
        f.advance(element, 8);
      });
    };
    f.while(last, () => {
      const dots = unrolled(PANEL_VECTORS, () => f.vec(vec.of(0)));
      alongColumns((cell, element) => {
        const v = f.vec(vec.broadcast(element));
        dots.forEach((dot, i) => f.set(dot, fma(vec.load(cell, i * f.vectorBytes), v, dot)));
      });
      dots.forEach((dot) => f.set(dot, vec.sub(vec.of(0), dot)));
      alongColumns((cell, element) => {
        const v = f.vec(vec.broadcast(element));
        dots.forEach((dot, i) =>
          f.run(vec.store(cell, i * f.vectorBytes, fma(dot, v, vec.load(cell, i * f.vectorBytes)))),
        );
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
    const cell = f.int(int.add(panel, int.mul(int.load(run), PANEL_VECTORS * f.vectorBytes)));
    const carried = unrolled(PANEL_VECTORS, (i) => f.vec(vec.load(cell, i * f.vectorBytes)));
    f.repeat(int.load(run, 4), () => {
      f.advance(run, 16);
      const cosine = f.vec(vec.broadcast(run));
      const sine = f.vec(vec.broadcast(run, 8));
      const minusSine = f.vec(vec.sub(vec.of(0), sine));
      carried.forEach((left, i) => {
        const right = f.vec(vec.load(cell, PANEL_VECTORS * f.vectorBytes + i * f.vectorBytes));
        f.run(vec.store(cell, i * f.vectorBytes, fma(cosine, left, vec.mul(sine, right))));
        f.set(left, fma(minusSine, left, vec.mul(cosine, right)));
      });
      f.advance(cell, PANEL_VECTORS * f.vectorBytes);
    });
    carried.forEach((left, i) => f.run(vec.store(cell, i * f.vectorBytes, left)));
    f.advance(run, 16);
  });
});

/** An element counts as large as another that is this many times larger, so that rounding cannot choose among equals. */
const SIGN_MARGIN = 1.000001;

const absolute = (value: Vec): Vec => vec.max(value, vec.sub(vec.of(0), value));

/**
 * Copies eigenvectors out of the panels into consecutive columns, each with the sign that makes the first of its
 * largest elements positive. `sources` lists where each starts in the first panel. A column has room for whole panels.
 */
export const readEigenvectorsKernel = defineKernel(
  "readEigenvectors",
  ["sources", "count", "panels", "panelBytes", "target"],
  (f, { sources, count, panels, panelBytes, target }) => {
    f.repeat(count, () => {
      const column = f.int(target);
      const source = f.int(int.load(sources));
      const largestOfLane = f.vec(vec.of(0));
      f.repeat(panels, () => {
        for (let i = 0; i < PANEL_VECTORS; i++) {
          const value = f.vec(vec.load(source, i * f.vectorBytes));
          f.run(vec.store(target, i * f.vectorBytes, value));
          f.set(largestOfLane, vec.max(largestOfLane, absolute(value)));
        }
        f.advance(source, panelBytes);
        f.advance(target, PANEL_VECTORS * f.vectorBytes);
      });
      const everyLane = transpose(
        f,
        unrolled(f.lanes, () => largestOfLane),
      );
      const large = f.vec(vec.div(everyLane.reduce(vec.max), vec.of(SIGN_MARGIN)));

      const cell = f.int(column);
      // The least positive double has the integer 1 in its low bits.
      const isSmall = vec.whereLess(absolute(vec.broadcast(cell)), large, vec.of(Number.MIN_VALUE), vec.of(0));
      f.while(vec.lowBits(isSmall, 0), () => f.advance(cell, 8));
      const sign = f.vec(vec.whereLess(vec.broadcast(cell), vec.of(0), vec.of(-1), vec.of(1)));
      alongVectors(f, [column], target, () => f.run(vec.store(column, 0, vec.mul(sign, vec.load(column)))));
      f.advance(sources, 4);
    });
  },
);

export const EIGEN_KERNELS = [updateAndMultiplyKernel, reflectKernel, rotateKernel, readEigenvectorsKernel];
