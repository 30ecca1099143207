/** From a guess to the lowest solution: converge, check, follow instabilities down, and search where minima abound. */
import type { Iteration } from "../convergence.js";
import { iterate, type IterationOutcome, type IterationSettings, type ScfStatus } from "../iterate.js";
import { MIXER_DEFAULTS } from "../mixers/mixer.js";
import type { ScfProblem, State, Trial } from "../problem.js";
import { OrbitalHessian } from "../rotations.js";
import { lowestCurvature, stepOffSaddle } from "./curvature.js";
import { searchForLowerMinimum, type SearchSettings } from "./search.js";

export const STABILITY_MODES = ["auto", "off", "check", "follow"] as const;
export type StabilityMode = (typeof STABILITY_MODES)[number];
export type Stability = "stable" | "unstable" | "not-checked";

export interface ScfSettings extends IterationSettings {
  readonly stability: StabilityMode;
  /** How many further starts to try for a lower minimum. */
  readonly searchStarts: number | "auto";
}

/** What the caller knows of the system that the SCF cannot see. */
export interface Circumstances extends Pick<SearchSettings, "overlap" | "sites"> {
  /** Reasons to check the solution. */
  readonly doubts: readonly string[];
  /** Reasons to expect several minima. They are reasons to check as well. */
  readonly hazards: readonly string[];
  /** The estimated nanoseconds of a Fock build. */
  readonly buildCost: number;
}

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
}

/**
 * Ordinary closed shells have a gap of 0.35 to 0.7 hartree. A modest one is suspect where the orbitals are
 * compact, as in C₂: the lowest empty one is then bound, or the molecule is small and the check cheap.
 */
const [SMALL_GAP, MODEST_GAP] = [0.3, 0.5];
const ROUGH_ITERATIONS = 25;
/** Estimated nanoseconds of a Fock build. Below the first, a check takes less time than starting the program. */
const [NEGLIGIBLE_COST, SMALL_COST, THOROUGH_COST] = [2e5, 5e6, 1e8];
/** Roughly the time of one core that a search may take, by what prompts it. */
const SEARCH_SECONDS = { hazard: 90, instability: 10, smallGap: 1 };
const MAX_STARTS = 24;
/** A closed shell in so stiff a minimum, such as an ion among solvent molecules, is ordinary whatever its geometry. */
const FIRM_CURVATURE = 0.5;
const MAX_DESCENTS = 30;

