import { expect, test } from "vitest";
import { Arena } from "../src/codegen/arena.js";
import { input, math, operate, partials } from "../src/codegen/formula.js";
import { loadTape, recordTape } from "../src/codegen/tape.js";
import { lebedevRule } from "../src/integrals/grid/atomic-grids.js";
import { Matrix } from "../src/linalg/matrix.js";
import { legendre } from "../src/linalg/special-functions.js";
import { addScaled, sum } from "../src/linalg/vector.js";
import { cross, minus, unit } from "../src/molecule/vectors.js";
import { everyBackend } from "./support/backends.js";
import { expectClose, reference, referenceEntry, resultOf, WATER, water, workspace } from "./support/helpers.js";

// Expected values are PySCF's on a very large grid, and NWChem's for dispersion; see reference/README.md.

const entries = reference("dft");

// Each entry has the tolerances that our grid meets for it.
test.each(entries)("$name", async ({ input, expected, tolerance }) => {
  const { energy, gradient, dft, molecule, warnings } = await resultOf(input);
  if (expected.dispersion) expectClose(energy.dispersion, expected.dispersion, 1e-8);
  else expectClose(energy.total, expected.total, tolerance.total);
  if (expected.gradient) expectClose(gradient, expected.gradient, tolerance.gradient);
  expectClose(dft.electrons, sum(molecule.electrons), 1e-4);
  expectClose(
    energy.total,
    energy.nuclear + energy.oneElectron + energy.coulomb + energy.exchangeCorrelation + (energy.dispersion ?? 0),
    1e-10,
  );
  expect(warnings).toEqual([]);
});

test("the fine grid is closer, on WebAssembly too", async () => {
  const { input, expected } = referenceEntry("dft", "H2O/def2-SVP/r2scan");
  const { energy, gradient } = await resultOf({ ...input, grid: "fine", backend: "wasm" });
  expectClose(energy.total, expected.total, 3e-6);
  expectClose(gradient, expected.gradient, 3e-5);
});

test.each([5, 7, 11, 15, 17, 23, 29, 35, 41, 47, 53])(
  "the Lebedev rule of degree %i integrates every harmonic up to that",
  (degree) => {
    // By the addition theorem, Σ w·w′·P_l(r·r′) is the sum of the squared errors of all harmonics of degree l.
    const rule = lebedevRule(degree);
    const errors = new Float64Array(degree + 2);
    for (let i = 0; i < rule.length; i += 4) {
      const own = new Float64Array(errors.length);
      for (let j = 0; j < rule.length; j += 4)
        addScaled(
          own,
          rule[j + 3],
          legendre(degree + 1, rule[i] * rule[j] + rule[i + 1] * rule[j + 1] + rule[i + 2] * rule[j + 2]),
        );
      addScaled(errors, rule[i + 3], own);
    }
    expectClose(errors.subarray(0, degree + 1), [1, ...new Array(degree).fill(0)], 1e-12);
    expect(errors[degree + 1]).toBeGreaterThan(1e-6);
  },
);

test.each(everyBackend())("formulas and their derivatives run on $target.name", (backend) => {
  const x = input(0);
  const formulas = [math`exp(${x})`, math`log(${x})`, operate("atan", x), operate("erf", x), math`${x}^(1/3)`];
  const tape = recordTape([...formulas, ...formulas.map((formula) => partials(formula, [x])[0])], 1);
  const [arena, values] = [new Arena(backend), [1e-30, 1e-3, 0.5, 1, 2, 5.9, 30, 200]];
  const run = loadTape(arena, tape, 0, values.length);
  arena.doubles.set(values);
  run();
  // The values of erf are those of Python's math.erf.
  const erf = [
    2e-30 / Math.sqrt(Math.PI),
    0.0011283787909692363,
    0.5204998778130465,
    0.8427007929497149,
    0.9953222650189527,
    0.9999999999999999,
    1,
    1,
  ];
  const expected = [
    Math.exp,
    Math.log,
    Math.atan,
    (_, k) => erf[k],
    Math.cbrt,
    Math.exp,
    (v) => 1 / v,
    (v) => 1 / (1 + v * v),
    (v) => (2 / Math.sqrt(Math.PI)) * Math.exp(-v * v),
    (v) => Math.cbrt(v) / (3 * v),
  ];
  tape.outputs.forEach((row, n) =>
    values.forEach((value, k) =>
      expectClose(
        arena.doubles[row * values.length + k],
        expected[n](value, k),
        2e-14 * Math.abs(expected[n](value, k)) + 1e-100,
      ),
    ),
  );
});

const rows = (x) => `O ${x} 0.05 0.1\nH 0.2 1.5 -1\nH -0.1 -1.4 -0.9`;

test.each([
  [rows, { method: "b3lyp-d3bj" }, {}],
  [rows, { method: "tpss", integrals: "fitted" }, { charge: 1 }],
  [rows, { method: "cam-b3lyp", integrals: "fitted" }, { charge: 1 }],
  [rows, { method: "ropbe0", custom: [{ center: [0, 1, 1], shell: "s", exponents: [0.6] }] }, { charge: 1 }],
  [(x) => `I ${x} 0 0\nH 1 2 2\n@O 3 0 -2`, { method: "pbe-d3bj", basis: "def2-SVP" }, {}],
])("the gradient is the slope of the energy: %# %j %j", async (geometry, keys, state) => {
  const job = (x, task) => ({
    molecule: { geometry: geometry(x), units: "bohr", ...state },
    basis: "6-31G",
    grid: "coarse",
    scf: { threshold: 1e-11, stability: "off" },
    task,
    ...keys,
  });
  const [here, ahead, behind] = [
    await resultOf(job(0, "gradient")),
    await resultOf(job(1e-3, "energy")),
    await resultOf(job(-1e-3, "energy")),
  ];
  expectClose(here.gradient[0][0], (ahead.energy.total - behind.energy.total) / 2e-3, 1e-6);
});

