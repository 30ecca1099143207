/** The jobs that a command line names, each loaded or with the reason why it could not be. */
import { readSync } from "node:fs";
import { InputError } from "../errors.js";
import { checkJob, type LoadedJob, openData, openFile, openText } from "../job/input/load.js";
import type { Override } from "../job/input/overrides.js";
import type { AtomicInput } from "../job/input/qcschema.js";
import { decodeText } from "../platform/decode.js";
import { requireSize, systemReason } from "../platform/files.js";
import { pause } from "../platform/output-stream.js";
import { LIMITS } from "../text/limits.js";
import { flagName } from "./batch/job-files.js";
import { describeFailure, EXIT, type Failure } from "./exit-codes.js";
import { STDIN } from "./terminal.js";

export type Entry = { readonly source: string; readonly frame?: number; readonly atomicInput?: AtomicInput } & (
  { loaded: LoadedJob } | { failure: Failure }
);

/** The flags that replace a key of the job, by the name that the argument parser gives them. */
const FLAG_PATHS = {
  smiles: "molecule.smiles",
  basis: "basis",
  method: "method",
  grid: "grid",
  charge: "molecule.charge",
  multiplicity: "molecule.multiplicity",
  units: "molecule.units",
  functions: "functions",
  solvent: "solvent.name",
  solventModel: "solvent.model",
  pointCharges: "pointCharges",
  field: "field",
  task: "task",
  product: "product.file",
  irc: "irc",
  conformers: "conformers",
  singlePoint: "singlePoint",
  frequencies: "frequencies",
  hessian: "hessian",
  leaveSaddle: "optimize.leaveSaddle",
  temperature: "thermochemistry.temperature",
  pressure: "thermochemistry.pressure",
  polarizability: "polarizability",
  complex: "scf.complex",
  mixer: "scf.mixer",
  guess: "scf.guess",
  threshold: "scf.threshold",
  maxIterations: "scf.maxIterations",
  stability: "scf.stability",
  trace: "scf.trace",
  matrices: "scf.matrices",
  integrals: "integrals",
  auxiliaryBasis: "auxiliaryBasis",
  backend: "backend",
  threads: "threads",
  memory: "memory",
  launcher: "launcher",
} as const;

/** The flags whose value is a list with commas. */
const LIST_FLAGS = ["trace", "field"];

export type JobFlags = Partial<Record<keyof typeof FLAG_PATHS, string | boolean>>;

export function overridesOf(flags: JobFlags): Override[] {
  return Object.entries(FLAG_PATHS).flatMap(([key, path]) => {
    const value = flags[key as keyof JobFlags];
    const name = flagName(key);
    return value === undefined
      ? []
      : [{ path, name, value: LIST_FLAGS.includes(key) ? String(value).split(",") : String(value) }];
  });
}

/** The flags alone as a job, which finds a wrong one once and not once for each input. */
export function flagsAsJob(overrides: readonly Override[]) {
  return checkJob({ data: { molecule: {} }, lines: new Map() }, "", ".", overrides).job;
}

function readStandardInput(): string {
  const chunks: Buffer[] = [];
  for (let total = 0, length = -1; length !== 0;) {
    const chunk = Buffer.allocUnsafe(65536);
    try {
      length = readSync(STDIN, chunk);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === "EOF") break;
      if (code !== "EAGAIN") throw new InputError(`cannot read standard input: ${systemReason(error)}`);
      pause(5);
      continue;
    }
    chunks.push(Buffer.from(chunk.subarray(0, length)));
    total += length;
    requireSize(total, LIMITS.dataBytes, "-");
  }
  return decodeText(Buffer.concat(chunks), "-");
}

const NOT_LOADED: Failure = { message: "the job belongs to another shard", exitCode: EXIT.input };

/** Of the jobs that are not wanted, only each source's first is loaded, which tells what files the source reads. */
export async function loadEntries(
  sources: readonly string[],
  overrides: readonly Override[],
  isWanted: (index: number) => boolean = () => true,
): Promise<Entry[]> {
  if (sources.filter((source) => source === "-").length > 1)
    throw new InputError('standard input ("-") can be read only once');
  if (sources.length === 0 && !overrides.some(({ name }) => name === "--smiles"))
    throw new InputError("give an input file, or --smiles");
  const open = (source: string) => {
    if (sources.length === 0) return openData({ data: {}, lines: new Map() }, source, ".", overrides);
    return source === "-" ? openText(readStandardInput(), source, ".", overrides) : openFile(source, overrides);
  };
  const entries: Entry[] = [];
  for (const source of sources.length > 0 ? sources : ["smiles"]) {
    try {
      for (const { load, ...identity } of await open(source)) {
        const isNeeded = (identity.frame ?? 1) === 1 || isWanted(entries.length);
        entries.push({ source, ...identity, ...(isNeeded ? attempt(load) : { failure: NOT_LOADED }) });
      }
    } catch (error) {
      entries.push({ source, failure: describeFailure(error) });
    }
  }
  return entries;
}

function attempt(load: () => LoadedJob): { loaded: LoadedJob } | { failure: Failure } {
  try {
    return { loaded: load() };
  } catch (error) {
    return { failure: describeFailure(error) };
  }
}
