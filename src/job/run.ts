/** Runs a job from start to result. */
import { fitQualityWarning } from "../methods/fit-quality.js";
import { planSummary } from "../methods/model-plan.js";
import { selectBackend } from "../methods/native/selection.js";
import { polarizabilityOf } from "../methods/polarizability.js";
import { singlePoint } from "../methods/single-point.js";
import type { System } from "../methods/system.js";
import type { Wavefunction } from "../properties/wavefunction.js";
import { JobContext, type RunOptions } from "./context.js";
import { located } from "./input/origin.js";
import { conformerSettings } from "./resolve/conformers.js";
import { startValues } from "./resolve/design.js";
import type { PreparedJob } from "./resolve/prepare.js";
import { describeJob, describeScf, propertiesOf } from "./result/assemble.js";
import type { DryRunResult, Result } from "./result/result.js";
import type { Job } from "./schema/job.js";
import type { Task, TaskOutcome } from "./tasks/task.js";

export interface Calculation {
  /** What the command writes as JSON. */
  readonly result: Result;
  /** The final orbitals and matrices. */
  readonly wavefunction: Wavefunction;
  /** The final atoms and basis. Both are empty for supplied integrals. */
  readonly system: System;
}

export function dryRun(job: PreparedJob): DryRunResult {
  const plan = planSummary(job);
  return { ...describeJob(job, job.system, plan, job.warnings), status: "dry-run" };
}

const energyTask: Task = async (job, context) => ({ point: await singlePoint(job, context), extra: {} });

/** Each task's code is loaded when a job asks for it, which keeps the start quick. */
const TASKS: Record<NonNullable<Job["task"]>, () => Promise<Task>> = {
  energy: () => Promise.resolve(energyTask),
  gradient: async () => (await import("./tasks/gradient.js")).gradientTask,
  optimize: async () => (await import("./tasks/optimize-geometry.js")).optimizeGeometryTask,
  "transition-state": async () => (await import("./tasks/transition-state.js")).transitionStateTask,
  "reaction-path": async () => (await import("./tasks/reaction-path.js")).reactionPathTask,
  frequencies: async () => (await import("./tasks/frequencies.js")).frequenciesTask,
  "optimize-basis": async () => (await import("./tasks/optimize-basis.js")).optimizeBasisTask,
};

/** A job with a `scan` repeats the task `energy` or `optimize` at each of its values. */
async function taskOf({ input, loaded }: PreparedJob): Promise<Task> {
  if (loaded.scanned !== undefined) return (await import("./tasks/scan.js")).scanTask;
  if (input.scan !== undefined) return (await import("./tasks/relaxed-scan.js")).relaxedScanTask;
  return TASKS[input.task ?? "energy"]();
}

/** Whether a geometry that roothaan has built or optimised is only one of several conformers. */
async function hasOtherConformers({ input, loaded }: PreparedJob, { molecule }: System): Promise<boolean> {
  if (!loaded.geometry.generated && input.task !== "optimize") return false;
  const { isFlexible } = await import("../conformers/moves.js");
  return isFlexible(molecule.atoms.filter(({ ghost }) => !ghost));
}

async function runTask(job: PreparedJob, context: JobContext): Promise<TaskOutcome> {
  const task = await taskOf(job);
  const conformers = conformerSettings(job.input);
  if (conformers !== undefined)
    return (await import("./tasks/conformer-search.js")).onLowestConformer(task, job, conformers, context);
  const { point, extra } = await task(job, context);
  return { point, extra: (await hasOtherConformers(job, point.system)) ? { ...extra, isFlexible: true } : extra };
}

async function warningsBeforeStart(job: PreparedJob): Promise<string[]> {
  const ofBackend = selectBackend(job.resources.backend).warning;
  // The auxiliary sets that roothaan chooses by itself are known to suit.
  const namesAuxiliarySet = !/^(auto|generated)$/i.test(job.input.auxiliaryBasis ?? "auto");
  const ofFit = namesAuxiliarySet ? await fitQualityWarning(job) : undefined;
  return [...job.warnings, ofBackend, ofFit].filter((message) => message !== undefined);
}

export async function runPrepared(job: PreparedJob, options: RunOptions = {}): Promise<Calculation> {
  const context = new JobContext(options, (plan) => describeJob(job, job.system, plan, job.warnings));
  try {
    for (const message of await warningsBeforeStart(job)) context.warn(message);
    const { point, extra } = await runTask(job, context);
    point.warnings.forEach((message) => context.warn(message));

    await context.finishCheckpoint(point.checkpoint);
    context.enter("properties");
    const { system, wavefunction } = point;
    const wantsResponse =
      (job.input.polarizability ?? extra.vibrations !== undefined) && point.solution.status !== "not-converged";
    const polarizability = wantsResponse ? await polarizabilityOf(point) : undefined;
    if (wantsResponse && !polarizability) context.warn("the polarisability did not converge, and is left out");
    const description = describeJob(job, system, point.plan, context.warnings);
    const result: Result = {
      ...description,
      ...(description.dft && { dft: { ...description.dft, ...point.solution.state.ao.grid } }),
      status: point.solution.status,
      ...describeScf(point, job.scf.matrices),
      properties: { ...propertiesOf(system, wavefunction), ...(polarizability && { polarizability }) },
      ...(job.parameters.size > 0 && { parameters: Object.fromEntries(startValues(job.parameters)) }),
      ...extra,
      timings: context.timings(),
    };
    if (job.refinement === undefined) return { result, wavefunction, system };
    const { withRefinement } = await import("./tasks/refinement.js");
    const refined = await withRefinement(result, job.refinement, context, point.checkpoint);
    return {
      result: { ...refined, warnings: [...context.warnings], timings: context.timings() },
      wavefunction,
      system,
    };
  } catch (error) {
    throw located(error, job.loaded, "");
  } finally {
    await context.close();
  }
}
