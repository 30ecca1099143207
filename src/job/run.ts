/** Runs a job from start to result. */
import type { Wavefunction } from "../properties/wavefunction.js";
import { describeJob, describeScf, propertiesOf } from "./assemble.js";
import { JobContext, type RunOptions } from "./context.js";
import { placed } from "./load.js";
import type { PreparedJob } from "./prepare.js";
import type { DryRunResult, Plan, Result } from "./result.js";
import { planSinglePoint, singlePoint } from "./single-point.js";
import type { System } from "./system.js";

export interface Calculation {
  /** What the command writes as JSON. */
  readonly result: Result;
  /** The final orbitals and matrices. */
  readonly wavefunction: Wavefunction;
  readonly system: System;
}

export function dryRun(job: PreparedJob): DryRunResult {
  return { ...describeJob(job, job.system, planSinglePoint(job), job.warnings), status: "dry-run" };
}

export async function runPrepared(job: PreparedJob, options: RunOptions = {}): Promise<Calculation> {
  const context = new JobContext(options);
  try {
    job.warnings.forEach((message) => context.warn(message));
    const announce = (plan: Plan) =>
      context.notify({ type: "start", description: describeJob(job, job.system, plan, job.warnings) });
    const point = await singlePoint(job, context, announce);
    point.warnings.forEach((message) => context.warn(message));

    context.enter("properties");
    const { system, wavefunction } = point;
    const result: Result = {
      ...describeJob(job, system, point.plan, context.warnings),
      status: point.solution.status,
      ...describeScf(point, job.scf.matrices, point.kineticEnergy),
      properties: propertiesOf(system, wavefunction),
      timings: context.timings(),
    };
    return { result, wavefunction, system };
  } catch (error) {
    throw placed(error, job.loaded, "");
  } finally {
    await context.pool.close();
  }
}
