/**
 * Arenas that a finished calculation left behind. WebAssembly memory cannot be freed, only collected at
 * some later time, so reusing it is what keeps a series of calculations within the memory of the largest.
 */
import { Arena } from "./arena.js";
import type { Backend } from "./backend.js";

let idle: WeakRef<Arena>[] = [];
/** Keeps an idle arena within reach for as long as anything, such as a pool of workers, holds on to its memory. */
const arenaOfMemory = new WeakMap<object, Arena>();

/** Returns the idle arena that is nearest in size, or a new one if there is none. Its contents are arbitrary. */
export function acquireArena(backend: Backend, bytes: number): Arena {
  const misfit = ({ doubles }: Arena) => Math.abs(Math.log(doubles.byteLength / bytes));
  const alive = idle.flatMap((reference) => reference.deref() ?? []).sort((a, b) => misfit(a) - misfit(b));
  let arena = alive.shift();
  idle = alive.map((other) => new WeakRef(other));
  if (arena?.backend !== backend) arena = new Arena(backend, arena?.memory);
  arena.reserve(bytes);
  return arena;
}

export function releaseArenas(arenas: readonly Arena[]): void {
  for (const arena of arenas) arenaOfMemory.set(arena.memory, arena);
  idle.push(...arenas.map((arena) => new WeakRef(arena)));
}
