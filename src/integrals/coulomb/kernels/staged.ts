/** The kernels for high orders and for many densities, which write R to a cube in memory and contract it from there. */
import { callKernel, fma, int, vec } from "../../../codegen/expressions.js";
import { defineKernel, type KernelBody, unrolled } from "../../../codegen/kernel.js";
import { type Int, type Target, type Vec, vectorBytes } from "../../../codegen/tree.js";
import { evenRanges } from "../../../linalg/vector.js";
import { emitHermiteRecursion } from "../../kernels/hermite-coulomb.js";
import {
  BLOCK_LENGTH,
  CONTRACTION_PARAMETERS,
  cubeOffset,
  HermiteEntry,
  MAX_ORDER,
  nameOf,
  type Orders,
  powersOf,
  ROW_BYTES,
  seedRecord,
  Side,
  Sweep,
} from "./records.js";

/** Above this order the recursion runs in loops. Unrolled, it would take longer to compile than it saves. */
const MAX_UNROLLED_ORDER = 9;

/** A triangle holds Rⁿ for each power along one axis, a line for each power. The looped recursion has one for each axis. */
const lineBytes = (target: Target): number => (MAX_ORDER + 2) * vectorBytes(target);
const triangleBytes = (target: Target): number => (MAX_ORDER + 1) * lineBytes(target);
export const trianglesBytes = (target: Target): number => 3 * triangleBytes(target);

/** Fills a cube with the R_tuv of one record of seeds. */
export function cubeKernel(order: number) {
  return defineKernel(`coulombCube${order}`, ["triangles", "record", "cube"], (f, { triangles, record, cube }) => {
    const Seed = seedRecord(f.target);
    const offsets = [Seed.x, Seed.y, Seed.z].map((offset) => f.vec(vec.load(record, offset)));
    if (order > MAX_UNROLLED_ORDER) {
      emitLoopedClimb(f, offsets, {
        start: f.int(int.add(record, Seed.seeds)),
        length: int.of(order + 1),
        triangle: triangles,
        cell: cube,
      });
      return;
    }
    const seeds = unrolled(order + 1, (n) => f.vec(vec.load(record, Seed.seeds + n * f.vectorBytes)));
    emitHermiteRecursion(f, seeds, offsets, (powers, value) =>
      f.run(vec.store(cube, cubeOffset(f.target, powers), value)),
    );
  });
}

interface Climb {
  /** The address and the number of the Rⁿ that have the power 0 along this axis. */
  readonly start: Int;
  readonly length: Int;
  readonly triangle: Int;
  /** The place in the cube of the first of them. */
  readonly cell: Int;
}

const UNIT_POWERS = [
  [1, 0, 0],
  [0, 1, 0],
  [0, 0, 1],
] as const;

/** Rⁿ(t + 1) = X·Rⁿ⁺¹(t) + t·Rⁿ⁺¹(t − 1) along one axis, and for each t the same along the later axes. */
function emitLoopedClimb(f: KernelBody, offsets: readonly Vec[], climb: Climb, axis = 0): void {
  const current = f.int(climb.start);
  const below = f.int(climb.start);
  const next = f.int(climb.triangle);
  const length = f.int(climb.length);
  const cell = f.int(climb.cell);
  const power = f.vec(vec.of(0));
  f.doWhile(() => {
    const triangle = int.add(climb.triangle, triangleBytes(f.target));
    if (axis === 2) f.run(vec.store(cell, 0, vec.load(current)));
    else emitLoopedClimb(f, offsets, { start: current, length, triangle, cell }, axis + 1);
    f.advance(length, -1);
    const at = f.int(0);
    f.while(int.less(at, int.mul(length, f.vectorBytes)), () => {
      const lower = vec.mul(power, vec.load(int.add(below, at), f.vectorBytes));
      f.run(vec.store(int.add(next, at), 0, fma(offsets[axis], vec.load(int.add(current, at), f.vectorBytes), lower)));
      f.advance(at, f.vectorBytes);
    });
    f.set(below, current);
    f.set(current, next);
    f.advance(next, lineBytes(f.target));
    f.advance(cell, cubeOffset(f.target, UNIT_POWERS[axis]));
    f.set(power, vec.add(power, vec.of(1)));
  }, length);
}

/** Contracts one cube with the density of one side, which gives the potential on these Hermite Gaussians of the other. */
export function cubeContractionKernel(potential: Orders, towards: "bra" | "ket") {
  return defineKernel(
    `coulombTo_${towards}${nameOf(potential)}`,
    ["sweep", "density", "sums"],
    (f, { sweep, density, sums }) => {
      const offsets = powersOf(potential).map((powers) => cubeOffset(f.target, powers));
      const source = towards === "bra" ? Sweep.ket : Sweep.bra;
      const sumBytes = towards === "bra" ? ROW_BYTES : BLOCK_LENGTH * f.vectorBytes;
      const cube = f.int(int.load(sweep, Sweep.cubes));
      for (const [first, end] of evenRanges(offsets.length, f.target.accumulators)) {
        const tile = unrolled(end - first, (h) =>
          f.vec(towards === "bra" ? vec.load(sums, (first + h) * sumBytes) : vec.of(0)),
        );
        const entry = f.int(int.load(sweep, source + Side.densityTable));
        const row = f.int(density);
        f.repeat(int.load(sweep, source + Side.densityCount), () => {
          const weight = f.vec(
            towards === "bra" ? vec.broadcast(row) : vec.mul(vec.load(row), vec.broadcast(entry, HermiteEntry.sign)),
          );
          const corner = f.int(int.add(cube, int.load(entry, HermiteEntry.offset)));
          tile.forEach((sum, h) => f.set(sum, fma(vec.load(corner, offsets[first + h]), weight, sum)));
          f.advance(entry, HermiteEntry.bytes);
          f.advance(row, ROW_BYTES);
        });
        tile.forEach((sum, h) => f.run(vec.store(sums, (first + h) * sumBytes, sum)));
      }
    },
  );
}

