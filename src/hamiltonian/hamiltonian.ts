/** The energy as a list of terms. It is all that the SCF knows of a system. */
import type { EnergyDerivatives } from "../integrals/derivatives/shell-derivatives.js";
import { Matrix } from "../linalg/matrix.js";
import { sum } from "../linalg/vector.js";
import { type Accuracy, type Density, type GridCount, matricesOf, type ResponseKind, type Term } from "./term.js";

/** The energy and the Fock matrices of some densities, over the basis functions. */
export interface Evaluation {
  readonly densities: readonly Matrix[];
  readonly focks: readonly Matrix[];
  readonly energy: number;
  /** The parts of the energy, under the names that the terms give them. */
  readonly parts: Readonly<Record<string, number>>;
  /** A bound on the norm of the error that this build has added to the orbital gradient. */
  readonly noise: number;
  readonly grid?: GridCount;
}

/**
 * A Hamiltonian is an overlap matrix and a list of terms, such as the kinetic energy, the repulsion or a functional. It
 * adds up what the terms give: `evaluate` gives the energy and the Fock matrices for the SCF, `respond` gives their
 * changes for stability and polarisability, and `addGradient` gives the forces. It knows nothing of orbitals, and its
 * users know nothing of integrals.
 */
export class Hamiltonian {
  /** The number of Fock builds so far. Each product with the orbital Hessian counts as one. */
  builds = 0;

  /** `during` wraps each build, so that a caller can time it. */
  constructor(
    readonly overlap: Matrix,
    readonly terms: readonly Term[],
    private readonly during: <Value>(build: () => Promise<Value>) => Promise<Value> = (build) => build(),
  ) {}

  /** The sum of the operators that do not depend on the density. It is a new matrix each time, which spares keeping one. */
  get core(): Matrix {
    const core = new Matrix(this.overlap.rows, this.overlap.rows);
    for (const { operator } of this.terms) if (operator) core.addScaled(1, operator);
    return core;
  }

  evaluate(densities: readonly Density[], accuracy: Accuracy = { step: Infinity, looseness: 1 }): Promise<Evaluation> {
    this.builds++;
    return this.during(async () => {
      const focks = densities.map(() => this.core);
      const parts: Record<string, number> = {};
      let noise = 0;
      let grid: GridCount | undefined;
      for (const term of this.terms) {
        const contribution = await term.evaluate(densities, accuracy);
        contribution.potentials?.forEach((potential, spin) => focks[spin].addScaled(1, potential));
        for (const [name, energy] of Object.entries(contribution.energies)) parts[name] = (parts[name] ?? 0) + energy;
        grid ??= contribution.grid;
        noise += contribution.noise ?? 0;
      }
      const energy = sum(Object.values(parts));
      return { densities: matricesOf(densities), focks, energy, parts, noise, grid };
    });
  }

  /** The change of each spin's Fock matrix, for each change of the densities. */
  respond(
    changes: readonly (readonly Density[])[],
    kind: ResponseKind,
    about: readonly Density[],
  ): Promise<Matrix[][]> {
    this.builds += changes.length;
    return this.during(async () => {
      let totals: Matrix[][] | undefined;
      for (const term of this.terms) {
        const responses = await term.respond?.(changes, kind, about);
        if (responses === undefined) continue;
        if (totals === undefined) {
          totals = responses;
          continue;
        }
        for (const [k, spins] of responses.entries()) {
          for (const [spin, response] of spins.entries()) totals[k][spin].addScaled(1, response);
        }
      }
      return totals ?? changes.map((spins) => spins.map(() => new Matrix(this.overlap.rows, this.overlap.rows)));
    });
  }

  /**
   * Adds the energy's derivatives at fixed densities. The caller must add the term that keeps the orbitals orthonormal.
   */
  async addGradient(densities: readonly Density[], derivatives: EnergyDerivatives): Promise<void> {
    for (const term of this.terms) await term.addGradient(densities, derivatives);
  }
}
