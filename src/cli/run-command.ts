/** `roothaan run`: runs the jobs and delivers each result, in input order, wherever the flags send it. */
import type { BackendChoice } from "../codegen/backend.js";
import type { JobEvent } from "../job/context.js";
import { resourcesOf } from "../job/resolve/prepare.js";
import { answerAtomicInput } from "../job/result/qcschema-reply.js";
import { delayOptimization } from "../platform/optimization.js";
import { BUILD_ADVICE, selectBackend, usableInstructionSets } from "../methods/native/selection.js";
import { OutputStream } from "../platform/output-stream.js";
import { writeFileAtomically } from "../platform/write-file.js";
import { CollectedOutput } from "./batch/collected-output.js";
import type { Listener, Transcript } from "./batch/execute.js";
import { type BatchPlan, planBatch, type RunFlags, shardFilter } from "./batch/plan.js";
import { type BatchObserver, runBatch } from "./batch/scheduler.js";
import { combinedExitCode, describeFailure, EXIT } from "./exit-codes.js";
import { flagsAsJob, loadEntries, overridesOf } from "./inputs.js";
import { Progress } from "./progress.js";
import { exitOnSignal } from "./signals.js";
import { fixed } from "./tables/layout.js";
import { plural, sourceName } from "./tables/sections.js";
import { CSV_HEADER, summarize, summaryCsv, type SummaryRow, summaryTable } from "./tables/summary.js";
import type { Terminal } from "./terminal.js";

/** The files that hold all jobs are rewritten this often, so that even a killed process leaves most results. */
const SAVE_INTERVAL_MILLISECONDS = 5000;

/** A job's bar stops short of its end while the job is running, since its progress is only an estimate. */
const ALMOST_DONE = 0.99;

export async function runCommand(sources: readonly string[], flags: RunFlags, terminal: Terminal): Promise<number> {
  const overrides = overridesOf(flags);
  if (sources.length > 1) flagsAsJob(overrides);
  const entries = await loadEntries(sources, overrides, shardFilter(flags.shard));
  const plan = await planBatch(entries, flags, terminal);
  terminal.outlivesReader = plan.writesFiles;
  const progress = await Progress.open(terminal, plan.printLevel !== 0 && !flags.dryRun);
  const delivery = new Delivery(
    plan,
    terminal,
    progress,
    entries.length > 1,
    overrides.map(({ path }) => path),
  );
  exitOnSignal((signal) => {
    progress.update(0, "");
    delivery.closeTargets();
    terminal.error(
      `stopped by ${signal}, with ${delivery.finishedCount} of ${plural(plan.jobs.length, "job")} finished`,
    );
  });
  const machine = resourcesOf(plan.jobs.length > 1 ? flagsAsJob(overrides) : { threads: 1, memory: "1TB" });
  await runBatch(
    plan.jobs.map(({ item }) => item),
    machine,
    delivery,
  );
  progress.update(0, "");
  return delivery.close();
}

interface Finished extends Omit<Transcript, "output"> {
  readonly json: string;
  readonly summary: SummaryRow;
}

/**
 * Takes each job's outcome as it finishes, and passes it on: at once to its own file, and in input order to the
 * terminal and the collected outputs.
 */
class Delivery implements BatchObserver {
  finishedCount = 0;
  private readonly done: (Finished | undefined)[] = [];
  private readonly writeFailures: number[] = [];
  private readonly targets: { output: CollectedOutput; pieceOf: (job: Finished) => string }[] = [];
  /**
   * The streams that every job writes to. They are held open, so that a reader does not take the end of one job for the
   * end of the batch.
   */
  private readonly jobStreams: OutputStream[];
  private printed = 0;
  private hasAdvised = false;
  private lastSave = performance.now();

  constructor(
    private readonly plan: BatchPlan,
    private readonly terminal: Terminal,
    private readonly progress: Progress,
    private readonly isBatch: boolean,
    private readonly overridden: readonly string[],
  ) {
    if (plan.output !== undefined)
      this.targets.push({ output: new CollectedOutput(plan.output), pieceOf: ({ json }) => json });
    if (plan.csv !== undefined)
      this.targets.push({
        output: new CollectedOutput(plan.csv, CSV_HEADER),
        pieceOf: ({ summary }) => summaryCsv(summary),
      });
    const streams = new Set(plan.jobs.flatMap(({ item }) => ("files" in item ? (item.files.streams ?? []) : [])));
    this.jobStreams = isBatch ? [...streams].map((path) => OutputStream.open(path)) : [];
  }

