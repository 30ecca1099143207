/**
 * The coupled-perturbed equations of a real RHF or UHF determinant, for perturbations x that may move the basis.
 * Gerratt and Mills, J. Chem. Phys. 49, 1719 (1968).
 *
 * With Fˣ and Sˣ the derivatives of the Fock and overlap matrices at fixed density, let Bˣ_pi = Fˣ_pi − ε_i·Sˣ_pi, and
 * (A·U)_pi = (ε_p − ε_i)·U_pi + G_pi[U]. Orthonormality fixes the amplitudes among the occupied orbitals at
 * Uˣ_ji = −½·Sˣ_ji. The orbitals' response then adds to the energy's second derivatives
 *
 *     R_xy = 2w·(Bˣ·Uʸ + Uˣ·Bʸ + Uˣ·A·Uʸ)
 *
 * where w is the number of electrons in an orbital. This is stationary in the other amplitudes, so its error is of
 * second order in theirs. They are therefore solved for on a cheap stand-in for A, and the true A is applied to them
 * once. That gives R, and the true residuals r. The stand-in's answer to those, −r·A⁻¹·r, leaves an error of third
 * order. Only the directions in which that correction is large get further true products.
 */
import { LEAST_DENOMINATOR } from "../../linalg/davidson.js";
import { Matrix, mirrorLowerTriangle } from "../../linalg/matrix.js";
import { multiply } from "../../linalg/product.js";
import { dividingBy, type LinearMap, type SubspaceSolution, SubspaceSolver } from "../../linalg/subspace-solver.js";
import { evenRanges } from "../../linalg/vector.js";
import type { Coupling, OrbitalPairs } from "./orbital-pairs.js";

export interface CoupledPerturbedProblem {
  /** The orbitals p of each spin are all its canonical orbitals, with the occupied ones first. */
  readonly pairs: OrbitalPairs;
  /** Each spin's orbital energies. */
  readonly energies: readonly Float64Array[];
  /** A column Bˣ for each perturbation. */
  readonly drives: Matrix;
  /** A column Uˣ for each perturbation, with its fixed amplitudes and zeros elsewhere. The solver fills in the rest. */
  readonly amplitudes: Matrix;
  /** The parts of the true coupling. */
  readonly couplings: readonly Coupling[];
  /** The parts of a cheap one, which is good to some per cent. */
  readonly standIns: readonly Coupling[];
  /** The most perturbations that are solved for together. */
  readonly batchSize: number;
  /** Hears what fraction of the work is done. */
  readonly onProgress: (fraction: number) => void;
}

/** The limit on r·A⁻¹·r in the stand-in's equations, in hartree for a perturbation of unit size. */
const STAND_IN_TOLERANCE = 1e-4;
/**
 * The same for the stand-in's answer to the true residuals. This error stays in the result, where it is at most
 * 0.1 cm⁻¹ in a mode of hydrogen atoms at 50 cm⁻¹.
 */
const CORRECTION_TOLERANCE = 4e-7;
/** A correction up to this size is taken from the stand-in. */
const LARGEST_TRUSTED_CORRECTION = 2e-4;
/** A rotation among degenerate orbitals costs nothing. Directions with less curvature than this are left out. */
const LEAST_CURVATURE = 1e-5;
const MAX_ROUNDS = 40;

/** The number of vectors that the solver holds for each perturbation of a batch, in a typical case. */
export const VECTORS_PER_PERTURBATION = 16;

/** Thrown if the equations have not converged. */
export class ResponseError extends Error {}

/** The matrix A. */
class ResponseMatrix {
  /** Divides the free amplitudes by their gaps. It clears the fixed ones, so that no solver ever changes those. */
  readonly precondition: LinearMap;
  /** ε_p − ε_i */
  private readonly gaps: Float64Array;

  constructor(pairs: OrbitalPairs, energies: readonly Float64Array[]) {
    const gaps = new Matrix(pairs.dimension, 1);
    const denominators = new Matrix(pairs.dimension, 1);
    for (const [spin, own] of energies.entries()) {
      const block = pairs.blockOf(gaps, 0, spin);
      block.copyFrom(Matrix.build(block.rows, block.columns, (p, i) => own[p] - own[i]));
      pairs.blockOf(denominators, 0, spin).copyFrom(block).rowRange(0, block.columns).fill(Infinity);
    }
    this.gaps = gaps.data;
    this.precondition = dividingBy(denominators.data, LEAST_DENOMINATOR);
  }

