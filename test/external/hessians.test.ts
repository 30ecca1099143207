// Expected values are differences of gradients, which are tested against PySCF's.
import { expect, test } from "vitest";
import { openData } from "../../src/job/input/load.js";
import { JobContext } from "../../src/job/context.js";
import { steeringBasis } from "../../src/job/resolve/auxiliary-sets.js";
import { prepareJob } from "../../src/job/resolve/prepare.js";
import { analyticDerivativesOf } from "../../src/methods/hessian/analytic.js";
import { planHessian } from "../../src/methods/hessian/plan.js";
import { singlePoint } from "../../src/methods/single-point.js";
import { expectClose, resultOf, WATER } from "../support/helpers.js";
import { BENT_WATER, expectSlopesOfGradient } from "../support/hessians.js";

test.each([
  ["UKS", { method: "b3lyp-d3bj", molecule: { charge: 1 } }],
  ["a pure functional, fitted", { method: "pbe", integrals: "fitted" }],
  ["range separation", { method: "cam-b3lyp", basis: "6-31G*" }],
  ["range separation, fitted", { method: "wb97x", integrals: "fitted", molecule: { charge: 1 } }],
  ["a composite", { method: "r2scan-3c" }],
  ["C-PCM and an open shell", { solvent: { name: "water", model: "cpcm" }, molecule: { charge: 1 } }],
])("an analytic Hessian is the gradient's slope: %s", (_, settings) =>
  expectSlopesOfGradient(BENT_WATER, settings, 2e-5),
);

test("an analytic Hessian is the gradient's slope with two core potentials", () =>
  expectSlopesOfGradient(
    [
      ["Te", 0, 0, 0],
      ["I", 0.2, 0.1, 5],
      ["H", 3.1, 0.3, -0.3],
    ],
    {},
  ));

test("SMD's frequencies are those of differences, also where its surface area is not smooth", async () => {
  const geometry = `C -0.047 0.664 0.02
O -0.047 -0.758 0
H -1.092 0.975 0
H 0.437 1.080 0.889
H 0.437 1.080 -0.889
H 0.861 -1.057 0.1`;
  const job = { molecule: { geometry }, basis: "STO-3G", solvent: "water", task: "frequencies" };
  const analytic = await resultOf({ ...job, hessian: "analytic" });
  const numerical = await resultOf({ ...job, hessian: "differences" });
  expectClose(analytic.vibrations.frequencies, numerical.vibrations.frequencies, 0.3);
  expectClose(analytic.vibrations.intensities, numerical.vibrations.intensities, 0.2);
});

test("the Hessian is the same however little memory its response has", async () => {
  const data = { molecule: { geometry: WATER, charge: 1 }, task: "frequencies", threads: 1 };
  const job = prepareJob(openData({ data, lines: new Map() }, "job", ".")[0].load());
  const runner = new JobContext({}, () => undefined);
  const solved = await singlePoint(job, runner);
  const roomy = planHessian(job, steeringBasis(job.system));
  const derivativesWith = async (limits) => {
    const request = { plan: { ...roomy, ...limits }, operations: [], runner, onProgress: () => {} };
    return Object.values(await analyticDerivativesOf(solved, request));
  };
  const expected = await derivativesWith({});
  expect(roomy).toMatchObject({ panelShare: 1, solverBatch: 12 });
  expectClose(await derivativesWith({ panelShare: 0.4, solverBatch: 5, densityBatch: 2 }), expected, 2e-5);
  expectClose(await derivativesWith({ fits: undefined, solverBatch: 1 }), expected, 2e-5);
  await runner.engines.close();
});

test("too little memory for an analytic Hessian is an error if one was asked for", async () => {
  const job = { molecule: { geometry: WATER }, solvent: "water", task: "frequencies", memory: "200MB" };
  await expect(resultOf({ ...job, hessian: "analytic" })).rejects.toThrow(/that is for an analytic Hessian/);
  expect((await resultOf(job)).vibrations.hessianMethod).toBe("differences");
});

test("a basis with combinations projected out takes differences, unless told otherwise", async () => {
  const molecule = { geometry: "O 0 0 0\nH 0 0 1\nH 0.95 0 -0.2" };
  const job = { molecule, basis: "aug-cc-pVDZ", scf: { dependenceThreshold: 0.01 }, task: "frequencies" };
  expect((await resultOf(job)).vibrations.hessianMethod).toBe("differences");
  expect((await resultOf({ ...job, hessian: "analytic" })).warnings.join()).toMatch(/neglects how the projected-out/);
});
