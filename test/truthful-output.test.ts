// What is written and said must be true, and must harm nothing.
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { lstatSync, mkdirSync, openSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { parseFcidump } from "../src/formats/fcidump.js";
import {
  algebra,
  integrals,
  Matrix,
  orbitalFunctions,
  pack,
  RepulsionTensor,
  runJob,
  runOnIntegrals,
  unpack,
  writeFiles,
} from "../src/index.js";
import { allottedMemory } from "../src/platform/machine.js";
import { writeFileAtomically } from "../src/platform/write-file.js";
import { COMMAND, expectClose, parseLines, resultOf, ROOT, water, WATER_XYZ, workspace } from "./support/helpers.js";

const refusals = vi.hoisted(() => ({ left: 0 }));
vi.mock("node:fs", async (original) => {
  const fs = await original();
  const renameSync = (from, to) => {
    if (refusals.left-- > 0) throw Object.assign(new Error("operation not permitted"), { code: "EPERM" });
    fs.renameSync(from, to);
  };
  return { ...fs, renameSync };
});

const files = { "a.xyz": WATER_XYZ, "b.xyz": "1\n\nHe 0 0 0\n" };

describe.skipIf(process.platform !== "linux")("streams", () => {
  test.each(["/dev/stdout", "/dev/fd/1", "log"])("--csv %s adds to a log, once", (target) => {
    const { run, path, read } = workspace({ ...files, log: "earlier\n" });
    run(`a.xyz b.xyz --basis sto-3g -q --csv ${target} --xyz /dev/stdout`, {
      stdio: ["ignore", openSync(path("log"), "a"), "pipe"],
    });
    expect(read("log").match(/^(earlier|source|[ab]\.xyz|charge=0)/gm)).toEqual([
      "earlier",
      "charge=0",
      "source",
      "a.xyz",
      "charge=0",
      "b.xyz",
    ]);
  });

  test("a FIFO gets one header and one end, however late its reader comes", async () => {
    const { start, path } = workspace(files);
    execFileSync("mkfifo", [path("pipe")]);
    const child = start("a.xyz b.xyz --basis sto-3g --csv pipe --json");
    const exit = once(child, "exit");
    await once(child.stdout, "data");
    const text = (await spawn("cat", [path("pipe")]).stdout.toArray()).join("");
    expect([text.match(/^[^,\r\n]+/gm), (await exit)[0]]).toEqual([["source", "a.xyz", "b.xyz"], 0]);
  });

  test.each(["--csv", "--molden", "--checkpoint"])("SIGTERM ends a wait for the reader of %s", async (flag) => {
    const { start, path } = workspace(files);
    execFileSync("mkfifo", [path("pipe")]);
    const child = start(`a.xyz --basis sto-3g ${flag} pipe`);
    await once(child.stdout, "data");
    setTimeout(() => child.kill("SIGTERM"), 500);
    expect((await once(child, "exit"))[0]).toBe(143);
  });

  test("SIGTERM ends a wait for a full standard output", async () => {
    const { path, folder } = workspace(files);
    execFileSync("mkfifo", [path("pipe")]);
    const stdio = ["ignore", openSync(path("pipe"), "r+"), "pipe"];
    const child = spawn(
      process.execPath,
      [COMMAND, "a.xyz", "--print-level", "5", "--mixer", "diis", "--max-iterations", "5"],
      { cwd: folder, stdio },
    );
    await once(child.stderr, "data");
    child.kill("SIGTERM");
    expect((await once(child, "exit"))[0]).toBe(143);
  });

  test("a dangling link is followed", () => {
    const { run, path, read } = workspace(files);
    symlinkSync("real.json", path("link"));
    expect(run("b.xyz -o link --csv real.json").stderr).toMatch(/same file/);
    run("b.xyz -o link");
    expect([lstatSync(path("link")).isSymbolicLink(), JSON.parse(read("real.json")).status]).toEqual([
      true,
      "converged",
    ]);
  });

  test("a limit on address space is named", () => {
    const { stderr, status } = spawnSync(
      "sh",
      ["-c", 'ulimit -v 8000000; exec "$0" "$1" a.xyz', process.execPath, COMMAND],
      { cwd: workspace(files).folder, encoding: "utf8" },
    );
    expect([status, stderr]).toEqual([1, expect.stringMatching(/allows only 8.20 GB.*ulimit -v unlimited/)]);
  });

  test.each([[[3, 7]], [[1, 2, 9]], [[4, 5, 6]], [[0, 10, 20]]])(
    "the Slurm array %j runs every shard once",
    (tasks) => {
      const { folder } = workspace();
      const shardOf = (task) => {
        const slurm = { ID: task, MIN: tasks[0], MAX: tasks.at(-1), COUNT: tasks.length };
        const env = {
          PATH: process.env.PATH,
          ROOTHAAN: "echo",
          SLURM_ARRAY_JOB_ID: "5",
          ...Object.fromEntries(
            Object.entries(slurm).map(([key, value]) => [`SLURM_ARRAY_TASK_${key}`, String(value)]),
          ),
        };
        return /--shard (\S+)/.exec(
          execFileSync("sh", [join(ROOT, "inputs/array.sbatch")], { cwd: folder, env, encoding: "utf8" }),
        )[1];
      };
      const shards = tasks.map(shardOf);
      expect(shards).toEqual(tasks.map((_, k) => `${k + 1}/${tasks.length}`));
      expect(shardOf(tasks[1])).toBe(shards[1]);
    },
  );
});

test("a rename that is refused for a moment is tried again", () => {
  const { path, read } = workspace({ out: "old" });
  refusals.left = 2;
  writeFileAtomically(path("out"), "new");
  expect(read("out")).toBe("new");
});

test("a checkpoint that fails is a warning", async () => {
  const { path } = workspace();
  mkdirSync(path("gone"));
  const onEvent = ({ type }) => type === "iteration" && rmSync(path("gone"), { recursive: true, force: true });
  expect(await resultOf(water("STO-3G"), { checkpoint: path("gone/c"), onEvent })).toMatchObject({
    status: "converged",
    warnings: [expect.stringMatching(/checkpoint.*cannot write/)],
  });
});

test("a density cube holds the density at every point, beside the nucleus too", async () => {
  const calculation = await runJob({
    molecule: { geometry: "He 0 0 0" },
    basis: "none",
    custom: [{ atom: 1, shell: "s", exponents: [9] }],
  });
  const { path, read } = workspace();
  await writeFiles(calculation, { cubes: { density: path("d.cube") } });
  const rows = read("d.cube")
    .trim()
    .split("\n")
    .slice(2)
    .map((row) => row.trim().split(/ +/).map(Number));
  const [origin, count, spacing] = [rows[0][1], rows[1][0], rows[1][1]];
  const errors = rows
    .slice(5)
    .flat()
    .map((value, k) => {
      const squared = [k % count, Math.floor(k / count) % count, Math.floor(k / count ** 2)].reduce(
        (sum, n) => sum + (origin + n * spacing) ** 2,
        0,
      );
      // Two electrons in one normalised Gaussian; the file has six digits.
      const density = 2 * (18 / Math.PI) ** 1.5 * Math.exp(-18 * squared);
      return Math.abs(value - density) / (density + 1e-12);
    });
  expect(errors.reduce((a, b) => Math.max(a, b))).toBeLessThan(1e-5);
});

describe("--skip-done", () => {
  const shell = (component) => `H 0\nS 1 1.0\n0.4 1.0\n****\nX 0 0 1\nP 1 1.0 true ${component}\n0.5 1.0\n`;
  const scan = (angle) => `H\nH 1 0.7\nHe 1 2 2 90+${angle}*(r-1)`;
  test.each([
    ["a floating shell's components", "{molecule: {geometry: H 0 0 0}, basis: part}", shell("x"), shell("z")],
    [
      "the later points of a scan",
      "{molecule: {file: part}, basis: sto-3g, scan: {variable: r, values: [1, 2]}}",
      scan(10),
      scan(20),
    ],
    [
      "supplied integrals",
      "{molecule: {file: part}}",
      "&FCI NORB=1,NELEC=2 /\n1 1 1 1 1\n0 0 0 0 0",
      "&FCI NORB=1,NELEC=2 /\n2 1 1 1 1\n0 0 0 0 0",
    ],
  ])("sees %s", (_, job, before, after) => {
    const { run, write } = workspace({ "j.yaml": job, part: before });
    const again = (flags = "") => run(`j.yaml --output-dir out --skip-done --json${flags}`).json()[0];
    const first = again();
    expect(again(" --threads 1 --integrals direct")).toEqual(first);
    write("part", after);
    expect(again().energy.total).not.toBe(first.energy.total);
  });
});

describe("reasons", () => {
  const reasonsFor = async (geometry, charge = 0) => {
    const reasons = [];
    await runJob(
      { molecule: { geometry, charge }, basis: "6-31G" },
      { onEvent: (event) => reasons.push(...(event.reasons ?? [])) },
    );
    return reasons;
  };

  test("an ion beside water is no stretched bond", async () => {
    expect(await reasonsFor("O 0 0 0\nH 0 0 1.05\nH 0.93 0 -0.24\nF 0 0 2.4", -1)).toEqual([
      "a separate atom, ion or radical",
    ]);
    expect(await reasonsFor("F 0 0 0\nF 0 0 1.6")).toContain("a stretched bond");
  });

  test("an optimisation whose SCF fails says so", async () => {
    for (const rest of [{ task: "optimize" }, { task: "optimize-basis", vary: "exponents" }])
      expect((await resultOf(water("STO-3G", { ...rest, scf: { maxIterations: 2 } }))).optimization.stoppedBy).toBe(
        "scf failure",
      );
  });

  test.each(["damping", "linear"])("%s ends within its thresholds", async (mixer) => {
    for (const job of [water("cc-pVDZ"), { molecule: { geometry: "Li 0 0 0\nF 0 0 6" }, basis: "6-31G" }]) {
      const { status, scf } = await resultOf({ ...job, scf: { mixer, stability: "off" } });
      const { energyChange, densityChange, commutator } = scf.iterations.at(-1);
      expect(status).toBe("converged");
      expect(Math.max(Math.abs(energyChange) / 1e-9, densityChange / 1e-6, commutator / 1e-6)).toBeLessThan(1);
    }
  });

  test.each([
    ["O 0 0 0\nO 0 0 1.21", {}, true],
    ["C 0 0 0", {}, true],
    ["O 0 0 0\nO 0 0 1.21", { multiplicity: 1 }, false],
    ["C 0 0 0.667\nC 0 0 -0.667\nH 0 0.92 1.24\nH 0 -0.92 1.24\nH 0 0.92 -1.24\nH 0 -0.92 -1.24", {}, false],
  ])("a triplet is hinted at where it is plausible: %#", async (geometry, state, hinted) => {
    const { warnings } = await resultOf({ molecule: { geometry, ...state }, scf: { stability: "follow" } });
    expect(/triplet/.test(warnings.join())).toBe(hinted);
  });
});

test("bare nuclei have the energy and the gradient of their repulsion", async () => {
  expect((await resultOf({ molecule: { geometry: "H 0 0 0", charge: 1 } })).energy.total).toBe(0);
  const { energy, gradient } = await resultOf({
    molecule: { geometry: "H 0 0 0\nHe 0 0 2", units: "bohr", charge: 3 },
    task: "gradient",
  });
  expectClose([energy.total, gradient], [1, [0, 0, 0.5, 0, 0, -0.5]], 1e-14);
});

describe("a FCIDUMP", () => {
  const dump = (header, body = "0.5 1 1 2 2\n0.6 1 1 1 1\n-1 1 1 0 0\n-1 2 2 0 0\n0 0 0 0 0") =>
    parseFcidump(`&FCI NORB=2,NELEC=2,${header}\n&END\n${body}`);
  test.each(["IGENERAL=1", "KSYM=1,2", "TREL=.TRUE.", "SYMLZ=1,-1", "NPROP=2,1,1"])("with %s is refused", (key) =>
    expect(() => dump(key)).toThrow(/eightfold/),
  );
  test("is warned of where it may be cut short, has an unknown key, or is over spin orbitals", () => {
    expect(dump("IGENERAL=0,TREL=.FALSE.,SYMLZ=0,0,PNTGRP=C2V").warnings).toEqual([]);
    expect(dump("", "0.5 1 1 2 2\n-1 1 1 0 0").warnings.join()).toMatch(/cut short/);
    expect(dump("", "2 0 0 0 0\n0.5 1 1 1 1\n-1 1 1 0 0").warnings.join()).toMatch(/cut short/);
    expect(dump("ODD=1").warnings.join()).toMatch(/ODD/);
    expect(dump("", "0.6 1 1 1 1\n0.6 2 2 1 1\n0.6 2 2 2 2\n0 0 0 0 0").warnings.join()).toMatch(/spin orbitals/);
  });
});

describe("QCSchema", () => {
  const request = (molecule = {}, rest = {}) =>
    JSON.stringify({
      driver: "energy",
      model: { method: "hf", basis: "sto-3g" },
      molecule: { symbols: ["Li", "H"], geometry: [0, 0, 0, 0, 0, 3], ...molecule },
      ...rest,
    });
  const fragments = { fragments: [[0], [1]], fragment_charges: [1, 0], fragment_multiplicities: [1, 2] };

  test("the reply tells what the flags made of the request, also when the job is skipped", () => {
    const { run } = workspace({ "in.json": request(fragments) });
    expect(run("in.json --json").json()[0].properties).toMatchObject({ calcinfo_nalpha: 2, calcinfo_nbeta: 1 });
    for (let round = 0; round < 2; round++) {
      const [reply] = run(
        "in.json --json --basis 3-21g --method uhf --charge 0 --multiplicity 3 --task gradient --units angstrom --output-dir out --skip-done",
      ).json();
      expect(reply).toMatchObject({
        driver: "gradient",
        model: { method: "uhf", basis: "3-21G" },
        molecule: { molecular_charge: 0, molecular_multiplicity: 3 },
      });
      expect([reply.molecule.fragment_charges, reply.return_result.length]).toEqual([undefined, 6]);
      expectClose(reply.molecule.geometry[5], 3 / 0.529177210903, 1e-12);
    }
  });

  test("every failure is a FailedOperation", () => {
    const requests = [
      request({}, { keywords: { scf_type: "pk" } }),
      request({}, { keywords: { basis: "x" } }),
      request({}, { driver: "properties" }),
      request({ ...fragments, molecular_charge: 0 }),
      request({ symbols: ["Li", "Zz"] }),
      request().slice(0, -5),
    ];
    const { run } = workspace(Object.fromEntries(requests.map((text, k) => [`${k}.json`, text])));
    const { status, stdout } = run([...requests.map((_, k) => `${k}.json`), "--json"]);
    expect([status, parseLines(stdout)]).toMatchObject([
      2,
      requests.map(() => ({ success: false, error: { error_type: "input_error" } })),
    ]);
  });
});

describe("the library checks its arguments", () => {
  const f = algebra.gaussian({ exponents: [1], coefficients: [1] });
  const gaussian = (rest) => algebra.gaussian({ exponents: [1], coefficients: [1], ...rest });
  const one = Matrix.identity(2);

  test("a calculation's matrices have its nuclei", async () => {
    const calculation = await runJob(water("STO-3G"));
    expectClose((await integrals.matrices(calculation)).core, calculation.wavefunction.core, 1e-12);
    expect((await integrals.matrices(calculation, [])).attraction.maxAbs()).toBe(0);
    expect(() => orbitalFunctions(calculation, "up")).toThrow(/spin must be alpha or beta/);
    await expect(writeFiles(calculation, { moldn: "x" })).rejects.toThrow(/did you mean "molden"/);
  });

  test.each([
    [() => gaussian({ powers: [1, 0, 0, 0] }), /powers must be a list of one, two or three/],
    [() => gaussian({ powers: [-1, 0, 0] }), /powers.0 must be a whole number/],
    [() => gaussian({ powers: [0.5, 0, 0] }), /whole number/],
    [() => gaussian({ centre: [0, 0, 1] }), /did you mean "center"/],
    [() => gaussian({ coefficients: [NaN] }), /finite/],
    [() => algebra.evaluate(f, [0, 0, 0, 0]), /point must be/],
    [() => algebra.scale(f, undefined), /factor must be/],
    [() => algebra.add([f, f]), /terms.0/],
    [() => algebra.shiftPowers(f, []), /change must be/],
    [() => algebra.cartesianComponents(2, 4), /dimensions/],
    [() => algebra.fromLibrary("STO-3G", "H", [0]), /center/],
    [() => algebra.norm({ primitives: [{ ...f.primitives[0], exponent: -1 }] }), /exponent must be a positive/],
    [() => integrals.attraction(f, f), /nuclei must be a list/],
    [() => integrals.matrices([f], [{ position: [0, 0, 0] }]), /nuclei.0.charge is missing/],
    [() => integrals.repulsionTensor([f], { memory: 5 }), /memory/],
    [async () => (await integrals.repulsionTensor([f, f])).get(0, 0, 1, -1), /no index -1/],
    [() => runJob(water("STO-3G"), { basis: "6-31G" }), /belongs in the job/],
    [() => runOnIntegrals({ core: one, repulsion: () => 0, electrons: [1, 1], constant: NaN }), /constant/],
    [() => one.get(2, 0), /no element \(2, 0\)/],
    [() => one.set(0, -1, 1), /no element/],
    [() => one.column(2), /no column/],
    [() => new Matrix(1.5, 2), /no 1.5 × 2 matrix/],
    [() => pack([new Matrix(2, 3)]), /square/],
    [() => unpack([1, 2], 2), /whole number/],
    [() => new RepulsionTensor(2).get(0, 0, 0, 2), /no index 2/],
  ])("%s", (call, message) => expect((async () => call())()).rejects.toThrow(message));
});

test("on macOS the caches count as free memory", () => {
  const host = { environment: {}, processors: 8, freeBytes: 1e8, totalBytes: 16e9, read: () => undefined };
  expect([allottedMemory({ ...host, platform: "darwin" }), allottedMemory({ ...host, platform: "linux" })]).toEqual([
    5.6e9, 7e7,
  ]);
});
