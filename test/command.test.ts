import { once } from "node:events";
import { existsSync, openSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { expectClose, parseLines, referenceEnergy, ROOT, WATER, WATER_XYZ, workspace } from "./support/helpers.js";

const ENERGY = referenceEnergy("H2O/STO-3G/rhf");
const HELIUM = "1\n\nHe 0 0 0\n";
const job = (rest = "") => `molecule:\n  geometry: ${JSON.stringify(WATER)}\nbasis: STO-3G\n${rest}`;
const files = { "water.xyz": WATER_XYZ, "water.yaml": job(), "bad.xyz": "2\n\nH 0 0 0\nH 0 0 x\n" };
const hydrogens = (count) =>
  Array.from({ length: count }, (_, k) => `2\n\nH 0 0 0\nH 0 0 ${0.6 + 0.005 * k}\n`).join("");

describe("one job", () => {
  test("prints its tables without colour, and nothing on standard error", () => {
    const { status, stdout, stderr } = workspace(files).run("water.xyz --basis sto-3g");
    expect([status, stderr]).toEqual([0, ""]);
    for (const part of [
      "STO-3G, 7 spherical functions",
      "RMS [F,D]",
      "Nuclear repulsion",
      "Orbital energies",
      "<S^2>",
      `Total RHF energy: ${ENERGY.toFixed(10).slice(0, -2)}`,
    ]) {
      expect(stdout).toContain(part);
    }
    expect(stdout).not.toContain("\x1b");
  });

  test("each print level says more than the one before, and level 0 only the energy", () => {
    const { run } = workspace(files);
    const outputs = [0, 1, 2, 3, 4, 5].map((level) => run(`run water.yaml --print-level ${level}`).stdout);
    expectClose(Number(outputs[0]), ENERGY, 1e-8);
    outputs.slice(1).forEach((output, k) => expect(output.length).toBeGreaterThan(outputs[k].length));
  });

  test("reads standard input, lets flags override the file, and writes JSON whole through a pipe", () => {
    const { run } = workspace(files);
    const [result] = run("- --basis cc-pvtz --functions cartesian --json --trace densities,focks", {
      input: job(),
    }).json();
    expect(result).toMatchObject({
      schemaVersion: 1,
      program: { name: "roothaan" },
      source: "-",
      status: "converged",
      basis: { size: 65, functions: "cartesian" },
    });
    expectClose(result.energy.total, referenceEnergy("H2O/cc-pVTZ/cartesian"), 1e-8);
    expectClose(Number(run("- -q --basis sto-3g", { input: WATER_XYZ }).stdout), ENERGY, 1e-8);
  });

  test("paths in a job start from its folder, and paths in flags from the current one", () => {
    const { run, write } = workspace({
      "jobs/w.xyz": WATER_XYZ,
      "jobs/j.yaml": "molecule: {file: w.xyz}\nbasis: own.gbs",
    });
    write("jobs/own.gbs", run("basis show sto-3g H O").stdout);
    write("other.gbs", run("basis show 6-31g H O").stdout);
    expectClose(
      [run("jobs/j.yaml -q"), run("jobs/j.yaml -q --basis other.gbs")].map(({ stdout }) => Number(stdout)),
      [ENERGY, referenceEnergy("H2O/6-31G/rhf")],
      1e-8,
    );
  });

  test("bad input gets one line and exit code 2", () => {
    const { run } = workspace(files);
    expect(run("bad.xyz")).toMatchObject({
      status: 2,
      stdout: "",
      stderr: 'error: bad.xyz:4: the coordinate "x" is not a finite number, in "H 0 0 x"\n',
    });
    expect(run("bad.xyz --json").json()).toMatchObject([
      { status: "error", error: { message: expect.stringContaining("bad.xyz:4") } },
    ]);
    for (const args of [
      "missing.xyz",
      "water.xyz --method dft",
      "water.xyz --frobnicate",
      "water.xyz --print-level 9",
      "basis show nonsense H",
      "run",
    ]) {
      const { status, stderr } = run(args);
      expect([args, status, /\n\s+at /.test(stderr)]).toEqual([args, 2, false]);
    }
  });

  test("an SCF that does not converge says so, exits with 3, and is still written", () => {
    const { run, read } = workspace(files);
    const { status, stdout } = run("water.yaml --max-iterations 3 -o out.json");
    expect([status, JSON.parse(read("out.json")).status]).toEqual([3, "not-converged"]);
    expect(stdout).toContain("NOT CONVERGED");
    expect(run("water.yaml --max-iterations 3 --threshold off").status).toBe(0);
  });

  test("a dry run prints the plan and writes nothing, and a job that cannot fit exits with 1", () => {
    const { run, path } = workspace(files);
    expect(run("water.yaml --dry-run --integrals direct -o out.json").stdout).toMatch(
      /7 spherical functions[^]*direct[^]*about \d+ MB/,
    );
    expect(existsSync(path("out.json"))).toBe(false);
    expect(run("water.yaml --memory 20MB")).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/need at least \d+ MB/),
    });
  });

  test("gives the same energy without fused multiply-add", () => {
    const { stdout } = workspace(files).run("water.xyz -q --basis cc-pvtz", {
      env: { ...process.env, ROOTHAAN_FMA: "off" },
    });
    expectClose(Number(stdout), referenceEnergy("H2O/cc-pVTZ/rhf"), 1e-8);
  });

  test("a scan tabulates its curve, each point as if run alone", () => {
    const geometry = "molecule:\n  geometry: |\n    H\n    F 1 r\n";
    const { run, read } = workspace({
      "s.yaml": `${geometry}basis: 6-31G\nscan: {variable: r, from: 0.8, to: 1.1, points: 4}`,
      "one.yaml": `${geometry}  variables: {r: 1.0}\nbasis: 6-31G`,
    });
    const { points } = run("s.yaml --json --csv s.csv").json()[0].scan;
    expect(points.map(({ value }) => value)).toEqual([0.8, 0.9, 1, 1.1]);
    expectClose(points[2].energy, Number(run("one.yaml -q").stdout), 1e-8);
    expect(read("s.csv").trim().split("\n")).toHaveLength(5);
    expect(run("s.yaml").stdout).toMatch(/Scan\n +r +energy/);
  });
});

