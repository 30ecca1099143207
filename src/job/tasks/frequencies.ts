/** Frequencies and thermochemistry, by themselves or at the end of an optimisation. */
import { maxAbs } from "../../linalg/vector.js";
import { singlePoint, type SolvedSystem } from "../../methods/single-point.js";
import type { Forces } from "../../vibrations/hessian.js";
import { normalModes, type Vibrations } from "../../vibrations/normal-modes.js";
import { thermochemistryOf } from "../../vibrations/thermochemistry.js";
import { conditionsOf } from "../resolve/task-settings.js";
import { secondDerivativesAt } from "./curvature.js";
import { JobSurface } from "./surface.js";
import type { Task, TaskOutcome } from "./task.js";

/** In hartree per bohr: twice what an optimisation may leave. */
const LARGE_FORCE = 9e-4;

export async function vibrationsAt(
  surface: JobSurface,
  point: SolvedSystem,
  forces: Forces,
): Promise<Vibrations | undefined> {
  const derivatives = await secondDerivativesAt(surface, point, forces);
  return derivatives && normalModes(point.system.molecule.atoms, derivatives);
}

/** The result's fields, with the warnings that go with them. */
export function describeVibrations(
  { job, context }: JobSurface,
  point: SolvedSystem,
  { gradient }: Forces,
  vibrations?: Vibrations,
): TaskOutcome["extra"] {
  if (vibrations === undefined) return { status: "not-converged" };
  const force = maxAbs(gradient.flat());
  if (force > LARGE_FORCE)
    context.warn(
      `the geometry is not stationary (largest force ${force.toExponential(1)} hartree per bohr), so its frequencies and free energy mean little`,
    );
  const imaginary = vibrations.frequencies
    .filter((frequency) => frequency < 0)
    .map((frequency) => `${(-frequency).toFixed(0)}i`);
  if (imaginary.length > 0)
    context.warn(`imaginary frequencies are left out of the thermochemistry: ${imaginary.join(", ")} cm^-1`);
  return {
    vibrations,
    thermochemistry: thermochemistryOf(
      point.system.molecule,
      point.solution.state.energy,
      vibrations,
      conditionsOf(job.input),
    ),
  };
}

export const frequenciesTask: Task = async (job, context) => {
  const surface = new JobSurface(job, context);
  const point = await singlePoint(job, context);
  if (point.solution.status === "not-converged") return { point, extra: {} };
  const forces = await surface.adopt(point);
  const vibrations = await vibrationsAt(surface, point, forces);
  return {
    point,
    extra: {
      gradient: forces.gradient.map((row) => [...row]),
      ...describeVibrations(surface, point, forces, vibrations),
    },
  };
};
