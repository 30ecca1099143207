/** The byte layout of the records that the integral kernels and their TypeScript callers share. */

/**
 * Screening works on levels: integers proportional to the logarithm of a bound, so that a product of
 * bounds is a sum of levels and leaves the floating-point units free.
 */
export function levelOf(bound: number): number {
  return bound > 1e-100 ? Math.ceil(16 * Math.log2(bound)) : NOTHING;
}

/** A level that fails every test, and of which a few can be added without overflow. */
export const NOTHING = -(2 ** 24);

/** A pair of shell groups, or a set of point charges. */
export const Pair = {
  /** Of the bound on √(ab|ab). */
  level: 0,
  /** Of the largest density element between the two groups. */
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

/** The same for the two bra pairs that share a vector, one in each lane. */
export const BraPrimitive = { x: 0, y: 16, z: 32, inverseExponent: 48, level: 64, bytes: 80 } as const;

/** A ket that passed screening, the level that a quartet of its primitives must reach, and where its integrals lie. */
export const Survivor = { pair: 0, cutoff: 4, offset: 8, bytes: 12 } as const;

/** A bra primitive and a ket primitive: Q − P, the reduced exponent α, the factor √α, and T = α·|Q − P|². */
export const Quartet = { x: 0, y: 16, z: 32, alpha: 48, scale: 64, argument: 80, bytes: 96 } as const;

/** The quartets of one bra primitive with one ket, and where their sum goes. */
export const Row = { count: 0, pair: 4, target: 8, bytes: 12 } as const;

/** An element of the density, beside the sum so far for the same element of J or K, for both lanes. */
export const Strip = { density: 0, sum: 16, bytes: 32 } as const;
