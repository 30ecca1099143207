/** The order of precedence: a flag, then a key of the job, then what the molecule's own file asks for. */
import { InputError } from "../../errors.js";
import type { Caveat, Geometry } from "../../formats/geometry/geometry.js";
import { isAbsolute, relative } from "../../platform/files.js";
import type { Job } from "../schema/job.js";
import { isMapping } from "../schema/values.js";

/** A value that replaces the one at a dotted path of the job, under the name that the user knows it by. */
export interface Override {
  readonly path: string;
  readonly value: string | readonly string[];
  readonly name: string;
}

export const movesAtoms = (task: Job["task"]): boolean => task === "optimize" || task === "transition-state";

/** Keys that say the same thing in another way, and so give way to an override. */
const SUPERSEDED: Partial<Record<string, readonly string[]>> = {
  "molecule.charge": ["electrons"],
  "molecule.multiplicity": ["electrons"],
  "molecule.smiles": ["geometry", "file"],
  "scf.mixer": ["stages"],
};

export function withOverride(data: unknown, { path, value }: Override): unknown {
  if (!isMapping(data)) return data;
  const [key, inner] = path.split(".");
  if (inner === undefined) return { ...data, [key]: value };
  const section = data[key] ?? {};
  if (!isMapping(section)) return data;
  const kept = Object.entries(section).filter(([name]) => !SUPERSEDED[path]?.includes(name));
  return { ...data, [key]: { ...Object.fromEntries(kept), [inner]: value } };
}

/** The job with the geometry's requests filled in, and the geometry with those of its caveats that the job leaves open. */
export function withRequests(
  job: Job,
  { requests = {}, caveats = [], ...geometry }: Geometry,
  directory: string,
): { job: Job; geometry: Geometry } {
  const isSettled = ({ unless }: Caveat) =>
    unless === "multiplicity"
      ? (job.molecule.multiplicity ?? job.molecule.electrons) !== undefined
      : unless !== undefined && job[unless] !== undefined;
  const open = caveats.filter((caveat) => !isSettled(caveat));
  const refusal = open.find(({ refuses }) => refuses);
  if (refusal !== undefined) throw new InputError(refusal.reason, refusal.location);

  const local = (name: string) => (isAbsolute(name) ? relative(directory, name) : name);
  const basis =
    typeof requests.basis === "object"
      ? Object.fromEntries(Object.entries(requests.basis).map(([key, name]) => [key, local(name)]))
      : requests.basis && local(requests.basis);
  const isRelaxedScan = job.scan !== undefined && !("variable" in job.scan);
  const frequencies = job.frequencies ?? (job.task === undefined ? requests.frequencies : undefined);
  const named = job.task ?? requests.task ?? (isRelaxedScan ? "optimize" : undefined);
  // Frequencies bring an energy and a gradient with them.
  const task = frequencies && ["energy", "gradient"].includes(named ?? "energy") ? "frequencies" : named;
  return {
    job: {
      ...job,
      task,
      basis: job.basis ?? basis,
      method: job.method ?? requests.method,
      functions: job.functions ?? requests.functions,
      scf: { ...requests.scf, ...job.scf },
      frequencies,
      thermochemistry:
        frequencies && requests.thermochemistry
          ? { ...requests.thermochemistry, ...job.thermochemistry }
          : job.thermochemistry,
      optimize: movesAtoms(task) ? { ...requests.optimize, ...job.optimize } : job.optimize,
    },
    geometry: {
      ...geometry,
      functionsFromF: (job.functions ?? job.basis) === undefined ? geometry.functionsFromF : undefined,
      warnings: [...geometry.warnings, ...open.map(({ reason }) => reason)],
    },
  };
}
