/** Guesses that diagonalise a stand-in for the Fock matrix. */
import { Matrix } from "../linalg/matrix.js";
import { project } from "../linalg/product.js";
import type { ScfProblem, Trial } from "../scf/problem.js";

function fillLowest(problem: ScfProblem, operator: Matrix): Trial {
  const fock = project(problem.basis.vectors, operator);
  const { spins } = problem.layout;
  return problem.aufbau(
    spins.map(() => fock),
    () => spins.map(() => new Matrix(problem.size, problem.size)),
  );
}

export function coreGuess(problem: ScfProblem): Trial {
  return fillLowest(problem, problem.hamiltonian.core);
}

const WOLFSBERG_HELMHOLZ_CONSTANT = 1.75;

/** Hᵢⱼ = 1.75·Sᵢⱼ·(Hᵢᵢ + Hⱼⱼ)/2 off the diagonal. Wolfsberg and Helmholz, J. Chem. Phys. 20, 837 (1952). */
export function gwhGuess(problem: ScfProblem): Trial {
  const { core, overlap } = problem.hamiltonian;
  const level = (i: number) => (overlap.get(i, i) > 0 ? core.get(i, i) / overlap.get(i, i) : 0);
  const element = (i: number, j: number) =>
    ((i === j ? 1 : WOLFSBERG_HELMHOLZ_CONSTANT) * overlap.get(i, j) * (level(i) + level(j))) / 2;
  return fillLowest(problem, Matrix.build(core.rows, core.rows, element));
}
