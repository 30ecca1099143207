/** The entry point of a worker thread. */
import { Arena } from "../codegen/arena.js";
import { adoptBackend } from "../codegen/backends.js";
import { acceptInvitation, type Invitation } from "../codegen/shared-calls.js";
import { TaskQueue } from "../platform/task-queue.js";
import { onMessageFromParent, type WorkerMessage } from "../platform/thread-pool.js";
import { type CoulombSetup, CoulombWork } from "./coulomb/work.js";
import { type GridSetup, GridWork } from "./grid/work.js";
import { type TensorSetup, TensorWork } from "./tensor/work.js";
import { type IntegralSetup, ThreadWork } from "./thread-work.js";

type Setup = IntegralSetup | TensorSetup | GridSetup | CoulombSetup;

interface Work {
  tasksOf(pass: object): (task: number) => void;
}

function workFor(setup: Setup, thread: number): Work {
  const arenas = setup.memories.map((memory) => new Arena(adoptBackend(setup.code), memory));
  if ("grid" in setup) return new GridWork(setup.grid, arenas[0], thread);
  if ("coulomb" in setup) return new CoulombWork(setup.coulomb, arenas[0], thread);
  if ("tensor" in setup) return new TensorWork(setup, arenas, thread);
  return new ThreadWork(setup, arenas, thread);
}

/** The setups that the pool has sent, by their places. */
const kept = new Map<number, { work: Work; thread: number }>();

onMessageFromParent((message: WorkerMessage<Setup, object> | Invitation) => {
  if ("board" in message) {
    acceptInvitation(message);
    return;
  }
  if ("setup" in message) {
    const { setup, place, thread } = message;
    kept.set(place, { work: workFor(setup, thread), thread });
    return;
  }
  const entry = kept.get(message.place);
  if (entry === undefined) throw new Error("a pass came before its setup");
  const queue = new TaskQueue(message.queue);
  const run = entry.work.tasksOf(message.pass);
  while (queue.runNext(entry.thread, run));
});
