/**
 * The kernels for moving the functions of one atom. ./hessian-tasks.ts has the notation. `potential` is the address of
 * the five rows v, and `products` that of the four sheets X and ∇X.
 */
import { fma, fmaFloats, int, vec } from "../../../codegen/expressions.js";
import { defineKernel, type Kernel, type KernelBody, unrolled } from "../../../codegen/kernel.js";
import { addLaneSums } from "../../../codegen/lanes.js";
import type { Int, Vec } from "../../../codegen/tree.js";
import { FLOAT_BYTES } from "../float-kernels.js";
import { alongRow, AXIS_PAIR_INDEX, AXIS_PAIRS, ROW_BYTES, sheetAlong, VALUE_AND_GRADIENT } from "../kernels.js";
import { POINT_SUMS, TAU_ROW } from "../plan.js";

const AXES = [0, 1, 2];

const inSheet = (row: Int, sheetBytes: Int, sheet: number): Vec => vec.load(int.add(row, int.mul(sheetBytes, sheet)));

const loadPotential = (f: KernelBody, potential: Int, at: Int): Vec[] =>
  unrolled(POINT_SUMS, (k) => f.vec(vec.load(int.add(potential, at), k * ROW_BYTES)));

/**
 * Adds what moving some functions along each axis does to ρ, ∇ρ and 2τ. The target has a sheet for each of those five,
 * and the three axes are consecutive rows.
 */
export const displacedSumsKernel = defineKernel(
  "displacedSums",
  ["values", "products", "sheetBytes", "functions", "target", "targetSheetBytes"],
  (f, { values, products, sheetBytes, functions, target, targetSheetBytes }) => {
    alongRow(f, 1, (at) => {
      const sums = unrolled(POINT_SUMS, () => AXES.map(() => f.vec(vec.of(0))));
      const add = (k: number, axis: number, a: Vec, b: Vec) => f.set(sums[k][axis], fma(a, b, sums[k][axis]));
      const valueRow = f.int(int.add(values, at));
      const productRow = f.int(int.add(products, at));
      f.repeat(functions, () => {
        const [x, ...gradientOfX] = unrolled(VALUE_AND_GRADIENT, (k) => f.vec(inSheet(productRow, sheetBytes, k)));
        for (const a of AXES) {
          const slope = f.vec(inSheet(valueRow, sheetBytes, sheetAlong(a)));
          add(0, a, slope, x);
          for (const c of AXES) {
            const bend = f.vec(inSheet(valueRow, sheetBytes, sheetAlong(a, c)));
            add(1 + c, a, bend, x);
            add(1 + c, a, slope, gradientOfX[c]);
            add(TAU_ROW, a, bend, gradientOfX[c]);
          }
        }
        for (const row of [valueRow, productRow]) f.advance(row, ROW_BYTES);
      });
      sums.forEach((ofAxes, k) => {
        const row = f.int(int.add(int.add(target, at), int.mul(targetSheetBytes, k)));
        ofAxes.forEach((sum, a) =>
          f.run(vec.store(row, a * ROW_BYTES, fma(vec.of(-2), sum, vec.load(row, a * ROW_BYTES)))),
        );
      });
    });
  },
);

/** Adds Σ ∂a∂bφ·(v_ρ·X + v_∇·∇X) + ∂a∂b∇φ·(v_∇·X + v_τ·∇X) to one double for each of the AXIS_PAIRS. */
export const oneCenterKernel = defineKernel(
  "oneCenterCurvature",
  ["values", "valueSheetBytes", "products", "sheetBytes", "functions", "potential", "target"],
  (f, { values, valueSheetBytes, products, sheetBytes, functions, potential, target }) => {
    const sums = AXIS_PAIRS.map(() => f.vec(vec.of(0)));
    f.repeat(functions, () => {
      alongRow(f, 1, (at) => {
        const v = loadPotential(f, potential, at);
        const valueRow = f.int(int.add(values, at));
        const x = unrolled(VALUE_AND_GRADIENT, (k) => f.vec(inSheet(int.add(products, at), sheetBytes, k)));
        const ofValue = f.vec(AXES.reduce((total, c) => fma(v[1 + c], x[1 + c], total), vec.mul(v[0], x[0])));
        const ofGradient = AXES.map((c) => f.vec(fma(v[TAU_ROW], x[1 + c], vec.mul(v[1 + c], x[0]))));
        AXIS_PAIRS.forEach(([a, b], k) => {
          const start = fma(inSheet(valueRow, valueSheetBytes, sheetAlong(a, b)), ofValue, sums[k]);
          const third = (c: number) => inSheet(valueRow, valueSheetBytes, sheetAlong(a, b, c));
          f.set(
            sums[k],
            AXES.reduce((total, c) => fma(third(c), ofGradient[c], total), start),
          );
        });
      });
      for (const sheet of [values, products]) f.advance(sheet, ROW_BYTES);
    });
    addLaneSums(f, target, sums);
  },
);

