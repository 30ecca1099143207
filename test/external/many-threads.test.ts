// Many threads must give one thread's result, within the memory that they were allowed. GNU time reports the peak.
import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { COMMAND, expectClose, ROOT } from "../support/helpers.js";

const LIMIT_MEGABYTES = 1200;

function run(flags, threads) {
  const job = [`${ROOT}/bench/molecules/caffeine.xyz`, "--basis", "6-31G*", "--task", "gradient", "--json", ...flags];
  const limits = ["--threads", String(threads), "--memory", `${LIMIT_MEGABYTES}MB`];
  const command = ["-f", "%M", process.execPath, COMMAND, ...job, ...limits];
  const { status, stdout, stderr } = spawnSync("/usr/bin/time", command, { encoding: "utf8" });
  expect(status, stderr).toBe(0);
  return { result: JSON.parse(stdout), peakBytes: 1024 * Number(stderr.trim().split("\n").at(-1)) };
}

test.each([
  ["a hybrid", ["--method", "b3lyp", "--grid", "coarse"]],
  ["a fitted functional", ["--method", "pbe", "--grid", "coarse", "--integrals", "fitted"]],
])("32 threads give the energy and gradient of one for %s, within the memory limit", (_, flags) => {
  const alone = run(flags, 1).result;
  const { result, peakBytes } = run(flags, 32);
  expect(result.plan.threads).toBe(32);
  expectClose(result.energy.total, alone.energy.total, 1e-8);
  expectClose(result.gradient, alone.gradient, 1e-6);
  expect(peakBytes).toBeLessThan(1e6 * LIMIT_MEGABYTES);
  expect(alone.timings.serial).toBeLessThan(alone.timings.total / 2);
});
