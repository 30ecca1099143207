/** The entry point of a worker thread. */
import { Arena } from "../codegen/arena.js";
import { adoptBackend } from "../codegen/backends.js";
import { helpWithCalls, type SharedCalls } from "../codegen/shared-calls.js";
import { TaskQueue } from "../platform/task-queue.js";
import type { WorkerMessage } from "../platform/thread-pool.js";
import { onMessageFromParent } from "../platform/thread-pool.js";
import { type IntegralPass, type IntegralSetup, ThreadWork } from "./thread-work.js";

let current: { work: ThreadWork; thread: number } | undefined;

onMessageFromParent((message: WorkerMessage<IntegralSetup, IntegralPass> | SharedCalls) => {
  if ("calls" in message) return helpWithCalls(message);
  if ("setup" in message) {
    const { setup, thread } = message;
    const arenas = setup.memories.map((memory) => new Arena(adoptBackend(setup.code), memory));
    current = { work: new ThreadWork(setup, arenas, thread), thread };
    return;
  }
  if (current === undefined) throw new Error("a pass came before its setup");
  const queue = new TaskQueue(message.queue);
  const run = current.work.tasksOf(message.pass);
  while (queue.runNext(current.thread, run));
});
