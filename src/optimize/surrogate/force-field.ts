/**
 * A force field about one geometry, its centre. Each term has a strain z = √k·Δq, so that the field's energy is ½·|z|².
 * For a distance, Δq is Morse's (1 − exp(−a·Δr))/a, in which a bond is nearly harmonic far from its length.
 */
import type { Atom } from "../../molecule/molecule.js";
import { length } from "../../molecule/vectors.js";
import { cartesianIndices } from "../coordinate-system.js";
import type { GeometryProblem } from "../driver.js";
import { type Measurement, stretch } from "../internal-coordinates.js";
import { type FieldTerm, fieldTerms } from "./force-constants.js";
import { SparseWilson, type WilsonPattern } from "./sparse-wilson.js";

/** Morse's a, per bohr. It is much the same for covalent bonds and for contacts. */
const MORSE_EXPONENT = 1.1;

/** A torsion whose derivatives have grown by this factor is about to lose its meaning, as one of its angles straightens. */
const SINGULAR_GROWTH = 20;

/** A geometry as the force field sees it. */
export interface StrainedGeometry {
  readonly atoms: readonly Atom[];
  readonly strains: Float64Array;
  /** The derivatives of the strains by the positions of the movable atoms. */
  readonly wilson: SparseWilson;
  /**
   * The largest change of a stretch, a bend or a torsion from the centre, in bohr or radians. It is infinite where the
   * terms do not hold.
   */
  readonly reach: number;
}

function measureTerm(term: FieldTerm, atoms: readonly Atom[]): Measurement {
  return term.measure(term.atoms.map((atom) => atoms[atom].position));
}

const steepnessOf = ({ derivatives }: Measurement): number => length(derivatives[0]) + length(derivatives[3]);

export class ForceField {
  /** Those that a movable atom takes part in. */
  readonly terms: readonly FieldTerm[];
  private readonly atCenter: readonly Measurement[];
  /** The place of each movable atom in a Cartesian vector. */
  private readonly places: ReadonlyMap<number, number>;
  private readonly pattern: WilsonPattern;

  constructor(center: readonly Atom[], { movable, invariances }: GeometryProblem) {
    const places = new Map(movable.map((atom, place) => [atom, place]));
    const starts = [0];
    const columns: number[] = [];
    this.terms = fieldTerms(center, invariances).filter((term) => term.atoms.some((atom) => places.has(atom)));
    for (const term of this.terms) {
      columns.push(...cartesianIndices(term.atoms.flatMap((atom) => places.get(atom) ?? [])));
      starts.push(columns.length);
    }
    this.places = places;
    this.pattern = { starts: Int32Array.from(starts), columns: Int32Array.from(columns), width: 3 * movable.length };
    this.atCenter = this.terms.map((term) => measureTerm(term, center));
  }

  measure(atoms: readonly Atom[]): StrainedGeometry {
    const turn = 2 * Math.PI;
    const strains = new Float64Array(this.terms.length);
    const elements = new Float64Array(this.pattern.columns.length);
    let reach = 0;
    for (const [row, term] of this.terms.entries()) {
      const measured = measureTerm(term, atoms);
      let change = measured.value - this.atCenter[row].value;
      if (term.isPeriodic) {
        change -= turn * Math.round(change / turn);
        const isRegular = steepnessOf(measured) < SINGULAR_GROWTH * steepnessOf(this.atCenter[row]);
        if (!isRegular) reach = Infinity;
      }
      if (term.kind !== "contact") reach = Math.max(reach, Math.abs(change));

      const isDistance = term.measure === stretch;
      const slope = isDistance ? Math.exp(-MORSE_EXPONENT * change) : 1;
      const rootConstant = Math.sqrt(term.forceConstant);
      strains[row] = rootConstant * (isDistance ? (1 - slope) / MORSE_EXPONENT : change);
      let next = this.pattern.starts[row];
      for (const [k, atom] of term.atoms.entries()) {
        if (!this.places.has(atom)) continue;
        for (let axis = 0; axis < 3; axis++)
          elements[next + axis] = rootConstant * slope * measured.derivatives[k][axis];
        next += 3;
      }
    }
    return { atoms, strains, reach, wilson: new SparseWilson(this.pattern, elements) };
  }

  /** The `reach` that a small change of the strains amounts to. */
  reachOf(changes: Float64Array): number {
    let reach = 0;
    for (const [row, { kind, forceConstant }] of this.terms.entries()) {
      if (kind !== "contact") reach = Math.max(reach, Math.abs(changes[row]) / Math.sqrt(forceConstant));
    }
    return reach;
  }
}