test("the basis commands list, show and convert", () => {
  const { run } = workspace({ "messy.gbs": "\ufeff-h 0\r\nl 1 2.0 ! note\r\n0.25D0 1 1" });
  expect(run("basis list").stdout).toMatch(/cc-pVDZ +spherical +H-Ar, Ca-Kr/);
  expect(run("basis show def2-svp I").stdout).toMatch(/^I-ECP 3 28$/m);
  expect(run("basis convert messy.gbs").stdout.replace(/ +/g, " ")).toBe(
    "! note\n****\nH 0\nSP 1 1.00\n 1.0 1.0 1.0\n****\n",
  );
});

describe("a batch", () => {
  test("goes on past a failure, keeps the order, and exits with the lowest code", () => {
    const { run, read } = workspace({ ...files, "slow.yaml": job("scf: {maxIterations: 2}") });
    const { status, json } = run("slow.yaml bad.xyz water.yaml --json --csv all.csv");
    expect([status, json().map((result) => result.status)]).toEqual([2, ["not-converged", "error", "converged"]]);
    expect(
      read("all.csv")
        .split("\r\n")
        .map((row) => row.split(",")[0]),
    ).toEqual(["source", "slow.yaml", "bad.xyz", "water.yaml", ""]);
    expect(run("water.yaml bad.xyz --print-level 1").stdout).toMatch(
      /Summary[^]*water.yaml +H2O +RHF[^]*bad.xyz +error/,
    );
  });

  test("gives the same side by side as one after another, and its shards make up the whole", () => {
    const { run } = workspace({ "h2.xyz": hydrogens(24) });
    const energies = (flags) =>
      run(`h2.xyz --basis 6-31g --json ${flags}`)
        .json()
        .map(({ frame, energy }) => [frame, energy.total]);
    const serial = energies("--threads 1");
    expectClose(energies("--threads 3"), serial, 1e-10);
    expectClose(
      [1, 2, 3].flatMap((shard) => energies(`--shard ${shard}/3`)).sort(([a], [b]) => a - b),
      serial,
      1e-10,
    );
    expect(run("h2.xyz --shard 0/3").status).toBe(2);
  });

  test("small jobs that start from a checkpoint run too", () => {
    const { run } = workspace({ "h2.xyz": hydrogens(20), "one.xyz": hydrogens(1) });
    run("one.xyz --basis 6-31g --checkpoint h2.chk");
    expect(run("--basis 6-31g --guess h2.chk --threads 2 -q h2.xyz")).toMatchObject({ status: 0, stderr: "" });
  });

  test("keeps inputs of one base name apart, within a call and across calls", () => {
    const { run, path } = workspace({ "a/m.xyz": HELIUM, "b/m.xyz": WATER_XYZ });
    run("a/m.xyz b/m.xyz --basis sto-3g --output-dir one --checkpoint c.chk");
    expect(readdirSync(path("one")).sort()).toEqual(["a_m.json", "b_m.json"]);
    expect(["c.a_m.chk", "c.b_m.chk"].map((name) => existsSync(path(name)))).toEqual([true, true]);
    for (const input of ["a/m.xyz", "b/m.xyz", "b/m.xyz"]) run(`${input} --basis sto-3g --output-dir two`);
    expect(readdirSync(path("two"))).toHaveLength(2);
  });

  test("--skip-done recomputes only what has changed or is damaged", () => {
    const { run, read, write } = workspace({
      "a.xyz": HELIUM,
      "b.xyz": HELIUM,
      "c.xyz": HELIUM,
      "own.gbs": "He 0\nS 1 1.0\n1.0 1.0",
    });
    const again = () => (
      run("a.xyz b.xyz c.xyz --basis own.gbs --output-dir out --skip-done"),
      ["a", "b", "c"].map((name) => read(`out/${name}.json`))
    );
    const first = again();
    write("b.xyz", HELIUM.replace("0 0 0", "0 0 1"));
    write("out/c.json", "{");
    const second = again();
    expect(second.map((text, k) => [text === first[k], JSON.parse(text).status])).toEqual([
      [true, "converged"],
      [false, "converged"],
      [false, "converged"],
    ]);
    write("own.gbs", "He 0\nS 1 1.0\n0.8 1.0");
    expect(again()[0]).not.toBe(first[0]);
  });
});

