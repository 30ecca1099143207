/**
 * An exact SCF in a few exact builds. A cheap approximate SCF finds a density D₀, the exact Fock matrix is built there,
 * and the approximate SCF goes on with
 *
 *     F(D) = F_approximate(D) + [F_exact(D₀) − F_approximate(D₀)]
 *
 * whose error is the approximation's times D − D₀. Each round gains about three digits of the density. The bracket
 * changes little with the geometry, so an SCF may start with that of the point before. It ends on an exact build, unless
 * it is provisional and the last one was close.
 */
import type { CorrectionTerm } from "../../hamiltonian/correction.js";
import { dot, norm } from "../../linalg/vector.js";
import { type Iteration, meetsThreshold } from "../convergence.js";
import {
  iterate,
  type IterationObserver,
  type IterationOutcome,
  type IterationSettings,
  type LoopHooks,
} from "../iterate.js";
import { History } from "../mixers/history.js";
import { rms, type ScfProblem, type State, type Trial } from "../problem.js";
import { LEAST_TRUSTED_DIAGONAL, OrbitalHessian } from "../rotations.js";

type Label = Pick<Iteration, "exact" | "rough">;

export interface Steering {
  readonly standIn: ScfProblem;
  readonly correction: CorrectionTerm;
  /** How the table of iterations tells the two kinds of build apart. */
  readonly labels: { readonly ofStandIn: Label; readonly ofTrue: Label };
}

/** The first round's threshold, in hartree. The approximate solution is further than this from the exact one anyway. */
const FIRST_THRESHOLD = 1e-5;
/**
 * With the correction of a geometry nearby, the approximate solution is about this many hartree from the exact one, for
 * each bohr² of the largest move, up to a limit.
 */
const INHERITED_ERROR = { perSquaredMove: 2e-5, most: 2e-6 };
/** A later round converges to this share of the job's threshold, which leaves the rest for the approximation's error. */
const SHARE_OF_THRESHOLD = 0.25;
/**
 * The share of the error in the energy that a round leaves, usually about 1e-5. The stand-in is converged no further than
 * the least share, and a provisional result relies on the most.
 */
const ERROR_LEFT_BY_ROUND = { least: 1e-6, most: 1e-3 };
/** A step gains about the commutator's squared norm in hartree, and seldom less than that divided by this ratio. */
const HOPEFUL_RATIO = 5;
const MAX_ROUNDS = 6;
const MAX_ROUND_ITERATIONS = 50;
/** Only this many rounds tell how hard the SCF is. The later ones start next to the solution. */
const TELLING_ROUNDS = 2;
/** If steering fails, the plain SCF goes on from its best state where that has a smaller RMS commutator than this. */
const NEAR_COMMUTATOR = 1e-3;

/** If the approximation leads nowhere, the plain exact SCF takes over. */
export async function iterateSteered(
  problem: ScfProblem,
  steering: Steering,
  guess: Trial,
  settings: IterationSettings,
  observe: IterationObserver,
): Promise<IterationOutcome> {
  const { threshold, secondaryRatios } = settings;
  const observeTrue: IterationObserver = (iteration, state) =>
    observe({ ...iteration, ...steering.labels.ofTrue }, state);
  if (threshold === "off") return iterate(problem, guess, settings, observeTrue);

  const tellingIterations: Iteration[] = [];
  const endOn = (state: State): IterationOutcome => ({
    status: "converged",
    state,
    iterations: tellingIterations,
    troubles: [],
  });
  const rounds = new StandInRounds(steering, { ...settings, threshold }, observe);
  let best: State | undefined;
  // In hartree: how far the latest exact build was from the solution.
  let error = Infinity;
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const approximate = await (best === undefined ? rounds.first(guess) : rounds.next(best, error));
    if (round < TELLING_ROUNDS) tellingIterations.push(...approximate.iterations);
    if (approximate.status !== "converged") break;
    if (settings.isProvisional && ERROR_LEFT_BY_ROUND.most * error < threshold) return endOn(approximate.state);

    const started = performance.now();
    const state = await problem.evaluate(approximate.state);
    rounds.align(approximate.state, state);
    const nextStep = predictNextStep(problem, state);
    const iteration: Iteration = {
      energy: state.energy,
      energyChange: state.energy - approximate.state.energy,
      densityChange: 0,
      commutator: rms(state.commutators),
      mixer: approximate.iterations[approximate.iterations.length - 1].mixer,
      seconds: (performance.now() - started) / 1000,
    };
    observeTrue(iteration, state);
    if (meetsThreshold({ ...iteration, ...nextStep }, threshold, secondaryRatios)) return endOn(state);

    error = nextStep.energyChange;
    const commutatorBefore = best === undefined ? Infinity : rms(best.commutators);
    if (iteration.commutator < commutatorBefore) best = state;
    if (!(iteration.commutator < commutatorBefore / 2)) break;
  }
  const start = best !== undefined && rms(best.commutators) < NEAR_COMMUTATOR ? best : guess;
  return iterate(problem, start, settings, observeTrue);
}

