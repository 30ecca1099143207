/** The job's `singlePoint`, as a job of its own that gives one energy with a better method or basis. */
import { InputError } from "../../errors.js";
import { methodOf } from "../../methods/names.js";
import { checkJob, type LoadedJob } from "../input/load.js";
import { locate } from "../input/origin.js";
import type { Job } from "../schema/job.js";

type Refinement = Exclude<Job["singlePoint"], string | undefined>;

/** The section may be written as METHOD or METHOD/BASIS. A basis file's path may have slashes of its own. */
function splitLevel(text: string): { method: string; basis?: string } {
  const [method, ...rest] = text.split("/");
  return rest.length === 0 ? { method } : { method, basis: rest.join("/") };
}

function sectionOf({ source, directory }: LoadedJob, given: Refinement | string): Refinement {
  if (typeof given !== "string") return given;
  const { method, basis } = checkJob(
    { data: { molecule: {}, ...splitLevel(given) }, lines: new Map() },
    source,
    directory,
    [],
  ).job;
  return basis === undefined ? { method } : { method, basis };
}

/** The basis sets and files that the section names. */
export function refinementSetNames(given: Job["singlePoint"] = {}): string[] {
  const { basis = {}, auxiliaryBasis }: Refinement =
    typeof given === "string" ? { basis: splitLevel(given).basis } : given;
  const names = typeof basis === "string" ? [basis] : Object.values(basis);
  return auxiliaryBasis === undefined ? names : [...names, auxiliaryBasis];
}

function basisOf({ job }: LoadedJob, section: Refinement): Job["basis"] {
  const ownsBasis = (method: Job["method"]) => methodOf(method).row.basis !== undefined;
  if (section.basis !== undefined || ownsBasis(section.method ?? job.method)) return section.basis;
  if (ownsBasis(job.method)) throw new InputError(`a basis must be named, since that of ${job.method} is its own`);
  return job.basis;
}

/** Returns the job at another level, which stands under `key`. What its section does not name is as in the job, where that still applies. */
export function refinementJob(loaded: LoadedJob, given: Refinement | string, key: string): LoadedJob {
  const { job } = loaded;
  if (job.scan !== undefined || job.task === "optimize-basis" || loaded.supplied !== undefined)
    throw new InputError("it cannot follow a scan, the optimisation of a basis, or supplied integrals");
  const section = sectionOf(loaded, given);
  const method = section.method ?? job.method;
  const { row } = methodOf(method);
  const basis = basisOf(loaded, section);
  const { functions, custom, parameters, auxiliaryBasis } = job;
  const refined: Job = {
    molecule: job.molecule,
    ...(basis === job.basis && { functions, custom, parameters, auxiliaryBasis }),
    grid: row.functional === undefined ? undefined : job.grid,
    solvent: job.solvent,
    pointCharges: job.pointCharges,
    field: job.field,
    scf: { ...job.scf, guess: undefined, trace: undefined },
    integrals: job.integrals,
    backend: job.backend,
    threads: job.threads,
    memory: job.memory,
    ...section,
    method,
    basis,
  };
  // An error in one of the section's keys is to be reported at the section, and its paths are found as the section's are.
  const { line } = locate(loaded, key);
  const ownKeys = Object.keys(section);
  const lines = new Map(loaded.lines);
  for (const own of ownKeys) if (line !== undefined) lines.set(own, loaded.lines.get(`${key}.${own}`) ?? line);
  const overridden = loaded.overridden.filter((path) => !ownKeys.includes(path));
  if (loaded.overridden.includes(key)) overridden.push(...ownKeys);
  return { ...loaded, job: refined, product: undefined, ensemble: undefined, lines, overridden };
}
