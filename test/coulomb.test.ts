// The Coulomb engine against the engines of whole quartets and of fitted tensors, which other tests hold to the oracle and to PySCF.
import { describe, expect, test } from "vitest";
import { basisSize, placeShell } from "../src/basis/shell.js";
import { CoulombIntegrals } from "../src/hamiltonian/coulomb-integrals.js";
import { ExactIntegrals } from "../src/hamiltonian/exact-integrals.js";
import { FittedIntegrals } from "../src/hamiltonian/fitted-integrals.js";
import { densityOf } from "../src/hamiltonian/term.js";
import { Matrix, multiply } from "../src/index.js";
import { planCoulomb } from "../src/integrals/coulomb/plan.js";
import { zeroDerivatives } from "../src/integrals/derivatives/shell-derivatives.js";
import { withEngineSlot } from "../src/integrals/engine-slot.js";
import { planFit, shapeFit } from "../src/integrals/fitting/fitted-tensor.js";
import { chargesOf } from "../src/integrals/pairs/point-charges.js";
import { PanelledInverseFactor } from "../src/linalg/inverse-factor.js";
import { outerSquare } from "../src/linalg/product.js";
import { seededRandom } from "../src/linalg/random.js";
import { range } from "../src/linalg/vector.js";
import { everyBackend } from "./support/backends.js";
import { expectClose, randomSymmetric, resultOf, water } from "./support/helpers.js";

const COULOMB_ONLY = { withCoulomb: true, exchange: 0 };
const REQUEST = { tolerance: 1e-14, withExchange: false };

// The last atom is far enough away to act as a multipole, and the one before it is a ghost.
const atoms = [
  [0, 0, 0],
  [0.9, -0.7, 1.1],
  [-1.2, 0.4, 0.8],
  [14, 9, -11],
].map((position, index) => ({ atomicNumber: index + 2, position, ghost: index === 2 }));

const shellOn = (atom, l, exponents, coefficients = exponents.map(() => 1), kind = "spherical") =>
  placeShell({ l, exponents, coefficients }, kind, atoms[atom].position, atom);

/** It has s to h, an SP shell, a Cartesian shell, and a general contraction that the working basis takes apart. */
const shells = [
  shellOn(0, 0, [9, 2.1, 0.6], [0.2, 0.5, 0.4]),
  shellOn(0, 0, [9, 2.1, 0.6], [-0.3, 0.1, 0.9]),
  shellOn(0, 0, [9, 2.1, 0.6], [0.7, -0.8, 0.3]),
  shellOn(0, 5, [1.1]),
  shellOn(1, 0, [1.7, 0.5]),
  shellOn(1, 1, [1.7, 0.5], [0.3, 0.8]),
  shellOn(1, 4, [0.9]),
  shellOn(2, 2, [0.8], [1], "cartesian"),
  shellOn(2, 3, [1.2]),
  shellOn(3, 1, [2.5, 0.7]),
  shellOn(3, 0, [0.9]),
];
const auxiliary = atoms.flatMap((_, atom) =>
  range(atom === 0 ? 7 : 4).flatMap((l) => [shellOn(atom, l, [0.7]), shellOn(atom, l, [5, 2])]),
);

const random = seededRandom(5);
const size = basisSize(shells);
// One by one and in whole tiles, with a tile that is partly filled.
const densities = range(13).map(() => ({ matrix: randomSymmetric(size, random) }));
const spins = [3, 2].map((count) => densityOf(Matrix.build(size, count, random)));

/** The gradient by each atom. With "shells" it comes from the routines that differentiate every shell by itself. */
async function gradientOf(add, wanted) {
  const sum = zeroDerivatives(shells, atoms.length, wanted);
  await add(sum);
  shells.forEach(({ atom }, index) =>
    sum.shells[index].center.forEach((value, axis) => (sum.centers[3 * atom + axis] += value)),
  );
  return sum.centers;
}

async function repulsionOf(integrals, wanted) {
  return {
    single: await integrals.coulombExchange(densities.slice(0, 1), REQUEST),
    many: await integrals.coulombExchange(densities, REQUEST),
    gradient: await gradientOf((sum) => integrals.addRepulsionGradient(spins, COULOMB_ONLY, sum), wanted),
  };
}

