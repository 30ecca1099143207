// Many threads must give one thread's result, within the memory that they were allowed. GNU time reports the peak.
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { COMMAND, expectClose, ROOT } from "../support/helpers.js";

const LIMIT_MEGABYTES = 1200;

async function run(flags, threads) {
  const job = [`${ROOT}/bench/molecules/caffeine.xyz`, "--basis", "6-31G*", "--task", "gradient", "--json", ...flags];
  const limits = ["--threads", String(threads), "--memory", `${LIMIT_MEGABYTES}MB`];
  const command = ["-f", "%M", process.execPath, COMMAND, ...job, ...limits];
  const { stdout, stderr } = await promisify(execFile)("/usr/bin/time", command);
  return { result: JSON.parse(stdout), peakBytes: 1024 * Number(stderr.trim().split("\n").at(-1)) };
}

test.each([
  ["a hybrid", ["--method", "b3lyp", "--grid", "coarse"]],
  ["a fitted functional", ["--method", "pbe", "--grid", "coarse", "--integrals", "fitted"]],
])("32 threads give the energy and gradient of one for %s, within the memory limit", async (_, flags) => {
  const { result: alone } = await run(flags, 1);
  const { result, peakBytes } = await run(flags, 32);
  expect(result.plan.threads).toBe(32);
  expectClose(result.energy.total, alone.energy.total, 1e-8);
  expectClose(result.gradient, alone.gradient, 1e-6);
  expect(peakBytes).toBeLessThan(1e6 * LIMIT_MEGABYTES);
  expect(alone.timings.serial).toBeLessThan(alone.timings.total / 2);
});
