/** A finished Hartree-Fock solution, over the basis functions. */
import type { Matrix } from "../linalg/matrix.js";
import { multiply, outerSquare } from "../linalg/product.js";
import type { ScfProblem, State } from "../scf/problem.js";
import type { Method } from "../scf/spin-layout.js";

export interface SpinOrbitals {
  /** A column for each canonical orbital, the occupied ones first. */
  readonly coefficients: Matrix;
  readonly energies: Float64Array;
  /** The number of electrons of this spin. */
  readonly occupied: number;
  /** Of this spin alone. */
  readonly density: Matrix;
  readonly fock: Matrix;
}

export interface Wavefunction {
  readonly method: Method;
  readonly overlap: Matrix;
  readonly core: Matrix;
  readonly alpha: SpinOrbitals;
  /** For RHF, the same object as `alpha`. For ROHF, it has the same coefficients. */
  readonly beta: SpinOrbitals;
}

export function wavefunctionOf(method: Method, problem: ScfProblem, state: State): Wavefunction {
  const { overlap, core } = problem.hamiltonian;
  const sets = problem.canonical(state).map(({ orbitals, energies }) => ({
    coefficients: multiply(problem.basis.vectors, orbitals),
    energies,
  }));
  const { densities, focks } = state.ao;
  const [alpha, beta = alpha] = problem.layout.spins.map(({ set, count }, spin): SpinOrbitals => {
    // An unconverged run may end on a mixed density, which no orbitals give.
    const density = state.orbitals ? densities[spin] : outerSquare(sets[set].coefficients.columnRange(0, count));
    return { ...sets[set], occupied: count, density, fock: focks[spin] };
  });
  return { method, overlap, core, alpha, beta };
}

export function occupiedOrbitals({ coefficients, occupied }: SpinOrbitals): Matrix {
  return coefficients.columnRange(0, occupied);
}

export function totalDensity({ alpha, beta }: Wavefunction): Matrix {
  return alpha.density.clone().addScaled(1, beta.density);
}

/** Alpha and beta, or for RHF the one that stands for both. */
export function distinctSpins({ alpha, beta }: Wavefunction): SpinOrbitals[] {
  return alpha === beta ? [alpha] : [alpha, beta];
}
