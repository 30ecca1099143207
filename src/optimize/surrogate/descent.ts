/**
 * Goes downhill on a surrogate, from its centre to its minimum or to the trust radius. The steps are L-BFGS steps in the
 * force field's strains, in which the Hessian is near the identity. Each is followed along the strains, so that groups
 * turn on arcs.
 */
import { addScaled, dot, maxAbs, norm, scaled } from "../../linalg/vector.js";
import { applyInverseHessian, type Secant } from "../../minimize/lbfgs.js";
import type { Operation } from "../../molecule/symmetry.js";
import { freeRigidMotions } from "../../vibrations/rigid-motions.js";
import { addOuterProduct, subtract } from "../algebra.js";
import type { ConstraintSet } from "../constraints.js";
import { movedAtoms } from "../coordinate-system.js";
import type { GeometryProblem } from "../driver.js";
import type { ForceField, StrainedGeometry } from "./force-field.js";
import { symmetrized } from "./kept-symmetry.js";
import type { Surrogate } from "./kriging.js";

const MAX_STEPS = 40;
/** The descent ends when the next step promises less than this share of the energy that it has gained. */
const LEAST_FURTHER_GAIN = 1e-4;
/** A step that goes uphill is shortened by this factor, up to a number of times. */
const BACKTRACKING = { factor: 0.3, most: 4 };
/** A step that ends too far out is shortened by at most this factor at a time, up to a number of times. */
const PULLING_BACK = { factor: 0.5, most: 20 };
/** The trust radius counts as reached within this share of it. */
const EDGE_WIDTH = 0.1;
/** The least curvature that a secant may have, relative to the force field's. It keeps the steps going downhill. */
const LEAST_CURVATURE = 0.02;

/** Gauss-Newton corrections lead from strains to a geometry. No atom moves by more than `longest` bohr in one. */
const CORRECTIONS = { most: 6, longest: 1 };
/** In bohr: a shorter correction is the last. The next step mends what is left, but the constraints must hold at once. */
const LAST_CORRECTION = { unconstrained: 0.05, constrained: 1e-3 };
/** In atomic units: the force constant that keeps a free molecule from drifting or turning. */
const RIGID_STIFFNESS = 1e3;

interface Waypoint extends StrainedGeometry {
  /** The surrogate's gradient over the strains, along the moves that are allowed. */
  readonly slopes: Float64Array;
}

export interface DescentEnd extends StrainedGeometry {
  readonly energyChange: number;
  /** Whether the trust radius ended the descent. */
  readonly isCutShort: boolean;
}

/** The secant between two waypoints, with its curvature raised to the least one. */
function secantOf(from: Waypoint, to: Waypoint): Secant {
  const step = subtract(to.strains, from.strains);
  const change = subtract(to.slopes, from.slopes);
  const curvature = dot(step, change) / dot(step, step);
  return { step, change: addScaled(change, Math.max(0, LEAST_CURVATURE - curvature), step) };
}

/** By the trapezoid rule, which unlike the surrogate's energy keeps its precision in the shortest steps. */
function gainBetween(from: Waypoint, to: Waypoint): number {
  const step = subtract(to.strains, from.strains);
  return -(dot(step, from.slopes) + dot(step, to.slopes)) / 2;
}

export class SurrogateDescent {
  constructor(
    private readonly field: ForceField,
    private readonly surrogate: Surrogate,
    private readonly problem: GeometryProblem,
    private readonly constraints: ConstraintSet,
    private readonly operations: readonly Operation[],
  ) {}

