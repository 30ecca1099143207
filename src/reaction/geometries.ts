/** Geometries along a path, as vectors with x, y and z of each atom in turn. */
import type { Atom } from "../molecule/molecule.js";
import { superposed } from "../molecule/superposition.js";
import { type Invariances, turnsFreely } from "../molecule/surface.js";
import { subtract } from "../optimize/algebra.js";
import { atomPart } from "../vibrations/directions.js";

export const vectorOf = (atoms: readonly Atom[]): Float64Array =>
  Float64Array.from(atoms.flatMap(({ position }) => position));

export const placedAt = (atoms: readonly Atom[], vector: Float64Array): Atom[] =>
  atoms.map((atom, k) => ({ ...atom, position: atomPart(vector, k) }));

/** Moves a geometry as a whole onto another, unless the surroundings would feel that. */
export function alignedTo(atoms: readonly Atom[], onto: readonly Atom[], invariances: Invariances): readonly Atom[] {
  return turnsFreely(invariances) ? superposed(atoms, onto) : atoms;
}

/** The move from one geometry to another, without any free rigid motion. */
export function moveBetween(from: readonly Atom[], to: readonly Atom[], invariances: Invariances): Float64Array {
  return subtract(vectorOf(alignedTo(to, from, invariances)), vectorOf(from));
}
