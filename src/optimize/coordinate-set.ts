/**
 * Chooses a redundant set of primitive coordinates for a geometry, from its bonds. Each comes with a model force
 * constant, and together those are the first guess of the Hessian.
 */
import { inverse } from "../linalg/factorisations.js";
import { Matrix } from "../linalg/matrix.js";
import { dot, range, sum } from "../linalg/vector.js";
import { type Atom, bondRatio, type Point } from "../molecule/molecule.js";
import { type Invariances, turnsFreely } from "../molecule/surface.js";
import { CARTESIAN_AXES, centerOf, inertiaTensor, turned } from "../molecule/symmetry.js";
import { cross, minus, perpendicular, times, unit } from "../molecule/vectors.js";
import { angleAt, bend, linearBend, type Measure, type Primitive, stretch, torsion } from "./internal-coordinates.js";

export type CoordinateKind =
  "stretch" | "bend" | "linear bend" | "torsion" | "out of plane" | "position" | "translation" | "rotation";

export interface ModelCoordinate extends Primitive {
  /** Identifies it within a set. */
  readonly name: string;
  readonly kind: CoordinateKind;
  readonly forceConstant: number;
}

/** Atoms are bonded within this multiple of the sum of their covalent radii. */
const BOND_RATIO = 1.3;
/** Atoms below that multiple coincide, as a ghost and a nucleus may, and give no direction. */
const COINCIDENT_RATIO = 1e-3;
/** An angle this close to 0° or to 180° is described by two linear bends, and carries no torsion. */
const STRAIGHT_MARGIN = (15 * Math.PI) / 180;

/** In atomic units, after Lindh and others, Chem. Phys. Lett. 241, 423 (1995). Bond strengths scale each of them. */
const FORCE_CONSTANTS = { stretch: 0.4, bend: 0.16, torsion: 0.004, outOfPlane: 0.03 };
/** A bond's strength is 1 at the sum of the covalent radii. It falls exponentially with the bond ratio, within limits. */
const BOND_STRENGTH = { decay: 3, least: 0.03, most: 2 };
/** The power of its central bond's strength in a torsion's force constant. A multiple bond resists twisting far more. */
const TORSION_POWER = { multipleBond: 3, singleBond: 0.5 };

/**
 * Cartesian coordinates join the set with a small weight. That makes the set complete for every shape of molecule, and
 * keeps the whole from drifting or turning.
 */
const CARTESIAN = { weight: 0.02, forceConstant: 0.1 };
/** The centre of a molecule that its surroundings hold, about as firmly as a hydrogen bond would. */
const TRANSLATION_FORCE_CONSTANT = 0.01;
/** The orientation of such a molecule. The weight halves its steps, so that an angle and its sine stay alike. */
const ROTATION = { weight: 2, forceConstant: 0.002 };
/** In bohr². It is added to the moments of inertia, of which a linear molecule has one that is zero. */
const LEAST_MOMENT = 0.5;

/** Which pairs of atoms are bonded. */
export interface BondRule {
  /** Those within this multiple of the sum of their covalent radii. */
  readonly longestRatio: number;
  /** And those that have a stretch in this earlier set, however far apart they are now. */
  readonly kept: readonly ModelCoordinate[];
}

const nameOf = (kind: string, atoms: readonly number[]): string => `${kind} ${atoms.join()}`;

/** The covalent bonds of a geometry, with the shortest contacts that join its separate fragments. */
class BondGraph {
  /** For each atom, in rising order. */
  readonly neighbors: number[][];

  constructor(
    readonly atoms: readonly Atom[],
    { longestRatio, kept }: BondRule,
  ) {
    this.neighbors = atoms.map(() => []);
    const keptNames = new Set(kept.map(({ name }) => name));
    let fragmentOf = range(atoms.length);
    const pairs = atoms.flatMap((atom, i) => range(i).map((j) => ({ i, j, ratio: bondRatio(atom, atoms[j]) })));
    pairs.sort((a, b) => a.ratio - b.ratio);
    for (const { i, j, ratio } of pairs) {
      const own = fragmentOf[i];
      const merged = fragmentOf[j];
      const isNeeded = ratio <= longestRatio || own !== merged || keptNames.has(nameOf("stretch", [j, i]));
      if (!isNeeded || ratio < COINCIDENT_RATIO) continue;
      this.neighbors[i].push(j);
      this.neighbors[j].push(i);
      fragmentOf = fragmentOf.map((fragment) => (fragment === merged ? own : fragment));
    }
    for (const list of this.neighbors) list.sort((a, b) => a - b);
  }

