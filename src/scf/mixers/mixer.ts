/** The interface that every convergence algorithm has. */
import type { ScfProblem, State, Trial } from "../problem.js";
import type { History } from "./history.js";

export const MIXER_NAMES = ["auto", "direct", "linear", "damping", "diis", "ediis", "adiis", "newton"] as const;
export type MixerName = (typeof MIXER_NAMES)[number];

export const SOLVER_NAMES = ["lagrange", "lbfgs", "spg"] as const;
export type SolverName = (typeof SOLVER_NAMES)[number];

export interface MixerOptions {
  /** The share α of the new density in linear mixing: next = in + α·(out − in). */
  readonly mixParam: number;
  /** The share of the old density that damping keeps, which is 1 − α. */
  readonly strength: number;
  /** The number of earlier iterations that an extrapolation combines. */
  readonly historySize: number;
  /** The first cycle of a stage that extrapolates. Earlier ones mix linearly. */
  readonly startCycle: number;
  /** The method that finds the weights of an extrapolation. */
  readonly solver: SolverName;
  /** A rise of the energy by more than this clears the history. */
  readonly resetThreshold: number | "off";
  /** This many hartree are added to the virtual orbitals' energies. */
  readonly levelShift: number;
}

/** A mixer's options, and what it is told of the SCF that it serves. */
export interface MixerSetup extends MixerOptions {
  /** The RMS commutator below which the SCF may end. It is 0 if the SCF is not judged. */
  readonly commutatorLimit: number;
  /** The iterations of an earlier SCF on nearly the same Hamiltonian, which `auto` goes on with. */
  readonly history?: History;
  /** Whether to compute again what could have been kept, because memory is short. */
  readonly isFrugal?: boolean;
}

export const MIXER_DEFAULTS: MixerOptions = {
  mixParam: 0.6,
  strength: 0.75,
  historySize: 15,
  startCycle: 1,
  solver: "lagrange",
  resetThreshold: "off",
  levelShift: 0,
};

/**
 * A convergence algorithm. The SCF loop evaluates a trial, and asks the mixer for the next one. A mixer is made anew
 * for each stage of an SCF, and may remember the states that it has seen.
 */
export interface Mixer {
  /** The algorithm behind the latest step, which for `auto` changes. */
  readonly name: MixerName;
  /** Proposes the next trial, given the state that was just evaluated. */
  next(state: State): Trial | Promise<Trial>;
}

export type MixerFactory = (problem: ScfProblem, options: MixerSetup) => Mixer;
