/** What the steps of one job share: worker threads, clocks, warnings and the listener. */
import { ThreadPool } from "../compute/thread-pool.js";
import type { IntegralPool } from "../integrals/engine.js";
import type { Iteration } from "../scf/convergence.js";
import type { ScfEvent } from "../scf/solve.js";
import type { JobDescription, Matrices, Timings } from "./result.js";

export type JobEvent =
  | { readonly type: "start"; readonly description: JobDescription }
  | { readonly type: "warning"; readonly message: string }
  /** `matrices` works them out on request, during the call. */
  | { readonly type: "iteration"; readonly iteration: Iteration; readonly matrices: () => Matrices }
  | Exclude<ScfEvent, { type: "iteration" }>;

export interface RunOptions {
  /** A file that is kept current as the SCF runs. */
  readonly checkpoint?: string;
  /** Stops the job, which then rejects with the signal's reason. */
  readonly signal?: AbortSignal;
  readonly onEvent?: (event: JobEvent) => void;
}

type Phase = Exclude<keyof Timings, "total">;

export class JobContext {
  readonly pool: IntegralPool;
  readonly warnings: string[] = [];
  fockBuilds = 0;
  private readonly started = performance.now();
  private readonly seconds: Record<Phase, number> = {
    setup: 0,
    guess: 0,
    fockBuilds: 0,
    solver: 0,
    gradient: 0,
    properties: 0,
  };
  private phase: Phase = "setup";
  private phaseStart = this.started;

  constructor(readonly options: RunOptions) {
    this.pool = new ThreadPool(options.signal);
  }

  notify(event: JobEvent): void {
    this.options.onEvent?.(event);
  }

  warn(message: string): void {
    if (this.warnings.includes(message)) return;
    this.warnings.push(message);
    this.notify({ type: "warning", message });
  }

  /** Counts the time from now on towards a phase, and returns the one before. */
  enter(phase: Phase): Phase {
    const [previous, now] = [this.phase, performance.now()];
    this.seconds[previous] += (now - this.phaseStart) / 1000;
    [this.phase, this.phaseStart] = [phase, now];
    return previous;
  }

  timings(): Timings {
    this.enter(this.phase);
    return { total: (this.phaseStart - this.started) / 1000, ...this.seconds };
  }
}
