/** The unit of work: neighbouring pairs of a bucket as bras, one to a lane, against every ket up to themselves. */
import { Pair } from "../kernels/records.js";
import { canBeBra, type PairTable } from "./pair-table.js";

/** Bucket 0 holds the point charges. */
export const CHARGE_BUCKET = 0;
export const FIRST_PAIR_BUCKET = 1;

export interface BraTask {
  readonly bucket: number;
  /** The index in its bucket of the first lane's pair. */
  readonly first: number;
  /** The lanes that have a pair. */
  readonly count: number;
}

export function taskCount({ buckets, target }: PairTable): number {
  const bras = buckets.slice(FIRST_PAIR_BUCKET).filter(canBeBra);
  return bras.reduce((sum, { levels }) => sum + Math.ceil(levels.length / target.lanes), 0);
}

/** Tasks run from the highest angular momentum down, so that the threads finish on the smallest. */
export function braTask({ buckets, target: { lanes } }: PairTable, task: number): BraTask {
  for (let bucket = buckets.length - 1; ; bucket--) {
    const { length } = buckets[bucket].levels;
    if (task * lanes < length) return { bucket, first: lanes * task, count: Math.min(lanes, length - lanes * task) };
    task -= Math.ceil(length / lanes);
  }
}

/** How many kets of a bucket the task meets. */
export function ketCount({ buckets }: PairTable, { bucket, first, count }: BraTask, ketBucket: number): number {
  return ketBucket === bucket ? first + count : buckets[ketBucket].levels.length;
}
/** The address of the first lane's pair. */
export function firstRecord({ buckets }: PairTable, { bucket, first }: BraTask): number {
  return buckets[bucket].address + first * Pair.bytes;
}