  async times(amplitudes: Matrix, couplings: readonly Coupling[]): Promise<Matrix> {
    const { gaps } = this;
    const products = amplitudes.clone();
    for (let k = 0; k < products.columns; k++) {
      const column = products.column(k);
      for (let row = 0; row < column.length; row++) column[row] *= gaps[row];
    }
    for (const addCoupling of couplings) await addCoupling(amplitudes, products);
    return products;
  }

  solverWith(couplings: readonly Coupling[]): SubspaceSolver {
    return new SubspaceSolver((vectors) => this.times(vectors, couplings), LEAST_CURVATURE);
  }
}

/** Returns the matrix R of the header. It throws a `ResponseError` if the equations do not converge. */
export async function solveCoupledPerturbed(problem: CoupledPerturbedProblem): Promise<Matrix> {
  const { pairs, drives, amplitudes, batchSize, onProgress } = problem;
  const matrix = new ResponseMatrix(pairs, problem.energies);
  const count = drives.columns;
  const residuals = new Matrix(pairs.dimension, count);
  const response = new Matrix(count, count);
  for (const [first, end] of evenRanges(count, batchSize)) {
    const own = amplitudes.columnRange(first, end);
    const solved = await solveBatch(matrix, {
      ...problem,
      drives: drives.columnRange(first, end),
      amplitudes: own,
      onProgress: (fraction) => onProgress((first + fraction * (end - first)) / count),
    });
    residuals.columnRange(first, end).copyFrom(solved.residuals);

    // With r = −B − A·U, these are the batch's rows of B·U − r·U − r·A⁻¹·r, as far as the diagonal.
    const into = response.block(first, 0, end - first, end);
    const addProducts = (alpha: number, left: Matrix, right: Matrix) =>
      multiply(left, right.columnRange(0, end), { transposeA: true, alpha, into, beta: 1 });
    addProducts(1, own, drives);
    addProducts(-1, solved.residuals, amplitudes);
    addProducts(-1, solved.corrections, residuals);
  }
  return mirrorLowerTriangle(response).scale(2 * pairs.weight);
}

/** The shares of the work that are done after the stand-in's solution, and after the true product. */
const PROGRESS = { standIn: 0.5, trueProduct: 0.85 };

/** Fills in the free amplitudes. It returns their true residuals r, and the stand-in's estimate of A⁻¹·r. */
async function solveBatch(matrix: ResponseMatrix, problem: CoupledPerturbedProblem): Promise<SubspaceSolution> {
  const { drives, amplitudes, couplings, standIns, onProgress } = problem;
  const residualsWith = async (parts: readonly Coupling[]) =>
    (await matrix.times(amplitudes, parts)).addScaled(1, drives).scale(-1);
  const standIn = matrix.solverWith(standIns);
  const solveOnStandIn = async (rightHandSides: Matrix, tolerance: number) => {
    const { solutions } = await solveOrThrow(standIn, rightHandSides, matrix.precondition, tolerance);
    return solutions;
  };

  amplitudes.addScaled(1, await solveOnStandIn(await residualsWith(standIns), STAND_IN_TOLERANCE));
  onProgress(PROGRESS.standIn);
  const residuals = await residualsWith(couplings);
  onProgress(PROGRESS.trueProduct);
  const estimateInverse = (vectors: Matrix) => solveOnStandIn(vectors, CORRECTION_TOLERANCE);
  const refined = await solveOrThrow(
    matrix.solverWith(couplings),
    residuals,
    estimateInverse,
    LARGEST_TRUSTED_CORRECTION,
  );
  amplitudes.addScaled(1, refined.solutions);
  return refined;
}

async function solveOrThrow(
  solver: SubspaceSolver,
  rightHandSides: Matrix,
  precondition: LinearMap,
  tolerance: number,
) {
  const solved = await solver.solve(rightHandSides, { precondition, tolerance, maxRounds: MAX_ROUNDS });
  if (!solved.converged) throw new ResponseError();
  return solved;
}