describe("check", () => {
  const expecting = (value) =>
    `# keep me\n${job()}expect:\n  # and me\n  energy.total: {value: ${value}, tolerance: 1e-8} # me too\n  status: converged\n`;

  test("passes, or shows expected, actual and difference and exits with 4", () => {
    const { run, read } = workspace({
      "t/good.yaml": expecting(ENERGY),
      "t/deep/b<&.yaml": expecting(-75),
      "t/other.yaml": "not: a job",
    });
    expect(run("check t/good.yaml")).toMatchObject({
      status: 0,
      stdout: expect.stringContaining("2 passed, 0 failed"),
    });
    expect(run("check t --junit r.xml")).toMatchObject({
      status: 4,
      stdout: expect.stringMatching(/FAIL +energy.total +-75 +-74\.96\d+ +3\.56e-02/),
    });
    expect(read("r.xml")).toMatch(
      /tests="4" failures="1" errors="0"[^]*b&#60;&#38;.yaml[^]*<failure message="expected -75/,
    );
  });

  test("finding nothing to check, or a path that leads nowhere, is an error", () => {
    const { run } = workspace({ "t/water.yaml": job(), "typo.yaml": job("expect: {energy.totl: 1}") });
    expect(
      [run("check t"), run("check t/water.yaml")].map(({ status, stderr }) => [
        status,
        /nothing to check/.test(stderr),
      ]),
    ).toEqual([
      [2, true],
      [2, true],
    ]);
    expect(run("check typo.yaml")).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/typo.yaml:4: .*did you mean "total"/),
    });
  });

  test("--update records values and keeps comments", () => {
    const { run, read } = workspace({ "old.yaml": `${expecting(-75)}  properties.dipole:\n`, "new.yaml": job() });
    expect(run("check --update old.yaml new.yaml").status).toBe(0);
    expect(read("old.yaml")).toMatch(/# keep me[^]*# and me[^]*value: -74\.9644048\d+, tolerance: 1e-8\} # me too/);
    expect(run("check old.yaml new.yaml").stdout).toContain("4 passed, 0 failed");
  });

  test("every example passes its own check", () => {
    const { status, stdout } = workspace().run(["check", join(ROOT, "inputs")]);
    expect([status, stdout.match(/FAIL.*/g)]).toEqual([0, null]);
    for (const name of readdirSync(join(ROOT, "inputs")).filter((file) => file.endsWith(".yaml")))
      expect(stdout).toContain(name);
  });
});

