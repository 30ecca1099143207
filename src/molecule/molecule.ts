/** Nuclei at fixed positions, and the electrons among them. */
import { InputError, type SourceLocation } from "../errors.js";
import { LIMITS } from "../text/limits.js";
import type { CorePotential } from "./core-potential.js";
import { ANGSTROM_PER_BOHR, covalentRadius } from "./elements.js";

export type Point = readonly [x: number, y: number, z: number];
export type LengthUnit = "angstrom" | "bohr";

export interface Atom {
  readonly atomicNumber: number;
  /** As the user wrote it, such as "H2". */
  readonly label: string;
  /** A ghost has basis functions, but no nucleus and no electrons. */
  readonly ghost: boolean;
  readonly position: Point;
  /** It comes with the atom's basis set. A ghost has none. */
  readonly core?: CorePotential;
  /** In daltons, where one is given. */
  readonly mass?: number;
  readonly location?: SourceLocation;
}

export interface ElectronCounts {
  readonly alpha: number;
  readonly beta: number;
}

export interface Molecule {
  /** With positions in bohr. */
  readonly atoms: readonly Atom[];
  readonly electrons: ElectronCounts;
}

export function toBohr(length: number, unit: LengthUnit): number {
  return unit === "bohr" ? length : length / ANGSTROM_PER_BOHR;
}

export function mapPoint(point: Point, transform: (value: number, axis: number) => number): Point {
  return [transform(point[0], 0), transform(point[1], 1), transform(point[2], 2)];
}

export function distance(a: Point, b: Point): number {
  return Math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2);
}

/** Less the electrons that a core potential replaces. */
export function nuclearCharge({ atomicNumber, ghost, core }: Atom): number {
  return ghost ? 0 : atomicNumber - (core?.electrons ?? 0);
}

export function nuclearRepulsion(atoms: readonly Atom[]): number {
  const nuclei = atoms.filter(({ ghost }) => !ghost);
  let energy = 0;
  nuclei.forEach((a, i) => {
    for (let j = 0; j < i; j++)
      energy += (nuclearCharge(a) * nuclearCharge(nuclei[j])) / distance(a.position, nuclei[j].position);
  });
  return energy;
}

/** The distance between two atoms in units of the sum of their covalent radii: about 1 for a single bond. */
export function bondRatio(a: Atom, b: Atom): number {
  return distance(a.position, b.position) / (covalentRadius(a.atomicNumber) + covalentRadius(b.atomicNumber));
}

export function describeAtom(atoms: readonly Atom[], index: number): string {
  return `${index + 1} (${atoms[index].label})`;
}

const COINCIDENT_BOHR = 1e-3;

export function requireSoundGeometry(atoms: readonly Atom[]): void {
  atoms.forEach((atom, i) => {
    if (!atom.position.every((x) => Math.abs(x) <= LIMITS.coordinate)) {
      const reason = `atom ${describeAtom(atoms, i)} lies beyond the limit of ${LIMITS.coordinate} bohr from the origin`;
      throw new InputError(reason, atom.location);
    }
    for (let j = 0; j < i && !atom.ghost; j++) {
      if (atoms[j].ghost || distance(atom.position, atoms[j].position) >= COINCIDENT_BOHR) continue;
      throw new InputError(`atoms ${describeAtom(atoms, j)} and ${describeAtom(atoms, i)} coincide`, atom.location);
    }
  });
}
