/** The analytic second derivatives of the attraction and of the repulsion, in the form that terms offer them. */
import type { Functions, Shell } from "../basis/shell.js";
import type { EngineLimits } from "../integrals/engine-plan.js";
import type { EngineSlot } from "../integrals/engine-slot.js";
import { FIT_CUTOFFS } from "../integrals/fitting/fitted-tensor.js";
import { addAttractionSecondDerivatives, type Determinant } from "../integrals/hessian/charge-derivatives.js";
import { ExactRepulsionDerivatives } from "../integrals/hessian/exact-repulsion.js";
import { FittedRepulsionDerivatives } from "../integrals/hessian/fitted-repulsion.js";
import { hasSecondDerivatives } from "../integrals/hessian/moving-pairs.js";
import type { SecondDerivatives } from "../integrals/hessian/second-derivatives.js";
import { ThreeCentreIntegrals } from "../integrals/hessian/three-centre.js";
import type { Shares } from "../integrals/repulsion-tensor.js";
import { multiply } from "../linalg/product.js";
import { range } from "../linalg/vector.js";
import type { Atom } from "../molecule/molecule.js";
import { orbitalsOf } from "./core-second-derivatives.js";
import { type Density, matricesOf, overSpins, type Term } from "./term.js";

/** Adds the second derivatives of the repulsion, with the given shares of J and K. */
export type RepulsionHessian = (spins: readonly Density[], shares: Shares, sum: SecondDerivatives) => Promise<void>;

export interface IntegralSource {
  readonly basis: Functions;
  readonly limits: Omit<EngineLimits, "mode">;
  readonly engines: EngineSlot;
  /** If this is given, the interaction is the long-range erf(ωr)/r. */
  readonly omega?: number;
}

/** Each function below returns undefined for any other basis, whose terms are then differentiated numerically. */
const isAnalytic = ({ shells, combination }: Functions): boolean =>
  combination === undefined && hasSecondDerivatives(shells);

function determinantOf(spins: readonly Density[]): Determinant {
  return { density: overSpins(matricesOf(spins)), occupied: spins.map(orbitalsOf) };
}

export function attractionHessian(source: IntegralSource, atoms: readonly Atom[]): Term["addSecondDerivatives"] {
  if (!isAnalytic(source.basis)) return undefined;
  return (spins, sum) => addAttractionSecondDerivatives(source.basis.shells, atoms, determinantOf(spins), source, sum);
}

export function exactRepulsionHessian({ basis, limits, engines, omega }: IntegralSource): RepulsionHessian | undefined {
  if (!isAnalytic(basis)) return undefined;
  return async (spins, shares, sum) => {
    const atomCount = sum.hessian.rows / 3;
    const derivatives = new ExactRepulsionDerivatives(basis.shells, atomCount, limits, engines, omega);
    const { density, occupied } = determinantOf(spins);
    const matrices = matricesOf(spins);
    // Only exchange feels the spin density.
    const feelsSpin = spins.length > 1 && shares.exchange !== 0;
    await derivatives.addHessian(feelsSpin ? [density, overSpins(matrices, -1)] : [density], shares, sum.hessian);

    const densities = feelsSpin ? matrices : [density.clone().scale(0.5)];
    for (const atom of range(atomCount)) {
      for (const [axis, parts] of (await derivatives.potentialDerivatives(atom, densities, shares)).entries()) {
        const coulomb = overSpins(parts.map((part) => part.coulomb)).scale(shares.withCoulomb ? 1 : 0);
        for (const [spin, orbitals] of occupied.entries()) {
          const { exchange } = parts[feelsSpin ? spin : 0];
          const potential = exchange ? coulomb.clone().addScaled(-shares.exchange, exchange) : coulomb;
          multiply(potential, orbitals, { beta: 1, into: sum.potentials[3 * atom + axis][spin] });
        }
      }
    }
  };
}

export function fittedRepulsionHessian(
  source: IntegralSource,
  auxiliary: readonly Shell[],
): RepulsionHessian | undefined {
  const { basis, limits, engines, omega } = source;
  if (!isAnalytic(basis)) return undefined;
  return (spins, shares, sum) => {
    const integrals = new ThreeCentreIntegrals(basis.shells, auxiliary, sum.hessian.rows / 3, limits, engines, omega);
    const fitLimits = { leastPivot: FIT_CUTOFFS.fine.pivot, memory: limits.memory };
    return new FittedRepulsionDerivatives(integrals, determinantOf(spins), shares, fitLimits).addTo(sum);
  };
}
