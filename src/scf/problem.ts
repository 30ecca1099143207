/**
 * The equations F·C = S·C·ε of Roothaan, Rev. Mod. Phys. 23, 69 (1951), in an orthonormal basis X with XᵀSX = 1:
 * from densities to Fock matrices, and from those to orbitals. A solution has FD − DF = 0 there.
 */
import { InputError } from "../errors.js";
import { type Evaluation, Hamiltonian } from "../hamiltonian/hamiltonian.js";
import { densityOf } from "../hamiltonian/term.js";
import { doubled, hermitianEigen } from "../linalg/complex.js";
import { type EigenSystem, symmetricEigen } from "../linalg/eigen.js";
import { addTranspose, Matrix, pickColumns, squaredDistance } from "../linalg/matrix.js";
import type { OrthonormalBasis } from "../linalg/orthonormal-basis.js";
import { expand, multiply, outerSquare, projectSymmetric } from "../linalg/product.js";
import { dot, range, sum } from "../linalg/vector.js";
import { occupationRanges, type SpinLayout } from "./spin-layout.js";

/** Where an iteration starts. All matrices are in the orthonormal basis. */
export interface Trial {
  /** A density for each entry of the layout's spins. */
  readonly densities: readonly Matrix[];
  /** One square matrix for each set, occupied columns first. Absent if the densities are not a determinant's. */
  readonly orbitals?: readonly Matrix[];
}

/** A trial that is given by its orbitals. */
export type Determinant = Required<Trial>;

/** A trial with its Fock matrices and its energy. */
export interface State extends Trial {
  /** The Hamiltonian that was evaluated. Energies of different Hamiltonians cannot be compared. */
  readonly hamiltonian: Hamiltonian;
  readonly focks: readonly Matrix[];
  readonly energy: number;
  /** FD − DF for each set, summed over its spins. It is FDS − SDF in the orthonormal basis. */
  readonly commutators: readonly Matrix[];
  /** The densities, Fock matrices and energy over the atomic orbitals, which are the basis functions themselves. */
  readonly ao: Evaluation;
}

/** One set of orbitals, as columns in the orthonormal basis, with their energies. */
export interface CanonicalOrbitals {
  readonly orbitals: Matrix;
  readonly energies: Float64Array;
}

/** Orbital energies within this many hartree of each other are taken as equal. */
const DEGENERATE = 1e-7;

/**
 * The equations that an SCF solves, without any strategy for solving them. An iteration has two halves:
 *
 *     const state = await problem.evaluate(trial);  // from densities to Fock matrices and the energy
 *     const next = problem.step(state);             // from Fock matrices to new orbitals and densities
 *
 * A mixer replaces the second half by something that converges better. The Hamiltonian says what the energy is, and the
 * layout says how the electrons fill the orbitals. So one problem class serves Hartree-Fock and Kohn-Sham, in their
 * restricted, unrestricted and restricted open-shell forms.
 */
export class ScfProblem {
  /** The number of orbitals in a set. */
  readonly size: number;
  private lastDensities: readonly Matrix[] | undefined;

  constructor(
    readonly layout: SpinLayout,
    readonly basis: OrthonormalBasis,
    readonly hamiltonian: Hamiltonian,
  ) {
    this.size = basis.vectors.columns;
    const electrons = Math.max(...layout.spins.map(({ count }) => count));
    if (electrons > this.size) {
      throw new InputError(
        `${electrons} electrons of one spin need as many independent functions; the basis has ${this.size}`,
      );
    }
  }

  /** Diagonalises a matrix whose eigenvectors are to be orbitals, which may be complex. */
  diagonalize(matrix: Matrix): EigenSystem {
    return this.layout.width === 1 ? symmetricEigen(matrix) : hermitianEigen(matrix);
  }

