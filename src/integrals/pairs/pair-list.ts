/** The significant pairs of shell groups, expanded in Hermite Gaussians and sorted for screening. */
import { oddFactorial, primitiveNorm } from "../../basis/shell.js";
import { levelOf } from "../kernels/records.js";
import type { Differentiated } from "./differentiated-products.js";
import { createExpansionTable, expandAlongAxis, hermiteCount, hermitePowers } from "./hermite.js";
import { type PairRecipe, pairRecipe, type PairShape } from "./pair-shape.js";
import type { ShellGroup } from "./shell-groups.js";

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

/** Pairs of one shape and similar contraction, by falling level. */
export interface PairBucket {
  readonly shape: PairShape;
  readonly pairs: GroupPair[];
  /** Without a role the pairs serve on both sides of an integral. Buckets of bras alone must come last in a table. */
  readonly role?: "bra" | "ket";
}

/** The indices of two groups. */
export type GroupIndices = readonly [a: number, b: number];

/** A primitive product below this bound changes no integral by more than about 1e-13. */
const NEGLIGIBLE_BOUND = 1e-14;
/** exp(−60) is too small for any normalisation factor or polynomial to lift above that bound. */
const NEGLIGIBLE_DECAY = 60;

/** The bra's and the ket's equal shares of 2π^(5/2)/(pq·√(p + q)) are this times p^(−3/2), which leaves √α. */
export const COULOMB_FACTOR = Math.SQRT2 * Math.PI ** 1.25;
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
  return inBuckets(groups, eachTwoGroups(groups), new PairExpander(forWeights, blurOf(omega)));
}

/** Lists the significant ones of some pairs, in the order that is given. None is halved if they are differentiated. */
export function listChosenPairs(
  groups: readonly ShellGroup[],
  chosen: Iterable<GroupIndices>,
  differentiated: Differentiated,
  omega?: number,
): PairBucket[] {
  return inBuckets(groups, chosen, new PairExpander(false, blurOf(omega), differentiated));
}

/** Yields each two groups once, with the larger first. */
function* eachTwoGroups(groups: readonly ShellGroup[]): Generator<GroupIndices> {
  for (const [i, first] of groups.entries()) {
    for (let j = 0; j <= i; j++) {
      const second = groups[j];
      const inOrder = first.size === second.size ? first.type >= second.type : first.size > second.size;
      yield inOrder ? [i, j] : [j, i];
    }
  }
}

function inBuckets(groups: readonly ShellGroup[], chosen: Iterable<GroupIndices>, expander: PairExpander) {
  const buckets = new Map<PairShape, Map<number, PairBucket>>();
  for (const [a, b] of chosen) {
    const expansion = expander.expand(groups[a], groups[b]);
    if (expansion === undefined) continue;
    const { shape, values, primitives, bound } = expansion;
    const byDepth = buckets.get(shape) ?? new Map<number, PairBucket>();
    // Pairs that share a vector should have about as many primitives, so each factor of two gets its own bucket.
    const depthClass = Math.ceil(Math.log2(groups[a].exponents.length * groups[b].exponents.length) - 0.2);
    const bucket = byDepth.get(depthClass) ?? { shape, pairs: [] };
    byDepth.set(depthClass, bucket);
    buckets.set(shape, byDepth);
    bucket.pairs.push({ a, b, values, primitives, level: levelOf(bound) });
  }
  const sorted = [...buckets.values()].flatMap((byDepth) => [...byDepth.values()]);
  for (const { pairs } of sorted) pairs.sort((p, q) => q.level - p.level);
  return sorted.sort((p, q) => p.shape.order - q.shape.order || p.shape.hermites.length - q.shape.hermites.length);
}

/**
 * Auxiliary functions, each as its product with the constant 1, which is the group after it. They have a bucket for each
 * l, by falling depth. `firstIndex` is that of the first of these groups among all.
 */
