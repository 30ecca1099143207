// Expected values are PySCF's (see reference/README.md), our exact integrals', or finite differences of the energy.
import { describe, expect, test } from "vitest";
import { auxiliaryOn } from "../src/basis/auxiliary.js";
import { basisSize, placeShell } from "../src/basis/shell.js";
import { FittedIntegrals } from "../src/hamiltonian/fitted-integrals.js";
import { densityOf } from "../src/hamiltonian/term.js";
import { Matrix, multiply } from "../src/index.js";
import { zeroDerivatives } from "../src/integrals/derivatives/shell-derivatives.js";
import { withEngineSlot } from "../src/integrals/engine-slot.js";
import { planFit, shapeFit } from "../src/integrals/fitting/fitted-tensor.js";
import { inverseFactor } from "../src/linalg/inverse-factor.js";
import { expand, outerSquare } from "../src/linalg/product.js";
import { seededRandom } from "../src/linalg/random.js";
import { range } from "../src/linalg/vector.js";
import { everyBackend } from "./support/backends.js";
import {
  expectClose,
  randomShell,
  randomSymmetric,
  reference,
  resultOf,
  water,
  WATER_XYZ,
  workspace,
} from "./support/helpers.js";
import { repulsionBlock } from "./support/oracle.js";

test.each(reference("fitted").flatMap((entry) => ["auto", "wasm"].map((backend) => ({ ...entry, backend }))))(
  "$name on $backend",
  async ({ input, expected, backend }) => {
    const result = await resultOf({ ...input, backend });
    expectClose(result.energy.total, expected.total, 1e-8);
    expectClose(result.gradient, expected.gradient, 2e-6);
    expect(result.fitting).toMatchObject({ approximate: true, scf: { name: input.auxiliaryBasis } });
  },
);

test("the inverse factor leaves out dependent functions", () => {
  const vectors = Matrix.build(70, 50, seededRandom(1));
  const [metric, factor] = [outerSquare(vectors), inverseFactor(outerSquare(vectors))];
  expect(factor.rows).toBe(50);
  expectClose(expand(factor, metric), Matrix.identity(50), 1e-7);
});

describe.each(everyBackend())("the fitted tensor on $target.name", (backend) => {
  const random = seededRandom(2);
  const shells = [0, 1, 2].map((l) => ({ ...randomShell(l, "spherical", random), atom: 0 }));
  const auxiliary = range(7).flatMap((l) => range(l < 3 ? 4 : 1).map(() => randomShell(l, "spherical", random, 1, 2)));
  const size = basisSize(shells);
  const [orbitals, indefinite] = [Matrix.build(size, 3, random), randomSymmetric(size, random)];

  async function numbersWith(functions, limitsFor) {
    const shaped = shapeFit(shells, functions, backend, "fine");
    const limits = { backend, threads: 1, memory: Infinity };
    const tight = { ...limits, ...limitsFor(planFit(shaped, limits)) };
    return withEngineSlot(async (engines) => {
      const integrals = new FittedIntegrals(
        { shells },
        functions,
        planFit(shaped, tight),
        { ...tight, memory: tight.memory < Infinity ? 0 : Infinity },
        engines,
      );
      const results = await integrals.coulombExchange([densityOf(orbitals), { matrix: indefinite }], {
        withExchange: true,
      });
      const sum = zeroDerivatives(shells, 1, "exponents");
      await integrals.addRepulsionGradient([densityOf(orbitals)], { withCoulomb: true, exchange: 1 }, sum);
      return [results.map(Object.values), sum.shells.map(Object.values)];
    });
  }

  test("agrees with the oracle, with auxiliary functions up to i", async () => {
    const one = (shell) => ({ ...shell, l: 0, exponents: [0], weights: [1] });
    const functions = [randomShell(0, "spherical", random, 2), randomShell(6, "spherical", random, 1)];
    const join = (blocks) => blocks.flatMap((row) => range(row[0].length).map((i) => row.flatMap((block) => block[i])));
    const rowsOf = (flat, count) =>
      range(count).map((i) => [...flat.slice((i * flat.length) / count, ((i + 1) * flat.length) / count)]);
    const metric = Matrix.fromRows(
      join(functions.map((p) => functions.map((q) => rowsOf(repulsionBlock(p, one(p), q, one(q)), basisSize([p]))))),
    );
    // (P|ab) for the s function a and the d functions b.
    const threeCenter = Matrix.fromRows(
      functions.flatMap((p) => rowsOf(repulsionBlock(p, one(p), shells[0], shells[2]), basisSize([p]))),
    );
    const fitted = multiply(inverseFactor(metric), threeCenter);
    const density = new Matrix(size, size);
    density.set(0, 4, 0.5);
    density.set(4, 0, 0.5);
    const limits = { backend, threads: 1, memory: Infinity };
    const [{ coulomb }] = await withEngineSlot((engines) =>
      new FittedIntegrals(
        { shells },
        functions,
        planFit(shapeFit(shells, functions, backend, "fine"), limits),
        limits,
        engines,
      ).coulombExchange([{ matrix: density }], { withExchange: false }),
    );
    expectClose(coulomb.block(4, 0, 5, 1), multiply(fitted, fitted.columnRange(0, 1), { transposeA: true }), 1e-11);
  });

  test("is the same in batches, in several arenas, and with every function given twice", async () => {
    const whole = await numbersWith(auxiliary, () => ({}));
    expectClose(
      await numbersWith(auxiliary, ({ bytes, blockBytes }) => ({ memory: bytes - 1.5 * blockBytes })),
      whole,
      1e-8,
    );
    expectClose(
      await numbersWith(auxiliary, ({ blockBytes }) => ({
        arenaLimit: 2.5 * blockBytes,
        threads: 2,
        workPerThread: 1,
      })),
      whole,
      1e-8,
    );
    expectClose(await numbersWith([...auxiliary, ...auxiliary], () => ({})), whole, 1e-7);
  });
});

