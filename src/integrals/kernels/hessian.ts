/** The kernel that Hessians add: twice differentiated integrals times their weights, summed for each ket's atom. */
import { fma, int, vec } from "../../codegen/expressions.js";
import { defineKernel, unrolled } from "../../codegen/kernel.js";
import { Pair, Survivor } from "./records.js";

/** A second derivative by two centres has this many components. */
export const BLOCK_COMPONENTS = 9;

/**
 * sums[component] += Σ weights[ab][cd]·integrals[ab, bra's component][cd, ket's component], where the bra's component
 * runs fastest. A bra has `rows` products ab and a ket `columns` products cd. `sumsOfGroup` gives the address of the
 * sums for each second group of a ket.
 */
export function weightedSumKernel(braComponents: number) {
  const ketComponents = BLOCK_COMPONENTS / braComponents;
  return defineKernel(
    `weightedSum${braComponents}`,
    ["survivor", "count", "integrals", "rowStride", "weights", "weightStride", "rows", "columns", "sumsOfGroup"],
    (f, { survivor, count, integrals, rowStride, weights, weightStride, rows, columns, sumsOfGroup }) => {
      const columnsBytes = f.int(int.mul(columns, f.vectorBytes));
      const rowsBytes = f.int(int.mul(rows, rowStride));
      const offsets = unrolled(BLOCK_COMPONENTS, (component) => {
        const ofBra = int.mul(rowsBytes, component % braComponents);
        const ofKet = int.mul(columnsBytes, Math.floor(component / braComponents));
        return f.int(int.add(ofBra, ofKet));
      });
      f.repeat(count, () => {
        const group = int.load(int.load(survivor, Survivor.pair), Pair.groupB);
        const target = f.int(int.load(int.add(sumsOfGroup, int.mul(group, 4))));
        const sums = unrolled(BLOCK_COMPONENTS, (component) => f.vec(vec.load(target, component * f.vectorBytes)));
        const integralRow = f.int(integrals);
        const weightRow = f.int(weights);
        f.repeat(rows, () => {
          const integral = f.int(integralRow);
          const weightCell = f.int(weightRow);
          f.repeat(columns, () => {
            const weight = f.vec(vec.load(weightCell));
            for (const [component, sum] of sums.entries())
              f.set(sum, fma(weight, vec.load(int.add(integral, offsets[component])), sum));
            f.advance(integral, f.vectorBytes);
            f.advance(weightCell, f.vectorBytes);
          });
          f.advance(integralRow, rowStride);
          f.advance(weightRow, weightStride);
        });
        for (const [component, sum] of sums.entries()) f.run(vec.store(target, component * f.vectorBytes, sum));
        f.advance(integrals, int.mul(columnsBytes, ketComponents));
        f.advance(weights, columnsBytes);
        f.advance(survivor, Survivor.bytes);
      });
    },
  );
}

/** One kernel is for a derivative on each side of the integral, and one for both in the bra. */
export const WEIGHTED_SUM_KERNELS = [weightedSumKernel(3), weightedSumKernel(9)];
