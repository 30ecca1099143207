/**
 * The kernels of ./change-group.ts. Each lane of a vector of floats belongs to another change of the density, so a "row"
 * here has one vector for each point. ../float-kernels.ts explains panels and slices.
 */
import { fmaFloats, int, vec } from "../../../codegen/expressions.js";
import { defineKernel, type Kernel, type KernelBody, unrolled } from "../../../codegen/kernel.js";
import type { Int, Variable } from "../../../codegen/tree.js";
import { addToTile, emptyTile, FLOAT_BYTES } from "../float-kernels.js";
import { BLOCK_POINTS } from "../kernels.js";

/**
 * Some terms, each of which pairs a row with a sheet in panels. `outer` is the first sheet at the first of a tile's
 * lines, and `rows` is the first row. The next term is `outerStep` and `rowStep` bytes further on.
 */
const TERMS = ["outer", "outerPanelBytes", "terms", "outerStep", "rows", "rowStep"] as const;
type Terms = Record<(typeof TERMS)[number], Variable<"int">>;

/** Emits a loop over the panels of points. `forTerms` emits a loop over the terms at the panel in hand. */
function alongPanels(
  f: KernelBody,
  { outer, outerPanelBytes, terms, outerStep, rows, rowStep }: Terms,
  body: (forTerms: (visit: (sheet: Int, row: Int) => void) => void) => void,
): void {
  const [, points] = f.target.productTile;
  f.repeat(BLOCK_POINTS / points, () => {
    body((visit) => {
      const sheet = f.int(outer);
      const row = f.int(rows);
      f.repeat(terms, () => {
        visit(sheet, row);
        f.advance(sheet, outerStep);
        f.advance(row, rowStep);
      });
    });
    f.advance(outer, outerPanelBytes);
    f.advance(rows, points * f.vectorBytes);
  });
}

const floatIn = (f: KernelBody, panel: Int, line: number, point: number) =>
  vec.broadcastFloat(panel, (line * f.target.productTile[1] + point) * FLOAT_BYTES);

/** For each term, row[point] += Σ outer[line][point]·inner[d][point]·coefficients[d][line], over one tile of lines. */
export const sumChangesKernel = defineKernel(
  "sumChanges",
  ["inner", "innerPanelBytes", "depth", "coefficients", "depthBytes", "lineBytes", ...TERMS],
  (f, parameters) => {
    const { inner, innerPanelBytes, depth, coefficients, depthBytes, lineBytes } = parameters;
    const [lines, points] = f.target.productTile;
    const lineOffsets = unrolled(lines, (line) => f.int(int.mul(lineBytes, line)));
    alongPanels(f, parameters, (forTerms) => {
      const tile = emptyTile(f);
      const panel = f.int(inner);
      const coefficient = f.int(coefficients);
      f.repeat(depth, () => {
        const loaded = lineOffsets.map((offset) => f.vec(vec.load(int.add(coefficient, offset))));
        addToTile(f, tile, loaded, (point) => floatIn(f, panel, 0, point));
        f.advance(panel, points * FLOAT_BYTES);
        f.advance(coefficient, depthBytes);
      });
      forTerms((sheet, row) =>
        tile.forEach((sums, point) => {
          const before = vec.load(row, point * f.vectorBytes);
          const after = sums.reduce(
            (total, sum, line) => fmaFloats(sum, floatIn(f, sheet, line, point), total),
            before,
          );
          f.run(vec.store(row, point * f.vectorBytes, after));
        }),
      );
      f.advance(inner, innerPanelBytes);
    });
  },
);

/** slice[point][line] = Σ row[point]·outer[line][point] over the terms. */
export const weighLinesKernel = defineKernel("weighLines", ["slice", ...TERMS], (f, parameters) => {
  const { slice } = parameters;
  const [lines, points] = f.target.productTile;
  alongPanels(f, parameters, (forTerms) => {
    const tile = emptyTile(f);
    forTerms((sheet, row) =>
      tile.forEach((sums, point) => {
        const factor = f.vec(vec.load(row, point * f.vectorBytes));
        sums.forEach((sum, line) => f.set(sum, fmaFloats(factor, floatIn(f, sheet, line, point), sum)));
      }),
    );
    tile.flat().forEach((sum, k) => f.run(vec.store(slice, k * f.vectorBytes, sum)));
    f.advance(slice, lines * points * f.vectorBytes);
  });
});

/** target[point] += factors[point]·source[point], with one float for each point in `factors`. */
export const addScaledRowKernel = defineKernel(
  "addScaledRow",
  ["target", "factors", "source"],
  (f, { target, factors, source }) => {
    f.repeat(BLOCK_POINTS, () => {
      f.run(vec.store(target, 0, fmaFloats(vec.broadcastFloat(factors), vec.load(source), vec.load(target))));
      for (const row of [target, source]) f.advance(row, f.vectorBytes);
      f.advance(factors, FLOAT_BYTES);
    });
  },
);

/** Copies the listed vectors of the source to consecutive ones. */
export const gatherVectorsKernel = defineKernel(
  "gatherVectors",
  ["source", "list", "count", "target"],
  (f, { source, list, count, target }) => {
    f.repeat(count, () => {
      f.run(vec.store(target, 0, vec.load(int.add(source, int.mul(int.load(list), f.vectorBytes)))));
      f.advance(list, 4);
      f.advance(target, f.vectorBytes);
    });
  },
);

/** Adds consecutive vectors of floats to the listed pairs of vectors of doubles. */
export const scatterVectorsKernel = defineKernel(
  "scatterVectors",
  ["source", "list", "count", "target"],
  (f, { source, list, count, target }) => {
    f.repeat(count, () => {
      const place = f.int(int.add(target, int.mul(int.load(list), 2 * f.vectorBytes)));
      for (const half of [0, 1]) {
        const added = vec.loadFloats(source, (half * f.vectorBytes) / 2);
        f.run(vec.store(place, half * f.vectorBytes, vec.add(vec.load(place, half * f.vectorBytes), added)));
      }
      f.advance(list, 4);
      f.advance(source, f.vectorBytes);
    });
  },
);

export const CHANGE_KERNELS: readonly Kernel[] = [
  sumChangesKernel,
  weighLinesKernel,
  addScaledRowKernel,
  gatherVectorsKernel,
  scatterVectorsKernel,
];
