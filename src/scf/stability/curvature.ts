/**
 * Whether a converged solution is a minimum: E(x) = E + ½·xᵀHx for small orbital rotations x, so it is one if the lowest
 * eigenvalue of H is not negative. Seeger and Pople, J. Chem. Phys. 66, 3045 (1977).
 */
import type { ResponseKind } from "../../hamiltonian/term.js";
import type { Eigenpair } from "../../linalg/davidson.js";
import { Matrix } from "../../linalg/matrix.js";
import { project } from "../../linalg/product.js";
import { seededRandom } from "../../linalg/random.js";
import { scaled } from "../../linalg/vector.js";
import type { ScfProblem, State } from "../problem.js";
import type { OrbitalResponse } from "../response.js";
import type { OrbitalHessian } from "../rotations.js";

/**
 * An eigenvalue within this of zero counts as zero. Symmetry makes some eigenvalues exactly zero, and an SCF converged
 * to 1e-6 leaves them uncertain by about this much.
 */
const FLAT = 2e-5;
/** The search stops after this many products with the Hessian, each a Fock build, and leaves the verdict open. */
const MAX_PRODUCTS = 150;
/** Each product keeps two vectors, so where memory is short the search starts again from its roots after this many. */
const FRUGAL_PRODUCTS = 10;

export interface Curvature extends Eigenpair {
  readonly stable: boolean;
  /** False if the search ran out of products before it was sure. */
  readonly certain: boolean;
}

/**
 * A rotation with a random share of every orbital pair, and so of every symmetry. It is drawn in the
 * fixed basis, which keeps it from depending on how degenerate orbitals happened to be mixed.
 */
export function randomRotation(
  hessian: OrbitalHessian,
  seed: number,
  weight: (diagonal: number) => number,
): Float64Array {
  const random = seededRandom(seed);
  const draws = hessian.canonical.map(({ orbitals }) =>
    project(orbitals, Matrix.build(orbitals.rows, orbitals.rows, random)),
  );
  return hessian.space.build((set, p, q) => draws[set].get(p, q)).map((draw, i) => draw * weight(hessian.diagonal[i]));
}

/** A negative root proves a saddle already, and needs only a fair direction. Its residual may be this share of it. */
const NEGATIVE_ROOT_RESIDUAL = { share: 0.3, floor: 1e-3 };
/** A positive root could hide a lower one. So it is refined further, and the lowest root most of all. */
const POSITIVE_ROOT_RESIDUAL = { shareOfLowest: 0.02, shareOfOthers: 0.1, floor: 2e-4 };

/** Whether a root's residual is small enough. The lowest root has rank 0. */
function isSettled(value: number, residual: number, rank: number): boolean {
  if (value < -FLAT) return residual < Math.max(NEGATIVE_ROOT_RESIDUAL.floor, -NEGATIVE_ROOT_RESIDUAL.share * value);
  const { shareOfLowest, shareOfOthers, floor } = POSITIVE_ROOT_RESIDUAL;
  return residual < Math.max(floor, (rank === 0 ? shareOfLowest : shareOfOthers) * value);
}

/** The lowest eigenvalue of the orbital Hessian. The triplet one is that for breaking the spin symmetry of RHF. */
export async function lowestCurvature(
  response: OrbitalResponse,
  isThorough: boolean,
  kind: ResponseKind = "singlet",
  isFrugal = false,
): Promise<Curvature> {
  const { hessian } = response;
  const { diagonal } = hessian;
  if (diagonal.length === 0) return { value: 0, vector: diagonal, stable: true, certain: true };
  const least = diagonal.reduce((a, b) => Math.min(a, b));
  const towardsLowGaps = (value: number) => (value - least + 1) ** -3;
  const seeds = isThorough ? [1, 2] : [1];
  const start = seeds.map((seed) => randomRotation(hessian, seed, towardsLowGaps));
  const maxProducts = isFrugal ? FRUGAL_PRODUCTS : MAX_PRODUCTS;
  const search = (from: Float64Array[]) => response.lowestEigenpairs({ kind, start: from, isSettled, maxProducts });
  let outcome = await search(start);
  for (let spent = maxProducts; !outcome.converged && spent < MAX_PRODUCTS; spent += maxProducts) {
    outcome = await search(outcome.roots.map(({ vector }) => vector));
  }
  const { roots, converged } = outcome;
  const stable = roots[0].value >= -FLAT;
  return { ...roots[0], stable, certain: converged || !stable };
}

/** The first angle that is tried off a saddle, in radians. Each one that fails is followed by a third of it. */
const FIRST_ANGLE = 0.3;
/** If no angle above this lowers the energy, the direction is given up. */
const LEAST_ANGLE = 0.005;
/** A successful angle is doubled while it stays below this. At π/2 a filled and an empty orbital have changed places. */
const LARGEST_ANGLE = 1.5;
/** The backward step must be this much lower, in hartree, so that rounding cannot choose between two mirror images. */
const MIRROR_MARGIN = 1e-7;
/** A step has left the saddle if it gains this much, in hartree. */
const LEAST_GAIN = 1e-10;

/** Returns a lower state along an unstable direction, or undefined if the energy does not in fact fall. */
export async function stepOffSaddle(
  problem: ScfProblem,
  saddle: State,
  hessian: OrbitalHessian,
  direction: Float64Array,
): Promise<State | undefined> {
  const at = (angle: number) => problem.evaluate(hessian.rotate(scaled(angle, direction)));
  for (let angle = FIRST_ANGLE; angle > LEAST_ANGLE; angle /= 3) {
    const forward = await at(angle);
    const backward = await at(-angle);
    const sign = backward.energy < forward.energy - MIRROR_MARGIN ? -1 : 1;
    let best = sign > 0 ? forward : backward;
    if (best.energy > saddle.energy - LEAST_GAIN) continue;
    for (let further = 2 * angle; further < LARGEST_ANGLE; further *= 2) {
      const next = await at(sign * further);
      if (next.energy >= best.energy) break;
      best = next;
    }
    return best;
  }
  return undefined;
}
