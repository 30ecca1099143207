import { expect, onTestFinished, test } from "vitest";
import { ProcessPool } from "../src/platform/processes/process-pool.js";
import { slurmAllocation } from "../src/platform/processes/slurm.js";
import { WATER_XYZ, workspace } from "./support/helpers.js";

/** Doubles a number. It dies of a path that does not exist yet, which it first creates, and always of "poison". */
const DOUBLER = `
const { deserialize, serialize } = require("node:v8");
const fs = require("node:fs");
console.log("a line from a prologue");
require("node:readline").createInterface({ input: process.stdin }).on("line", (line) => {
  const question = deserialize(Buffer.from(line.slice("roothaan:".length), "base64"));
  if (question === "poison") throw "poisoned";
  if (question.path && !fs.existsSync(question.path)) process.exit(fs.writeFileSync(question.path, "") ?? 9);
  console.log("roothaan:" + serialize(2 * question.number).toString("base64"));
});`;

function poolOf(settings = {}) {
  const deaths = [];
  const command = [process.execPath, "-e", DOUBLER];
  const pool = new ProcessPool({
    command,
    count: 2,
    greeting: {},
    onDeath: (cause) => deaths.push(cause),
    ...settings,
  });
  onTestFinished(pool.close);
  return { pool, deaths };
}

test("a question is asked again if its process dies", async () => {
  const { pool, deaths } = poolOf();
  const questions = [{ number: 1 }, { number: 2, path: workspace().path("died") }, { number: 3 }];
  expect(await Promise.all(questions.map((question) => pool.ask(question)))).toEqual([2, 4, 6]);
  expect(deaths).toEqual(["it ended with code 9"]);
});

test("a pool gives up on a question that kills every process, and on a command that cannot start", async () => {
  await expect(poolOf().pool.ask("poison")).rejects.toThrow(/keep dying: [^]*poisoned/);
  await expect(poolOf({ command: ["no-such-program"] }).pool.ask({})).rejects.toThrow(/keep dying: .*ENOENT/);
});

test("a signal ends a pool's questions", async () => {
  const controller = new AbortController();
  const reply = poolOf({ signal: controller.signal }).pool.ask({ number: 1 });
  controller.abort(new Error("stopped"));
  await expect(reply).rejects.toThrow("stopped");
});

test("an allocation is read from Slurm's variables", () => {
  // The form of the list is that of sbatch's manual.
  const variables = {
    SLURM_JOB_ID: "1",
    SLURM_TASKS_PER_NODE: "2(x3),1",
    SLURM_CPUS_PER_TASK: "4",
    SLURM_MEM_PER_CPU: "1000",
  };
  expect(slurmAllocation(variables)).toMatchObject({
    tasks: 7,
    tasksPerNode: 2,
    cpusPerTask: 4,
    memoryPerTask: 3600 * 2 ** 20,
  });
  const { run } = workspace({ "w.xyz": WATER_XYZ });
  const { status, stderr } = run("w.xyz --frequencies --launcher slurm", {
    env: { ...process.env, SLURM_JOB_ID: undefined },
  });
  expect(status).toBe(2);
  expect(stderr).toContain("launcher slurm needs an allocation");
});
