/** The plain Hartree-Fock Hamiltonian, for the frozen core of an export. */
import { overBasis } from "../basis/shell.js";
import { KINETIC, oneElectronMatrices, OVERLAP } from "../integrals/one-electron/matrices.js";
import { coreTerms } from "./core.js";
import { CoulombExchangeTerm } from "./coulomb-exchange.js";
import { ExactIntegrals } from "./exact-integrals.js";
import { Hamiltonian } from "./hamiltonian.js";
import type { Screening } from "./screening.js";

export async function hartreeFockHamiltonian(integrals: ExactIntegrals, screening: Screening): Promise<Hamiltonian> {
  const { basis } = integrals;
  const [overlap, kinetic] = oneElectronMatrices(basis.shells, [OVERLAP, KINETIC]).map((matrix) =>
    overBasis(basis, matrix),
  );
  return new Hamiltonian(overlap, [
    ...(await coreTerms(integrals, kinetic)),
    new CoulombExchangeTerm(integrals, screening),
  ]);
}
