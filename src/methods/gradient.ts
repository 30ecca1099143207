/**
 * Analytic derivatives of the energy of a solved system. The energy is stationary in the orbitals, so only the
 * integrals and the orbitals' orthonormality count:
 *
 *     dE/dx = ∂E/∂x at fixed D − tr(W·∂S/∂x),     W = Σ Dˢ·Fˢ·Dˢ over the spins
 *
 * which holds for RHF, UHF and ROHF alike. Pulay, Mol. Phys. 17, 197 (1969).
 */
import { overShells, type Shell } from "../basis/shell.js";
import { overSpins } from "../hamiltonian/term.js";
import { addOneElectronDerivatives } from "../integrals/derivatives/one-electron-derivatives.js";
import {
  type EnergyDerivatives,
  type ShellDerivatives,
  type Wanted,
  zeroDerivatives,
} from "../integrals/derivatives/shell-derivatives.js";
import { Matrix } from "../linalg/matrix.js";
import { expand } from "../linalg/product.js";
import { range } from "../linalg/vector.js";
import { distinctSpins, occupiedOrbitals } from "../properties/wavefunction.js";
import type { SolvedSystem } from "./single-point.js";

export interface Gradient {
  /** dE/dR for each atom, which carries its shells along. Floating shells stay where they are. */
  readonly atoms: number[][];
  readonly shells: readonly ShellDerivatives[];
  /** dE/dR for each external point charge. */
  readonly pointCharges: number[][];
}

export interface GradientOptions {
  readonly wanted?: Wanted;
  /** For a rough gradient: the size below which a term of the repulsion may be left out. */
  readonly negligible?: number;
  /** The energy-weighted density W. It must be given for orbitals that are not those of an SCF. */
  readonly energyWeighted?: Matrix;
}

export async function gradientOf(
  { system, problem, wavefunction }: SolvedSystem,
  { wanted = "atoms", negligible, energyWeighted }: GradientOptions = {},
): Promise<Gradient> {
  const {
    molecule: { atoms },
    basis,
  } = system;
  const spins = distinctSpins(wavefunction);
  const derivatives = { ...zeroDerivatives(basis.shells, atoms.length, wanted), negligible };
  await problem.hamiltonian.addGradient(
    spins.map((spin) => {
      const occupied = occupiedOrbitals(spin);
      return { matrix: spin.density, factors: [occupied, occupied] };
    }),
    derivatives,
  );
  const weighted = energyWeighted ?? overSpins(spins.map(({ density, fock }) => expand(density, fock)));
  addOneElectronDerivatives(basis.shells, "overlap", overShells(basis, weighted).clone().scale(-1), derivatives);
  const { shells, pointCharges } = derivatives;
  return { atoms: gradientByAtoms(basis.shells, derivatives), shells, pointCharges };
}

/** A row for each atom, which carries its shells along. */
export function gradientByAtoms(shells: readonly Shell[], derivatives: EnergyDerivatives): number[][] {
  const { centers } = derivatives;
  const gradient = range(centers.length / 3).map((atom) => [...centers.subarray(3 * atom, 3 * atom + 3)]);
  shells.forEach(({ atom }, index) => {
    if (atom !== undefined)
      for (let axis = 0; axis < 3; axis++) gradient[atom][axis] += derivatives.shells[index].center[axis];
  });
  return gradient;
}
