/** The bonds of a structure, as its conformers must keep them, and what those bonds leave free. */
import { range } from "../linalg/vector.js";
import { branchOf, type ConnectionTable, neighborLists, ringSizeOf } from "../molecule/bonding/connection-table.js";
import { bondsByDistance, dihedralCosine, inAngstrom, signedVolume } from "../molecule/bonding/distances.js";
import { symmetryClasses } from "../molecule/bonding/graph-symmetry.js";
import { lewisStructure } from "../molecule/bonding/lewis-structure.js";
import { canExpandOctet } from "../molecule/bonding/octet.js";
import type { Atom } from "../molecule/molecule.js";

type Ends = readonly [number, number];

const bondKeys = (bonds: readonly { ends: Ends }[]): string =>
  bonds
    .map(({ ends }) => `${Math.min(...ends)}-${Math.max(...ends)}`)
    .sort()
    .join();

/** A tetrahedron of three bonds is flat if six times its volume is below this, in cubic bohr. */
const LEAST_VOLUME = 3;

export class BondGraph {
  readonly table: ConnectionTable;
  readonly neighbors: readonly number[][];
  /** Atoms of one class can stand in for each other. */
  readonly classes: readonly number[];
  private readonly contacts: string;
  /** Four atoms each, whose handedness or whose cis or trans arrangement is part of the compound. */
  private readonly centers: number[][];
  private readonly doubleBonds: number[][];
  private readonly configuration: string;

  constructor(readonly atoms: readonly Atom[]) {
    this.table = lewisStructure(inAngstrom(atoms));
    this.neighbors = neighborLists(atoms.length, this.table.bonds);
    this.classes = symmetryClasses(this.table, this.neighbors);
    this.contacts = bondKeys(bondsByDistance(inAngstrom(atoms)));
    this.centers = range(atoms.length).flatMap((atom) => this.stereocenterAt(atom));
    this.doubleBonds = this.table.bonds.flatMap(({ ends, order }) => (order === 2 ? this.stereobondAt(ends) : []));
    this.configuration = this.configurationOf(atoms);
  }

  ringSize(ends: Ends): number {
    return ringSizeOf(ends, this.neighbors);
  }

  /** The neighbour, and all atoms that hang on it away from the centre. */
  branch(center: number, neighbor: number): number[] {
    return [...branchOf(center, neighbor, this.neighbors).keys()];
  }

  /** Whether an atom carries three like atoms and nothing else away from its neighbour, as in methyl and CF₃. */
  isSymmetricTop(atom: number, neighbor: number): boolean {
    const others = this.neighbors[atom].filter((other) => other !== neighbor);
    const isAlike = (other: number) =>
      this.neighbors[other].length === 1 && this.classes[other] === this.classes[others[0]];
    return others.length === 3 && others.every(isAlike);
  }

  /** Whether a geometry has the same bonds and the same stereochemistry. */
  isSameCompound(atoms: readonly Atom[]): boolean {
    return (
      bondKeys(bondsByDistance(inAngstrom(atoms))) === this.contacts &&
      this.configurationOf(atoms) === this.configuration
    );
  }

  private configurationOf(atoms: readonly Atom[]): string {
    const pointsOf = (four: readonly number[]) => four.map((atom) => atoms[atom].position);
    const hands = this.centers.map((four) => signedVolume(pointsOf(four)) > 0);
    const sides = this.doubleBonds.map((four) => dihedralCosine(pointsOf(four)) > 0);
    return [...hands, ...sides].join();
  }

  /** Two like neighbours within a ring still make a centre, as in cis- and trans-1,4-dimethylcyclohexane. */
  private hasLikeBranches(atom: number, among: readonly number[]): boolean {
    const classes = among
      .filter((other) => this.ringSize([atom, other]) === Infinity)
      .map((other) => this.classes[other]);
    return new Set(classes).size < classes.length;
  }

  /** Phosphorus and sulfur keep their hand with three neighbours, whereas nitrogen inverts. */
  private stereocenterAt(atom: number): number[][] {
    const around = this.neighbors[atom];
    const keepsHand = around.length === 4 || (around.length === 3 && canExpandOctet(this.atoms[atom].atomicNumber));
    if (!keepsHand || this.hasLikeBranches(atom, around)) return [];
    const four = [atom, ...around.slice(0, 3)];
    return Math.abs(signedVolume(four.map((each) => this.atoms[each].position))) > LEAST_VOLUME ? [four] : [];
  }

  private stereobondAt([first, second]: Ends): number[][] {
    const before = this.neighbors[first].filter((atom) => atom !== second);
    const after = this.neighbors[second].filter((atom) => atom !== first);
    const isPlanarEnd = (end: number, others: number[]) =>
      [1, 2].includes(others.length) && !this.hasLikeBranches(end, others) && !this.isLinear(end);
    return isPlanarEnd(first, before) && isPlanarEnd(second, after) ? [[before[0], first, second, after[0]]] : [];
  }

  /** Whether an atom has two π bonds and two neighbours, as in an alkyne or an allene. */
  isLinear(atom: number): boolean {
    const orders = this.table.bonds.filter(({ ends }) => ends.includes(atom)).map(({ order }) => order);
    return orders.length === 2 && orders[0] + orders[1] === 4;
  }

  hasMultipleBond(atom: number): boolean {
    return this.table.bonds.some(({ ends, order }) => order > 1 && ends.includes(atom));
  }
}
