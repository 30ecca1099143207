/**
 * The kernels of matrix products over a block's points in single precision, where a vector holds twice as many numbers.
 * They use two forms of a sheet:
 *
 *     panels   [a few points][row][point]   Its numbers are broadcast. A panel is as wide as a product's tile.
 *     slice    [point][a few vectors]       Each lane belongs to another row, or to another change of the density.
 */
import { fma, fmaFloats, int, vec } from "../../codegen/expressions.js";
import { defineKernel, type Kernel, type KernelBody, unrolled } from "../../codegen/kernel.js";
import { addLaneSums, transpose } from "../../codegen/lanes.js";
import type { Int, Target, Variable, Vec } from "../../codegen/tree.js";
import { alongRow, BLOCK_POINTS, ROW_BYTES } from "./kernels.js";

export const FLOAT_BYTES = 4;
export const floatLanes = ({ lanes }: Target): number => 2 * lanes;

/** Smaller numbers become zero as floats, so that few products are denormal, which some processors are slow at. */
const LEAST_FLOAT = 1e-18;

const flushed = (x: Vec): Vec => vec.whereLess(vec.mul(x, x), vec.of(LEAST_FLOAT ** 2), vec.of(0), x);

/**
 * Packs the listed rows of a sheet as floats, and then `blanks` rows of zeros. A panel has as many points as a product's
 * tile has columns, or as a vector has floats. Its rows are `rowBytes` apart.
 */
const definePacking = (width: "Tiles" | "Vectors") =>
  defineKernel(
    `packFloat${width}`,
    ["sheet", "list", "count", "blanks", "target", "rowBytes", "panelBytes"],
    (f, { sheet, list, count, blanks, target, rowBytes, panelBytes }) => {
      const vectors = width === "Tiles" ? f.target.productTile[1] / f.lanes : 2;
      const packRow = (valueAt: (at: Int, offset: number) => Vec) => {
        const place = f.int(target);
        alongRow(f, vectors, (at) => {
          for (let k = 0; k < vectors; k++)
            f.run(vec.storeFloats(place, k * f.lanes * FLOAT_BYTES, valueAt(at, k * f.vectorBytes)));
          f.advance(place, panelBytes);
        });
        f.advance(target, rowBytes);
      };
      f.repeat(count, () => {
        const row = f.int(int.add(sheet, int.mul(int.load(list), ROW_BYTES)));
        packRow((at, offset) => flushed(f.vec(vec.load(int.add(row, at), offset))));
        f.advance(list, 4);
      });
      f.when(blanks, () => f.repeat(blanks, () => packRow(() => vec.of(0))));
    },
  );

export const packTilesKernel = definePacking("Tiles");
export const packVectorsKernel = definePacking("Vectors");

/**
 * Makes a slice of `vectors` vectors for each point, with one listed row of a sheet in each lane. The rows are multiplied
 * by the row `factors`, unless that address is 0.
 */
export const sliceRowsKernel = defineKernel(
  "sliceRows",
  ["sheet", "list", "factors", "vectors", "target"],
  (f, { sheet, list, factors, vectors, target }) => {
    const pointBytes = f.int(int.mul(vectors, f.vectorBytes));
    f.repeat(int.mul(vectors, 2), () => {
      const rows = unrolled(f.lanes, (k) => f.int(int.add(sheet, int.mul(int.load(list, 4 * k), ROW_BYTES))));
      const place = f.int(target);
      alongRow(f, 1, (at) => {
        const factor = f.vec(vec.of(1));
        f.when(factors, () => f.set(factor, vec.load(int.add(factors, at))));
        const loaded = rows.map((row) => flushed(f.vec(vec.mul(factor, vec.load(int.add(row, at))))));
        for (const ofPoint of transpose(f, loaded)) {
          f.run(vec.storeFloats(place, 0, ofPoint));
          f.advance(place, pointBytes);
        }
      });
      f.advance(list, 4 * f.lanes);
      f.advance(target, f.lanes * FLOAT_BYTES);
    });
  },
);

/** Halves the floats of some rows, each as long as a slice is wide. */
export const halveRowsKernel = defineKernel(
  "halveRows",
  ["row", "rowBytes", "count"],
  (f, { row, rowBytes, count }) => {
    f.repeat(count, () => {
      for (let k = 0; k < 2 * f.target.productTile[0]; k++) {
        const offset = k * f.lanes * FLOAT_BYTES;
        f.run(vec.storeFloats(row, offset, vec.mul(vec.of(0.5), vec.loadFloats(row, offset))));
      }
      f.advance(row, rowBytes);
    });
  },
);