  /**
   * Puts a real matrix over the functions in the form of this problem's matrices, which are doubled for complex
   * orbitals.
   */
  lift(matrix: Matrix): Matrix {
    return this.layout.width === 1 ? matrix : doubled(matrix);
  }

  /** Makes the trial in which each spin fills the first columns of its set of orbitals. */
  determinant(orbitals: readonly Matrix[]): Determinant {
    return { orbitals, densities: this.occupied(orbitals).map(outerSquare) };
  }

  /** Each spin's occupied columns. */
  occupied(orbitals: readonly Matrix[]): Matrix[] {
    return this.layout.spins.map(({ set, count }) => orbitals[set].columnRange(0, count));
  }

  /** Builds the Fock matrices of a trial. A looseness above 1 lets the build neglect that many times more. */
  async evaluate(trial: Trial, { looseness = 1 } = {}): Promise<State> {
    const x = this.basis.vectors;
    const occupied = trial.orbitals && this.occupied(trial.orbitals);
    const step = this.lastDensities ? this.size * rmsDifference(this.lastDensities, trial.densities) : Infinity;
    this.lastDensities = trial.densities;
    const densities =
      occupied === undefined
        ? trial.densities.map((density) => ({ matrix: expand(x, density) }))
        : occupied.map((columns) => densityOf(multiply(x, columns)));
    const ao = await this.hamiltonian.evaluate(densities, { step, looseness });
    const focks = ao.focks.map((fock) => projectSymmetric(x, fock));
    const commutators = this.layout.sets.map((spins) => {
      const into = new Matrix(this.size, this.size);
      for (const spin of spins) {
        if (occupied === undefined) multiply(focks[spin], trial.densities[spin], { into, beta: 1 });
        else multiply(multiply(focks[spin], occupied[spin]), occupied[spin], { transposeB: true, into, beta: 1 });
      }
      return addTranspose(into, -1);
    });
    return {
      hamiltonian: this.hamiltonian,
      densities: trial.densities,
      orbitals: trial.orbitals,
      focks,
      commutators,
      ao,
      energy: ao.energy,
    };
  }

  /** Frees the matrices that are kept from one evaluation to the next. Terms that another problem shares keep theirs. */
  retireInFavorOf(successor: ScfProblem): void {
    this.lastDensities = undefined;
    for (const term of this.hamiltonian.terms) {
      if (!successor.hamiltonian.terms.includes(term)) term.forgetLastBuild?.();
    }
  }

  /** Fills the lowest orbitals of the Fock matrices. The densities matter only to ROHF and to a level shift. */
  aufbau(focks: readonly Matrix[], densities: () => readonly Matrix[], levelShift = 0): Determinant {
    const { sets, spins } = this.layout;
    const orbitals = sets.map((members, set) => {
      const isShared = members.length > 1;
      // Lowering the occupied orbitals by the shift opens the gap as raising the virtual ones would.
      const shifted = members.map((spin) =>
        levelShift === 0 ? focks[spin] : focks[spin].clone().addScaled(-levelShift, densities()[spin]),
      );
      const { values, vectors } = this.diagonalize(isShared ? roothaanOperator(shifted, densities()) : shifted[0]);
      for (const [edge] of occupationRanges(this.layout, set, this.size).slice(1)) this.splitTie(values, vectors, edge);
      return isShared ? openShellsFirst(vectors, shifted[0], spins[1].count, spins[0].count) : vectors;
    });
    return this.determinant(orbitals);
  }

  /** Takes the plain Roothaan step from a state. */
  step(state: State, levelShift = 0): Determinant {
    return this.aufbau(state.focks, () => state.densities, levelShift);
  }

