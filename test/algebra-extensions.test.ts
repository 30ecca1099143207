// Expected values follow from the closed forms given beside them.
import { Matrix as MlMatrix } from "ml-matrix";
import { describe, expect, test } from "vitest";
import {
  algebra,
  fromMlMatrix,
  integrals,
  Matrix,
  RepulsionTensor,
  runJob,
  runOnIntegrals,
  toMlMatrix,
} from "../src/index.js";
import { sum } from "../src/linalg/vector.js";
import { expectClose, resultOf, water } from "./support/helpers.js";

const { add, evaluate, gaussian, multiply, scale, simplify } = algebra;
const primitive = (center, powers, exponent = 0.5) =>
  gaussian({ center, powers, exponents: [exponent], coefficients: [1] });

describe("one and two dimensions", () => {
  test.each([[[0]], [[1]], [[0, 0]], [[1, 0]], [[1, 1]]])(
    "the oscillator's state %j has norm 1, and half its energy is kinetic",
    async (powers) => {
      const f = primitive(
        powers.map(() => 0.3),
        powers,
      );
      expectClose(
        [algebra.norm(f), await integrals.overlap(f, f), await integrals.kinetic(f, f)],
        [1, 1, (sum(powers) + powers.length / 2) / 2],
        1e-14,
      );
    },
  );

  test("two unit Gaussians a distance d apart overlap by exp(−d²/4)", async () =>
    expectClose(await integrals.overlap(primitive([0], [0]), primitive([1.2], [0])), Math.exp(-0.36), 1e-14));

  test("sums and products hold at a point", () => {
    const [f, g, at] = [
      primitive([0.1, -0.4], [2, 1]),
      gaussian({ powers: [0, 1], exponents: [1, 3], coefficients: [0.4, 0.7] }),
      [0.7, 0.2],
    ];
    expectClose(
      [evaluate(multiply(f, g), at), evaluate(add(f, g), at), algebra.norm(g)],
      [evaluate(f, at) * evaluate(g, at), evaluate(f, at) + evaluate(g, at), 1],
      1e-14,
    );
  });

  test("dimensions do not mix, and a line has no Coulomb integrals", async () => {
    const [line, plane] = [primitive([0], [0]), primitive([0, 0], [0, 0])];
    for (const mix of [
      () => add(line, plane),
      () => multiply(line, plane),
      () => evaluate(line, [0, 0]),
      () => primitive([0], [0, 0]),
    ])
      expect(mix).toThrow("1 and 2 dimensions cannot be mixed");
    await expect(integrals.overlap(line, plane)).rejects.toThrow("cannot be mixed");
    await expect(integrals.repulsion(line, line, line, line)).rejects.toThrow("need functions in 3 dimensions, not 1");
  });
});

test("products commute exactly, and associate within the tolerance", () => {
  const [f, g, h] = [
    algebra.fromLibrary("6-31G", "C", [0.1, 0.2, 0.7])[2],
    primitive([1 / 3, 0, -0.9], [1, 1, 0], 0.37),
    primitive([0, 0.3, 0], [0, 0, 1], 1.1),
  ];
  expect(add(multiply(f, g), scale(multiply(g, f), -1)).primitives).toEqual([]);
  expect(algebra.subtract(multiply(multiply(f, g), h), multiply(f, multiply(g, h))).primitives).toEqual([]);
  const near = add(primitive([0], [0]), primitive([1e-6], [0]));
  expect([simplify(near), simplify(near, 1e-5)].map(({ primitives }) => primitives.length)).toEqual([2, 1]);
});

test.each([
  ["6-31G", 5],
  ["6-31G*", 6],
  ["cc-pVTZ", 10],
])("carbon in %s has %i shells in any order", (name, count) => {
  const kind = name.startsWith("6") ? "cartesian" : "spherical";
  const functions = algebra.fromLibrary(name, "C");
  const shells = (list) =>
    algebra
      .mergeIntoShells(list, kind)
      .map((entry) => JSON.stringify(entry))
      .sort();
  expect(shells(functions)).toHaveLength(count);
  for (const list of [algebra.sort(functions), functions.toReversed()]) expect(shells(list)).toEqual(shells(functions));
});

test("text without centres can be placed anywhere", () => {
  const text = algebra.toText(algebra.fromLibrary("cc-pVDZ", "O", [1, 2, 3]), { centers: false });
  const [moved, expected] = [algebra.fromText(text, [0, 0, 5]), algebra.fromLibrary("cc-pVDZ", "O", [0, 0, 5])];
  expect(text).not.toMatch(/^X/m);
  expect(moved.map((f, k) => algebra.equal(f, expected[k], 1e-12))).toEqual(expected.map(() => true));
});

test("supplied integrals change their basis as the engine's do, and keep the energy", async () => {
  const calculation = await runJob(water("STO-3G"));
  const orbitals = calculation.wavefunction.alpha.coefficients;
  const [left, right] = [orbitals.columnRange(0, 3), orbitals.columnRange(2)];
  const [given, { core }] = [await integrals.repulsionTensor(calculation), await integrals.matrices(calculation)];
  const mixed = await integrals.repulsionTensor(calculation, { left, right });
  for (const tensor of [given, RepulsionTensor.build(7, given.get)])
    expectClose(integrals.transformRepulsion(tensor, left, right).packed, mixed.packed, 1e-11);
  const job = {
    core: integrals.transformMatrix(core, orbitals),
    electrons: [5, 5],
    constant: calculation.result.energy.nuclear,
  };
  const { result } = await runOnIntegrals({ ...job, repulsion: integrals.transformRepulsion(given, orbitals) });
  expectClose(result.energy.total, calculation.result.energy.total, 1e-9);
  await expect(runOnIntegrals({ ...job, repulsion: mixed })).rejects.toThrow("one set of functions");
});

test("a matrix gives its rows, diagonal and other shapes, also as a view", () => {
  const whole = Matrix.fromRows([
    [1, 2, 3],
    [4, 5, 6],
    [7, 8, 9],
  ]);
  const view = whole.rowRange(1);
  expect([[...view.row(1)], [...view.diagonal()], view.reshape(3, 2).toRows()]).toEqual([
    [7, 8, 9],
    [4, 8],
    [
      [4, 8],
      [7, 6],
      [5, 9],
    ],
  ]);
  expect(fromMlMatrix(toMlMatrix(view).mmul(MlMatrix.ones(3, 1))).toRows()).toEqual([[15], [24]]);
  view.columnRange(1).fill(0).addScalar(-1);
  expect(whole.toRows()).toEqual([
    [1, 2, 3],
    [4, -1, -1],
    [7, -1, -1],
  ]);
  expect(() => whole.reshape(2, 4)).toThrow(RangeError);
});

test("damping of strength 1 is accepted, says that it cannot move, and does not converge", async () => {
  const { status, warnings } = await resultOf(water("STO-3G", { scf: { mixer: "damping", strength: 1 } }));
  expect([status, warnings[0]]).toEqual(["not-converged", expect.stringMatching(/cannot move/)]);
});
