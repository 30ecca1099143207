// Expected values are PySCF's (see reference/README.md), or finite differences of the energy.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { runJob, writeFiles } from "../src/index.js";
import { seededRandom } from "../src/linalg/random.js";
import { dot } from "../src/linalg/vector.js";
import { distance } from "../src/molecule/molecule.js";
import { minus, plus } from "../src/molecule/vectors.js";
import { angleAt, bend, linearBend, stretch, torsion } from "../src/optimize/internal-coordinates.js";
import { expectClose, reference, referenceEntry, resultOf, water, workspace } from "./support/helpers.js";

/** Five points. */
async function slopeOf(energyAt, step = 2e-3) {
  const energies = [];
  for (const k of [-2, -1, 1, 2]) energies.push(await energyAt(k * step));
  return dot([1, -8, 8, -1], energies) / (12 * step);
}

describe.each(reference("derivatives"))("$name", ({ input, expected }) => {
  test("gradient", async () => {
    const result = await resultOf(input);
    expectClose(result.energy.total, expected.total, 1e-8);
    if (expected.gradient) expectClose(result.gradient, expected.gradient, 1e-6);
    for (const [name, slope] of Object.entries(expected.parameterGradient ?? {}))
      expectClose(result.parameterGradient[name], slope, 1e-6);
  });

  if (expected.optimizedAtMost === undefined) return;
  test("optimised, saved and read back", async () => {
    const calculation = await runJob({ ...input, task: "optimize-basis" });
    const { status, energy } = calculation.result;
    expect(status).toBe("converged");
    expect(energy.total).toBeLessThanOrEqual(expected.optimizedAtMost + 1e-6);
    const saveBasis = workspace().path("saved.gbs");
    await writeFiles(calculation, { saveBasis });
    expectClose((await resultOf({ molecule: input.molecule, basis: saveBasis })).energy.total, energy.total, 1e-8);
  });
});

test("analytic gradients match finite differences for random bases through f, sums, and every method", () =>
  fc.assert(
    fc.asyncProperty(
      fc.nat(1e6),
      fc.constantFrom("rhf", "uhf", "rohf"),
      fc.constantFrom("spherical", "cartesian"),
      fc.constantFrom("p", "d", "f"),
      async (seed, method, functions, shell) => {
        const random = seededRandom(seed);
        const start = {
          a: 1 + 0.3 * random(),
          b: 0.4 + 0.1 * random(),
          c: seed % 4 === 0 ? 0 : random(),
          x: 0.5 * random(),
          w: 1 + 0.5 * random(),
        };
        const atoms = [
          [0, 0, 0],
          [0.2 * random(), 0.3, 2.9],
        ];
        const job = (parameters, positions) => ({
          molecule: {
            geometry: `Li ${positions[0].join(" ")}\nH ${positions[1].join(" ")}`,
            units: "bohr",
            charge: method === "rhf" ? 0 : 1,
          },
          ...{ basis: "STO-3G", method, functions, parameters, scf: { threshold: 1e-12, stability: "off" } },
          custom: [
            {
              atom: 2,
              center: ["x", 0, "-x/2"],
              shell,
              exponents: ["a^2", "b"],
              coefficients: ["c", 0.6],
              normalize: seed % 3 > 0,
            },
            { center: [0.3, "x", 1.5], shell: "d", components: ["xz", "zz"], exponents: ["b*a"] },
            {
              sum: [
                { atom: 1, shell: "p", components: ["z"], exponents: ["exp(c)"], weight: "w" },
                { center: ["x", 0.1, "2*w"], shell: "s", exponents: ["b", 2], coefficients: [1, "c"] },
              ],
            },
          ],
        });
        const result = await resultOf({ ...job(start, atoms), task: "gradient" });
        const energy = async (...at) => (await resultOf(job(...at))).energy.total;
        for (const name of Object.keys(start)) {
          expectClose(
            result.parameterGradient[name],
            await slopeOf((step) => energy({ ...start, [name]: start[name] + step }, atoms)),
            2e-7,
          );
        }
        const directions = atoms.map(() => [random(), random(), random()]);
        const along = await slopeOf((step) =>
          energy(
            start,
            atoms.map((position, k) => plus(position, directions[k], step)),
          ),
        );
        expectClose(dot(result.gradient.flat(), directions.flat()), along, 2e-7);
      },
    ),
    { seed: 9, numRuns: 10 },
  ));

