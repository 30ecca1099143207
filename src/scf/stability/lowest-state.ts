/** From a guess to the lowest solution: converge, check, follow instabilities down, and search for other minima. */
import type { ResponseKind } from "../../hamiltonian/term.js";
import type { Iteration } from "../convergence.js";
import type { IterationObserver, IterationOutcome, IterationSettings, ScfStatus } from "../iterate.js";
import { MIXER_DEFAULTS } from "../mixers/mixer.js";
import type { ScfProblem, State, Trial } from "../problem.js";
import { OrbitalResponse } from "../response.js";
import { converge, type ShortCut, steeringOf } from "../short-cuts/short-cut.js";
import { type Curvature, lowestCurvature, stepOffSaddle } from "./curvature.js";
import { searchForLowerMinimum, type SearchProgress, type SearchSettings } from "./search.js";

/**
 * A solution is "not-checked" also if its check did not converge. It is "stable" also if its lowest curvature is slightly
 * negative but the energy does not fall along that direction.
 */
export type Stability = "stable" | "unstable" | "not-checked";

/** What is to be done with a converged solution. */
export interface StabilityPlan {
  /** Why the solution is checked. With no reason, it is not. */
  readonly reasons: readonly string[];
  /** Whether to refine a second eigenvector, which could hide a lower one. */
  readonly isThorough: boolean;
  /** Whether to leave a saddle, or only to report it. */
  readonly mayDescend: boolean;
  /** Whether the method has complex solutions to look out for. */
  readonly checksComplex: boolean;
  /** How to search from the first minimum, given its lowest curvature and the moves that led to it. */
  search(curvature: number, descents: readonly Descent[]): SearchSettings;
}

/** Makes that plan from the outcome of the first SCF. */
export type StatePolicy = (first: IterationOutcome) => StabilityPlan;

/** A move from one converged solution to a lower one. */
export interface Descent {
  readonly by: "following" | "search";
  readonly before: number;
  readonly after: number;
}

export type ScfEvent =
  | { readonly type: "iteration"; readonly iteration: Iteration; readonly state: State }
  | { readonly type: "checking"; readonly reasons: readonly string[] }
  | { readonly type: "following"; readonly curvature: number }
  | { readonly type: "searching"; readonly starts: number }
  | ({ readonly type: "search-start" } & SearchProgress)
  | { readonly type: "descent"; readonly descent: Descent };

/** What the stability checks found. */
interface Verdict {
  readonly stability: Stability;
  /** The lowest eigenvalue of the orbital Hessian, where it was checked. */
  readonly curvature?: number;
  /** Set if the solution is still unstable after the most descents that a job may make. */
  readonly ranOutOfDescents?: boolean;
  /** For RHF, where it was checked. */
  readonly lowerUhfExists?: boolean;
  /** For real RHF and UHF, where it was checked. */
  readonly lowerComplexExists?: boolean;
}

export interface Solution extends Verdict {
  readonly status: ScfStatus;
  readonly state: State;
  /** The iterations of the first SCF, and then those of each descent. */
  readonly iterations: readonly Iteration[];
  /** The troubles of the first SCF. */
  readonly troubles: IterationOutcome["troubles"];
  readonly descents: readonly Descent[];
  readonly searchStarts: number;
}

export interface LowestStateOptions {
  readonly settings: IterationSettings;
  readonly policy: StatePolicy;
  readonly notify: (event: ScfEvent) => void;
  readonly shortCut?: ShortCut;
}

export function findLowestState(problem: ScfProblem, guess: Trial, options: LowestStateOptions): Promise<Solution> {
  return new LowestStateFinder(problem, options).run(guess);
}

const MAX_DESCENTS = 30;

/** A descent that gains less than this, in hartree, has come back to the solution that it left. */
const LEAST_GAIN = 1e-8;

class LowestStateFinder {
  private readonly iterations: Iteration[] = [];
  private readonly descents: Descent[] = [];
  /** Undefined until the one search has been made. */
  private searchStarts: number | undefined;
  /** The short cut whose stand-in explores. It is dropped once it has misled a descent. */
  private steering: ShortCut | undefined;
  private readonly isFrugal: boolean;

  constructor(
    private readonly problem: ScfProblem,
    private readonly options: LowestStateOptions,
  ) {
    this.steering = steeringOf(options.shortCut);
    this.isFrugal = options.settings.frugalHistory !== undefined;
  }

  async run(guess: Trial): Promise<Solution> {
    const { settings, policy, notify, shortCut } = this.options;
    const first = await converge(this.problem, guess, settings, this.observe, shortCut);
    const plan = first.status === "converged" ? policy(first) : undefined;
    let end: { outcome: IterationOutcome; verdict: Verdict } = {
      outcome: first,
      verdict: { stability: "not-checked" },
    };
    if (plan !== undefined && plan.reasons.length > 0) {
      notify({ type: "checking", reasons: plan.reasons });
      end = await this.descendToLowest(first, plan);
    }
    return {
      status: end.outcome.status,
      state: end.outcome.state,
      iterations: this.iterations,
      troubles: first.troubles,
      descents: this.descents,
      searchStarts: this.searchStarts ?? 0,
      ...end.verdict,
    };
  }

