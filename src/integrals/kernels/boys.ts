/** The Boys function Fₙ(T) = ∫₀¹ x²ⁿ·exp(−Tx²) dx, from piecewise polynomials. */
import { int, type Int, type Vec, vec, VEC_BYTES } from "../../codegen/expressions.js";
import { type KernelBody, unrolled } from "../../codegen/kernel.js";
import { precomputed } from "../../codegen/precomputed.js";
import { fma } from "../../codegen/wasm/multiply-add.js";

const STEPS_PER_UNIT = 16;
const TERMS = 6;
const ENTRY_BYTES = TERMS * VEC_BYTES;

/** From here on, Fₙ(T) falls as T^−(n + ½) to within 1e-15 of itself, for every n up to the order. */
export function asymptoticStart(order: number): number {
  return 34 + Math.ceil(2.2 * order + 2 * Math.sqrt(order));
}

function boysTableBytes(order: number): number {
  return (asymptoticStart(order) * STEPS_PER_UNIT + 2) * ENTRY_BYTES;
}

/**
 * For each step of T, the coefficients of two polynomials in the distance from it, interleaved: F of the
 * order, and what the lower orders need beside it, which is F₀ for order 1 and exp(−T) otherwise.
 */
function createTable(order: number): Float64Array {
  const table = new Float64Array(boysTableBytes(order) / 8);
  const top = order + TERMS;
  const boys = new Float64Array(top + 1);
  const steps = table.length / (2 * TERMS);
  for (let step = 0; step < steps; step++) {
    const argument = step / STEPS_PER_UNIT;
    const decay = Math.exp(-argument);
    boys[top] = boysSeries(top, argument);
    for (let n = top; n > 0; n--) boys[n - 1] = (2 * argument * boys[n] + decay) / (2 * n - 1);
    for (let lane = 0; lane < 2; lane++) {
      const at = 2 * TERMS * step + lane;
      let factor = 1;
      for (let k = 0; k <= TERMS; k++) {
        // The kth derivative of Fₙ is (−1)ᵏ·Fₙ₊ₖ.
        const term = factor * (lane === 0 ? boys[order + k] : order === 1 ? boys[k] : decay);
        factor /= -STEPS_PER_UNIT * (k + 1);
        if (k < TERMS) {
          table[at + 2 * k] = term;
        } else {
          // Chebyshev's best stand-in for d⁶ on |d| ≤ ½, which makes the error 32 times smaller than Taylor's.
          table[at] += term / 2048;
          table[at + 4] -= (term * 9) / 256;
          table[at + 8] += (term * 3) / 8;
        }
      }
    }
  }
  return table;
}

function boysSeries(n: number, argument: number): number {
  let term = 1 / (2 * n + 1);
  let sum = term;
  for (let k = 1; term > 1e-17 * sum; k++) {
    term *= (2 * argument) / (2 * n + 2 * k + 1);
    sum += term;
  }
  return sum * Math.exp(-argument);
}

const tables: Float64Array[] = [];

export const boysTableKey = (order: number): string => `boys${order}`;

export function boysTable(order: number): Float64Array {
  const stored = tables[order] ? undefined : precomputed(boysTableKey(order));
  return (tables[order] ??= stored ? new Float64Array(stored.buffer) : createTable(order));
}

/** Emits F₀(T) to F_order(T) for both lanes. T must not exceed `asymptoticStart(order)`. */
export function emitBoys(f: KernelBody, order: number, table: Int, argument: Vec): Vec[] {
  // Adding 1.5·2⁵² rounds to a whole number and leaves it in the low bits.
  const rounder = vec.of(1.5 * 2 ** 52);
  const position = f.vec(vec.mul(argument, vec.of(STEPS_PER_UNIT)));
  const rounded = f.vec(vec.add(position, rounder));
  const distance = f.vec(vec.sub(position, vec.sub(rounded, rounder)));
  const [first, second] = ([0, 1] as const).map((lane) => {
    const entry = f.int(int.add(table, int.mul(vec.lowBits(rounded, lane), ENTRY_BYTES)));
    const d = f.vec(vec.shuffle(distance, distance, lane, lane));
    const coefficients = unrolled(TERMS, (k) => vec.load(entry, k * VEC_BYTES));
    return f.vec(coefficients.reduceRight((sum, coefficient) => fma(sum, d, coefficient)));
  });

  const values: Vec[] = [];
  values[order] = f.vec(vec.shuffle(first, second, 0, 2));
  if (order === 0) return values;
  const companion = f.vec(vec.shuffle(first, second, 1, 3));
  if (order === 1) return [companion, values[1]];
  const twice = f.vec(vec.add(argument, argument));
  for (let n = order; n > 0; n--) {
    const sum = fma(twice, values[n], companion);
    values[n - 1] = f.vec(n === 1 ? sum : vec.mul(sum, vec.of(1 / (2 * n - 1))));
  }
  return values;
}
