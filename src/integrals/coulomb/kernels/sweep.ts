/** The loop over pairs of blocks: it screens them, finds their distances, and calls the kernels of their class. */
import { callKernel, fma, int, vec } from "../../../codegen/expressions.js";
import { defineKernel, type KernelBody, unrolled } from "../../../codegen/kernel.js";
import { sumLanes } from "../../../codegen/lanes.js";
import type { Int, Vec } from "../../../codegen/tree.js";
import { LEVELS_PER_DOUBLING, NOTHING } from "../../kernels/records.js";
import { emitDistantSeeds, emitOverlappingSeeds, SEED_FACTOR } from "../../kernels/seeds.js";
import { BLOCK_LENGTH, Geometry, HermiteEntry, Levels, ROW_BYTES, seedRecord, Side, Sweep } from "./records.js";

const AXES = ["x", "y", "z"] as const;

/** Adding a small whole number to this double changes only its low bits, which then hold that number. */
const INTEGER_CARRIER = 2 ** 52;
const INTEGER_CARRIER_HIGH_WORD = 0x43300000;

/** Turns the distances of a vector of bras from a block of kets into the seeds of R. */
export function seedKernel(order: number, range: "overlapping" | "distant") {
  return defineKernel(`coulombSeeds_${range}${order}`, ["sweep"], (f, { sweep }) => {
    const Seed = seedRecord(f.target);
    const record = f.int(int.load(sweep, Sweep.seeds));
    const boysTable = f.int(int.load(sweep, Sweep.boysTable));
    const factor = f.vec(vec.broadcast(sweep, Sweep.seedFactor));
    f.repeat(BLOCK_LENGTH, () => {
      const squared = f.vec(vec.load(record, Seed.squared));
      const blur = vec.load(record, Seed.blur);
      const seeds =
        range === "distant"
          ? emitDistantSeeds(f, order, squared)
          : emitOverlappingSeeds(f, order, { squared, blur, boysTable, factor });
      seeds.forEach((seed, n) => f.run(vec.store(record, Seed.seeds + n * f.vectorBytes, seed)));
      f.advance(record, Seed.bytes);
    });
  });
}

/**
 * Adds to the potentials of the blocks from `braBlock` to `braEnd` those of the blocks from `firstKet` to `ketEnd`. If
 * the sweep is mutual and both lie in one list, `isTriangle` is 1, and a bra meets only the kets up to itself.
 */
export const sweepKernel = defineKernel(
  "coulombSweep",
  ["sweep", "braBlock", "braEnd", "firstKet", "ketEnd", "isTriangle"],
  (f, { sweep, braBlock, braEnd, firstKet, ketEnd, isTriangle }) => {
    const field = (offset: number) => int.load(sweep, offset);
    const recordOf = (side: number, array: number, block: Int, bytes: number) =>
      int.add(field(side + array), int.mul(block, bytes));
    const rowsOf = (side: number, array: number, count: number, block: Int) =>
      recordOf(side, array, int.mul(block, int.mul(field(side + count), field(Sweep.width))), ROW_BYTES);
    const isMutual = f.int(field(Sweep.isMutual));
    f.run(int.store(sweep, Sweep.headroom + 4, INTEGER_CARRIER_HIGH_WORD));

    const sweepVector = (part: Int) => {
      const braLevels = f.int(recordOf(Sweep.bra, Side.levels, braBlock, Levels.bytes));
      const asTarget = f.int(int.sub(int.load(braLevels, Levels.target), field(Sweep.threshold)));
      const asSource = f.int(
        int.select(isMutual, int.sub(int.load(braLevels, Levels.source), field(Sweep.threshold)), NOTHING),
      );
      const geometry = f.int(int.add(recordOf(Sweep.bra, Side.geometry, braBlock, Geometry.bytes), part));
      const braDensity = f.int(int.add(rowsOf(Sweep.bra, Side.densities, Side.densityCount, braBlock), part));
      const braPotential = f.int(int.add(rowsOf(Sweep.bra, Side.potentials, Side.potentialCount, braBlock), part));
      const end = f.int(int.select(isTriangle, int.add(braBlock, 1), ketEnd));
      const ket = f.int(firstKet);
      const levels = f.int(recordOf(Sweep.ket, Side.levels, ket, Levels.bytes));
      const headroomBy = (source: number, target: number) =>
        int.max(int.add(asTarget, int.load(levels, source)), int.add(asSource, int.load(levels, target)));
      const mayMatter = int.atLeast(headroomBy(Levels.sourceCeiling, Levels.targetCeiling), 0);

      f.while(int.and(int.less(ket, end), mayMatter), () => {
        const headroom = f.int(headroomBy(Levels.source, Levels.target));
        f.when(int.atLeast(headroom, 0), () => {
          const ketGeometry = f.int(recordOf(Sweep.ket, Side.geometry, ket, Geometry.bytes));
          const overlaps = emitDistances(f, sweep, geometry, ketGeometry, emitPointLikeArgument(f, sweep, headroom));
          // Within one block, each two Gaussians meet twice.
          const countsOnce = int.sub(1, int.and(isTriangle, int.atLeast(ket, braBlock)));
          f.run(
            vec.storeLane(
              sweep,
              Sweep.seedFactor,
              vec.select(countsOnce, vec.of(SEED_FACTOR), vec.of(SEED_FACTOR / 2)),
            ),
          );
          f.when(overlaps, () => f.run(callKernel(field(Sweep.overlappingKernel), sweep)));
          f.when(int.sub(1, overlaps), () => f.run(callKernel(field(Sweep.distantKernel), sweep)));
          const ketDensity = rowsOf(Sweep.ket, Side.densities, Side.densityCount, ket);
          f.run(callKernel(field(Sweep.contractionKernel), sweep, braDensity, braPotential, ketDensity));
          f.when(isMutual, () => emitKetSums(f, sweep, rowsOf(Sweep.ket, Side.potentials, Side.potentialCount, ket)));
        });
        f.advance(ket, 1);
        f.advance(levels, Levels.bytes);
      });
    };

    f.while(int.less(braBlock, braEnd), () => {
      const part = f.int(0);
      f.repeat(BLOCK_LENGTH / f.lanes, () => {
        sweepVector(part);
        f.advance(part, f.vectorBytes);
      });
      f.advance(braBlock, 1);
    });
  },
);

