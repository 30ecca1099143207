/** The unit of work: two neighbouring pairs of a bucket as bras, against every ket up to themselves. */
import type { PairTable } from "./pair-table.js";

/** Bucket 0 holds the point charges. */
export const CHARGE_BUCKET = 0;
export const FIRST_PAIR_BUCKET = 1;

export interface BraTask {
  readonly bucket: number;
  /** The index in its bucket of the first lane's pair. */
  readonly first: number;
}

export function taskCount({ buckets }: PairTable): number {
  return buckets.slice(FIRST_PAIR_BUCKET).reduce((sum, { levels }) => sum + Math.ceil(levels.length / 2), 0);
}

/** Tasks run from the highest angular momentum down, so that the threads finish on the smallest. */
export function braTask({ buckets }: PairTable, task: number): BraTask {
  for (let bucket = buckets.length - 1; ; bucket--) {
    const vectors = Math.ceil(buckets[bucket].levels.length / 2);
    if (task < vectors) return { bucket, first: 2 * task };
    task -= vectors;
  }
}

/** How many kets of a bucket the task meets. */
export function ketCount({ buckets }: PairTable, { bucket, first }: BraTask, ketBucket: number): number {
  const size = buckets[ketBucket].levels.length;
  return ketBucket === bucket ? Math.min(size, first + 2) : size;
}
