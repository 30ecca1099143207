/**
 * The semilocal exchange and correlation of Kohn and Sham, Phys. Rev. 140, A1133 (1965), on a grid:
 *
 *   E = Σ w·e(ρ, ∇ρ, τ) over the points,   Vˢ_μν = ∂E/∂Dˢ_μν
 */
import { coefficientsOverShells, type Functions, overBasis, overShells } from "../../basis/shell.js";
import type { EnergyDerivatives } from "../../integrals/derivatives/shell-derivatives.js";
import type { EngineSlot } from "../../integrals/engine-slot.js";
import { type Grid, GridArena } from "../../integrals/grid/grid.js";
import type { GridPlan } from "../../integrals/grid/plan.js";
import type { PotentialTolerance } from "../../integrals/grid/potential-sums.js";
import type { SecondOrderRequest } from "../../integrals/grid/second-order/batches.js";
import { gridHessian } from "../../integrals/grid/second-order/hessian.js";
import { responsesOnOccupied } from "../../integrals/grid/second-order/responses.js";
import {
  addGridGradient,
  type GridDensity,
  gridPotentials,
  type GridRequest,
  gridResponse,
} from "../../integrals/grid/sums.js";
import type { SecondDerivatives } from "../../integrals/hessian/second-derivatives.js";
import type { Matrix } from "../../linalg/matrix.js";
import { multiply } from "../../linalg/product.js";
import type { Screening } from "../screening.js";
import type { Accuracy, Contribution, Density, ResponseKind, Term } from "../term.js";
import { type FunctionalName, FUNCTIONALS } from "./functionals/index.js";
import { tapeOf, type TapePurpose } from "./tapes.js";

/** A stand-in may neglect this share of what a block adds to the potential, or to its change. */
const STAND_IN_SHARE = 1e-5;
/** It neglects no more than this many times what a true potential does, since small overlap eigenvalues magnify errors. */
const STAND_IN_ROUGHNESS = 300;

/**
 * What a block of points may neglect of a derivative of the potential, in hartree. It leaves errors of under 1e-6 in a
 * Hessian, and of about 2e-5 of a response.
 */
const SECOND_ORDER_THRESHOLD = 5e-8;
/** With this, a stand-in's responses lose under one per cent, which is about the error of its grid. */
const STAND_IN_THRESHOLD = 4e-5;

function occupiedOf({ factors }: Density): Matrix {
  if (factors === undefined) throw new Error("a functional's second derivatives need the occupied orbitals");
  return factors[1];
}

export class ExchangeCorrelationTerm implements Term {
  private readonly usesTau: boolean;

  constructor(
    private readonly name: FunctionalName,
    private readonly basis: Functions,
    private readonly plan: GridPlan,
    private readonly engines: EngineSlot,
    private readonly screening: Screening,
    private readonly isStandIn = false,
  ) {
    this.usesTau = FUNCTIONALS[name].usesTau === true;
  }

  async evaluate(densities: readonly Density[], { step }: Accuracy): Promise<Contribution> {
    const request = this.requestFor(densities, "potential");
    const { matrices, energy, electrons, points } = await gridPotentials(
      this.grid(),
      request,
      this.toleranceFor(step, densities.length),
    );
    return {
      energies: { exchangeCorrelation: energy },
      potentials: matrices.map((matrix) => overBasis(this.basis, matrix)),
      grid: { electrons, points },
    };
  }

  async respond(
    changes: readonly (readonly Density[])[],
    kind: ResponseKind,
    about: readonly Density[],
  ): Promise<Matrix[][] | undefined> {
    if (kind === "imaginary") return undefined;
    const request = this.requestFor(about, "response", kind);
    const responses: Matrix[][] = [];
    for (const change of changes) {
      const matrices = await gridResponse(this.grid(), request, change.map(this.overShells));
      responses.push(matrices.map((matrix) => overBasis(this.basis, matrix)));
    }
    return responses;
  }

  async respondOnOccupied(
    admixtures: readonly (readonly Matrix[])[],
    kind: ResponseKind,
    about: readonly Density[],
  ): Promise<Matrix[][] | undefined> {
    if (kind === "imaginary") return undefined;
    const changes = admixtures.map((spins) => spins.map((admixture) => coefficientsOverShells(this.basis, admixture)));
    const responses = await responsesOnOccupied(this.grid(), this.secondOrderRequestFor(about, kind), changes);
    return responses.map((spins) => spins.map(this.rowsOverBasis));
  }

  addGradient(densities: readonly Density[], sum: EnergyDerivatives): Promise<void> {
    return addGridGradient(this.grid(), this.requestFor(densities, "potential"), sum);
  }

  async addSecondDerivatives(densities: readonly Density[], sum: SecondDerivatives): Promise<void> {
    const hessian = await gridHessian(this.grid(), this.secondOrderRequestFor(densities), (coordinate, spin, part) =>
      sum.potentials[coordinate][spin].addScaled(1, this.rowsOverBasis(part)),
    );
    sum.hessian.addScaled(1, hessian);
  }

  /** A block of points may neglect as much as one term of a Coulomb build. The energy neglects nothing. */
  private toleranceFor(step: number, spins: number): PotentialTolerance {
    const { screening } = this;
    const usual = screening.forChange(0);
    // A potential that is summed whole has new errors each time, which must shrink with the steps.
    const limit = this.plan.layout.previous.spins >= spins ? Infinity : screening.forStep(step);
    return {
      absolute: Math.min(usual, limit),
      relative: this.isStandIn ? STAND_IN_SHARE : 0,
      loosest: Math.min(STAND_IN_ROUGHNESS * usual, limit),
    };
  }

  private requestFor(densities: readonly Density[], purpose: TapePurpose, kind?: ResponseKind): GridRequest {
    return {
      tape: tapeOf(this.name, densities.length, purpose, kind),
      usesTau: this.usesTau,
      densities: densities.map(this.overShells),
    };
  }

  private secondOrderRequestFor(densities: readonly Density[], kind?: ResponseKind): SecondOrderRequest {
    return {
      tape: tapeOf(this.name, densities.length, "secondOrder", kind),
      usesTau: this.usesTau,
      threshold: this.isStandIn ? STAND_IN_THRESHOLD : SECOND_ORDER_THRESHOLD,
      orbitals: densities.map((density) => coefficientsOverShells(this.basis, occupiedOf(density))),
    };
  }

  private overShells = ({ matrix, factors }: Density): GridDensity => ({
    matrix: overShells(this.basis, matrix),
    orbitals: factors && factors[0] === factors[1] ? coefficientsOverShells(this.basis, factors[0]) : undefined,
  });

  /** Turns an operator times the orbitals from rows of the shells' functions into rows of the basis functions. */
  private rowsOverBasis = (product: Matrix): Matrix => {
    const { combination } = this.basis;
    return combination === undefined ? product : multiply(combination, product, { transposeA: true });
  };

  private grid(): Grid {
    const { plan } = this;
    return this.engines.gridsFor(plan.space, (pool) => new GridArena(plan, pool)).gridOf(plan);
  }
}