async function attractionOf(integrals, wanted) {
  return [
    await integrals.attraction(),
    await gradientOf((sum) => integrals.addAttractionGradient(spins[0].matrix, sum), wanted),
  ];
}

function expectSameRepulsion(actual, expected, tolerance) {
  const coulombs = ({ single, many }) => [...single, ...many].map(({ coulomb }) => coulomb);
  expectClose(coulombs(actual), coulombs(expected), tolerance);
  expectClose(actual.gradient, expected.gradient, 1e-8);
}

const referenceLimits = {
  mode: "direct",
  backend: everyBackend()[1] ?? everyBackend()[0],
  threads: 1,
  memory: Infinity,
};
const expected = await withEngineSlot(async (engines) => {
  const exact = new ExactIntegrals({ shells }, atoms, referenceLimits, engines);
  const plan = planFit(shapeFit(shells, auxiliary, referenceLimits.backend, "fine"), referenceLimits);
  return {
    attraction: await attractionOf(exact, "shells"),
    exact: await repulsionOf(exact, "shells"),
    fitted: await repulsionOf(new FittedIntegrals({ shells }, auxiliary, plan, referenceLimits, engines), "shells"),
  };
});

describe.each(everyBackend())("the Coulomb engine on $target.name", (backend) => {
  const threads = backend.name === "wasm" ? 2 : 3;
  test("agrees with whole quartets and with the fitted tensor", () =>
    withEngineSlot(async (engines) => {
      const limits = { backend, threads, memory: Infinity, workPerThread: 1 };
      const plan = planCoulomb({ shells, charges: chargesOf(atoms), auxiliary }, limits);
      expect(plan.layout.threads).toHaveLength(threads);
      const integrals = new CoulombIntegrals({ shells }, atoms, limits, engines, plan);
      expectClose(await attractionOf(integrals, "atoms"), expected.attraction, 1e-10);
      expectSameRepulsion(await repulsionOf(integrals, "atoms"), expected.exact, 1e-11);
      expectSameRepulsion(await repulsionOf(integrals.fitted("fine"), "atoms"), expected.fitted, 1e-10);
    }));
});

describe("the gradient with exchange, in one visit to each pair of pairs,", async () => {
  const shares = { withCoulomb: true, exchange: 0.7 };
  const gradientWith = (limits, wanted) =>
    withEngineSlot((engines) => {
      const integrals = new ExactIntegrals({ shells }, atoms, limits, engines);
      return gradientOf((sum) => integrals.addRepulsionGradient(spins, shares, sum), wanted);
    });
  const inTwoVisits = await gradientWith(referenceLimits, "shells");

  test.each(everyBackend())("is that of two visits on $target.name", async (backend) => {
    const limits = { ...referenceLimits, backend, threads: 2, workPerThread: 1 };
    expectClose(await gradientWith(limits, "atoms"), inTwoVisits, 1e-8);
  });
});

test("an open shell's job gives on the Coulomb engine what it gives on stored integrals", async () => {
  const job = water("6-31G*", { method: "pbe", grid: "coarse", task: "gradient", polarizability: true });
  job.molecule = { ...job.molecule, charge: 1, multiplicity: 2 };
  const direct = await resultOf({ ...job, integrals: "direct" });
  const stored = await resultOf({ ...job, integrals: "memory" });
  expectClose(direct.energy.total, stored.energy.total, 1e-9);
  expectClose(direct.gradient, stored.gradient, 1e-6);
  expectClose(direct.properties.polarizability, stored.properties.polarizability, 1e-4);
});

test("a factor in panels solves a metric with dependent functions", async () => {
  const metric = outerSquare(Matrix.build(70, 50, seededRandom(1)));
  const ends = [0, 30, 62, 70];
  const rowsOf = async (panel) => metric.block(ends[panel], 0, ends[panel + 1] - ends[panel], ends[panel + 1]);
  const factor = await PanelledInverseFactor.of(3, rowsOf, 1e-11);
  for (const columns of [1, 5]) {
    const rightSides = multiply(metric, Matrix.build(70, columns, seededRandom(2)));
    expectClose(multiply(metric, factor.solve(rightSides)), rightSides, 1e-6);
  }
});
