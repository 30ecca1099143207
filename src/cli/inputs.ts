/** The jobs that a command line names, each loaded or with the reason why it could not be. */
import { readSync } from "node:fs";
import { InputError } from "../errors.js";
import { loadData, type LoadedJob, loadFile, loadText, type Override } from "../job/load.js";
import { decodeText } from "../text/decode.js";
import { requireSize, systemReason } from "../text/files.js";
import { LIMITS } from "../text/limits.js";
import { pause } from "../text/outlet.js";
import { describeFailure, type Failure } from "./exit-codes.js";
import { flagName } from "./job-files.js";
import { STDIN } from "./terminal.js";

export type Entry = { readonly source: string; readonly frame?: number } & (
  { loaded: LoadedJob } | { failure: Failure }
);

/** The flags that replace a key of the job, by the name that the argument parser gives them. */
const FLAG_PATHS = {
  basis: "basis",
  method: "method",
  charge: "molecule.charge",
  multiplicity: "molecule.multiplicity",
  units: "molecule.units",
  functions: "functions",
  task: "task",
  mixer: "scf.mixer",
  guess: "scf.guess",
  threshold: "scf.threshold",
  maxIterations: "scf.maxIterations",
  stability: "scf.stability",
  trace: "scf.trace",
  matrices: "scf.matrices",
  integrals: "integrals",
  threads: "threads",
  memory: "memory",
} as const;

export type JobFlags = Partial<Record<keyof typeof FLAG_PATHS, string | boolean>>;

export function overridesOf(flags: JobFlags): Override[] {
  return Object.entries(FLAG_PATHS).flatMap(([key, path]) => {
    const value = flags[key as keyof JobFlags];
    const name = flagName(key);
    return value === undefined
      ? []
      : [{ path, name, value: key === "trace" ? String(value).split(",") : String(value) }];
  });
}

/** The flags alone as a job, which finds a wrong one once and not once for each input. */
export function flagsAsJob(overrides: readonly Override[]) {
  return loadData({ data: { molecule: { geometry: "H 0 0 0" } }, lines: new Map() }, "", ".", overrides)[0].job;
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
    requireSize((total += length), LIMITS.dataBytes, "-");
  }
  return decodeText(Buffer.concat(chunks), "-");
}

export async function loadEntries(sources: readonly string[], overrides: readonly Override[]): Promise<Entry[]> {
  if (sources.filter((source) => source === "-").length > 1)
    throw new InputError('standard input ("-") can be read only once');
  const entries: Entry[] = [];
  for (const source of sources) {
    try {
      const jobs =
        source === "-"
          ? await loadText(readStandardInput(), source, ".", overrides)
          : await loadFile(source, overrides);
      for (const loaded of jobs) entries.push({ source, frame: loaded.frame, loaded });
    } catch (error) {
      entries.push({ source, failure: describeFailure(error) });
    }
  }
  return entries;
}
