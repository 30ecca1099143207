import { optimizeGeometry, type Surface } from "../../optimize/geometry.js";
import { startValues } from "../resolve/design.js";
import { geometrySettings } from "../resolve/task-settings.js";
import type { OptimizationStep } from "../result/result.js";
import { describeStop, gradientsAt, movedTo, onLowestState, quietPoint, type Task } from "./task.js";

export const optimizeGeometryTask: Task = async (job, context) => {
  const given = geometrySettings(job.input);
  const settings = { ...given, frozen: given.frozen.map((atom) => atom - 1) };
  const nuclear = { values: startValues(job.parameters), names: [] };
  const steps: OptimizationStep[] = [];
  let lastStepFailed = false;

  const { point, converged, firstIterations, failure } = await onLowestState(job, context, async (start) => {
    let last = start;
    const surface: Surface = async (atoms) => {
      const here =
        atoms === start.system.molecule.atoms
          ? start
          : await quietPoint(movedTo(job, atoms, nuclear.values, last), context);
      lastStepFailed = here.solution.status === "not-converged";
      if (lastStepFailed) return undefined;
      last = here;
      return { energy: here.solution.state.energy, gradient: (await gradientsAt(job, here, nuclear, context)).atoms };
    };
    const end = await optimizeGeometry(
      start.system.molecule.atoms,
      surface,
      settings,
      ({ atoms, energy, maxForce, rmsForce, maxDisplacement }) => {
        steps.push({
          energy,
          maxGradient: maxForce,
          rmsGradient: rmsForce,
          maxDisplacement,
          coordinates: atoms.map(({ position }) => [...position]),
        });
        context.notify({ type: "step", step: steps[steps.length - 1] });
      },
    );
    return (
      end && {
        end: movedTo(job, end.atoms, nuclear.values, last),
        energy: steps[steps.length - 1].energy,
        converged: end.converged,
      }
    );
  });

  const stoppedBy = failure ?? (converged ? "thresholds" : lastStepFailed ? "scf failure" : "step limit");
  if (!converged) context.warn(describeStop("geometry", stoppedBy, steps));
  const { atoms: gradient } = await gradientsAt(job, point, nuclear, context);
  const optimization = { converged, stoppedBy, steps, firstIterations };
  return { point, extra: { status: converged ? "converged" : "not-converged", gradient, optimization } };
};
