/** The task `optimize`: a minimum, the test that it is one, and its frequencies. */
import { reportVibrations } from "./frequencies.js";
import { openSurface } from "./journal.js";
import { findMinimum } from "./minimum.js";
import { reportRelaxation } from "./relaxation.js";
import type { Task } from "./task.js";

export const optimizeGeometryTask: Task = async (job, context) => {
  const run = openSurface(job, context);
  const request = {
    mayLeaveSaddle: job.input.optimize?.leaveSaddle === true,
    wantsFrequencies: job.input.frequencies === true,
  };
  const { end, found } = await findMinimum(run, { atoms: job.system.molecule.atoms }, request);

  const fields = reportRelaxation(run, end, found);
  if (found.stationaryPoint === "saddle") {
    context.warn("the geometry is a saddle point, and not a minimum; --leave-saddle goes on down");
  }
  if (end.converged && job.input.frequencies) Object.assign(fields, reportVibrations(run, end, found.vibrations));
  return { point: end.solved, extra: fields };
};
