/**
 * One contribution to the energy, E[Dᵅ, Dᵝ], with its three derivatives:
 *
 *     potential   Vˢ = ∂E/∂Dˢ, its part of the Fock matrix of spin s
 *     response    δVˢ for a change δD, its part of the orbital Hessian
 *     gradient    ∂E/∂x at fixed D, for each nuclear coordinate and each number of the basis
 *
 * Matrices are over the basis functions. A list of them has alpha and beta, or one that stands for both.
 */
import type { EnergyDerivatives } from "../integrals/derivatives/shell-derivatives.js";
import type { SecondDerivatives } from "../integrals/hessian/second-derivatives.js";
import { Matrix } from "../linalg/matrix.js";
import { outerSquare } from "../linalg/product.js";
import { sum } from "../linalg/vector.js";

/**
 * The density matrix of one spin, which is symmetric. The imaginary part of a complex density is antisymmetric instead,
 * and is (L·Rᵀ − R·Lᵀ)/2 of its factors.
 */
export interface Density {
  readonly matrix: Matrix;
  /** Where they are known, L and R with few columns and matrix = (L·Rᵀ + R·Lᵀ)/2. For a determinant both are its occupied orbitals. */
  readonly factors?: readonly [left: Matrix, right: Matrix];
}

/** How closely a potential is needed. */
export interface Accuracy {
  /** The norm of the density's change since the last evaluation, in the orthonormal basis. */
  readonly step: number;
  /** A value above 1 lets the term neglect that many times more, which trades accuracy for speed. */
  readonly looseness: number;
}

/** The points of a grid, and the electrons that they find. */
export interface GridCount {
  readonly points: number;
  readonly electrons: number;
}

export interface Contribution {
  /** The term's energy, in the parts that a result names. */
  readonly energies: Readonly<Record<string, number>>;
  /**
   * The potential of each spin, which the caller must not change. It is absent for a constant, and for a term with an
   * `operator`.
   */
  readonly potentials?: readonly Matrix[];
  /** A bound on the norm of the error that this evaluation has added to the orbital gradient. */
  readonly noise?: number;
  readonly grid?: GridCount;
}

/**
 * How a change of density is to be read. With one density for both spins, a singlet change is added to both, and a
 * triplet change is added to alpha and taken from beta. An imaginary change and its response are antisymmetric matrices
 * that stand for i times themselves.
 */
export type ResponseKind = "singlet" | "triplet" | "imaginary";

/**
 * One contribution to the energy. The header of this file defines its three derivatives. `linearTerm` in core.ts is the
 * simplest example, and methods/terms/ says which jobs have which terms.
 */
export interface Term {
  /**
   * If the potential does not depend on the density, this is that potential. It becomes part of the core Hamiltonian.
   */
  readonly operator?: Matrix;
  evaluate(densities: readonly Density[], accuracy: Accuracy): Contribution | Promise<Contribution>;
  /**
   * Returns each spin's δV for each change of the densities `about`. A term with a constant potential has no such
   * method, and a term that does not feel this kind of change returns undefined.
   */
  respond?(
    changes: readonly (readonly Density[])[],
    kind: ResponseKind,
    about: readonly Density[],
  ): Promise<Matrix[][] | undefined>;
  /**
   * Returns δVˢ·Cˢ for each change and spin, where Cˢ are the occupied orbitals in the factors of `about`. A change is
   * given as each spin's admixture L, and is δD = (L·Cᵀ + C·Lᵀ)/2. A term has this method if it is much cheaper than
   * `respond`. The result may be rounded to single precision.
   */
  respondOnOccupied?(
    admixtures: readonly (readonly Matrix[])[],
    kind: ResponseKind,
    about: readonly Density[],
  ): Promise<Matrix[][] | undefined>;
  /** Lets go of what the term has kept of its last evaluation to make the next one cheaper. */
  forgetLastBuild?(): void;
  /** The twin of this term for the antisymmetric part of a complex density. Only exchange feels that part. */
  forImaginaryParts?(): Term;
  /** Adds the term's derivatives to `sum`. */
  addGradient(densities: readonly Density[], sum: EnergyDerivatives): void | Promise<void>;
  /**
   * Adds the term's second derivatives by the nuclear coordinates, and the first derivatives of its potential, to `sum`.
   * The densities must have their factors. A term without this method is differentiated numerically.
   */
  addSecondDerivatives?(densities: readonly Density[], sum: SecondDerivatives): void | Promise<void>;
}

/** Σ tr(Dˢ·Oˢ) over both spins. */
export function traceOverSpins(densities: readonly Matrix[], operators: readonly Matrix[]): number {
  return (2 / densities.length) * sum(densities.map((density, spin) => density.dot(operators[spin] ?? operators[0])));
}

export const matricesOf = (densities: readonly Density[]): Matrix[] => densities.map(({ matrix }) => matrix);

/** Dᵅ + Dᵝ, or with a sign of −1 their difference. */
export function overSpins([alpha, beta = alpha]: readonly Matrix[], sign: 1 | -1 = 1): Matrix {
  return alpha.clone().addScaled(sign, beta);
}

/** The density of some occupied orbitals. */
export const densityOf = (occupied: Matrix): Density => ({
  matrix: outerSquare(occupied),
  factors: [occupied, occupied],
});

export function noGradient(): never {
  throw new Error("these integrals have no derivatives");
}