export function listAuxiliaries(groups: readonly ShellGroup[], firstIndex: number): PairBucket[] {
  const expander = new PairExpander(false);
  const buckets = new Map<PairShape, PairBucket>();
  for (let k = 0; k < groups.length; k += 2) {
    const expansion = expander.expand(groups[k], groups[k + 1]);
    if (expansion === undefined) continue;
    const { shape, values, primitives, bound } = expansion;
    const bucket = buckets.get(shape) ?? { shape, pairs: [] };
    buckets.set(shape, bucket);
    bucket.pairs.push({ a: firstIndex + k, b: firstIndex + k + 1, values, primitives, level: levelOf(bound) });
  }
  for (const { pairs } of buckets.values()) pairs.sort((p, q) => q.primitives.length - p.primitives.length);
  return [...buckets.values()].sort((p, q) => p.shape.order - q.shape.order);
}

const POOL_DOUBLES = 1 << 16;
/** Two groups of ten shells each, with the four products of exponents that derivatives need. */
const MAX_WEIGHTS = 400;

class PairExpander {
  private readonly tables = [createExpansionTable(), createExpansionTable(), createExpansionTable()];
  private readonly weights = new Float64Array(MAX_WEIGHTS);
  private pool = new Float64Array(0);
  private used = 0;

  constructor(
    private readonly forWeights: boolean,
    private readonly blur = 0,
    private readonly differentiated: Differentiated = 0,
  ) {}

  /**
   * Expands the significant products of two groups' primitives, and sums their bounds. Returns undefined if there are
   * none.
   */
  expand(a: ShellGroup, b: ShellGroup) {
    const dx = b.center[0] - a.center[0];
    const dy = b.center[1] - a.center[1];
    const dz = b.center[2] - a.center[2];
    const squared = dx * dx + dy * dy + dz * dz;
    const isHalved = a === b && this.differentiated === 0;
    const maxA = a.maxL + (this.differentiated === 2 ? 1 : 0);
    const maxB = b.maxL + (this.differentiated === 0 ? 0 : 1);
    const primitives: number[] = [];
    let total = 0;
    let recipe: PairRecipe | undefined;
    for (let i = 0; i < a.exponents.length; i++) {
      // Within one group, the products ij and ji are one Gaussian.
      for (let j = isHalved ? i : 0; j < b.exponents.length; j++) {
        const exponent = a.exponents[i] + b.exponents[j];
        const share = b.exponents[j] / exponent;
        const decay = a.exponents[i] * share * squared;
        if (decay > NEGLIGIBLE_DECAY) continue;
        if (recipe === undefined) {
          recipe = pairRecipe(a, b, squared === 0, this.differentiated);
          this.makeRoom(
            a.exponents.length * b.exponents.length * (Product.coefficients + recipe.shape.hermites.length),
          );
        }
        const { pool, used } = this;
        const factor = (COULOMB_FACTOR * Math.exp(-decay)) / (exponent * Math.sqrt(exponent));
        expandAlongAxis(this.tables[0], maxA, maxB, exponent, share * dx, (share - 1) * dx);
        expandAlongAxis(this.tables[1], maxA, maxB, exponent, share * dy, (share - 1) * dy);
        expandAlongAxis(this.tables[2], maxA, maxB, exponent, share * dz, (share - 1) * dz);
        if (this.forWeights) this.setBoundingWeights(a, b, i, j, factor);
        else this.setWeights(a, b, i, j, factor);
        this.assemble(recipe);
        const blurredExponent = exponent / (1 + exponent * this.blur);
        const bound = coulombBound(recipe.shape, pool, used + Product.coefficients, blurredExponent);
        if (bound < NEGLIGIBLE_BOUND) continue;
        if (this.forWeights) {
          this.setWeights(a, b, i, j, factor);
          this.assemble(recipe);
        }
        pool[used + Product.x] = a.center[0] + share * dx;
        pool[used + Product.y] = a.center[1] + share * dy;
        pool[used + Product.z] = a.center[2] + share * dz;
        pool[used + Product.exponent] = exponent;
        pool[used + Product.bound] = bound;
        pool[used + Product.factors] = (i << 16) | j;
        // The product is inserted so that the list stays sorted by falling bound.
        let place = primitives.length;
        for (; place > 0 && pool[primitives[place - 1] + Product.bound] < bound; place--)
          primitives[place] = primitives[place - 1];
        primitives[place] = used;
        total += bound;
        this.used += Product.coefficients + recipe.shape.hermites.length;
      }
    }
    if (recipe === undefined || primitives.length === 0) return undefined;
    return { shape: recipe.shape, values: this.pool, primitives, bound: total };
  }

