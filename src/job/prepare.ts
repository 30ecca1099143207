/** A loaded job made ready to run: defaults filled in, files read, and everything checked that can be. */
import { basisSize } from "../basis/shell.js";
import { allottedMemory, allottedThreads } from "../compute/machine.js";
import { InputError } from "../errors.js";
import type { LengthUnit } from "../molecule/molecule.js";
import { type Method, spinLayout } from "../scf/spin-layout.js";
import { parseSize } from "../text/sizes.js";
import { basisFileOf, buildBasis } from "./build-basis.js";
import { buildMolecule } from "./build-molecule.js";
import { blaming, type LoadedJob, locate, resolvePath } from "./load.js";
import { resolveScf, type ScfChoices } from "./scf-settings.js";
import type { Job } from "./schema.js";
import { readStart, type Start } from "./starting-guess.js";
import type { Resources, System } from "./system.js";

export interface PreparedJob {
  readonly loaded: LoadedJob;
  /** The job with every default filled in. */
  readonly input: Job;
  readonly system: System;
  readonly units: LengthUnit;
  readonly method: Method;
  readonly scf: ScfChoices;
  readonly start: Start;
  readonly resources: Resources;
  readonly warnings: readonly string[];
}

export function resourcesOf({
  integrals = "auto",
  threads = "auto",
  memory = "auto",
}: Omit<Job, "molecule">): Resources {
  return {
    integrals,
    threads: threads === "auto" ? allottedThreads() : threads,
    memory: parseSize(memory) ?? allottedMemory(),
  };
}

export function prepareJob(loaded: LoadedJob): PreparedJob {
  const { job } = loaded;
  const warnings: string[] = [];
  const warn = (message: string) => void warnings.push(message);
  const { molecule, units, input: moleculeInput } = buildMolecule(loaded, warn);
  const { basis, names } = buildBasis(loaded, molecule.atoms, warn);
  const size = basisSize(basis.shells);
  const { alpha, beta } = molecule.electrons;
  if (size < Math.max(alpha, beta)) {
    const reason = `the basis has ${size} functions, too few for ${Math.max(alpha, beta)} electrons of one spin`;
    throw new InputError(reason, locate(loaded, "basis"));
  }

  const method = job.method ?? (alpha === beta ? "rhf" : "uhf");
  blaming(loaded, "method", () => spinLayout(method, molecule.electrons));
  const { choices: scf, input: scfInput } = resolveScf(loaded, {}, warn);
  const start = blaming(loaded, "scf.guess", () => readStart(loaded, scf.guess, size, molecule.electrons));
  const title = job.title ?? loaded.geometry.title;
  const input: Job = {
    ...(title !== undefined && { title }),
    molecule: moleculeInput,
    basis: names,
    functions: basis.kind,
    method,
    task: job.task ?? "energy",
    scf: scfInput,
    integrals: job.integrals ?? "auto",
    threads: job.threads ?? "auto",
    memory: job.memory ?? "auto",
  };
  return {
    loaded,
    input,
    system: { molecule, basis },
    units,
    method,
    scf,
    start,
    resources: resourcesOf(job),
    warnings,
  };
}

/** The files, beside its own, that a job reads and that no output may replace. A checkpoint is meant to be replaced. */
export function inputFilesOf(loaded: LoadedJob): string[] {
  const { molecule, basis = [] } = loaded.job;
  const basisFiles = (typeof basis === "string" ? [basis] : Object.values(basis)).flatMap(
    (name) => basisFileOf(loaded, name) ?? [],
  );
  return [...(molecule.file === undefined ? [] : [resolvePath(loaded, "molecule.file", molecule.file)]), ...basisFiles];
}
