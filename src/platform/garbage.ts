/** Bounds the memory of large arrays that are no longer in use. V8 by itself lets gigabytes of them wait. */
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

/** Under the bound, garbage is collected before the arrays made since the last collection would exceed this. */
export const GARBAGE_BYTES = 100e6;

let collect: (() => void) | undefined;
let boundingJobs = 0;
let bytesSinceCollection = 0;

function findCollector(): () => void {
  // V8 gives the collector only to a context that is made while the flag is set.
  setFlagsFromString("--expose-gc");
  const collector = runInNewContext("gc") as () => void;
  if (globalThis.gc === undefined) setFlagsFromString("--no-expose-gc");
  return collector;
}

/** Bounds the garbage until the returned function is called. */
export function boundGarbage(): () => void {
  collect ??= findCollector();
  boundingJobs++;
  return () => {
    boundingJobs--;
  };
}

/** Call this before making an array of this size. */
export function makeRoomFor(bytes: number): void {
  if (boundingJobs === 0) return;
  bytesSinceCollection += bytes;
  if (bytesSinceCollection <= GARBAGE_BYTES) return;
  collect?.();
  bytesSinceCollection = bytes;
}
