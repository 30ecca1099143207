/** The passes before and after a sum over the blocks, which clear the copies of the potentials and add them up. */
import type { Arena } from "../../codegen/arena.js";
import type { GridLayout } from "./plan.js";
import type { SumMemory } from "./sum-tasks.js";

export interface MergePass {
  /** A merge leaves the symmetric part of the sum in the first copy. */
  readonly kind: "clear" | "merge";
  readonly reach: number;
  readonly spins: number;
}

/** A task has this many columns, so that it reads whole cache lines of their mirror image. */
const COLUMNS_PER_TASK = 16;

export const mergeTaskCount = ({ size }: GridLayout): number => Math.ceil(size / COLUMNS_PER_TASK);

export function mergeTasks(arena: Arena, { size }: GridLayout, { sums }: SumMemory, pass: MergePass) {
  const ofSpins = sums.slice(0, pass.spins).map((copies) => copies.map((copy) => arena.doublesAt(copy, size * size)));
  return (task: number): void => {
    const first = task * COLUMNS_PER_TASK;
    const end = Math.min(size, first + COLUMNS_PER_TASK);
    for (const copies of ofSpins) {
      if (pass.kind === "clear") for (const copy of copies) copy.fill(0, first * size, end * size);
      else for (const copy of copies) addSymmetricPart(copies[0], copy, size, first, end);
    }
  };
}

/** Works on some columns from the diagonal down, and on their mirror image. If the source is the target, it is replaced. */
function addSymmetricPart(target: Float64Array, source: Float64Array, size: number, first: number, end: number): void {
  const kept = source === target ? 0 : 1;
  for (let i = first; i < size; i++) {
    for (let j = first; j < end && j <= i; j++) {
      const sum = kept * target[i + j * size] + (source[i + j * size] + source[j + i * size]) / 2;
      target[i + j * size] = sum;
      target[j + i * size] = sum;
    }
  }
}