  listenerFor(index: number): Listener {
    const { item } = this.plan.jobs[index];
    const job = "job" in item ? item.job : undefined;
    const threshold = typeof job?.scf.threshold === "number" ? job.scf.threshold : 1e-9;
    return {
      print: (text) => this.terminal.out(text),
      warn: (message) => this.warn(job?.loaded ?? { source: "" }, message),
      event: (event: JobEvent) => {
        if (event.type === "start") {
          delayOptimization();
          this.showProgress(0, "starting");
        }
        if (job !== undefined) this.adviseOfNative(job.resources.backend);
        if (event.type === "hessian")
          this.showProgress(Math.min(ALMOST_DONE, event.done / (event.total || 1)), "Hessian");
        if (event.type === "analytic-hessian") this.showProgress(Math.min(ALMOST_DONE, event.fraction), "Hessian");
        if (event.type !== "iteration") return;
        // The energy's change falls by about a constant factor in each iteration.
        const change = Math.abs(event.iteration.energyChange ?? 1);
        this.showProgress(Math.min(ALMOST_DONE, Math.max(0, Math.log(change) / Math.log(threshold))), "SCF");
      },
    };
  }

  finished(index: number, { output, ...rest }: Transcript): void {
    const { resultFile, fingerprint, atomicInput } = this.plan.jobs[index];
    const stamped = output.status === "error" || fingerprint === undefined ? output : { ...output, fingerprint };
    const isInputError = rest.exitCode === EXIT.input;
    const answer = atomicInput ? answerAtomicInput(atomicInput, stamped, isInputError, this.overridden) : stamped;
    const json = `${JSON.stringify(answer)}\n`;
    if (resultFile !== undefined) this.attempt(() => writeFileAtomically(resultFile, json));
    const finished = { ...rest, json, summary: summarize(output) };
    this.done[index] = finished;
    this.finishedCount++;
    for (let job = this.done[this.printed]; job !== undefined; job = this.done[this.printed]) {
      this.print(job, this.printed);
      this.printed++;
    }
    for (const { output: target, pieceOf } of this.targets) this.attempt(() => target.add(index, pieceOf(finished)));
    if (performance.now() - this.lastSave > SAVE_INTERVAL_MILLISECONDS) {
      for (const { output: target } of this.targets) this.attempt(() => target.save());
      this.lastSave = performance.now();
    }
    this.showProgress(0, "");
  }

  /** Completes the files and streams that hold all finished jobs. */
  closeTargets(): void {
    for (const stream of this.jobStreams.splice(0)) stream.close();
    // With nothing to put in its place, an earlier file is better than an empty one.
    if (this.finishedCount === 0 && this.plan.jobs.length > 0) return;
    for (const { output } of this.targets.splice(0)) this.attempt(() => output.close());
  }

  /** Returns the exit code. */
  close(): number {
    this.closeTargets();
    const finished = this.done.filter((job) => job !== undefined);
    if (this.isBatch && (this.plan.printLevel ?? 0) > 0) {
      const skipped = this.plan.jobs.filter((job) => job.skipped).length;
      const troubled = finished.filter(({ exitCode }) => exitCode !== 0).length;
      const tally = `${plural(finished.length, "job")}: ${troubled} failed or not converged, ${skipped} already done`;
      this.terminal.out(["Summary", ...summaryTable(finished.map(({ summary }) => summary)), tally, ""].join("\n"));
    }
    return combinedExitCode([...this.writeFailures, ...finished.map(({ exitCode }) => exitCode)]);
  }

  private print({ text = "", warnings = [], errors, json, summary }: Finished, index: number): void {
    for (const message of warnings) this.warn(summary, message);
    for (const message of errors) {
      const named = message.startsWith(summary.source) && summary.frame === undefined;
      this.terminal.error(this.isBatch && !named ? `${sourceName(summary)}: ${message}` : message);
    }
    const { printLevel } = this.plan;
    // At level 0 a batch prints one line for each job, so that lines and inputs stay paired.
    const isSilent = this.isBatch && (summary.status === "error" || this.plan.jobs[index].skipped);
    const filler = printLevel === 0 && isSilent ? `${fixed(summary.energy ?? NaN, 10)}\n` : "";
    this.terminal.out(printLevel === undefined ? json : text + filler);
  }

  private warn(job: { source: string; frame?: number }, message: string): void {
    this.terminal.warn(this.isBatch ? `${sourceName(job)}: ${message}` : message);
  }

  private adviseOfNative(choice: BackendChoice): void {
    if (this.hasAdvised || choice !== "auto") return;
    this.hasAdvised = true;
    const { backend, warning } = selectBackend(choice);
    if (backend.name === "native" || warning !== undefined || usableInstructionSets().length === 0) return;
    this.terminal.note(
      `note: running on WebAssembly, since the faster native kernels are not built; with a C compiler, ${BUILD_ADVICE}, ` +
        "and --backend wasm silences this note\n",
    );
  }

  private showProgress(ofCurrentJob: number, label: string): void {
    const total = this.plan.jobs.length;
    this.progress.update(
      (this.finishedCount + ofCurrentJob) / total,
      this.isBatch ? `${this.finishedCount} of ${total} jobs` : label,
    );
  }

  /** A write that fails does not end the batch. */
  private attempt(write: () => void): void {
    try {
      write();
    } catch (error) {
      const { message, exitCode } = describeFailure(error);
      this.terminal.error(message);
      this.writeFailures.push(exitCode);
    }
  }
}