export async function solve(
  problem: ScfProblem,
  guess: Trial,
  settings: ScfSettings,
  circumstances: Circumstances,
  notify: (event: ScfEvent) => void = () => {},
): Promise<Solution> {
  const iterations: Iteration[] = [];
  const descents: Descent[] = [];
  const converge = (start: Trial, how: IterationSettings) =>
    iterate(problem, start, how, (iteration, state) => {
      iterations.push(iteration);
      notify({ type: "iteration", iteration, state });
    });

  const first = await converge(guess, settings);
  let { state, status } = first;
  let searchStarts = 0;
  const finish = (verdict: Pick<Solution, "stability" | "curvature" | "lowerUhfExists">): Solution => {
    return { status, state, iterations, troubles: first.troubles, descents, searchStarts, ...verdict };
  };
  if (status !== "converged" || settings.stability === "off") return finish({ stability: "not-checked" });

  const hazards = [...circumstances.hazards, ...(wasRough(first) ? ["a rough convergence"] : [])];
  const smallGap = hasSmallGap(problem, state, circumstances);
  const reasons = [...circumstances.doubts, ...hazards, ...(smallGap ? ["a small gap"] : [])];
  if (problem.layout.spins.length > 1) reasons.unshift(problem.layout.sets.length > 1 ? "UHF" : "an open shell");
  const thorough = circumstances.buildCost < THOROUGH_COST && reasons.length > 0;
  if (settings.stability !== "auto" || Number(settings.searchStarts) > 0) reasons.unshift("requested");
  if (reasons.length === 0 && circumstances.buildCost < NEGLIGIBLE_COST) reasons.push("it costs next to nothing");
  if (reasons.length === 0) return finish({ stability: "not-checked" });
  notify({ type: "checking", reasons });

  // Newton steps only go down, so they cannot return to the saddle as DIIS would.
  const downhill: IterationSettings = { ...settings, stages: [{ ...MIXER_DEFAULTS, mixer: "newton" }] };
  const descend = async (start: State, by: Descent["by"]) => {
    const before = state.energy;
    ({ state, status } = await converge(start, downhill));
    descents.push({ by, before, after: state.energy });
    notify({ type: "descent", descent: descents[descents.length - 1] });
  };

  for (let searched = false; status === "converged";) {
    const hessian = new OrbitalHessian(problem, state);
    const { value: curvature, vector, stable, certain } = await lowestCurvature(hessian, thorough);
    const mayMove = settings.stability !== "check" && descents.length < MAX_DESCENTS;
    if (!stable && !mayMove) return finish({ stability: "unstable", curvature });
    const downSlope = stable ? undefined : await stepOffSaddle(problem, state, hessian, vector);
    if (downSlope !== undefined) {
      notify({ type: "following", curvature });
      await descend(downSlope, "following");
      continue;
    }
    if (mayMove && !searched) {
      searched = true;
      const isFirm = problem.layout.weight === 2 && descents.length === 0 && curvature > FIRM_CURVATURE;
      const seconds = Math.max(
        hazards.length > 0 && !isFirm ? SEARCH_SECONDS.hazard : 0,
        descents.length > 0 ? SEARCH_SECONDS.instability : 0,
        smallGap && problem.layout.spins.length > 1 ? SEARCH_SECONDS.smallGap : 0,
      );
      const mayStopEarly = settings.searchStarts === "auto";
      const starts =
        settings.searchStarts === "auto" ? affordableStarts(problem, circumstances, seconds) : settings.searchStarts;
      if (starts > 0 && hessian.space.dimension > 1) {
        notify({ type: "searching", starts });
        const found = await searchForLowerMinimum(problem, state, { ...circumstances, starts, mayStopEarly });
        searchStarts = found.starts;
        if (found.lower !== undefined) {
          await descend(found.lower, "search");
          continue;
        }
      }
    }
    const lowerUhfExists =
      problem.layout.weight === 2 ? !(await lowestCurvature(hessian, thorough, true)).stable : undefined;
    return finish({ stability: certain ? "stable" : "not-checked", curvature, lowerUhfExists });
  }
  return finish({ stability: "not-checked" });
}

function wasRough({ iterations, troubles }: IterationOutcome): boolean {
  const extrapolated = iterations.filter(({ mixer }) => mixer === "diis").length;
  const escalated = extrapolated > 0 && iterations.some(({ mixer }) => mixer === "newton");
  return extrapolated > ROUGH_ITERATIONS || escalated || troubles.length > 0;
}

function hasSmallGap(problem: ScfProblem, state: State, { buildCost }: Circumstances): boolean {
  const sets = problem.canonical(state);
  return problem.layout.spins.some(({ set, count }) => {
    if (count === 0 || count === problem.size) return false;
    const [homo, lumo] = sets[set].energies.subarray(count - 1);
    return lumo - homo < SMALL_GAP || (lumo - homo < MODEST_GAP && (lumo < 0 || buildCost < SMALL_COST));
  });
}

/** A start takes some 40 builds. The count depends on the job alone, so that every machine finds the same state. */
function affordableStarts({ size, layout }: ScfProblem, { buildCost }: Circumstances, seconds: number): number {
  const nanoseconds = 40 * (0.5 * buildCost + 2 * layout.spins.length * size ** 3);
  return Math.min(MAX_STARTS, Math.floor((1e9 * seconds) / nanoseconds));
}
