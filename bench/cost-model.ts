/**
 * Measures the tuned numbers of src/methods/short-cuts/cost-model.ts on this machine, and prints them beside those in use.
 * It runs each molecule with every short cut imposed in turn, on one thread. Run nothing else meanwhile.
 * Usage: npm run bench:cost-model [-- MOLECULE/BASIS ...]
 */
import { fileURLToPath } from "node:url";
import { basisSize } from "../src/basis/shell.js";
import { row } from "../src/cli/tables/layout.js";
import { type Job, Matrix, multiply, type Result } from "../src/index.js";
import { openData } from "../src/job/input/load.js";
import { steeringBasis } from "../src/job/resolve/auxiliary-sets.js";
import { prepareJob } from "../src/job/resolve/prepare.js";
import { runPrepared } from "../src/job/run.js";
import { sum } from "../src/linalg/vector.js";
import { planRoute, withFit } from "../src/methods/integral-route.js";
import { COST_MODEL, NOMINAL_MACHINE, workloadOf } from "../src/methods/short-cuts/cost-model.js";
import type { ShortCutKind } from "../src/scf/short-cuts/short-cut.js";

/** They span the sizes at which the choices change. */
const DEFAULT_CASES = ["benzene/cc-pVDZ", "ethanol/cc-pVTZ", "caffeine/def2-SVP", "adenine-thymine/def2-SVP"];
const NANOSECONDS = 1e9;

function prepared(name: string, keys: Partial<Job> = {}) {
  const [molecule, basis] = name.split("/");
  const file = fileURLToPath(new URL(`molecules/${molecule}.xyz`, import.meta.url));
  const data = { molecule: { file }, basis, threads: 1, scf: { stability: "off" }, ...keys };
  return prepareJob(openData({ data, lines: new Map() }, name, ".")[0].load());
}

async function run(name: string, keys: Partial<Job>, imposed?: ShortCutKind): Promise<Result> {
  const job = prepared(name, keys);
  const shortCuts = imposed && { imposed, fitBasis: steeringBasis(job.system) };
  return (await runPrepared({ ...job, shortCuts })).result;
}

const median = (values: readonly number[]) => values.toSorted((a, b) => a - b)[values.length >> 1];

function multiplyAddTime(): number {
  const size = 1000;
  const matrix = Matrix.build(size, size, (i, j) => 1 / (1 + i + j));
  const times = [0, 1, 2].map(() => {
    const start = performance.now();
    multiply(matrix, matrix);
    return performance.now() - start;
  });
  return (Math.min(...times) * 1e6) / size ** 3;
}

/** The numbers of the estimate of steering, from a plain direct SCF and two steered ones. */
async function measureRates(name: string, multiplyAdd: number) {
  const job = prepared(name);
  const exact = planRoute(job, { otherBytes: 0, share: 1 });
  const { fit } = withFit(job, exact, steeringBasis(job.system), "rough");
  if (fit === undefined) throw new Error(`no fit was planned for ${name}`);
  const work = workloadOf(job, exact.engine, fit);

  const plain = await run(name, { integrals: "direct" });
  const steered = await run(name, {}, "steering by a fit");
  const exactTimes = steered.scf.iterations.filter((each) => each.exact).map(({ seconds }) => seconds);
  const fittedTimes = steered.scf.iterations.filter((each) => !each.exact).map(({ seconds }) => seconds);
  // The first exact build is of a whole density, and the first fitted iteration makes the fit.
  const [wholeBuild] = exactTimes;
  const fitSetup = NANOSECONDS * (fittedTimes[0] - median(fittedTimes)) - multiplyAdd * work.metricProducts;
  const solverStep = (NANOSECONDS * plain.timings.solver) / plain.scf.iterations.length;

  return {
    plainBuilds: plain.timings.fockBuilds / wholeBuild,
    steeredBuilds: sum(exactTimes) / wholeBuild,
    buildOverhead: (NANOSECONDS * wholeBuild) / work.exactBuild,
    fittedIterations: fittedTimes.length,
    extraIterations: steered.scf.iterations.length - plain.scf.iterations.length,
    multiplyAdd,
    threeCenterIntegral: fitSetup / work.fittedIntegrals - Float32Array.BYTES_PER_ELEMENT * NOMINAL_MACHINE.memoryPrice,
    solverWork: solverStep / (multiplyAdd * work.solverSize),
  };
}

/** Each limit on the size lies where two ways of running a job take the same time. The first is the faster for small jobs. */
const SIZE_LIMITS: Record<string, [keys: Partial<Job>, below: ShortCutKind | undefined, above: ShortCutKind]> = {
  leastSteeredSize: [{}, undefined, "steering by a fit"],
  leastRoughStartSize: [{}, undefined, "rough start"],
  cheapExactRepulsionSize: [{ method: "b3lyp" }, "steering by a grid", "rough start"],
  cheapFittedExchangeSize: [{ method: "b3lyp", integrals: "fitted" }, "steering by a grid", "rough start"],
};

const names = process.argv.length > 2 ? process.argv.slice(2) : DEFAULT_CASES;
const inUse: Record<string, number> = COST_MODEL;
const widths = [-24, 8, 8, ...names.map((name) => name.length)];
const print = (label: string, summary: string, values: readonly number[]) =>
  console.log(row(widths, [label, inUse[label] ?? "", summary, ...values.map((value) => value.toPrecision(3))]));

// The first job pays for compiling the JavaScript, and is not counted.
await run(names[0], { method: "pbe0" }, "steering by a fit");
const multiplyAdd = multiplyAddTime();
const rates: Record<string, number>[] = [];
for (const name of names) rates.push(await measureRates(name, multiplyAdd));
console.log(row(widths, ["", "in use", "median", ...names]));
for (const key of Object.keys(rates[0])) {
  const values = rates.map((each) => each[key]);
  print(key, median(values).toPrecision(3), values);
}

console.log(
  "\nThe time of the way for large jobs over that of the way for small ones, and the first size at which it is below 1:",
);
const sizes = names.map((name) => basisSize(prepared(name).system.basis.shells));
print("functions", "", sizes);
for (const [key, [keys, below, above]] of Object.entries(SIZE_LIMITS)) {
  const ratios: number[] = [];
  for (const name of names)
    ratios.push((await run(name, keys, above)).timings.total / (await run(name, keys, below)).timings.total);
  const paying = sizes.filter((_, k) => ratios[k] < 1);
  print(key, paying.length > 0 ? String(Math.min(...paying)) : "none", ratios);
}
