/** How far a job is from using many cores, measured on one; and the largest job that the benchmark has. */
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Result } from "../src/index.js";
import { range, sum } from "../src/linalg/vector.js";
import type { Round } from "../src/platform/shared-time.js";
import { caseNamed, moleculePath } from "./cases.js";
import { measure } from "./measure.js";
import { ROOTHAAN, THREADS } from "./programs.js";

const THREAD_COUNTS = [2, 4, 8, 16, 32, 64];
// The replay charges these milliseconds for starting a worker, for sending it a pass, and for each round's end.
const WORKER_START = 3;
const MESSAGE = 0.03;
const ROUND_END = 0.01;

interface TaskLog {
  readonly totalMilliseconds: number;
  readonly rounds: readonly Round[];
}

/** The time until a round's last task ends, if each in turn goes to the thread that is free first. */
function replayRound({ milliseconds, mostThreads }: Round, threads: number): number {
  // Only the rounds of matrix operations have a limit of their own, and they need no messages.
  const delay = mostThreads === undefined ? MESSAGE : 0;
  const count = Math.min(threads, mostThreads ?? milliseconds.length + 1);
  // Each worker starts when it has its message, and the main thread when it has sent them all.
  const busyUntil = range(count).map((thread) => delay * Math.min(thread + 1, count - 1));
  for (const task of milliseconds) busyUntil[busyUntil.indexOf(Math.min(...busyUntil))] += task;
  return ROUND_END + Math.max(...busyUntil);
}

const workOf = (rounds: readonly Round[]): number => sum(rounds.map(({ milliseconds }) => sum(milliseconds)));

/** Predicts the whole process's milliseconds, on cores that do not slow each other down. */
function replay(serial: number, rounds: readonly Round[], threads: number): number {
  return serial + WORKER_START * (threads - 1) + sum(rounds.map((round) => replayRound(round, threads)));
}

/** Lists the kinds of round that lose the most time to imbalance on 64 threads. */
function describeImbalance({ rounds }: TaskLog): string {
  const threads = 64;
  const kinds = [...new Set(rounds.map(({ name }) => name))].map((name) => {
    const own = rounds.filter((round) => round.name === name);
    return { name, even: workOf(own) / threads, replayed: sum(own.map((round) => replayRound(round, threads))) };
  });
  kinds.sort((a, b) => b.replayed - b.even - (a.replayed - a.even));
  const texts = kinds.map(({ name, even, replayed }) => `${name} ${replayed.toFixed(0)} (${even.toFixed(0)})`);
  return texts.slice(0, 6).join(", ");
}

function runForResult(job: readonly string[], environment?: Record<string, string>) {
  const run = measure({ command: [...ROOTHAAN, ...job, "--json"], environment });
  if (run.output === undefined) throw new Error(`roothaan failed on ${job.join(" ")}`);
  return { ...run, result: JSON.parse(run.output) as Result };
}

function reportOnCores(name: string, basis: string, method: string): void {
  const job = [moleculePath(caseNamed(name)), "--basis", basis, "--method", method];
  const folder = mkdtempSync(join(tmpdir(), "roothaan-bench-"));
  const file = join(folder, "tasks.json");
  const { result } = runForResult([...job, "--threads", "1"], { ROOTHAAN_TASK_TIMES: file });
  const log = JSON.parse(readFileSync(file, "utf8")) as TaskLog;
  rmSync(folder, { recursive: true });

  const { total, serial = NaN } = result.timings;
  const startUp = log.totalMilliseconds / 1000 - total;
  const share = ((100 * serial) / total).toFixed(1);
  console.log(`${name}, ${method}/${basis}, ${result.basis.size} functions, ${result.plan.integrals}:`);
  console.log(`  ${total.toFixed(1)} s on one thread, ${serial.toFixed(2)} s or ${share}% of it serial`);
  console.log(`  start-up takes ${startUp.toFixed(2)} s more, which the prediction includes`);
  const plannedThreads = runForResult([...job, "--threads", "64", "--dry-run"]).result.plan.threads;
  const timeOn = (threads: number) => replay(1000 * (startUp + serial), log.rounds, Math.min(threads, plannedThreads));
  const speedUps = THREAD_COUNTS.map((threads) => {
    const speedUp = timeOn(1) / timeOn(threads);
    return `${speedUp.toFixed(1)} on ${threads}`;
  });
  console.log(`  predicted speed-up: ${speedUps.join(", ")}; of 64 threads the plan takes ${plannedThreads}`);
  console.log(`  ms on 64 threads, and if evenly shared: ${describeImbalance(log)}`);
}

export function coresAt400(): void {
  for (const method of ["b3lyp", "pbe"]) reportOnCores("adenine-thymine", "6-311G**", method);
}

export function coresAt900(): void {
  for (const method of ["b3lyp", "pbe"]) reportOnCores("imatinib", "6-311G**", method);
}

/** Runs 160 waters in PBE/def2-SVP within 6 GB. */
export function largeSystem(integrals: "auto" | "fitted"): void {
  const job = [moleculePath(caseNamed("scale-160")), "--basis", "def2-SVP", "--method", "pbe"];
  const limits = ["--integrals", integrals, "--memory", "6GB", "--threads", String(THREADS)];
  const { result, seconds, megabytes } = runForResult([...job, ...limits]);
  const { plan, scf, energy, timings } = result;
  console.log(`160 waters, PBE/def2-SVP, ${plan.integrals}: ${energy.total.toFixed(7)} in ${seconds.toFixed(0)} s`);
  console.log(`  ${scf.iterations.length} iterations, with a history of ${plan.frugalHistory ?? "the usual length"}`);
  console.log(`  planned ${(plan.memoryBytes / 1e6).toFixed(0)} MB, peak ${megabytes?.toFixed(0)} MB`);
  console.log(`  Fock builds ${timings.fockBuilds.toFixed(0)} s, solver ${timings.solver.toFixed(0)} s`);
}
