/**
 * The recurrences along one axis between two primitives, written out as a list of multiplications for a kernel to run.
 * They fill a table whose slots each hold a value for x, y and z. Slot 0 is 1, and the slots before it are the inputs.
 */
import { expansionIndex } from "./hermite.js";

/** The input slots, for exponents a and b on the centres A and B, with p = a + b and the product's centre P. */
export const Slot = {
  one: 0,
  /** 1/2p */
  half: -1,
  /** P − A */
  fromA: -2,
  /** P − B */
  fromB: -3,
  centerB: -4,
  exponentB: -5,
  squaredExponentB: -6,
} as const;
export const INPUT_SLOTS = 6;

/** A step has four integers: its target, its two factors, and whether it adds to the step before. */
export const STEP_INTEGERS = 4;

export class AxisProgram {
  readonly constants: number[] = [];
  readonly indices: number[] = [];
  /** The number of slots from slot 0 on. */
  slots = 1;

  /** Adds constant·left·right to a slot. All the terms of one slot must follow each other. */
  add(target: number, constant: number, left: number, right: number): void {
    if (constant === 0) return;
    const continues = this.indices.at(-STEP_INTEGERS) === target;
    this.constants.push(constant);
    this.indices.push(target, left, right, continues ? 1 : 0);
    this.slots = Math.max(this.slots, target + 1);
  }
}

const expansionPrograms = new Map<string, AxisProgram>();

/** The coefficients E(i, j, t), by the recurrence and in the places of `expandAlongAxis`. */
export function expansionProgram(maxI: number, maxJ: number): AxisProgram {
  const key = `${maxI} ${maxJ}`;
  const known = expansionPrograms.get(key);
  if (known !== undefined) return known;

  const program = new AxisProgram();
  for (let i = 0; i <= maxI; i++) {
    for (let j = i === 0 ? 1 : 0; j <= maxJ; j++) {
      const to = expansionIndex(i, j, 0);
      const from = j === 0 ? expansionIndex(i - 1, 0, 0) : expansionIndex(i, j - 1, 0);
      const shift = j === 0 ? Slot.fromA : Slot.fromB;
      for (let t = 0; t <= i + j; t++) {
        if (t > 0) program.add(to + t, 1, Slot.half, from + t - 1);
        if (t < i + j) program.add(to + t, 1, shift, from + t);
        if (t + 1 < i + j) program.add(to + t, t + 1, Slot.one, from + t + 1);
      }
    }
  }
  expansionPrograms.set(key, program);
  return program;
}