/** The SCFs on the stand-in. Where memory allows they share one history, so that DIIS learns the response only once. */
class StandInRounds {
  private readonly history: History | undefined;

  constructor(
    private readonly steering: Steering,
    private readonly settings: IterationSettings & { readonly threshold: number },
    private readonly observe: IterationObserver,
  ) {
    this.history = settings.frugalHistory === undefined ? new History(steering.standIn, settings.stages[0]) : undefined;
  }

  /** It goes no further than the stand-in is right. After a very short move, the first exact build may be the last. */
  first(guess: Trial): Promise<IterationOutcome> {
    const { threshold } = this.settings;
    const { distanceMoved } = this.steering.correction;
    if (distanceMoved === undefined) return this.run(guess, Math.max(threshold, FIRST_THRESHOLD), {});
    const expectedError = Math.min(INHERITED_ERROR.most, INHERITED_ERROR.perSquaredMove * distanceMoved ** 2);
    return this.converge(guess, Math.max(threshold, expectedError));
  }

  /** The stand-in has the exact Fock matrices at the aligned state, which therefore needs neither a build nor a row. */
  next(aligned: State, error: number): Promise<IterationOutcome> {
    const known = { ...aligned, hamiltonian: this.steering.standIn.hamiltonian };
    return this.converge(known, Math.max(this.settings.threshold, ERROR_LEFT_BY_ROUND.least * error), known);
  }

  align(approximate: State, exact: State): void {
    this.steering.correction.align(approximate.ao, exact.ao);
    this.history?.shift(approximate, exact);
  }

  /** Iterates until the state would pass the test of an exact build at a threshold, with room to spare. */
  private converge(start: Trial, aim: number, known?: State): Promise<IterationOutcome> {
    const { standIn } = this.steering;
    const { secondaryRatios } = this.settings;
    const threshold = SHARE_OF_THRESHOLD * aim;
    const isCloseEnough = (iteration: Iteration, state: State) => {
      // The prediction costs a diagonalisation, so the commutator is looked at first.
      if (iteration.commutator >= secondaryRatios[0] * threshold) return false;
      if ((standIn.size * iteration.commutator) ** 2 > HOPEFUL_RATIO * threshold) return false;
      return meetsThreshold({ ...iteration, ...predictNextStep(standIn, state) }, threshold, secondaryRatios);
    };
    return this.run(start, threshold, { known, isCloseEnough });
  }

  private run(
    start: Trial,
    threshold: number,
    { known, isCloseEnough }: { known?: State } & Pick<LoopHooks, "isCloseEnough">,
  ): Promise<IterationOutcome> {
    const { standIn, labels } = this.steering;
    const settings = { ...this.settings, threshold, maxIterations: MAX_ROUND_ITERATIONS };
    const observeNew: IterationObserver = (iteration, state) => {
      if (state !== known) this.observe({ ...iteration, ...labels.ofStandIn }, state);
    };
    const opening = (trial: Trial) => (trial === known ? known : undefined);
    return iterate(standIn, start, settings, observeNew, { opening, isCloseEnough, history: this.history });
  }
}

/** An exact build has the density of the iteration before it, so its convergence is judged on what the next step would change. */
function predictNextStep(problem: ScfProblem, state: State): { energyChange: number; densityChange: number } {
  const { gradient, diagonal } = new OrbitalHessian(problem, state);
  const step = gradient.map((slope, k) => slope / Math.max(LEAST_TRUSTED_DIAGONAL, diagonal[k]));
  // The response lowers the Hessian, so the gain is taken as twice that of the diagonal's model.
  return {
    energyChange: dot(gradient, step),
    densityChange: (norm(step) * Math.sqrt(2 / state.densities.length)) / problem.size,
  };
}
