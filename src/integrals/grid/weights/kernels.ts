/** The kernels of ./partition.ts, whose header has the notation. Each works on the rows of one block of points. */
import { fma, int, vec } from "../../../codegen/expressions.js";
import { defineKernel, type Kernel, type KernelBody, unrolled } from "../../../codegen/kernel.js";
import { addLaneSums } from "../../../codegen/lanes.js";
import type { Int, Vec } from "../../../codegen/tree.js";
import { alongRow, AXIS_PAIRS, ROW_BYTES } from "../kernels.js";

/**
 * The step goes from 1 to 0 as ν goes from −EDGE to EDGE. Stratmann's edge is 0.64. This gentler step involves more
 * centres at a point, and has a third of the error.
 */
export const EDGE = 0.8;

/** Each centre near a block has five rows: its distance r from each point, the direction u from the point to it, and 1/r. */
export const CENTER_BYTES = 5 * ROW_BYTES;
const DIRECTION = ROW_BYTES;
const INVERSE_DISTANCE = 4 * ROW_BYTES;

/**
 * The doubles of the record of a pair A, B: 1/W, Becke's shift, the gradient of 1/W by the position of A, and then as an
 * integer the place of B among the near centres.
 */
export const Pair = { inverseWidth: 0, shift: 1, gradient: 2, partner: 5, length: 6 } as const;

/**
 * What `pairCurvaturesKernel` sums over the points, with α and β the factor times the first and second derivatives of
 * ln s by μ, and a and −b the gradients of μ by A and B:
 *
 *     ownOwn          β·a·aᵀ + α·(1 − u·uᵀ)/(W·r) of A, for each of the AXIS_PAIRS
 *     partnerPartner  β·b·bᵀ − α·(1 − u·uᵀ)/(W·r) of B, likewise
 *     ownPartner      β·a·bᵀ, by rows
 *     own, partner    α·u of A and of B
 *     gap             α·(r_A − r_B)
 */
export const Moments = {
  ownOwn: 0,
  partnerPartner: 6,
  ownPartner: 12,
  own: 21,
  partner: 24,
  gap: 27,
  length: 32,
} as const;

/** Derivatives are taken no closer than this to the step's end, where its logarithm diverges and the cell is empty. */
const LAST_OF_STEP = 1 - 1e-9;
/** This stands for −∞ where the largest of some numbers is sought. */
const LOWEST = -1e300;

function clamped(f: KernelBody, x: Vec, most: number): Vec {
  const raised = f.vec(vec.max(x, vec.of(-1)));
  return f.vec(vec.whereLess(raised, vec.of(most), raised, vec.of(most)));
}

/** Puts the largest lane in every lane. */
function largestLane(f: KernelBody, x: Vec): Vec {
  let largest = x;
  for (let width = 1; width < f.lanes; width *= 2) {
    const picks = unrolled(f.lanes, (lane) => lane ^ width);
    largest = f.vec(vec.max(largest, vec.shuffle(largest, largest, picks)));
  }
  return largest;
}

/** The vector from each point to a position. */
const offsetsTo = (f: KernelBody, position: Int, points: Int): Vec[] =>
  unrolled(3, (axis) => f.vec(vec.sub(vec.broadcast(position, 8 * axis), vec.load(points, axis * ROW_BYTES))));

const squaredLength = ([x, y, z]: readonly Vec[]): Vec => fma(x, x, fma(y, y, vec.mul(z, z)));

/** Writes the least squared distance of the points from a position. */
export const nearestPointKernel = defineKernel(
  "nearestPoint",
  ["points", "position", "target"],
  (f, { points, position, target }) => {
    const negated = f.vec(vec.of(LOWEST));
    alongRow(f, 1, (at) => {
      const square = squaredLength(offsetsTo(f, position, f.int(int.add(points, at))));
      f.set(negated, vec.max(negated, vec.sub(vec.of(0), square)));
    });
    f.run(vec.storeLane(target, 0, vec.sub(vec.of(0), largestLane(f, negated))));
  },
);

const defineDistances = (withDirections: boolean) =>
  defineKernel(
    withDirections ? "centerDirections" : "centerDistances",
    ["points", "positions", "count", "target"],
    (f, { points, positions, count, target }) => {
      f.repeat(count, () => {
        alongRow(f, 1, (at) => {
          const offsets = offsetsTo(f, positions, f.int(int.add(points, at)));
          const row = f.int(int.add(target, at));
          if (!withDirections) {
            f.run(vec.store(row, 0, vec.sqrt(squaredLength(offsets))));
            return;
          }
          const inverse = f.vec(vec.inverseSqrt(f.vec(squaredLength(offsets))));
          offsets.forEach((x, axis) => f.run(vec.store(row, DIRECTION + axis * ROW_BYTES, vec.mul(x, inverse))));
          f.run(vec.store(row, INVERSE_DISTANCE, inverse));
        });
        f.advance(positions, 24);
        f.advance(target, CENTER_BYTES);
      });
    },
  );

