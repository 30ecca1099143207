/**
 * A short cut makes most of an SCF's builds with a cheap stand-in for its Hamiltonian, and ends on the true one. The
 * result is therefore the true Hamiltonian's solution, to the same threshold as without a short cut.
 *
 *     kind                 the stand-in has                        and it is used
 *     rough start          looser screening and a small grid       for the first iterations only (./rough-start.ts)
 *     steering by a grid   a small grid                            between a few true builds (./steering.ts)
 *     steering by a fit    fitted integrals and a small grid       in the same way
 *
 * A stand-in that steers also explores: stability checks, searches and responses run on it first, and the true
 * Hamiltonian confirms what they find. methods/short-cuts/ chooses the kind, and each term supplies its own stand-in.
 */
import type { CorrectionTerm } from "../../hamiltonian/correction.js";
import { iterate, type IterationObserver, type IterationOutcome, type IterationSettings } from "../iterate.js";
import type { ScfProblem, Trial } from "../problem.js";
import { roughOpening } from "./rough-start.js";
import { iterateSteered } from "./steering.js";

export type ShortCutKind = "rough start" | "steering by a grid" | "steering by a fit";

export interface ShortCut {
  readonly kind: ShortCutKind;
  /** The equations of the cheap Hamiltonian, in the same orthonormal basis as the true ones. */
  readonly standIn: ScfProblem;
  /** The term of the stand-in that steering adjusts, to bring it into line with the true Hamiltonian. */
  readonly correction: CorrectionTerm;
}

/** The short cut if its stand-in is good near the solution too, which that of a rough start is not. */
export function steeringOf(shortCut: ShortCut | undefined): ShortCut | undefined {
  return shortCut?.kind === "rough start" ? undefined : shortCut;
}

/** Runs an SCF from a guess, by the short cut if there is one. */
export function converge(
  problem: ScfProblem,
  guess: Trial,
  settings: IterationSettings,
  observe: IterationObserver,
  shortCut?: ShortCut,
): Promise<IterationOutcome> {
  if (shortCut === undefined) return iterate(problem, guess, settings, observe);
  const { kind, standIn, correction } = shortCut;
  if (kind === "rough start")
    return iterate(problem, guess, settings, observe, { opening: roughOpening(standIn, problem) });
  // The labels become fields of each iteration in the result: `exact` for a fit, and `rough` for a small grid.
  const labels =
    kind === "steering by a fit"
      ? { ofStandIn: { exact: false }, ofTrue: { exact: true } }
      : { ofStandIn: { rough: true as const }, ofTrue: {} };
  return iterateSteered(problem, { standIn, correction, labels }, guess, settings, observe);
}

/** The Fock builds and Hessian products so far: all of them, and those that used no steering fit, whatever their grid. */
export function countBuilds(problem: ScfProblem, shortCut?: ShortCut): { all: number; withoutFit: number } {
  const all = problem.hamiltonian.builds + (shortCut?.standIn.hamiltonian.builds ?? 0);
  return { all, withoutFit: shortCut?.kind === "steering by a fit" ? problem.hamiltonian.builds : all };
}
