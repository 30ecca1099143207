// The second derivatives of each integral term must be the differences of its own gradient and potential.
import { describe, expect, test } from "vitest";
import { basisSize } from "../src/basis/shell.js";
import { activeBackend } from "../src/codegen/backends.js";
import { attractionTerm } from "../src/hamiltonian/core.js";
import { CoulombExchangeTerm } from "../src/hamiltonian/coulomb-exchange.js";
import { ExactIntegrals } from "../src/hamiltonian/exact-integrals.js";
import { FittedIntegrals } from "../src/hamiltonian/fitted-integrals.js";
import { fixedScreening } from "../src/hamiltonian/screening.js";
import { densityOf } from "../src/hamiltonian/term.js";
import { Matrix } from "../src/index.js";
import { zeroDerivatives } from "../src/integrals/derivatives/shell-derivatives.js";
import { withEngineSlot } from "../src/integrals/engine-slot.js";
import { planFit, shapeFit } from "../src/integrals/fitting/fitted-tensor.js";
import { multiply } from "../src/linalg/product.js";
import { seededRandom } from "../src/linalg/random.js";
import { range } from "../src/linalg/vector.js";
import { expectClose, randomShell } from "./support/helpers.js";

const POSITIONS = [
  [0.1, -0.2, 0.3],
  [1.4, 0.5, -0.4],
  [-0.7, 1.3, 0.9],
];
const STEP = 1e-4;
const LIMITS = { mode: "direct", threads: 2, workPerThread: 1, memory: Infinity };

/** Shells of the given angular momenta on each atom. The first two of an atom share their exponents. */
function shellsOf(momenta, kind, random, primitives) {
  return momenta.flatMap((ofAtom, atom) => {
    const shells = ofAtom.map((l) => ({ ...randomShell(l, kind, random, primitives), atom }));
    return shells.map((shell, index) => (index === 1 ? { ...shell, exponents: shells[0].exponents } : shell));
  });
}

/** Compares a term's second derivatives with central differences along one direction that moves every atom. */
function checkTerm(termAt, { momenta = [[0, 1, 2], [0, 0, 1], [1]], kind = "spherical", electrons = [2] }) {
  return withEngineSlot(async (engines) => {
    const random = seededRandom(7);
    const shells = shellsOf(momenta, kind, random, 2);
    const auxiliary = shellsOf(
      [
        [0, 1, 2, 3],
        [0, 2],
        [1, 4],
      ],
      "spherical",
      random,
      1,
    );
    const orbitals = electrons.map((count) => Matrix.build(basisSize(shells), count, () => 0.3 * random()));
    const densities = orbitals.map(densityOf);
    const direction = range(9).map(() => random());
    const at = async (step) => {
      const positions = POSITIONS.map((point, atom) => point.map((x, axis) => x + step * direction[3 * atom + axis]));
      const place = (some) => some.map((shell) => ({ ...shell, center: positions[shell.atom] }));
      const atoms = positions.map((position, atom) => ({ atomicNumber: 1 + 3 * atom, position }));
      return termAt({ basis: { shells: place(shells) }, auxiliary: place(auxiliary), atoms, engines });
    };
    const firstDerivativesAt = async (step) => {
      const term = await at(step);
      const { potentials } = await term.evaluate(densities, { step: Infinity, looseness: 1 });
      const sum = zeroDerivatives(shells, 3, "atoms");
      await term.addGradient(densities, sum);
      const gradient = new Matrix(9, 1, sum.centers);
      for (const [index, { atom }] of shells.entries())
        gradient.rowRange(3 * atom, 3 * atom + 3).addScaled(1, new Matrix(3, 1, sum.shells[index].center));
      return [gradient, ...orbitals.map((occupied, spin) => multiply(term.operator ?? potentials[spin], occupied))];
    };
    const above = await firstDerivativesAt(STEP);
    const below = await firstDerivativesAt(-STEP);
    const expected = above.map((matrix, k) => matrix.addScaled(-1, below[k]).scale(0.5 / STEP));

    const sum = {
      hessian: new Matrix(9, 9),
      potentials: range(9).map(() => orbitals.map(({ rows, columns }) => new Matrix(rows, columns))),
    };
    await (await at(0)).addSecondDerivatives(densities, sum);
    const potentials = orbitals.map(({ rows, columns }, spin) =>
      direction.reduce((total, share, x) => total.addScaled(share, sum.potentials[x][spin]), new Matrix(rows, columns)),
    );
    expect(expected[0].maxAbs()).toBeGreaterThan(1e-3);
    expectClose(multiply(sum.hessian, new Matrix(9, 1, Float64Array.from(direction))), expected[0], 1e-6);
    expectClose(potentials, expected.slice(1), 1e-6);
  });
}

const UP_TO_G = [[4], [3, 0], [4]];
const CASES = [
  ["Hartree-Fock", { withCoulomb: true, exchange: 1 }, {}],
  ["a hybrid's open shell", { withCoulomb: true, exchange: 0.25 }, { electrons: [3, 2], kind: "cartesian" }],
  ["one electron", { withCoulomb: true, exchange: 0.5 }, { electrons: [1, 0] }],
  ["J alone", { withCoulomb: true, exchange: 0 }, { electrons: [2, 1] }],
  ["long-range exchange", { withCoulomb: false, exchange: 1 }, { omega: 0.6 }],
  ["g functions", { withCoulomb: true, exchange: 1 }, { momenta: UP_TO_G }],
  ["an atom without functions", { withCoulomb: true, exchange: 1 }, { momenta: [[0, 1], [], [2]] }],
];

describe("second derivatives match differences", () => {
  test.each([{}, { momenta: UP_TO_G, electrons: [2, 1] }])("of the attraction, with %j", (options) =>
    checkTerm(
      ({ basis, atoms, engines }) => attractionTerm(new ExactIntegrals(basis, atoms, LIMITS, engines)),
      options,
    ),
  );

  test.each(CASES)("of exact integrals, for %s", (_, shares, options) =>
    checkTerm(({ basis, atoms, engines }) => {
      const integrals = new ExactIntegrals(basis, atoms, LIMITS, engines, undefined, options.omega);
      return new CoulombExchangeTerm(integrals, fixedScreening(1e-15), shares);
    }, options),
  );

  const withLittleMemory = ["several rounds", { withCoulomb: true, exchange: 1 }, { electrons: [9], memory: 1 }];
  test.each([...CASES, withLittleMemory])("of fitted integrals, for %s", (_, shares, options) =>
    checkTerm(({ basis, auxiliary, engines }) => {
      const limits = { ...LIMITS, memory: options.memory ?? Infinity };
      const plan = planFit(shapeFit(basis.shells, auxiliary, activeBackend(), "fine", options.omega), limits);
      const integrals = new FittedIntegrals(basis, auxiliary, plan, limits, engines);
      return new CoulombExchangeTerm(integrals, fixedScreening(1e-15), shares);
    }, options),
  );
});
