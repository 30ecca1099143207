/**
 * A surface that hands the geometries of a batch to other processes: to the tasks of a Slurm allocation, or to several on
 * this machine where that is faster than giving each geometry all the threads. A single geometry is computed here.
 */
import type { Checkpoint } from "../../methods/starting-guess.js";
import type { Plan } from "../../methods/system.js";
import {
  type Invariances,
  isFailure,
  type Surface,
  type SurfaceAnswer,
  type SurfacePoint,
  type SurfaceRequest,
} from "../../molecule/surface.js";
import { ownCommand, ProcessPool } from "../../platform/processes/process-pool.js";
import { type Allocation, slurmAllocation } from "../../platform/processes/slurm.js";
import { sharedSeconds } from "../../platform/shared-time.js";
import type { JobContext } from "../context.js";
import type { PreparedJob } from "../resolve/prepare.js";
import { errorOf, type PointReply, withMatrices, WORKER_COMMAND } from "./point-worker.js";

/**
 * Processes take about this many seconds to start and to warm up. Nobody knows how many geometries are still to come, so
 * they are started once they would already have saved that much.
 */
const START_SECONDS = 1;
/** A batch has up to this many geometries for each process, so that few wait at its end. */
const GEOMETRIES_PER_PROCESS = 4;

/** How many processes there are, and what each may use. */
interface Division {
  readonly count: number;
  readonly threads: number;
  readonly memory: number;
}

export class SpreadSurface implements Surface<Checkpoint> {
  readonly invariances: Invariances;
  readonly concurrency: number;
  private readonly allocation: Allocation | undefined;
  private pool: ProcessPool<PointReply> | undefined;
  /** The seconds that processes on this machine would have saved so far. */
  private missedSeconds = 0;

  /** `here` computes the job's geometries in this process. */
  constructor(
    private readonly here: Surface<Checkpoint>,
    private readonly job: PreparedJob,
    private readonly context: JobContext,
  ) {
    this.invariances = here.invariances;
    this.allocation = job.input.launcher === "slurm" ? slurmAllocation() : undefined;
    const processes = this.allocation?.tasks ?? job.resources.threads;
    this.concurrency = processes > 1 ? GEOMETRIES_PER_PROCESS * processes : 1;
    context.onClose(() => this.closePool());
    // Work in this process may need all the job's memory.
    if (this.allocation === undefined) context.onPlan(() => this.closePool());
  }

  async evaluate(
    requests: readonly SurfaceRequest<Checkpoint>[],
    onPoint?: (point: SurfacePoint<Checkpoint>) => void,
  ): Promise<SurfaceAnswer<Checkpoint>[]> {
    // A function cannot be sent to another process.
    if (requests.length < 2 || this.context.orthogonalizer !== undefined) return this.here.evaluate(requests, onPoint);
    const answers: SurfaceAnswer<Checkpoint>[] = [];
    while (answers.length < requests.length) {
      const rest = requests.slice(answers.length);
      const pool = this.pool ?? (rest.length > 1 ? this.openPool(requests.length) : undefined);
      if (pool === undefined) answers.push(await this.evaluateHere(rest[0], requests.length, onPoint));
      else answers.push(...(await Promise.all(rest.map((request) => this.ask(pool, request, onPoint)))));
    }
    return answers;
  }

  /** Computes a geometry with all the threads, and notes how much sooner a batch's would be done side by side. */
  private async evaluateHere(
    request: SurfaceRequest<Checkpoint>,
    batchSize: number,
    onPoint?: (point: SurfacePoint<Checkpoint>) => void,
  ): Promise<SurfaceAnswer<Checkpoint>> {
    const start = performance.now();
    const sharedBefore = sharedSeconds();
    const [answer] = await this.here.evaluate([request], onPoint);
    const seconds = (performance.now() - start) / 1000;
    const shared = Math.min(seconds, sharedSeconds() - sharedBefore);
    const { plan } = this.context;
    const division = plan && this.localDivision(plan, batchSize);
    if (plan === undefined || division === undefined) return answer;
    const inOneProcess = seconds - shared + shared * Math.max(1, plan.threads / division.threads);
    const sideBySide = (inOneProcess * Math.ceil(batchSize / division.count)) / batchSize;
    this.missedSeconds = Math.max(0, this.missedSeconds + seconds - sideBySide);
    return answer;
  }

  /** Each process needs the memory that this one's plan takes, and this one keeps its own. */
  private localDivision(plan: Plan, batchSize: number): Division | undefined {
    const { threads, memory } = this.job.resources;
    const spare = memory - plan.memoryBytes;
    const count = Math.min(threads, batchSize, Math.floor(spare / plan.memoryBytes));
    return count < 2 ? undefined : { count, threads: Math.floor(threads / count), memory: spare / count };
  }

  private division(batchSize: number): Division | undefined {
    const { allocation, job, context } = this;
    if (allocation === undefined)
      return this.missedSeconds > START_SECONDS && context.plan
        ? this.localDivision(context.plan, batchSize)
        : undefined;
    const { threads, memory } = job.resources;
    return {
      count: allocation.tasks,
      threads: Math.min(threads, allocation.cpusPerTask),
      memory: Math.min(memory, allocation.memoryPerTask ?? memory / (allocation.tasksPerNode + 1)),
    };
  }

  private openPool(batchSize: number): ProcessPool<PointReply> | undefined {
    const division = this.division(batchSize);
    if (division === undefined) return undefined;
    const { job, context, allocation } = this;
    const { count, threads, memory } = division;
    context.notify({ type: "spreading", processes: count, threads, launcher: allocation ? "slurm" : "local" });
    this.pool = new ProcessPool({
      command: [...(allocation?.stepCommand ?? []), ...ownCommand(), WORKER_COMMAND],
      count,
      greeting: { ...job, resources: { ...job.resources, threads, memory } },
      signal: context.signal,
      onDeath: (cause) => context.warn(`a worker process died, and its work is done again: ${cause}`),
    });
    return this.pool;
  }

  private closePool(): void {
    if (this.pool === undefined) return;
    this.pool.close();
    this.pool = undefined;
    this.missedSeconds = 0;
  }

  private async ask(
    pool: ProcessPool<PointReply>,
    request: SurfaceRequest<Checkpoint>,
    onPoint?: (point: SurfacePoint<Checkpoint>) => void,
  ): Promise<SurfaceAnswer<Checkpoint>> {
    const reply = await pool.ask(request);
    if ("error" in reply) throw errorOf(reply);
    for (const message of reply.warnings) this.context.warn(message);
    const answer = withMatrices(reply.answer);
    if (!isFailure(answer)) onPoint?.(answer);
    return answer;
  }
}
