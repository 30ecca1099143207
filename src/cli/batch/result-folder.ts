/** The files of `--output-dir`, and how `--skip-done` knows that one is still the answer to its job. */
import { createHash, type Hash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import type { PreparedJob } from "../../job/resolve/prepare.js";
import { checkpointFileOf } from "../../job/resolve/start.js";
import type { JobOutput, Result } from "../../job/result/result.js";
import type { Job } from "../../job/schema/job.js";

const digest = (text: string): string => createHash("sha256").update(text).digest("hex");

/** Feeds any plain data to a hash, with keys in order, and typed arrays as their bytes. */
function feed(hash: Hash, value: unknown): void {
  if (ArrayBuffer.isView(value))
    hash.update(`${value.byteLength}:`).update(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
  else if (value instanceof Map || value instanceof Set) feed(hash, [...value]);
  else if (typeof value !== "object" || value === null) hash.update(JSON.stringify(value) ?? "");
  else {
    hash.update("{");
    for (const [key, item] of Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) {
      // The place of an atom in its file is kept only for messages.
      if (item === undefined || key === "location") continue;
      hash.update(`${JSON.stringify(key)}:`);
      feed(hash, item);
    }
    hash.update("}");
  }
}

const withoutMachine = (job: Job) => ({
  ...job,
  threads: undefined,
  memory: undefined,
  integrals: undefined,
  backend: undefined,
  launcher: undefined,
});

/**
 * What a result's `fingerprint` may be if it answers this job; a new result gets the first. That one covers the whole
 * resolved job, less the parts named here, so that whatever is added to a job counts unless it is left out on purpose.
 */
export function fingerprintsOf(job: PreparedJob, checkpoint?: string): string[] {
  const { loaded, input, start } = job;
  const guess = checkpointFileOf(loaded);
  // A job that continues its own checkpoint would never be found unchanged.
  const continues = guess !== undefined && checkpoint !== undefined && resolve(guess) === resolve(checkpoint);
  const hash = createHash("sha256");
  feed(hash, {
    ...job,
    input: withoutMachine(input),
    start: continues ? undefined : start,
    loaded: {
      ...loaded,
      source: undefined,
      frame: undefined,
      directory: undefined,
      lines: undefined,
      overridden: undefined,
      job: undefined,
      geometry: undefined,
      product: undefined,
      supplied: undefined,
    },
    resources: undefined,
    warnings: undefined,
    screening: job.screening && fingerprintsOf(job.screening)[0],
    refinement: job.refinement && fingerprintsOf(job.refinement)[0],
    ...methodAsReleased(job),
  });
  return [hash.digest("hex"), ...firstReleaseFingerprint(job)];
}

/** The method's settings under the names with which version 0.2.0 hashed them, so that its results still count as done. */
function methodAsReleased({ reference, dft, dispersion, mp2, shortCuts }: PreparedJob) {
  // What is left out here follows from the method's name, which is hashed as a part of the input.
  return {
    reference: undefined,
    dispersion: undefined,
    shortCuts: undefined,
    method: reference,
    dft: dft && { ...dft, hasDispersion: dispersion !== undefined },
    mp2: mp2 && { frozenCore: mp2.frozenCore.count, basis: mp2.basis },
    mayTakeShortCuts: shortCuts !== undefined,
  };
}

/** Version 0.1.0 hashed less. Its results are accepted for the jobs that hold nothing more. */
function firstReleaseFingerprint({ input, system: { molecule, basis }, loaded, start }: PreparedJob): string[] {
  if (
    basis.combination !== undefined ||
    "checkpoint" in start ||
    loaded.scanned !== undefined ||
    loaded.supplied !== undefined
  )
    return [];
  return [
    digest(JSON.stringify([withoutMachine(input), molecule.atoms.map(({ position }) => position), basis.shells, null])),
  ];
}

function readOutput(path: string): Partial<JobOutput> | undefined {
  try {
    const stored = JSON.parse(readFileSync(path, "utf8")) as Partial<JobOutput> & { extras?: { roothaan?: JobOutput } };
    // A QCSchema answer carries our own result within it.
    return stored.extras?.roothaan ?? stored;
  } catch {
    // A missing or damaged file only means that the job is not done.
    return undefined;
  }
}

/** The job's file, and the finished result in it if that answers the job as it is now. */
export function findResultFile(
  folder: string,
  name: string,
  source: string,
  fingerprints: readonly string[] = [],
): { path: string; done?: Result } {
  const inspect = (path: string) => {
    const output = readOutput(path);
    const same = fingerprints.includes((output as Partial<Result> | undefined)?.fingerprint ?? "");
    const finished = output?.status === "converged" || output?.status === "not-judged";
    const foreign = !same && typeof output?.source === "string" && resolve(output.source) !== resolve(source);
    return { path, done: same && finished ? (output as Result) : undefined, foreign };
  };
  // Another call may have left the result of another input that has the same base name.
  const first = inspect(join(folder, `${name}.json`));
  return first.foreign ? inspect(join(folder, `${name}-${digest(resolve(source)).slice(0, 8)}.json`)) : first;
}