  /** Diagonalises the Fock matrix among orbitals of equal occupation, which leaves the densities as they are. */
  canonical(state: State): CanonicalOrbitals[] {
    const sets = state.orbitals ?? this.step(state).orbitals;
    return this.layout.sets.map((members, set) => {
      const fock = members.length === 1 ? state.focks[members[0]] : meanOf(state.focks);
      const result = { orbitals: new Matrix(this.size, this.size), energies: new Float64Array(this.size) };
      for (const [first, end] of occupationRanges(this.layout, set, this.size)) {
        const columns = sets[set].columnRange(first, end);
        const { values, vectors } = this.diagonalize(projectSymmetric(columns, fock));
        multiply(columns, vectors, { into: result.orbitals.columnRange(first, end) });
        result.energies.set(values, first);
      }
      return result;
    });
  }

  /**
   * Where the occupation ends within a degenerate level, rounding would decide which orbitals are filled.
   * Ordering them by the index of their functions instead gives pure px, py, pz, and the same state each time.
   */
  private splitTie(values: Float64Array, vectors: Matrix, edge: number): void {
    const tied = range(this.size).filter((k) => Math.abs(values[k] - values[edge]) < DEGENERATE);
    if (tied[0] === edge) return;
    const level = vectors.columnRange(tied[0], tied[0] + tied.length);
    const coefficients = multiply(this.basis.vectors, level);
    const weighted = Matrix.build(
      coefficients.rows,
      tied.length,
      (i, j) => Math.sqrt(Math.floor(i / this.layout.width) + 1) * coefficients.get(i, j),
    );
    const indexOperator = multiply(coefficients, weighted, { transposeA: true });
    level.copyFrom(multiply(level, this.diagonalize(indexOperator).vectors));
  }
}

/** Returns the mean of the two spins' matrices. A list of one matrix stands for both spins. */
export function meanOf([alpha, beta = alpha]: readonly Matrix[]): Matrix {
  return alpha.clone().addScaled(1, beta).scale(0.5);
}

/**
 * The effective Fock matrix of ROHF. It is the mean of both spins', except that it is F_β between closed and open
 * orbitals and F_α between open and virtual ones. Guest and Saunders, Mol. Phys. 28, 819 (1974).
 */
function roothaanOperator(focks: readonly Matrix[], [alpha, beta]: readonly Matrix[]): Matrix {
  const open = alpha.clone().addScaled(-1, beta);
  const virtualLessClosed = Matrix.identity(open.rows).addScaled(-1, alpha).addScaled(-1, beta);
  const difference = focks[0].clone().addScaled(-1, focks[1]);
  return meanOf(focks).addScaled(0.5, addTranspose(expand(virtualLessClosed, difference, open)));
}

/** The mean Fock matrix can put a virtual orbital below an open one, so those are chosen by their alpha energy. */
function openShellsFirst(orbitals: Matrix, alphaFock: Matrix, closed: number, filled: number): Matrix {
  const images = multiply(alphaFock, orbitals);
  const energies = range(orbitals.columns).map((k) => dot(orbitals.column(k), images.column(k)));
  const rest = range(orbitals.columns).slice(closed);
  const open = rest.toSorted((a, b) => Math.round((energies[a] - energies[b]) / DEGENERATE)).slice(0, filled - closed);
  return pickColumns(orbitals, [...range(closed), ...open, ...rest.filter((k) => !open.includes(k))]);
}

/** Whether the latest build's own error could account for a state's commutator. */
export function isWithinNoise({ commutators, ao }: State): boolean {
  return rms(commutators) * commutators[0].rows < Math.SQRT2 * ao.noise;
}

/** The root mean square of all elements. */
export function rms(matrices: readonly Matrix[]): number {
  const squares = matrices.reduce((total, matrix) => total + matrix.dot(matrix), 0);
  return Math.sqrt(squares / (matrices.length * matrices[0].rows * matrices[0].columns));
}

/** The root mean square of the differences between two lists of matrices. */
export function rmsDifference(before: readonly Matrix[], after: readonly Matrix[]): number {
  const squares = sum(before.map((matrix, spin) => squaredDistance(matrix, after[spin])));
  return Math.sqrt(squares / (before.length * before[0].rows * before[0].columns));
}
