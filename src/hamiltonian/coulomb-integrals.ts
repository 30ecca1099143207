/** The integrals of a method without exact exchange, which needs only potentials. They come from the Coulomb engine, and are never stored. */
import { type Functions, overBasis, overShells } from "../basis/shell.js";
import { CoulombBuilder } from "../integrals/coulomb/coulomb-builder.js";
import { type CoulombPlan, planCoulomb } from "../integrals/coulomb/plan.js";
import { movesByCenters } from "../integrals/derivatives/separation.js";
import type { EnergyDerivatives } from "../integrals/derivatives/shell-derivatives.js";
import type { EngineLimits } from "../integrals/engine-plan.js";
import type { EngineSlot } from "../integrals/engine-slot.js";
import type { FitAccuracy } from "../integrals/fitting/fitted-tensor.js";
import { addToNuclei, chargesOf } from "../integrals/pairs/point-charges.js";
import type { BuildRequest, CoulombExchange, Shares } from "../integrals/repulsion-tensor.js";
import { Matrix } from "../linalg/matrix.js";
import type { Atom } from "../molecule/molecule.js";
import {
  attractionHessian,
  exactRepulsionHessian,
  fittedRepulsionHessian,
  type IntegralSource,
  type RepulsionHessian,
} from "./integral-hessians.js";
import { type Density, matricesOf, overSpins, type Term } from "./term.js";
import type { MolecularIntegrals, TwoElectronIntegrals } from "./two-electron.js";

export class CoulombIntegrals implements MolecularIntegrals {
  readonly isScreened = true;
  private readonly source: IntegralSource;

  /** Without a `plan`, one is made when it is first needed, which has no auxiliary functions. */
  constructor(
    private readonly basis: Functions,
    private readonly atoms: readonly Atom[],
    limits: Omit<EngineLimits, "mode">,
    engines: EngineSlot,
    private plan?: CoulombPlan,
  ) {
    this.source = { basis, limits, engines };
  }

  /** Returns the builder. It is made when it is first needed, and again if other work has had its memory since. */
  engine(): CoulombBuilder {
    return this.source.engines.coulombFor(this, (pool) => new CoulombBuilder(this.planned(), pool));
  }

  async attraction(): Promise<Matrix> {
    return overBasis(this.basis, await this.engine().attraction());
  }

  async addAttractionGradient(density: Matrix, sum: EnergyDerivatives): Promise<void> {
    this.requireMovingCenters(sum);
    addToNuclei(
      this.atoms,
      await this.engine().addAttractionGradient(overShells(this.basis, density), sum),
      sum.centers,
    );
  }

  attractionHessian(): Term["addSecondDerivatives"] {
    return attractionHessian(this.source, this.atoms);
  }

  coulombExchange(densities: readonly Density[], request: BuildRequest): Promise<CoulombExchange[]> {
    return this.build(densities, request, (matrices) => this.engine().exactCoulomb(matrices, request.tolerance));
  }

  addRepulsionGradient(spins: readonly Density[], shares: Shares, sum: EnergyDerivatives): Promise<void> {
    return this.engine().addExactGradient(this.densityForGradient(spins, shares, sum), sum);
  }

  repulsionHessian(): RepulsionHessian | undefined {
    return exactRepulsionHessian(this.source);
  }

  /** The same repulsion, fitted in the plan's auxiliary functions. */
  fitted(accuracy: FitAccuracy): TwoElectronIntegrals {
    return {
      isScreened: true,
      coulombExchange: (densities, request) =>
        this.build(densities, request, (matrices) =>
          this.engine().fittedCoulomb(matrices, request.tolerance, accuracy),
        ),
      addRepulsionGradient: (spins, shares, sum) =>
        this.engine().addFittedGradient(this.densityForGradient(spins, shares, sum), accuracy, sum),
      repulsionHessian: () => fittedRepulsionHessian(this.source, this.planned().auxiliary),
    };
  }

  private planned(): CoulombPlan {
    this.plan ??= planCoulomb({ shells: this.basis.shells, charges: chargesOf(this.atoms) }, this.source.limits);
    return this.plan;
  }

  private async build(
    densities: readonly Density[],
    { withExchange, symmetry = 1 }: BuildRequest,
    coulombOf: (matrices: readonly Matrix[]) => Promise<Matrix[]>,
  ): Promise<CoulombExchange[]> {
    if (withExchange) throw new Error("the Coulomb engine has no exchange");
    // An antisymmetric density has no charge.
    if (symmetry < 0) return densities.map(({ matrix }) => ({ coulomb: new Matrix(matrix.rows, matrix.columns) }));
    const potentials = await coulombOf(densities.map(({ matrix }) => overShells(this.basis, matrix)));
    return potentials.map((potential) => ({ coulomb: overBasis(this.basis, potential) }));
  }

  private densityForGradient(
    spins: readonly Density[],
    { withCoulomb, exchange }: Shares,
    sum: EnergyDerivatives,
  ): Matrix {
    if (!withCoulomb || exchange !== 0) throw new Error("the Coulomb engine has no exchange");
    this.requireMovingCenters(sum);
    return overShells(this.basis, overSpins(matricesOf(spins)));
  }

  private requireMovingCenters(sum: EnergyDerivatives): void {
    if (!movesByCenters(this.basis.shells, sum))
      throw new Error("the Coulomb engine has derivatives only by whole centres");
  }
}
