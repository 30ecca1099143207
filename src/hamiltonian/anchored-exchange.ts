/**
 * Long-range exchange from very few accurate builds. The interaction erf(ωr)/r is so smooth that a small fit gives its
 * exchange energy to about six digits. So the accurate matrices are built at one density D₀, the anchor, and near it
 *
 *     V(D) = V_accurate(D₀) + V_fit(D) − V_fit(D₀)
 *
 * The energy then lacks only the fit's error in the part that is of second order in D − D₀. Where that could reach the
 * tolerance, the anchor moves to D.
 */
import type { EnergyDerivatives } from "../integrals/derivatives/shell-derivatives.js";
import type { Matrix } from "../linalg/matrix.js";
import {
  type Accuracy,
  type Contribution,
  type Density,
  matricesOf,
  type ResponseKind,
  type Term,
  traceOverSpins,
} from "./term.js";

/** A term's energy and potentials at some densities. */
interface Exchange {
  readonly energy: number;
  readonly potentials: readonly Matrix[];
}

interface Anchor {
  readonly densities: readonly Matrix[];
  readonly accurate: Exchange;
  readonly fitted: Exchange;
}

/**
 * The fit is worse for a change of density than for the density, because the change involves virtual orbitals. Its
 * relative error was measured to be 2 to 15 times as large in most molecules, and 160 times in OH⁻ with diffuse functions.
 */
const ERROR_GROWTH = 100;
/** The fit is kept in floats, so a smaller relative error than this at the anchor is luck. */
const LEAST_RELATIVE_ERROR = 2e-7;

function exchangeOf({ energies, potentials = [] }: Contribution): Exchange {
  return { energy: energies.exchange, potentials };
}

function differences(left: readonly Matrix[], right: readonly Matrix[]): Matrix[] {
  return left.map((matrix, spin) => matrix.clone().addScaled(-1, right[spin]));
}

export class AnchoredExchangeTerm implements Term {
  readonly addSecondDerivatives: Term["addSecondDerivatives"];
  private anchor: Anchor | undefined;

  /** The two terms are the same exchange, without J. `tolerance` bounds the estimated error of the energy, in hartree. */
  constructor(
    private readonly accurate: Term,
    private readonly fitted: Term,
    private readonly tolerance: number,
  ) {
    this.addSecondDerivatives = accurate.addSecondDerivatives?.bind(accurate);
  }

  async evaluate(densities: readonly Density[], accuracy: Accuracy): Promise<Contribution> {
    const matrices = matricesOf(densities);
    const fitted = exchangeOf(await this.fitted.evaluate(densities, accuracy));
    const { anchor } = this;
    if (anchor !== undefined && estimatedError(anchor, matrices, fitted) < this.tolerance)
      return extrapolate(anchor, matrices, fitted);

    const contribution = await this.accurate.evaluate(densities, accuracy);
    this.anchor = { densities: matrices, accurate: exchangeOf(contribution), fitted };
    return contribution;
  }

  async respond(
    changes: readonly (readonly Density[])[],
    kind: ResponseKind,
    about: readonly Density[],
  ): Promise<Matrix[][] | undefined> {
    return this.accurate.respond?.(changes, kind, about);
  }

  addGradient(densities: readonly Density[], sum: EnergyDerivatives): void | Promise<void> {
    return this.accurate.addGradient(densities, sum);
  }
}

/** The second-order energy of the step from the anchor, times the relative error that the fit is expected to have in it. */
function estimatedError(anchor: Anchor, densities: readonly Matrix[], fitted: Exchange): number {
  const step = differences(densities, anchor.densities);
  const secondOrder = traceOverSpins(step, differences(fitted.potentials, anchor.fitted.potentials)) / 2;
  const errorAtAnchor = Math.abs(1 - anchor.fitted.energy / anchor.accurate.energy);
  return ERROR_GROWTH * Math.max(errorAtAnchor, LEAST_RELATIVE_ERROR) * Math.abs(secondOrder);
}

function extrapolate(anchor: Anchor, densities: readonly Matrix[], fitted: Exchange): Contribution {
  const corrections = differences(anchor.accurate.potentials, anchor.fitted.potentials);
  const firstOrder = traceOverSpins(differences(densities, anchor.densities), corrections);
  const exchange = anchor.accurate.energy + (fitted.energy - anchor.fitted.energy) + firstOrder;
  const potentials = corrections.map((correction, spin) => correction.addScaled(1, fitted.potentials[spin]));
  return { energies: { exchange }, potentials };
}
