/**
 * The linear response of a converged determinant: how its orbitals turn when the Hamiltonian is disturbed.
 *
 * Everything here works on vectors x of orbital rotations (./rotations.ts) and on the orbital Hessian H. In the usual
 * notation H is proportional to A + B for real rotations, whether singlet or triplet, and to A − B for imaginary ones.
 *
 *     solve             H·x = b for many right-hand sides at once, as for a polarisability
 *     lowestEigenpairs  H·x = λ·x, as for a stability check
 *
 * Each product with H costs one Fock build. If the SCF was steered, both methods first converge on its cheap stand-in,
 * so that the true Hamiltonian only has to confirm and polish the answer.
 * Gerratt and Mills, J. Chem. Phys. 49, 1719 (1968).
 */
import type { Hamiltonian } from "../hamiltonian/hamiltonian.js";
import type { ResponseKind } from "../hamiltonian/term.js";
import { davidson, type DavidsonOutcome, type DavidsonProblem, LEAST_DENOMINATOR } from "../linalg/davidson.js";
import { Matrix } from "../linalg/matrix.js";
import { project } from "../linalg/product.js";
import { dividingBy, SubspaceSolver } from "../linalg/subspace-solver.js";
import { range, scaled } from "../linalg/vector.js";
import type { ScfProblem, State } from "./problem.js";
import { OrbitalHessian } from "./rotations.js";
import { type ShortCut, steeringOf } from "./short-cuts/short-cut.js";

export interface SolveOptions {
  /** The default is real rotations that keep the spin. */
  readonly kind?: ResponseKind;
  /** The limit on the estimated error of bᵀx, which is of second order in the residual. */
  readonly tolerance: number;
}

export interface EigenpairOptions extends Pick<DavidsonProblem, "start" | "isSettled" | "maxProducts"> {
  readonly kind?: ResponseKind;
}

/** A rotation among degenerate orbitals costs nothing. Directions whose curvature is within this of zero are left out of a solution. */
const LEAST_CURVATURE = 1e-5;
const MAX_ROUNDS = 40;

export class OrbitalResponse {
  readonly hessian: OrbitalHessian;
  private readonly standIn?: Hamiltonian;

  constructor(
    private readonly problem: ScfProblem,
    state: State,
    shortCut?: ShortCut,
  ) {
    this.hessian = new OrbitalHessian(problem, state);
    this.standIn = steeringOf(shortCut)?.standIn.hamiltonian;
  }

  /**
   * The right-hand side b for a real one-electron operator over the basis functions: the gradient of its expectation
   * value. Adding λ times the operator to the Hamiltonian turns the orbitals by −λ·x, and the energy by −½λ²·bᵀx.
   */
  gradientOf(operator: Matrix): Float64Array {
    const { problem, hessian } = this;
    const orthonormal = project(problem.basis.vectors, operator);
    const overOrbitals = problem.layout.spins.map(({ set }) => project(hessian.canonical[set].orbitals, orthonormal));
    return scaled(2, hessian.space.commuteWithOccupations(overOrbitals));
  }

  /** Returns the solutions, or undefined if they do not converge. */
  async solve(rightHandSides: readonly Float64Array[], options: SolveOptions): Promise<Float64Array[] | undefined> {
    const { diagonal } = this.hessian;
    const asColumns = (vectors: readonly Float64Array[]) =>
      Matrix.build(diagonal.length, vectors.length, (i, k) => vectors[k][i]);
    const asVectors = (columns: Matrix) => range(columns.columns).map((k) => columns.column(k));
    const solverWith = (hamiltonian: Hamiltonian) =>
      new SubspaceSolver(
        async (columns) => asColumns(await this.hessian.multiply(asVectors(columns), options.kind, hamiltonian)),
        LEAST_CURVATURE,
      );
    const byDiagonal = {
      precondition: dividingBy(diagonal, LEAST_DENOMINATOR),
      tolerance: options.tolerance,
      maxRounds: MAX_ROUNDS,
    };
    const standIn = this.standIn && solverWith(this.standIn);
    const start = standIn && (await standIn.solve(asColumns(rightHandSides), byDiagonal));
    const solver = solverWith(this.problem.hamiltonian);
    if (start !== undefined) await solver.extend(start.solutions);
    const { solutions, converged } = await solver.solve(asColumns(rightHandSides), byDiagonal);
    return converged ? asVectors(solutions) : undefined;
  }

  /** As many eigenpairs as there are start vectors, rising. */
  async lowestEigenpairs({ kind, start, ...limits }: EigenpairOptions): Promise<DavidsonOutcome> {
    const refineWith = (hamiltonian: Hamiltonian, vectors: readonly Float64Array[]) =>
      davidson({
        multiply: (trials) => this.hessian.multiply(trials, kind, hamiltonian),
        diagonal: this.hessian.diagonal,
        start: vectors,
        ...limits,
      });
    const approximate = this.standIn && (await refineWith(this.standIn, start));
    return refineWith(this.problem.hamiltonian, approximate?.roots.map(({ vector }) => vector) ?? start);
  }
}