test("turning a molecule hardly changes its energy", async () => {
  const turned = WATER.split("\n")
    .map((row) => row.split(" "))
    .map(
      ([symbol, , y, z]) =>
        `${symbol} ${0.6 * y + (0.8 * 2 * z) / 3} ${0.8 * y - (0.6 * 2 * z) / 3} ${(Math.sqrt(5) * z) / 3}`,
    )
    .join("\n");
  const { energy } = await resultOf({ molecule: { geometry: turned }, method: "pbe" });
  expectClose(energy.total, referenceEntry("dft", "H2O/def2-SVP/pbe").expected.total, 3e-6);
});

test("an optimisation does not follow the grid's torque", async () => {
  const { optimization, molecule } = await resultOf({
    molecule: { geometry: rows(0.1), units: "bohr" },
    ...{ basis: "6-31G", method: "pbe", grid: "coarse", task: "optimize" },
    optimize: { maxForce: 2e-6, maxDisplacement: 1e-4 },
  });
  const normalOf = ([a, b, c]) => unit(cross(minus(b, a), minus(c, a)));
  expect(optimization.converged).toBe(true);
  expectClose(normalOf(molecule.coordinates), normalOf(optimization.steps[0].coordinates), 1e-6);
});

test.each([
  ["an open d shell", { molecule: { geometry: "Ti 0 0 0\nO 0 0.3 1.6", multiplicity: 3 }, basis: "3-21G" }, "pbe"],
  ["a functional that needs a fine grid", water("6-31G"), "m06-2x"],
  ["fitted integrals", water("6-31G", { integrals: "fitted" }), "tpss"],
])("steering by a rough grid ends on the true one's energy with %s", async (_, job, method) => {
  const run = (scf) => resultOf({ ...job, method, scf: { searchStarts: 0, ...scf } });
  const [steered, plain] = [await run({}), await run({ mixer: "newton" })];
  expect([steered.scf.iterations[0].rough, steered.scf.iterations.at(-1).rough]).toEqual([true, undefined]);
  expect(steered.dft.points).toBe(plain.dft.points);
  expectClose(steered.energy.total, plain.energy.total, 1e-7);
});

test.each(["newton", "adiis", "damping"])("the %s mixer reaches the same unrestricted energy", async (mixer) => {
  const { input, expected } = referenceEntry("dft", "NH2/6-31G*/b3lyp");
  expectClose(
    (await resultOf({ ...input, task: "energy", scf: { mixer, stability: "off" } })).energy.total,
    expected.total,
    3e-6,
  );
});

test("the response gives PySCF's frequencies and polarisability", async () => {
  const { vibrations, properties } = await resultOf(water("6-31G", { method: "tpss", task: "frequencies" }));
  expectClose(vibrations.frequencies, [1618.8, 3732.87, 3869.02], 1);
  expectClose(Matrix.fromRows(properties.polarizability).diagonal(), [1.5024, 7.309, 5.1082], 2e-3);
});

test("stretched hydrogen is seen to break its spin symmetry, and then is two atoms", async () => {
  const run = (geometry, method) => resultOf({ molecule: { geometry }, basis: "6-31G", method });
  const [restricted, broken, atom] = [
    await run("H 0 0 0\nH 0 0 5", "pbe"),
    await run("H 0 0 0\nH 0 0 5", "upbe"),
    await run("H 0 0 0", "pbe"),
  ];
  expect(restricted.scf.lowerUhfExists).toBe(true);
  expectClose(broken.energy.total, 2 * atom.energy.total, 2e-5);
  expectClose(atom.energy.total, -0.49743163, 1e-6);
});

test("the header says which B3LYP it is, and other programs' inputs get theirs", () => {
  const { run } = workspace({
    "g.gjf": `#B3LYP/STO-3G EmpiricalDispersion=GD3BJ Freq\n\nt\n\n0 1\n${WATER}\n`,
    "o.inp": `! UKS B3LYP D3BJ STO-3G\n* xyz 0 1\n${WATER}\n*\n`,
  });
  expect(run("g.gjf --dry-run").stdout).toMatch(/RPA form of VWN.*D3\(BJ\).*RKS on the normal grid/);
  expect(
    run("g.gjf o.inp --dry-run --json")
      .json()
      .map(({ input }) => [input.method, input.task]),
  ).toEqual([
    ["b3lyp-d3bj", "frequencies"],
    ["ub3lyp5-d3bj", "energy"],
  ]);
});

test.each([
  [{ method: "b3lpy" }, /did you mean "b3lyp"/],
  ...["wb97x-v", "m11", "pbesol", "rpbe-d4", "b3lyp-d2", "scan", "tpss0", "rpbe"].map((method) => [
    { method },
    /not available, and no other stands in/,
  ]),
  [{ method: "m06-2x-d3bj" }, /has not been fitted to m06-2x/],
  [{ method: "pbe", scf: { complex: true } }, /cannot take complex orbitals/],
  [{ method: "pbe", task: "optimize-basis", vary: "exponents" }, /no derivatives by the parameters/],
])("%j is refused", (keys, message) => expect(resultOf(water("STO-3G", keys))).rejects.toThrow(message));