  strength(i: number, j: number): number {
    const strength = Math.exp(BOND_STRENGTH.decay * (1 - bondRatio(this.atoms[i], this.atoms[j])));
    return Math.min(BOND_STRENGTH.most, Math.max(BOND_STRENGTH.least, strength));
  }

  isStraight(a: number, apex: number, c: number): boolean {
    const angle = angleAt(this.atoms[a].position, this.atoms[apex].position, this.atoms[c].position);
    return angle < STRAIGHT_MARGIN || angle > Math.PI - STRAIGHT_MARGIN;
  }

  /** Follows a bond onwards through any straight angles, to the atom at which a torsion can be taken. */
  endOfLine(from: number, to: number): number {
    let previous = from;
    let end = to;
    // A large ring may be straight at every atom, so the walk is limited.
    for (let step = 0; step < this.atoms.length && this.neighbors[end].length === 2; step++) {
      const next = this.neighbors[end].find((atom) => atom !== previous && this.isStraight(previous, end, atom));
      if (next === undefined) break;
      previous = end;
      end = next;
    }
    return end;
  }
}

function coordinate(kind: CoordinateKind, atoms: number[], forceConstant: number, measure: Measure): ModelCoordinate {
  return { name: nameOf(kind, atoms), kind, atoms, forceConstant, measure, isPeriodic: measure === torsion };
}

/** One of several coordinates of the same kind and atoms, which differ in their direction. */
function component(index: number, whole: ModelCoordinate): ModelCoordinate {
  return { ...whole, name: `${whole.name} along ${index}` };
}

/** A bend, or two linear bends at right angles. */
function bendsAt(graph: BondGraph, a: number, apex: number, c: number): ModelCoordinate[] {
  const forceConstant = FORCE_CONSTANTS.bend * Math.sqrt(graph.strength(a, apex) * graph.strength(apex, c));
  if (!graph.isStraight(a, apex, c)) return [coordinate("bend", [a, apex, c], forceConstant, bend)];
  const axis = unit(minus(graph.atoms[a].position, graph.atoms[apex].position));
  const across = perpendicular(axis);
  return [across, cross(axis, across)].map((direction, k) =>
    component(k, coordinate("linear bend", [a, apex, c], forceConstant / 2, linearBend(direction))),
  );
}

/** The torsions about a bond, or about the straight chain that it is part of. Only one order of a and b gives any. */
function torsionsAbout(graph: BondGraph, a: number, b: number): ModelCoordinate[] {
  const first = graph.endOfLine(b, a);
  const last = graph.endOfLine(a, b);
  if (first >= last) return [];
  const centralStrength = graph.strength(a, b);
  const power = centralStrength > 1 ? TORSION_POWER.multipleBond : TORSION_POWER.singleBond;
  const torsions: ModelCoordinate[] = [];
  for (const before of graph.neighbors[first]) {
    for (const after of graph.neighbors[last]) {
      const atoms = [before, first, last, after];
      if (new Set(atoms).size < atoms.length) continue;
      if (graph.isStraight(before, first, last) || graph.isStraight(first, last, after)) continue;
      const outerStrength = Math.sqrt(graph.strength(before, first) * graph.strength(last, after));
      const forceConstant = FORCE_CONSTANTS.torsion * outerStrength * centralStrength ** power;
      torsions.push(coordinate("torsion", atoms, forceConstant, torsion));
    }
  }
  return torsions;
}

/** An improper torsion for an atom with three neighbours, whose bends miss its leaving their plane. */
function outOfPlaneAt(graph: BondGraph, center: number): ModelCoordinate[] {
  const neighbors = graph.neighbors[center];
  if (neighbors.length !== 3) return [];
  const [a, b, c] = neighbors;
  if (graph.isStraight(center, a, b) || graph.isStraight(a, b, c) || graph.isStraight(a, center, b)) return [];
  const weakest = Math.min(1, ...neighbors.map((neighbor) => graph.strength(center, neighbor)));
  return [coordinate("out of plane", [center, a, b, c], FORCE_CONSTANTS.outOfPlane * weakest, torsion)];
}