/** Writes the first row of each of some centres. */
export const distancesKernel = defineDistances(false);
/** Writes their other rows. */
export const directionsKernel = defineDistances(true);

/** For each of some centres B, writes the least and the greatest r_A − r_B among the points. */
export const gapRangesKernel = defineKernel(
  "gapRanges",
  ["own", "others", "count", "target"],
  (f, { own, others, count, target }) => {
    f.repeat(count, () => {
      const negatedLeast = f.vec(vec.of(LOWEST));
      const greatest = f.vec(vec.of(LOWEST));
      alongRow(f, 1, (at) => {
        const a = f.vec(vec.load(int.add(own, at)));
        const b = f.vec(vec.load(int.add(others, at)));
        f.set(negatedLeast, vec.max(negatedLeast, vec.sub(b, a)));
        f.set(greatest, vec.max(greatest, vec.sub(a, b)));
      });
      f.run(vec.storeLane(target, 0, vec.sub(vec.of(0), largestLane(f, negatedLeast))));
      f.run(vec.storeLane(target, 8, largestLane(f, greatest)));
      f.advance(others, CENTER_BYTES);
      f.advance(target, 16);
    });
  },
);

/** A pair of centres at one vector of points. z is ν/EDGE, held within the step. */
function pairAt(f: KernelBody, pair: Int, own: Int, partner: Int, lastOfStep: number) {
  const inverseWidth = f.vec(vec.broadcast(pair, 8 * Pair.inverseWidth));
  const shift = f.vec(vec.broadcast(pair, 8 * Pair.shift));
  const gap = f.vec(vec.sub(vec.load(own), vec.load(partner)));
  const mu = clamped(f, vec.mul(gap, inverseWidth), 1);
  const nu = fma(shift, vec.sub(vec.of(1), vec.mul(mu, mu)), mu);
  const z = clamped(f, vec.mul(nu, vec.of(1 / EDGE)), lastOfStep);
  // The step is s = (1 − z)⁴·cofactor/32, in which form it stays positive.
  const cofactor = f.vec(fma(z, fma(z, fma(z, vec.of(5), vec.of(20)), vec.of(29)), vec.of(16)));
  return { inverseWidth, shift, gap, mu, z, cofactor };
}

/** The rows of the partner in a pair's record. */
const partnerOf = (f: KernelBody, pair: Int, first: Int, bytes: number): Int =>
  f.int(int.add(first, int.mul(int.load(pair, 8 * Pair.partner), bytes)));

/** Multiplies the row `cell` by the step of each pair. */
export const cellKernel = defineKernel(
  "cellFunction",
  ["own", "centers", "pairs", "count", "cell"],
  (f, { own, centers, pairs, count, cell }) => {
    f.repeat(count, () => {
      const partner = partnerOf(f, pairs, centers, CENTER_BYTES);
      alongRow(f, 1, (at) => {
        const { z, cofactor } = pairAt(f, pairs, int.add(own, at), int.add(partner, at), 1);
        const rest = f.vec(vec.sub(vec.of(1), z));
        const square = f.vec(vec.mul(rest, rest));
        const step = vec.mul(vec.mul(square, square), vec.mul(cofactor, vec.of(1 / 32)));
        f.run(vec.store(int.add(cell, at), 0, vec.mul(vec.load(int.add(cell, at)), step)));
      });
      f.advance(pairs, 8 * Pair.length);
    });
  },
);

/** The first two derivatives of ln s by μ, and the gradient of μ by A and minus that by B. */
function derivativesAt(f: KernelBody, pair: Int, own: Int, partner: Int) {
  const { inverseWidth, shift, gap, mu, z, cofactor } = pairAt(f, pair, own, partner, LAST_OF_STEP);
  const rise = f.vec(vec.add(vec.of(1), z));
  const inverse = f.vec(vec.div(vec.of(1), vec.mul(vec.sub(vec.of(1), z), cofactor)));
  const common = f.vec(vec.mul(vec.mul(rise, rise), inverse));
  // s′/s and s″/s, by z.
  const slope = f.vec(vec.mul(vec.mul(vec.of(-35), rise), common));
  const bend = vec.mul(vec.mul(vec.mul(vec.of(210), z), common), vec.mul(inverse, cofactor));
  const zByMuTwice = f.vec(vec.mul(vec.of(-2 / EDGE), shift));
  const zByMu = f.vec(fma(zByMuTwice, mu, vec.of(1 / EDGE)));
  const gradientOf = (center: Int) =>
    unrolled(3, (axis) => {
      const ofWidth = vec.mul(gap, vec.broadcast(pair, 8 * (Pair.gradient + axis)));
      return f.vec(fma(inverseWidth, vec.load(center, DIRECTION + axis * ROW_BYTES), ofWidth));
    });
  return {
    inverseWidth,
    gap,
    first: vec.mul(slope, zByMu),
    second: fma(vec.sub(bend, vec.mul(slope, slope)), vec.mul(zByMu, zByMu), vec.mul(slope, zByMuTwice)),
    byOwn: gradientOf(own),
    againstPartner: gradientOf(partner),
  };
}