test("vary shares parameters among an element's atoms, and their gradients are right, on two threads too", async () => {
  const job = water("6-31G*", { vary: ["exponents", "coefficients", "centers"], scf: { threshold: 1e-12 } });
  const { parameters, parameterGradient } = await resultOf({ ...job, task: "gradient" });
  expect(Object.keys(parameters).filter((name) => /^H_exponent|_dz$/.test(name))).toEqual([
    "O1_dz",
    "H2_dz",
    "H_exponent1",
    "H_exponent2",
    "H_exponent3",
    "H_exponent4",
    "H3_dz",
  ]);
  for (const name of ["H_exponent4", "O_exponent8", "O_exponent11", "O_shell3_coefficient2", "H2_dy"]) {
    const energyAt = async (step) =>
      (await resultOf({ ...job, parameters: { [name]: parameters[name] + step } })).energy.total;
    expectClose(parameterGradient[name], await slopeOf(energyAt, 1e-3), 2e-7);
  }
  const { input, expected } = referenceEntry("derivatives", "NH3/cc-pVTZ/rhf");
  expectClose((await resultOf({ ...input, threads: 3, vary: "exponents" })).gradient, expected.gradient, 1e-6);
});

test("forces add up to zero with ghosts and h functions", async () => {
  const custom = [
    { atom: 1, shell: "h", exponents: [1.1] },
    { atom: 3, shell: "g", exponents: [0.7] },
  ];
  const { gradient } = await resultOf({
    molecule: { geometry: "H 0 0 0\nH 0.3 0.4 0.55\n@He 1 0 0" },
    basis: "6-31G",
    custom,
    task: "gradient",
  });
  expectClose(
    gradient.reduce((sum, force) => plus(sum, force)),
    [0, 0, 0],
    1e-8,
  );
  expect(Math.hypot(...gradient[2])).toBeGreaterThan(1e-5);
});