  private readonly observe: IterationObserver = (iteration, state) => {
    this.iterations.push(iteration);
    this.options.notify({ type: "iteration", iteration, state });
  };

  private async descendToLowest(first: IterationOutcome, plan: StabilityPlan) {
    let outcome = first;
    while (outcome.status === "converged") {
      const response = new OrbitalResponse(this.problem, outcome.state, this.steering);
      const lowest = await lowestCurvature(response, plan.isThorough, "singlet", this.isFrugal);
      const mayMove = plan.mayDescend && this.descents.length < MAX_DESCENTS;
      if (!lowest.stable && !mayMove) {
        const verdict: Verdict = { stability: "unstable", curvature: lowest.value, ranOutOfDescents: plan.mayDescend };
        return { outcome, verdict };
      }
      let lower = lowest.stable ? undefined : await this.follow(outcome.state, response, lowest);
      if (lower === undefined && mayMove) lower = await this.search(outcome.state, response, lowest, plan);
      if (lower === undefined) return { outcome, verdict: await this.verdictOnMinimum(response, lowest, plan) };
      outcome = lower;
    }
    const verdict: Verdict = { stability: "not-checked" };
    return { outcome, verdict };
  }

  /** The solution below a saddle. It is undefined if the energy does not in fact fall, so that the direction is flat. */
  private async follow(saddle: State, response: OrbitalResponse, lowest: Curvature) {
    const stepOff = (problem: ScfProblem) => stepOffSaddle(problem, saddle, response.hessian, lowest.vector);
    const descendFrom = (start: State) => {
      this.options.notify({ type: "following", curvature: lowest.value });
      return this.descend(saddle, start, "following");
    };
    if (this.steering !== undefined) {
      const start = await stepOff(this.steering.standIn);
      const lower = start && (await descendFrom(start));
      if (lower !== undefined) return lower;
      // The stand-in does not have this instability, and would lead every descent back to the saddle.
      this.steering = undefined;
    }
    const start = await stepOff(this.problem);
    return start && descendFrom(start);
  }

  /** A lower minimum, if the one search that a job gets finds any. */
  private async search(minimum: State, response: OrbitalResponse, lowest: Curvature, plan: StabilityPlan) {
    if (this.searchStarts !== undefined) return undefined;
    this.searchStarts = 0;
    const settings = plan.search(lowest.value, this.descents);
    if (settings.starts === 0 || response.hessian.space.dimension <= 1) return undefined;
    const { notify } = this.options;
    notify({ type: "searching", starts: settings.starts });
    const found = await searchForLowerMinimum(this.steering?.standIn ?? this.problem, minimum, settings, (progress) =>
      notify({ type: "search-start", ...progress }),
    );
    this.searchStarts = found.starts;
    return found.lower && this.descend(minimum, found.lower, "search");
  }

  /** Converges from a start that lies below a solution. It returns undefined if that ends no lower than the solution. */
  private async descend(from: State, start: State, by: Descent["by"]): Promise<IterationOutcome | undefined> {
    // Newton steps only go down, so they cannot return to the saddle as DIIS would.
    const downhill: IterationSettings = { ...this.options.settings, stages: [{ ...MIXER_DEFAULTS, mixer: "newton" }] };
    const outcome = await converge(this.problem, start, downhill, this.observe, this.steering);
    // For the same reason, a descent that has gained nothing was along a flat direction, whether or not it converged.
    if (outcome.state.energy > from.energy - LEAST_GAIN) return undefined;
    const descent = { by, before: from.energy, after: outcome.state.energy };
    this.descents.push(descent);
    this.options.notify({ type: "descent", descent });
    return outcome;
  }

  /** Checks whether a minimum would become unstable if its orbitals were allowed to be unrestricted or complex. */
  private async verdictOnMinimum(response: OrbitalResponse, lowest: Curvature, plan: StabilityPlan): Promise<Verdict> {
    const { spins, sets, width } = this.problem.layout;
    const isUnstable = async (kind: ResponseKind, isThorough: boolean) =>
      !(await lowestCurvature(response, isThorough, kind, this.isFrugal)).stable;
    const isClosedShell = spins.length === 1;
    const isRestrictedOpenShell = sets.length < spins.length;
    const mayTurnComplex = plan.checksComplex && width === 1 && !isRestrictedOpenShell;
    return {
      stability: lowest.certain ? "stable" : "not-checked",
      curvature: lowest.value,
      lowerUhfExists: isClosedShell ? await isUnstable("triplet", plan.isThorough) : undefined,
      lowerComplexExists: mayTurnComplex ? await isUnstable("imaginary", false) : undefined,
    };
  }
}
