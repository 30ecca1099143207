/** The significant pairs of shell groups, expanded in Hermite Gaussians and sorted for screening. */
import type { Differentiated } from "./differentiated-products.js";
import { PairExpander } from "./pair-expander.js";
import type { PairShape } from "./pair-shape.js";
import { COULOMB_FACTOR, type GroupPair } from "./product.js";
import type { ShellGroup } from "./shell-groups.js";

export { COULOMB_FACTOR, type GroupPair, Product } from "./product.js";

/** Pairs of one shape and similar contraction, by falling level. */
export interface PairBucket {
  readonly shape: PairShape;
  readonly pairs: GroupPair[];
  /** Without a role the pairs serve on both sides of an integral. Buckets of bras alone must come last in a table. */
  readonly role?: "bra" | "ket";
}

/** The indices of two groups. */
export type GroupIndices = readonly [a: number, b: number];

/** A coefficient times this is the charge of its Gaussian. */
export const CHARGE_PER_COEFFICIENT = Math.PI ** 1.5 / COULOMB_FACTOR;

/** What the interaction erf(ωr)/r adds to the inverse exponent of every Gaussian charge, beside 1/r. */
export const blurOf = (omega?: number): number => (omega === undefined ? 0 : 0.5 / omega ** 2);

/**
 * Lists the significant pairs, in buckets of rising order. A pair of a group with itself is halved, since it stands for
 * both ab and ba. `forWeights` bounds each product as if no weight were small, since the derivative by a weight does
 * not shrink with it.
 * With `omega` the bounds are for the interaction erf(ωr)/r, which hardly sees the dipoles and higher moments of tight products.
 */
export function listPairs(groups: readonly ShellGroup[], forWeights: boolean, omega?: number): PairBucket[] {
  const last = lastListing?.deref();
  if (last?.groups === groups && last.forWeights === forWeights && last.omega === omega) return [...last.buckets];
  const buckets = listAllPairs(groups, forWeights, omega);
  lastListing = new WeakRef({ groups, forWeights, omega, buckets });
  return [...buckets];
}

interface Listing {
  readonly groups: readonly ShellGroup[];
  readonly forWeights: boolean;
  readonly omega?: number;
  readonly buckets: readonly PairBucket[];
}

/** Planning a job asks for the same pairs several times: for its exact integrals, for a fit, and for a solvent. */
let lastListing: WeakRef<Listing> | undefined;

function listAllPairs(groups: readonly ShellGroup[], forWeights: boolean, omega?: number): PairBucket[] {
  const expander = new PairExpander(groups, { forWeights, blur: blurOf(omega), differentiated: 0 });
  for (let i = 0; i < groups.length; i++) {
    for (let j = 0; j <= i; j++) {
      // The larger group comes first.
      const first = groups[i];
      const second = groups[j];
      const isInOrder = first.size === second.size ? first.type >= second.type : first.size > second.size;
      if (isInOrder) expander.add(i, j);
      else expander.add(j, i);
    }
  }
  return inBuckets(groups, expander);
}

/** Lists the significant ones of some pairs, in the order that is given. None is halved if they are differentiated. */
export function listChosenPairs(
  groups: readonly ShellGroup[],
  chosen: Iterable<GroupIndices>,
  differentiated: Differentiated,
  omega?: number,
): PairBucket[] {
  const expander = new PairExpander(groups, { forWeights: false, blur: blurOf(omega), differentiated });
  for (const [a, b] of chosen) expander.add(a, b);
  return inBuckets(groups, expander);
}

/** Pairs that share a vector should have about as many primitives, so each factor of two gets its own bucket. */
const depthClassOf = (primitives: number): number => Math.ceil(Math.log2(primitives) - 0.2);

function inBuckets(groups: readonly ShellGroup[], expander: PairExpander): PairBucket[] {
  const buckets = new Map<PairShape, Map<number, PairBucket>>();
  expander.run((shape, pair) => {
    let byDepth = buckets.get(shape);
    if (byDepth === undefined) {
      byDepth = new Map();
      buckets.set(shape, byDepth);
    }
    const depthClass = depthClassOf(groups[pair.a].exponents.length * groups[pair.b].exponents.length);
    const bucket = byDepth.get(depthClass);
    if (bucket === undefined) byDepth.set(depthClass, { shape, pairs: [pair] });
    else bucket.pairs.push(pair);
  });
  const sorted = [...buckets.values()].flatMap((byDepth) => [...byDepth.values()]);
  for (const { pairs } of sorted) pairs.sort((p, q) => q.level - p.level);
  return sorted.sort((p, q) => p.shape.order - q.shape.order || p.shape.hermites.length - q.shape.hermites.length);
}

/**
 * Auxiliary functions, each as its product with the constant 1, which is the group after it. They have a bucket for each
 * l, by falling depth. `firstIndex` is that of the first of these groups among all.
 */
export function listAuxiliaries(groups: readonly ShellGroup[], firstIndex: number): PairBucket[] {
  const expander = new PairExpander(groups, { forWeights: false, blur: 0, differentiated: 0 });
  for (let k = 0; k < groups.length; k += 2) expander.add(k, k + 1);
  const buckets = new Map<PairShape, PairBucket>();
  expander.run((shape, pair) => {
    const bucket = buckets.get(shape) ?? { shape, pairs: [] };
    buckets.set(shape, bucket);
    bucket.pairs.push({ ...pair, a: firstIndex + pair.a, b: firstIndex + pair.b });
  });
  for (const { pairs } of buckets.values()) pairs.sort((p, q) => q.primitives.length - p.primitives.length);
  return [...buckets.values()].sort((p, q) => p.shape.order - q.shape.order);
}