  run(center: StrainedGeometry, trustRadius: number): DescentEnd {
    const secants: Secant[] = [];
    const isAtEdge = ({ reach }: StrainedGeometry) => reach > (1 - EDGE_WIDTH) * trustRadius;
    let point = this.waypointAt(center);
    let gained = 0;
    while (secants.length < MAX_STEPS && !isAtEdge(point)) {
      const step = applyInverseHessian(secants, scaled(-1, point.slopes), (vector) => vector.slice());
      const promised = -dot(step, point.slopes);
      const next = promised > LEAST_FURTHER_GAIN * gained ? this.stepDownhill(point, step, trustRadius) : undefined;
      if (next === undefined) break;
      secants.push(secantOf(point, next));
      gained += gainBetween(point, next);
      point = next;
    }
    return { ...point, energyChange: -gained, isCutShort: isAtEdge(point) };
  }

  /** Takes as much of a step as stays within the trust radius and leads down. It returns undefined if none does. */
  private stepDownhill(from: Waypoint, step: Float64Array, trustRadius: number): Waypoint | undefined {
    const isInside = ({ reach }: StrainedGeometry) => reach < (1 + EDGE_WIDTH) * trustRadius;
    let fraction = Math.min(1, trustRadius / this.field.reachOf(step));
    let reached = this.follow(from, scaled(fraction, step));
    for (let tries = 0; tries < PULLING_BACK.most && !isInside(reached); tries++) {
      const toEdge = (trustRadius - from.reach) / (reached.reach - from.reach);
      fraction *= Math.max(PULLING_BACK.factor, toEdge);
      reached = this.follow(from, scaled(fraction, step));
    }
    for (let tries = 0; tries <= BACKTRACKING.most && isInside(reached); tries++) {
      const waypoint = this.waypointAt(reached);
      if (gainBetween(from, waypoint) > 0) return waypoint;
      fraction *= BACKTRACKING.factor;
      reached = this.follow(from, scaled(fraction, step));
    }
    return undefined;
  }

  /** The geometry that meets the constraints, and whose strains have changed most nearly by a step. */
  private follow(from: StrainedGeometry, step: Float64Array): StrainedGeometry {
    const { constraints } = this;
    const target = addScaled(from.strains.slice(), 1, step);
    const lastLength = constraints.size > 0 ? LAST_CORRECTION.constrained : LAST_CORRECTION.unconstrained;
    let geometry = from;
    let previousLength = Infinity;
    for (let count = 0; count < CORRECTIONS.most && previousLength > lastLength; count++) {
      const pull = geometry.wilson.applyTransposed(subtract(target, geometry.strains));
      const correction = this.yieldTo(geometry, pull, constraints.residuals(geometry.atoms));
      if (norm(correction) >= previousLength) break;
      previousLength = norm(correction);
      const move = scaled(Math.min(1, CORRECTIONS.longest / maxAbs(correction)), correction);
      geometry = this.field.measure(movedAtoms(geometry.atoms, this.problem.movable, move));
      if (geometry.reach === Infinity) break;
    }
    return geometry;
  }

  private waypointAt(geometry: StrainedGeometry): Waypoint {
    const { gradient } = this.surrogate.estimate(geometry);
    const freeGradient = symmetrized(this.constraints.projectOut(geometry.atoms, gradient), this.operations);
    const move = this.yieldTo(geometry, freeGradient, new Float64Array(this.constraints.size));
    return { ...geometry, slopes: geometry.wilson.apply(move) };
  }

  /** The Cartesian move by which the force field yields to a force, while the constrained coordinates change as given. */
  private yieldTo({ atoms, wilson }: StrainedGeometry, force: Float64Array, changes: Float64Array): Float64Array {
    const hessian = wilson.gram();
    const rigidMotions = this.problem.dropsRigidForces ? freeRigidMotions(atoms, this.problem.invariances) : [];
    for (const { direction } of rigidMotions) {
      addOuterProduct(hessian, RIGID_STIFFNESS / dot(direction, direction), direction, direction);
    }
    const move = this.constraints.solve(atoms, hessian, force, changes);
    // Not every constraint has the symmetry of the geometry.
    return this.constraints.size === 0 ? symmetrized(move, this.operations) : move;
  }
}
