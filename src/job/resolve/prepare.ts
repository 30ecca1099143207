/** A loaded job made ready to run: defaults filled in, files read, and everything checked that can be. */
import { basisFunctionCount } from "../../basis/shell.js";
import { InputError } from "../../errors.js";
import { sitsOn } from "../../guess/sad.js";
import { methodOf } from "../../methods/names.js";
import type { ScfJob, SuppliedIntegrals } from "../../methods/scf-job.js";
import type { Resources } from "../../methods/system.js";
import type { Atom, LengthUnit } from "../../molecule/molecule.js";
import { allottedMemory, allottedThreads } from "../../platform/machine.js";
import { spinLayout } from "../../scf/spin-layout.js";
import { parseSize } from "../../text/sizes.js";
import type { LoadedJob } from "../input/load.js";
import { atKey, locate, resolvePath } from "../input/origin.js";
import type { Job } from "../schema/job.js";
import { basisFileOf, setNamesOf } from "./basis-sets.js";
import { checkConformers, conformerSettings, screeningJob } from "./conformers.js";
import { buildDesign, type BuiltDesign, realizeBasis, startValues } from "./design.js";
import { pointChargeFileOf, resolveEnvironment } from "./environment.js";
import { referenceOf, resolveMethod } from "./method.js";
import { buildMolecule } from "./molecule.js";
import { resolveReaction } from "./reaction.js";
import { refinementJob, refinementSetNames } from "./refinement.js";
import { resolveScf, type ScfChoices } from "./scf-settings.js";
import { readStart } from "./start.js";
import { suppliedElectrons } from "./supplied.js";
import { checkLauncher, checkResponses, checkTask } from "./task-settings.js";

export interface PreparedJob extends ScfJob, Pick<BuiltDesign, "template" | "parameters"> {
  readonly loaded: LoadedJob;
  /** The job with every default filled in. */
  readonly input: Job;
  readonly units: LengthUnit;
  readonly scf: ScfChoices;
  /** The other end of a reaction path. */
  readonly product?: readonly Atom[];
  /** The job of the `singlePoint`. */
  readonly refinement?: PreparedJob;
  /** The job of the cheap level in a search for conformers. */
  readonly screening?: PreparedJob;
  readonly warnings: readonly string[];
}

export function resourcesOf({
  integrals = "auto",
  backend = "auto",
  threads = "auto",
  memory = "auto",
}: Omit<Job, "molecule">): Resources {
  return {
    integrals,
    backend,
    threads: threads === "auto" ? allottedThreads() : threads,
    memory: parseSize(memory) ?? allottedMemory(),
  };
}

/** The part of a job that says what the system is. */
type Subject = Pick<PreparedJob, "system" | "units" | "template" | "parameters"> & {
  readonly size: number;
  readonly input: Job;
  readonly defaultGuess: "sad" | "core";
};

function molecularSubject(loaded: LoadedJob, warn: (message: string) => void): Subject {
  const { molecule, units, input: moleculeInput, sets } = buildMolecule(loaded, warn);
  const { atoms } = molecule;
  const { template, parameters, names } = buildDesign(loaded, atoms, sets, units, warn);
  const basis = atKey(loaded, "custom", () => realizeBasis(template, atoms, startValues(parameters)));
  const { custom, vary, scan, molecule: given } = loaded.job;
  const input: Job = {
    // A scan needs the geometry with its variables.
    molecule: loaded.scanned ? { ...moleculeInput, geometry: undefined, ...given } : moleculeInput,
    basis: names,
    functions: basis.kind,
    ...(parameters.size > 0 && {
      parameters: Object.fromEntries([...parameters].map(([name, own]) => [name, { fixed: false, ...own }])),
    }),
    ...(custom && { custom }),
    ...(vary && { vary }),
    ...(scan && { scan }),
  };
  const carriers = new Set(basis.shells.map(({ atom }) => atom));
  const hasShells = (index: number) => carriers.has(index) || basis.shells.some((shell) => sitsOn(shell, atoms, index));
  const defaultGuess = atoms.every(({ ghost }, index) => ghost || hasShells(index)) ? "sad" : "core";
  return {
    system: { molecule, basis },
    units,
    template,
    parameters,
    size: basisFunctionCount(basis),
    input,
    defaultGuess,
  };
}

