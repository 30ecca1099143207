/** DIIS while it makes progress, an ADIIS step after a large rise of the energy, and Newton once neither helps. */
import type { Matrix } from "../../linalg/matrix.js";
import { isWithinNoise, rms, type ScfProblem, type State, type Trial } from "../problem.js";
import { adiisWeights } from "./adiis.js";
import { diisWeights } from "./diis.js";
import { History } from "./history.js";
import type { Mixer, MixerFactory, MixerName, MixerSetup } from "./mixer.js";
import { newton } from "./newton.js";

/** An energy this many hartree above the lowest so far calls for an ADIIS step, which is safer than DIIS but slower. */
const LARGE_RISE = 1e-2;
/**
 * DIIS is given up when this many iterations have failed to halve the commutator. Giving up sooner would pay for Newton
 * steps that are not needed.
 */
const PATIENCE = 6;
/** Newton takes over after this many iterations even if DIIS is still making progress. */
const MAX_DIIS_ITERATIONS = 35;

/** The state of the lowest energy so far, from which Newton would start. A frugal mixer keeps only its orbitals. */
interface Lowest extends Pick<State, "energy" | "hamiltonian"> {
  readonly orbitals: readonly Matrix[];
  readonly state?: State;
}

class Auto implements Mixer {
  name: MixerName = "diis";
  /** The history is dropped once Newton has taken over. */
  private history: History | undefined;
  private readonly secondOrder: Mixer;
  private lowest: Lowest | undefined;
  /** The latest iteration that halved the commutator. */
  private lastProgress = { commutator: Infinity, iteration: 0 };
  private iteration = 0;

  constructor(
    private readonly problem: ScfProblem,
    private readonly options: MixerSetup,
  ) {
    this.history = options.history ?? new History(problem, options);
    this.secondOrder = newton(problem, options);
  }

  async next(state: State): Promise<Trial> {
    const { history, options } = this;
    if (history === undefined) return this.secondOrder.next(state);
    if (state.orbitals === undefined) return this.problem.step(state, options.levelShift);

    // The energy of a rough build cannot be compared with that of an accurate one.
    if (this.lowest?.hamiltonian !== state.hamiltonian) this.lowest = undefined;
    const { energy, hamiltonian, orbitals } = state;
    const latest = { energy, hamiltonian, orbitals, state: options.isFrugal ? undefined : state };
    const lowest = this.lowest === undefined || energy < this.lowest.energy ? latest : this.lowest;
    const commutator = rms(state.commutators);
    this.lowest = lowest;
    this.iteration++;
    // Noise is no sign of trouble, and Newton steps would only chase it. It falls as the steps get shorter.
    if (commutator < this.lastProgress.commutator / 2 || isWithinNoise(state))
      this.lastProgress = { commutator, iteration: this.iteration };
    if (this.iteration - this.lastProgress.iteration >= PATIENCE || this.iteration > MAX_DIIS_ITERATIONS) {
      this.name = "newton";
      // A history that was handed in has failed, and must not be handed on.
      history.entries = [];
      this.history = undefined;
      this.lowest = undefined;
      const start = lowest === latest ? state : lowest.state;
      return start === undefined ? this.problem.determinant(lowest.orbitals) : this.secondOrder.next(start);
    }

    history.add(state);
    if (history.entries.length < 2) return this.problem.step(state, options.levelShift);
    this.name = state.energy > lowest.energy + LARGE_RISE ? "adiis" : "diis";
    const weighting = this.name === "adiis" ? adiisWeights : diisWeights;
    return history.step(await weighting(history, options.solver));
  }
}

export const auto: MixerFactory = (problem, options) => new Auto(problem, options);
