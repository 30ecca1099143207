/** A product of two primitives, as the list of pairs holds it. */

/**
 * The layout of a product of two primitives within a pool of doubles. Its Hermite coefficients come last. `bound`
 * bounds the square root of its repulsion with itself, and `factors` holds the two primitives' indices in their groups,
 * 16 bits each. Products are not objects, because a large molecule's would keep the garbage collector busy.
 */
export const Product = { x: 0, y: 1, z: 2, exponent: 3, bound: 4, factors: 5, coefficients: 6 } as const;

export interface GroupPair {
  readonly a: number;
  readonly b: number;
  readonly level: number;
  readonly values: Float64Array;
  /** Where each `Product` starts among the values, by falling bound. */
  readonly primitives: readonly number[];
}

/** A primitive product below this bound changes no integral by more than about 1e-13. */
export const NEGLIGIBLE_BOUND = 1e-14;
/** exp(−60) is too small for any normalisation factor or polynomial to lift above that bound. */
export const NEGLIGIBLE_PAIR_DECAY = 60;

/** The bra's and the ket's equal shares of 2π^(5/2)/(pq·√(p + q)) are this times p^(−3/2), which leaves √α. */
export const COULOMB_FACTOR = Math.SQRT2 * Math.PI ** 1.25;