function suppliedSubject(loaded: LoadedJob, supplied: SuppliedIntegrals, warn: (message: string) => void): Subject {
  const electrons = suppliedElectrons(loaded, supplied);
  loaded.geometry.warnings.forEach(warn);
  const { alpha, beta } = electrons;
  const state = {
    charge: supplied.electrons.alpha + supplied.electrons.beta - alpha - beta,
    multiplicity: Math.abs(alpha - beta) + 1,
  };
  const empty = { name: "supplied integrals", kind: "spherical", shells: [] } as const;
  return {
    system: { molecule: { atoms: [], electrons }, basis: empty },
    units: "bohr",
    template: empty,
    parameters: new Map(),
    size: supplied.core.rows,
    input: { molecule: { ...loaded.job.molecule, ...state } },
    defaultGuess: "core",
  };
}

/** The SCF's threshold for each task. A gradient or an MP2 energy is in error to first order in the orbitals, where the SCF's energy is only to second. */
const DEFAULT_THRESHOLDS = {
  energy: 1e-9,
  mp2: 1e-10,
  gradient: 1e-11,
  frequencies: 1e-11,
  optimize: 1e-10,
  "transition-state": 1e-10,
  "reaction-path": 1e-10,
  "optimize-basis": 1e-11,
};

/** Prepares the job at another level now, so that a fault in it shows before the task has been paid for. */
function prepareLevel(loaded: LoadedJob, key: string, warnings: string[], load: () => LoadedJob | undefined) {
  try {
    const other = load();
    const level = other && prepareJob(other);
    const ownWarnings = level?.warnings.filter((message) => !warnings.includes(message)) ?? [];
    warnings.push(...ownWarnings.map((message) => `${key}: ${message}`));
    return level;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(
      `${key}: ${error.reason}`,
      error.location.file === undefined ? locate(loaded, key) : error.location,
    );
  }
}

function prepareOtherLevels(loaded: LoadedJob, warnings: string[]): Pick<PreparedJob, "refinement" | "screening"> {
  const { singlePoint } = loaded.job;
  const conformers = conformerSettings(loaded.job);
  return {
    refinement: prepareLevel(loaded, "singlePoint", warnings, () =>
      singlePoint === undefined ? undefined : refinementJob(loaded, singlePoint, "singlePoint"),
    ),
    screening: prepareLevel(
      loaded,
      "conformers.screening",
      warnings,
      () => conformers && screeningJob(loaded, conformers),
    ),
  };
}

