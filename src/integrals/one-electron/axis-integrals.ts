/** One-electron integrals along one axis, between (x − A)ⁱ and (x − B)ʲ times their Gaussians. */
import { angularParts } from "../../basis/angular.js";
import { MAX_ANGULAR_MOMENTUM, type Shell } from "../../basis/shell.js";

/** Where each kind of integral starts in an axis's table, which holds (i, j) at i·SPAN + j from there. */
export const SPAN = MAX_ANGULAR_MOMENTUM + 5;
export const Along = { overlap: 0, first: SPAN * SPAN, second: 2 * SPAN * SPAN, kinetic: 3 * SPAN * SPAN } as const;

/** For x, y and z, as `fillAxisTables` last left them. */
export const axisTables: readonly Float64Array[] = [0, 1, 2].map(() => new Float64Array(4 * SPAN * SPAN));

/** exp(−45) is below rounding beside any integral that matters. */
export const NEGLIGIBLE_DECAY = 45;

/**
 * Fills the tables for primitive i of a, with powers up to maxI, and primitive j of b, whose centres are √squared
 * apart. Returns the overlap of the bare Gaussians, or 0 and leaves the tables alone if that is negligible.
 */
export function fillAxisTables(a: Shell, i: number, maxI: number, b: Shell, j: number, squared: number): number {
  const exponent = a.exponents[i] + b.exponents[j];
  const share = b.exponents[j] / exponent;
  const decay = a.exponents[i] * share * squared;
  if (decay > NEGLIGIBLE_DECAY) return 0;
  for (let axis = 0; axis < 3; axis++) {
    const offset = b.center[axis] - a.center[axis];
    fillOverlaps(axisTables[axis], maxI, b.l, exponent, share * offset, (share - 1) * offset);
    fillOperators(axisTables[axis], maxI, b.l, b.exponents[j], b.center[axis]);
  }
  const volume = Math.PI / exponent;
  return Math.exp(-decay) * volume * Math.sqrt(volume);
}

/**
 * Fills in overlaps for j up to maxJ + 2, in units of the bare Gaussians' overlap, by Obara and Saika's
 * S(i + 1, j) = (P − A)·S(i, j) + [i·S(i − 1, j) + j·S(i, j − 1)]/2p, and likewise for j.
 */
function fillOverlaps(table: Float64Array, maxI: number, maxJ: number, p: number, pa: number, pb: number): void {
  const half = 0.5 / p;
  table[0] = 1;
  table[1] = pb;
  for (let j = 1; j <= maxJ + 1; j++) table[j + 1] = pb * table[j] + half * j * table[j - 1];
  for (let i = 0; i < maxI; i++) {
    for (let j = 0, at = i * SPAN; j <= maxJ + 2; j++, at++) {
      const lowered = (i > 0 ? i * table[at - SPAN] : 0) + (j > 0 ? j * table[at - 1] : 0);
      table[at + SPAN] = pa * table[at] + half * lowered;
    }
  }
}

/** From the overlaps: x and x² about the origin, and −½·d²/dx² acting on the second function, of exponent b. */
function fillOperators(table: Float64Array, maxI: number, maxJ: number, b: number, centerB: number): void {
  for (let i = 0; i <= maxI; i++) {
    for (let j = 0, at = i * SPAN; j <= maxJ; j++, at++) {
      const first = table[at + 1] + centerB * table[at];
      table[Along.first + at] = first;
      table[Along.second + at] = table[at + 2] + centerB * (table[at + 1] + first);
      const lowered = j > 1 ? 0.5 * j * (j - 1) * table[at - 2] : 0;
      table[Along.kinetic + at] = b * ((2 * j + 1) * table[at] - 2 * b * table[at + 2]) - lowered;
    }
  }
}

const productsByTypes = new Map<number, Float64Array>();
export const typeOf = ({ l, kind }: Shell): number => 2 * l + (kind === "spherical" ? 1 : 0);

/** For each product of two monomials: its coefficient, its element of the block, and its place in each axis's table. */
export function monomialProducts(a: Shell, b: Shell): Float64Array {
  const key = 100 * typeOf(a) + typeOf(b);
  let products = productsByTypes.get(key);
  if (products === undefined) {
    const partsA = angularParts(a.l, a.kind);
    const partsB = angularParts(b.l, b.kind);
    const numbers: number[] = [];
    for (let element = 0; element < partsA.length * partsB.length; element++) {
      for (const { powers: i, coefficient: left } of partsA[element % partsA.length]) {
        for (const { powers: j, coefficient: right } of partsB[Math.floor(element / partsA.length)]) {
          numbers.push(left * right, element, i[0] * SPAN + j[0], i[1] * SPAN + j[1], i[2] * SPAN + j[2]);
        }
      }
    }
    products = new Float64Array(numbers);
    productsByTypes.set(key, products);
  }
  return products;
}
