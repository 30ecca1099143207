/** The four-centre integrals of one basis at one geometry, computed by the engine or stored by it. */
import { basisSize, type Functions, overBasis, overShells } from "../basis/shell.js";
import { addIntegralDerivatives, type DifferentiatedEnergy } from "../integrals/derivatives/energy-derivatives.js";
import { addExchangeGradient, planExchangeGradient } from "../integrals/derivatives/exchange/gradient.js";
import { movesByCenters } from "../integrals/derivatives/separation.js";
import type { EnergyDerivatives } from "../integrals/derivatives/shell-derivatives.js";
import { type EngineLimits, type EnginePlan, planEngine } from "../integrals/engine-plan.js";
import { EngineSlot } from "../integrals/engine-slot.js";
import { IntegralEngine } from "../integrals/engine.js";
import { FOCK_USE } from "../integrals/pairs/pair-table.js";
import { addToNuclei, chargesOf } from "../integrals/pairs/point-charges.js";
import { DENSITY_CAPACITY } from "../integrals/quartets/layout.js";
import type { BuildRequest, CoulombExchange, Shares } from "../integrals/repulsion-tensor.js";
import type { Matrix } from "../linalg/matrix.js";
import type { Atom } from "../molecule/molecule.js";
import { CoulombIntegrals } from "./coulomb-integrals.js";
import { attractionHessian, exactRepulsionHessian, type RepulsionHessian } from "./integral-hessians.js";
import { type Density, matricesOf, overSpins, type Term } from "./term.js";
import { type MolecularIntegrals, resultOverBasis } from "./two-electron.js";

/** From this many densities on, an engine that shares each integral among more of them repays its set-up. */
const MANY_DENSITIES = 12;
/** With more densities in a pass than this, their strips no longer stay in the cache. */
const MOST_DENSITIES_IN_PASS = 10;
/** The densities of a pass, and each thread's sums for them, take at most this share of the memory. */
const DENSITY_MEMORY_SHARE = 0.25;

export class ExactIntegrals implements MolecularIntegrals {
  readonly isScreened = true;
  /** Gradients without exchange are quicker in Hermite space. */
  private readonly potentials: CoulombIntegrals;

  /** A caller that has already planned the engine passes `firstPlan`, which spares planning it again. */
  constructor(
    readonly basis: Functions,
    readonly atoms: readonly Atom[],
    private readonly limits: EngineLimits,
    private readonly engines: EngineSlot,
    private firstPlan?: EnginePlan,
    /** If this is given, the interaction is the long-range erf(ωr)/r. */
    private readonly omega?: number,
  ) {
    this.potentials = new CoulombIntegrals(basis, atoms, limits, engines);
  }

  /** Returns the engine. It is made when it is first needed, and again if other work has had its memory since. */
  engine(): IntegralEngine {
    return this.engines.engineFor(
      this,
      "fock",
      () => {
        const plan =
          this.firstPlan ??
          planEngine(this.basis.shells, chargesOf(this.atoms), this.limits, { ...FOCK_USE, omega: this.omega });
        this.firstPlan = undefined;
        return plan;
      },
      this.omega,
    );
  }

  async attraction(): Promise<Matrix> {
    return overBasis(this.basis, await this.engine().attraction());
  }

  async coulombExchange(densities: readonly Density[], request: BuildRequest): Promise<CoulombExchange[]> {
    const { basis } = this;
    const engine = densities.length >= MANY_DENSITIES ? this.engineForManyDensities() : this.engine();
    const results = await engine.coulombExchange(
      densities.map(({ matrix }) => overShells(basis, matrix)),
      request,
    );
    return results.map((result) => resultOverBasis(basis, result));
  }

  async addAttractionGradient(density: Matrix, sum: EnergyDerivatives): Promise<void> {
    if (movesByCenters(this.basis.shells, sum)) return this.potentials.addAttractionGradient(density, sum);
    addToNuclei(this.atoms, await this.differentiate({ of: "attraction", densities: [density] }, sum), sum.centers);
  }

  async addRepulsionGradient(spins: readonly Density[], shares: Shares, sum: EnergyDerivatives): Promise<void> {
    const { basis, limits, omega } = this;
    const isByCenters = movesByCenters(basis.shells, sum);
    const isCoulombOnly = shares.withCoulomb && shares.exchange === 0 && omega === undefined;
    if (isByCenters && isCoulombOnly) return this.potentials.addRepulsionGradient(spins, shares, sum);
    const matrices = matricesOf(spins);
    const densities = [overSpins(matrices)];
    // Only exchange feels the spin density.
    if (spins.length > 1 && shares.exchange !== 0) densities.push(overSpins(matrices, -1));
    if (!isByCenters) {
      await this.differentiate({ of: "repulsion", densities, shares }, sum);
      return;
    }
    const engine = this.engines.engineFor(
      this,
      "gradient",
      () => planExchangeGradient(basis.shells, limits, omega),
      omega,
    );
    const overFunctions = densities.map((density) => overShells(basis, density));
    await addExchangeGradient(engine, overFunctions, shares, sum);
  }

  attractionHessian(): Term["addSecondDerivatives"] {
    return attractionHessian({ basis: this.basis, limits: this.limits, engines: this.engines }, this.atoms);
  }

  repulsionHessian(): RepulsionHessian | undefined {
    return exactRepulsionHessian({ basis: this.basis, limits: this.limits, engines: this.engines, omega: this.omega });
  }

  private engineForManyDensities(): IntegralEngine {
    const { basis, limits, omega } = this;
    const plan = () => {
      const bytesPerDensity = 2 * 8 * basisSize(basis.shells) ** 2 * (limits.threads + 1);
      const fitting = Math.floor((DENSITY_MEMORY_SHARE * limits.memory) / bytesPerDensity);
      const capacity = Math.max(DENSITY_CAPACITY, Math.min(MOST_DENSITIES_IN_PASS, fitting));
      return planEngine(basis.shells, [], { ...limits, mode: "direct" }, { ...FOCK_USE, omega }, capacity);
    };
    return this.engines.engineFor(this, "many densities", plan, omega);
  }

  /** Differentiates by the numbers of each shell, for which every bra must meet every ket. */
  private differentiate(energy: DifferentiatedEnergy, sum: EnergyDerivatives): Promise<Float64Array> {
    const { basis } = this;
    const use = {
      extraOrder: sum.wanted === "exponents" ? 2 : 1,
      allKets: true,
      ofGivenShells: sum.wanted !== "atoms",
      omega: this.omega,
    };
    const engine = this.engines.engineFor(
      this,
      `derivatives by ${sum.wanted}`,
      () => planEngine(basis.shells, chargesOf(this.atoms), { ...this.limits, mode: "direct" }, use),
      this.omega,
    );
    return addIntegralDerivatives(
      engine,
      { ...energy, densities: energy.densities.map((density) => overShells(basis, density)) },
      sum.shells,
    );
  }
}
