/** Whether two geometries are one conformer, whichever of their like atoms have changed places. Mirror images count as one. */
import { range, sum } from "../linalg/vector.js";
import { forEachAutomorphism } from "../molecule/bonding/graph-symmetry.js";
import { type Atom, distance, type Point, toBohr } from "../molecule/molecule.js";
import { superposition } from "../molecule/superposition.js";
import { centerOf } from "../molecule/symmetry.js";
import { times } from "../molecule/vectors.js";
import type { BondGraph } from "./bond-graph.js";

/** The RMSD below which CREST takes two structures for one. Pracht, Bohle and Grimme, Phys. Chem. Chem. Phys. 22, 7169 (2020). */
const SAME_RMSD = toBohr(0.125, "angstrom");
/** Beyond this many renumberings some duplicates may go unnoticed. */
const MOST_RENUMBERINGS = 1000;
const HYDROGEN = 1;
const CARBON = 6;

function rootMeanSquare(deviations: readonly number[]): number {
  return Math.sqrt(sum(deviations.map((deviation) => deviation ** 2)) / deviations.length);
}

export class Likeness {
  /** The atoms that tell conformers apart. Hydrogens on carbon, and the three atoms of a top such as CF₃, follow the rest. */
  private readonly markers: readonly number[];
  /** Each has the new place of each marker. */
  private readonly renumberings: (readonly number[])[] = [];

  constructor(graph: BondGraph) {
    const { atoms, neighbors, table } = graph;
    const follows = (atom: number) => {
      if (neighbors[atom].length !== 1) return false;
      const [carrier] = neighbors[atom];
      if (atoms[atom].atomicNumber === HYDROGEN && atoms[carrier].atomicNumber === CARBON) return true;
      return neighbors[carrier].some((other) => other !== atom && graph.isSymmetricTop(carrier, other));
    };
    const markers = range(atoms.length).filter((atom) => !follows(atom));
    const bonds = table.bonds.flatMap(({ ends }) => {
      const [first, second] = ends.map((end) => markers.indexOf(end));
      return first < 0 || second < 0 ? [] : [{ ends: [first, second] as const }];
    });
    this.markers = markers;
    const classes = markers.map((atom) => graph.classes[atom]);
    forEachAutomorphism({ classes, bonds, swapsEnds: true }, (images) => {
      this.renumberings.push(images);
      return this.renumberings.length === MOST_RENUMBERINGS;
    });
  }

  areSame(first: readonly Atom[], second: readonly Atom[]): boolean {
    return !this.matches(first, second).next().done;
  }

  /** How many renumberings and reflections leave a conformer as it is. Its degeneracy is inversely proportional to that. */
  symmetryOrder(atoms: readonly Atom[]): number {
    return [...this.matches(atoms, atoms)].length;
  }

  private *matches(first: readonly Atom[], second: readonly Atom[]): Generator<void> {
    const [fixed, moving] = [first, second].map((atoms) => this.markers.map((atom) => atoms[atom].position));
    const [fixedRadii, movingRadii] = [fixed, moving].map(radiiOf);
    for (const images of this.renumberings) {
      // No rigid motion changes an atom's distance from the centre, so those distances give a cheap lower bound.
      if (rootMeanSquare(images.map((image, k) => movingRadii[image] - fixedRadii[k])) > SAME_RMSD) continue;
      for (const hand of [1, -1]) {
        const points = images.map((image) => times(moving[image], hand));
        const move = superposition(points, fixed);
        if (rootMeanSquare(points.map((point, k) => distance(move(point), fixed[k]))) < SAME_RMSD) yield;
      }
    }
  }
}

function radiiOf(points: readonly Point[]): number[] {
  const center = centerOf(points);
  return points.map((point) => distance(point, center));
}
