/**
 * The semilocal exchange and correlation of Kohn and Sham, Phys. Rev. 140, A1133 (1965), on a grid:
 *
 *   E = Σ w·e(ρ, ∇ρ, τ) over the points,   Vˢ_μν = ∂E/∂Dˢ_μν
 */
import { type Functions, overBasis, overShells } from "../../basis/shell.js";
import type { EnergyDerivatives } from "../../integrals/derivatives/shell-derivatives.js";
import type { EngineSlot } from "../../integrals/engine-slot.js";
import { GridEngine, type GridRequest } from "../../integrals/grid/engine.js";
import type { GridPlan } from "../../integrals/grid/plan.js";
import type { Matrix } from "../../linalg/matrix.js";
import { type Contribution, type Density, matricesOf, type ResponseKind, type Term } from "../term.js";
import { type FunctionalName, FUNCTIONALS } from "./functionals/index.js";
import { tapeOf } from "./tapes.js";

export class ExchangeCorrelationTerm implements Term {
  constructor(
    private readonly name: FunctionalName,
    private readonly basis: Functions,
    private readonly plan: GridPlan,
    private readonly engines: EngineSlot,
  ) {}

  async evaluate(densities: readonly Density[]): Promise<Contribution> {
    const { matrices, energy, electrons, points } = await this.engine().potentials(
      this.requestFor(matricesOf(densities)),
    );
    return {
      energies: { semilocal: energy },
      potentials: matrices.map((matrix) => overBasis(this.basis, matrix)),
      grid: { electrons, points },
    };
  }

  async respond(
    changes: readonly (readonly Density[])[],
    kind: ResponseKind,
    about: readonly Matrix[],
  ): Promise<Matrix[][] | undefined> {
    if (kind === "imaginary") return undefined;
    const ofShells = changes.map((spins) => spins.map(({ matrix }) => overShells(this.basis, matrix)));
    const responses = await this.engine().responses(this.requestFor(about, kind), ofShells);
    return responses.map((spins) => spins.map((matrix) => overBasis(this.basis, matrix)));
  }

  addGradient(densities: readonly Density[], sum: EnergyDerivatives): Promise<void> {
    return this.engine().addGradient(this.requestFor(matricesOf(densities)), sum);
  }

  private requestFor(densities: readonly Matrix[], response?: ResponseKind): GridRequest {
    return {
      tape: tapeOf(this.name, densities.length, response),
      usesTau: FUNCTIONALS[this.name].usesTau === true,
      densities: densities.map((density) => overShells(this.basis, density)),
    };
  }

  private engine(): GridEngine {
    return this.engines.gridFor(this, this.plan.level, (pool) => new GridEngine(this.plan, pool));
  }
}
