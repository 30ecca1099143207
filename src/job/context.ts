/** What the steps of one job share: worker threads, clocks, warnings and the listener. */
import type { RaceRound } from "../conformers/race.js";
import { ResourceError } from "../errors.js";
import { formatCheckpoint } from "../formats/checkpoint.js";
import { EngineSlot } from "../integrals/engine-slot.js";
import type { Orthogonalizer, Phase, Runner, SolverEvent } from "../methods/scf-job.js";
import type { Checkpoint, JournalEntry } from "../methods/starting-guess.js";
import type { Plan } from "../methods/system.js";
import type { Optimizer } from "../optimize/parameters.js";
import { boundGarbage } from "../platform/garbage.js";
import { isStream } from "../platform/output-stream.js";
import { sharedSeconds } from "../platform/shared-time.js";
import { streamFileAtomically, writeFileAtomically } from "../platform/write-file.js";
import type { BandRound } from "../reaction/band.js";
import type { PathImage } from "./result/reaction.js";
import type { JobDescription, OptimizationStep, ScanPoint, Timings } from "./result/result.js";

export type JobEvent =
  | { readonly type: "start"; readonly description: JobDescription }
  | { readonly type: "warning"; readonly message: string }
  | { readonly type: "step"; readonly step: OptimizationStep }
  | { readonly type: "scan-point"; readonly variable: string; readonly point: ScanPoint }
  /** Counts the displacements of a Hessian. */
  | { readonly type: "hessian"; readonly done: number; readonly total: number }
  /** Gives the fraction of an analytic Hessian's work that is done, which is 0 only at its start. */
  | { readonly type: "analytic-hessian"; readonly fraction: number }
  /** How many gradients a checkpoint has brought. */
  | { readonly type: "resuming"; readonly gradients: number }
  | { readonly type: "leaving-saddle" }
  /** Begins one of the parts of a task that has several, such as the optimisation of a reaction's product. */
  | { readonly type: "stage"; readonly name: string; readonly showsScf?: boolean }
  | { readonly type: "conformer-trial"; readonly trials: number; readonly found: number }
  | { readonly type: "conformer-round"; readonly round: RaceRound }
  | { readonly type: "band"; readonly round: BandRound }
  | { readonly type: "irc-point"; readonly image: PathImage; readonly saddleEnergy: number }
  /** Independent geometries are from now on computed by other processes, each with some threads. */
  | {
      readonly type: "spreading";
      readonly launcher: "local" | "slurm";
      readonly processes: number;
      readonly threads: number;
    }
  | SolverEvent;

export interface RunOptions {
  /** A file that is kept current as the SCF runs. */
  readonly checkpoint?: string;
  /** Stops the job, which then rejects with the signal's reason. */
  readonly signal?: AbortSignal;
  /** For task optimize-basis, instead of `optimize.method`. */
  readonly optimizer?: Optimizer;
  /** Replaces the canonical orthogonalisation. A task that moves the atoms needs the function, as S changes. */
  readonly orthogonalizer?: Orthogonalizer;
  readonly onEvent?: (event: JobEvent) => void;
}

/**
 * The state that one running job carries through all its steps. The layers below see it as a `Runner`, through which
 * they reach the integral engines and report what happens. It passes their events to the caller's listener, collects
 * warnings for the result, keeps the checkpoint current, and adds up the time spent in each phase.
 */
export class JobContext implements Runner {
  readonly engines: EngineSlot;
  readonly signal?: AbortSignal;
  readonly orthogonalizer?: Orthogonalizer;
  readonly warnings: string[] = [];
  /** The geometries that the task has been through. They go into every checkpoint. */
  journal: JournalEntry[] | undefined;
  /** The entries of a stored journal that have not served yet. All the job's surfaces draw on them. */
  unusedEntries: JournalEntry[] | undefined;
  /** The plan of the latest SCF in this process. */
  plan: Plan | undefined;
  private readonly planListeners: (() => void)[] = [];
  private readonly closers: (() => void)[] = [];
  private isQuiet = false;
  private keepsCheckpoint = false;
  private hasStarted = false;
  /** Ends the bound on garbage that a frugal plan counts on. */
  private freeGarbage: (() => void) | undefined;
  private readonly started = performance.now();
  private readonly sharedSecondsBefore = sharedSeconds();
  private readonly seconds: Record<Phase, number> = {
    setup: 0,
    guess: 0,
    fockBuilds: 0,
    solver: 0,
    gradient: 0,
    correlation: 0,
    properties: 0,
  };
  private phase: Phase = "setup";
  private phaseStart = this.started;

