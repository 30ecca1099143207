/** The self-consistent field loop: D → F[D] → the mixer's next D, until the energy, D and FD − DF have settled. */
import { turnEventLoop } from "../platform/event-loop.js";
import {
  diagnose,
  type Iteration,
  mayStayRough,
  meetsThreshold,
  type SecondaryRatios,
  type Trouble,
} from "./convergence.js";
import { MIXERS } from "./mixers/index.js";
import type { MixerName, MixerOptions } from "./mixers/mixer.js";
import { rms, type ScfProblem, type State, type Trial } from "./problem.js";

export interface Stage extends MixerOptions {
  readonly mixer: MixerName;
  /** The threshold at which it hands over to the next stage. */
  readonly until?: number;
}

export interface IterationSettings {
  readonly stages: readonly Stage[];
  readonly threshold: number | "off";
  readonly secondaryRatios: SecondaryRatios;
  readonly maxIterations: number;
  readonly earlyStop: boolean;
  readonly oscillationThreshold: number;
  /** Whether the builds may be rough for as long as the solution is far off. */
  readonly startsRoughly?: boolean;
  /** Whether the guess is a state whose Fock matrices hold, which spares the first build. */
  readonly isGuessEvaluated?: boolean;
}

export type ScfStatus = "converged" | "not-converged" | "not-judged";

export interface IterationOutcome {
  readonly status: ScfStatus;
  /** Always of a determinant if converged. */
  readonly state: State;
  readonly iterations: readonly Iteration[];
  /** What went wrong in which stage, in the order met. */
  readonly troubles: readonly { readonly trouble: Trouble; readonly mixer: MixerName; readonly iteration: number }[];
}

export type IterationObserver = (iteration: Iteration, state: State) => void;

export async function iterate(
  problem: ScfProblem,
  guess: Trial,
  settings: IterationSettings,
  observe?: IterationObserver,
): Promise<IterationOutcome> {
  const { stages, threshold, secondaryRatios } = settings;
  const iterations: Iteration[] = [];
  const troubles: IterationOutcome["troubles"][number][] = [];
  const begin = (index: number) => ({
    index,
    mixer: MIXERS[stages[index].mixer].create(problem, stages[index]),
    firstIteration: iterations.length,
    troubled: false,
  });
  let stage = begin(0);
  let previous: Pick<State, "energy" | "densities"> | undefined;
  /** How far within the threshold a mixed density must be before a plain step is tried on it. */
  let margin = 1;
  let settled = false;
  let isRough = settings.startsRoughly === true;

  for (let trial = guess, clock = performance.now(); ;) {
    const state =
      settings.isGuessEvaluated && trial === guess ? (guess as State) : await problem.evaluate(trial, { isRough });
    if (!Number.isFinite(state.energy))
      throw new Error(`the energy of iteration ${iterations.length + 1} is not finite`);
    const iteration: Iteration = {
      energy: state.energy,
      energyChange: previous ? state.energy - previous.energy : null,
      densityChange: previous
        ? rms(previous.densities.map((old, spin) => old.clone().addScaled(-1, state.densities[spin])))
        : null,
      commutator: rms(state.commutators),
      mixer: stage.mixer.name,
      seconds: (performance.now() - clock) / 1000,
      ...(isRough && { rough: true }),
    };
    clock = performance.now();
    iterations.push(iteration);
    observe?.(iteration, state);
    const finish = (status: ScfStatus) => ({ status, state, iterations, troubles });

    const meets = (share: number) =>
      threshold !== "off" && !iteration.rough && meetsThreshold(iteration, share * threshold, secondaryRatios);
    isRough &&= mayStayRough(iterations, problem.size);
    if (state.orbitals !== undefined && meets(1)) return finish("converged");
    // A mixed density is slightly off every determinant's, and its energy with it, so a plain step must end such a run.
    // That step is longer than the mixed ones, and if it is too long they go on until they are shorter.
    if (settled) margin /= 4;
    settled = state.orbitals === undefined && meets(margin);
    if (iterations.length >= settings.maxIterations)
      return finish(threshold === "off" ? "not-judged" : "not-converged");

    const { until, mixer, levelShift } = stages[stage.index];
    const isLast = stage.index === stages.length - 1;
    // `auto` and `newton` deal with trouble themselves, and a run that is not judged is not cut short.
    const watched = mixer !== "auto" && mixer !== "newton" && !(isLast && threshold === "off") && !settled;
    const trouble = watched
      ? diagnose(iterations.slice(stage.firstIteration), settings.oscillationThreshold)
      : undefined;
    if (trouble !== undefined && !stage.troubled) troubles.push({ trouble, mixer, iteration: iterations.length });
    stage.troubled ||= trouble !== undefined;
    const leave = trouble !== undefined && settings.earlyStop;
    if (leave && isLast) return finish("not-converged");
    if (!isLast && (leave || (until !== undefined && meetsThreshold(iteration, until, secondaryRatios)))) {
      stage = begin(stage.index + 1);
    }

    await turnEventLoop();
    trial = settled ? problem.step(state, levelShift) : await stage.mixer.next(state);
    previous = { energy: state.energy, densities: state.densities };
  }
}
