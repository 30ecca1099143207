/** Locks on the parts of a sum that threads share. They are held for microseconds, so a thread that waits keeps trying. */
import { ResourceError } from "../../errors.js";

/** After this many tries the holder has probably lost its processor, and the waiting thread sleeps between further ones. */
const TRIES_AWAKE = 2000;
const SLEEP_MILLISECONDS = 0.1;
/** A wait this long means that the holder has died. */
const PATIENCE_MILLISECONDS = 60_000;

export const createLocks = (count: number): Int32Array => new Int32Array(new SharedArrayBuffer(4 * count));

export function lock(locks: Int32Array, index: number): void {
  for (let tries = 0; Atomics.compareExchange(locks, index, 0, 1) !== 0; tries++) {
    if (tries < TRIES_AWAKE) continue;
    Atomics.wait(locks, index, 1, SLEEP_MILLISECONDS);
    if ((tries - TRIES_AWAKE) * SLEEP_MILLISECONDS > PATIENCE_MILLISECONDS)
      throw new ResourceError("a worker thread died while it added to a sum on the grid");
  }
}

export function unlock(locks: Int32Array, index: number): void {
  Atomics.store(locks, index, 0);
}
