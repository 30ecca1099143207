/**
 * The ways from one conformer towards another: a turn about a single bond, the flip of a ring's corner, and the inversion
 * of a nitrogen. Each is a rigid turn of some atoms, so none changes a bond's length.
 * Corners: Goto and Osawa, J. Am. Chem. Soc. 111, 8950 (1989).
 */
import { dot, range } from "../linalg/vector.js";
import type { Atom, Point } from "../molecule/molecule.js";
import { centerOf } from "../molecule/symmetry.js";
import { cross, minus, plus, times, unit } from "../molecule/vectors.js";
import { BondGraph } from "./bond-graph.js";

/** `random` gives numbers between −1 and 1. */
export type Move = (atoms: readonly Atom[], random: () => number) => Atom[];

export interface Flexibility {
  readonly rotors: readonly Move[];
  readonly corners: readonly Move[];
  readonly nitrogens: readonly Move[];
}

const NITROGEN = 7;
/** In radians. A turn by less than this would mostly relax back. */
const LEAST_TURN = Math.PI / 3;
/** In radians. A corner that lies nearer than this to its ring's plane is turned by this much, either way. */
const LEAST_FLIP = 0.7;

/** Turns some atoms about an axis through a point, by Rodrigues's formula. */
function turned(atoms: readonly Atom[], moving: readonly number[], origin: Point, axis: Point, angle: number): Atom[] {
  const along = unit(axis);
  const result = [...atoms];
  for (const index of moving) {
    const arm = minus(atoms[index].position, origin);
    const across = cross(along, arm);
    const shift = plus(times(across, Math.sin(angle)), cross(along, across), 1 - Math.cos(angle));
    result[index] = { ...atoms[index], position: plus(atoms[index].position, shift) };
  }
  return result;
}

/** The angle about an axis that takes one direction to another. */
function angleAbout(axis: Point, from: Point, to: Point): number {
  const along = unit(axis);
  return Math.atan2(dot(along, cross(from, to)), dot(from, to) - dot(from, along) * dot(to, along));
}

function rotorAt(graph: BondGraph, ends: readonly [number, number]): Move[] {
  const [first, second] = ends;
  const isIdle = (atom: number, neighbor: number) =>
    graph.neighbors[atom].length === 1 || graph.isSymmetricTop(atom, neighbor);
  // A straight chain turns about its first bond alone, and not at all if it ends in one atom, as a nitrile does.
  const isStraightEnd = (atom: number, neighbor: number) =>
    graph.isLinear(atom) &&
    graph.branch(neighbor, atom).every((each) => graph.isLinear(each) || graph.neighbors[each].length === 1);
  const turnsNothing = [isIdle, isStraightEnd].some((test) => test(first, second) || test(second, first));
  if (turnsNothing || graph.ringSize(ends) < Infinity) return [];
  const moving = graph.branch(first, second);
  const move: Move = (atoms, random) => {
    const origin = atoms[first].position;
    const angle = Math.PI + (Math.PI - LEAST_TURN) * random();
    return turned(atoms, moving, origin, minus(atoms[second].position, origin), angle);
  };
  return [move];
}

/** Swings an atom with what it carries about the line through two neighbours, to the other side of a plane through them. */
function swing(
  moving: readonly number[],
  tip: number,
  hinge: readonly number[],
  base: (atoms: readonly Atom[]) => Point,
): Move {
  return (atoms, random) => {
    const [origin, end] = hinge.map((atom) => atoms[atom].position);
    const axis = minus(end, origin);
    const toPlane = angleAbout(axis, minus(atoms[tip].position, origin), minus(origin, base(atoms)));
    const angle = Math.abs(toPlane) > LEAST_FLIP / 2 ? 2 * toPlane : Math.sign(random()) * LEAST_FLIP;
    return turned(atoms, moving, origin, axis, angle);
  };
}

/** A saturated atom of one ring, with four or more members, can flip. */
function cornerAt(graph: BondGraph, atom: number): Move[] {
  const hinge = graph.neighbors[atom].filter((other) => graph.ringSize([atom, other]) < Infinity);
  if (hinge.length !== 2 || graph.ringSize([atom, hinge[0]]) < 4) return [];
  // Between two π systems, a lone pair is part of them, as in furan.
  const isConjugated = graph.neighbors[atom].length < 4 && hinge.every((other) => graph.hasMultipleBond(other));
  if (graph.hasMultipleBond(atom) || isConjugated) return [];
  const carried = graph.neighbors[atom]
    .filter((other) => !hinge.includes(other))
    .flatMap((other) => graph.branch(atom, other));
  const beyond = hinge.flatMap((end) =>
    graph.neighbors[end].filter((other) => other !== atom && graph.ringSize([end, other]) < Infinity),
  );
  return [swing([atom, ...carried], atom, hinge, (atoms) => centerOf(beyond.map((each) => atoms[each].position)))];
}

/** An amine inverts when one group swings through the plane of the other two. In NH₂ a turn about the bond does the same. */
function nitrogenAt(graph: BondGraph, atom: number): Move[] {
  const around = graph.neighbors[atom];
  if (graph.atoms[atom].atomicNumber !== NITROGEN || around.length !== 3) return [];
  const isConjugated = [atom, ...around].some((each) => graph.hasMultipleBond(each));
  const free = around.find((other) => graph.ringSize([atom, other]) === Infinity);
  const terminalCount = around.filter((other) => graph.neighbors[other].length === 1).length;
  if (isConjugated || free === undefined || terminalCount > 1) return [];
  const moving = graph.branch(atom, free);
  const move: Move = (atoms) => {
    const origin = atoms[atom].position;
    const [left, right] = around
      .filter((other) => other !== free)
      .map((other) => unit(minus(atoms[other].position, origin)));
    const axis = minus(left, right);
    const toPlane = angleAbout(axis, minus(atoms[free].position, origin), times(plus(left, right), -1));
    return turned(atoms, moving, origin, axis, 2 * toPlane);
  };
  return [move];
}

export function flexibilityOf(graph: BondGraph): Flexibility {
  const atoms = range(graph.atoms.length);
  return {
    rotors: graph.table.bonds.flatMap(({ ends, order }) => (order === 1 ? rotorAt(graph, ends) : [])),
    corners: atoms.flatMap((atom) => cornerAt(graph, atom)),
    nitrogens: atoms.flatMap((atom) => nitrogenAt(graph, atom)),
  };
}

/** Whether a molecule has a rotor or a ring that may take another shape. */
export function isFlexible(atoms: readonly Atom[]): boolean {
  const graph = new BondGraph(atoms);
  const { rotors, corners } = flexibilityOf(graph);
  return rotors.length + corners.length > 0;
}
