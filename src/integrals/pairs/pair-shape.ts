/** Which Hermite coefficients a pair of shell groups can have, and how each is assembled from the three axes. */
import { type Differentiated, productTerms, type ProductTerm } from "./differentiated-products.js";
import { expansionIndex, hermiteCount, hermiteIndex } from "./hermite.js";
import type { ShellGroup } from "./shell-groups.js";

/**
 * The sparsity of the matrix from a pair's functions (a runs fastest) to Hermite Gaussians. A differentiated pair has
 * sizeA·sizeB functions for each component of its derivative in turn.
 */
export interface PairShape {
  /** The highest t + u + v. */
  readonly order: number;
  readonly sizeA: number;
  readonly sizeB: number;
  /** How many coefficients each product of two functions has. */
  readonly counts: Int32Array;
  /** For each coefficient, the index of its Hermite Gaussian. */
  readonly hermites: Int32Array;
}

/** The number of components of a pair's derivative, which is 1 if the pair is not differentiated. */
export const componentCount = ({ counts, sizeA, sizeB }: PairShape): number => counts.length / (sizeA * sizeB);

/** Term k adds factors[k]·(weights' product)·Ex·Ey·Ez to a coefficient; `indices` holds five numbers for each. */
export interface PairRecipe {
  readonly shape: PairShape;
  readonly factors: Float64Array;
  /** The coefficient, the product of weights (see `ProductTerm`), and the positions in the x, y and z tables. */
  readonly indices: Int32Array;
}

const recipes = new Map<string, PairRecipe>();

export function pairRecipe(a: ShellGroup, b: ShellGroup, concentric: boolean, differentiated: Differentiated) {
  const key = `${a.type} ${b.type} ${concentric} ${differentiated}`;
  const recipe = recipes.get(key) ?? createRecipe(a, b, concentric, differentiated);
  recipes.set(key, recipe);
  return recipe;
}

function createRecipe(a: ShellGroup, b: ShellGroup, concentric: boolean, differentiated: Differentiated): PairRecipe {
  const order = a.maxL + b.maxL + differentiated;
  const terms = new TermList(order, concentric);
  const counts = productTerms(a, b, differentiated).map((product) => terms.addProduct(product));
  const { hermites, factors, indices, count } = terms;
  return {
    shape: { order, sizeA: a.size, sizeB: b.size, counts: new Int32Array(counts), hermites: new Int32Array(hermites) },
    factors: factors.subarray(0, count),
    indices: indices.subarray(0, 5 * count),
  };
}

class TermList {
  readonly hermites: number[] = [];
  factors = new Float64Array(64);
  indices = new Int32Array(5 * 64);
  count = 0;
  /** For each Hermite Gaussian, the latest coefficient that belongs to it. */
  private readonly coefficientOf: Int32Array;
  private readonly step: number;

  constructor(order: number, concentric: boolean) {
    this.coefficientOf = new Int32Array(hermiteCount(order)).fill(-1);
    // On one centre, xⁿ holds only the Hermite Gaussians of its own parity.
    this.step = concentric ? 2 : 1;
  }

  /** Returns the number of coefficients that the product has. */
  addProduct(product: readonly ProductTerm[]): number {
    const first = this.hermites.length;
    for (const term of product) this.addTerm(term, first);
    return this.hermites.length - first;
  }

  private addTerm({ left: i, right: j, coefficient, weight }: ProductTerm, first: number): void {
    if (this.count + this.coefficientOf.length > this.factors.length) this.grow();
    const { step, coefficientOf, factors, indices } = this;
    const x = expansionIndex(i[0], j[0], 0);
    const y = expansionIndex(i[1], j[1], 0);
    const z = expansionIndex(i[2], j[2], 0);
    for (let t = i[0] + j[0]; t >= 0; t -= step) {
      for (let u = i[1] + j[1]; u >= 0; u -= step) {
        for (let v = i[2] + j[2]; v >= 0; v -= step) {
          const hermite = hermiteIndex(t, u, v);
          if (coefficientOf[hermite] < first) {
            coefficientOf[hermite] = this.hermites.length;
            this.hermites.push(hermite);
          }
          const at = 5 * this.count;
          factors[this.count] = coefficient;
          this.count++;
          indices[at] = coefficientOf[hermite];
          indices[at + 1] = weight;
          indices[at + 2] = x + t;
          indices[at + 3] = y + u;
          indices[at + 4] = z + v;
        }
      }
    }
  }

  private grow(): void {
    const capacity = 4 * (this.count + this.coefficientOf.length);
    const factors = new Float64Array(capacity);
    const indices = new Int32Array(5 * capacity);
    factors.set(this.factors);
    indices.set(this.indices);
    this.factors = factors;
    this.indices = indices;
  }
}
