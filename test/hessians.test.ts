// Expected values are PySCF's (see reference/README.md), or differences of gradients, which are tested against PySCF's.
import { readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { Matrix } from "../src/linalg/matrix.js";
import { multiply } from "../src/linalg/product.js";
import { seededRandom } from "../src/linalg/random.js";
import { dividingBy, SubspaceSolver } from "../src/linalg/subspace-solver.js";
import { dot, range } from "../src/linalg/vector.js";
import { exchangeBytes, ExchangeMatrix, triangle } from "../src/scf/coupled/fitted-coupling.js";
import { expectClose, randomSymmetric, reference, resultOf, workspace } from "./support/helpers.js";
import { BENT_WATER, expectSlopesOfGradient } from "./support/hessians.js";

test.each(reference("vibrations"))("the analytic Hessian of $name", async ({ input, expected }) => {
  const { vibrations } = await resultOf({ ...input, hessian: "analytic" });
  expect(vibrations.hessianMethod).toBe("analytic");
  expectClose(vibrations.frequencies, expected.frequencies, 0.1);
  expectClose(vibrations.intensities, expected.intensities, 0.1);
});

test.each([
  ["UHF, fitted, in a field", { molecule: { charge: 1 }, integrals: "fitted", field: [0.01, 0, -0.02] }],
  ["point charges", { pointCharges: [{ charge: -0.8, at: [0, 4, -3] }] }],
  ["IEF-PCM", { solvent: { dielectric: 3, model: "iefpcm" } }],
])("an analytic Hessian is the gradient's slope: %s", (_, settings) =>
  expectSlopesOfGradient(BENT_WATER, { basis: "3-21G", ...settings }),
);

test("an analytic Hessian serves a spin without electrons", () =>
  expectSlopesOfGradient(
    [
      ["H", 0, 0, 0],
      ["H", 0.3, 0.2, 2],
    ],
    { molecule: { charge: 1 } },
  ));

const PEROXIDE = { molecule: { geometry: "O\nO 1 1.4\nH 1 0.97 2 100\nH 2 0.99 1 103 3 120" }, basis: "STO-3G" };

test("auto takes differences where symmetry makes them cheap, or where there is no other way", async () => {
  const methodOf = async (job) => (await resultOf({ ...job, task: "frequencies" })).vibrations.hessianMethod;
  const radical = { molecule: { geometry: "O 0 0 0\nO 0 0 1.3\nH 0.9 0 -0.3" }, basis: "STO-3G", method: "rohf" };
  expect(await methodOf(PEROXIDE)).toBe("analytic");
  expect(await methodOf({ molecule: { geometry: "N 0 0 0\nN 0 0 1.1" }, basis: "STO-3G" })).toBe("differences");
  expect(await methodOf(radical)).toBe("differences");
  await expect(methodOf({ ...radical, hessian: "analytic" })).rejects.toThrow(/restricted open shell has no analytic/);
});

test("the polarisability that comes with an analytic Hessian is that of the response alone", async () => {
  const withHessian = await resultOf({ ...PEROXIDE, task: "frequencies", hessian: "analytic" });
  const alone = await resultOf({ ...PEROXIDE, polarizability: true });
  expectClose(withHessian.properties.polarizability, alone.properties.polarizability, 1e-4);
});

test("a checkpoint keeps an analytic Hessian, and one that has begun differences goes on with them", async () => {
  const { path } = workspace();
  const checkpoint = path("c.json");
  const job = { ...PEROXIDE, task: "frequencies" };
  const resume = async () => {
    const events = [];
    const onEvent = ({ type }) => events.push(type);
    const { vibrations } = await resultOf({ ...job, scf: { guess: checkpoint } }, { onEvent });
    return { vibrations, events };
  };
  const first = await resultOf(job, { checkpoint });
  const resumed = await resume();
  expect(resumed.events).not.toContain("analytic-hessian");
  expect(resumed.vibrations).toEqual(first.vibrations);

  const stored = JSON.parse(readFileSync(checkpoint, "utf8"));
  stored.journal[0].curvature.hessian.pop();
  writeFileSync(checkpoint, JSON.stringify(stored));
  await expect(resume()).rejects.toThrow(/a Hessian does not match its atoms/);

  await resultOf({ ...job, hessian: "differences" }, { checkpoint });
  expect((await resume()).vibrations.hessianMethod).toBe("differences");
});

test("an analytic Hessian reports its progress, and can be interrupted", async () => {
  const controller = new AbortController();
  const fractions = [];
  const onEvent = ({ type, fraction }) => {
    if (type !== "analytic-hessian") return;
    fractions.push(fraction);
    if (fraction > 0.3) controller.abort(new Error("stopped"));
  };
  const job = { ...PEROXIDE, task: "frequencies", hessian: "analytic" };
  await expect(resultOf(job, { onEvent, signal: controller.signal })).rejects.toThrow("stopped");
  expect(fractions[0]).toBe(0);
  expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
});

test("right-hand sides that depend on each other share their products, even where the matrix is indefinite", async () => {
  const random = seededRandom(5);
  const diagonal = Float64Array.from(range(60), (k) => (k === 0 ? -1 : 1 + k / 4));
  const matrix = randomSymmetric(60, random).scale(0.05).addScaled(1, Matrix.fromDiagonal(diagonal));
  const expected = multiply(Matrix.build(60, 2, random), Matrix.build(2, 30, random));
  const solver = new SubspaceSolver((vectors) => multiply(matrix, vectors), 1e-8);
  const convergence = { precondition: dividingBy(diagonal, 0.5), tolerance: 1e-10, maxRounds: 40 };
  const { solutions, converged } = await solver.solve(multiply(matrix, expected), convergence);
  expect(converged).toBe(true);
  expectClose(solutions, expected, 1e-4);
  expect(solver.size).toBeLessThan(30);
});

test.each([1, -1])(
  "the exchange matrix with the sign %i is its formula, whether its panels are kept or not",
  async (sign) => {
    // So many occupied orbitals need more than one batch of pairs.
    const orbitals = 19;
    const occupied = 18;
    const random = seededRandom(9);
    const orbitalPairs = Matrix.build(3, triangle(orbitals), random);
    const fitted = (p, q) => orbitalPairs.column(triangle(Math.max(p, q)) + Math.min(p, q));
    const pairs = range(occupied).flatMap((i) => range(orbitals).map((p) => [p, i]));
    const mixed = Matrix.build(3, pairs.length, (row, k) => fitted(...pairs[k])[row]);
    const whole = Matrix.build(pairs.length, pairs.length, (row, column) => {
      const [p, i] = pairs[row];
      const [q, j] = pairs[column];
      return -0.25 * (dot(fitted(p, q), fitted(i, j)) + sign * dot(fitted(p, j), fitted(q, i)));
    });
    const integrals = { share: 0.25, mixed, orbitalPairs, occupiedPairs: orbitalPairs };
    const matrix = new ExchangeMatrix(
      [integrals],
      orbitals,
      occupied,
      sign,
      exchangeBytes(orbitals, occupied).panels / 3,
    );
    // The first product forms all panels in double precision, and the second reads some as floats.
    for (const tolerance of [1e-12, 1e-5]) {
      const amplitudes = Matrix.build(pairs.length, 2, random);
      const sums = new Matrix(pairs.length, 2);
      await matrix.addProducts(amplitudes, sums);
      expectClose(sums, multiply(whole, amplitudes), tolerance);
    }
  },
);
