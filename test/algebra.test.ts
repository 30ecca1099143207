import fc from "fast-check";
import { describe, expect, test } from "vitest";
import {
  algebra,
  basisFunctions,
  design,
  integrals,
  Matrix,
  orbitalFunctions,
  planJob,
  runJob,
  writeFiles,
} from "../src/index.js";
import { expectClose, referenceEnergy, resultOf, water, workspace } from "./support/helpers.js";

const { add, evaluate, gaussian, multiply, scale } = algebra;
const number = (min, max) => fc.integer({ min: 0, max: 1e4 }).map((n) => min + ((max - min) * n) / 1e4);
const point = fc.tuple(number(-1, 1), number(-1, 1), number(-1, 1));
const contracted = fc.record({
  center: point,
  powers: fc.tuple(fc.nat(1), fc.nat(1), fc.nat(2)),
  exponents: fc.tuple(number(0.2, 0.9), number(1, 3)),
  coefficients: fc.tuple(number(0.1, 1), number(-1, 1)),
  normalize: fc.boolean(),
});
const anyFunction = fc.array(contracted, { minLength: 1, maxLength: 2 }).map((terms) => add(...terms.map(gaussian)));
const holds = (...parts) =>
  fc.assert(
    fc.asyncProperty(...parts.slice(0, -1), async (...values) => void (await parts.at(-1)(...values))),
    { seed: 10, numRuns: 40 },
  );

describe("at random points", () => {
  test("sums, multiples and products", () =>
    holds(anyFunction, anyFunction, point, (f, g, r) => {
      const [a, b] = [evaluate(f, r), evaluate(g, r)];
      expectClose(
        [add(f, g), scale(f, -2.5), multiply(f, g)].map((h) => evaluate(h, r)),
        [a + b, -2.5 * a, a * b],
        1e-12,
      );
    }));

  test("shifted powers, decomposition and normalisation", () =>
    holds(contracted, point, (given, r) => {
      const f = gaussian(given);
      const raised = algebra.shiftPowers(f, [0, 2, 0]);
      expectClose(evaluate(raised, r), (r[1] - given.center[1]) ** 2 * evaluate(f, r), 1e-12);
      expect(algebra.equal(algebra.shiftPowers(raised, [0, -2, 0]), f)).toBe(true);
      expect(algebra.equal(add(...algebra.decompose(f)), f)).toBe(true);
      expect(algebra.equal(gaussian(algebra.absorbNormalization(given)), f)).toBe(true);
      expectClose(
        [algebra.norm(algebra.normalize(f)), algebra.norm(gaussian({ ...given, normalize: true }))],
        [1, 1],
        1e-12,
      );
    }));

  test("text and shells, there and back", () =>
    holds(fc.array(anyFunction, { minLength: 1, maxLength: 3 }), fc.boolean(), point, (functions, groupByCenter, r) => {
      const values = (list) => list.map((f) => evaluate(f, r));
      expectClose(values(algebra.fromText(algebra.toText(functions, { groupByCenter }))), values(functions), 1e-12);
      expectClose(values(algebra.unpackShells(algebra.mergeIntoShells(functions))), values(functions), 1e-12);
    }));

  test("the overlap is the integral of the product", () =>
    holds(anyFunction, anyFunction, async (f, g) =>
      expectClose(await integrals.overlap(f, g), algebra.integrate(multiply(f, g)), 1e-11),
    ));
});

test("a bare contraction times twice itself", () => {
  const f = gaussian({ exponents: [2, 1], coefficients: [0.1, 0.2], normalize: false });
  expectClose(
    multiply(f, scale(f, 2)).primitives.map(({ exponent, coefficient }) => [exponent, coefficient]),
    [
      [4, 0.02],
      [3, 0.08],
      [2, 0.08],
    ],
    1e-16,
  );
});

test.each(["spherical", "cartesian"])("%s shells unpack and merge back whole", (kind) => {
  const functions = algebra.fromLibrary("cc-pVTZ", "C", [1, 2, 3], kind);
  expect(functions).toHaveLength(kind === "spherical" ? 30 : 35);
  expect(
    algebra
      .mergeIntoShells(functions, kind)
      .map(({ shell, components }) => components ?? shell)
      .join(""),
  ).toBe("sssspppddf");
  const lines = (options) => algebra.toText(functions, { kind, ...options }).split("\n");
  expect(
    [lines({}), lines({ groupByCenter: false })].map((text) => text.filter((line) => line.startsWith("X")).length),
  ).toEqual([1, 10]);
  expect(lines({ digits: 3 }).join()).toMatch(/ 8240\.0 /);
});

test("sorting, comparing and duplicates", () => {
  const [s, p] = [
    [0, 0, 0],
    [1, 0, 0],
  ].map((powers) => gaussian({ powers, exponents: [1], coefficients: [1] }));
  const near = gaussian({ exponents: [1 + 1e-9], coefficients: [1] });
  expect([algebra.sortPermutation([p, s, near]), algebra.sort([p, s])]).toEqual([
    [2, 1, 0],
    [s, p],
  ]);
  expect([algebra.equal(s, near), algebra.equal(s, near, 1e-8), algebra.equal(s, p, 0.1)]).toEqual([
    false,
    true,
    false,
  ]);
  expect([algebra.markDuplicates([s, p, near, p]), algebra.dropDuplicates([s, p, near], 1e-8)]).toEqual([
    [0, 1, 2, 1],
    [s, p],
  ]);
  expect([1, 2, 3].map((dimensions) => algebra.cartesianComponents(2, dimensions).join(" "))).toEqual([
    "2",
    "2,0 1,1 0,2",
    "2,0,0 1,1,0 1,0,1 0,2,0 0,1,1 0,0,2",
  ]);
});

