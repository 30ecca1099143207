/**
 * A functional and its derivatives, as tapes over what integrals/grid/sum-tasks.ts sums at each point. A tape's first input
 * is the point's weight. Then come ρ, the three components of ∇ρ/2, and 2τ, for each density and each change of one.
 */
import {
  type Formula,
  input,
  larger,
  math,
  operate,
  partials,
  substituted,
  tangents,
  total,
  whereLess,
} from "../../codegen/formula.js";
import { recordTape, type Tape } from "../../codegen/tape.js";
import { POINT_SUMS } from "../../integrals/grid/plan.js";
import { range } from "../../linalg/vector.js";
import type { ResponseKind } from "../term.js";
import { type FunctionalName, FUNCTIONALS } from "./functionals/index.js";
import { type Channel, localOf, weizsaeckerTau } from "./functionals/variables.js";

/** A point with less density than this counts for nothing. */
const LEAST_DENSITY = 1e-12;
/** A spin's density is raised to this, which keeps its powers finite. */
const LEAST_OF_A_SPIN = 1e-15;

function channelOf([rho, x, y, z, twiceTau]: readonly Formula[]): Channel {
  const channel = {
    rho: larger(rho, LEAST_OF_A_SPIN),
    sigma: math`4 * (${x}^2 + ${y}^2 + ${z}^2) + 1e-60`,
    tau: math`${twiceTau} / 2`,
  };
  // Rounding and screening can leave τ below the bound that one orbital reaches.
  const bound = math`0.999999 * ${weizsaeckerTau(channel)} + 1e-30`;
  return { ...channel, tau: larger(channel.tau, bound) };
}

const sumsOf = (matrix: number): Formula[] => range(POINT_SUMS).map((k) => input(1 + POINT_SUMS * matrix + k));

/** The derivatives by ρ, ∇ρ and 2τ are these factors times those by the POINT_SUMS, of which the middle three are ∇ρ/2. */
const PER_WHOLE_GRADIENT = [1, 0.5, 0.5, 0.5, 1];

const forWholeGradients = (values: readonly Formula[]): Formula[] =>
  values.map((value, k) => operate("mul", PER_WHOLE_GRADIENT[k % POINT_SUMS], value));

/**
 * What a tape gives:
 *
 *     potential     the derivatives by the POINT_SUMS, the energy and the electrons
 *     response      the change of those derivatives
 *     secondOrder   the change of the derivatives by ρ, ∇ρ and 2τ for a change of these, the derivatives, and the energy
 */
export type TapePurpose = "potential" | "response" | "secondOrder";

/** The outputs of a tape for two spins. They include the potential of beta only if it differs from that of alpha. */
function outputsOf(name: FunctionalName, spins: number, purpose: TapePurpose): Formula[] {
  const weight = input(0);
  const alpha = sumsOf(0);
  const beta = sumsOf(1);
  const across = total([1, 2, 3].map((k) => math`4 * ${alpha[k]} * ${beta[k]}`));
  const electrons = total([alpha[0], beta[0]]);
  const weighted = (value: Formula) => whereLess(electrons, LEAST_DENSITY, 0, operate("mul", weight, value));
  const energy = FUNCTIONALS[name].energy(localOf(channelOf(alpha), channelOf(beta), across));
  const potential = partials(energy, spins === 1 ? alpha : [...alpha, ...beta]);
  if (purpose === "potential") return [...potential, energy, electrons].map(weighted);
  const changeFor = (changes: readonly Formula[]) =>
    tangents(potential, new Map([...alpha, ...beta].map((sum, k) => [sum, changes[k]])));
  const changes = [...sumsOf(2), ...sumsOf(3)];
  if (purpose === "response") return changeFor(changes).map(weighted);
  const change = changeFor(forWholeGradients(changes));
  return [...forWholeGradients(change), ...forWholeGradients(potential), energy].map(weighted);
}

/** In a closed shell one density stands for both spins, and its change takes the inputs that were beta's. */
function forClosedShell(outputs: readonly Formula[], kind: ResponseKind): Formula[] {
  const [alpha, beta, alphaChange, betaChange] = range(4).map(sumsOf);
  const change = beta;
  const signOfBeta = kind === "triplet" ? -1 : 1;
  const replacements = new Map<Formula, Formula>();
  for (const k of range(POINT_SUMS)) {
    replacements.set(beta[k], alpha[k]);
    replacements.set(alphaChange[k], change[k]);
    replacements.set(betaChange[k], operate("mul", signOfBeta, change[k]));
  }
  return substituted(outputs, replacements);
}

function record(name: FunctionalName, spins: number, purpose: TapePurpose, kind: ResponseKind): Tape {
  const outputs = outputsOf(name, spins, purpose);
  const matrices = purpose === "potential" ? spins : 2 * spins;
  return recordTape(spins === 1 ? forClosedShell(outputs, kind) : outputs, 1 + matrices * POINT_SUMS);
}

const tapes = new Map<string, Tape>();

export function tapeOf(
  name: FunctionalName,
  spins: number,
  purpose: TapePurpose,
  kind: ResponseKind = "singlet",
): Tape {
  const key = [name, spins, purpose, kind].join();
  const tape = tapes.get(key) ?? record(name, spins, purpose, kind);
  tapes.set(key, tape);
  return tape;
}