export function prepareJob(loaded: LoadedJob): PreparedJob {
  const { job, supplied } = loaded;
  const warnings: string[] = [];
  const warn = (message: string) => void warnings.push(message);
  const { size, defaultGuess, ...subject } = supplied
    ? suppliedSubject(loaded, supplied, warn)
    : molecularSubject(loaded, warn);
  const { electrons } = subject.system.molecule;
  const most = Math.max(electrons.alpha, electrons.beta);
  if (size < most)
    throw new InputError(
      `the basis has ${size} functions, too few for ${most} electrons of one spin`,
      locate(loaded, "basis"),
    );

  const reference = atKey(loaded, "method", () => referenceOf(job, electrons));
  // The layout is made only for its error, if the reference cannot hold these electrons.
  atKey(loaded, "method", () => spinLayout(reference, electrons));
  const task = job.task ?? "energy";
  const freeParameters = [...subject.parameters.values()].filter(({ fixed }) => !fixed).length;
  const optimize = checkTask(
    loaded,
    { freeParameters, closedShell: reference === "rhf", atoms: subject.system.molecule.atoms, units: subject.units },
    warn,
  );
  const { choices: scf, input: scfInput } = resolveScf(
    loaded,
    { guess: defaultGuess, threshold: DEFAULT_THRESHOLDS[methodOf(job.method).row.correlation ? "mp2" : task] },
    warn,
  );
  const start = atKey(loaded, "scf.guess", () => readStart(loaded, scf.guess, size, electrons));
  const setNames = setNamesOf(subject.input.basis ?? "none", subject.system.molecule.atoms);
  const model = resolveMethod(loaded, subject.system, setNames, scf, warn);
  const environment = resolveEnvironment(loaded, subject.system.molecule.atoms, subject.units, warn);
  const reaction = resolveReaction(loaded, subject.system.molecule, subject.units, warn);
  const conformers = conformerSettings(job);
  if (conformers !== undefined) checkConformers(loaded, subject.system);
  const title = job.title ?? loaded.geometry.title;
  const input: Job = {
    ...(title !== undefined && { title }),
    ...subject.input,
    // Hartree-Fock is recorded as its reference. Any other method replaces this with its own name, on the next line.
    method: reference,
    ...model.input,
    ...environment.input,
    task,
    ...reaction.input,
    ...(conformers && { conformers }),
    ...(optimize && { optimize }),
    ...checkResponses(loaded, subject.system, warn),
    ...(job.singlePoint !== undefined && { singlePoint: job.singlePoint }),
    scf: scfInput,
    integrals: job.integrals ?? "auto",
    backend: job.backend ?? "auto",
    threads: job.threads ?? "auto",
    memory: job.memory ?? "auto",
    ...checkLauncher(loaded, warn),
  };
  const isSpinAssumed =
    !supplied && (job.molecule.multiplicity ?? job.molecule.electrons ?? loaded.geometry.multiplicity) === undefined;
  return {
    ...subject,
    ...model.settings,
    ...environment.settings,
    ...reaction.settings,
    loaded,
    supplied,
    isSpinAssumed,
    input,
    reference,
    scf,
    start,
    resources: resourcesOf(job),
    ...prepareOtherLevels(loaded, warnings),
    warnings,
  };
}

/** The files, beside its own, that a job reads and that no output may replace. */
export function inputFilesOf(loaded: LoadedJob): string[] {
  const { molecule, product, basis = [], custom = [], auxiliaryBasis, singlePoint } = loaded.job;
  const placedSets = custom.flatMap((entry) => ("basis" in entry ? entry.basis : []));
  const basisFiles = [...(typeof basis === "string" ? [basis] : Object.values(basis)), ...placedSets].flatMap(
    (name) => basisFileOf(loaded, name) ?? [],
  );
  const moleculeFiles = [
    molecule.file && resolvePath(loaded, "molecule.file", molecule.file),
    product?.file && resolvePath(loaded, "product.file", product.file),
    loaded.geometry.atoms[0]?.location?.file,
  ];
  const auxiliaryFile = auxiliaryBasis && basisFileOf(loaded, auxiliaryBasis, "auxiliaryBasis");
  return [
    ...[...moleculeFiles, auxiliaryFile, pointChargeFileOf(loaded)].filter((file) => file !== undefined),
    ...basisFiles,
    ...refinementSetNames(singlePoint).flatMap((name) => basisFileOf(loaded, name, "singlePoint") ?? []),
  ];
}

/** The job with its SCF kept direct, which leaves the memory to a change of basis that follows. */
export function sparingMemory(job: PreparedJob): PreparedJob {
  if (job.resources.integrals !== "auto") return job;
  // Empty settings keep the short cuts that need no fit, and so no memory.
  const shortCuts = job.shortCuts === undefined ? undefined : {};
  return { ...job, shortCuts, resources: { ...job.resources, integrals: "direct" } };
}
