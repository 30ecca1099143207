/**
 * The seeds of the recursion for R_tuv = ∂ᵗ⁺ᵘ⁺ᵛ erf(√α·r)/r, the repulsion between two Gaussians of unit charge:
 *
 *     Rⁿ₀₀₀ = 2·√(α/π)·(−2α)ⁿ·Fₙ(α·r²)
 *
 * Where the two do not overlap, that is (−1)ⁿ·(2n − 1)!!/r²ⁿ⁺¹, and needs no Boys function.
 */
import { vec } from "../../codegen/expressions.js";
import type { KernelBody } from "../../codegen/kernel.js";
import type { Int, Vec } from "../../codegen/tree.js";
import { asymptoticStart, emitBoys } from "./boys.js";

/** The factor 2/√π of the seeds. */
export const SEED_FACTOR = 2 / Math.sqrt(Math.PI);

/** However small a product is, it is no point multipole at an α·r² below this, where a multipole's field would blow up. */
export const LEAST_POINT_LIKE_ARGUMENT = 4;

export interface Overlap {
  /** The squared distance r². */
  readonly squared: Vec;
  /** 1/α, the sum of the two inverse exponents. */
  readonly blur: Vec;
  readonly boysTable: Int;
  /** `SEED_FACTOR`, times any weight that the seeds are to have. */
  readonly factor: Vec;
}

/** Emits the seeds up to an order, at any distance. */
export function emitOverlappingSeeds(
  f: KernelBody,
  order: number,
  { squared, blur, boysTable, factor }: Overlap,
): Vec[] {
  // Far apart the result no longer depends on α, which is therefore lowered until the argument fits the table.
  const rootAlpha = f.vec(vec.inverseSqrt(vec.max(blur, vec.mul(squared, vec.of(1 / asymptoticStart(order))))));
  const alpha = f.vec(vec.mul(rootAlpha, rootAlpha));
  const boys = emitBoys(f, order, boysTable, f.vec(vec.mul(alpha, squared)));
  const ratio = f.vec(vec.mul(alpha, vec.of(-2)));
  let scale = f.vec(vec.mul(rootAlpha, factor));
  return boys.map((value, n) => {
    if (n > 0) scale = f.vec(vec.mul(scale, ratio));
    return f.vec(vec.mul(scale, value));
  });
}

/** Emits the seeds up to an order, for two Gaussians that act on each other as points. */
export function emitDistantSeeds(f: KernelBody, order: number, squared: Vec): Vec[] {
  const seeds = [f.vec(vec.inverseSqrt(squared))];
  const inverseSquare = f.vec(vec.mul(seeds[0], seeds[0]));
  for (let n = 1; n <= order; n++) seeds.push(f.vec(vec.mul(seeds[n - 1], vec.mul(inverseSquare, vec.of(1 - 2 * n)))));
  return seeds;
}
