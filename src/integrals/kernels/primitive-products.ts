/**
 * The parts that kernels on products of two primitives have in common. Each lane holds one primitive of the second
 * contraction, and the kernel loops over those of the first.
 */
import { emitExp } from "../../codegen/elementary.js";
import { fma, int, type IntLike, vec } from "../../codegen/expressions.js";
import { type KernelBody, unrolled } from "../../codegen/kernel.js";
import type { Int, Vec } from "../../codegen/tree.js";
import { INPUT_SLOTS, Slot, STEP_INTEGERS } from "../pairs/axis-program.js";
import { Contraction, Recipe, TERM_INTEGERS } from "../pairs/product-records.js";

const AXES = [0, 1, 2];

/** Returns for each lane 1 if a < b there, and otherwise 0. The least positive double has 1 in its low bits. */
export function lanesWhereLess(f: KernelBody, a: Vec, b: Vec): Int[] {
  const flags = f.vec(vec.whereLess(a, b, vec.of(Number.MIN_VALUE), vec.of(0)));
  return unrolled(f.lanes, (lane) => vec.lowBits(flags, lane));
}

/** A vector of products of one primitive of the first contraction with several of the second. */
export interface PrimitiveProducts {
  /** The offsets of those primitives within a row of their records. */
  readonly offsetA: Int;
  readonly offsetB: Int;
  readonly exponent: Vec;
  readonly center: readonly Vec[];
  /** exp(−ab·|A − B|²/p)/p^(3/2), or 0 where that is negligible. */
  readonly factor: Vec;
}

export interface ProductLoop {
  /** The addresses of two contractions' records, of their recipe, and of room for a table of slots. */
  readonly a: Int;
  readonly b: Int;
  readonly recipe: Int;
  readonly table: Int;
  /** A product is negligible if its Gaussian's height is below the exponential of minus this. */
  readonly negligibleDecay: number;
}

/** The address of a slot's value for x. Those for y and z follow it. */
export const slotAt = (f: KernelBody, table: Int, slot: IntLike): Int =>
  int.add(table, int.mul(int.add(slot, INPUT_SLOTS), 3 * f.vectorBytes));

/** Runs the body for each vector of products that are not all negligible, once the recipe's program has filled the table. */
export function forEachProduct(f: KernelBody, loop: ProductLoop, body: (products: PrimitiveProducts) => void): void {
  const { a, b, recipe, table, negligibleDecay } = loop;
  const centerOf = (record: Int) => AXES.map((axis) => f.vec(vec.broadcast(record, Contraction.center + 8 * axis)));
  const centerA = centerOf(a);
  const centerB = centerOf(b);
  const apart = AXES.map((axis) => f.vec(vec.sub(centerB[axis], centerA[axis])));
  const squared = f.vec(apart.map((part) => vec.mul(part, part)).reduce(vec.add));
  const offsetA = f.int(0);
  f.while(int.before(offsetA, int.mul(int.load(a, Contraction.depth), 8)), () => {
    const exponentA = f.vec(vec.broadcast(int.add(a, offsetA), Contraction.rows));
    const offsetB = f.int(0);
    f.while(int.before(offsetB, int.mul(int.load(b, Contraction.depth), 8)), () => {
      const exponentB = f.vec(vec.load(int.add(b, offsetB), Contraction.rows));
      const exponent = f.vec(vec.add(exponentA, exponentB));
      const share = f.vec(vec.div(exponentB, exponent));
      const decay = f.vec(vec.mul(vec.mul(exponentA, share), squared));
      f.when(lanesWhereLess(f, decay, vec.of(negligibleDecay)).reduce(int.add), () => {
        const fromA = apart.map((part) => f.vec(vec.mul(share, part)));
        const half = f.vec(vec.div(vec.of(0.5), exponent));
        const setSlot = (slot: number, valueAlong: (axis: number) => Vec) => {
          for (const axis of AXES) f.run(vec.store(slotAt(f, table, slot), axis * f.vectorBytes, valueAlong(axis)));
        };
        setSlot(Slot.one, () => vec.of(1));
        setSlot(Slot.half, () => half);
        setSlot(Slot.fromA, (axis) => fromA[axis]);
        setSlot(Slot.fromB, (axis) => vec.mul(vec.sub(share, vec.of(1)), apart[axis]));
        setSlot(Slot.centerB, (axis) => centerB[axis]);
        setSlot(Slot.exponentB, () => exponentB);
        setSlot(Slot.squaredExponentB, () => vec.mul(exponentB, exponentB));
        runProgram(f, recipe, table);

        const height = vec.div(emitExp(f, vec.sub(vec.of(0), decay)), vec.mul(exponent, vec.sqrt(exponent)));
        const factor = f.vec(vec.whereLess(decay, vec.of(negligibleDecay), height, vec.of(0)));
        const center = AXES.map((axis) => vec.add(centerA[axis], fromA[axis]));
        body({ offsetA, offsetB, exponent, center, factor });
      });
      f.advance(offsetB, f.vectorBytes);
    });
    f.advance(offsetA, 8);
  });
}

function runProgram(f: KernelBody, recipe: Int, table: Int): void {
  const constant = f.int(int.load(recipe, Recipe.stepConstants));
  const step = f.int(int.load(recipe, Recipe.stepIndices));
  const end = f.int(int.add(constant, int.mul(int.load(recipe, Recipe.steps), 8)));
  const sums = AXES.map(() => f.vec(vec.of(0)));
  f.while(int.before(constant, end), () => {
    const [target, left, right] = unrolled(3, (k) => f.int(slotAt(f, table, int.load(step, 4 * k))));
    const continues = f.int(int.load(step, 12));
    for (const axis of AXES) {
      const offset = axis * f.vectorBytes;
      const scaled = vec.mul(vec.broadcast(constant), vec.load(left, offset));
      f.set(sums[axis], fma(scaled, vec.load(right, offset), vec.select(continues, sums[axis], vec.of(0))));
      f.run(vec.store(target, offset, sums[axis]));
    }
    f.advance(constant, 8);
    f.advance(step, 4 * STEP_INTEGERS);
  });
}

/**
 * Adds a recipe's terms to vectors of sums. `tables` has the table from which each axis's slots count, and `weightOf`
 * gives the product of weights with an index.
 */
export function addTerms(f: KernelBody, recipe: Int, tables: readonly Int[], sums: Int, weightOf: (index: Int) => Vec) {
  const factor = f.int(int.load(recipe, Recipe.termFactors));
  const term = f.int(int.load(recipe, Recipe.termIndices));
  f.repeat(int.load(recipe, Recipe.terms), () => {
    const alongAxes = AXES.map((axis) =>
      vec.load(slotAt(f, tables[axis], int.load(term, 8 + 4 * axis)), axis * f.vectorBytes),
    );
    const weight = vec.mul(vec.broadcast(factor), weightOf(int.load(term, 4)));
    const cell = f.int(int.add(sums, int.mul(int.load(term), f.vectorBytes)));
    f.run(vec.store(cell, 0, fma(weight, alongAxes.reduce(vec.mul), vec.load(cell))));
    f.advance(factor, 8);
    f.advance(term, 4 * TERM_INTEGERS);
  });
}

/** Sets `count` vectors to zero. */
export function clearVectors(f: KernelBody, address: Int, count: Int): void {
  const cell = f.int(address);
  f.repeat(count, () => {
    f.run(vec.store(cell, 0, vec.of(0)));
    f.advance(cell, f.vectorBytes);
  });
}
