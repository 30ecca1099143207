/** The term, linear in the density, that gives an approximate Hamiltonian the exact energy and Fock matrices at one density. */
import { Matrix } from "../linalg/matrix.js";
import type { Evaluation } from "./hamiltonian.js";
import { type Contribution, type Density, matricesOf, noGradient, type Term, traceOverSpins } from "./term.js";

/** The term's energy is constant + Σ tr(Dˢ·Vˢ) over the spins. */
export interface Correction {
  readonly potentials: readonly Matrix[];
  readonly constant: number;
}

export class CorrectionTerm implements Term {
  /** It is absent until the term has been aligned, or has inherited one. */
  value: Correction | undefined;
  /** In bohr, while the value is an inherited one: how far an atom has moved since it was right. */
  distanceMoved: number | undefined;

  /** Takes over the correction of a geometry nearby. */
  inherit(value: Correction, distanceMoved: number): void {
    this.value = value;
    this.distanceMoved = distanceMoved;
  }

  /**
   * Updates the term so that the approximate evaluation would equal the exact one. Both must be of the same density,
   * and the approximate one must include this term as it is now.
   */
  align(approximate: Evaluation, exact: Evaluation): void {
    const changes = exact.focks.map((fock, spin) => fock.clone().addScaled(-1, approximate.focks[spin]));
    const constantChange = exact.energy - approximate.energy - traceOverSpins(exact.densities, changes);
    this.value?.potentials.forEach((potential, spin) => changes[spin].addScaled(1, potential));
    this.value = { potentials: changes, constant: (this.value?.constant ?? 0) + constantChange };
    this.distanceMoved = undefined;
  }

  evaluate(densities: readonly Density[]): Contribution {
    if (this.value === undefined) return { energies: { correction: 0 } };
    const { potentials, constant } = this.value;
    return { energies: { correction: constant + traceOverSpins(matricesOf(densities), potentials) }, potentials };
  }

  readonly addGradient = noGradient;
}
