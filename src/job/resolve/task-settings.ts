/** The job's `optimize` and `scan` sections with their defaults, checked against the task. */
import { InputError } from "../../errors.js";
import type { LoadedJob } from "../input/load.js";
import { locate } from "../input/origin.js";
import type { Job } from "../schema/job.js";

/** Gaussian's thresholds. */
const GEOMETRY_DEFAULTS = {
  maxSteps: 100,
  frozen: [] as number[],
  maxForce: 4.5e-4,
  rmsForce: 3e-4,
  maxDisplacement: 1.8e-3,
  rmsDisplacement: 1.2e-3,
};
const BASIS_DEFAULTS = {
  maxSteps: 500,
  method: "lbfgs",
  objective: "scf",
  energyThreshold: 1e-9,
  gradientThreshold: 2e-5,
} as const;

const definedOf = (section: object = {}) =>
  Object.fromEntries(Object.entries(section).filter(([, value]) => value !== undefined));

export function geometrySettings({ optimize }: Job) {
  return { ...GEOMETRY_DEFAULTS, ...definedOf(optimize) };
}

type Section = Required<NonNullable<Job["optimize"]>>;

export function basisSettings({ optimize }: Job): Pick<Section, keyof typeof BASIS_DEFAULTS> & { target?: number } {
  return { ...BASIS_DEFAULTS, ...definedOf(optimize) };
}

/** Returns the `optimize` section for the result's `input`. */
export function checkTask(
  loaded: LoadedJob,
  facts: { freeParameters: number; closedShell: boolean },
  warn: (message: string) => void,
): Job["optimize"] {
  const { job, geometry } = loaded;
  const { task = "energy", scan } = job;
  const fail = (path: string, reason: string) => new InputError(reason, locate(loaded, path));
  if (scan !== undefined && task !== "energy")
    throw fail("scan", `a scan gives energies, and cannot be combined with task ${task}`);
  if (task !== "optimize" && task !== "optimize-basis") return undefined;

  const own = task === "optimize" ? Object.keys(GEOMETRY_DEFAULTS) : [...Object.keys(BASIS_DEFAULTS), "target"];
  for (const key of Object.keys(definedOf(job.optimize)))
    if (!own.includes(key)) warn(`optimize.${key} has no effect on task ${task}`);
  if (task === "optimize") {
    const settings = geometrySettings(job);
    const stray = settings.frozen.find((atom) => atom > geometry.atoms.length);
    if (stray !== undefined)
      throw fail("optimize.frozen", `there is no atom ${stray}; the molecule has ${geometry.atoms.length}`);
    if (new Set(settings.frozen).size === geometry.atoms.length) throw fail("optimize.frozen", "every atom is frozen");
    return settings;
  }
  if (facts.freeParameters === 0)
    throw fail("task", "optimize-basis needs a free parameter; give parameters and custom, or vary");
  const settings = basisSettings(job);
  if (settings.objective === "orthogonalized" && !facts.closedShell)
    throw fail("optimize.objective", "the orthogonalized objective is for RHF only");
  return settings;
}
