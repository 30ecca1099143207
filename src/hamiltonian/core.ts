/** The terms that are constant or linear in the density: E = tr(D·h) for a fixed operator h, with D of both spins. */
import { type Functions, overBasis, overShells } from "../basis/shell.js";
import { addCorePotentialDerivatives, corePotentialMatrix } from "../integrals/core-potential/matrices.js";
import { addOneElectronDerivatives } from "../integrals/derivatives/one-electron-derivatives.js";
import type { EnergyDerivatives } from "../integrals/derivatives/shell-derivatives.js";
import { derivativesOfOperator } from "../integrals/hessian/one-electron.js";
import { KINETIC } from "../integrals/one-electron/matrices.js";
import { Matrix } from "../linalg/matrix.js";
import { type Atom, distance, nuclearCharge, nuclearRepulsion } from "../molecule/molecule.js";
import {
  addCorePotentialSecondDerivatives,
  addNuclearRepulsionHessian,
  addOperatorSecondDerivatives,
} from "./core-second-derivatives.js";
import { matricesOf, noGradient, overSpins, type Term, traceOverSpins } from "./term.js";
import type { MolecularIntegrals } from "./two-electron.js";

type LinearGradient = (density: Matrix, sum: EnergyDerivatives) => void | Promise<void>;

/** `nuclearEnergy` is the energy of the nuclei in the same potential, which is reported with that of the electrons. */
export function linearTerm(
  name: string,
  operator: Matrix,
  addGradient: LinearGradient = noGradient,
  nuclearEnergy = 0,
): Term {
  return {
    operator,
    evaluate: (densities) => ({
      energies: { [name]: nuclearEnergy + traceOverSpins(matricesOf(densities), [operator]) },
    }),
    addGradient: (densities, sum) => addGradient(overSpins(matricesOf(densities)), sum),
  };
}

export function constantTerm(
  name: string,
  energy: number,
  addGradient: (sum: EnergyDerivatives) => void = noGradient,
): Term {
  return { evaluate: () => ({ energies: { [name]: energy } }), addGradient: (_, sum) => addGradient(sum) };
}

/** The repulsion of the nuclei, Σ Z_A·Z_B/R_AB over the pairs. */
export function nuclearRepulsionTerm(atoms: readonly Atom[]): Term {
  const term = constantTerm("nuclear", nuclearRepulsion(atoms), ({ centers }) => {
    for (const [index, atom] of atoms.entries()) {
      for (const other of atoms) {
        const charges = nuclearCharge(atom) * nuclearCharge(other);
        // A ghost atom has no charge, and may lie on top of another atom.
        if (other === atom || charges === 0) continue;
        const push = charges / distance(atom.position, other.position) ** 3;
        for (let axis = 0; axis < 3; axis++)
          centers[3 * index + axis] -= push * (atom.position[axis] - other.position[axis]);
      }
    }
  });
  return { ...term, addSecondDerivatives: (_, { hessian }) => addNuclearRepulsionHessian(atoms, hessian) };
}

export function corePotentialTerm(basis: Functions, atoms: readonly Atom[]): Term {
  const term = linearTerm("corePotential", overBasis(basis, corePotentialMatrix(basis.shells, atoms)), (density, sum) =>
    addCorePotentialDerivatives(basis.shells, atoms, overShells(basis, density), sum),
  );
  return {
    ...term,
    addSecondDerivatives: (densities, sum) => addCorePotentialSecondDerivatives(basis.shells, atoms, densities, sum),
  };
}

export function kineticTerm(basis: Functions, kinetic: Matrix): Term {
  const term = linearTerm("kinetic", kinetic, (density, sum) =>
    addOneElectronDerivatives(basis.shells, "kinetic", overShells(basis, density), sum),
  );
  return {
    ...term,
    addSecondDerivatives: (densities, sum) =>
      addOperatorSecondDerivatives(derivativesOfOperator(basis.shells, KINETIC), densities, sum),
  };
}

export async function attractionTerm(integrals: MolecularIntegrals): Promise<Term> {
  const operator = await integrals.attraction();
  const term = linearTerm("attraction", operator, (density, sum) => integrals.addAttractionGradient(density, sum));
  return { ...term, addSecondDerivatives: integrals.attractionHessian() };
}
