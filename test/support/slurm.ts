/** A real Slurm with one node of four processors on this machine, from Debian's packages. It needs root. */
import { execFileSync, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { hostname, tmpdir } from "node:os";
import { join } from "node:path";
import { vi } from "vitest";

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  server.close();
  return port;
}

export async function startSlurm() {
  const folder = mkdtempSync(join(tmpdir(), "slurm-"));
  chmodSync(folder, 0o755);
  const path = (name) => join(folder, name);
  const [node] = hostname().split(".");
  writeFileSync(path("munge.key"), randomBytes(64), { mode: 0o600 });
  writeFileSync(
    path("slurm.conf"),
    `ClusterName=test
SlurmctldHost=${node}(127.0.0.1)
SlurmctldPort=${await freePort()}
SlurmdPort=${await freePort()}
SlurmUser=root
AuthInfo=socket=${path("munge.socket")}
StateSaveLocation=${path("state")}
SlurmdSpoolDir=${path("spool")}
SlurmctldPidFile=${path("slurmctld.pid")}
SlurmdPidFile=${path("slurmd.pid")}
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
NodeName=${node} NodeAddr=127.0.0.1 CPUs=4 RealMemory=8000
PartitionName=all Nodes=ALL Default=YES State=UP
`,
  );
  const env = { ...process.env, SLURM_CONF: path("slurm.conf") };
  const run = (program, args, options = {}) =>
    execFileSync(program, args, { encoding: "utf8", stdio: "pipe", ...options, env: { ...env, ...options.env } });
  const daemons = [];
  const start = (program, args) => daemons.push(spawn(`/usr/sbin/${program}`, args, { env, stdio: "ignore" }));
  const stop = async () => {
    for (const daemon of daemons.toReversed()) if (daemon.kill()) await once(daemon, "exit");
    rmSync(folder, { recursive: true, force: true });
  };
  const until = (check) => vi.waitFor(check, { timeout: 60_000, interval: 200 });

  try {
    const files = ["key", "pid", "seed", "log"].map((kind) => `--${kind}-file=${path(`munge.${kind}`)}`);
    start("munged", ["--foreground", "--force", `--socket=${path("munge.socket")}`, ...files]);
    await until(() => run("munge", ["--no-input", `--socket=${path("munge.socket")}`]));
    start("slurmctld", ["-D"]);
    start("slurmd", ["-D"]);
    await until(() => {
      const state = run("sinfo", ["--noheader", "--format=%T"]).trim();
      if (state !== "idle") throw new Error(`Slurm's node is ${state}`);
    });
  } catch (error) {
    await stop();
    throw error;
  }
  return { run, until, stop };
}
