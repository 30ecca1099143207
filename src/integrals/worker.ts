/** The entry point of a worker thread. */
import { Arena } from "../codegen/arena.js";
import { adoptBackend } from "../codegen/backends.js";
import { helpWithCalls, type SharedCalls } from "../codegen/shared-calls.js";
import { TaskQueue } from "../platform/task-queue.js";
import { onMessageFromParent, type WorkerMessage } from "../platform/thread-pool.js";
import { type GridSetup, GridWork } from "./grid/tasks.js";
import { type TensorSetup, TensorWork } from "./tensor/work.js";
import { type IntegralSetup, ThreadWork } from "./thread-work.js";

let current: { work: { tasksOf(pass: object): (task: number) => void }; thread: number } | undefined;

onMessageFromParent((message: WorkerMessage<IntegralSetup | TensorSetup | GridSetup, object> | SharedCalls) => {
  if ("calls" in message) return helpWithCalls(message);
  if ("setup" in message) {
    const { setup, thread } = message;
    const arenas = setup.memories.map((memory) => new Arena(adoptBackend(setup.code), memory));
    current = {
      work:
        "grid" in setup
          ? new GridWork(setup.grid, arenas[0], thread)
          : "tensor" in setup
            ? new TensorWork(setup, arenas, thread)
            : new ThreadWork(setup, arenas, thread),
      thread,
    };
    return;
  }
  if (current === undefined) throw new Error("a pass came before its setup");
  const queue = new TaskQueue(message.queue);
  const run = current.work.tasksOf(message.pass);
  while (queue.runNext(current.thread, run));
});