function internalsAround(graph: BondGraph, center: number): ModelCoordinate[] {
  const neighbors = graph.neighbors[center];
  const coordinates: ModelCoordinate[] = [];
  for (const [k, neighbor] of neighbors.entries()) {
    if (neighbor < center) {
      const forceConstant = FORCE_CONSTANTS.stretch * graph.strength(neighbor, center);
      coordinates.push(coordinate("stretch", [neighbor, center], forceConstant, stretch));
    }
    for (const other of neighbors.slice(k + 1)) coordinates.push(...bendsAt(graph, neighbor, center, other));
    coordinates.push(...torsionsAbout(graph, neighbor, center));
  }
  coordinates.push(...outOfPlaneAt(graph, center));
  return coordinates;
}

/** A coordinate that is linear in the positions, from its constant derivatives. */
function linearIn(derivatives: readonly Point[]): Measure {
  return (positions) => ({ value: sum(positions.map((position, k) => dot(derivatives[k], position))), derivatives });
}

function cartesiansOf(atom: number): ModelCoordinate[] {
  return CARTESIAN_AXES.map((axis, k) =>
    component(k, coordinate("position", [atom], CARTESIAN.forceConstant, linearIn([times(axis, CARTESIAN.weight)]))),
  );
}

/** The position of the molecule's centre. */
function translationsOf(atoms: readonly Atom[]): ModelCoordinate[] {
  return CARTESIAN_AXES.map((axis, k) => {
    const derivatives = atoms.map(() => times(axis, 1 / atoms.length));
    return component(
      k,
      coordinate("translation", range(atoms.length), TRANSLATION_FORCE_CONSTANT, linearIn(derivatives)),
    );
  });
}

/**
 * The small angles by which a geometry x is turned from this one: I⁻¹·Σ aₖ × xₖ, where the aₖ are this geometry's arms
 * from its centre and I is their inertia tensor. They hold only nearby, so each step needs them anew.
 */
function rotationsOf(atoms: readonly Atom[]): ModelCoordinate[] {
  const positions = atoms.map(({ position }) => position);
  const center = centerOf(positions);
  const inverseInertia = inverse(inertiaTensor(positions).addScaled(LEAST_MOMENT, Matrix.identity(3)));
  return CARTESIAN_AXES.map((axis, k) => {
    const weightedAxis = times(turned(inverseInertia, axis), ROTATION.weight);
    const derivatives = positions.map((position) => cross(weightedAxis, minus(position, center)));
    return component(k, coordinate("rotation", range(atoms.length), ROTATION.forceConstant, linearIn(derivatives)));
  });
}

/**
 * The coordinates for a geometry. A rigid motion that changes the energy gets coordinates of its own, so that steps can
 * move and turn the molecule.
 */
export function coordinateSet(
  atoms: readonly Atom[],
  invariances: Invariances,
  bonds: BondRule = { longestRatio: BOND_RATIO, kept: [] },
): ModelCoordinate[] {
  const graph = new BondGraph(atoms, bonds);
  const coordinates = range(atoms.length).flatMap((atom) => internalsAround(graph, atom));
  coordinates.push(...range(atoms.length).flatMap(cartesiansOf));
  if (!invariances.translation) coordinates.push(...translationsOf(atoms));
  if (!turnsFreely(invariances)) coordinates.push(...rotationsOf(atoms));
  // Every bond of a straight chain gives the same torsions, and one copy of each is kept.
  const byName = new Map(coordinates.map((each) => [each.name, each]));
  return [...byName.values()];
}

/** Whether two sets have the same members. If so, they are in the same order. */
export function isSameSet(first: readonly ModelCoordinate[], second: readonly ModelCoordinate[]): boolean {
  return first.length === second.length && first.every(({ name }, k) => name === second[k].name);
}

/** Whether two sets take the same angles to be straight. */
export function hasSameStraightAngles(first: readonly ModelCoordinate[], second: readonly ModelCoordinate[]): boolean {
  const isLinearBend = ({ kind }: ModelCoordinate) => kind === "linear bend";
  return isSameSet(first.filter(isLinearBend), second.filter(isLinearBend));
}

/** The model's Hessian over the coordinates, which is diagonal. */
export function modelHessianOf(coordinates: readonly ModelCoordinate[]): Matrix {
  return Matrix.fromDiagonal(coordinates.map(({ forceConstant }) => forceConstant));
}
