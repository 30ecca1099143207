/** The terms that are constant or linear in the density: E = tr(D·h) for a fixed operator h, with D of both spins. */
import { type Functions, overBasis, overShells } from "../basis/shell.js";
import { addCorePotentialDerivatives, corePotentialMatrix } from "../integrals/core-potential/matrices.js";
import { addOneElectronDerivatives } from "../integrals/derivatives/one-electron-derivatives.js";
import type { EnergyDerivatives } from "../integrals/derivatives/shell-derivatives.js";
import { Matrix } from "../linalg/matrix.js";
import { type Atom, distance, nuclearCharge, nuclearRepulsion } from "../molecule/molecule.js";
import { ExactIntegrals } from "./exact-integrals.js";
import { matricesOf, noGradient, overSpins, type Term, traceOverSpins } from "./term.js";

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
  return constantTerm("nuclear", nuclearRepulsion(atoms), ({ centers }) => {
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
}

export function corePotentialTerm(basis: Functions, atoms: readonly Atom[]): Term {
  return linearTerm("corePotential", overBasis(basis, corePotentialMatrix(basis.shells, atoms)), (density, sum) =>
    addCorePotentialDerivatives(basis.shells, atoms, overShells(basis, density), sum),
  );
}

export function kineticTerm(basis: Functions, kinetic: Matrix): Term {
  return linearTerm("kinetic", kinetic, (density, sum) =>
    addOneElectronDerivatives(basis.shells, "kinetic", overShells(basis, density), sum),
  );
}

export async function attractionTerm(integrals: ExactIntegrals): Promise<Term> {
  const operator = await integrals.attraction();
  const term = linearTerm("attraction", operator, (density, sum) => integrals.addAttractionGradient(density, sum));
  return { ...term, addSecondDerivatives: integrals.attractionHessian() };
}
