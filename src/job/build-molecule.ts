/** A job's molecule, from its geometry and from what the job and the geometry's own text say of it. */
import type { Geometry } from "../formats/geometry/geometry.js";
import { sum } from "../linalg/vector.js";
import { countElectrons } from "../molecule/electrons.js";
import {
  type Atom,
  geometryWarning,
  type LengthUnit,
  mapPoint,
  type Molecule,
  nuclearCharge,
  requireSoundGeometry,
  toBohr,
} from "../molecule/molecule.js";
import { blaming, type LoadedJob } from "./load.js";
import type { Job } from "./schema.js";

export interface BuiltMolecule {
  readonly molecule: Molecule;
  readonly units: LengthUnit;
  /** The job's `molecule`, complete and independent of other files. */
  readonly input: Job["molecule"];
}

export function atomsInBohr({ atoms }: Geometry, units: LengthUnit): Atom[] {
  const converted = atoms.map((atom) => ({ ...atom, position: mapPoint(atom.position, (x) => toBohr(x, units)) }));
  requireSoundGeometry(converted);
  return converted;
}

export function buildMolecule(loaded: LoadedJob, warn: (message: string) => void): BuiltMolecule {
  const { geometry } = loaded;
  const given = loaded.job.molecule;
  const units = given.units ?? geometry.units ?? "angstrom";
  const atoms = atomsInBohr(geometry, units);
  const state = given.electrons
    ? given
    : { charge: given.charge ?? geometry.charge, multiplicity: given.multiplicity ?? geometry.multiplicity };
  const culprit = ["electrons", "multiplicity", "charge"].find((key) => key in given);
  const electrons = blaming(loaded, `molecule.${culprit}`, () => countElectrons(atoms, state));
  const { alpha, beta } = electrons;
  const used = {
    units,
    charge: sum(atoms.map(nuclearCharge)) - alpha - beta,
    multiplicity: Math.abs(alpha - beta) + 1,
  };

  geometry.warnings.forEach(warn);
  for (const key of ["charge", "multiplicity", "units"] as const) {
    const hint = geometry.hints?.[key];
    if (hint !== undefined && hint !== used[key] && given[key] === undefined && geometry[key] === undefined) {
      warn(
        `the comment line suggests ${key} ${hint}, but ${used[key]} is used; write ${key}=${hint} there, or give --${key}`,
      );
    }
  }
  const suspicion = geometryWarning(atoms, units);
  if (suspicion !== undefined) warn(suspicion);

  const rows = geometry.atoms.map(({ ghost, label, position }) => `${ghost ? "@" : ""}${label} ${position.join(" ")}`);
  const input = { geometry: rows.join("\n"), ...used, ...(given.electrons && { electrons: given.electrons }) };
  return { molecule: { atoms, electrons }, units, input };
}
