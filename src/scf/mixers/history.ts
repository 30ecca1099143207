/** The latest iterations, packed, with the inner products that the extrapolating mixers need. */
import type { Matrix } from "../../linalg/matrix.js";
import { combinePacked, pack, packedTrace, unpack } from "../../linalg/packed.js";
import { outerSquare } from "../../linalg/product.js";
import { addScaled } from "../../linalg/vector.js";
import type { ScfProblem, State, Trial } from "../problem.js";

/** One iteration. The matrices of all spins are packed into one array of each kind. */
export interface Entry {
  readonly energy: number;
  readonly densities: () => Float64Array;
  readonly focks: Float64Array;
  readonly commutators: Float64Array;
}

/** The options of a mixer that concern its history. ./mixer.ts explains them. */
interface HistoryOptions {
  readonly historySize: number;
  readonly resetThreshold: number | "off";
  readonly levelShift: number;
  readonly isFrugal?: boolean;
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
      (this.problem.layout.weight / this.problem.layout.width) * packedTrace(a.densities(), b.focks, this.problem.size),
  );

  constructor(
    private readonly problem: ScfProblem,
    private readonly options: HistoryOptions,
  ) {}

  /** The inner product of two entries' commutators, which is an element of Pulay's matrix B. */
  errorProduct(i: number, j: number): number {
    return this.commutatorProduct(this.entries[Math.max(i, j)], this.entries[Math.min(i, j)]);
  }

  add(state: State): void {
    const { energy, focks, commutators } = state;
    const { historySize, resetThreshold } = this.options;
    const rise = energy - (this.entries.at(-1)?.energy ?? Infinity);
    if (resetThreshold !== "off" && rise > resetThreshold) this.entries = [];
    if (this.entries.length >= historySize) this.entries.shift();
    this.entries.push({
      energy,
      densities: this.densitiesOf(state),
      focks: pack(focks),
      commutators: pack(commutators),
    });
  }

  /**
   * Carries the entries over to a Hamiltonian with a further small, constant potential. `before` and `after` are the
   * latest densities without it and with it. The differences between the entries, which are what they teach, stay.
   */
  shift(before: State, after: State): void {
    const changeOf = (part: "focks" | "commutators") => addScaled(pack(after[part]), -1, pack(before[part]));
    const fockChange = changeOf("focks");
    const commutatorChange = changeOf("commutators");
    this.entries = this.entries.map(({ energy, densities, focks, commutators }) => ({
      energy: energy + after.energy - before.energy,
      densities,
      focks: addScaled(focks, 1, fockChange),
      commutators: addScaled(commutators, 1, commutatorChange),
    }));
  }

  /** The Roothaan step from a combination of the entries. */
  step(coefficients: ArrayLike<number>): Trial {
    const { problem, entries } = this;
    const combined = (partOf: (entry: Entry) => Float64Array) =>
      unpack(
        combinePacked(coefficients, entries.length, (k) => partOf(entries[k])),
        problem.size,
      );
    const focks = combined((entry) => entry.focks);
    return problem.aufbau(focks, () => combined((entry) => entry.densities()), this.options.levelShift);
  }

  /** Most runs never ask for the densities, so a determinant's are kept as its occupied orbitals, which are smaller. */
  private densitiesOf({ orbitals, densities }: State): () => Float64Array {
    if (orbitals === undefined) return constantly(pack(densities));
    const occupied = this.problem.occupied(orbitals).map((columns) => columns.clone());
    return packedDensities(occupied, this.options.isFrugal === true);
  }
}

// These two stand apart from the class, so that the functions they return hold on to nothing else of a state.
function constantly(packed: Float64Array): () => Float64Array {
  return () => packed;
}

function packedDensities(occupied: readonly Matrix[], isFrugal: boolean): () => Float64Array {
  let orbitals = occupied;
  let kept: Float64Array | undefined;
  return () => {
    const packed = kept ?? pack(orbitals.map(outerSquare));
    if (!isFrugal) {
      kept = packed;
      orbitals = [];
    }
    return packed;
  };
}
