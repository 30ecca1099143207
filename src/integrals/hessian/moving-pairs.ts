/** The lists of pairs that second derivatives need, for a basis whose shells move with their atoms. */
import { functionOffsets, type Shell } from "../../basis/shell.js";
import { range } from "../../linalg/vector.js";
import { type GroupIndices, listChosenPairs, type PairBucket } from "../pairs/pair-list.js";
import { groupShells, type ShellGroup } from "../pairs/shell-groups.js";

/** Two derivatives raise a pair's order by two, and the kernels reach that of two h shells. */
const MAX_ANGULAR_MOMENTUM = 4;

/** Whether the shells lie on atoms, in the order of the atoms, and are within the kernels' reach. */
export function hasSecondDerivatives(shells: readonly Shell[]): boolean {
  return shells.every(
    ({ l, atom }, index) => l <= MAX_ANGULAR_MOMENTUM && atom !== undefined && atom >= (shells[index - 1]?.atom ?? 0),
  );
}

export const asBras = (buckets: readonly PairBucket[]): PairBucket[] =>
  buckets.map((bucket) => ({ ...bucket, role: "bra" }));
export const asKets = (buckets: readonly PairBucket[]): PairBucket[] =>
  buckets.map((bucket) => ({ ...bucket, role: "ket" }));

export class MovingPairs {
  readonly groups: readonly ShellGroup[];
  readonly atomOfGroup: readonly number[];

  /** `omega` makes the interaction long-range. */
  constructor(
    shells: readonly Shell[],
    private readonly omega?: number,
  ) {
    const offsets = functionOffsets(shells);
    this.groups = groupShells(shells);
    this.atomOfGroup = this.groups.map(({ firstFunction }) => shells[offsets.indexOf(firstFunction)].atom ?? NaN);
  }

  /** The pairs (a, ∂b) for every group a, and every group b on the given atoms. */
  onceDifferentiated(atoms: readonly number[]): PairBucket[] {
    const chosen = this.pairsWith(atoms, () => true);
    return listChosenPairs(this.groups, chosen, 1, this.omega);
  }

  /** The pairs (∂a, ∂b) for every group b on the given atoms, and every group a on an earlier atom than b's. */
  twiceDifferentiated(atoms: readonly number[]): PairBucket[] {
    const chosen = this.pairsWith(atoms, (a, b) => this.atomOfGroup[a] < this.atomOfGroup[b]);
    return listChosenPairs(this.groups, chosen, 2, this.omega);
  }

  private *pairsWith(atoms: readonly number[], isWanted: (a: number, b: number) => boolean): Generator<GroupIndices> {
    const all = range(this.groups.length);
    for (const b of all.filter((group) => atoms.includes(this.atomOfGroup[group]))) {
      for (const a of all) if (isWanted(a, b)) yield [a, b];
    }
  }
}
