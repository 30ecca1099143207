/**
 * The terms of a rough force field for any molecule: the coordinates of ../coordinate-set.ts, and the distance between
 * every two atoms that touch. Those contacts carry hydrogen bonds and steric strain, and couple stretches with bends.
 *
 * The constant of a distance falls exponentially with its excess over the sum of the covalent radii, after Fischer and
 * Almlöf, J. Phys. Chem. 96, 9768 (1992). The numbers here and in ./covariance.ts are rounded from those that gave the
 * greatest likelihood to GFN2-xTB gradients along the paths of some thirty drugs, clusters and complexes. Bonds and
 * bends are somewhat stiffer than that, as they are in Hartree-Fock.
 */
import { range } from "../../linalg/vector.js";
import { covalentRadius } from "../../molecule/elements.js";
import { type Atom, distance } from "../../molecule/molecule.js";
import type { Invariances } from "../../molecule/surface.js";
import { coordinateSet, type CoordinateKind, type ModelCoordinate } from "../coordinate-set.js";
import { type Primitive, stretch } from "../internal-coordinates.js";

export interface FieldTerm extends Primitive {
  readonly kind: CoordinateKind | "contact";
  /** In atomic units. */
  readonly forceConstant: number;
}

/** A distance has the force constant `atRadii`·exp(−`decay`·excess), in atomic units. */
interface DistanceLaw {
  readonly atRadii: number;
  readonly decay: number;
}

const BOND: DistanceLaw = { atRadii: 0.3, decay: 1.4 };
const CONTACT: DistanceLaw = { atRadii: 0.55, decay: 1.9 };
/** A torsion is stiffer by this factor about a bond that is shorter than a single one, up to a limit. */
const MULTIPLE_BOND = { atRadii: 1, decay: 3.9, most: 4 };
/** In bohr. A pair that is closer than this excess, as in a bad start, is no stiffer for it. */
const LEAST_EXCESS = -0.8;
/** The bond that joins two far fragments has at least this force constant, which brings them together in few steps. */
const WEAKEST_BOND = 0.003;
/** A contact with a smaller force constant is left out. Two carbon atoms have it at 3.7 Å. */
const WEAKEST_CONTACT = 2.5e-4;
/** In bohr. Closer atoms coincide, as a ghost and a nucleus may, and give no direction. */
const COINCIDENT = 0.01;

/**
 * The force constants of the coordinate set are scaled by these factors. The contacts take over part of each bend and
 * torsion. The positions only complete the set, and would otherwise make every large motion seem stiff.
 */
const SCALES: Record<Exclude<CoordinateKind, "stretch">, number> = {
  bend: 0.7,
  "linear bend": 0.7,
  torsion: 0.5,
  "out of plane": 1.7,
  position: 0.02,
  translation: 1,
  rotation: 1,
};

function stiffness({ atRadii, decay }: DistanceLaw, a: Atom, b: Atom): number {
  const excess = distance(a.position, b.position) - covalentRadius(a.atomicNumber) - covalentRadius(b.atomicNumber);
  return atRadii * Math.exp(-decay * Math.max(LEAST_EXCESS, excess));
}

function forceConstantOf({ kind, atoms: indices, forceConstant }: ModelCoordinate, atoms: readonly Atom[]): number {
  const [first, second, third] = indices.map((index) => atoms[index]);
  if (kind === "stretch") return Math.max(WEAKEST_BOND, stiffness(BOND, first, second));
  const scaled = SCALES[kind] * forceConstant;
  if (kind !== "torsion") return scaled;
  return scaled * Math.min(MULTIPLE_BOND.most, Math.max(1, stiffness(MULTIPLE_BOND, second, third)));
}

export function fieldTerms(atoms: readonly Atom[], invariances: Invariances): FieldTerm[] {
  const coordinates = coordinateSet(atoms, invariances);
  const terms: FieldTerm[] = coordinates.map((each) => ({ ...each, forceConstant: forceConstantOf(each, atoms) }));
  const bonds = new Set(coordinates.filter(({ kind }) => kind === "stretch").map((bond) => bond.atoms.join()));
  for (const j of range(atoms.length)) {
    for (const i of range(j)) {
      const forceConstant = stiffness(CONTACT, atoms[i], atoms[j]);
      if (forceConstant < WEAKEST_CONTACT || bonds.has([i, j].join())) continue;
      if (distance(atoms[i].position, atoms[j].position) < COINCIDENT) continue;
      terms.push({ kind: "contact", atoms: [i, j], measure: stretch, forceConstant });
    }
  }
  return terms;
}
