/**
 * The products of two groups' functions, or of their derivatives by their centres, as sums of products of monomials.
 * A derivative changes a primitive's power, and the raised term carries the primitive's exponent:
 *
 *     ∂/∂A·(x − A)ⁱ·exp(−a·r²) = (2a·(x − A)ⁱ⁺¹ − i·(x − A)ⁱ⁻¹)·exp(−a·r²)
 */
import type { Monomial, Polynomial, Powers } from "../../basis/angular.js";
import type { ShellGroup } from "./shell-groups.js";

/**
 * How many of a pair's two groups are differentiated. With 1 it is the second, along x, y and z in turn. With 2 there
 * are nine components, and the axis of the first group runs fastest.
 */
export type Differentiated = 0 | 1 | 2;

export interface ProductTerm {
  readonly left: Powers;
  readonly right: Powers;
  readonly coefficient: number;
  /**
   * The index of its product of weights. The two shells come first, the second running fastest. That list is then
   * repeated times the second exponent, times the first, and times both.
   */
  readonly weight: number;
}

interface Factor extends Monomial {
  /** The power of the primitive's exponent that multiplies the monomial. */
  readonly exponentPower?: 1;
}

interface GroupFunction {
  readonly factors: readonly Factor[];
  readonly shell: number;
}

const AXES = [0, 1, 2];

function shifted([x, y, z]: Powers, axis: number, step: number): Powers {
  const powers: [number, number, number] = [x, y, z];
  powers[axis] += step;
  return powers;
}

function differentiate(polynomial: Polynomial, axis: number): Factor[] {
  const factors: Factor[] = [];
  for (const { powers, coefficient } of polynomial) {
    factors.push({ powers: shifted(powers, axis, 1), coefficient: 2 * coefficient, exponentPower: 1 });
    if (powers[axis] > 0) factors.push({ powers: shifted(powers, axis, -1), coefficient: -powers[axis] * coefficient });
  }
  return factors;
}

/** Lists a group's functions once, or their derivatives along each axis. */
function componentsOf({ parts }: ShellGroup, isDifferentiated: boolean): GroupFunction[][] {
  const functions = parts.flatMap((polynomials, shell) => polynomials.map((factors) => ({ factors, shell })));
  if (!isDifferentiated) return [functions];
  return AXES.map((axis) => functions.map(({ factors, shell }) => ({ factors: differentiate(factors, axis), shell })));
}

/** Lists the terms of each of the pair's functions, in the order of `PairShape`. */
export function productTerms(a: ShellGroup, b: ShellGroup, differentiated: Differentiated): ProductTerm[][] {
  const shellPairs = a.parts.length * b.parts.length;
  const multiply = (first: GroupFunction, second: GroupFunction): ProductTerm[] => {
    const shells = first.shell * b.parts.length + second.shell;
    const terms: ProductTerm[] = [];
    for (const left of first.factors) {
      for (const right of second.factors) {
        const exponents = 2 * (left.exponentPower ?? 0) + (right.exponentPower ?? 0);
        const coefficient = left.coefficient * right.coefficient;
        terms.push({ left: left.powers, right: right.powers, coefficient, weight: shells + exponents * shellPairs });
      }
    }
    return terms;
  };
  const products: ProductTerm[][] = [];
  for (const seconds of componentsOf(b, differentiated >= 1)) {
    for (const firsts of componentsOf(a, differentiated === 2)) {
      for (const second of seconds) for (const first of firsts) products.push(multiply(first, second));
    }
  }
  return products;
}
