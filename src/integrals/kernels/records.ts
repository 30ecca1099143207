/** The byte layout of the records that the integral kernels and their TypeScript callers share. */
import { type Target, vectorBytes } from "../../codegen/tree.js";

/**
 * Screening works on levels: integers proportional to the logarithm of a bound, so that a product of
 * bounds is a sum of levels and leaves the floating-point units free.
 */
export function levelOf(bound: number): number {
  return bound > LEAST_BOUND ? Math.ceil(LEVELS_PER_DOUBLING * Math.log2(bound)) : NOTHING;
}

/** With this many levels to a factor of two, rounding up to a level loosens a bound by at most 4%. */
export const LEVELS_PER_DOUBLING = 16;
/** A bound below this counts as zero, which has no logarithm. */
export const LEAST_BOUND = 1e-100;

/** A level that fails every test, and of which a few can be added without overflow. */
export const NOTHING = -(2 ** 24);

/** A pair of shell groups, or a set of point charges. */
export const Pair = {
  /** The level of the bound on √(ab|ab). */
  level: 0,
  /** The level of the largest density element between the two groups. */
  densityLevel: 4,
  /** The address of its primitives, by falling level and closed by one of level NOTHING. */
  primitives: 8,
  /** The address of its Hermite coefficients: for each function, primitive after primitive. */
  coefficients: 12,
  groupA: 16,
  groupB: 20,
  /** The index of each group's first function. */
  functionA: 24,
  functionB: 28,
  /** The offset in bytes of its block in a matrix stored pair after pair. */
  block: 32,
  primitiveCount: 36,
  bytes: 40,
} as const;

/** A product of two primitives: a Gaussian of exponent p at (x, y, z). `factors` holds their indices, 16 bits each. */
export const Primitive = { x: 0, y: 8, z: 16, inverseExponent: 24, level: 32, factors: 36, bytes: 40 } as const;

/** A ket that passed screening, the level that a quartet of its primitives must reach, and where its integrals lie. */
export const Survivor = { pair: 0, cutoff: 4, offset: 8, bytes: 12 } as const;

/** The quartets of one bra primitive with one ket, and where their sum goes. */
export const Row = { count: 0, pair: 4, target: 8, bytes: 12 } as const;

/** The records that hold a value for each lane, and so for each of the bra pairs that share a vector. */
export function laneRecords(target: Target) {
  const v = vectorBytes(target);
  return {
    /** A `Primitive` of each bra, with the highest of their levels. */
    BraPrimitive: { x: 0, y: v, z: 2 * v, inverseExponent: 3 * v, level: 4 * v, bytes: 5 * v },
    /** A bra primitive and a ket primitive: Q − P, the reduced exponent α, the factor √α, and T = α·|Q − P|². */
    Quartet: { x: 0, y: v, z: 2 * v, alpha: 3 * v, scale: 4 * v, argument: 5 * v, bytes: 6 * v },
    /** An element of the density, beside the sum so far for the same element of J or K. */
    Strip: { density: 0, sum: v, bytes: 2 * v },
  } as const;
}

/** Integrals are doubles as they are computed, and floats when they are stored. */
export type IntegralFormat = "doubles" | "floats";

export const integralBytes = ({ lanes }: Target, format: IntegralFormat): number =>
  lanes * (format === "doubles" ? 8 : 4);
