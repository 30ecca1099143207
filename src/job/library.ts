/** Jobs for programs: the same steps as the command's, and nothing printed. */
import { InputError } from "../errors.js";
import type { RunOptions } from "./context.js";
import { loadData, type LoadedJob, loadFile } from "./load.js";
import { type PreparedJob, prepareJob } from "./prepare.js";
import type { DryRunResult } from "./result.js";
import { type Calculation, dryRun, runPrepared } from "./run.js";
import type { Job } from "./schema.js";

export interface JobOptions extends RunOptions {
  /** What the job's relative paths start from. Default: the current folder. */
  readonly directory?: string;
}

export function prepareOne(job: Job, directory = "."): PreparedJob {
  const frames: LoadedJob[] = loadData({ data: job, lines: new Map() }, "job", directory);
  if (frames.length > 1) throw new InputError(`the geometry has ${frames.length} frames; runFile runs each as a job`);
  return prepareJob(frames[0]);
}

/** Rejects with an `InputError` or a `ResourceError`. An SCF that does not converge is a result, marked so. */
export async function runJob(job: Job, options: JobOptions = {}): Promise<Calculation> {
  return runPrepared(prepareOne(job, options.directory), options);
}

/** The basis size, the mode and the memory that a job would take. */
export function planJob(job: Job, options: Pick<JobOptions, "directory"> = {}): DryRunResult {
  return dryRun(prepareOne(job, options.directory));
}

/** Runs any file that the command takes, and gives a calculation for each frame. */
export async function runFile(path: string, options: RunOptions = {}): Promise<Calculation[]> {
  const calculations: Calculation[] = [];
  for (const loaded of await loadFile(path)) calculations.push(await runPrepared(prepareJob(loaded), options));
  return calculations;
}
