// Expected values are PySCF's, or published; see reference/README.md.
import { once } from "node:events";
import { existsSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { Matrix } from "../src/linalg/matrix.js";
import { seededRandom } from "../src/linalg/random.js";
import { dot, range } from "../src/linalg/vector.js";
import { ANGSTROM_PER_BOHR } from "../src/molecule/elements.js";
import { distance } from "../src/molecule/molecule.js";
import { pointGroupOf, symmetryNumberOf } from "../src/molecule/symmetry.js";
import { minus, unit } from "../src/molecule/vectors.js";
import { bend, torsion } from "../src/optimize/internal-coordinates.js";
import { expectClose, reference, referenceEntry, resultOf, workspace } from "./support/helpers.js";

test.each(reference("vibrations"))("$name", async ({ input, expected }) => {
  const { vibrations, thermochemistry, warnings } = await resultOf(input);
  expectClose(vibrations.frequencies, expected.frequencies, 0.3);
  expectClose(vibrations.intensities, expected.intensities, 0.1);
  for (const key of ["symmetryNumber", "zeroPoint", "enthalpy", "gibbs"])
    if (key in expected) expectClose(thermochemistry[key], expected[key], 1e-6);
  expect(warnings.some((warning) => /imaginary/.test(warning))).toBe(expected.frequencies[0] < 0);
});

const { input: WATER_JOB } = referenceEntry("vibrations", "H2O/cc-pVDZ/rhf");
const withRows = (change, molecule = {}) => ({
  ...WATER_JOB,
  molecule: { ...WATER_JOB.molecule, geometry: change(WATER_JOB.molecule.geometry), ...molecule },
});

test("isotopes change the modes and the symmetry number, however they are given", async () => {
  const [named, given] = [
    await resultOf(withRows((rows) => rows.replace("H", "D"))),
    await resultOf(withRows(String, { masses: { 2: 2 } })),
  ];
  expectClose(named.vibrations.frequencies, [1556.3, 3025.0, 4164.73], 0.3);
  expectClose(given.vibrations.frequencies, named.vibrations.frequencies, 0.01);
  expect(named.thermochemistry).toMatchObject({ pointGroup: "Cs", symmetryNumber: 1 });
  expect(
    (await resultOf({ molecule: { smiles: "[2H]F" }, basis: "STO-3G", frequencies: true })).vibrations.masses,
  ).toContain(2.0141018);
});

test("the conditions and the symmetry number can be set", async () => {
  const { thermochemistry, properties } = await resultOf({
    ...WATER_JOB,
    thermochemistry: { temperature: 1000, pressure: 2e5, pointGroup: "C1" },
  });
  expectClose(thermochemistry.gibbs, -76.0787041, 1e-6);
  expectClose(Matrix.fromRows(properties.polarizability).diagonal(), [3.0444, 6.6931, 4.9785], 1e-3);
  expectClose(thermochemistry.quasiHarmonicGibbs, thermochemistry.gibbs, 1e-6);
});

test("an atom has the entropy of Sackur and Tetrode", async () => {
  const { vibrations, thermochemistry } = await resultOf({
    molecule: { geometry: "Ne 0 0 0", masses: [20.18] },
    basis: "STO-3G",
    task: "frequencies",
    thermochemistry: { pressure: 1e5 },
  });
  expect(vibrations.frequencies).toEqual([]);
  // CODATA's key value for neon, in J/mol/K.
  expectClose(thermochemistry.entropy * 2625499.64, 146.328, 0.003);
});

test("the Hessian off a stationary point, with a core potential, a fit and an open shell, is the gradient's slope", async () => {
  const job = (x, task) => ({
    molecule: { geometry: `Sn 0 0 0\nH ${x} 2.4 2.2\nH 0 -2.4 2.2`, units: "bohr", charge: 1 },
    integrals: "fitted",
    task,
  });
  const { vibrations, warnings } = await resultOf(job(0, "frequencies"));
  const [ahead, behind] = [await resultOf(job(0.005, "gradient")), await resultOf(job(-0.005, "gradient"))].map(
    ({ gradient }) => gradient.flat(),
  );
  expectClose(
    vibrations.hessian[3],
    ahead.map((value, k) => (value - behind[k]) / 0.01),
    1e-5,
  );
  expect(warnings.join()).toMatch(/not stationary/);
});

const ring = (n, radius, z, turn = 0, kind = 1) =>
  range(n).map((k) => ({
    position: [radius * Math.cos((2 * Math.PI * (k + turn)) / n), radius * Math.sin((2 * Math.PI * (k + turn)) / n), z],
    kind,
  }));
const GOLDEN = 1 + Math.sqrt(5);
test.each([
  ["C1", 1, [...ring(1, 1, 0), ...ring(1, 2, 1, 0.3, 2), ...ring(1, 3, -1, 0.6, 3), ...ring(1, 0, 2, 0, 4)]],
  [
    "Ci",
    1,
    [
      [1, 0, 0],
      [0.3, 2, 0],
      [0.5, 0.7, 3],
    ].flatMap((position, kind) => [
      { position, kind },
      { position: position.map((x) => -x), kind },
    ]),
  ],
  ["C2", 2, [...ring(2, 1, 0), ...ring(2, 2, 1, 0.2, 2)]],
  ["C2h", 2, [...ring(2, 1, 0), ...ring(2, 2, 0, 0.2, 2)]],
  ["C3v", 3, [...ring(3, 2, 0), ...ring(1, 0, 1, 0, 2)]],
  ["S4", 2, [...ring(2, 2, 1), ...ring(2, 2, -1, 0.5), ...ring(2, 3, 2, 0.1, 2), ...ring(2, 3, -2, 0.6, 2)]],
  ["D2d", 4, [...ring(2, 2, 2), ...ring(2, 2, -2, 0.5)]],
  ["D3", 6, [...ring(3, 2, 2), ...ring(3, 2, -2, 0.2)]],
  ["D5d", 10, [...ring(5, 2, 2), ...ring(5, 2, -2, 0.5)]],
  ["D6h", 12, ring(6, 2.6, 0)],
  ["Td", 12, [...ring(2, 2, Math.SQRT2), ...ring(2, 2, -Math.SQRT2, 0.5)]],
  ["Oh", 24, [...ring(4, 2, 0), ...ring(1, 0, 2), ...ring(1, 0, -2)]],
  [
    "Ih",
    60,
    [2, -2]
      .flatMap((a) =>
        [GOLDEN, -GOLDEN].flatMap((b) => [
          [0, a, b],
          [a, b, 0],
          [b, 0, a],
        ]),
      )
      .map((position) => ({ position, kind: 1 })),
  ],
])("%s is found in a slightly distorted geometry, and has %i rotations", (name, count, sites) => {
  const random = seededRandom(1);
  expect(
    pointGroupOf(sites.map(({ position, kind }) => ({ position: position.map((x) => x + 1 + 1e-3 * random()), kind }))),
  ).toBe(name);
  expect(symmetryNumberOf(name)).toBe(count);
});

test.each([
  ["N 0 0 0\nH 1 0 0\nH -0.5 0.866025 0\nH -0.5 -0.866025 0", -56.1739853, -56.1843563],
  ["O 0 0 0\nH 0 0 1\nH 0 0 -1", -75.9511088, -76.0107465],
])("a saddle is reported, and left on request: %j", (geometry, saddle, minimum) => {
  const { run, read } = workspace({ "m.xyz": geometry });
  expect(run("m.xyz --basis 6-31G* --task optimize -o r.json").stdout.slice(-200)).toMatch(
    /SADDLE POINT.*--leave-saddle/,
  );
  const results = [
    JSON.parse(read("r.json")),
    ...run("m.xyz --basis 6-31G* --task optimize --leave-saddle --frequencies --json").json(),
  ];
  expect(results.map(({ optimization }) => optimization.stationaryPoint)).toEqual(["saddle", "minimum"]);
  expectClose(
    results.map(({ energy }) => energy.total),
    [saddle, minimum],
    5e-7,
  );
});

test("eclipsed ethane is found to be a saddle, and staggered ethane a minimum", async () => {
  const ethane = (turn) =>
    [
      "C 0 0 0.77",
      "C 0 0 -0.77",
      ...[...ring(3, 1.02, 1.16), ...ring(3, 1.02, -1.16, turn)].map(({ position }) => `H ${position.join(" ")}`),
    ].join("\n");
  const kindOf = async (turn) =>
    (await resultOf({ molecule: { geometry: ethane(turn) }, basis: "STO-3G", task: "optimize" })).optimization
      .stationaryPoint;
  expect([await kindOf(0), await kindOf(0.5)]).toEqual(["saddle", "minimum"]);
});

test.each(reference("transition-states"))("the transition state of $name", async ({ input, expected }) => {
  const { energy, vibrations, optimization } = await resultOf(input);
  expectClose(energy.total, expected.total, 1e-5);
  expect([vibrations.frequencies.filter((frequency) => frequency < 0).length, optimization.stationaryPoint]).toEqual([
    1,
    "saddle",
  ]);
});

const PEROXIDE = { molecule: { geometry: "O\nO 1 1.4\nH 1 0.97 2 100\nH 2 0.97 1 100 3 120" }, basis: "STO-3G" };

test("constraints hold, and what they leave free is at its minimum", async () => {
  const constraints = [{ distance: [1, 2], value: 1.5 }, { angle: [3, 1, 2] }, { dihedral: [3, 1, 2, 4], value: -60 }];
  const { molecule, gradient, status } = await resultOf({ ...PEROXIDE, task: "optimize", optimize: { constraints } });
  const [a, b, c, d] = molecule.coordinates;
  expectClose(
    [
      distance(a, b) * ANGSTROM_PER_BOHR,
      (bend([c, a, b]).value * 180) / Math.PI,
      (torsion([c, a, b, d]).value * 180) / Math.PI,
    ],
    [1.5, 100, -60],
    1e-5,
  );
  expectClose([dot(gradient[2], unit(minus(c, a))), dot(gradient[3], unit(minus(d, b)))], [0, 0], 6e-4);
  expect(status).toBe("converged");
});

test.each([
  ["a constraint", { constraints: [{ distance: [1, 2], value: 1.5 }] }],
  ["two frozen atoms", { frozen: [1, 2] }],
])("a transition state with %s is the planar form that they allow", async (_, optimize) => {
  const at = (angle) => ({ geometry: `O\nO 1 1.5\nH 1 0.97 2 100\nH 2 0.97 1 100 3 ${angle}` });
  const run = (angle, task) => resultOf({ molecule: at(angle), basis: "STO-3G", task, optimize });
  const [climbed, planar] = [await run(25, "transition-state"), await run(0, "optimize")];
  expect([climbed.status, climbed.warnings]).toEqual(["converged", []]);
  expectClose(climbed.energy.total, planar.energy.total, 1e-6);
  expectClose(distance(...climbed.molecule.coordinates.slice(0, 2)) * ANGSTROM_PER_BOHR, 1.5, 1e-6);
});

test("a relaxed scan ends on the planar form, which symmetry alone gives too", async () => {
  const { scan } = await resultOf({ ...PEROXIDE, scan: { dihedral: [3, 1, 2, 4], values: [90, 0] } });
  const cis = await resultOf({
    ...PEROXIDE,
    molecule: { geometry: PEROXIDE.molecule.geometry.replace("120", "0") },
    task: "optimize",
  });
  expectClose(scan.points[1].energy, cis.energy.total, 1e-6);
});

test.each([
  [{ task: "optimize", optimize: { constraints: [{ distance: [1, 9] }] } }, /there is no atom 9/],
  [
    {
      task: "optimize",
      optimize: {
        constraints: [
          { distance: [1, 2], value: 1 },
          { distance: [2, 1], value: 2 },
        ],
      },
    },
    /contradict/,
  ],
  [{ task: "frequencies", method: "mp2" }, /needs a gradient/],
  [{ frequencies: true, thermochemistry: { pointGroup: "Q7" } }, /no point group/],
  [{ frequencies: true, custom: [{ center: [0, 0, 1], shell: "s", exponents: [1] }] }, /floating functions/],
])("%j is refused", (keys, message) => expect(resultOf({ ...PEROXIDE, ...keys })).rejects.toThrow(message));

test.each([2, 9])(
  "a run that is stopped after %i gradients goes on from its checkpoint to the same result",
  async (count) => {
    const { run, start, read, path } = workspace({
      "j.yaml": JSON.stringify({
        ...PEROXIDE,
        basis: "6-31G*",
        task: "optimize",
        frequencies: true,
        hessian: "differences",
      }),
    });
    const child = start("j.yaml --checkpoint c.json -q");
    const stored = () => (existsSync(path("c.json")) ? (JSON.parse(read("c.json")).journal?.length ?? 0) : 0);
    await vi.waitUntil(() => stored() >= count, { timeout: 30_000, interval: 2 });
    child.kill("SIGKILL");
    await once(child, "exit");
    const held = stored();
    expect(run("j.yaml --guess c.json --checkpoint c.json -o r.json").stdout).toContain(`holds ${held} gradients`);
    const [resumed, [whole]] = [JSON.parse(read("r.json")), run("j.yaml --json").json()];
    expect([held < stored(), stored()]).toEqual([true, whole.optimization.gradients]);
    expectClose(resumed.vibrations.frequencies, whole.vibrations.frequencies, 0.2);
  },
);
