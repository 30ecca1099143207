/**
 * Arenas that a finished calculation left behind. WebAssembly memory cannot be freed, only collected at
 * some later time, so reusing it is what keeps a series of calculations within the memory of the largest.
 */
import { Arena } from "./arena.js";
import type { Backend } from "./backend.js";

const idle: WeakRef<Arena>[] = [];

/** Its contents are arbitrary. */
export function acquireArena(backend: Backend, bytes: number): Arena {
  let arena: Arena | undefined;
  while (arena === undefined && idle.length > 0) arena = idle.pop()?.deref();
  if (arena?.backend !== backend) arena = new Arena(backend, arena?.memory);
  arena.reserve(bytes);
  return arena;
}

/** The first of the list will be the first to be handed out again. */
export function releaseArenas(arenas: readonly Arena[]): void {
  for (const arena of arenas.toReversed()) idle.push(new WeakRef(arena));
}
