/**
 * The search for a minimum. At each point it fits a surrogate to the latest energies and gradients, and steps to that
 * surrogate's minimum. It keeps the points themselves and no Hessian, so it forgets nothing when a bond forms or an
 * angle straightens, and the coordinates change.
 */
import type { Matrix } from "../linalg/matrix.js";
import { project } from "../linalg/product.js";
import { range } from "../linalg/vector.js";
import type { Atom } from "../molecule/molecule.js";
import type { Invariances, SurfacePoint } from "../molecule/surface.js";
import { minus } from "../molecule/vectors.js";
import { ConstraintSet } from "./constraints.js";
import { coordinateSet, modelHessianOf } from "./coordinate-set.js";
import { CoordinateSystem } from "./coordinate-system.js";
import { type GeometryProblem, movableGradient, type Proposal, type Search } from "./driver.js";
import { SurrogateDescent } from "./surrogate/descent.js";
import { ForceField } from "./surrogate/force-field.js";
import { keptOperations } from "./surrogate/kept-symmetry.js";
import { type Sample, Surrogate } from "./surrogate/kriging.js";

/**
 * The trust radius limits the change of any one coordinate, in bohr or radians. Longer steps need fewer gradients,
 * until one overshoots. Only a step that is taken back or fails can bring the radius below `modest`.
 */
const TRUST = { first: 0.4, modest: 0.1, largest: 0.8, growth: 1.5 };
/**
 * The quality of a step is the energy's change divided by the predicted one. A good step lets the trust radius grow,
 * and a poor one shrinks it.
 */
const QUALITY = { good: 0.7, poor: 0.25 };
/** In hartree. A step that raises the energy by more is taken back. A grid can cause smaller rises. */
const ENERGY_NOISE = 1e-6;

/** The surrogate is fitted to this many points. A large molecule gets fewer, which bounds the equations of the fit. */
const SAMPLES = { most: 10, fewest: 3, equations: 2400 };
/** In bohr or radians. A point that differs by more in any coordinate says nothing of the present one's surroundings. */
const FARTHEST_SAMPLE = 2;

interface DescentStep extends Proposal {
  readonly startEnergy: number;
  readonly predictedChange: number;
  /** The largest change of a coordinate. */
  readonly size: number;
  readonly isCutShort: boolean;
}

/** A point without its restart, which is large. */
type KnownPoint = SurfacePoint<never>;

export class MinimumSearch implements Search<unknown, DescentStep> {
  readonly toleratesRoughPoints = true;
  private readonly constraints: ConstraintSet;
  /** The latest first, with those that were taken back. */
  private readonly known: KnownPoint[] = [];
  private trustRadius = TRUST.first;

  constructor(
    private readonly problem: GeometryProblem,
    start: readonly Atom[],
  ) {
    this.constraints = ConstraintSet.at(start, problem);
  }

  propose(point: SurfacePoint): DescentStep {
    const { constraints, problem, trustRadius } = this;
    if (this.known.length === 0) this.remember(point);
    const field = new ForceField(point.atoms, problem);
    const samples = this.samplesAbout(point, field);
    const [center] = samples;
    const freeGradient = constraints.projectOut(point.atoms, center.gradient);
    const movableAtoms = problem.movable.map((atom) => point.atoms[atom]);
    const operations = keptOperations(movableAtoms, freeGradient);
    const descent = new SurrogateDescent(field, new Surrogate(field, samples), problem, constraints, operations);
    const end = descent.run(center, trustRadius);
    // A step that only a small trust radius has kept short must not pass for convergence.
    const fullEnd = end.isCutShort && trustRadius < TRUST.modest ? descent.run(center, TRUST.modest) : end;
    const moves = problem.movable.flatMap((atom) => minus(fullEnd.atoms[atom].position, point.atoms[atom].position));
    return {
      atoms: end.atoms,
      freeGradient,
      fullStep: Float64Array.from(moves),
      startEnergy: point.energy,
      predictedChange: end.energyChange,
      size: end.reach,
      isCutShort: end.isCutShort,
    };
  }

  accepts(step: DescentStep, reached: SurfacePoint): boolean {
    this.remember(reached);
    const quality = (reached.energy - step.startEnergy - ENERGY_NOISE) / step.predictedChange;
    if (quality < 0) {
      this.shorten(step);
      return false;
    }
    if (quality < QUALITY.poor) {
      this.trustRadius = Math.max(TRUST.modest, step.size / 2);
    } else if (quality > QUALITY.good && step.isCutShort) {
      this.trustRadius = Math.min(TRUST.largest, Math.max(TRUST.modest, TRUST.growth * this.trustRadius));
    }
    return true;
  }

  shorten(step: DescentStep): void {
    this.trustRadius = step.size / 2;
  }

  private remember(point: SurfacePoint): void {
    this.known.unshift({ ...point, restart: undefined });
    this.known.splice(SAMPLES.most);
  }

  /** The centre, and then the latest other points that are near it. */
  private samplesAbout(center: SurfacePoint, field: ForceField): Sample[] {
    const others = this.known.filter(({ atoms }) => atoms !== center.atoms);
    const samples = [center, ...others].map((point) => ({
      ...field.measure(point.atoms),
      energy: point.energy - center.energy,
      gradient: movableGradient(this.problem, point),
    }));
    const affordable = Math.floor(SAMPLES.equations / (1 + samples[0].gradient.length));
    return samples.filter(({ reach }) => reach < FARTHEST_SAMPLE).slice(0, Math.max(SAMPLES.fewest, affordable));
  }
}

/** The model's force constants over the Cartesian coordinates of all atoms. */
export function cartesianModelHessian(atoms: readonly Atom[], invariances: Invariances): Matrix {
  const coordinates = coordinateSet(atoms, invariances);
  const { wilson } = new CoordinateSystem(coordinates, range(atoms.length)).measure(atoms);
  return project(wilson, modelHessianOf(coordinates));
}
