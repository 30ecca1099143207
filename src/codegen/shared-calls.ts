/** Independent calls of one kernel, shared with whatever workers are idle. This is how matrices use more threads. */
import { ResourceError } from "../errors.js";
import { BOARD_CAPACITY, CallBoard, type CallRunner } from "../platform/call-board.js";
import { countAsShared, timedTasks } from "../platform/shared-time.js";
import { helpers } from "../platform/thread-pool.js";
import type { WasmMemory } from "../platform/webassembly.js";
import { Arena } from "./arena.js";
import type { SharedCode } from "./backend.js";
import { adoptBackend } from "./backends.js";
import type { Kernel, KernelArguments } from "./kernel.js";

/** Asks a worker to attend a board. A call there is the index of one of the kernels, and then its arguments. */
export interface Invitation {
  readonly board: Int32Array;
  readonly memory: WasmMemory;
  readonly code: SharedCode;
  readonly kernels: readonly { readonly name: string; readonly parameterCount: number }[];
}

/** A thread is worth waking for this many operations on vectors, which take some 20 µs. */
const WORK_PER_THREAD = 1e5;
/**
 * A call takes a fraction of a second, so a wait this long means that a worker has died. The caller has no other way to
 * learn of that, because it cannot return to its event loop.
 */
const PATIENCE_MILLISECONDS = 120_000;

/** Every kernel whose calls have been shared so far. */
const sharedKernels: Kernel[] = [];
/** The arena that each board's calls work on. */
const arenaOfBoard = new WeakMap<CallBoard, Arena>();

/**
 * Runs the calls, and returns when all are done. `work` is their total number of operations on vectors. `meanwhile` is
 * other work for this thread, which must not touch what the calls use.
 */
export function shareCalls<K extends Kernel>(
  arena: Arena,
  kernel: K,
  calls: readonly KernelArguments<K>[],
  work: number,
  meanwhile?: () => void,
): void {
  const call = arena.bind(kernel);
  const tasks = calls.length + (meanwhile === undefined ? 0 : 1);
  const mostThreads = Math.min(tasks, Math.floor(work / WORK_PER_THREAD));
  if (mostThreads < 2) {
    meanwhile?.();
    for (const named of calls) call(named);
    return;
  }

  const start = performance.now();
  if (helpers.count > 0) {
    runOnBoard(arena, kernel, calls, Math.min(helpers.count, mostThreads - 1), meanwhile);
  } else {
    const firstCall = tasks - calls.length;
    const runTask = (task: number) => (task < firstCall ? meanwhile?.() : call(calls[task - firstCall]));
    const run = timedTasks(kernel.name, runTask, mostThreads);
    for (let task = 0; task < tasks; task++) run(task);
  }
  countAsShared(start);
}

function runOnBoard<K extends Kernel>(
  arena: Arena,
  kernel: K,
  calls: readonly KernelArguments<K>[],
  workers: number,
  meanwhile?: () => void,
): void {
  const board = boardFor(arena, kernel, workers);
  const kernelIndex = sharedKernels.indexOf(kernel);
  const names: readonly K["parameters"][number][] = kernel.parameters;
  const call = arena.bindPrepared(kernel.name);
  for (let first = 0; first < calls.length; first += BOARD_CAPACITY) {
    board.post(Math.min(BOARD_CAPACITY, calls.length - first), workers, (index, integers, at) => {
      integers[at] = kernelIndex;
      for (let k = 0; k < names.length; k++) integers[at + 1 + k] = calls[first + index][names[k]];
    });
    try {
      if (first === 0) meanwhile?.();
    } finally {
      // No worker may still be writing when an error reaches the caller.
      finishCalls(board, (integers, at) => call(...argumentsAt(integers, at, names.length)));
    }
  }
}

function finishCalls(board: CallBoard, run: CallRunner): void {
  board.work(run);
  if (!board.waitUntilFinished(PATIENCE_MILLISECONDS))
    throw new ResourceError("a worker thread died during a matrix operation");
}

function argumentsAt(integers: Int32Array, at: number, count: number): number[] {
  const values: number[] = [];
  for (let k = 1; k <= count; k++) values.push(integers[at + k]);
  return values;
}

/** Returns a board to which that many workers have been invited, for this arena and with this kernel. */
function boardFor(arena: Arena, kernel: Kernel, workers: number): CallBoard {
  if (!sharedKernels.includes(kernel)) {
    sharedKernels.push(kernel);
    helpers.dismiss();
  }
  if (!helpers.board?.isOpen || arenaOfBoard.get(helpers.board) !== arena) helpers.dismiss();
  const board = helpers.invite(workers, ({ state }): Invitation => {
    const kernels = sharedKernels.map(({ name, parameters }) => ({ name, parameterCount: parameters.length }));
    return { board: state, memory: arena.memory, code: arena.backend.prepare(sharedKernels), kernels };
  });
  arenaOfBoard.set(board, arena);
  return board;
}

/** A worker runs this when it is invited, and returns when the board is closed. */
export function acceptInvitation({ board: state, memory, code, kernels }: Invitation): void {
  const board = new CallBoard(state);
  const backend = adoptBackend(code);
  if (!board.isOpen) return;
  const arena = new Arena(backend, memory);
  const functions = kernels.map(({ name }) => arena.bindPrepared(name));
  board.attend((integers, at) => {
    const index = integers[at];
    functions[index](...argumentsAt(integers, at, kernels[index].parameterCount));
  });
}
