/** The interface that every convergence algorithm has. */
import type { ScfProblem, State, Trial } from "../problem.js";

export const MIXER_NAMES = ["auto", "direct", "linear", "damping", "diis", "ediis", "adiis", "newton"] as const;
export type MixerName = (typeof MIXER_NAMES)[number];

export const SOLVER_NAMES = ["lagrange", "lbfgs", "spg"] as const;
export type SolverName = (typeof SOLVER_NAMES)[number];

export interface MixerOptions {
  /** α in next = in + α·(out − in). */
  readonly mixParam: number;
  /** 1 − α. */
  readonly strength: number;
  readonly historySize: number;
  /** The first cycle of a stage that extrapolates. Earlier ones mix linearly. */
  readonly startCycle: number;
  readonly solver: SolverName;
  /** A rise of the energy by more than this clears the history. */
  readonly resetThreshold: number | "off";
  /** In hartree, added to the virtual orbitals' energies. */
  readonly levelShift: number;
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

export interface Mixer {
  /** The algorithm behind the latest step, which for `auto` changes. */
  readonly name: MixerName;
  /** From the state just evaluated to the next trial. */
  next(state: State): Trial | Promise<Trial>;
}

export type MixerFactory = (problem: ScfProblem, options: MixerOptions) => Mixer;
