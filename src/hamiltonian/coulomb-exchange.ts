/**
 * The repulsion among the electrons, with a share c of exchange that is 1 in Hartree-Fock:
 *
 *     J_ab = Σ (ab|cd)·D_cd     Kˢ_ac = Σ (ab|cd)·Dˢ_bd     Vˢ = J − c·Kˢ     E = ½·Σ tr(Dˢ·Vˢ)
 *
 * J and K are linear in D, so each build needs only the change of density since the last, most of which is screened
 * away: Almlöf, Fægri and Korsell, J. Comput. Chem. 3, 385 (1982). Their energies are quadratic, and advance by
 * ½·tr ΔD·(V + V′). An error in V then enters multiplied by ΔD and not by D, so the screening can loosen as the steps shrink.
 */
import type { EnergyDerivatives } from "../integrals/derivatives/shell-derivatives.js";
import type { CoulombExchange, Shares } from "../integrals/repulsion-tensor.js";
import { Matrix } from "../linalg/matrix.js";
import type { Screening } from "./screening.js";
import {
  type Accuracy,
  type Contribution,
  type Density,
  matricesOf,
  overSpins,
  type ResponseKind,
  type Term,
  traceOverSpins,
} from "./term.js";
import type { TwoElectronIntegrals } from "./two-electron.js";

/** How far the errors of successive builds may pile up, in units of one build's, before a costly fresh start. */
const ALLOWED_PILE_UP = 6;

export const HARTREE_FOCK: Shares = { withCoulomb: true, exchange: 1 };

interface Build {
  readonly densities: readonly Matrix[];
  readonly coulomb: Matrix;
  /** The potential −c·K of each spin. The list is empty if c is 0. */
  readonly exchanges: readonly Matrix[];
  readonly energies: { readonly coulomb: number; readonly exchange: number };
}

export class CoulombExchangeTerm implements Term {
  readonly addSecondDerivatives: Term["addSecondDerivatives"];
  private last: Build | undefined;
  /** The sum of the squared tolerances of the builds that `last` is made of. Their errors add like random ones. */
  private squaredError = 0;

  constructor(
    private readonly integrals: TwoElectronIntegrals,
    private readonly screening: Screening,
    private readonly shares: Shares = HARTREE_FOCK,
    /** This is −1 for the antisymmetric, imaginary parts of densities. */
    private readonly symmetry: 1 | -1 = 1,
  ) {
    const addHessian = integrals.repulsionHessian?.();
    this.addSecondDerivatives = addHessian && ((densities, sum) => addHessian(densities, shares, sum));
  }

  async evaluate(given: readonly Density[], accuracy: Accuracy): Promise<Contribution> {
    const densities = matricesOf(given);
    const { base, change, tolerance } = this.planBuild(given, accuracy);
    this.squaredError += tolerance ** 2;

    // These are the potentials of the change of density alone, until the base's are added below.
    const { coulomb, exchanges } = this.combine(
      await this.build(this.densitiesToBuild(change), tolerance, this.symmetry),
    );
    const energies = {
      coulomb: (base?.energies.coulomb ?? 0) + energyChange(change, base ? [base.coulomb] : [], [coulomb]),
      exchange: (base?.energies.exchange ?? 0) + energyChange(change, base?.exchanges ?? [], exchanges),
    };
    if (base !== undefined) {
      coulomb.addScaled(1, base.coulomb);
      base.exchanges.forEach((exchange, spin) => exchanges[spin].addScaled(1, exchange));
    }
    this.last = { densities, coulomb, exchanges, energies };
    const potentials = densities.map((_, spin) =>
      exchanges.length === 0 ? coulomb : exchanges[spin].clone().addScaled(1, coulomb),
    );
    return { energies, potentials, noise: this.integrals.isScreened ? tolerance * this.screening.amplification : 0 };
  }

