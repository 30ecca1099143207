/** The two kernels that gradients add: the two-particle density of a chunk, and its product with the half-transformed integrals. */
import { type Int, int, vec, VEC_BYTES } from "../../codegen/expressions.js";
import { defineKernel, unrolled } from "../../codegen/kernel.js";
import { fma } from "../../codegen/wasm/multiply-add.js";
import { DENSITY_PARAMETERS } from "./digestion.js";
import { Pair, Strip, Survivor } from "./records.js";

/**
 * For the total density, target[ab][ket·n + cd] = 4·D_ab·D_cd − D_ac·D_bd − D_ad·D_bc.
 * For the spin density, the last two terms are added to what is there.
 */
export function pairDensityKernel(sizeC: number, sizeD: number, density: "total" | "spin") {
  return defineKernel(
    `pairDensity${sizeC}_${sizeD}_${density}`,
    ["survivor", "count", "target", "rowStride", ...DENSITY_PARAMETERS],
    (f, { survivor, count, target, rowStride, sizeA, sizeB, braBlock, stripsA, stripsB, stripStride, ketDensity }) => {
      const element = (strip: Int, k: number) => vec.load(strip, k * Strip.bytes + Strip.density);
      f.repeat(count, () => {
        const pair = f.int(int.load(survivor, Survivor.pair));
        const columns = [Pair.functionA, Pair.functionB].map((field) =>
          f.int(int.mul(int.load(pair, field), Strip.bytes)),
        );
        const densityCD = f.int(int.add(ketDensity, int.load(pair, Pair.block)));
        const [row, ab] = [f.int(target), f.int(braBlock)];
        const [bc, bd] = columns.map((column) => f.int(int.add(stripsB, column)));
        f.repeat(sizeB, () => {
          const [ac, ad] = columns.map((column) => f.int(int.add(stripsA, column)));
          f.repeat(sizeA, () => {
            const fourAB = f.vec(vec.mul(vec.of(4), element(ab, 0)));
            for (let d = 0; d < sizeD; d++) {
              const [densityAD, densityBD] = [f.vec(element(ad, d)), f.vec(element(bd, d))];
              for (let c = 0, cd = d * sizeC; c < sizeC; c++, cd++) {
                const exchange = fma(element(ac, c), densityBD, vec.mul(element(bc, c), densityAD));
                const start =
                  density === "total"
                    ? vec.mul(fourAB, vec.broadcast(densityCD, 8 * cd))
                    : vec.load(row, cd * VEC_BYTES);
                f.run(vec.store(row, cd * VEC_BYTES, vec.sub(start, exchange)));
              }
            }
            f.advance(row, rowStride);
            f.advance(ab, Strip.bytes);
            for (const strip of [ac, ad]) f.advance(strip, stripStride);
          });
          for (const strip of [bc, bd]) f.advance(strip, stripStride);
        });
        f.advance(target, sizeC * sizeD * VEC_BYTES);
        f.advance(survivor, Survivor.bytes);
      });
    },
  );
}

/** The kernel works on whole tiles, so its arrays are padded to multiples of these. */
export const FIELD_TILE = { functions: 2, hermites: 4 } as const;

/** field[ab][h] += Σ over columns of weights[ab][column]·half[column][h], for one bra primitive. */
export const fieldKernel = defineKernel(
  "hermiteField",
  ["field", "functionTiles", "hermiteTiles", "weights", "rowStride", "half", "columnBytes", "columns"],
  (f, { field, functionTiles, hermiteTiles, weights, rowStride, half, columnBytes, columns }) => {
    const fieldStride = f.int(int.mul(hermiteTiles, FIELD_TILE.hermites * VEC_BYTES));
    f.repeat(functionTiles, () => {
      const first = f.int(half);
      f.repeat(hermiteTiles, () => {
        const targets = unrolled(FIELD_TILE.functions, (k) => f.int(int.add(field, int.mul(fieldStride, k))));
        const sums = targets.map((at) => unrolled(FIELD_TILE.hermites, (h) => f.vec(vec.load(at, h * VEC_BYTES))));
        const rows = unrolled(FIELD_TILE.functions, (k) => f.int(int.add(weights, int.mul(rowStride, k))));
        const column = f.int(first);
        f.repeat(columns, () => {
          const values = unrolled(FIELD_TILE.hermites, (h) => f.vec(vec.load(column, h * VEC_BYTES)));
          rows.forEach((row, k) => {
            const weight = f.vec(vec.load(row));
            sums[k].forEach((sum, h) => f.set(sum, fma(weight, values[h], sum)));
            f.advance(row, VEC_BYTES);
          });
          f.advance(column, columnBytes);
        });
        sums.forEach((row, k) => row.forEach((sum, h) => f.run(vec.store(targets[k], h * VEC_BYTES, sum))));
        for (const pointer of [first, field]) f.advance(pointer, FIELD_TILE.hermites * VEC_BYTES);
      });
      f.advance(field, int.mul(fieldStride, FIELD_TILE.functions - 1));
      f.advance(weights, int.mul(rowStride, FIELD_TILE.functions));
    });
  },
);