describe("nothing is lost", () => {
  const onlyPosix = test.skipIf(process.platform === "win32");

  onlyPosix("an input is never overwritten, and a bad path is found before the calculation", () => {
    const { run, read, path } = workspace(files);
    symlinkSync(path("water.xyz"), path("link"));
    for (const flags of ["-o water.xyz", "--checkpoint link", "--molden nowhere/x", "--csv .", "-o x --molden x"]) {
      expect(run(`water.xyz ${flags}`)).toMatchObject({ status: 2, stdout: "" });
    }
    expect(read("water.xyz")).toBe(WATER_XYZ);
  });

  test("--no-clobber picks a new name, with a warning", () => {
    const { run, read } = workspace({ ...files, "out.json": "old", "out_1.json": "older" });
    expect(run("water.yaml -o out.json --no-clobber").stderr).toMatch(/warning: out.json exists, so out_2.json/);
    expect([read("out.json"), JSON.parse(read("out_2.json")).status]).toEqual(["old", "converged"]);
  });

  test.skipIf(!existsSync("/dev/full"))("a full disk exits with 1", () => {
    const { run } = workspace(files);
    expect(run("water.yaml -o /dev/full")).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("no space left"),
    });
    expect(run("water.yaml --json", { stdio: ["ignore", openSync("/dev/full", "w"), "pipe"] }).status).toBe(1);
  });

  test("a closed pipe ends quietly", async () => {
    const child = workspace(files).start("water.xyz --print-level 5");
    child.stdout.destroy();
    const errors = child.stderr.toArray();
    expect([(await once(child, "exit"))[0], await errors]).toEqual([0, []]);
  });

  onlyPosix.each([
    ["SIGINT", 130],
    ["SIGTERM", 143],
  ])("%s keeps finished results and the checkpoint", async (signal, code) => {
    const endless = job("scf: {threshold: off, maxIterations: 1000000}").replace("STO-3G", "cc-pVTZ");
    const { start, run, read, folder } = workspace({ ...files, "endless.yaml": endless });
    const child = start("water.yaml endless.yaml -o all.json --checkpoint c.chk");
    let printed = "";
    child.stdout.on(
      "data",
      (data) => /endless[^]*\n +3 +-76/.test((printed += data)) && !child.killed && child.kill(signal),
    );
    expect((await once(child, "exit"))[0]).toBe(code);
    expect(parseLines(read("all.json")).map(({ source }) => source)).toEqual(["water.yaml"]);
    expect(readdirSync(folder).filter((name) => name.endsWith(".tmp"))).toEqual([]);
    expectClose(
      Number(run("water.xyz --basis cc-pvtz --guess c.endless.chk -q").stdout),
      referenceEnergy("H2O/cc-pVTZ/rhf"),
      1e-8,
    );
  });

  test("a damaged checkpoint is refused by name", () => {
    const sample = readFileSync(join(ROOT, "test/samples/checkpoint-1.json"), "utf8");
    const { run } = workspace({
      ...files,
      "cut.chk": sample.slice(0, 300),
      "odd.chk": sample.replace('"size":7', '"size":8'),
      "new.chk": sample.replace('"version":1', '"version":99'),
    });
    for (const name of ["cut.chk", "odd.chk", "new.chk"])
      expect(run(`water.yaml --guess ${name}`)).toMatchObject({
        status: 2,
        stderr: expect.stringContaining(`${name}: the checkpoint`),
      });
  });

  test("a title stays text in the terminal and in CSV", () => {
    const { run, read } = workspace({ "t.yaml": job('title: "=1+1, \\"\\e[31mred"') });
    expect(run("t.yaml --csv t.csv").stdout).toContain("\\u001b[31mred");
    expect(read("t.csv")).toContain(`"'=1+1, ""\\u001b[31mred"`);
  });
});

describe("files of every format version still open", () => {
  const sample = (name) => join(ROOT, "test/samples", name);

  test("checkpoint 1", () => {
    const [{ scf }] = workspace(files)
      .run(["water.yaml", "--json", "--guess", sample("checkpoint-1.json")])
      .json();
    expectClose(scf.iterations[0].energy, ENERGY, 1e-8);
  });

  test("result 1, whose input runs again and which --skip-done accepts", () => {
    const text = readFileSync(sample("result-1.json"), "utf8");
    const { run, read } = workspace({ "water.json": JSON.stringify(JSON.parse(text).input), "out/water.json": text });
    expectClose(Number(run("water.json -q").stdout), JSON.parse(text).energy.total, 1e-9);
    run("water.json --output-dir out --skip-done");
    expect(read("out/water.json")).toBe(text);
  });

  test("saved basis 1", () => {
    const { run } = workspace({ "h2.xyz": "2\n\nH 0 0 0.7\nH 0 0 -0.7" });
    const [result] = run(["h2.xyz", "--units", "bohr", "--json", "--basis", sample("basis-1.gbs")]).json();
    const recorded = /energy (\S+)/.exec(readFileSync(sample("basis-1.gbs"), "utf8"))[1];
    expectClose(result.energy.total, Number(recorded), 1e-9);
  });
});
