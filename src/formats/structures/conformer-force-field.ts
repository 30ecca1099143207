/** What OpenChemLib gives a conformer search: its force field, and starts from its tables of torsions. Atoms are in bohr. */
import type { Candidate, Sampling } from "../../conformers/sampling.js";
import { range } from "../../linalg/vector.js";
import { type ConnectionTable, neighborLists } from "../../molecule/bonding/connection-table.js";
import { inAngstrom, type PlacedAtom } from "../../molecule/bonding/distances.js";
import { type Atom, bondRatio, mapPoint, toBohr } from "../../molecule/molecule.js";
import { KILOCALORIES_PER_HARTREE } from "../../text/units.js";
import { LibraryStructure } from "./openchemlib.js";

/** The library gives at most this many starts. They matter most for rings, which moves change only a corner at a time. */
const LIBRARY_STARTS = 40;
/** Without a force field, two atoms collide below this many times the length of a bond between them. */
const COLLISION_RATIO = 2;
/** In hartree, for the square of the ratio's shortfall. */
const COLLISION_ENERGY = 0.05;

/** A stand-in for the force field that moves nothing, and only counts how far atoms three or more bonds apart collide. */
function byCollisions(table: ConnectionTable): (atoms: readonly Atom[]) => Candidate {
  const neighbors = neighborLists(table.atoms.length, table.bonds);
  const near = neighbors.map((own) => new Set(own.flatMap((other) => [other, ...neighbors[other]])));
  return (atoms) => {
    let energy = 0;
    for (const second of range(atoms.length)) {
      for (const first of range(second).filter((atom) => !near[second].has(atom)))
        energy += COLLISION_ENERGY * Math.max(0, COLLISION_RATIO - bondRatio(atoms[first], atoms[second])) ** 2;
    }
    return { atoms, energy };
  };
}

/** `trouble` says why the force field cannot be used. */
export function conformerForceField(
  table: ConnectionTable,
  given: readonly Atom[],
  seed: number,
): Pick<Sampling, "relax" | "starts"> & { trouble?: string } {
  const structureAt = (atoms: readonly Atom[]) =>
    LibraryStructure.at(
      table,
      inAngstrom(atoms).map(({ position }) => position),
    );
  const atomsOf = (placed: readonly PlacedAtom[]) =>
    given.map((atom, k) => ({ ...atom, position: mapPoint(placed[k].position, (x) => toBohr(x, "angstrom")) }));
  const trouble = structureAt(given).relax();
  if (trouble !== undefined) return { relax: byCollisions(table), starts: [], trouble };

  const relax = (atoms: readonly Atom[]) => {
    const structure = structureAt(atoms);
    const isRelaxed = structure.relax() === undefined && Number.isFinite(structure.energy);
    return isRelaxed
      ? { atoms: atomsOf(structure.atoms), energy: structure.energy / KILOCALORIES_PER_HARTREE }
      : undefined;
  };
  return { relax, starts: structureAt(given).conformers(seed, LIBRARY_STARTS).map(atomsOf) };
}