  constructor(
    readonly options: RunOptions,
    private readonly describe: (plan: Plan) => JobDescription,
  ) {
    this.signal = options.signal;
    this.orthogonalizer = options.orthogonalizer;
    this.engines = new EngineSlot(options.signal);
  }

  notify(event: JobEvent): void {
    if (!this.isQuiet) this.options.onEvent?.(event);
  }

  /** Announces the job, once the plan of its first SCF is known. */
  planned(plan: Plan): void {
    if (!this.hasStarted) this.options.onEvent?.({ type: "start", description: this.describe(plan) });
    this.hasStarted = true;
    if (plan.frugalHistory !== undefined) this.freeGarbage ??= boundGarbage();
    this.plan = plan;
    for (const listener of this.planListeners) listener();
  }

  /** The listener hears whenever this process is about to take the memory of a calculation. */
  onPlan(listener: () => void): void {
    this.planListeners.push(listener);
  }

  /** Adds something that is to be ended with the job. */
  onClose(close: () => void): void {
    this.closers.push(close);
  }

  /** Stops the workers, and lets go of the job's memory. */
  async close(): Promise<void> {
    for (const close of this.closers) close();
    this.freeGarbage?.();
    this.freeGarbage = undefined;
    await this.engines.close();
  }

  /** Runs one of a task's many SCFs without passing on its events. Warnings still get through. */
  async quietly<Value>(work: () => Promise<Value>): Promise<Value> {
    const wasQuiet = this.isQuiet;
    this.isQuiet = true;
    try {
      return await work();
    } finally {
      this.isQuiet = wasQuiet;
    }
  }

  /** Runs work whose orbitals are not the job's own, and so must not replace those in its checkpoint. */
  async keepingCheckpoint<Value>(work: () => Promise<Value>): Promise<Value> {
    const wasKept = this.keepsCheckpoint;
    this.keepsCheckpoint = true;
    try {
      return await work();
    } finally {
      this.keepsCheckpoint = wasKept;
    }
  }

  /** Reports a warning, unless the same one has been reported before. */
  warn(message: string): void {
    if (this.warnings.includes(message)) return;
    this.warnings.push(message);
    this.options.onEvent?.({ type: "warning", message });
  }

  /**
   * Keeps the checkpoint file current. A stream cannot be rewritten, so it gets only the last checkpoint, from
   * `finishCheckpoint`.
   */
  saveCheckpoint(make: () => Checkpoint): void {
    const path = this.options.checkpoint;
    if (path === undefined || isStream(path) || this.keepsCheckpoint) return;
    try {
      writeFileAtomically(path, formatCheckpoint({ ...make(), journal: this.journal }));
    } catch (error) {
      this.warnOfCheckpoint(error);
    }
  }

  async finishCheckpoint(last: Checkpoint): Promise<void> {
    const path = this.options.checkpoint;
    if (path === undefined || !isStream(path)) return;
    await streamFileAtomically(path, [formatCheckpoint({ ...last, journal: this.journal })]).catch((error: unknown) =>
      this.warnOfCheckpoint(error),
    );
  }

  /**
   * A checkpoint that cannot be written gives only a warning, since the calculation is worth more than its checkpoint.
   */
  private warnOfCheckpoint(error: unknown): void {
    if (!(error instanceof ResourceError)) throw error;
    this.warn(`the checkpoint may be out of date: ${error.message}`);
  }

  /** Charges the time from now on to a phase. Returns the previous phase, so that the caller can go back to it. */
  enter(phase: Phase): Phase {
    const previous = this.phase;
    const now = performance.now();
    this.seconds[previous] += (now - this.phaseStart) / 1000;
    this.phase = phase;
    this.phaseStart = now;
    return previous;
  }

  timings(): Timings {
    this.enter(this.phase);
    const total = (this.phaseStart - this.started) / 1000;
    // Jobs that overlap on one thread see each other's shared work, which may then add up to more than the total.
    const serial = Math.max(0, total - (sharedSeconds() - this.sharedSecondsBefore));
    return { total, ...this.seconds, serial };
  }
}
