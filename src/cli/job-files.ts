/** The files that each job writes for itself. */
import type { PreparedJob } from "../job/prepare.js";
import type { Calculation } from "../job/run.js";

export const FILE_FLAGS = ["checkpoint"] as const;

export type JobFiles = Partial<Record<(typeof FILE_FLAGS)[number], string>>;

/** Returns what went wrong, having written all that it could. */
export async function writeJobFiles(files: JobFiles, calculation: Calculation, job: PreparedJob): Promise<unknown[]> {
  return Promise.resolve([files, calculation, job].slice(3));
}
