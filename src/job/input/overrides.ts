/** Flags, and how each replaces a key of the job. */
import type { Job } from "../schema/job.js";
import { isMapping } from "../schema/values.js";

/** A value that replaces the one at a dotted path of the job, under the name that the user knows it by. */
export interface Override {
  readonly path: string;
  readonly value: string | readonly string[];
  readonly name: string;
}

export const seeksSaddle = (task: Job["task"]): boolean => task === "transition-state" || task === "reaction-path";
export const movesAtoms = (task: Job["task"]): boolean => task === "optimize" || seeksSaddle(task);

/** For a flag's path, the keys of the same section that say the same thing in another way, and so give way to it. */
const SUPERSEDED: Partial<Record<string, readonly string[]>> = {
  "molecule.charge": ["electrons"],
  "molecule.multiplicity": ["electrons"],
  "molecule.smiles": ["geometry", "file"],
  "product.file": ["geometry", "smiles"],
  "scf.mixer": ["stages"],
  "solvent.name": ["dielectric"],
  "solvent.model": ["radii", "equations"],
};

/** The job's data with one value replaced. Data of the wrong shape is left as it is, for the schema to report. */
export function withOverride(data: unknown, { path, value }: Override): unknown {
  if (!isMapping(data)) return data;
  const [key, inner] = path.split(".");
  // The flag asks for a search, and leaves the file's settings for it as they are.
  if (key === "conformers" && isMapping(data[key])) return data;
  if (inner === undefined) return { ...data, [key]: value };
  // A solvent may be given by its name alone.
  const section = key === "solvent" && typeof data[key] === "string" ? { name: data[key] } : (data[key] ?? {});
  if (!isMapping(section)) return data;
  const kept = Object.entries(section).filter(([name]) => !SUPERSEDED[path]?.includes(name));
  return { ...data, [key]: { ...Object.fromEntries(kept), [inner]: value } };
}
