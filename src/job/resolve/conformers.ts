/** The job's `conformers` section with its defaults, checked against the rest of the job. */
import { InputError } from "../../errors.js";
import { movesAsAWhole, type System } from "../../methods/system.js";
import type { Atom } from "../../molecule/molecule.js";
import type { LoadedJob } from "../input/load.js";
import { locate } from "../input/origin.js";
import type { Job } from "../schema/job.js";
import { atomsInBohr } from "./molecule.js";
import { refinementJob } from "./refinement.js";

export type ConformerSettings = Required<Exclude<Job["conformers"], boolean | undefined>>;

const DEFAULTS: ConformerSettings = { window: 2.5, screening: "hf-3c", candidates: 50, maxTrials: 1500, seed: 1 };

export function conformerSettings({ conformers }: Job): ConformerSettings | undefined {
  if (conformers === undefined || conformers === false) return undefined;
  return conformers === true ? DEFAULTS : { ...DEFAULTS, ...conformers };
}

/** Throws if the job has something that is bound to one geometry. */
export function checkConformers(loaded: LoadedJob, system: System): void {
  const { job } = loaded;
  const refuse = (what: string) => {
    throw new InputError(`a conformer search cannot be combined with ${what}`, locate(loaded, "conformers"));
  };
  const { task = "energy" } = job;
  if (!["energy", "gradient", "optimize", "frequencies"].includes(task)) refuse(`task ${task}`);
  if (job.scan !== undefined) refuse("a scan");
  if (job.optimize?.frozen?.length || job.optimize?.constraints?.length) refuse("frozen atoms or constraints");
  if (job.pointCharges !== undefined || job.field !== undefined) refuse("point charges or a field");
  if (loaded.supplied !== undefined || !movesAsAWhole(system))
    refuse("supplied integrals, ghosts or floating functions");
}

/** The job that optimises at the cheap level, if there is one and it is not the job's own. */
export function screeningJob(loaded: LoadedJob, { screening }: ConformerSettings): LoadedJob | undefined {
  if (screening.toLowerCase() === "none") return undefined;
  const { job, ...rest } = refinementJob(loaded, screening, "conformers.screening");
  if (job.method === loaded.job.method && job.basis === loaded.job.basis) return undefined;
  return {
    ...rest,
    job: { ...job, task: "optimize", integrals: undefined, auxiliaryBasis: undefined, launcher: loaded.job.launcher },
  };
}

/** The frames of a file that is the ensemble, as geometries of the molecule's own atoms. */
export function givenEnsemble({ job, geometry, ensemble }: LoadedJob, atoms: readonly Atom[]): Atom[][] | undefined {
  const units = job.molecule.units ?? geometry.units ?? "angstrom";
  return ensemble?.map((frame) => atomsInBohr(frame, units).map(({ position }, k) => ({ ...atoms[k], position })));
}