test("auxiliary functions follow their atoms", () => {
  const shell = (atom) => placeShell({ l: 0, exponents: [1], coefficients: [1] }, "spherical", [0, 0, 0], atom);
  const moved = auxiliaryOn({ shells: [shell(0), shell(undefined)] }, [{ position: [1, 2, 3] }]);
  expect(moved.map(({ center }) => center)).toEqual([
    [1, 2, 3],
    [0, 0, 0],
  ]);
});

test("the gradient of ROHF, by a nucleus and by an exponent, is the slope of the fitted energy", async () => {
  const job = (z, a, rest) => ({
    molecule: { geometry: `N 0 0 ${z}\nH 0 1.5 1.2\nH 0.1 -1.5 1.2`, units: "bohr" },
    ...{ basis: "6-31G", method: "rohf", integrals: "fitted", parameters: { a }, scf: { threshold: 1e-12 }, ...rest },
    custom: [{ atom: 1, shell: "d", exponents: ["a"], coefficients: [1] }],
  });
  const energy = async (z, a) => (await resultOf(job(z, a))).energy.total;
  const { gradient, parameterGradient } = await resultOf(job(0, 0.6, { task: "gradient" }));
  expectClose(gradient[0][2], ((await energy(1e-3, 0.6)) - (await energy(-1e-3, 0.6))) / 2e-3, 1e-6);
  expectClose(parameterGradient.a, ((await energy(0, 0.601)) - (await energy(0, 0.599))) / 2e-3, 1e-6);
});

test.each([
  ["cc-pVDZ", "O 0 0 0\nH 0 0 1\nLi 0 1.6 -0.2", "cc-pVDZ-JKFIT, def2-universal-JKFIT"],
  ["6-31G*", "F 0 0 0\nH 0 0 0.92", "def2-universal-JKFIT"],
  ["3-21G", "I 0 0 0\nH 0 0 1.61", "generated, def2-universal-JKFIT"],
])("%s gets auxiliary sets of its own accord", async (basis, geometry, name) => {
  const [exact, fitted] = [
    await resultOf({ molecule: { geometry }, basis }),
    await resultOf({ molecule: { geometry }, basis, integrals: "fitted" }),
  ];
  expect(fitted.fitting.scf.name).toBe(name);
  expectClose(fitted.energy.total, exact.energy.total, 5e-4);
});

test.each(["damping", "newton"])("the %s mixer reaches the same fitted energy", async (mixer) => {
  const [{ input, expected }] = reference("fitted");
  expectClose((await resultOf({ ...input, task: "energy", scf: { mixer } })).energy.total, expected.total, 1e-8);
});

test("the header says that the energy is approximate, and a set that lacks an element is refused", async () => {
  const { stdout } = workspace({ "water.xyz": WATER_XYZ }).run(
    "water.xyz --integrals fitted --auxiliary-basis cc-pvtz-jkfit",
  );
  expect(stdout).toMatch(/cc-pVTZ-JKFIT, 139 functions; the energy is approximate/);
  const helium = {
    ...water("cc-pVDZ", { integrals: "fitted", auxiliaryBasis: "cc-pVDZ-JKFIT" }),
    molecule: { geometry: "He 0 0 0" },
  };
  await expect(resultOf(helium)).rejects.toThrow(/cc-pVDZ-JKFIT has no functions for He/);
});
