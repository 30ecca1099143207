/** From a guess to the lowest solution: converge, check, follow instabilities down, and search for other minima. */
import type { ResponseKind } from "../../hamiltonian/term.js";
import type { Iteration } from "../convergence.js";
import {
  iterate,
  type IterationObserver,
  type IterationOutcome,
  type IterationSettings,
  type ScfStatus,
} from "../iterate.js";
import { MIXER_DEFAULTS } from "../mixers/mixer.js";
import type { ScfProblem, State, Trial } from "../problem.js";
import { OrbitalHessian } from "../rotations.js";
import { iterateSteered, type Steering } from "../steering.js";
import { lowestCurvature, stepOffSaddle } from "./curvature.js";
import { searchForLowerMinimum, type SearchProgress, type SearchSettings } from "./search.js";

export type Stability = "stable" | "unstable" | "not-checked";

/** What is to be done with a converged solution. */
export interface Scrutiny {
  /** Why it is checked. With none, it is not. */
  readonly reasons: readonly string[];
  /** Whether to refine a second eigenvector, which could hide a lower one. */
  readonly isThorough: boolean;
  /** Whether to leave a saddle, or only to report it. */
  readonly mayDescend: boolean;
  /** Whether the method has complex solutions to look out for. */
  readonly checksComplex: boolean;
  /** The search from the first minimum, given its curvature and the moves that led to it. */
  search(curvature: number, descents: readonly Descent[]): SearchSettings;
}

/** Decides that, from the first SCF. */
export type StatePolicy = (first: IterationOutcome) => Scrutiny;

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

export interface Solution {
  readonly status: ScfStatus;
  readonly state: State;
  readonly iterations: readonly Iteration[];
  readonly troubles: IterationOutcome["troubles"];
  readonly stability: Stability;
  /** The lowest eigenvalue of the orbital Hessian, where it was checked. */
  readonly curvature?: number;
  readonly descents: readonly Descent[];
  readonly searchStarts: number;
  /** For RHF, where it was checked. */
  readonly lowerUhfExists?: boolean;
  /** For real RHF and UHF, where it was checked. */
  readonly lowerComplexExists?: boolean;
}

const MAX_DESCENTS = 30;

export async function findLowestState(
  problem: ScfProblem,
  guess: Trial,
  settings: IterationSettings,
  policy: StatePolicy,
  notify: (event: ScfEvent) => void = () => {},
  steering?: Steering,
): Promise<Solution> {
  const iterations: Iteration[] = [];
  const descents: Descent[] = [];
  const observe: IterationObserver = (iteration, state) => {
    iterations.push(iteration);
    notify({ type: "iteration", iteration, state });
  };
  const converge = (start: Trial, how: IterationSettings) =>
    steering ? iterateSteered(problem, steering, start, how, observe) : iterate(problem, start, how, observe);

  const first = await converge(guess, settings);
  let { state, status } = first;
  let searchStarts = 0;
  const finish = (
    verdict: Pick<Solution, "stability" | "curvature" | "lowerUhfExists" | "lowerComplexExists">,
  ): Solution => {
    return { status, state, iterations, troubles: first.troubles, descents, searchStarts, ...verdict };
  };
  const scrutiny = status === "converged" ? policy(first) : undefined;
  if (scrutiny === undefined || scrutiny.reasons.length === 0) return finish({ stability: "not-checked" });
  const { reasons, isThorough: thorough } = scrutiny;
  notify({ type: "checking", reasons });

  // Newton steps only go down, so they cannot return to the saddle as DIIS would.
  const downhill: IterationSettings = {
    ...settings,
    stages: [{ ...MIXER_DEFAULTS, mixer: "newton" }],
    startsRoughly: false,
  };
  const descend = async (start: State, by: Descent["by"]) => {
    const before = state.energy;
    const outcome = await converge(start, downhill);
    // What is lower only in the approximation is dropped, and the approximation with it.
    if (steering && outcome.state.energy > before) return void (steering = undefined);
    ({ state, status } = outcome);
    descents.push({ by, before, after: state.energy });
    notify({ type: "descent", descent: descents[descents.length - 1] });
  };

  for (let searched = false; status === "converged";) {
    const hessian = new OrbitalHessian(problem, state);
    const explorer = steering?.problem ?? problem;
    const curvatureOf = (kind: ResponseKind) =>
      lowestCurvature(hessian, thorough && kind !== "imaginary", kind, steering?.problem.hamiltonian);
    const { value: curvature, vector, stable, certain } = await curvatureOf("singlet");
    const mayMove = scrutiny.mayDescend && descents.length < MAX_DESCENTS;
    if (!stable && !mayMove) return finish({ stability: "unstable", curvature });
    let downSlope = stable ? undefined : await stepOffSaddle(explorer, state, hessian, vector);
    if (!stable && steering) downSlope ??= await stepOffSaddle(problem, state, hessian, vector);
    if (downSlope !== undefined) {
      notify({ type: "following", curvature });
      await descend(downSlope, "following");
      continue;
    }
    if (mayMove && !searched) {
      searched = true;
      const search = scrutiny.search(curvature, descents);
      if (search.starts > 0 && hessian.space.dimension > 1) {
        notify({ type: "searching", starts: search.starts });
        const found = await searchForLowerMinimum(explorer, state, search, (progress) =>
          notify({ type: "search-start", ...progress }),
        );
        searchStarts = found.starts;
        if (found.lower !== undefined) {
          await descend(found.lower, "search");
          continue;
        }
      }
    }
    const { spins, sets, width } = problem.layout;
    const lowerUhfExists = spins.length === 1 ? !(await curvatureOf("triplet")).stable : undefined;
    const mayTurnComplex = scrutiny.checksComplex && width === 1 && sets.length === spins.length;
    const lowerComplexExists = mayTurnComplex ? !(await curvatureOf("imaginary")).stable : undefined;
    return finish({ stability: certain ? "stable" : "not-checked", curvature, lowerUhfExists, lowerComplexExists });
  }
  return finish({ stability: "not-checked" });
}
