// The frugal SCF must end where the ordinary one does, which other tests hold to PySCF's energies.
import { expect, test } from "vitest";
import { planJob } from "../src/index.js";
import { openText } from "../src/job/input/load.js";
import { prepareJob } from "../src/job/resolve/prepare.js";
import { runPrepared } from "../src/job/run.js";
import { expectClose, ROOT } from "./support/helpers.js";

test.each([
  ["DIIS", { molecule: { geometry: "O 0 0 0\nH 0 0.76 0.59\nH 0 -0.76 0.59" }, method: "pbe" }],
  ["a level shift in ROHF", { molecule: { geometry: "O 0 0 0\nH 0 0 1" }, method: "rohf", scf: { levelShift: 0.2 } }],
  ["ADIIS and Newton", { molecule: { geometry: "Li 0 0 0\nF 0 0 6" } }],
  ["a descent from a saddle", { molecule: { geometry: "N 0 0 0\nN 0 0 2" }, method: "uhf" }],
])("a frugal SCF reaches the same state with %s", async (_, job) => {
  const [{ load }] = await openText(JSON.stringify({ basis: "6-31G", ...job }), "job.json", ".");
  const prepared = prepareJob(load());
  const { result: ordinary } = await runPrepared(prepared);
  const { result: frugal } = await runPrepared({ ...prepared, scf: { ...prepared.scf, frugalHistory: 5 } });
  expect([frugal.plan.frugalHistory, frugal.status]).toEqual([5, "converged"]);
  expect(frugal.scf.stability).toBe(ordinary.scf.stability);
  expectClose(frugal.energy.total, ordinary.energy.total, 1e-8);
});

test("a large job turns frugal only if it must, and stays within the limit", () => {
  const job = { molecule: { file: `${ROOT}/bench/molecules/water-160.xyz` }, basis: "STO-3G", integrals: "direct" };
  expect(planJob({ ...job, memory: "2GB" }).plan.frugalHistory).toBeUndefined();
  const { plan } = planJob({ ...job, memory: "850MB" });
  expect(plan.frugalHistory).toBeLessThanOrEqual(10);
  expect(plan.memoryBytes).toBeLessThanOrEqual(850e6);
});