/** Adds a row of factors times the gradient of ln P_A to `slopes`, which has three rows for each near centre. */
export const cellSlopesKernel = defineKernel(
  "cellSlopes",
  ["own", "centers", "pairs", "count", "factors", "ownSlopes", "slopes"],
  (f, { own, centers, pairs, count, factors, ownSlopes, slopes }) => {
    f.repeat(count, () => {
      const partner = partnerOf(f, pairs, centers, CENTER_BYTES);
      const partnerSlopes = partnerOf(f, pairs, slopes, 3 * ROW_BYTES);
      alongRow(f, 1, (at) => {
        const here = (row: Int) => f.int(int.add(row, at));
        const { first, byOwn, againstPartner } = derivativesAt(f, pairs, here(own), here(partner));
        const add = (target: Int, factor: Vec, gradient: readonly Vec[]) =>
          gradient.forEach((x, axis) =>
            f.run(vec.store(target, axis * ROW_BYTES, fma(factor, x, vec.load(target, axis * ROW_BYTES)))),
          );
        const alpha = f.vec(vec.mul(first, vec.load(here(factors))));
        add(here(ownSlopes), alpha, byOwn);
        add(here(partnerSlopes), f.vec(vec.sub(vec.of(0), alpha)), againstPartner);
      });
      f.advance(pairs, 8 * Pair.length);
    });
  },
);

/** Adds the Moments of each pair to the target. */
export const pairCurvaturesKernel = defineKernel(
  "pairCurvatures",
  ["own", "centers", "pairs", "count", "factors", "target"],
  (f, { own, centers, pairs, count, factors, target }) => {
    f.repeat(count, () => {
      const partner = partnerOf(f, pairs, centers, CENTER_BYTES);
      const sums = unrolled(Moments.length, () => f.vec(vec.of(0)));
      const add = (index: number, a: Vec, b: Vec) => f.set(sums[index], fma(a, b, sums[index]));
      alongRow(f, 1, (at) => {
        const ownRows = f.int(int.add(own, at));
        const partnerRows = f.int(int.add(partner, at));
        const pair = derivativesAt(f, pairs, ownRows, partnerRows);
        const factor = f.vec(vec.load(int.add(factors, at)));
        const alpha = f.vec(vec.mul(factor, pair.first));
        const beta = f.vec(vec.mul(factor, pair.second));
        const addOfOneCenter = (square: number, linear: number, rows: Int, gradient: readonly Vec[], sign: number) => {
          const u = unrolled(3, (axis) => f.vec(vec.load(rows, DIRECTION + axis * ROW_BYTES)));
          const overDistance = vec.mul(vec.of(sign), vec.load(rows, INVERSE_DISTANCE));
          const turning = f.vec(vec.mul(vec.mul(alpha, pair.inverseWidth), overDistance));
          AXIS_PAIRS.forEach(([a, b], k) => {
            add(square + k, vec.mul(beta, gradient[a]), gradient[b]);
            add(square + k, turning, vec.sub(vec.of(a === b ? 1 : 0), vec.mul(u[a], u[b])));
          });
          u.forEach((x, axis) => add(linear + axis, alpha, x));
        };
        addOfOneCenter(Moments.ownOwn, Moments.own, ownRows, pair.byOwn, 1);
        addOfOneCenter(Moments.partnerPartner, Moments.partner, partnerRows, pair.againstPartner, -1);
        pair.byOwn.forEach((x, a) =>
          pair.againstPartner.forEach((y, b) => add(Moments.ownPartner + 3 * a + b, vec.mul(beta, x), y)),
        );
        add(Moments.gap, alpha, pair.gap);
      });
      addLaneSums(f, target, sums);
      f.advance(pairs, 8 * Pair.length);
      f.advance(target, 8 * Moments.length);
    });
  },
);

export const WEIGHT_KERNELS: readonly Kernel[] = [
  nearestPointKernel,
  distancesKernel,
  directionsKernel,
  gapRangesKernel,
  cellKernel,
  cellSlopesKernel,
];
