// The expected energy is PySCF's; see reference/README.md.
import { execFile } from "node:child_process";
import { chmodSync, copyFileSync, mkdirSync, readdirSync, truncateSync } from "node:fs";
import { promisify } from "node:util";
import { describe, expect, test } from "vitest";
import { findNative, usableInstructionSets } from "../src/methods/native/selection.js";
import { hasCompiler } from "./support/backends.js";
import { COMMAND, expectClose, referenceEnergy, WATER_XYZ, workspace } from "./support/helpers.js";

const JOB = "water.xyz --basis cc-pVDZ --json";
const ENERGY = referenceEnergy("H2O/cc-pVDZ/rhf");

/** With a store of its own, and a compiler that only copies the real build, which is quick. */
function isolated(environment = {}) {
  const copier = `#!/bin/sh\nsleep 0.2\ncase "$*" in *"-o addon") cp "${findNative().file}" addon;; esac\n`;
  const space = workspace({
    "water.xyz": WATER_XYZ,
    copier,
    failing: "#!/bin/sh\necho 'cc1: error: out of luck' >&2\nexit 1\n",
  });
  for (const script of ["copier", "failing"]) chmodSync(space.path(script), 0o755);
  const env = { ...process.env, ROOTHAAN_CACHE: space.path("store"), CC: space.path("copier"), ...environment };
  const run = (args, more = {}) => space.run(args, { env: { ...env, ...more } });
  return { ...space, env, run, stored: () => readdirSync(space.path("store")) };
}

test("without native kernels, auto runs on WebAssembly and native is refused", () => {
  const { run } = isolated();
  const [{ plan, energy, warnings }] = run(JOB).json();
  expect(run(JOB).advisesOfNative).toBe(usableInstructionSets().length > 0);
  expect(run(`${JOB} --backend wasm`).advisesOfNative).toBe(false);
  expect([plan.backend, plan.instructionSet, warnings]).toEqual(["wasm", "simd128", []]);
  expectClose(energy.total, ENERGY, 1e-8);
  expect(run(`${JOB} --backend native`)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/backend native cannot be had/),
  });
  expect(run("native status").stdout).toMatch(/back end +wasm.*\n +reason/);
});

describe.runIf(hasCompiler && usableInstructionSets().length > 0)("native kernels", () => {
  test.each(usableInstructionSets())(
    "$name gives the energy, and is named in the result and the header",
    ({ name }) => {
      const run = (args) =>
        workspace({ "water.xyz": WATER_XYZ }).run(args, { env: { ...process.env, ROOTHAAN_ISA: name } });
      const [{ plan, energy }] = run(JOB).json();
      expect(plan).toMatchObject({ backend: "native", instructionSet: name });
      expectClose(energy.total, ENERGY, 1e-8);
      expect(run("water.xyz").stdout).toContain(`native, ${name}`);
      expect(run(`${JOB} --backend wasm`).json()[0].plan.backend).toBe("wasm");
    },
  );

  test("many builds at once leave one whole file", async () => {
    const { env, run, stored } = isolated();
    await Promise.all(
      [1, 2, 3, 4].map(() => promisify(execFile)(process.execPath, [COMMAND, "native", "build"], { env })),
    );
    expect(stored()).toEqual([expect.stringMatching(/\.node$/)]);
    expect(run(JOB).json()[0].plan.backend).toBe("native");
  });

  test("a missing or failing compiler is named, and leaves nothing behind", () => {
    const { run, path, stored } = isolated();
    expect(run("native build", { CC: "no-such-cc" })).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/no C compiler named no-such-cc/),
    });
    expect(run("native build", { CC: path("failing") })).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/out of luck/),
    });
    expect(stored()).toEqual([]);
  });

  test("a store that cannot be made is named", () => {
    const { run, path } = isolated();
    expect(run("native build", { ROOTHAAN_CACHE: path("water.xyz/store") }).stderr).toMatch(
      /cannot write .*ROOTHAAN_CACHE/,
    );
  });

  test("a damaged file is passed over with a warning, and the next build replaces it", () => {
    const { run, path, stored } = isolated();
    run("native build");
    truncateSync(path(`store/${stored()[0]}`), 100_000);
    expect(run(JOB).json()[0]).toMatchObject({
      plan: { backend: "wasm" },
      warnings: [expect.stringMatching(/damaged/)],
    });
    expect(run("native build").status).toBe(0);
    expect(run(JOB).json()[0]).toMatchObject({ plan: { backend: "native" }, warnings: [] });
  });

  test("nothing is loaded from a folder that others can write, or built into one", () => {
    const { run, path } = isolated();
    run("native build");
    chmodSync(path("store"), 0o777);
    expect(run(JOB).json()[0]).toMatchObject({
      plan: { backend: "wasm" },
      warnings: [expect.stringMatching(/other users can write/)],
    });
    expect(run("native build")).toMatchObject({ status: 1, stderr: expect.stringMatching(/other users can write/) });
  });

  test("a build of other sources is left alone", () => {
    const { run, path } = isolated();
    const { file } = findNative();
    mkdirSync(path("store"), { mode: 0o755 });
    copyFileSync(file, path(`store/${file.replace(/.*\//, "").replace(/-[0-9a-f]{16}/, `-${"0".repeat(16)}`)}`));
    expect(run(JOB).json()[0]).toMatchObject({ plan: { backend: "wasm" }, warnings: [] });
  });
});
