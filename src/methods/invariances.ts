/** Which motions of the whole molecule leave a job's energy as it is. The terms say which ones they break. */
import type { Invariances } from "../molecule/surface.js";
import type { ScfJob } from "./scf-job.js";
import { termsOf } from "./terms/index.js";

export type { Invariances };

export function invariancesOf(job: ScfJob): Invariances {
  const broken = termsOf(job).flatMap((term) => term.breaks?.(job) ?? []);
  return { translation: !broken.includes("translation"), rotation: !broken.includes("rotation") };
}
