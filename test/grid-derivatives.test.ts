// A functional's second derivatives must be the differences of its own gradient and potential, on the same moving grid.
import { describe, expect, test } from "vitest";
import { basisSize, placeShell } from "../src/basis/shell.js";
import { wasmBackend } from "../src/codegen/wasm/backend.js";
import { fixedScreening } from "../src/hamiltonian/screening.js";
import { densityOf } from "../src/hamiltonian/term.js";
import { ExchangeCorrelationTerm } from "../src/hamiltonian/xc/term.js";
import { zeroDerivatives } from "../src/integrals/derivatives/shell-derivatives.js";
import { withEngineSlot } from "../src/integrals/engine-slot.js";
import { planGrids } from "../src/integrals/grid/plan.js";
import { addTranspose, Matrix } from "../src/linalg/matrix.js";
import { multiply } from "../src/linalg/product.js";
import { seededRandom } from "../src/linalg/random.js";
import { addScaled, range } from "../src/linalg/vector.js";
import { everyBackend } from "./support/backends.js";
import { expectClose } from "./support/helpers.js";

const ANY_STEP = { step: Infinity, looseness: 1 };
const POSITIONS = [
  [0.1, -0.2, 0.05],
  [1.7, 0.5, -0.3],
  [-0.8, 1.6, 0.6],
  [0.4, -1.1, 1.9],
  [2.9, 1.9, 0.8],
  [-1.9, -1.2, -0.9],
];

/** A model of some atoms with one shell of each listed l, random orbitals, and the term at any displacement. */
function modelOf({ name, occupied, momenta, kind = "spherical", floats = false, threads = 1, backend }, engines) {
  const random = seededRandom(5);
  const termAt = (shift = [], tolerance = 1e-15) => {
    const atoms = momenta.map((_, k) => ({
      atomicNumber: k === 0 ? 3 : 1,
      ghost: false,
      position: POSITIONS[k].map((x, axis) => x + (shift[3 * k + axis] ?? 0)),
    }));
    const shellOf = (l, center, atom) =>
      placeShell({ l, exponents: [0.5 + 0.1 * l, 1.6], coefficients: [0.7, 0.4] }, kind, center, atom);
    const shells = atoms.flatMap(({ position }, k) => momenta[k].map((l) => shellOf(l, position, k)));
    if (floats) shells.push(shellOf(1, [0.9, 0.9, 1.2], undefined));
    const [plan] = planGrids(atoms, shells, ["coarse"], {
      backend,
      threads: 1,
      memory: Infinity,
      spins: occupied.length,
    });
    // With several threads, they share one potential matrix, and each pass has room for one group and one centre.
    const shared = threads === 1 ? plan : { ...plan, batchBytes: 1, layout: { ...plan.layout, threads } };
    return { shells, term: new ExchangeCorrelationTerm(name, { shells }, shared, engines, fixedScreening(tolerance)) };
  };
  const size = basisSize(termAt().shells);
  const draw = () => occupied.map((count) => Matrix.build(size, count, random).scale(1 / Math.sqrt(size)));
  const orbitals = draw();
  return { termAt, draw, random, orbitals, densities: orbitals.map(densityOf), coordinates: 3 * momenta.length };
}

const backends = everyBackend();
const fastest = backends[1] ?? wasmBackend;
const SMALL = [[0, 1, 2], [0, 1], [0]];
const CASES = [
  { name: "svwn5", occupied: [3], momenta: SMALL, backend: fastest },
  { name: "b3lyp", occupied: [5, 4], momenta: [[0, 1], [0], [0], [0], [1], [0]], threads: 2, backend: fastest },
  { name: "pbe", occupied: [2, 0], momenta: SMALL, floats: true, backend: fastest },
  { name: "tpss", occupied: [9, 7], momenta: [[0, 5], [3], [4]], kind: "cartesian", backend: fastest },
  { name: "m06", occupied: [10], momenta: [[0, 4], [5], [3]], backend: fastest },
  ...backends.map((backend) => ({ name: "r2scan", occupied: [6], momenta: SMALL, backend })),
];

