/** Operations on plain arrays of doubles. */
import { hostArrays } from "../codegen/backends.js";
import { makeRoomFor } from "../platform/garbage.js";

/** An array of zeros, which may be large. */
export function newDoubles(length: number): Float64Array {
  makeRoomFor(Float64Array.BYTES_PER_ELEMENT * length);
  const array = new Float64Array(length);
  hostArrays()?.prepare(array);
  return array;
}

export function dot(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

export function norm(a: ArrayLike<number>): number {
  return Math.sqrt(dot(a, a));
}

export function maxAbs(a: ArrayLike<number>): number {
  let largest = 0;
  for (let i = 0; i < a.length; i++) largest = Math.max(largest, Math.abs(a[i]));
  return largest;
}

/** target ← target + factor·source */
export function addScaled(target: Float64Array, factor: number, source: ArrayLike<number>): Float64Array {
  for (let i = 0; i < target.length; i++) target[i] += factor * source[i];
  return target;
}

export function scaled(factor: number, source: ArrayLike<number>): Float64Array {
  return addScaled(new Float64Array(source.length), factor, source);
}

/** Σ factors[k]·vectors[k], of one vector or more. */
export function combine(factors: ArrayLike<number>, vectors: readonly Float64Array[]): Float64Array {
  const sum = new Float64Array(vectors[0].length);
  vectors.forEach((vector, k) => addScaled(sum, factors[k], vector));
  return sum;
}

export function sum(values: Iterable<number>): number {
  let total = 0;
  for (const value of values) total += value;
  return total;
}

/** 0, 1, …, count − 1 */
export function range(count: number): number[] {
  return Array.from({ length: count }, (_, index) => index);
}

export const roundUp = (value: number, step: number): number => step * Math.ceil(value / step);

/** In memory that workers can be sent. */
export const sharedDoubles = (length: number): Float64Array => new Float64Array(new SharedArrayBuffer(8 * length));

/** Splits 0 … count into as few ranges [first, end) of at most `most` as can be, all of about one length. */
export function evenRanges(count: number, most: number): [first: number, end: number][] {
  const parts = count === 0 ? 0 : Math.ceil(count / Math.min(count, most));
  return range(parts).map((k) => [Math.floor((k * count) / parts), Math.floor(((k + 1) * count) / parts)]);
}
