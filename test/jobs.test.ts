import Ajv from "ajv";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { describe, expect, test } from "vitest";
import { jobJsonSchema, resultJsonSchema } from "../scripts/json-schemas.js";
import { planJob, ResourceError, runJob, VERSION } from "../src/index.js";
import { openText } from "../src/job/input/load.js";
import { prepareJob } from "../src/job/resolve/prepare.js";
import { allottedMemory, allottedThreads } from "../src/platform/machine.js";
import { ThreadPool } from "../src/platform/thread-pool.js";
import { expectClose, referenceEnergy, resultOf, ROOT, water, workspace } from "./support/helpers.js";

const H2 = "molecule:\n  geometry: |\n    H 0 0 0\n    H 0 0 0.74\n";
const prepare = async (text) => prepareJob((await openText(text, "j.yaml", "."))[0].load());
const readJson = (path) => JSON.parse(readFileSync(join(ROOT, path), "utf8"));

describe("a job file", () => {
  test("takes values in any letter case, numbers in any notation, and keeps a title as text", async () => {
    const { input } = await prepare(
      `title: 1.10\n${H2}  units: BOHR\n  charge: −1\nmethod: UHF\nscf: {mixer: DIIS, threshold: 1d-8, earlyStop: No, guess: Core}`,
    );
    expect(input).toMatchObject({
      title: "1.10",
      molecule: { units: "bohr", charge: -1 },
      method: "uhf",
      scf: { mixer: "diis", threshold: 1e-8, earlyStop: false, guess: "core" },
    });
  });

  test("may be JSON, or indented with tabs", async () => {
    const expected = (await prepare(H2)).input;
    for (const text of ['{"molecule": {"geometry": "H 0 0 0\\nH 0 0 0.74"}}', H2.replaceAll("  ", "\t")])
      expect((await prepare(text)).input).toEqual(expected);
  });

  const laughs = Array.from(
    { length: 30 },
    (_, k) => `a${k}: &a${k} [${k === 0 ? "x" : `*a${k - 1}, *a${k - 1}`}]`,
  ).join("\n");
  test.each([
    [`${H2}bassis: sto-3g`, /j.yaml:5: bassis is not a known key \(did you mean "basis"/],
    [`${H2}basis: cc-pvdx`, /j.yaml:5: unknown basis set "cc-pvdx" \(did you mean "cc-pVDZ"/],
    [`${H2}scf:\n  mixer: dis`, /j.yaml:6: scf.mixer must be one of .*did you mean "diis"/],
    [`${H2}charge: 1`, /j.yaml:5: charge .*belongs under molecule/],
    [`${H2}  spin: 2`, /j.yaml:5: molecule.spin .*multiplicity/],
    [`${H2}  multiplicity: 2`, /j.yaml:5: multiplicity 2 is impossible with 2 electrons/],
    [`${H2}  charge: 0.5`, /j.yaml:5: molecule.charge must be a whole number/],
    [`${H2}  charge: 1\nmethod: rhf`, /j.yaml:6: RHF needs a closed shell/],
    [`${H2}  charge: 0\n  charge: 1`, /j.yaml:6: the key "charge" is given twice/],
    [H2.replace("0.74", "0"), /j.yaml:4: atoms 1 \(H\) and 2 \(H\) coincide/],
    [H2.replace("H 0 0 0.74", "Hx 0 0 0.74"), /j.yaml:4: unknown element "Hx"/],
    [H2.replace("H 0 0 0.74", "Th 0 0 1.6"), /def2-SVP has no functions for Th/],
    [`${H2.replace("H 0 0 0.74", "K 0 0 2")}basis: cc-pVDZ`, /j.yaml:5: the basis set cc-pVDZ has no functions for K/],
    [`${H2.replace("H 0 0 0.74", "Sc 0 0 2")}basis: cc-pV5Z`, /beyond h for Sc/],
    [`${H2}basis: {default: sto-3g, H7: 6-31g}`, /"H7" is not default, an element or an atom's label/],
    [`${H2}basis: none`, /0 functions, too few/],
    [`${H2}basis: missing.gbs`, /missing.gbs: cannot read the file: no such file/],
    [`${H2}scf: {mixer: diis, stages: [{mixer: diis}]}`, /either mixer or stages/],
    [`${H2}scf: {guess: cor}`, /did you mean "core"/],
    [`${H2}memory: 512`, /j.yaml:5: memory must be a size with its unit/],
    [`${H2}custom:\n  - {atom: 1, shell: s, exponents: [b]}`, /j.yaml:6: "b" is neither/],
    [`${H2}custom:\n  - {atom: 3, shell: s, exponents: [1]}`, /j.yaml:6: there is no atom 3/],
    [`${H2}custom:\n  - {atom: 1, shell: s, exponents: [-1]}`, /j.yaml:6: an exponent is -1/],
    [`${H2}parameters:\n  a: {value: 3, max: 2}`, /j.yaml:6: .*outside its bounds/],
    [`${H2}task: optimize-basis`, /needs a free parameter/],
    [`${H2}scan: {variable: r, values: [1]}`, /does not use the variable "r"/],
    [`${H2}basis: [`, /j.yaml:5: invalid YAML/],
    ["title: nothing", /molecule is missing/],
    [laughs, /aliases expand beyond the limit/],
    [`a: ${"[".repeat(500)}`, /nested deeper/],
  ])("refuses bad job %#", (text, message) => expect(prepare(text)).rejects.toThrow(message));

  test("warns of distances that suggest the other unit", async () => {
    expect((await prepare(H2.replace("H 0 0 0.74", "F 0 0 1.733"))).warnings.join()).toMatch(/set units to bohr/);
    expect((await prepare(`${H2.replace("H 0 0 0.74", "F 0 0 0.917")}  units: bohr`)).warnings.join()).toMatch(
      /set units to angstrom/,
    );
    expect((await prepare(H2)).warnings).toEqual([]);
  });
});

test("the published schemas are those of the source, and hold for real jobs and results", async () => {
  const [jobs, results] = [readJson("schemas/job.schema.json"), readJson("schemas/result.schema.json")];
  expect([jobs, results]).toEqual(JSON.parse(JSON.stringify([jobJsonSchema(), resultJsonSchema()])));
  const ajv = new Ajv({ strict: false }).addSchema(jobs, "job.schema.json");
  const result = JSON.parse(
    JSON.stringify(await resultOf(water("STO-3G", { task: "gradient", vary: "exponents", scf: { matrices: true } }))),
  );
  expect([ajv.validate(jobs, result.input), ajv.errors]).toEqual([true, null]);
  expect([ajv.validate(results, result), ajv.errors]).toEqual([true, null]);
  expect(ajv.validate(jobs, { ...result.input, method: "dft" })).toBe(false);
});

test("the version is the package's", () => expect(VERSION).toBe(readJson("package.json").version));

describe("the machine", () => {
  const host = (files = {}, environment = {}) => ({
    processors: 64,
    freeBytes: 100e9,
    environment,
    read: (path) => files[path],
  });
  const version2 = {
    "/proc/self/cgroup": "0::/job/step\n",
    "/sys/fs/cgroup/job/step/cpu.max": "max 100000",
    "/sys/fs/cgroup/job/cpu.max": "250000 100000",
    "/sys/fs/cgroup/job/memory.max": "2000000000\n",
  };
  const version1 = {
    "/proc/self/cgroup": "3:cpu,cpuacct:/a\n2:memory:/a\n",
    "/sys/fs/cgroup/cpu/cpu.cfs_quota_us": "400000",
    "/sys/fs/cgroup/cpu/cpu.cfs_period_us": "100000",
    "/sys/fs/cgroup/memory/a/memory.limit_in_bytes": "1000000000",
  };

  test("threads follow affinity, quotas and the environment", () => {
    const hosts = [
      host(),
      host(version2),
      host(version1),
      host({}, { SLURM_CPUS_PER_TASK: "8" }),
      host({}, { OMP_NUM_THREADS: "5,1" }),
    ];
    expect(hosts.map((each) => allottedThreads(each))).toEqual([64, 3, 4, 8, 5]);
  });

  test("memory follows what is free, limits and Slurm", () => {
    const hosts = [
      host(),
      host(version2),
      host(version1),
      host({}, { SLURM_MEM_PER_CPU: "500", SLURM_CPUS_PER_TASK: "2" }),
    ];
    expect(hosts.map((each) => allottedMemory(each))).toEqual([70e9, 1.8e9, 0.9e9, 0.9 * 1000 * 2 ** 20]);
  });

  test("more memory stores more integrals, with no cliff, and too little is refused with the figure", () => {
    const job = { molecule: { file: join(ROOT, "bench/molecules/caffeine.xyz") }, basis: "6-31G*", threads: 2 };
    const plans = [250, 300, 400, 500].map((megabytes) => planJob({ ...job, memory: `${megabytes}MB` }).plan);
    plans.forEach(({ memoryBytes }, k) => expect(memoryBytes).toBeLessThanOrEqual([250e6, 300e6, 400e6, 500e6][k]));
    plans.slice(1).forEach(({ storedBytes }, k) => expect(storedBytes).toBeGreaterThan(plans[k].storedBytes));
    expect(() => planJob({ ...job, memory: "100MB" })).toThrow(/need at least \d+ MB/);
    expect(() => planJob({ ...job, memory: "300MB", integrals: "memory" })).toThrow(ResourceError);
  });

  test("a worker that dies in a task ends the run with an error", async () => {
    const source = `const { parentPort } = require("node:worker_threads");
      parentPort.on("message", ({ queue }) => { if (queue) { Atomics.add(queue, 0, 1); process.exit(7); } });`;
    const pool = new ThreadPool(undefined, pathToFileURL(workspace({ "dying.cjs": source }).path("dying.cjs")));
    const queue = pool.post({ setup: {}, pass: {}, tasks: 2, threads: 2 });
    while (Atomics.load(queue.state, 0) === 0) await new Promise((resolve) => setTimeout(resolve, 10));
    await expect(pool.finish(queue, () => {})).rejects.toThrow(/a worker thread died: it exited with code 7/);
  });

  test("a signal stops a job, and the next job is unharmed", async () => {
    const controller = new AbortController();
    const onEvent = ({ type }) => type === "iteration" && controller.abort(new Error("enough"));
    await expect(runJob(water("cc-pVTZ"), { signal: controller.signal, onEvent })).rejects.toThrow("enough");
    expectClose((await resultOf(water("cc-pVTZ"))).energy.total, referenceEnergy("H2O/cc-pVTZ/rhf"), 1e-8);
  });
});
