/** Fock matrices and energies in the basis of functions, each built from the change of density since the last. */
import type { Hamiltonian } from "../hamiltonian/hamiltonian.js";
import { Screening } from "../hamiltonian/screening.js";
import type { CoulombExchange } from "../integrals/engine.js";
import type { Matrix } from "../linalg/matrix.js";
import { sum } from "../linalg/vector.js";

export interface FockResult {
  /** One for each spin, or a single one that stands for both. */
  readonly densities: readonly Matrix[];
  readonly focks: readonly Matrix[];
  /** Of all electrons. */
  readonly coulomb: Matrix;
  readonly energy: number;
  /** A bound on the norm of the error that this build's screening has added to the orbital gradient. */
  readonly noise: number;
}

/** How far the errors of successive builds may pile up, in units of those bounds, before a fresh start. */
const ALLOWED_PILE_UP = 6;

export class FockBuilder {
  /** The number of passes over the integrals so far. */
  builds = 0;
  private last: FockResult | undefined;
  private squaredError = 0;

  constructor(
    private readonly hamiltonian: Hamiltonian,
    private readonly screening: Screening,
  ) {}

  /**
   * The energy is advanced by ½·tr ΔD·(F + F′), which is exact for Hartree-Fock. An error in F then enters
   * multiplied by ΔD and not by D, so the screening can loosen as the steps shrink, at no cost to the energy.
   * `step` is the norm of ΔD in the orthonormal basis.
   */
  async build(densities: readonly Matrix[], step: number, looseness = 1): Promise<FockResult> {
    const toleranceFor = (change: readonly Matrix[]) =>
      looseness * this.screening.forChange(Math.max(...change.map((matrix) => matrix.maxAbs())));

    let base = this.last;
    let change = base?.densities.map((previous, spin) => densities[spin].clone().addScaled(-1, previous)) ?? densities;
    let tolerance = toleranceFor(change);
    if (Math.sqrt(this.squaredError) > ALLOWED_PILE_UP * tolerance) {
      [base, change, this.squaredError] = [undefined, densities, 0];
      tolerance = toleranceFor(change);
    }
    tolerance = Math.min(tolerance, looseness * this.screening.forStep(step));
    this.squaredError += tolerance ** 2;

    const { core, nuclearRepulsion } = this.hamiltonian;
    const parts = await this.coulombExchange(change, tolerance);
    const coulomb = totalCoulomb(parts);
    const before = base?.focks ?? densities.map(() => core);
    const focks = parts.map(({ exchange }, spin) =>
      exchange.scale(-1).addScaled(1, coulomb).addScaled(1, before[spin]),
    );
    const energyChange =
      sum(change.map((matrix, spin) => matrix.dot(before[spin]) + matrix.dot(focks[spin]))) / densities.length;
    if (base !== undefined) coulomb.addScaled(1, base.coulomb);
    const [energy, noise] = [
      (base?.energy ?? nuclearRepulsion) + energyChange,
      tolerance * this.screening.amplification,
    ];
    return (this.last = { densities, focks, coulomb, energy, noise });
  }

  /**
   * The change of each spin's Fock matrix for each list of density changes. With `opposite`, a list's single
   * density is added to one spin and taken from the other.
   */
  async respond(changes: readonly (readonly Matrix[])[], opposite: boolean): Promise<Matrix[][]> {
    const flat = changes.flat();
    const scale = Math.min(...changes.map((spins) => Math.max(...spins.map((matrix) => matrix.maxAbs()))));
    const parts = await this.coulombExchange(flat, this.screening.forResponse(scale));
    this.builds += changes.length - 1;
    return changes.map((spins) => {
      const own = parts.splice(0, spins.length);
      const coulomb = totalCoulomb(own);
      return own.map(({ exchange }) => exchange.scale(-1).addScaled(opposite ? 0 : 1, coulomb));
    });
  }

  private coulombExchange(densities: readonly Matrix[], tolerance: number): Promise<CoulombExchange[]> {
    this.builds++;
    return this.hamiltonian.coulombExchange(densities, tolerance);
  }
}

function totalCoulomb([first, second = first]: readonly CoulombExchange[]): Matrix {
  return first.coulomb.addScaled(1, second.coulomb);
}