describe.each(CASES)("$name with $occupied orbitals on $backend.target.name", (settings) => {
  test("the second derivatives are differences of the gradient and the potential", () =>
    withEngineSlot(async (engines) => {
      const { termAt, random, orbitals, densities, coordinates } = modelOf(settings, engines);
      const zeros = () => orbitals.map(({ rows, columns }) => new Matrix(rows, columns));
      const sum = { hessian: new Matrix(coordinates, coordinates), potentials: range(coordinates).map(zeros) };
      await termAt().term.addSecondDerivatives(densities, sum);

      const direction = range(coordinates).map(() => random());
      const step = 1e-6;
      const gradient = new Float64Array(coordinates);
      const potentials = zeros();
      for (const sign of [1, -1]) {
        const { shells, term } = termAt(direction.map((x) => sign * step * x));
        const derivatives = zeroDerivatives(shells, coordinates / 3, "atoms");
        await term.addGradient(densities, derivatives);
        shells.forEach(({ atom }, k) => {
          if (atom !== undefined)
            addScaled(derivatives.centers.subarray(3 * atom, 3 * atom + 3), 1, derivatives.shells[k].center);
        });
        addScaled(gradient, sign / (2 * step), derivatives.centers);
        const matrices = (await term.evaluate(densities, ANY_STEP)).potentials;
        potentials.forEach((own, spin) => own.addScaled(sign / (2 * step), multiply(matrices[spin], orbitals[spin])));
      }

      const along = new Matrix(coordinates, 1, Float64Array.from(direction));
      expect(sum.hessian.maxAbs()).toBeGreaterThan(0.01);
      expectClose(multiply(sum.hessian, along).data, gradient, 2e-6);
      const analytic = zeros();
      direction.forEach((x, k) => analytic.forEach((own, spin) => own.addScaled(x, sum.potentials[k][spin])));
      expectClose(analytic, potentials, 2e-6);
    }));

  test("many responses on the occupied orbitals are those of the whole matrices", () =>
    withEngineSlot(async (engines) => {
      const { termAt, draw, orbitals, densities } = modelOf(settings, engines);
      const { term } = termAt();
      const admixtures = range(18).map(draw);
      const checked = [0, 17];
      const changes = checked.map((k) =>
        admixtures[k].map((left, spin) => ({
          matrix: addTranspose(multiply(left, orbitals[spin], { transposeB: true, alpha: 0.5 })),
        })),
      );
      for (const kind of orbitals.length === 1 ? ["singlet", "triplet"] : ["singlet"]) {
        const responses = await term.respondOnOccupied(admixtures, kind, densities);
        const whole = await term.respond(changes, kind, densities);
        expectClose(
          checked.map((k) => responses[k]),
          whole.map((spins) => spins.map((matrix, spin) => multiply(matrix, orbitals[spin]))),
          2e-6,
        );
      }
    }));
});

test.each(backends)("a potential that is updated in floats is the one summed in doubles, on $target.name", (backend) =>
  withEngineSlot(async (engines) => {
    const momenta = range(4).map(() => [0, 1, 2, 3]);
    const { termAt, draw, orbitals } = modelOf(
      { name: "tpss", occupied: [9, 8], momenta, threads: 2, backend },
      engines,
    );
    const changes = draw();
    const along = (step) => orbitals.map((own, spin) => densityOf(own.clone().addScaled(step, changes[spin])));
    const exact = await termAt([], 1e-30).term.evaluate(along(0), ANY_STEP);
    const { term } = termAt([], 1e-11);
    for (const step of [0.1, 1e-4]) await term.evaluate(along(step), ANY_STEP);
    const updated = await term.evaluate(along(0), ANY_STEP);
    expectClose(updated.potentials, exact.potentials, 1e-9);
    expectClose(updated.energies.exchangeCorrelation, exact.energies.exchangeCorrelation, 1e-13);
  }),
);
