// Expected values are PySCF's; see reference/README.md.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { cross, plus, times, unit } from "../src/molecule/vectors.js";
import { dot } from "../src/linalg/vector.js";
import { expectClose, reference, referenceEnergy, referenceEntry, resultOf, water, WATER } from "./support/helpers.js";

test.each(reference("energies"))("$name", async ({ input, expected }) => {
  const result = await resultOf(input);
  expect(result.status).toBe("converged");
  expect(result.basis.size).toBe(expected.size);
  expectClose(result.energy.total, expected.total, 1e-8);
  expectClose(result.energy.nuclear, expected.nuclear, 1e-8);
  const found = { ...result.properties, occupiedEnergies: result.orbitals.alpha.occupied };
  for (const key of ["occupiedEnergies", "dipole", "mulliken", "spinSquared"].filter((name) => name in expected)) {
    expectClose(found[key], expected[key], 2e-5);
  }
});

describe("the energy does not depend on", () => {
  const { input, expected } = referenceEntry("energies", "NH3/cc-pVTZ/rhf");
  const atoms = input.molecule.geometry
    .split("\n")
    .map((row) => row.split(" "))
    .map(([symbol, ...xyz]) => [symbol, xyz.map(Number)]);
  const holds = async (moved, rest = {}) => {
    const geometry = moved.map(([symbol, position]) => `${symbol} ${position.join(" ")}`).join("\n");
    expectClose((await resultOf({ ...input, molecule: { geometry }, ...rest })).energy.total, expected.total, 1e-8);
  };
  const number = (size) => fc.integer({ min: -1e6, max: 1e6 }).map((n) => (n * size) / 1e6);
  const runs = { seed: 2, numRuns: 4 };

  test("translation", () =>
    fc.assert(
      fc.asyncProperty(fc.tuple(number(500), number(500), number(500)), (shift) =>
        holds(atoms.map(([s, r]) => [s, plus(r, shift)])),
      ),
      runs,
    ));

  test("rotation", () =>
    fc.assert(
      fc.asyncProperty(number(2), number(2), number(3), (x, y, angle) => {
        const axis = unit([x, y, 1]);
        const turn = (r) =>
          plus(
            plus(times(r, Math.cos(angle)), cross(axis, r), Math.sin(angle)),
            axis,
            dot(axis, r) * (1 - Math.cos(angle)),
          );
        return holds(atoms.map(([s, r]) => [s, turn(r)]));
      }),
      runs,
    ));

  test("the order of the atoms", () =>
    fc.assert(fc.asyncProperty(fc.shuffledSubarray(atoms, { minLength: 4 }), holds), runs));

  test("the number of threads or the integral mode", () =>
    fc.assert(
      fc.asyncProperty(
        fc.integer({ min: 1, max: 4 }),
        fc.constantFrom("auto", "direct", "memory"),
        (threads, integrals) => holds(atoms, { threads, integrals }),
      ),
      { ...runs, numRuns: 6 },
    ));
});

test("a job that is large enough does use its threads", async () => {
  const result = await resultOf(water("cc-pVQZ", { threads: 3, integrals: "direct" }));
  expect(result.plan).toMatchObject({ threads: 3, integrals: "direct" });
  expectClose(result.energy.total, referenceEnergy("H2O/cc-pVQZ/rhf"), 1e-8);
});

test("functions that repeat others are projected out, with a notice", async () => {
  const result = await resultOf({ molecule: { geometry: `${WATER}\n@O 0 0 0.119262` }, basis: "6-31G" });
  expect(result.basis.size).toBe(22);
  expect(result.orbitals.alpha.energies).toHaveLength(13);
  expect(result.warnings.join()).toMatch(/projected out 9 near-dependent/);
  expectClose(result.energy.total, referenceEnergy("H2O/6-31G/rhf"), 1e-8);
});

test("alpha and beta counts, in either order", async () => {
  const { input, expected } = referenceEntry("energies", "NH2/6-31G*/uhf");
  for (const electrons of [
    [5, 4],
    [4, 5],
  ]) {
    const result = await resultOf({ molecule: { geometry: input.molecule.geometry, electrons }, basis: input.basis });
    expectClose([result.energy.total, result.input.molecule.multiplicity], [expected.total, 2], 1e-8);
  }
});

test("a basis for each element and labelled atom", async () => {
  const geometry = WATER.replace("\nH", "\nH1");
  const { basis } = await resultOf({ molecule: { geometry }, basis: { default: "sto-3g", O: "cc-pVDZ", h1: "6-31g" } });
  expect(basis).toEqual({ name: "STO-3G, O: cc-pVDZ, h1: 6-31G", functions: "spherical", size: 14 + 2 + 1 });
});

test("a result's input is a complete job that gives the same result", async () => {
  const first = await resultOf({ molecule: { geometry: "O\nH 1 0.96\nH 1 0.96 2 104.5" } });
  expect(first.input).toMatchObject({ basis: "def2-SVP", method: "rhf", scf: { mixer: "auto", threshold: 1e-9 } });
  const second = await resultOf(JSON.parse(JSON.stringify(first.input)));
  expect(second.input).toEqual(first.input);
  expectClose(second.energy.total, first.energy.total, 1e-10);
});
