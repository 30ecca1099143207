/** The files of `--output-dir`, and how `--skip-done` knows that one is still the answer to its job. */
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import type { PreparedJob } from "../job/prepare.js";
import type { JobOutput, Result } from "../job/result.js";

const digest = (text: string): string => createHash("sha256").update(text).digest("hex");

/** Covers all that decides the result, the numbers of a basis file included, and not the share of the machine. */
export function fingerprintOf({ input, system, loaded }: PreparedJob): string {
  const decisive = { ...input, threads: undefined, memory: undefined, integrals: undefined };
  return digest(
    JSON.stringify([
      decisive,
      system.molecule.atoms.map(({ position }) => position),
      system.basis.shells,
      loaded.supplied,
    ]),
  );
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
  fingerprint?: string,
): { path: string; done?: Result } {
  const inspect = (path: string) => {
    const output = readOutput(path);
    const same = fingerprint !== undefined && (output as Partial<Result> | undefined)?.fingerprint === fingerprint;
    const finished = output?.status === "converged" || output?.status === "not-judged";
    const foreign = !same && typeof output?.source === "string" && resolve(output.source) !== resolve(source);
    return { path, done: same && finished ? (output as Result) : undefined, foreign };
  };
  // Another call may have left the result of another input that has the same base name.
  const first = inspect(join(folder, `${name}.json`));
  return first.foreign ? inspect(join(folder, `${name}-${digest(resolve(source)).slice(0, 8)}.json`)) : first;
}