  async respond(changes: readonly (readonly Density[])[], kind: ResponseKind): Promise<Matrix[][]> {
    // J feels only a change of the total density.
    if (this.shares.exchange === 0 && kind !== "singlet")
      return changes.map((spins) => spins.map(({ matrix }) => new Matrix(matrix.rows, matrix.columns)));
    // The changes share one build, so the smallest of them sets its screening.
    const tolerance = this.screening.forResponse(Math.min(...changes.map(largestElement)));
    const built = changes.map((spins) => this.densitiesToBuild(spins));
    const parts = await this.build(built.flat(), tolerance, kind === "imaginary" ? -1 : 1);
    return changes.map((spins, k) => {
      const { coulomb, exchanges } = this.combine(parts.splice(0, built[k].length));
      if (kind === "triplet") coulomb.scale(0);
      return spins.map((_, spin) => exchanges[spin]?.addScaled(1, coulomb) ?? coulomb.clone());
    });
  }

  forgetLastBuild(): void {
    this.last = undefined;
    this.squaredError = 0;
  }

  forImaginaryParts(): Term {
    return new CoulombExchangeTerm(this.integrals, this.screening, this.shares, -1);
  }

  addGradient(densities: readonly Density[], sum: EnergyDerivatives): Promise<void> {
    return this.integrals.addRepulsionGradient(densities, this.shares, sum);
  }

  /** Chooses between adding to the last build and starting afresh, and how much the build may neglect. */
  private planBuild(given: readonly Density[], { step, looseness }: Accuracy) {
    const toleranceFor = (change: readonly Density[]) => looseness * this.screening.forChange(largestElement(change));
    let base = this.integrals.isScreened ? this.last : undefined;
    let change: readonly Density[] =
      base === undefined
        ? given
        : base.densities.map((previous, spin) => ({ matrix: given[spin].matrix.clone().addScaled(-1, previous) }));
    let tolerance = toleranceFor(change);
    if (Math.sqrt(this.squaredError) > ALLOWED_PILE_UP * tolerance) {
      base = undefined;
      change = given;
      tolerance = toleranceFor(change);
      this.squaredError = 0;
    }
    return { base, change, tolerance: Math.min(tolerance, looseness * this.screening.forStep(step)) };
  }

  /** Without exchange, the mean of two spins' densities stands for both, which halves the work of an open shell. */
  private densitiesToBuild(spins: readonly Density[]): readonly Density[] {
    if (spins.length === 1 || this.shares.exchange !== 0) return spins;
    return [{ matrix: overSpins(matricesOf(spins)).scale(0.5) }];
  }

  private build(densities: readonly Density[], tolerance: number, symmetry: 1 | -1): Promise<CoulombExchange[]> {
    const { withCoulomb, exchange } = this.shares;
    return this.integrals.coulombExchange(densities, {
      tolerance,
      symmetry,
      withCoulomb,
      withExchange: exchange !== 0,
    });
  }

  /** Turns each spin's J and K into the potentials J and −c·K. It overwrites the matrices that it is given. */
  private combine(spins: readonly CoulombExchange[]): Pick<Build, "coulomb" | "exchanges"> {
    // A closed shell passes the density of one spin, which stands for both.
    const [alpha, beta = alpha] = spins;
    return {
      coulomb: this.shares.withCoulomb ? alpha.coulomb.addScaled(1, beta.coulomb) : alpha.coulomb.fill(0),
      exchanges:
        this.shares.exchange === 0 ? [] : spins.flatMap(({ exchange }) => exchange?.scale(-this.shares.exchange) ?? []),
    };
  }
}

/** Returns tr ΔD·(V + ½·ΔV), for the potentials V before a change of density and their changes ΔV. An empty list is zero. */
function energyChange(change: readonly Density[], before: readonly Matrix[], changes: readonly Matrix[]): number {
  const trace = (operators: readonly Matrix[]) =>
    operators.length === 0 ? 0 : traceOverSpins(matricesOf(change), operators);
  return trace(before) + trace(changes) / 2;
}

const largestElement = (densities: readonly Density[]): number =>
  Math.max(...densities.map(({ matrix }) => matrix.maxAbs()));