/** A Gaussian's potential differs from a multipole's by about exp(−α·r²), so a weak interaction becomes point-like sooner. */
function emitPointLikeArgument(f: KernelBody, sweep: Int, headroom: Int): Vec {
  f.run(int.store(sweep, Sweep.headroom, headroom));
  const levels = vec.sub(vec.broadcast(sweep, Sweep.headroom), vec.of(INTEGER_CARRIER));
  return f.vec(fma(levels, vec.of(Math.LN2 / LEVELS_PER_DOUBLING), vec.broadcast(sweep, Sweep.pointLikeArgument)));
}

/** Writes the distances of the bras from each ket, and returns 1 if any α·r² is below the argument. */
function emitDistances(f: KernelBody, sweep: Int, bra: Int, ket: Int, argument: Vec): Int {
  const Seed = seedRecord(f.target);
  const records = f.int(int.load(sweep, Sweep.seeds));
  const center = AXES.map((axis) => f.vec(vec.load(bra, Geometry[axis])));
  const inverseExponent = f.vec(vec.load(bra, Geometry.inverseExponent));
  const depths = unrolled(BLOCK_LENGTH, (k): Vec => {
    const store = (offset: number, value: Vec) => {
      const variable = f.vec(value);
      f.run(vec.store(records, k * Seed.bytes + offset, variable));
      return variable;
    };
    const [x, y, z] = AXES.map((axis, n) =>
      store(Seed[axis], vec.sub(center[n], vec.broadcast(ket, Geometry[axis] + 8 * k))),
    );
    const squared = store(Seed.squared, fma(x, x, fma(y, y, vec.mul(z, z))));
    const blur = store(Seed.blur, vec.add(inverseExponent, vec.broadcast(ket, Geometry.inverseExponent + 8 * k)));
    return f.vec(vec.sub(vec.mul(argument, blur), squared));
  });
  const deepest = f.vec(depths.reduce(vec.max));
  for (let width = 1; width < f.lanes; width *= 2) {
    const partners = unrolled(f.lanes, (lane) => lane ^ width);
    f.set(deepest, vec.max(deepest, vec.shuffle(deepest, deepest, partners)));
  }
  const flag = f.vec(vec.whereLess(deepest, vec.of(0), vec.of(0), vec.of(INTEGER_CARRIER + 1)));
  return f.int(vec.lowBits(flag, 0));
}

/** Sums the kets' vectors over the lanes of the bras, and adds the sums to the kets' potentials. */
function emitKetSums(f: KernelBody, sweep: Int, potentials: Int): void {
  const row = f.int(potentials);
  const vectors = f.int(int.load(sweep, Sweep.ketVectors));
  const entry = f.int(int.load(sweep, Sweep.ket + Side.potentialTable));
  f.repeat(int.load(sweep, Sweep.ket + Side.potentialCount), () => {
    const sign = f.vec(vec.broadcast(entry, HermiteEntry.sign));
    for (let first = 0; first < BLOCK_LENGTH; first += f.lanes) {
      const parts = unrolled(f.lanes, (k) => f.vec(vec.load(vectors, (first + k) * f.vectorBytes)));
      const sums = sumLanes(f, parts);
      f.run(vec.store(row, 8 * first, fma(sums, sign, vec.load(row, 8 * first))));
    }
    f.advance(row, ROW_BYTES);
    f.advance(vectors, BLOCK_LENGTH * f.vectorBytes);
    f.advance(entry, HermiteEntry.bytes);
  });
}
