/**
 * What is expected of the force field's error. It is a sum of independent random functions, each of a group of strains:
 * of every term alone, of the torsions about each bond, of the terms that share an atom, and of all terms.
 *
 * This sum is why few gradients suffice. One step changes every coordinate, and so tells the curvature of each torsion
 * and each bond at once, whereas a quasi-Newton update learns only the curvature along the step.
 *
 * Each function has the rational quadratic covariance σ²/(1 + |Δz|²/ε), over the strains z of its group.
 */
import { range, sum } from "../../linalg/vector.js";
import type { FieldTerm } from "./force-constants.js";

export interface TermGroup {
  /** Indices into the force field's terms. */
  readonly members: readonly number[];
  /** ε, in hartree. The function's curvature changes over strains of this squared length. */
  readonly range: number;
  /** σ², in hartree². */
  readonly variance: number;
}

/** An `error` is the standard deviation of a curvature, relative to the force field's. A `length` is in bohr or radians. */
interface Expectation {
  readonly error: number;
  readonly length: number;
}

const STIFF: Expectation = { error: 0.7, length: 2.6 };
const SOFT: Expectation = { error: 2, length: 2.6 };
/** These have several wells within a few radians. */
const INVERSION: Expectation = { error: 2, length: 1 };
const INTERNAL_ROTATION: Expectation = { error: 1.1, length: 1 };
/** The couplings between terms are weak, and change over strains of this many hartree. */
const COUPLING = { errorAtAtom: 0.07, errorOverall: 0.04, range: 0.4 };

const OF_KIND: Record<FieldTerm["kind"], Expectation> = {
  stretch: STIFF,
  bend: STIFF,
  "linear bend": STIFF,
  position: STIFF,
  torsion: SOFT,
  contact: SOFT,
  translation: SOFT,
  rotation: SOFT,
  "out of plane": INVERSION,
};

/** The second derivative of a function with this covariance has the variance 24·σ²/ε². */
const CURVATURE_VARIANCE = 24;

function groupOf(members: readonly number[], error: number, range: number): TermGroup {
  return { members, range, variance: (error * range) ** 2 / CURVATURE_VARIANCE };
}

/** The indices of the terms that share each key. A term may have any number of keys. */
function membersBy(terms: readonly FieldTerm[], keysOf: (term: FieldTerm) => readonly unknown[]): number[][] {
  const members = new Map<unknown, number[]>();
  for (const [index, term] of terms.entries()) {
    for (const key of keysOf(term)) members.set(key, [...(members.get(key) ?? []), index]);
  }
  return [...members.values()];
}

export function termGroups(terms: readonly FieldTerm[]): TermGroup[] {
  const movingTogether = (members: readonly number[], { error, length }: Expectation) =>
    groupOf(members, error, length ** 2 * sum(members.map((index) => terms[index].forceConstant)));
  const aboutBonds = membersBy(terms, ({ kind, atoms }) => (kind === "torsion" ? [atoms.slice(1, 3).join()] : []));
  const atAtoms = membersBy(terms, ({ atoms }) => atoms);
  return [
    ...terms.map(({ kind }, index) => movingTogether([index], OF_KIND[kind])),
    ...aboutBonds.map((members) => movingTogether(members, INTERNAL_ROTATION)),
    ...atAtoms.map((members) => groupOf(members, COUPLING.errorAtAtom, COUPLING.range)),
    groupOf(range(terms.length), COUPLING.errorOverall, COUPLING.range),
  ];
}

/** A group's covariance c between two geometries whose strains differ by d, with its derivatives by the first's. */
export interface GroupCovariance {
  readonly value: number;
  /** ∂c/∂zᵢ = −`first`·dᵢ */
  readonly first: number;
  /** ∂²c/∂zᵢ∂zⱼ = `second`·dᵢ·dⱼ − `first`·δᵢⱼ */
  readonly second: number;
}

export function covarianceOf({ members, range, variance }: TermGroup, difference: Float64Array): GroupCovariance {
  let squaredLength = 0;
  for (const index of members) squaredLength += difference[index] ** 2;
  const inverse = 1 / (range + squaredLength);
  const value = variance * range * inverse;
  return { value, first: 2 * value * inverse, second: 8 * value * inverse ** 2 };
}
