/**
 * Last stage: adds integrals times densities to J and K. The two lanes hold two bras, whose rows of D and K
 * were gathered into strips beforehand, so the loop over kets needs only whole-vector loads and stores.
 */
import { type Int, int, type Vec, vec } from "../../codegen/expressions.js";
import { defineKernel, unrolled } from "../../codegen/kernel.js";
import { fma } from "../../codegen/wasm/multiply-add.js";
import { Pair, Strip, Survivor } from "./records.js";

/** The bytes that two integrals take: doubles as they are computed, floats when they are stored. */
export const [COMPUTED_BYTES, STORED_BYTES] = [16, 8] as const;
export type IntegralBytes = typeof COMPUTED_BYTES | typeof STORED_BYTES;

/** The parameters by which a kernel finds the densities that a bra meets. */
export const DENSITY_PARAMETERS = [
  "sizeA",
  "sizeB",
  "braBlock",
  "stripsA",
  "stripsB",
  "stripStride",
  "ketDensity",
] as const;

const addProduct = (sum: Vec | undefined, a: Vec, b: Vec): Vec => (sum === undefined ? vec.mul(a, b) : fma(a, b, sum));

/**
 * A survivor's integrals start at `integrals` plus its offset: cd consecutive, and ab `rowStride` apart.
 * `braBlock` holds D_ab and J_ab as strip elements; `ketDensity` and `ketCoulomb` are stored pair after pair.
 */
export function digestionKernel(sizeC: number, sizeD: number, integralBytes: IntegralBytes) {
  const load = integralBytes === COMPUTED_BYTES ? vec.load : vec.loadFloats;
  return defineKernel(
    `digestion${sizeC}_${sizeD}_${integralBytes}`,
    ["survivor", "count", "integrals", "rowStride", ...DENSITY_PARAMETERS, "ketCoulomb"],
    (f, { survivor, count, integrals, rowStride, sizeA, sizeB, braBlock, stripsA, stripsB, stripStride, ...ket }) => {
      const density = (strip: Int, k: number) => vec.load(strip, k * Strip.bytes + Strip.density);
      const sum = (strip: Int, k: number) => vec.load(strip, k * Strip.bytes + Strip.sum);
      const setSum = (strip: Int, k: number, value: Vec) => f.run(vec.store(strip, k * Strip.bytes + Strip.sum, value));
      const addToSum = (strip: Int, k: number, value: Vec) => setSum(strip, k, vec.add(sum(strip, k), value));

      f.repeat(count, () => {
        const pair = f.int(int.load(survivor, Survivor.pair));
        const row = f.int(int.add(integrals, int.load(survivor, Survivor.offset)));
        const columnC = f.int(int.mul(int.load(pair, Pair.functionA), Strip.bytes));
        const columnD = f.int(int.mul(int.load(pair, Pair.functionB), Strip.bytes));
        const block = f.int(int.load(pair, Pair.block));
        const densityCD = f.int(int.add(ket.ketDensity, block));
        const coulombCD = unrolled(sizeC * sizeD, () => f.vec(vec.of(0)));
        const ab = f.int(braBlock);
        const [bc, bd] = [columnC, columnD].map((column) => f.int(int.add(stripsB, column)));

        f.repeat(sizeB, () => {
          const exchangeBC = unrolled(sizeC, () => f.vec(vec.of(0)));
          const exchangeBD = unrolled(sizeD, () => f.vec(vec.of(0)));
          const [ac, ad] = [columnC, columnD].map((column) => f.int(int.add(stripsA, column)));
          f.repeat(sizeA, () => {
            const densityAB = f.vec(density(ab, 0));
            const densityAD = unrolled(sizeD, (d) => f.vec(density(ad, d)));
            const densityBD = unrolled(sizeD, (d) => f.vec(density(bd, d)));
            const exchangeAD: Vec[] = [];
            let coulombAB = sum(ab, 0);
            for (let c = 0; c < sizeC; c++) {
              const [densityAC, densityBC] = [f.vec(density(ac, c)), f.vec(density(bc, c))];
              let exchangeAC = sum(ac, c);
              for (let d = 0; d < sizeD; d++) {
                const cd = d * sizeC + c;
                const integral = f.vec(load(row, cd * integralBytes));
                coulombAB = fma(integral, vec.broadcast(densityCD, 8 * cd), coulombAB);
                exchangeAC = fma(integral, densityBD[d], exchangeAC);
                exchangeAD[d] = f.vec(addProduct(exchangeAD[d], integral, densityBC));
                f.set(coulombCD[cd], fma(integral, densityAB, coulombCD[cd]));
                f.set(exchangeBC[c], fma(integral, densityAD[d], exchangeBC[c]));
                f.set(exchangeBD[d], fma(integral, densityAC, exchangeBD[d]));
              }
              // A store makes V8 do the arithmetic so far, which frees the registers that hold its loads.
              coulombAB = f.vec(coulombAB);
              if (sizeD > 1 || c === sizeC - 1) setSum(ab, 0, coulombAB);
              setSum(ac, c, exchangeAC);
            }
            // After the loop over c, because the two groups of a ket may be one and the same.
            exchangeAD.forEach((value, d) => addToSum(ad, d, value));
            f.advance(row, rowStride);
            f.advance(ab, Strip.bytes);
            f.advance(ac, stripStride);
            f.advance(ad, stripStride);
          });
          exchangeBC.forEach((value, c) => addToSum(bc, c, value));
          exchangeBD.forEach((value, d) => addToSum(bd, d, value));
          f.advance(bc, stripStride);
          f.advance(bd, stripStride);
        });

        const target = f.int(int.add(ket.ketCoulomb, block));
        for (let cd = 0; cd < coulombCD.length; cd += 2) {
          const [first, second = first] = coulombCD.slice(cd, cd + 2);
          const lanesAdded = vec.add(vec.shuffle(first, second, 0, 2), vec.shuffle(first, second, 1, 3));
          if (cd + 1 < coulombCD.length)
            f.run(vec.store(target, 8 * cd, vec.add(vec.load(target, 8 * cd), lanesAdded)));
          else f.run(vec.storeLane(target, 8 * cd, vec.add(vec.broadcast(target, 8 * cd), lanesAdded), 0));
        }
        f.advance(survivor, Survivor.bytes);
      });
    },
  );
}

