/** Joins neighbouring shells that share their exponents, so that each primitive integral is computed once. */
import { angularParts, type Polynomial } from "../../basis/angular.js";
import { functionCount, type Shell } from "../../basis/shell.js";
import type { Point } from "../../molecule/molecule.js";

export interface ShellGroup {
  readonly center: Point;
  readonly exponents: readonly number[];
  /** For each shell of the group, its weight on each of the group's exponents. */
  readonly weights: readonly (readonly number[])[];
  /** The angular parts of each shell. */
  readonly parts: readonly (readonly Polynomial[])[];
  /** Equal for groups with the same angular parts. */
  readonly type: string;
  readonly maxL: number;
  readonly firstFunction: number;
  readonly size: number;
}

/** Larger groups outgrow the first-level cache and screen poorly. */
const MAX_GROUP_FUNCTIONS = 10;

const distinctExponents = (shells: readonly Shell[]): number[] => [...new Set(shells.flatMap((s) => s.exponents))];

/**
 * A shell joins a group on its centre if the group stays small, mixes no angular momenta but s and p, and has every
 * member use at least two thirds of its exponents.
 */
function belongsWith(members: readonly Shell[], shell: Shell): boolean {
  if (members[0].center.some((x, axis) => x !== shell.center[axis])) return false;
  const joined = [...members, shell];
  if (joined.reduce((sum, member) => sum + functionCount(member), 0) > MAX_GROUP_FUNCTIONS) return false;
  if (joined.some(({ l }) => l !== shell.l) && joined.some(({ l }) => l > 1)) return false;
  const fewest = Math.min(...joined.map(({ exponents }) => exponents.length));
  return 3 * fewest >= 2 * distinctExponents(joined).length;
}

const groupsOfShells = new WeakMap<readonly Shell[], readonly ShellGroup[]>();

/** The same list of shells gives the same list of groups, by which their pairs are then known again. */
export function groupShells(shells: readonly Shell[]): readonly ShellGroup[] {
  const groups = groupsOfShells.get(shells) ?? findGroups(shells);
  groupsOfShells.set(shells, groups);
  return groups;
}

function findGroups(shells: readonly Shell[]): ShellGroup[] {
  const runs: Shell[][] = [];
  for (const shell of shells) {
    const last = runs.at(-1);
    if (last !== undefined && belongsWith(last, shell)) last.push(shell);
    else runs.push([shell]);
  }
  let nextFunction = 0;
  return runs.map((members) => {
    const exponents = distinctExponents(members);
    const parts = members.map(({ l, kind }) => angularParts(l, kind));
    const size = parts.flat().length;
    nextFunction += size;
    return {
      center: members[0].center,
      exponents,
      weights: members.map((shell) => {
        const weights = exponents.map(() => 0);
        for (const [i, exponent] of shell.exponents.entries()) weights[exponents.indexOf(exponent)] += shell.weights[i];
        return weights;
      }),
      parts,
      type: members.map(({ l, kind }) => (l < 2 ? l : l + kind[0])).join(""),
      maxL: Math.max(...members.map(({ l }) => l)),
      firstFunction: nextFunction - size,
      size,
    };
  });
}