  private makeRoom(count: number): void {
    if (this.used + count <= this.pool.length) return;
    this.pool = new Float64Array(Math.max(2 * count, POOL_DOUBLES));
    this.used = 0;
  }

  /** Sets the weights of the product of primitives i and j, in the order that `ProductTerm` describes. */
  private setWeights(a: ShellGroup, b: ShellGroup, i: number, j: number, factor: number): void {
    const { weights } = this;
    const isHalved = a === b && this.differentiated === 0;
    let shells = 0;
    for (let m = 0; m < a.weights.length; m++) {
      for (let n = 0; n < b.weights.length; n++) {
        const left = a.weights[m];
        const right = b.weights[n];
        const product = left[i] * right[j];
        weights[shells++] = factor * (isHalved ? 0.5 * (i === j ? product : product + left[j] * right[i]) : product);
      }
    }
    if (this.differentiated === 0) return;
    for (let k = 0; k < shells; k++) {
      weights[shells + k] = weights[k] * b.exponents[j];
      weights[2 * shells + k] = weights[k] * a.exponents[i];
      weights[3 * shells + k] = weights[k] * a.exponents[i] * b.exponents[j];
    }
  }

  /**
   * Sets weights that are at least a hundredth of a normalised primitive's, for a bound that holds for derivatives by
   * them.
   */
  private setBoundingWeights(a: ShellGroup, b: ShellGroup, i: number, j: number, factor: number): void {
    const bounding = (group: ShellGroup, k: number) =>
      group.weights.map((weights) =>
        Math.max(Math.abs(weights[k]), 0.01 * primitiveNorm(group.maxL, group.exponents[k])),
      );
    const right = bounding(b, j);
    this.weights.set(bounding(a, i).flatMap((left) => right.map((weight) => factor * left * weight)));
  }

  /** Writes the coefficients at the free end of the pool. */
  private assemble({ shape, factors, indices }: PairRecipe): void {
    const { pool, weights, tables } = this;
    const used = this.used + Product.coefficients;
    const ex = tables[0];
    const ey = tables[1];
    const ez = tables[2];
    for (let k = 0; k < shape.hermites.length; k++) pool[used + k] = 0;
    for (let k = 0, at = 0; k < factors.length; k++, at += 5) {
      const axes = ex[indices[at + 2]] * ey[indices[at + 3]] * ez[indices[at + 4]];
      pool[used + indices[at]] += factors[k] * weights[indices[at + 1]] * axes;
    }
  }
}

const MAX_PAIR_ORDER = 10;
const hermiteNorms = new Float64Array(hermiteCount(MAX_PAIR_ORDER));
const unitNorms = hermitePowers(MAX_PAIR_ORDER).map(([t, u, v]) =>
  Math.sqrt((oddFactorial(t) * oddFactorial(u) * oddFactorial(v)) / (2 * (t + u + v) + 1)),
);

/**
 * The triangle inequality in the Coulomb norm, with, in the units of the coefficients,
 * (Λ_tuv|Λ_tuv) = √(p/2)·pⁿ·(2t − 1)!!·(2u − 1)!!·(2v − 1)!!/(2n + 1) for n = t + u + v.
 */
function coulombBound({ order, counts, hermites }: PairShape, values: Float64Array, start: number, p: number): number {
  let scale = Math.sqrt(Math.sqrt(p / 2));
  for (let n = 0, h = 0; n <= order; n++, scale *= Math.sqrt(p)) {
    for (const end = hermiteCount(n); h < end; h++) hermiteNorms[h] = scale * unitNorms[h];
  }
  let largest = 0;
  for (let product = 0, k = 0; product < counts.length; product++) {
    let sum = 0;
    for (const end = k + counts[product]; k < end; k++) sum += Math.abs(values[start + k]) * hermiteNorms[hermites[k]];
    if (sum > largest) largest = sum;
  }
  return largest;
}
