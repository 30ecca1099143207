// One job over the tasks of an allocation, and a batch over an array, on a real Slurm.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { COMMAND, expectClose, referenceEnergy, ROOT, WATER_XYZ, workspace } from "../support/helpers.js";
import { startSlurm } from "../support/slurm.js";

const METHANOL = "6\n\nC 0 0 0\nO 1.43 0 0\nH 1.75 0.9 0.1\nH -0.4 -1 0\nH -0.4 0.5 0.9\nH -0.4 0.5 -0.9\n";
const FREQUENCIES = "m.xyz --method pbe --basis 6-31G* --task frequencies --hessian differences";

describe.runIf(process.getuid() === 0)("Slurm's daemons, which need root,", () => {
  let slurm;
  beforeAll(async () => {
    slurm = await startSlurm();
  });
  afterAll(() => slurm?.stop());

  const steps = (job) =>
    slurm.run("squeue", ["--noheader", "--steps", "--format=%i"]).match(new RegExp(`^${job}\\.\\d+`, "gm")) ?? [];
  const untilEnded = (job) =>
    slurm.until(() => expect(slurm.run("squeue", ["--noheader", "--format=%A"])).not.toContain(job));

  /** Submits the frequencies on two tasks, and halts the command once their steps have finished some geometries. */
  async function submit({ folder, read }, after = "") {
    const command = `${process.execPath} ${COMMAND} ${FREQUENCIES} --launcher slurm --checkpoint m.chk -o m.json`;
    const script = `set -f; ${command} & echo $! > pid; wait $!; echo $? > status; ${after}`;
    const flags = ["--parsable", "--ntasks=2", "--mem=3G", "--output=log", `--wrap=${script}`];
    const job = slurm.run("sbatch", flags, { cwd: folder }).trim();
    await slurm.until(() => expect(JSON.parse(read("m.chk")).journal.length).toBeGreaterThan(2));
    await slurm.until(() => expect(steps(job)).toHaveLength(2));
    const signal = (name) => process.kill(Number(read("pid")), name);
    signal("SIGSTOP");
    return { job, signal };
  }

  test("run a Hessian's geometries side by side, and again where a step dies", async () => {
    const space = workspace({ "m.xyz": METHANOL });
    const { job, signal } = await submit(space);
    slurm.run("scancel", ["--signal=KILL", steps(job)[0]]);
    await slurm.until(() => expect(steps(job)).toHaveLength(1));
    signal("SIGCONT");
    await untilEnded(job);
    expect(space.read("status").trim()).toBe("0");
    expect(space.read("log")).toContain("in 2 Slurm steps of 1 thread");
    const { vibrations, warnings } = JSON.parse(space.read("m.json"));
    expect(warnings.join()).toContain("a worker process died");
    const [alone] = space.run(`${FREQUENCIES} --threads 1 --json`).json();
    expectClose(vibrations.frequencies, alone.vibrations.frequencies, 0.01);
  });

  test("lose their steps on an interrupt, and the checkpoint keeps what was finished", async () => {
    const space = workspace({ "m.xyz": METHANOL });
    // The allocation outlives the command, so only the command can have ended the steps.
    const { job, signal } = await submit(space, "sleep 100");
    signal("SIGTERM");
    signal("SIGCONT");
    await slurm.until(() => expect(space.read("status").trim()).toBe("143"));
    await slurm.until(() => expect(steps(job)).toEqual([]));
    slurm.run("scancel", [job]);
    const { journal } = JSON.parse(space.read("m.chk"));
    const { status, stdout } = space.run(`${FREQUENCIES} --guess m.chk`);
    expect(status).toBe(0);
    expect(stdout).toContain(`The checkpoint holds ${journal.length} gradients`);
  });

  test("give each task of array.sbatch its share", () => {
    const { folder, path, read } = workspace({ "a.xyz": WATER_XYZ, "b.xyz": WATER_XYZ, "c.xyz": WATER_XYZ });
    const script = join(ROOT, "inputs/array.sbatch");
    const args = ["--wait", "--array=3,7", script, "a.xyz", "b.xyz", "c.xyz", "--basis", "cc-pVDZ"];
    slurm.run("sbatch", args, { cwd: folder, env: { ROOTHAAN: COMMAND } });
    const results = readdirSync(path("results")).filter((name) => name.endsWith(".json"));
    expect(results.sort()).toEqual(["a.json", "b.json", "c.json"]);
    for (const name of results)
      expectClose(JSON.parse(read(`results/${name}`)).energy.total, referenceEnergy("H2O/cc-pVDZ/rhf"), 1e-8);
  });
});
