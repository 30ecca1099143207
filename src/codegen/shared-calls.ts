/** Independent calls of one kernel, shared with whatever workers are idle. This is how matrices use more threads. */
import { ResourceError } from "../errors.js";
import { TaskQueue } from "../platform/task-queue.js";
import { helpers } from "../platform/thread-pool.js";
import type { WasmMemory } from "../platform/webassembly.js";
import { Arena } from "./arena.js";
import type { SharedCode } from "./backend.js";
import { adoptBackend } from "./backends.js";
import type { Kernel } from "./kernel.js";

export interface SharedCalls {
  readonly memory: WasmMemory;
  readonly code: SharedCode;
  readonly kernel: string;
  /** The parameters of each call. */
  readonly calls: readonly (readonly number[])[];
  readonly queue: Int32Array;
}

/** Waking a worker takes about as long as this many multiply-adds. */
const WORK_PER_HELPER = 3e6;
/** A call takes a fraction of a second. The caller cannot return to its event loop to hear of a worker's death. */
const PATIENCE_SECONDS = 60;

/** Returns when all calls are done. `work` is their number of multiply-adds. There must be only one such memory. */
export function shareCalls(arena: Arena, kernel: Kernel, calls: readonly (readonly number[])[], work: number): void {
  const call = arena.bind(kernel);
  const count = Math.min(helpers.size, calls.length - 1, Math.floor(work / WORK_PER_HELPER));
  if (count <= 0) return calls.forEach((parameters) => call(...parameters));

  const queue = TaskQueue.create(calls.length, 1);
  const message = {
    memory: arena.memory,
    code: arena.backend.prepare([kernel]),
    kernel: kernel.name,
    calls,
    queue: queue.state,
  };
  for (const helper of [...helpers].slice(0, count)) helper.postMessage(message);
  while (queue.runNext(0, (task) => call(...calls[task])));
  for (let waits = 0; !queue.waitUntilFinished(1000); waits++) {
    if (waits > PATIENCE_SECONDS + count) throw new ResourceError("a worker thread died during a matrix operation");
  }
}

let helperArena: Arena | undefined;

/** A worker's side. */
export function helpWithCalls({ memory, code, kernel, calls, queue: state }: SharedCalls): void {
  const backend = adoptBackend(code);
  if (helperArena?.backend !== backend) helperArena = new Arena(backend, memory);
  const call = helperArena.bindPrepared(kernel);
  const queue = new TaskQueue(state);
  while (queue.runNext(0, (task) => call(...calls[task])));
}
