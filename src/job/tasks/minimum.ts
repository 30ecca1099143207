/** A minimisation with the test that it has ended on a minimum, and the way on from a saddle. */
import { movesAsAWhole } from "../../methods/system.js";
import type { GeometryProblem } from "../../optimize/driver.js";
import { displaced, longestMove } from "../../vibrations/directions.js";
import { classifyByModes, type Examination, NOT_CHECKED, testForSaddle } from "./curvature.js";
import { vibrationsAt } from "./frequencies.js";
import type { SurfaceJob } from "./journal.js";
import { geometryProblemOf, isUnconstrained, relax, type Relaxation, type RelaxationPlan } from "./relaxation.js";

/** In bohr: how far the atom that moves most is pushed off a saddle. */
const PUSH_OFF_SADDLE = 0.3;
/** How many saddles one job may leave. */
const MAX_SADDLES = 6;

export interface MinimumRequest {
  readonly mayLeaveSaddle: boolean;
  readonly wantsFrequencies: boolean;
}

/** Where a minimisation has ended, and what kind of point that is. */
export interface FoundMinimum {
  readonly end: Relaxation;
  readonly found: Examination;
}

/**
 * Finds what kind of point a minimisation has ended on, and the frequencies if the job wants them. Those decide the
 * kind. The cheap test serves without them, and spares them at a saddle that is going to be left.
 */
async function examine(
  run: SurfaceJob,
  problem: GeometryProblem,
  end: Relaxation,
  { mayLeaveSaddle, wantsFrequencies }: MinimumRequest,
): Promise<Examination> {
  if (!end.converged) return NOT_CHECKED;
  const canClassify = isUnconstrained(run, problem) && movesAsAWhole(end.solved.system);
  const needsTest = canClassify && (mayLeaveSaddle || !wantsFrequencies);
  const tested = needsTest ? await testForSaddle(run, end) : NOT_CHECKED;
  if (!wantsFrequencies || tested.stationaryPoint === "saddle") return tested;

  const vibrations = await vibrationsAt(run, end);
  const kind = vibrations !== undefined && canClassify ? classifyByModes(vibrations) : tested;
  return { ...kind, vibrations };
}

export async function findMinimum(
  run: SurfaceJob,
  start: Pick<RelaxationPlan, "atoms" | "restart">,
  request: MinimumRequest,
): Promise<FoundMinimum> {
  const problem = geometryProblemOf(run);
  const saddleLimit = request.mayLeaveSaddle ? MAX_SADDLES : 0;
  let end = await relax(run, { problem, ...start });
  let found = await examine(run, problem, end, request);
  for (let saddles = 1; saddles <= saddleLimit && found.downhill !== undefined; saddles++) {
    run.context.notify({ type: "leaving-saddle" });
    const atoms = displaced(end.point.atoms, found.downhill, PUSH_OFF_SADDLE / longestMove(found.downhill));
    const next = await relax(run, { problem, atoms, restart: end.solved.checkpoint });
    end = { ...next, steps: [...end.steps, ...next.steps], firstIterations: end.firstIterations };
    found = await examine(run, problem, end, { ...request, mayLeaveSaddle: saddles < saddleLimit });
  }
  return { end, found };
}