/** Fills `count` strip elements with the doubles from `first` and `second`, one in each lane, and zero sums. */
export const gatherKernel = defineKernel(
  "gatherStrip",
  ["strip", "count", "first", "second"],
  (f, { strip, count, first, second }) => {
    f.repeat(count, () => {
      f.run(vec.store(strip, Strip.density, vec.shuffle(vec.broadcast(first), vec.broadcast(second), 0, 2)));
      f.run(vec.store(strip, Strip.sum, vec.of(0)));
      f.advance(strip, Strip.bytes);
      f.advance(first, 8);
      f.advance(second, 8);
    });
  },
);

/** Adds the sums of `count` strip elements to the doubles at `first` and `second`, which may be the same. */
export const scatterKernel = defineKernel(
  "scatterStrip",
  ["strip", "count", "first", "second"],
  (f, { strip, count, first, second }) => {
    f.repeat(count, () => {
      const sums = f.vec(vec.load(strip, Strip.sum));
      f.run(vec.storeLane(first, 0, vec.add(vec.broadcast(first), sums), 0));
      f.run(vec.storeLane(second, 0, vec.add(vec.broadcast(second), sums), 1));
      f.advance(strip, Strip.bytes);
      f.advance(first, 8);
      f.advance(second, 8);
    });
  },
);

/** Copies a chunk of integrals, as floats, from rows across all its kets to one block for each ket. */
export const storageKernel = defineKernel(
  "storeIntegrals",
  ["source", "rowStride", "kets", "rows", "columns", "target"],
  (f, { source, rowStride, kets, rows, columns, target }) => {
    f.repeat(kets, () => {
      const row = f.int(source);
      f.repeat(rows, () => {
        const cell = f.int(row);
        f.repeat(columns, () => {
          f.run(vec.storeFloats(target, 0, vec.load(cell)));
          f.advance(cell, COMPUTED_BYTES);
          f.advance(target, STORED_BYTES);
        });
        f.advance(row, rowStride);
      });
      f.advance(source, int.mul(columns, COMPUTED_BYTES));
    });
  },
);
