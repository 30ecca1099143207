/** The self-consistent field loop: D → F[D] → the mixer's next D, until the energy, D and FD − DF have settled. */
import { turnEventLoop } from "../platform/event-loop.js";
import { diagnose, type Iteration, meetsThreshold, type SecondaryRatios, type Trouble } from "./convergence.js";
import type { History } from "./mixers/history.js";
import { MIXERS } from "./mixers/index.js";
import type { Mixer, MixerName, MixerOptions } from "./mixers/mixer.js";
import { rms, rmsDifference, type ScfProblem, type State, type Trial } from "./problem.js";

export interface Stage extends MixerOptions {
  readonly mixer: MixerName;
  /** The threshold at which this stage hands over to the next. */
  readonly until?: number;
}

export interface IterationSettings {
  readonly stages: readonly Stage[];
  readonly threshold: number | "off";
  readonly secondaryRatios: SecondaryRatios;
  readonly maxIterations: number;
  readonly earlyStop: boolean;
  readonly oscillationThreshold: number;
  /** Set if the result only leads on to another. A steered SCF may then end without a last true build. */
  readonly isProvisional?: boolean;
  /** Where memory is short, the mixers keep no more than this many iterations, and as little of each as they can. */
  readonly frugalHistory?: number;
}

export type ScfStatus = "converged" | "not-converged" | "not-judged";

export interface StageTrouble {
  readonly trouble: Trouble;
  readonly mixer: MixerName;
  readonly iteration: number;
}

export interface IterationOutcome {
  readonly status: ScfStatus;
  /** The last state. If the SCF converged, it is that of a determinant. */
  readonly state: State;
  readonly iterations: readonly Iteration[];
  /** The first trouble of each stage that had any. */
  readonly troubles: readonly StageTrouble[];
}

export type IterationObserver = (iteration: Iteration, state: State) => void;

/**
 * Supplies the first states of an SCF more cheaply than the problem would. Once it returns nothing, it is not asked again.
 * The SCF cannot converge on a state that is of another Hamiltonian than the problem's.
 */
export type Opening = (trial: Trial, iterations: readonly Iteration[]) => State | Promise<State> | undefined;

/** How a short cut takes part in the loop. */
export interface LoopHooks {
  readonly opening?: Opening;
  /** For the mixer to start from, and to add to. */
  readonly history?: History;
  /** Ends the SCF at a determinant whose last step was still too long for the threshold. */
  readonly isCloseEnough?: (iteration: Iteration, state: State) => boolean;
}

/** If the plain step that should end a run of mixed densities is too long, those must settle this much more closely. */
const TIGHTENING = 4;

export async function iterate(
  problem: ScfProblem,
  guess: Trial,
  settings: IterationSettings,
  observe?: IterationObserver,
  hooks: LoopHooks = {},
): Promise<IterationOutcome> {
  const { threshold, secondaryRatios } = settings;
  const iterations: Iteration[] = [];
  const stages = new StageSequence(problem, settings, hooks.history);
  let { opening } = hooks;
  let trial = guess;
  let previous: Pick<State, "energy" | "densities"> | undefined;
  let started = performance.now();
  // A mixed density is slightly off every determinant's, and its energy with it, so a plain step must end such a run.
  // That step is tried once the mixed densities have settled within this share of the threshold.
  let settlingShare = 1;
  let hasSettled = false;

  for (;;) {
    const opened = opening?.(trial, iterations);
    if (opened === undefined) opening = undefined;
    const state = await (opened ?? problem.evaluate(trial));
    if (!Number.isFinite(state.energy))
      throw new Error(`the energy of iteration ${iterations.length + 1} is not finite`);
    const isRough = state.hamiltonian !== problem.hamiltonian;
    const iteration: Iteration = {
      energy: state.energy,
      energyChange: previous ? state.energy - previous.energy : null,
      densityChange: previous ? rmsDifference(previous.densities, state.densities) : null,
      commutator: rms(state.commutators),
      mixer: stages.mixer.name,
      seconds: (performance.now() - started) / 1000,
      ...(isRough && { rough: true }),
    };
    started = performance.now();
    iterations.push(iteration);
    observe?.(iteration, state);

    const finish = (status: ScfStatus) => ({ status, state, iterations, troubles: stages.troubles });
    const isWithin = (share: number) =>
      threshold !== "off" && !isRough && meetsThreshold(iteration, share * threshold, secondaryRatios);
    const isDeterminant = state.orbitals !== undefined;
    if (isDeterminant && (isWithin(1) || hooks.isCloseEnough?.(iteration, state))) return finish("converged");
    if (iterations.length >= settings.maxIterations)
      return finish(threshold === "off" ? "not-judged" : "not-converged");
    if (hasSettled) settlingShare /= TIGHTENING;
    hasSettled = !isDeterminant && isWithin(settlingShare);

    const { levelShift } = stages.current;
    const verdict = stages.review(iterations, hasSettled);
    if (verdict === "give up") return finish("not-converged");

    await turnEventLoop();
    trial = hasSettled ? problem.step(state, levelShift) : await stages.mixer.next(state);
    previous = { energy: state.energy, densities: state.densities };
  }
}

/** The job's mixers, taken in turn. A stage ends when it reaches its `until`, or when it runs into trouble. */
class StageSequence {
  readonly troubles: StageTrouble[] = [];
  mixer: Mixer;
  private index = 0;
  private firstIteration = 0;
  private hasReportedTrouble = false;

  constructor(
    private readonly problem: ScfProblem,
    private readonly settings: IterationSettings,
    private readonly history?: History,
  ) {
    this.mixer = this.createMixer();
  }

  get current(): Stage {
    return this.settings.stages[this.index];
  }

  private createMixer(): Mixer {
    const { threshold, secondaryRatios } = this.settings;
    const commutatorLimit = threshold === "off" ? 0 : secondaryRatios[0] * threshold;
    const { frugalHistory } = this.settings;
    const historySize = Math.min(this.current.historySize, frugalHistory ?? Infinity);
    const isFrugal = frugalHistory !== undefined;
    const setup = { ...this.current, historySize, commutatorLimit, isFrugal, history: this.history };
    return MIXERS[this.current.mixer].create(this.problem, setup);
  }

  /** Looks at the iterations so far, and moves on to the next stage if that is due. */
  review(iterations: readonly Iteration[], hasSettled: boolean): "go on" | "give up" {
    const { stages, threshold, secondaryRatios, earlyStop, oscillationThreshold } = this.settings;
    const { until, mixer } = this.current;
    const isLast = this.index === stages.length - 1;
    const handlesTroubleItself = mixer === "auto" || mixer === "newton";
    // A run that is not judged is not cut short either.
    const isWatched = !handlesTroubleItself && !hasSettled && !(isLast && threshold === "off");
    const trouble = isWatched ? diagnose(iterations.slice(this.firstIteration), oscillationThreshold) : undefined;
    if (trouble !== undefined && !this.hasReportedTrouble) {
      this.troubles.push({ trouble, mixer, iteration: iterations.length });
      this.hasReportedTrouble = true;
    }

    const mustLeave = trouble !== undefined && earlyStop;
    if (isLast) return mustLeave ? "give up" : "go on";
    const latest = iterations[iterations.length - 1];
    if (mustLeave || (until !== undefined && meetsThreshold(latest, until, secondaryRatios))) {
      this.index++;
      this.mixer = this.createMixer();
      this.firstIteration = iterations.length;
      this.hasReportedTrouble = false;
    }
    return "go on";
  }
}