/** The running sums of a product's tile, as [column][vector]. */
export function emptyTile(f: KernelBody): Variable<"vec">[][] {
  const [vectors, columns] = f.target.productTile;
  return unrolled(columns, () => unrolled(vectors, () => f.vec(vec.of(0))));
}

/** Adds to a tile the product of some vectors with a float for each of its columns. */
export function addToTile(
  f: KernelBody,
  tile: readonly Variable<"vec">[][],
  vectors: readonly Vec[],
  floatOf: (column: number) => Vec,
): void {
  tile.forEach((sums, column) => {
    const factor = f.vec(floatOf(column));
    sums.forEach((sum, k) => f.set(sum, fmaFloats(vectors[k], factor, sum)));
  });
}

/**
 * target[row][vector] += Σ panels[row][point]·slice[point][vector], for `tiles` whole tiles of rows. The slice is as
 * wide as a tile.
 */
export const addSliceProductKernel = defineKernel(
  "addSliceProduct",
  ["panels", "panelBytes", "tiles", "slice", "target", "rowBytes", "vectorBytes"],
  (f, { panels, panelBytes, tiles, slice, target, rowBytes, vectorBytes }) => {
    const [vectors, columns] = f.target.productTile;
    const panelRowBytes = columns * FLOAT_BYTES;
    f.repeat(tiles, () => {
      const tile = emptyTile(f);
      const alongTile = (visit: (sum: Variable<"vec">, place: Int) => void) => {
        const row = f.int(target);
        for (const sums of tile) {
          sums.forEach((sum, k) => visit(sum, int.add(row, int.mul(vectorBytes, k))));
          f.advance(row, rowBytes);
        }
      };
      alongTile((sum, place) => f.set(sum, vec.load(place)));
      const panel = f.int(panels);
      const point = f.int(slice);
      f.repeat(BLOCK_POINTS / columns, () => {
        const number = f.int(panel);
        f.repeat(columns, () => {
          const loaded = unrolled(vectors, (k) => f.vec(vec.load(point, k * f.vectorBytes)));
          addToTile(f, tile, loaded, (row) => vec.broadcastFloat(number, row * panelRowBytes));
          f.advance(point, vectors * f.vectorBytes);
          f.advance(number, FLOAT_BYTES);
        });
        f.advance(panel, panelBytes);
      });
      alongTile((sum, place) => f.run(vec.store(place, 0, sum)));
      f.advance(target, int.mul(rowBytes, columns));
      f.advance(panels, columns * panelRowBytes);
    });
  },
);

/** Adds to one double for each row of a sheet the sum of its squares times a row of weights. */
export const weightedSquaresKernel = defineKernel(
  "weightedSquares",
  ["target", "sheet", "weights", "count"],
  (f, { target, sheet, weights, count }) => {
    f.repeat(count, () => {
      const sums = unrolled(4, () => f.vec(vec.of(0)));
      alongRow(f, sums.length, (at) =>
        sums.forEach((sum, k) => {
          const x = f.vec(vec.load(int.add(sheet, at), k * f.vectorBytes));
          f.set(sum, fma(vec.mul(x, x), vec.load(int.add(weights, at), k * f.vectorBytes), sum));
        }),
      );
      addLaneSums(f, target, [f.vec(sums.reduce<Vec>((total, part) => vec.add(total, part), vec.of(0)))]);
      f.advance(target, 8);
      f.advance(sheet, ROW_BYTES);
    });
  },
);

/** Adds some floats to the listed doubles of a row. It takes whole vectors of doubles, to whose end the list must reach. */
export const scatterFloatsKernel = defineKernel(
  "scatterFloats",
  ["source", "list", "vectors", "target"],
  (f, { source, list, vectors, target }) => {
    f.repeat(vectors, () => {
      const values = f.vec(vec.loadFloats(source));
      for (let lane = 0; lane < f.lanes; lane++) {
        const place = f.int(int.add(target, int.mul(int.load(list, 4 * lane), 8)));
        f.run(vec.storeLane(place, 0, vec.add(vec.broadcast(place), values), lane));
      }
      f.advance(source, f.lanes * FLOAT_BYTES);
      f.advance(list, 4 * f.lanes);
    });
  },
);

export const FLOAT_KERNELS: readonly Kernel[] = [
  packTilesKernel,
  packVectorsKernel,
  sliceRowsKernel,
  halveRowsKernel,
  addSliceProductKernel,
  weightedSquaresKernel,
  scatterFloatsKernel,
];
