/** Worker threads that share a queue of tasks with the main thread. */
import { parentPort, type Worker } from "node:worker_threads";
import { messageOf, ResourceError } from "../errors.js";
import { CallBoard } from "./call-board.js";
import { turnEventLoop } from "./event-loop.js";
import { countAsShared, timedTasks } from "./shared-time.js";
import { takeWorker } from "./spare-worker.js";
import { TaskQueue } from "./task-queue.js";

/** What a worker is sent: data to keep in one of its places, or a pass to work through a queue with the data there. */
export type WorkerMessage<Setup, Pass> =
  { setup: Setup; place: number; thread: number } | { pass: Pass; place: number; queue: Int32Array };

/** Workers keep this many setups, since an SCF turns between its exact integrals, its fit and two grids. */
const KEPT_SETUPS = 4;

/** The main thread returns to its event loop this often, to notice signals and the death of a worker. */
const SLICE_MILLISECONDS = 50;

/** The workers of every open pool. Between passes they attend a board, for work too short to be set up as a pass. */
class Helpers {
  board: CallBoard | undefined;
  private workers: Worker[] = [];
  private invited = 0;

  get count(): number {
    return this.workers.length;
  }

  add(worker: Worker): void {
    this.workers.push(worker);
  }

  remove(leaving: readonly Worker[]): void {
    this.dismiss();
    this.workers = this.workers.filter((worker) => !leaving.includes(worker));
  }

  /** Returns the board, once at least `count` workers have been sent the invitation to it. */
  invite(count: number, invitationTo: (board: CallBoard) => object): CallBoard {
    this.board ??= new CallBoard();
    if (count > this.invited) {
      const invitation = invitationTo(this.board);
      for (const worker of this.workers.slice(this.invited, count)) worker.postMessage(invitation);
      this.invited = count;
    }
    return this.board;
  }

  /** Closes the board. Until then, the workers at it read no messages. */
  dismiss(): void {
    this.board?.close();
    this.board = undefined;
    this.invited = 0;
  }
}

export const helpers = new Helpers();

/** A setup that workers hold, in the place with this number. */
interface KeptSetup<Setup> {
  readonly setup: Setup;
  readonly place: number;
  workersSetUp: number;
}

export function onMessageFromParent<Message>(receive: (message: Message) => void): void {
  parentPort?.on("message", receive);
}

/**
 * Runs numbered tasks on the main thread and on workers together. `post` sends the workers a pass and a shared queue,
 * and `finish` makes the main thread work through that queue too. A `Setup` is large and lasts, so it is sent only
 * once. A `Pass` is small, and says what this round's tasks are.
 */
export class ThreadPool<Setup, Pass extends { readonly kind: string }> {
  private readonly workers: Worker[] = [];
  private failure: ResourceError | undefined;
  /** The one that was used last comes last. */
  private kept: KeptSetup<Setup>[] = [];
  private readonly passNames = new WeakMap<TaskQueue, string>();

  constructor(
    private readonly signal?: AbortSignal,
    private readonly script?: URL,
  ) {}

  /** Starts workers until there are this many threads, counting the main one. Does not wait for them. */
  start(threads: number): void {
    while (this.workers.length + 1 < threads) {
      const worker = takeWorker(this.script);
      const fail = (cause: string) => {
        this.failure ??= new ResourceError(`a worker thread died: ${cause}`);
      };
      worker.on("error", (error) => fail(messageOf(error)));
      worker.on("exit", (code) => fail(`it exited with code ${code}`));
      this.workers.push(worker);
      helpers.add(worker);
    }
  }

  /** Sets the workers going on some tasks. Each joins in when it is ready. */
  post(job: { setup: Setup; pass: Pass; tasks: number; threads: number }): TaskQueue {
    const { setup, pass, tasks, threads } = job;
    this.start(threads);
    const queue = TaskQueue.create(tasks, threads);
    this.passNames.set(queue, pass.kind);
    if (threads === 1) return queue;

    helpers.dismiss();
    const kept = this.keep(setup);
    const { place } = kept;
    const workers = Math.min(threads - 1, tasks);
    this.workers.slice(0, workers).forEach((worker, index) => {
      const send = (message: WorkerMessage<Setup, Pass>) => worker.postMessage(message);
      if (index >= kept.workersSetUp) send({ setup, place, thread: index + 1 });
      send({ pass, place, queue: queue.state });
    });
    kept.workersSetUp = Math.max(kept.workersSetUp, workers);
    return queue;
  }

  /** Finds a setup's place. A new one takes a free place, or else that of the one that has gone unused the longest. */
  private keep(setup: Setup): KeptSetup<Setup> {
    const place = this.kept.length < KEPT_SETUPS ? this.kept.length : this.kept[0].place;
    const entry = this.kept.find((each) => each.setup === setup) ?? { setup, place, workersSetUp: 0 };
    this.kept = [...this.kept.filter((each) => each.place !== entry.place), entry];
    return entry;
  }

  /** Runs here whatever tasks the workers have not taken, and returns when all are done. */
  async finish(queue: TaskQueue, runHere: (task: number) => void): Promise<void> {
    const start = performance.now();
    const run = timedTasks(this.passNames.get(queue) ?? "pass", runHere);
    try {
      for (let finished = false; !finished;) {
        const sliceEnd = performance.now() + SLICE_MILLISECONDS;
        let more = true;
        while (more && performance.now() < sliceEnd) more = queue.runNext(0, run);
        finished = !more && queue.waitUntilFinished(SLICE_MILLISECONDS);
        await turnEventLoop();
        if (this.failure !== undefined) throw this.failure;
        this.signal?.throwIfAborted();
      }
      countAsShared(start);
    } catch (error) {
      queue.cancel();
      // No worker may still be writing once the caller lets go of the memory.
      await this.close();
      throw error;
    }
  }

  async close(): Promise<void> {
    helpers.remove(this.workers);
    await Promise.all(this.workers.splice(0).map((worker) => worker.terminate()));
    this.kept = [];
    this.failure = undefined;
  }
}
