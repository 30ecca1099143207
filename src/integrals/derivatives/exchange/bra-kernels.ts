/** The bras' side of the gradient: X from the weights Γ, and the derivatives by E_ab from Y. Each is the other's transpose. */
import { fma, int, vec } from "../../../codegen/expressions.js";
import { defineKernel, type KernelBody, unrolled } from "../../../codegen/kernel.js";
import type { Int, Variable, Vec } from "../../../codegen/tree.js";

/**
 * `pattern` has for each of `hermites` Hermite Gaussians its number of coefficients, and then the offset of each one's row of
 * `weights`. `coefficients` has a vector for each primitive and coefficient, in that same order. `columns` is X or Y.
 */
const PARAMETERS = [
  "weights",
  "columnCount",
  "pattern",
  "hermites",
  "depth",
  "coefficients",
  "columns",
  "columnBytes",
  "primitiveStride",
] as const;
type Parameters = Record<(typeof PARAMETERS)[number], Variable<"int">>;

/** Runs a loop over the coefficients of one Hermite Gaussian, with the addresses of each one's weights and of its own vector. */
type ForEachCoefficient = (visit: (weights: Int, coefficient: Int) => void) => void;

/** `visit` emits the work of one Hermite Gaussian of one primitive, given its address in each column of a tile. */
function forEachHermite(
  f: KernelBody,
  parameters: Parameters,
  visit: (cells: readonly Int[], forEachCoefficient: ForEachCoefficient) => void,
): void {
  const { weights, columnCount, pattern, hermites, depth, coefficients, columns, columnBytes, primitiveStride } =
    parameters;
  for (const tile of [f.target.accumulators - 2, 8, 4, 2, 1]) {
    f.while(int.atLeast(columnCount, tile), () => {
      const coefficient = f.int(coefficients);
      const first = f.int(columns);
      f.repeat(depth, () => {
        const entry = f.int(pattern);
        const cell = f.int(first);
        f.repeat(hermites, () => {
          const cells = unrolled(tile, (column) => int.add(cell, int.mul(columnBytes, column)));
          visit(cells, (visitCoefficient) => {
            const last = f.int(int.add(entry, int.mul(int.load(entry), 4)));
            f.while(int.before(entry, last), () => {
              f.advance(entry, 4);
              visitCoefficient(f.int(int.add(weights, int.load(entry))), coefficient);
              f.advance(coefficient, f.vectorBytes);
            });
          });
          f.advance(entry, 4);
          f.advance(cell, f.vectorBytes);
        });
        f.advance(first, primitiveStride);
      });
      f.advance(weights, tile * f.vectorBytes);
      f.advance(columns, int.mul(columnBytes, tile));
      f.advance(columnCount, -tile);
    });
  }
}

/** X[column][h] = Σ Γ[ab][column]·E_ab,h for each primitive. */
export const braWeightsKernel = defineKernel("gradientBraWeights", PARAMETERS, (f, parameters) => {
  forEachHermite(f, parameters, (cells, forEachCoefficient) => {
    const sums = cells.map(() => f.vec(vec.of(0)));
    forEachCoefficient((weights, coefficient) => {
      const factor = f.vec(vec.load(coefficient));
      sums.forEach((sum, column) => f.set(sum, fma(vec.load(weights, column * f.vectorBytes), factor, sum)));
    });
    sums.forEach((sum, column) => f.run(vec.store(cells[column], 0, sum)));
  });
});

/** A long sum is taken in this many parts, which hides the latency of a multiply-add. */
const CHAINS = 3;

/** Adds Σ Γ[ab][column]·Y[column][h] to the vector of each primitive's coefficient E_ab,h. */
export const braAdjointsKernel = defineKernel("gradientBraAdjoints", PARAMETERS, (f, parameters) => {
  forEachHermite(f, parameters, (cells, forEachCoefficient) => {
    const values = cells.map((cell) => f.vec(vec.load(cell)));
    forEachCoefficient((weights, adjoint) => {
      const chains: Vec[] = [vec.load(adjoint)];
      values.forEach((value, column) => {
        const weight = vec.load(weights, column * f.vectorBytes);
        const chain = column % CHAINS;
        chains[chain] = chain < chains.length ? fma(weight, value, chains[chain]) : vec.mul(weight, value);
      });
      f.run(vec.store(adjoint, 0, chains.reduce(vec.add)));
    });
  });
});

/** Adds the three vectors that each of `count` kets has left for each primitive at `source` to that primitive's `forces`. */
export const braForcesKernel = defineKernel(
  "gradientBraForces",
  ["source", "count", "ketStride", "depth", "primitiveStride", "forces"],
  (f, { source, count, ketStride, depth, primitiveStride, forces }) => {
    f.repeat(depth, () => {
      const sums = unrolled(3, (axis) => f.vec(vec.load(forces, axis * f.vectorBytes)));
      const ket = f.int(source);
      f.repeat(count, () => {
        sums.forEach((sum, axis) => f.set(sum, vec.add(sum, vec.load(ket, axis * f.vectorBytes))));
        f.advance(ket, ketStride);
      });
      sums.forEach((sum, axis) => f.run(vec.store(forces, axis * f.vectorBytes, sum)));
      f.advance(source, primitiveStride);
      f.advance(forces, 3 * f.vectorBytes);
    });
  },
);
