/**
 * Accounts for the time that this thread spends on work that other threads could share. What remains of a job's time is
 * serial, and bounds the gain from more cores. Work counts as shared however many threads there are, so one thread is
 * enough to measure it.
 */
import { writeFileSync } from "node:fs";
import { isMainThread } from "node:worker_threads";

/** One round of tasks that may run side by side. All of them must end before the next round starts. */
export interface Round {
  readonly name: string;
  /** The most threads that the round would be given. It is absent if only the job's own count limits them. */
  readonly mostThreads?: number;
  /** The time of each task that the main thread ran, in the order in which they are handed out. */
  readonly milliseconds: number[];
}

let sharedMilliseconds = 0;

/** The seconds of shared work since this thread began. */
export const sharedSeconds = (): number => sharedMilliseconds / 1000;

/** Counts the time since `start`, which is a reading of `performance.now`, as shared. */
export function countAsShared(start: number): void {
  sharedMilliseconds += performance.now() - start;
}

/** If ROOTHAAN_TASK_TIMES names a file, the main thread's rounds are written to it as JSON when the process ends. */
const logFile = isMainThread ? process.env.ROOTHAAN_TASK_TIMES : undefined;
const rounds: Round[] = [];
if (logFile) {
  process.once("exit", () => writeFileSync(logFile, JSON.stringify({ totalMilliseconds: performance.now(), rounds })));
}

/** Starts a round in the log, and returns a function that runs and times its tasks. Without a log it returns `run`. */
export function timedTasks(name: string, run: (task: number) => void, mostThreads?: number): (task: number) => void {
  if (!logFile) return run;
  const milliseconds: number[] = [];
  rounds.push({ name, mostThreads, milliseconds });
  return (task) => {
    const start = performance.now();
    run(task);
    milliseconds.push(performance.now() - start);
  };
}
