/** The job's `optimize` and `scan` sections with their defaults, checked against the task. */
import { InputError } from "../../errors.js";
import { movesAsAWhole, type System } from "../../methods/system.js";
import type { Atom, LengthUnit } from "../../molecule/molecule.js";
import { symmetryNumberOf } from "../../molecule/symmetry.js";
import { slurmAllocation } from "../../platform/processes/slurm.js";
import { quote } from "../../text/lines.js";
import type { Conditions } from "../../vibrations/thermochemistry.js";
import { type LoadedJob, scanValues } from "../input/load.js";
import { atKey, locate } from "../input/origin.js";
import { movesAtoms, seeksSaddle } from "../input/overrides.js";
import type { Job } from "../schema/job.js";
import { constraintOf, requireDefinedDihedrals } from "./constraints.js";
import { referenceOf } from "./method.js";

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

/** The settings under `optimize` that only one task has. */
const OWN_SETTINGS: Partial<Record<string, string[]>> = { optimize: ["leaveSaddle"], "reaction-path": ["images"] };

const definedOf = (section: object = {}) =>
  Object.fromEntries(Object.entries(section).filter(([, value]) => value !== undefined));

export function conditionsOf({ thermochemistry }: Job): Conditions {
  return { temperature: 298.15, pressure: 101325, ...definedOf(thermochemistry) };
}

export const hasFrequencies = ({ task, frequencies }: Job): boolean => task === "frequencies" || frequencies === true;

/** Returns the key `hessian` for the result's `input`, if the job needs a Hessian. */
function checkHessian(loaded: LoadedJob, { molecule }: System, warn: (message: string) => void): Partial<Job> {
  const { job } = loaded;
  if (!hasFrequencies(job) && !seeksSaddle(job.task)) {
    if (job.hessian !== undefined) warn("hessian has no effect without frequencies or a transition state");
    return {};
  }
  const { alpha, beta } = molecule.electrons;
  if (job.hessian === "analytic" && alpha !== beta && referenceOf(job, molecule.electrons) === "rohf") {
    const reason = "a restricted open shell has no analytic Hessian; take hessian auto, or an unrestricted method";
    throw new InputError(reason, locate(loaded, "hessian"));
  }
  return { hessian: job.hessian ?? "auto" };
}

/** Returns the keys of what follows an SCF or an optimisation, for the result's `input`. */
export function checkResponses(loaded: LoadedJob, system: System, warn: (message: string) => void): Partial<Job> {
  const { job } = loaded;
  const { polarizability, thermochemistry } = job;
  const fail = (path: string, reason: string) => new InputError(reason, locate(loaded, path));
  if (polarizability && (loaded.supplied || job.scf?.complex))
    throw fail("polarizability", "the polarisability needs a molecule and real orbitals");
  if ((hasFrequencies(job) || seeksSaddle(job.task)) && !movesAsAWhole(system))
    throw fail("task", "a Hessian needs whole shells on real atoms, without ghosts or floating functions");
  const asked = checkHessian(loaded, system, warn);
  if (polarizability !== undefined) asked.polarizability = polarizability;
  if (!hasFrequencies(job)) {
    // The temperature also sets the weights of conformers.
    if (thermochemistry !== undefined && job.conformers) return { ...asked, thermochemistry };
    if (thermochemistry !== undefined) warn("thermochemistry has no effect without frequencies");
    return asked;
  }
  if (job.scan !== undefined || job.task === "optimize-basis")
    throw fail("frequencies", "frequencies cannot follow a scan or the optimisation of a basis");
  if (thermochemistry?.pointGroup !== undefined && symmetryNumberOf(thermochemistry.pointGroup) === undefined)
    throw fail(
      "thermochemistry.pointGroup",
      `${quote(thermochemistry.pointGroup)} is no point group, such as C1, Cs, C2v, D3d, Dinfh or Td`,
    );
  return { ...asked, frequencies: true, thermochemistry: conditionsOf(job) };
}

/** Returns the key `launcher` for the result's `input`, if the job has it. */
export function checkLauncher(loaded: LoadedJob, warn: (message: string) => void): Partial<Job> {
  const { job } = loaded;
  if (job.launcher !== "slurm") return job.launcher === undefined ? {} : { launcher: job.launcher };
  if (slurmAllocation() === undefined)
    throw new InputError("launcher slurm needs an allocation; run under sbatch or salloc", locate(loaded, "launcher"));
  if (!hasFrequencies(job) && !seeksSaddle(job.task) && !job.conformers)
    warn("launcher has no effect without frequencies, conformers, a transition state or a reaction path");
  return { launcher: job.launcher };
}

export function geometrySettings({
  optimize,
}: Job): typeof GEOMETRY_DEFAULTS & Pick<NonNullable<Job["optimize"]>, "constraints" | "leaveSaddle"> {
  return { ...GEOMETRY_DEFAULTS, ...definedOf(optimize) };
}

type Section = Required<NonNullable<Job["optimize"]>>;

export function basisSettings({ optimize }: Job): Pick<Section, keyof typeof BASIS_DEFAULTS> & { target?: number } {
  return { ...BASIS_DEFAULTS, ...definedOf(optimize) };
}

/** Returns the `optimize` section for the result's `input`. */
export function checkTask(
  loaded: LoadedJob,
  facts: { freeParameters: number; closedShell: boolean; atoms: readonly Atom[]; units: LengthUnit },
  warn: (message: string) => void,
): Job["optimize"] {
  const { job, geometry } = loaded;
  const { task = "energy", scan } = job;
  const fail = (path: string, reason: string) => new InputError(reason, locate(loaded, path));
  const isRelaxed = scan !== undefined && !("variable" in scan);
  if (scan !== undefined && task !== (isRelaxed ? "optimize" : "energy"))
    throw fail(
      "scan",
      `${isRelaxed ? "a scan of a coordinate optimises the rest" : "a scan gives energies"}, and cannot be combined with task ${task}`,
    );
  if (!movesAtoms(task) && task !== "optimize-basis") {
    if (job.optimize?.constraints?.length) warn(`optimize.constraints has no effect on task ${task}`);
    return undefined;
  }
  const own = movesAtoms(task)
    ? [...Object.keys(GEOMETRY_DEFAULTS), "constraints", ...(OWN_SETTINGS[task] ?? [])]
    : [...Object.keys(BASIS_DEFAULTS), "target"];
  for (const key of Object.keys(definedOf(job.optimize)))
    if (!own.includes(key)) warn(`optimize.${key} has no effect on task ${task}`);
  if (movesAtoms(task)) {
    const settings = geometrySettings(job);
    const { constraints = [] } = settings;
    const held = constraints.map((entry, k) =>
      atKey(loaded, `optimize.constraints.${k}`, () => constraintOf(entry, facts.atoms, facts.units)),
    );
    const scanned = (isRelaxed ? scanValues(scan) : []).map((value) =>
      atKey(loaded, "scan", () => constraintOf({ ...scan, value }, facts.atoms, facts.units)),
    );
    atKey(loaded, "optimize.constraints", () => requireDefinedDihedrals([...held, ...scanned]));
    if (seeksSaddle(task) && facts.atoms.length < 2) throw fail("task", "an atom has no transition state");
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
