/** When a job's Hessian is analytic, and how that fits in with its checkpoint, its events and its warnings. */
import { Matrix } from "../../linalg/matrix.js";
import { analyticDerivativesOf } from "../../methods/hessian/analytic.js";
import { analyticCostInGradients } from "../../methods/hessian/cost.js";
import { type HessianPlan, planHessian } from "../../methods/hessian/plan.js";
import { rememberPolarizability } from "../../methods/polarizability.js";
import type { SolvedSystem } from "../../methods/single-point.js";
import type { Checkpoint } from "../../methods/starting-guess.js";
import { MemoryShortfall } from "../../methods/system.js";
import { slurmAllocation } from "../../platform/processes/slurm.js";
import { ResponseError } from "../../scf/coupled/coupled-perturbed.js";
import { planDifferences, type SecondDerivatives, withExactSymmetry } from "../../vibrations/hessian.js";
import type { Reference } from "../../vibrations/slopes.js";
import { steeringBasis } from "../resolve/auxiliary-sets.js";
import type { SurfaceJob } from "./journal.js";
import { jobAt, type ScfPoint } from "./scf-surface.js";

/** The Hessian that an interrupted run has left in the checkpoint. */
export function recallAnalyticHessian({ job, surface }: SurfaceJob, point: ScfPoint): SecondDerivatives | undefined {
  const stored = job.input.hessian === "differences" ? undefined : surface.recallCurvature(point);
  if (stored === undefined) return undefined;
  const { hessian, dipoleDerivatives } = stored;
  return {
    hessian: Matrix.fromRows(hessian),
    dipoleDerivatives: Matrix.fromRows(dipoleDerivatives),
    method: "analytic",
  };
}

/** The plan of an analytic Hessian, or undefined if the job takes differences. */
export function chooseAnalyticHessian(
  { job, context, surface }: SurfaceJob,
  solved: SolvedSystem,
  reference: Reference<Checkpoint>,
): HessianPlan | undefined {
  const { hessian: choice = "auto" } = job.input;
  const { atoms, electrons } = solved.system.molecule;
  const isRestrictedOpenShell = job.reference === "rohf" && electrons.alpha !== electrons.beta;
  if (choice === "differences" || isRestrictedOpenShell) return undefined;
  const planAnalytic = () => planHessian(jobAt(job, atoms, solved.checkpoint), steeringBasis(solved.system));
  // The combinations that are projected out of a nearly dependent basis change with the geometry.
  const { vectors } = solved.problem.basis;
  const isProjected = vectors.columns < vectors.rows;
  if (choice === "analytic") {
    if (isProjected) context.warn("the analytic Hessian neglects how the projected-out combinations change");
    return planAnalytic();
  }
  if (isProjected) return undefined;

  const { first, gradients } = planDifferences(reference);
  // An atom needs no gradient, and differences that a checkpoint has begun are finished.
  if (first === undefined || surface.holds(first)) return undefined;
  try {
    const plan = planAnalytic();
    // Differences use all the tasks of an allocation, and an analytic Hessian only one.
    const tasks = job.input.launcher === "slurm" ? (slurmAllocation()?.tasks ?? 1) : 1;
    return analyticCostInGradients(plan) < gradients / tasks ? plan : undefined;
  } catch (error) {
    if (error instanceof MemoryShortfall) return undefined;
    throw error;
  }
}

/** Returns undefined, with a warning, if the orbitals' response does not converge. */
export async function analyticHessian(
  { context, surface }: SurfaceJob,
  solved: SolvedSystem,
  reference: Reference<Checkpoint>,
  plan: HessianPlan,
): Promise<SecondDerivatives | undefined> {
  const onProgress = (fraction: number) => context.notify({ type: "analytic-hessian", fraction });
  onProgress(0);
  context.enter("gradient");
  try {
    const found = await analyticDerivativesOf(solved, {
      plan,
      operations: reference.operations,
      runner: context,
      onProgress,
    });
    rememberPolarizability(solved, found.polarizability.toRows());
    const derivatives = withExactSymmetry({ ...found, method: "analytic" }, reference);
    const { hessian, dipoleDerivatives } = derivatives;
    surface.recordCurvature(reference.center, {
      hessian: hessian.toRows(),
      dipoleDerivatives: dipoleDerivatives.toRows(),
    });
    context.saveCheckpoint(() => solved.checkpoint);
    return derivatives;
  } catch (error) {
    if (!(error instanceof ResponseError)) throw error;
    context.warn("there is no Hessian: the orbitals' response did not converge; hessian differences does without it");
    return undefined;
  }
}
