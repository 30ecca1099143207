/** The latest iterations, packed, with the inner products that the extrapolating mixers need. */
import { combinePacked, pack, packedTrace, unpack } from "../../linalg/packed.js";
import type { ScfProblem, State, Trial } from "../problem.js";
import type { MixerOptions } from "./mixer.js";

/** One iteration. The matrices of all spins are packed into one array of each kind. */
export interface Entry {
  readonly energy: number;
  readonly densities: Float64Array;
  readonly focks: Float64Array;
  readonly commutators: Float64Array;
}

/** Remembers the values of a function of two entries, until either entry is dropped. */
function memoized(compute: (a: Entry, b: Entry) => number): (a: Entry, b: Entry) => number {
  const known = new WeakMap<Entry, WeakMap<Entry, number>>();
  return (a, b) => {
    const row = known.get(a) ?? new WeakMap<Entry, number>();
    const value = row.get(b) ?? compute(a, b);
    row.set(b, value);
    known.set(a, row);
    return value;
  };
}

export class History {
  /** The entries, with the oldest first. */
  entries: Entry[] = [];

  private readonly commutatorProduct = memoized((a, b) => packedTrace(a.commutators, b.commutators, this.problem.size));

  /** Σ tr(D_a·F_b) over all electrons. */
  readonly densityTimesFock = memoized(
    (a, b) =>
      (this.problem.layout.weight / this.problem.layout.width) * packedTrace(a.densities, b.focks, this.problem.size),
  );

  constructor(
    private readonly problem: ScfProblem,
    private readonly options: MixerOptions,
  ) {}

  /** The inner product of two entries' commutators, which is an element of Pulay's matrix B. */
  errorProduct(i: number, j: number): number {
    return this.commutatorProduct(this.entries[Math.max(i, j)], this.entries[Math.min(i, j)]);
  }

  add({ energy, densities, focks, commutators }: State): void {
    const { historySize, resetThreshold } = this.options;
    const rise = energy - (this.entries.at(-1)?.energy ?? Infinity);
    if (resetThreshold !== "off" && rise > resetThreshold) this.entries = [];
    this.entries.push({ energy, densities: pack(densities), focks: pack(focks), commutators: pack(commutators) });
    if (this.entries.length > historySize) this.entries.shift();
  }

  /** The Roothaan step from a combination of the entries. */
  step(coefficients: ArrayLike<number>): Trial {
    const { problem, entries } = this;
    const combined = (part: "focks" | "densities") =>
      unpack(
        combinePacked(
          coefficients,
          entries.map((entry) => entry[part]),
        ),
        problem.size,
      );
    return problem.aufbau(combined("focks"), () => combined("densities"), this.options.levelShift);
  }
}
