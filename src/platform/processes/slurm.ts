/** The Slurm allocation that this process runs in, and how to start a step on one of its tasks. */
import { LIMIT_SHARE, MEBIBYTE } from "../machine.js";

export interface Allocation {
  readonly tasks: number;
  readonly cpusPerTask: number;
  /** The most tasks on any one node. */
  readonly tasksPerNode: number;
  /** In bytes, if the allocation names its memory. */
  readonly memoryPerTask?: number;
  /** What goes before a command to run it as a step of one task. Slurm chooses the place. */
  readonly stepCommand: readonly string[];
}

/** Returns undefined outside an allocation. */
export function slurmAllocation(environment: Partial<Record<string, string>> = process.env): Allocation | undefined {
  if (environment.SLURM_JOB_ID === undefined) return undefined;
  // A list such as 4(x2),3 has the tasks of each node, with repeats.
  const runs = [...(environment.SLURM_TASKS_PER_NODE ?? "1").matchAll(/(\d+)(?:\(x(\d+)\))?/g)];
  const listed = runs.reduce((total, [, count, repeats = 1]) => total + Number(count) * Number(repeats), 0);
  const tasksPerNode = Math.max(...runs.map(([, count]) => Number(count)));
  const cpusPerTask = Number(environment.SLURM_CPUS_PER_TASK ?? 1);
  const perNode = Number(environment.SLURM_MEM_PER_NODE);
  // On the first node, the process that hands out the work needs a share too.
  const mebibytes = perNode > 0 ? perNode / (tasksPerNode + 1) : Number(environment.SLURM_MEM_PER_CPU) * cpusPerTask;
  const stepCommand = ["srun", "--nodes=1", "--ntasks=1", `--cpus-per-task=${cpusPerTask}`, "--exact", "--quiet"];
  // Otherwise each step would claim all of a node's memory, and they would run one after another.
  if (perNode >= 0) stepCommand.push("--mem=0");
  return {
    tasks: Number(environment.SLURM_NTASKS ?? listed),
    cpusPerTask,
    tasksPerNode,
    memoryPerTask: mebibytes > 0 ? LIMIT_SHARE * mebibytes * MEBIBYTE : undefined,
    stepCommand,
  };
}