describe("optimising a basis", () => {
  // One Gaussian on hydrogen is best at α = 8/9π, with E = −4/3π. Szabo and Ostlund, exercise 1.19.
  const [ALPHA, BEST] = [8 / (9 * Math.PI), -4 / (3 * Math.PI)];
  const hydrogen = (a, optimize = {}, exponent = "a") => ({
    ...{ molecule: { geometry: "H 0 0 0" }, basis: "none", task: "optimize-basis", optimize },
    ...{ parameters: { a }, custom: [{ atom: 1, shell: "s", exponents: [exponent] }] },
  });

  test.each(["lbfgs", "gradient-descent"])("%s shortens a step into a negative exponent", async (method) => {
    const result = await resultOf(hydrogen(5, { method }));
    expectClose(result.energy.total, BEST, 1e-8);
    // The energy is flat there, so the exponent is known only to the square root of that.
    expectClose(result.parameters.a, ALPHA, 1e-4);
    result.optimization.steps
      .slice(1)
      .forEach(({ energy }, k) => expect(energy).toBeLessThan(result.optimization.steps[k].energy));
  });

  test("bounds, a target, the step limit and thresholds that are off", async () => {
    expect(await resultOf(hydrogen({ value: 1, min: 0.5 }))).toMatchObject({
      status: "converged",
      parameters: { a: 0.5 },
    });
    expect((await resultOf(hydrogen(5, { target: 0 }))).optimization.stoppedBy).toBe("target");
    expect((await resultOf(hydrogen(5, { maxSteps: 1 }))).status).toBe("not-converged");
    expect(
      (await resultOf(hydrogen(5, { maxSteps: 2, energyThreshold: "off", gradientThreshold: "off" }))).status,
    ).toBe("not-judged");
  });

  test("a caller's own optimiser, on a function as the mapping", async () => {
    const optimizer = async ({ start: [a], evaluate }) => {
      for (let step = 0; step < 40; step++) a -= 0.25 * (await evaluate([a])).gradient[0];
      return [a];
    };
    const result = await resultOf(hydrogen(1, {}, { of: ["a"], value: (a) => a * a, gradient: (a) => [2 * a] }), {
      optimizer,
    });
    expect(result.status).toBe("converged");
    expectClose(result.parameters.a ** 2, ALPHA, 1e-6);
  });

  test("functions that collapse give no false low energy", async () => {
    // Two Gaussians that merge tend to an s and a p function, whose energy is the limit from above.
    const molecule = { geometry: "H 0 0 0", units: "bohr" };
    const shell = (z, type = "s") => ({
      center: [0, 0, z],
      shell: type,
      exponents: [0.3],
      ...(type === "p" && { components: ["z"] }),
    });
    const limit = await resultOf({ molecule, basis: "none", custom: [shell(1), shell(1, "p")] });
    const result = await resultOf({
      molecule,
      basis: "none",
      task: "optimize-basis",
      parameters: { d: { value: 0.05, max: 0.05 } },
      custom: [shell("1+d"), shell("1-d")],
    });
    expect(result.energy.total).toBeGreaterThan(-0.5);
    expectClose(result.energy.total, limit.energy.total, 2e-2);
    const again = await resultOf({ ...result.input, task: "energy", parameters: result.parameters });
    expectClose(again.energy.total, result.energy.total, 1e-8);
  });

  test("the objective without an SCF has the right gradient, and is the SCF energy when no orbital is empty", async () => {
    const job = (parameters, extra, maxSteps) => ({
      ...{
        molecule: { geometry: "He 0 0 0\nHe 0 0 1" },
        basis: "none",
        task: "optimize-basis",
        parameters,
        optimize: { objective: "orthogonalized", maxSteps },
      },
      custom: [
        { atom: 1, shell: "s", exponents: ["a"], normalize: false },
        {
          sum: [
            { center: [0, 0, "z"], shell: "s", exponents: [0.8] },
            { atom: 2, shell: "s", exponents: [3], weight: "a" },
          ],
        },
        ...extra,
      ],
    });
    const [start, extra] = [{ a: 0.7, z: 0.9 }, [{ center: [0, 0, "z/2"], shell: "s", exponents: ["a/2"] }]];
    const { parameterGradient } = await resultOf(job(start, extra, 0));
    for (const name of ["a", "z"]) {
      expectClose(
        parameterGradient[name],
        await slopeOf(
          async (step) => (await resultOf(job({ ...start, [name]: start[name] + step }, extra, 0))).energy.total,
        ),
        1e-7,
      );
    }
    const best = await resultOf(job(start, [], 100));
    expect(best.status).toBe("converged");
    expectClose(
      (await resultOf({ ...job(best.parameters, []), task: "energy" })).energy.total,
      best.energy.total,
      1e-9,
    );
  });
});

