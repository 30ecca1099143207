/** Features of a geometry that tend to give Hartree-Fock several minima. */
import { hasOpenInnerShell, symbolOf } from "./elements.js";
import { type Atom, bondRatio, nuclearCharge } from "./molecule.js";

/** Lengths in sums of covalent radii. A bond at rest is below the first; a hydrogen bond is above the second. */
const [STRETCHED, BROKEN] = [1.25, 1.55];
const NOBLE_GASES = ["He", "Ne", "Ar", "Kr", "Xe", "Rn"];

export function geometryHazards(all: readonly Atom[]): string[] {
  const atoms = all.filter((atom) => nuclearCharge(atom) > 0);
  const hazards: string[] = [];
  if (atoms.some(({ atomicNumber }) => hasOpenInnerShell(atomicNumber))) hazards.push("an open d or f shell");
  if (atoms.length > 1 && hasStretchedBond(atoms)) hazards.push("a stretched bond");
  return hazards;
}

/** Whether some fragment is a bare atom or a radical, or lies at a distance that is neither a bond nor a contact. */
function hasStretchedBond(atoms: readonly Atom[]): boolean {
  const unvisited = new Set(atoms);
  for (const first of unvisited) {
    const fragment = [first];
    const near = new Set<Atom>();
    unvisited.delete(first);
    for (const member of fragment) {
      for (const other of unvisited) {
        const ratio = bondRatio(member, other);
        if (ratio < BROKEN) near.add(other);
        if (ratio < STRETCHED && unvisited.delete(other)) fragment.push(other);
      }
    }
    if (fragment.length === atoms.length) return false;
    const isBareAtom = fragment.length === 1 && !NOBLE_GASES.includes(symbolOf(first.atomicNumber));
    const isRadical = fragment.reduce((electrons, atom) => electrons + atom.atomicNumber, 0) % 2 === 1;
    if (isBareAtom || isRadical || [...near].some((atom) => unvisited.has(atom))) return true;
  }
  return false;
}
