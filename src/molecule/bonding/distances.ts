/** What distances say of bonds. Throughout this folder, lengths and positions are in ångström. */
import { dot } from "../../linalg/vector.js";
import { ANGSTROM_PER_BOHR, covalentRadius } from "../elements.js";
import { type Atom, distance, type Point } from "../molecule.js";
import { cross, minus, times, unit } from "../vectors.js";

export type PlacedAtom = Pick<Atom, "atomicNumber" | "position">;

/** Atoms are bonded up to this multiple of the length of a single bond. */
const BONDED = 1.25;
/** No matter has this many atoms in a cell. The bound keeps atoms that all coincide from making millions of bonds. */
const FULLEST_CELL = 100;
/** A bond of order n is shorter than a single one by this times ln n. Pauling, J. Am. Chem. Soc. 69, 542 (1947). */
export const PAULING_LENGTH = 0.3;

/** The lengths in this folder are in ångström, and those of a job's atoms in bohr. */
export const inAngstrom = (atoms: readonly Atom[]): PlacedAtom[] =>
  atoms.map(({ atomicNumber, position }) => ({ atomicNumber, position: times(position, ANGSTROM_PER_BOHR) }));

/** From the covalent radii. A dative bond is as long as a single one. */
export function bondLength(first: number, second: number, order = 1): number {
  const single = (covalentRadius(first) + covalentRadius(second)) * ANGSTROM_PER_BOHR;
  return single - PAULING_LENGTH * Math.log(Math.max(order, 1));
}

/** The distance between two atoms, as a multiple of the length of a single bond. */
export function relativeDistance(a: PlacedAtom, b: PlacedAtom): number {
  return distance(a.position, b.position) / bondLength(a.atomicNumber, b.atomicNumber);
}

/** Cells this many apart along an axis share a key, which costs only a few more comparisons. */
const CELLS_PER_AXIS = 1000;
const cellKey = ([x, y, z]: readonly number[]): number => (x * CELLS_PER_AXIS + y) * CELLS_PER_AXIS + z;
const SHIFTS = [-1, 0, 1];
const NEARBY_CELLS = SHIFTS.flatMap((x) => SHIFTS.flatMap((y) => SHIFTS.map((z) => cellKey([x, y, z]))));

/** The pairs at a bond's distance. The atoms are sorted into cubic cells, so that the time is linear in their number. */
export function bondsByDistance(atoms: readonly PlacedAtom[]): { ends: readonly [number, number] }[] {
  const edge = BONDED * Math.max(...atoms.map(({ atomicNumber }) => bondLength(atomicNumber, atomicNumber)));
  const cells = new Map<number, number[]>();
  const bonds: { ends: readonly [number, number] }[] = [];
  for (const [index, atom] of atoms.entries()) {
    const key = cellKey(atom.position.map((coordinate) => Math.floor(coordinate / edge)));
    for (const offset of NEARBY_CELLS) {
      for (const other of cells.get(key + offset) ?? []) {
        if (relativeDistance(atom, atoms[other]) < BONDED) bonds.push({ ends: [other, index] });
      }
    }
    const cell = cells.get(key) ?? [];
    if (cell.length < FULLEST_CELL) cell.push(index);
    cells.set(key, cell);
  }
  return bonds;
}

/** In degrees, at the second point. */
export function angleBetween(a: Point, center: Point, b: Point): number {
  const cosine = dot(unit(minus(a, center)), unit(minus(b, center)));
  return (Math.acos(Math.max(-1, Math.min(1, cosine))) * 180) / Math.PI;
}

/** Six times the volume of a tetrahedron. It is positive if the last three points run anticlockwise, seen from the first. */
export function signedVolume([viewer, a, b, c]: readonly Point[]): number {
  return dot(minus(viewer, a), cross(minus(b, a), minus(c, a)));
}

/** The cosine of the dihedral angle: 1 for cis, and −1 for trans. It is NaN if three of the points are in line. */
export function dihedralCosine([a, b, c, d]: readonly Point[]): number {
  const axis = minus(c, b);
  return dot(unit(cross(axis, minus(a, b))), unit(cross(axis, minus(d, c))));
}
