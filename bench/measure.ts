/** Times whole processes. */
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export interface Invocation {
  readonly command: readonly string[];
  /** Written to the folder in which the command runs. */
  readonly files?: Record<string, string>;
  readonly environment?: Record<string, string>;
}

export interface Measurement {
  readonly seconds: number;
  /** Of the largest single process. Known only where GNU time is installed. */
  readonly megabytes?: number;
  /** Undefined if the command failed. */
  readonly output?: string;
}

const GNU_TIME = "/usr/bin/time";

export function measure({ command, files = {}, environment = {} }: Invocation): Measurement {
  const folder = mkdtempSync(join(tmpdir(), "roothaan-bench-"));
  try {
    for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
    const timed = process.platform === "linux" && existsSync(GNU_TIME);
    const [program, ...args] = timed ? [GNU_TIME, "-f", "%M", "-o", "peak", ...command] : command;
    const start = performance.now();
    const run = spawnSync(program, args, {
      cwd: folder,
      env: { ...process.env, ...environment },
      encoding: "utf8",
      maxBuffer: 1e9,
    });
    const seconds = (performance.now() - start) / 1000;
    if (run.status !== 0) return { seconds };
    const megabytes = timed ? (Number(readFileSync(join(folder, "peak"), "utf8")) * 1024) / 1e6 : undefined;
    return { seconds, megabytes, output: run.stdout };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Runs each invocation in turn, round after round, and gives each one's run of median time. */
export function alternate(
  invocations: readonly Invocation[],
  rounds: (firstRoundSeconds: number) => number,
): Measurement[] {
  const runs = invocations.map((invocation) => [measure(invocation)]);
  const count = rounds(runs.reduce((sum, [first]) => sum + first.seconds, 0));
  for (let round = 1; round < count; round++) invocations.forEach((invocation, k) => runs[k].push(measure(invocation)));
  return runs.map((list) => list.sort((a, b) => a.seconds - b.seconds)[Math.floor((list.length - 1) / 2)]);
}
