// Expected values are PySCF's; see reference/README.md.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { integrals, multiply, orbitalFunctions, runJob, runOnIntegrals } from "../src/index.js";
import { doubled } from "../src/linalg/complex.js";
import { Matrix } from "../src/linalg/matrix.js";
import { project } from "../src/linalg/product.js";
import { MIXER_NAMES } from "../src/scf/mixers/mixer.js";
import { expectClose, reference, referenceEntry, resultOf, ROOT, workspace } from "./support/helpers.js";

test.each(reference("complex"))("$name", async ({ input, expected }) => {
  const [complex, real] = [await resultOf(input), await resultOf({ ...input, scf: {} })];
  const isLower = expected.total < expected.real - 1e-6;
  expectClose([complex.energy.total, real.energy.total], [expected.total, expected.real], 1e-7);
  expect([complex.scf.complex, complex.scf.stability, real.scf.lowerComplexExists]).toEqual([
    isLower,
    "stable",
    isLower,
  ]);
});

const { input: CARBON, expected } = referenceEntry("complex", "C singlet");
const withScf = (scf, rest = {}) => ({ ...CARBON, ...rest, scf: { complex: true, ...scf } });

test.each(["sad", "core", "gwh"])("from the %s guess", async (guess) =>
  expectClose((await resultOf(withScf({ guess }))).energy.total, expected.total, 1e-7),
);

/** Rough orbitals with px + i·py occupied, in the order 1s, 2s, 3s, 2px, 2py. */
const unit = (entries) =>
  Array.from({ length: 14 }, (_, row) => [0, 1, 2].map((column) => entries[`${row},${column}`] ?? 0));
const GUESS = { coefficients: unit({ "0,0": 1, "1,1": 1, "3,2": 1 }), imaginary: unit({ "4,2": 0.8 }) };

test.each(MIXER_NAMES)("the %s mixer converges given complex orbitals, and its trace has both parts", async (mixer) => {
  const { energy, scf, matrices } = await resultOf(
    withScf({
      guess: GUESS,
      mixer,
      matrices: true,
      stability: "off",
      trace: ["densities", "focks"],
      maxIterations: 400,
    }),
  );
  expectClose(energy.total, expected.total, 1e-7);
  const part = Matrix.fromRows(scf.trace.at(-1).imaginary.densities.alpha);
  // The imaginary density of (px + i·py)/√2 is (py·pxᵀ − px·pyᵀ)/2.
  const product = multiply(part, Matrix.fromRows(matrices.overlap));
  expectClose(product.dot(product.transposed()), -0.5, 1e-5);
  expectClose(part.transposed().scale(-1), part, 1e-12);
});

test("the orbitals are orthonormal and solve the Roothaan equations", async () => {
  const { alpha, overlap } = (await runJob(withScf({ threshold: 1e-12 }))).wavefunction;
  const orbitals = doubled(alpha.coefficients, alpha.imaginary.coefficients);
  expectClose(project(orbitals, doubled(overlap)), Matrix.identity(28), 1e-10);
  expectClose(
    project(orbitals, doubled(alpha.fock, alpha.imaginary.fock)),
    doubled(Matrix.fromDiagonal(alpha.energies)),
    1e-7,
  );
});

test.each([{ integrals: "direct" }, { backend: "wasm" }, { method: "uhf" }])("%o gives the same energy", async (keys) =>
  expectClose((await resultOf(withScf({ guess: GUESS, stability: "off" }, keys))).energy.total, expected.total, 1e-7),
);

test("fitted and supplied integrals take complex orbitals too", async () => {
  expectClose(
    (await resultOf(withScf({ guess: GUESS, mixer: "linear" }, { integrals: "fitted" }))).energy.total,
    expected.total,
    5e-5,
  );
  const calculation = await runJob(CARBON);
  const [{ overlap, core }, repulsion] = [
    await integrals.matrices(calculation),
    await integrals.repulsionTensor(calculation),
  ];
  const { result } = await runOnIntegrals({ overlap, core, repulsion, electrons: [3, 3], scf: { complex: true } });
  expectClose(result.energy.total, expected.total, 1e-7);
  expect(() => orbitalFunctions(calculation)).toThrow(/name a part/);
});

test("a checkpoint keeps the imaginary parts, and a real job will not drop them", () => {
  const { run, read } = workspace({
    "c.xyz": "C 0 0 0",
    "stored.json": readFileSync(join(ROOT, "test/samples/checkpoint-2.json")),
  });
  run("c.xyz --basis cc-pVDZ --complex --checkpoint new.json");
  expect(JSON.parse(read("new.json")).version).toBe(2);
  for (const file of ["new.json", "stored.json"]) {
    const [{ energy, scf }] = run(`c.xyz --basis cc-pVDZ --complex --guess ${file} --stability off --json`).json();
    expectClose([scf.iterations[0].energy, energy.total], [expected.total, expected.total], 1e-7);
  }
  expect(run("c.xyz --guess new.json").stderr).toMatch(/complex, which needs --complex/);
});

test.each(["--molden m", "--fcidump f", "--cube homo", "--method mp2", "--method rohf", "--task gradient"])(
  "%s is refused before the calculation",
  (flags) => {
    const { status, stdout, stderr } = workspace({ "c.xyz": "C 0 0 0" }).run(`c.xyz --complex ${flags}`);
    expect([status, stdout]).toEqual([2, ""]);
    expect(stderr).toMatch(/cannot (hold|take) complex orbitals/);
  },
);
