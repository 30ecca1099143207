// Expected values are ml-matrix's, or follow from the definitions.
import fc from "fast-check";
import { EigenvalueDecomposition, Matrix as Oracle, inverse as oracleInverse } from "ml-matrix";
import { beforeEach, describe, expect, test } from "vitest";
import { setActiveBackend } from "../src/codegen/backends.js";
import { cholesky, inverse, Matrix, multiply, pack, symmetricEigen, unpack } from "../src/index.js";
import { davidson } from "../src/linalg/davidson.js";
import { packedTrace } from "../src/linalg/packed.js";
import { outerSquare } from "../src/linalg/product.js";
import { seededRandom } from "../src/linalg/random.js";
import { everyBackend } from "./support/backends.js";
import { expectClose, randomSymmetric } from "./support/helpers.js";

const random = seededRandom(1);
const oracle = (matrix) => new Oracle(matrix.toRows());

describe("Matrix", () => {
  test("is column-major, and its views share storage", () => {
    const matrix = Matrix.fromRows([
      [1, 2, 3],
      [4, 5, 6],
    ]);
    expect([...matrix.data]).toEqual([1, 4, 2, 5, 3, 6]);
    matrix.column(0)[1] = 40;
    matrix
      .block(0, 1, 1, 2)
      .scale(10)
      .addScaled(2, Matrix.fromRows([[1, 1]]));
    expect(matrix.toRows()).toEqual([
      [1, 22, 32],
      [40, 5, 6],
    ]);
  });

  test("refuses shapes that do not fit", () => {
    expect(() => new Matrix(2, 2).block(1, 1, 2, 1)).toThrow(/no 2 × 1 block/);
    expect(() => new Matrix(2, 2).addScaled(1, new Matrix(2, 3))).toThrow(/shapes differ/);
    expect(() => multiply(new Matrix(2, 3), new Matrix(2, 3))).toThrow(/cannot multiply/);
  });

  test("packs symmetric matrices", () => {
    const [a, b] = [randomSymmetric(7, random), randomSymmetric(7, random)];
    expect(pack([a])).toHaveLength(28);
    expectClose(unpack(pack([a, b]), 7), [a, b], 0);
    expectClose(packedTrace(pack([a, b]), pack([b, b]), 7), a.dot(b) + b.dot(b), 1e-13);
  });
});

describe.each(everyBackend())("multiply on $target.name", (backend) => {
  beforeEach(() => setActiveBackend(backend));

  test("gives α·op(A)·op(B) + β·C on views of any shape", () => {
    const size = fc.integer({ min: 1, max: 23 });
    const factor = fc.constantFrom(0, 1, -0.7);
    const view = (rows, columns) => Matrix.build(rows + 3, columns + 2, random).block(2, 1, rows, columns);
    fc.assert(
      fc.property(
        size,
        size,
        size,
        fc.boolean(),
        fc.boolean(),
        factor,
        factor,
        (m, n, k, transposeA, transposeB, alpha, beta) => {
          const [a, b, into] = [transposeA ? view(k, m) : view(m, k), transposeB ? view(n, k) : view(k, n), view(m, n)];
          const op = (matrix, transpose) => (transpose ? oracle(matrix).transpose() : oracle(matrix));
          const expected = op(a, transposeA).mmul(op(b, transposeB)).mul(alpha).add(oracle(into).mul(beta));
          expectClose(multiply(a, b, { transposeA, transposeB, alpha, beta, into }), expected.to2DArray(), 1e-13);
        },
      ),
      { seed: 1, numRuns: 200 },
    );
  });

  test("is right across its blocks", () => {
    const a = Matrix.build(1100, 45, random);
    expectClose(outerSquare(a), oracle(a).mmul(oracle(a).transpose()).to2DArray(), 1e-12);
    expectClose(multiply(a, a, { transposeA: true }), oracle(a).transpose().mmul(oracle(a)).to2DArray(), 1e-11);
  });

  test("gives zero for an empty inner dimension", () => {
    expectClose(outerSquare(new Matrix(2, 0)), [0, 0, 0, 0], 0);
  });
});

describe.each(everyBackend())("symmetricEigen on $target.name", (backend) => {
  beforeEach(() => setActiveBackend(backend));

  const cases = {
    ...Object.fromEntries([1, 2, 3, 8, 9, 33, 150].map((n) => [`random ${n}`, randomSymmetric(n, random)])),
    diagonal: Matrix.build(6, 6, (i, j) => (i === j ? 3 - i : 0)),
    "rank one": Matrix.build(20, 20, () => 1),
    "ring with degenerate pairs": Matrix.build(24, 24, (i, j) =>
      (i - j + 25) % 24 === 0 || (j - i + 25) % 24 === 0 ? -1 : 0,
    ),
    graded: Matrix.build(15, 15, (i, j) => 10 ** -(i + j)),
    tiny: randomSymmetric(5, random).scale(1e-200),
  };
  test.each(Object.entries(cases))("%s", (_, matrix) => {
    const { values, vectors } = symmetricEigen(matrix);
    const tolerance = 1e-14 * matrix.rows * matrix.maxAbs();
    // The oracle underflows on tiny elements, so it gets them scaled.
    const { realEigenvalues } = new EigenvalueDecomposition(oracle(matrix).div(matrix.maxAbs()), {
      assumeSymmetric: true,
    });
    expectClose(
      values,
      realEigenvalues.map((value) => value * matrix.maxAbs()),
      tolerance,
    );
    expectClose(multiply(vectors, vectors, { transposeA: true }), Matrix.identity(matrix.rows), 1e-13);
    expectClose(
      multiply(matrix, vectors),
      Matrix.build(matrix.rows, matrix.rows, (i, j) => vectors.get(i, j) * values[j]),
      tolerance,
    );
  });

  test("refuses NaN", () => expect(() => symmetricEigen(Matrix.fromRows([[NaN]]))).toThrow(/not finite/));
});

test("cholesky factors a positive definite matrix and refuses another", () => {
  const matrix = outerSquare(Matrix.build(12, 20, random));
  const lower = cholesky(matrix);
  expect(lower.get(2, 5)).toBe(0);
  expectClose(outerSquare(lower), matrix, 1e-13);
  expect(() =>
    cholesky(
      Matrix.fromRows([
        [1, 2],
        [2, 1],
      ]),
    ),
  ).toThrow(/not positive definite/);
});

test("inverse pivots, and refuses a singular matrix", () => {
  const matrix = Matrix.build(12, 12, (i, j) => (i === j ? 0 : random()));
  expectClose(inverse(matrix), oracleInverse(oracle(matrix)).to2DArray(), 1e-10);
  expect(() =>
    inverse(
      Matrix.fromRows([
        [1, 2],
        [2, 4],
      ]),
    ),
  ).toThrow(/singular/);
});

test("davidson finds the lowest eigenvalue", async () => {
  const diagonal = new Float64Array(80).map((_, i) => i / 10);
  const matrix = randomSymmetric(80, random)
    .scale(0.1)
    .addScaled(
      1,
      Matrix.build(80, 80, (i, j) => (i === j ? diagonal[i] : 0)),
    );
  const { roots, converged } = await davidson({
    multiply: async (vectors) => vectors.map((vector) => multiply(matrix, new Matrix(80, 1, vector)).data),
    diagonal,
    start: [diagonal.map(random)],
    isSettled: (_, residual) => residual < 1e-6,
    maxProducts: 60,
  });
  expect(converged).toBe(true);
  expectClose(roots[0].value, new EigenvalueDecomposition(oracle(matrix)).realEigenvalues[0], 1e-10);
});
