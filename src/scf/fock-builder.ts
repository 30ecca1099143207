/** Fock matrices and energies in the basis of functions, each built from the change of density since the last. */
import type { CoulombExchange } from "../integrals/engine.js";
import type { Matrix } from "../linalg/matrix.js";
import { sum } from "../linalg/vector.js";
import type { Hamiltonian } from "./hamiltonian.js";

export interface FockResult {
  /** One for each spin, or a single one that stands for both. */
  readonly densities: readonly Matrix[];
  readonly focks: readonly Matrix[];
  /** Of all electrons. */
  readonly coulomb: Matrix;
  readonly energy: number;
}

/** Bounds on what one neglected term may add to the energy, and to an element of the Fock matrix. */
const ENERGY_TOLERANCE = 1e-12;
const FOCK_TOLERANCE = 2e-9;
/** Enough for the orbital Hessian, whose products only steer. */
const RESPONSE_TOLERANCE = 1e-6;
/** How far the errors of successive builds may pile up, in units of those bounds, before a fresh start. */
const ALLOWED_PILE_UP = 6;

export class FockBuilder {
  /** The number of passes over the integrals so far. */
  builds = 0;
  private last: FockResult | undefined;
  private squaredError = 0;

  constructor(
    private readonly hamiltonian: Hamiltonian,
    private readonly tightness: number,
  ) {}

  /**
   * The energy is advanced by ½·tr ΔD·(F + F′), which is exact for Hartree-Fock. An error in F then enters
   * multiplied by ΔD and not by D, so the screening can loosen as the steps shrink, at no cost to the energy.
   */
  async build(densities: readonly Matrix[], looseness = 1): Promise<FockResult> {
    const [energyTolerance, fockTolerance] = [ENERGY_TOLERANCE, FOCK_TOLERANCE].map(
      (t) => t * this.tightness * looseness,
    );
    const toleranceFor = (change: readonly Matrix[]) =>
      Math.min(fockTolerance, energyTolerance / Math.max(...change.map((matrix) => matrix.maxAbs())));

    let base = this.last;
    let change = base?.densities.map((previous, spin) => densities[spin].clone().addScaled(-1, previous)) ?? densities;
    let tolerance = toleranceFor(change);
    if (Math.sqrt(this.squaredError) > ALLOWED_PILE_UP * tolerance) {
      [base, change, this.squaredError] = [undefined, densities, 0];
      tolerance = toleranceFor(change);
    }
    this.squaredError += tolerance ** 2;

    const { core, nuclearRepulsion } = this.hamiltonian;
    const parts = await this.coulombExchange(change, tolerance);
    const coulomb = totalCoulomb(parts);
    const before = base?.focks ?? densities.map(() => core);
    const focks = parts.map(({ exchange }, spin) =>
      exchange.scale(-1).addScaled(1, coulomb).addScaled(1, before[spin]),
    );
    const step =
      sum(change.map((matrix, spin) => matrix.dot(before[spin]) + matrix.dot(focks[spin]))) / densities.length;
    if (base !== undefined) coulomb.addScaled(1, base.coulomb);
    return (this.last = { densities, focks, coulomb, energy: (base?.energy ?? nuclearRepulsion) + step });
  }

  /**
   * The change of each spin's Fock matrix for each list of density changes. With `opposite`, a list's single
   * density is added to one spin and taken from the other.
   */
  async respond(changes: readonly (readonly Matrix[])[], opposite: boolean): Promise<Matrix[][]> {
    const flat = changes.flat();
    const scale = Math.min(...changes.map((spins) => Math.max(...spins.map((matrix) => matrix.maxAbs()))));
    const parts = await this.coulombExchange(
      flat,
      RESPONSE_TOLERANCE * Math.sqrt(this.tightness) * Math.min(scale, 0.1),
    );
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