describe("optimising a geometry", () => {
  const BOHR = 0.529177210903;
  const optimize = (geometry, basis, rest = {}) =>
    resultOf({ molecule: { geometry }, basis, task: "optimize", ...rest });

  test.each(
    Object.entries({
      stretch: [stretch, 2],
      bend: [bend, 3],
      linearBend: [linearBend([0.6, 0.8, 0]), 3],
      torsion: [torsion, 4],
    }),
  )("the derivatives of a %s", async (_, [measure, count]) => {
    const random = seededRandom(count);
    const [positions, directions] = [0, 1].map(() =>
      Array.from({ length: count }, () => [random(), random(), random()]),
    );
    const along = await slopeOf(
      (step) => measure(positions.map((position, k) => plus(position, directions[k], step))).value,
      1e-4,
    );
    expectClose(dot(measure(positions).derivatives.flat(), directions.flat()), along, 1e-8);
  });

  test("water reaches the published STO-3G minimum, with a frozen atom where it was", async () => {
    // Szabo and Ostlund, table 3.17: 1.871 bohr and 100.0°.
    const { status, molecule } = await optimize("O 0 0 0\nH 0 0.9 -0.3\nH 0 -0.7 -0.8", "STO-3G", {
      optimize: { frozen: [2] },
    });
    const [o, h1, h2] = molecule.coordinates;
    expect(status).toBe("converged");
    expectClose([distance(o, h1), distance(o, h2)], [1.871, 1.871], 2e-3);
    expectClose((angleAt(h1, o, h2) * 180) / Math.PI, 100.0, 0.15);
    expectClose(h1, [0, 0.9 / BOHR, -0.3 / BOHR], 0);
  });

  test.each([
    ["straight", "O 0 0 -1.3\nC 0 0 0\nO 0 0 1.1"],
    ["bent", "O 0 0.4 -1.1\nC 0 0 0\nO 0 0.3 1.2"],
  ])("carbon dioxide from a %s start ends linear and symmetric", async (_, geometry) => {
    const { status, molecule } = await optimize(geometry, "STO-3G");
    const [a, c, b] = molecule.coordinates;
    expect(status).toBe("converged");
    expectClose(minus(c, a), minus(b, c), 5e-3);
  });

  test("a water dimer ends hydrogen-bonded", async () => {
    const dimer =
      "O -1.55 -0.11 0\nH -1.93 0.76 0.1\nH -0.6 0.04 0\nO 1.55 0.11 0\nH 1.88 -0.37 -0.76\nH 1.88 -0.37 0.76";
    const { status, molecule, gradient, optimization } = await optimize(dimer, "6-31G");
    expect([status, optimization.steps.length < 40]).toEqual(["converged", true]);
    expectClose(
      gradient,
      gradient.map(() => [0, 0, 0]),
      4.5e-4,
    );
    expectClose(distance(molecule.coordinates[2], molecule.coordinates[3]) * BOHR, 1.9, 0.1);
  });

  test("ethanol from a rough start takes at most 15 steps", async () => {
    const rough =
      "C 1.2 -0.3 0.1\nC 0 0.6 0\nO -1.2 -0.2 0.1\nH -1.9 0.4 -0.2\nH 0.1 1.3 0.9\nH 0 1.2 -0.9\nH 2.1 0.2 0\nH 1.2 -1.0 1.0\nH 1.1 -1.1 -0.8";
    const { status, optimization } = await optimize(rough, "6-31G");
    expect(status).toBe("converged");
    expect(optimization.steps.length - 1).toBeLessThanOrEqual(15);
  });

  test("the step limit exits with 3, and the result and the path are written as XYZ", () => {
    const { run, read } = workspace({
      "h2.xyz": "2\n\nH 0 0 0\nH 0 0 1",
      "short.yaml": "molecule: {file: h2.xyz}\ntask: optimize\noptimize: {maxSteps: 1}",
    });
    expect(run("short.yaml").status).toBe(3);
    const [result] = run("h2.xyz --task optimize --json --xyz end.xyz --trajectory path.xyz").json();
    expectClose(Number(run("end.xyz -q").stdout), result.energy.total, 1e-8);
    expectClose(
      run("path.xyz --json")
        .json()
        .map(({ energy }) => energy.total),
      result.optimization.steps.map(({ energy }) => energy),
      1e-8,
    );
    expect(read("end.xyz")).toContain("charge=0 multiplicity=1");
  });
});