/** target = ½·v_ρ·value + v_∇·(x, y, z), for four sheets. */
export const halfPotentialKernel = defineKernel(
  "halfPotential",
  ["target", "value", "x", "y", "z", "potential", "functions"],
  (f, { target, value, x, y, z, potential, functions }) => {
    f.repeat(functions, () => {
      alongRow(f, 1, (at) => {
        const v = (k: number) => vec.load(int.add(potential, at), k * ROW_BYTES);
        const start = vec.mul(vec.mul(vec.of(0.5), v(0)), vec.load(int.add(value, at)));
        const sum = [x, y, z].reduce((total, sheet, c) => fma(v(1 + c), vec.load(int.add(sheet, at)), total), start);
        f.run(vec.store(int.add(target, at), 0, sum));
      });
      for (const sheet of [target, value, x, y, z]) f.advance(sheet, ROW_BYTES);
    });
  },
);

/** Writes minus the sum of the three rows of each of some bodies. */
export const negatedTotalKernel = defineKernel(
  "negatedTotal",
  ["first", "bodies", "target"],
  (f, { first, bodies, target }) => {
    alongRow(f, 1, (at) => {
      const sums = AXES.map(() => f.vec(vec.of(0)));
      const row = f.int(int.add(first, at));
      f.repeat(bodies, () => {
        sums.forEach((sum, a) => f.set(sum, vec.sub(sum, vec.load(row, a * ROW_BYTES))));
        f.advance(row, 3 * ROW_BYTES);
      });
      sums.forEach((sum, a) => f.run(vec.store(int.add(target, at), a * ROW_BYTES, sum)));
    });
  },
);

/** The two-centre kernels see this many sheets: ∇φ and h, or the second derivatives of φ. */
export const PAIR_SHEETS = 6;

/** The pairs of sheets, of the atom A and of the atom B, whose products make the derivative by axes a of A and b of B. */
const PAIRINGS = {
  Slopes: (a: number, b: number) => [
    [a, 3 + b],
    [3 + a, b],
  ],
  Bends: (a: number, b: number) => AXES.map((c) => [AXIS_PAIR_INDEX[a][c], AXIS_PAIR_INDEX[b][c]]),
};

/**
 * Works on one vector of points, in floats, with the sheets packed as [function][sheet]. It takes one atom B, whose
 * functions are at `own`, and the first `atoms` atoms A, whose numbers of functions are listed in `counts`. For each A it
 * adds weights·Σ sheet[μ]·D[μ][ν]·sheet[ν] to nine vectors of the target.
 */
const defineTwoCenter = (pairing: keyof typeof PAIRINGS) =>
  defineKernel(
    `twoCenter${pairing}`,
    ["others", "counts", "atoms", "own", "ownCount", "density", "weights", "target"],
    (f, { others, counts, atoms, own, ownCount, density, weights, target }) => {
      f.repeat(atoms, () => {
        const sums = unrolled(9, () => f.vec(vec.of(0)));
        f.repeat(int.load(counts), () => {
          const products = unrolled(PAIR_SHEETS, () => f.vec(vec.of(0)));
          const row = f.int(own);
          f.repeat(ownCount, () => {
            const element = f.vec(vec.broadcastFloat(density));
            products.forEach((sum, k) => f.set(sum, fmaFloats(vec.load(row, k * f.vectorBytes), element, sum)));
            f.advance(row, PAIR_SHEETS * f.vectorBytes);
            f.advance(density, FLOAT_BYTES);
          });
          const sheets = unrolled(PAIR_SHEETS, (k) => f.vec(vec.load(others, k * f.vectorBytes)));
          sums.forEach((sum, k) => {
            for (const [ofA, ofB] of PAIRINGS[pairing](Math.floor(k / 3), k % 3))
              f.set(sum, fmaFloats(sheets[ofA], products[ofB], sum));
          });
          f.advance(others, PAIR_SHEETS * f.vectorBytes);
        });
        sums.forEach((sum, k) =>
          f.run(
            vec.store(
              target,
              k * f.vectorBytes,
              fmaFloats(sum, vec.load(weights), vec.load(target, k * f.vectorBytes)),
            ),
          ),
        );
        f.advance(target, 9 * f.vectorBytes);
        f.advance(counts, 4);
      });
    },
  );

export const twoCenterSlopesKernel = defineTwoCenter("Slopes");
export const twoCenterBendsKernel = defineTwoCenter("Bends");

export const DISPLACEMENT_KERNELS: readonly Kernel[] = [
  displacedSumsKernel,
  oneCenterKernel,
  halfPotentialKernel,
  negatedTotalKernel,
  twoCenterSlopesKernel,
  twoCenterBendsKernel,
];
