/** What the Coulomb and exchange term needs of the repulsion integrals, whether they are exact, fitted or supplied. */
import { type Functions, overBasis } from "../basis/shell.js";
import type { EnergyDerivatives } from "../integrals/derivatives/shell-derivatives.js";
import {
  type BuildRequest,
  type CoulombExchange,
  RepulsionTensor,
  type Shares,
} from "../integrals/repulsion-tensor.js";
import type { Matrix } from "../linalg/matrix.js";
import { turnEventLoop } from "../platform/event-loop.js";
import type { RepulsionHessian } from "./integral-hessians.js";
import { type Density, noGradient, type Term } from "./term.js";

export interface TwoElectronIntegrals {
  /** Whether a small density costs less than a large one. If so, it pays to build from the change of density. */
  readonly isScreened: boolean;
  coulombExchange(densities: readonly Density[], request: BuildRequest): Promise<CoulombExchange[]>;
  addRepulsionGradient(densities: readonly Density[], shares: Shares, sum: EnergyDerivatives): Promise<void>;
  /** Returns undefined if these integrals have no analytic second derivatives. */
  repulsionHessian?(): RepulsionHessian | undefined;
}

/** The exact integrals of a molecule, which give the attraction to its nuclei too. */
export interface MolecularIntegrals extends TwoElectronIntegrals {
  /** Starts the engine and its workers. The other methods do that themselves if it has not been done. */
  engine(): object;
  attraction(): Promise<Matrix>;
  addAttractionGradient(density: Matrix, sum: EnergyDerivatives): Promise<void>;
  attractionHessian(): Term["addSecondDerivatives"];
}

export function suppliedRepulsion(tensor: RepulsionTensor, signal?: AbortSignal): TwoElectronIntegrals {
  return {
    isScreened: false,
    async coulombExchange(densities, { symmetry }) {
      await turnEventLoop();
      signal?.throwIfAborted();
      return densities.map(({ matrix }) => tensor.coulombExchange(matrix, symmetry));
    },
    addRepulsionGradient: noGradient,
  };
}

export const resultOverBasis = (basis: Functions, { coulomb, exchange }: CoulombExchange): CoulombExchange => ({
  coulomb: overBasis(basis, coulomb),
  exchange: exchange && overBasis(basis, exchange),
});
