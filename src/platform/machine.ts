/** The processors and memory that this process has really been given. */
import { closeSync, existsSync, openSync, readFileSync, readSync } from "node:fs";
import { availableParallelism, freemem, totalmem } from "node:os";
import { posix } from "node:path";

/** What the limits are read from. Tests pass their own. */
export interface Host {
  readonly environment: Readonly<Record<string, string | undefined>>;
  /** The number of processors in the process's affinity mask. */
  readonly processors: number;
  readonly platform: string;
  readonly freeBytes: number;
  readonly totalBytes: number;
  readonly read: (path: string) => string | undefined;
}

function thisHost(): Host {
  const read = (path: string) => {
    try {
      return readFileSync(path, "latin1");
    } catch {
      // Only Linux has control groups, and each kind has only some of the files.
      return undefined;
    }
  };
  return {
    environment: process.env,
    processors: availableParallelism(),
    platform: process.platform,
    freeBytes: freemem(),
    totalBytes: totalmem(),
    read,
  };
}

/** The folders of the process's control group and of all groups above it, whose limits apply too. */
function controlGroups({ read }: Host, controller: string): string[] {
  const entries = (read("/proc/self/cgroup") ?? "").split("\n").map((line) => line.split(":"));
  const version1 = entries.find(([, controllers]) => controllers?.split(",").includes(controller));
  const group = (version1 ?? entries.find(([, controllers]) => controllers === ""))?.[2];
  const folders: string[] = [];
  for (let path = group; path !== undefined; path = path.length > 1 ? posix.dirname(path) : undefined) {
    folders.push(posix.join("/sys/fs/cgroup", version1 === undefined ? "" : controller, path.slice(1)));
  }
  return folders;
}

/** The smallest of the limits that are set. An absent one is NaN, zero or negative. */
const least = (limits: readonly number[]): number => Math.min(...limits.filter((limit) => limit > 0));

/** Whether the processor has vector features, as far as the system tells without a program being run. */
export function mayHaveFeatures(features: readonly string[]): boolean {
  if (features.length === 0) return true;
  // Every Intel Mac that still gets updates has AVX2, and an addon checks for itself once it is loaded.
  if (process.platform !== "linux") return !features.some((feature) => feature.startsWith("avx512"));
  const flags = /^flags\s*:(.*)/m.exec(readStartOf("/proc/cpuinfo"))?.[1].split(" ") ?? [];
  return features.every((feature) => flags.includes(feature));
}

/**
 * Reads the start of a file. The first processor's entry in /proc/cpuinfo is enough, and the whole file takes long to
 * make on a large machine.
 */
function readStartOf(path: string): string {
  if (!existsSync(path)) return "";
  const descriptor = openSync(path, "r");
  const bytes = Buffer.alloc(4096);
  const length = readSync(descriptor, bytes);
  closeSync(descriptor);
  return bytes.toString("latin1", 0, length);
}

export function allottedThreads(host: Host = thisHost()): number {
  const { environment, read } = host;
  const quotas = controlGroups(host, "cpu").map((folder) => {
    const [quota, period] = read(`${folder}/cpu.max`)?.split(" ") ?? [read(`${folder}/cpu.cfs_quota_us`)];
    return Number(quota) > 0 ? Math.ceil(Number(quota) / Number(period ?? read(`${folder}/cpu.cfs_period_us`))) : NaN;
  });
  const requested = [environment.SLURM_CPUS_PER_TASK, environment.OMP_NUM_THREADS].map((text) =>
    Number.parseInt(text ?? ""),
  );
  return least([host.processors, ...quotas, ...requested]);
}

/** A job takes this share of the free memory, and leaves the rest to the machine's other programs. */
const FREE_SHARE = 0.7;
/** A job takes this share of a hard limit, since passing that limit would kill the process. */
export const LIMIT_SHARE = 0.9;
export const MEBIBYTE = 2 ** 20;

/** macOS and the BSDs leave out of free memory the caches that they would give up, which are most of it. */
function availableBytes({ platform, freeBytes, totalBytes }: Host): number {
  return /^darwin$|bsd$/.test(platform) ? Math.max(freeBytes, totalBytes / 2) : freeBytes;
}

/** The bytes that `ulimit -v` allows, or Infinity if the system does not tell. */
export function addressSpaceLimit(host: Host = thisHost()): number {
  return Number(/^Max address space\s+(\d+)/m.exec(host.read("/proc/self/limits") ?? "")?.[1] ?? Infinity);
}

export function allottedMemory(host: Host = thisHost()): number {
  const { environment, read } = host;
  const groups = controlGroups(host, "memory").map((folder) =>
    Number(read(`${folder}/memory.max`) ?? read(`${folder}/memory.limit_in_bytes`)),
  );
  const slurmProcessors = Number(environment.SLURM_CPUS_PER_TASK ?? environment.SLURM_CPUS_ON_NODE ?? 1);
  const slurm = [Number(environment.SLURM_MEM_PER_NODE), Number(environment.SLURM_MEM_PER_CPU) * slurmProcessors];
  const limits = [...groups, ...slurm.map((mebibytes) => mebibytes * MEBIBYTE)];
  return Math.floor(least([FREE_SHARE * availableBytes(host), ...limits.map((limit) => LIMIT_SHARE * limit)]));
}
