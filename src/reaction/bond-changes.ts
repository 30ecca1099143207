/** Which bonds differ between two geometries of the same atoms, as judged from the distances. */
import { bondsByDistance, inAngstrom } from "../molecule/bonding/distances.js";
import { symbolOf } from "../molecule/elements.js";
import type { Atom } from "../molecule/molecule.js";

/** Each bond is named by its atoms, such as "C1-H4". */
export interface BondChanges {
  broken: string[];
  formed: string[];
}

function bondNames(atoms: readonly Atom[]): string[] {
  const nameOf = (index: number) => `${symbolOf(atoms[index].atomicNumber)}${index + 1}`;
  return bondsByDistance(inAngstrom(atoms)).map(
    ({ ends }) => `${nameOf(Math.min(...ends))}-${nameOf(Math.max(...ends))}`,
  );
}

export function bondChanges(from: readonly Atom[], to: readonly Atom[]): BondChanges {
  const before = bondNames(from);
  const after = bondNames(to);
  return {
    broken: before.filter((bond) => !after.includes(bond)),
    formed: after.filter((bond) => !before.includes(bond)),
  };
}

/** Such as "breaks C1-H4 and forms N2-H4". It is empty if the bonds are the same. */
export function describeBondChanges({ broken, formed }: BondChanges): string {
  const parts = [];
  if (broken.length > 0) parts.push(`breaks ${broken.join(", ")}`);
  if (formed.length > 0) parts.push(`forms ${formed.join(", ")}`);
  return parts.join(" and ");
}