test("single integrals of minimal H2", async () => {
  // Szabo and Ostlund, eqs. 3.229 to 3.235.
  const nuclei = [0, 1.4].map((z) => ({ position: [0, 0, z], charge: 1 }));
  const [a, b] = nuclei.map(({ position }) => algebra.fromLibrary("STO-3G", "H", position)[0]);
  const found = [
    integrals.overlap(a, b),
    integrals.kinetic(a, b),
    integrals.attraction(a, a, [nuclei[1]]),
    integrals.core(a, b, nuclei),
    integrals.repulsion(a, a, b, b),
    integrals.repulsion(b, a, a, a),
    integrals.repulsion(b, a, b, a),
  ];
  expectClose(await Promise.all(found), [0.6593, 0.2365, -0.6538, -0.9584, 0.5697, 0.4441, 0.297], 1e-4);
});

test("orbitals as functions are orthonormal, and as a basis of sums give the same energy", async () => {
  const calculation = await runJob(water("6-31G*"));
  expect(basisFunctions(calculation)).toHaveLength(19);
  const occupied = orbitalFunctions(calculation).slice(0, 5);
  expectClose((await integrals.matrices(occupied)).overlap, Matrix.identity(5), 1e-12);
  const geometry = calculation.result.molecule.coordinates
    .map((position, k) => `${"OHH"[k]} ${position.join(" ")}`)
    .join("\n");
  const molecule = { geometry, units: "bohr" };
  const again = await runJob({ molecule, basis: "none", custom: algebra.mergeIntoShells(occupied) });
  expect(again.result.basis.size).toBe(5);
  expectClose(
    [again.result.energy.total, again.result.properties.dipole],
    [referenceEnergy("H2O/6-31G*/rhf"), calculation.result.properties.dipole],
    1e-8,
  );
  const saveBasis = workspace().path("sums.gbs");
  await writeFiles(again, { saveBasis });
  expectClose((await resultOf({ molecule, basis: saveBasis })).energy.total, again.result.energy.total, 1e-9);
});

describe("a design", () => {
  const base = {
    parameters: { a: 0.5, z: { value: 0.7, min: 0 } },
    custom: [{ center: [0, 0, "z"], shell: "s", exponents: ["a^2", "4*a^2"], coefficients: [0.6, 0.4] }],
  };
  const molecule = { geometry: "H 0 0 0.7\nH 0 0 -0.7", units: "bohr" };

  test("lists and changes its parameters, and stays as it was", () => {
    const before = structuredClone(base);
    expect(design.listParameters(base, { kind: "exponent" })).toMatchObject([
      { name: "a", value: 0.5, uses: [{ mapping: "a^2", value: 0.25 }, { value: 1 }] },
    ]);
    const changed = design.withMapping(design.withParameter(base, "a", { value: 2, fixed: true }), "a^2", "exp(a)");
    expect(design.listParameters(changed, { name: "a" })).toMatchObject([
      { fixed: true, uses: [{ value: Math.exp(2) }, { value: 16 }] },
    ]);
    expect(base).toEqual(before);
  });

  test("a copy shares its parameters unless its links are cut", async () => {
    const gradientOf = async (suffix) => {
      const both = design.combine(base, design.copy(base, { suffix, offset: [0, 0, -1.4] }));
      return (await resultOf({ molecule, basis: "none", task: "gradient", ...both })).parameterGradient;
    };
    const [linked, cut] = [await gradientOf(), await gradientOf("2")];
    expect([Object.keys(linked), Object.keys(cut)]).toEqual([
      ["a", "z"],
      ["a", "z", "a2", "z2"],
    ]);
    expectClose(linked.a, cut.a + cut.a2, 1e-9);
  });

  test("a grid is its centres written out, and a placed set is that set on a ghost", async () => {
    const shell = { shell: "s", exponents: [0.5] };
    const energy = async (job) => (await resultOf({ molecule, basis: "none", ...job })).energy.total;
    const written = [-0.4, 0.6].flatMap((x) => [-0.7, 0, 0.7].map((z) => ({ ...shell, center: [x, 0, z] })));
    expectClose(
      await energy({ custom: [{ ...shell, center: [0.1, 0, 0], grid: { counts: [2, 1, 3], spacing: [1, 1, 0.7] } }] }),
      await energy({ custom: written }),
      1e-9,
    );
    const ghost = { molecule: { ...molecule, geometry: `${molecule.geometry}\n@He 1 0 0` }, basis: "6-31G" };
    expectClose(
      await energy({ basis: "6-31G", custom: [{ basis: "6-31G", element: "He", center: [1, 0, 0] }] }),
      await energy(ghost),
      1e-9,
    );
    expect(
      planJob({
        molecule,
        basis: "none",
        custom: [{ basis: "cc-pVDZ", element: "H", grid: { counts: [2, 2, 2], spacing: 2 } }],
      }).basis.size,
    ).toBe(40);
  });

  test("a bare shell takes its numbers as they stand", async () => {
    const custom = [{ atom: 1, shell: "d", exponents: [0.5], coefficients: [3], normalize: false }];
    const { wavefunction } = await runJob({
      molecule: { geometry: "H 0 0 0" },
      basis: "none",
      functions: "cartesian",
      custom,
    });
    // ∫ (3·xy·exp(−r²/2))² = 9·π^(3/2)/4
    expectClose(wavefunction.overlap.get(1, 1), (9 * Math.PI ** 1.5) / 4, 1e-12);
  });
});
