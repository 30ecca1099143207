/** Far from the solution, a rough Fock matrix shows the way as well as an accurate one. */
import type { Iteration } from "../convergence.js";
import type { Opening } from "../iterate.js";
import type { ScfProblem } from "../problem.js";

/**
 * Rough builds end when the norm of the commutator falls below this. If they went on, their errors would mislead the
 * mixer. If they ended sooner, more of the builds would be expensive ones.
 */
const ROUGH_UNTIL = 0.04;

/** Evaluates the first trials of an SCF with the stand-in, for as long as the solution is far off. */
export function roughOpening(standIn: ScfProblem, problem: ScfProblem): Opening {
  return (trial, iterations) => {
    if (isFarOff(iterations, standIn.size)) return standIn.evaluate(trial);
    standIn.retireInFavorOf(problem);
    return undefined;
  };
}

/** Rough builds also end if two in a row bring no progress, so that all trouble is dealt with on accurate ones. */
function isFarOff(iterations: readonly Iteration[], size: number): boolean {
  // The first iteration may be of a density that is no determinant's, whose commutator says little.
  const commutators = iterations.slice(1).map(({ commutator }) => commutator);
  if (commutators.length === 0) return true;
  const lowestBefore = Math.min(...commutators.slice(0, -2));
  const lowestLately = Math.min(...commutators.slice(-2));
  // An iteration records the RMS element, which is the norm divided by the size.
  return size * lowestLately > ROUGH_UNTIL && lowestLately < lowestBefore / 2;
}