/** The contraction of any class with one density. It takes one ket at a time, so that its cube stays in the first-level cache. */
export const stagedKernel = defineKernel(
  "coulombStaged",
  CONTRACTION_PARAMETERS,
  (f, { sweep, braDensity, braPotential, ketDensity }) => {
    const field = (offset: number) => int.load(sweep, offset);
    const record = f.int(field(Sweep.seeds));
    const ketVector = f.int(field(Sweep.ketVectors));
    f.repeat(BLOCK_LENGTH, () => {
      f.run(callKernel(field(Sweep.cubeKernel), field(Sweep.triangles), record, field(Sweep.cubes)));
      f.run(callKernel(field(Sweep.toBraKernel), sweep, ketDensity, braPotential));
      f.when(field(Sweep.isMutual), () => f.run(callKernel(field(Sweep.toKetKernel), sweep, braDensity, ketVector)));
      f.advance(record, seedRecord(f.target).bytes);
      f.advance(ketDensity, 8);
      f.advance(ketVector, f.vectorBytes);
    });
  },
);

/** Many densities are contracted this many at a time. */
export const densityTile = ({ productTile: [, columns] }: Target): number => columns;

/**
 * The contraction of any class with many densities, towards the bras only. It is a matrix product, whose tile is two
 * Hermite Gaussians of the bras by some densities, and whose sum runs over the kets and their Hermite Gaussians.
 */
export const manyDensitiesKernel = defineKernel(
  "coulombOfMany",
  CONTRACTION_PARAMETERS,
  (f, { sweep, braPotential, ketDensity }) => {
    const field = (offset: number) => int.load(sweep, offset);
    const cubeStride = f.int(field(Sweep.cubeStride));
    const record = f.int(field(Sweep.seeds));
    const cube = f.int(field(Sweep.cubes));
    f.repeat(BLOCK_LENGTH, () => {
      f.run(callKernel(field(Sweep.cubeKernel), field(Sweep.triangles), record, cube));
      f.advance(record, seedRecord(f.target).bytes);
      f.advance(cube, cubeStride);
    });

    const tile = densityTile(f.target);
    const hermiteBytes = f.int(int.mul(field(Sweep.width), ROW_BYTES));
    const emitTile = (corners: readonly Int[], targets: readonly Int[], firstRow: Int) => {
      const sums = targets.map((target) => unrolled(tile, (d) => f.vec(vec.load(target, d * ROW_BYTES))));
      const entry = f.int(field(Sweep.ket + Side.densityTable));
      const row = f.int(firstRow);
      f.repeat(field(Sweep.ket + Side.densityCount), () => {
        const cells = corners.map((corner) => f.int(int.add(corner, int.load(entry, HermiteEntry.offset))));
        for (let ket = 0; ket < BLOCK_LENGTH; ket++) {
          const values = cells.map((cell) => f.vec(vec.load(cell)));
          for (let d = 0; d < tile; d++) {
            const weight = f.vec(vec.broadcast(row, d * ROW_BYTES + 8 * ket));
            sums.forEach((own, h) => f.set(own[d], fma(values[h], weight, own[d])));
          }
          for (const cell of cells) f.advance(cell, cubeStride);
        }
        f.advance(entry, HermiteEntry.bytes);
        f.advance(row, hermiteBytes);
      });
      sums.forEach((own, h) => own.forEach((sum, d) => f.run(vec.store(targets[h], d * ROW_BYTES, sum))));
    };

    const column = f.int(0);
    f.while(int.less(column, hermiteBytes), () => {
      const entry = f.int(field(Sweep.bra + Side.potentialTable));
      const target = f.int(int.add(braPotential, column));
      const remaining = f.int(field(Sweep.bra + Side.potentialCount));
      const firstRow = f.int(int.add(ketDensity, column));
      const cornerOf = (h: number) =>
        f.int(int.add(field(Sweep.cubes), int.load(entry, h * HermiteEntry.bytes + HermiteEntry.offset)));
      f.while(int.atLeast(remaining, 2), () => {
        emitTile([cornerOf(0), cornerOf(1)], [target, f.int(int.add(target, hermiteBytes))], firstRow);
        f.advance(entry, 2 * HermiteEntry.bytes);
        f.advance(target, int.mul(hermiteBytes, 2));
        f.advance(remaining, -2);
      });
      f.when(remaining, () => emitTile([cornerOf(0)], [target], firstRow));
      f.advance(column, tile * ROW_BYTES);
    });
  },
);
