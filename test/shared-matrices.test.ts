// Expected values follow from the definitions, or from the same operation on one thread or in plain JavaScript.
import { afterAll, beforeAll, beforeEach, describe, expect, test } from "vitest";
import { Arena } from "../src/codegen/arena.js";
import { setActiveBackend } from "../src/codegen/backends.js";
import { Matrix, multiply, symmetricEigen } from "../src/index.js";
import { clearArrays, sumArrays } from "../src/linalg/arena/shared-passes.js";
import { addTranspose } from "../src/linalg/matrix.js";
import { outerSquare, projectSymmetric } from "../src/linalg/product.js";
import { seededRandom } from "../src/linalg/random.js";
import { dot } from "../src/linalg/vector.js";
import { ThreadPool } from "../src/platform/thread-pool.js";
import { everyBackend } from "./support/backends.js";
import { expectClose, randomSymmetric } from "./support/helpers.js";

const random = seededRandom(2);
const difference = (a, b) => a.clone().addScaled(-1, b).maxAbs();

describe.each(everyBackend())("on $target.name", (backend) => {
  beforeEach(() => setActiveBackend(backend));

  test("passes over views give what the elements do, and touch nothing else", () => {
    const whole = Matrix.build(41, 40, random);
    const before = whole.clone();
    const a = whole.block(2, 1, 37, 37);
    const b = Matrix.build(39, 37, random).rowRange(1, 38);
    const original = a.clone();
    expectClose(a.dot(b), dot(original.data, b.clone().data), 1e-12);
    expect(a.maxAbs()).toBe(Math.max(...original.data.map(Math.abs)));
    expect(b.columnRange(3).transposed()).toEqual(Matrix.build(34, 37, (i, j) => b.get(j, i + 3)));
    addTranspose(a.addScaled(0.5, b).scale(3), -1);
    const sum = (i, j) => 3 * (original.get(i, j) + 0.5 * b.get(i, j));
    before.block(2, 1, 37, 37).copyFrom(Matrix.build(37, 37, (i, j) => sum(i, j) - sum(j, i)));
    expectClose(whole, before, 1e-14);
    for (const row of [0, 36]) {
      const spoiled = original.clone();
      spoiled.set(row, 5, NaN);
      expect(spoiled.maxAbs()).toBeNaN();
    }
  });

  test("a product is right across blocks of its rows, columns and depth", () => {
    const wide = Matrix.build(1210, 1210, random);
    const probe = Matrix.build(1210, 1, random);
    const expected = multiply(wide, multiply(wide, probe, { transposeA: true }));
    expect(difference(multiply(outerSquare(wide), probe), expected)).toBeLessThan(1e-12 * expected.maxAbs());
  });

  describe("with workers", () => {
    const pool = new ThreadPool();
    const matrix = randomSymmetric(467, random);
    let alone;
    beforeAll(() => {
      setActiveBackend(backend);
      alone = symmetricEigen(matrix);
      pool.start(3);
    });
    afterAll(() => pool.close());

    test("eigenvectors are the same to the last bit, and diagonalise the matrix", () => {
      for (let round = 0; round < 3; round++) expect(difference(symmetricEigen(matrix).vectors, alone.vectors)).toBe(0);
      expect(difference(projectSymmetric(alone.vectors, matrix), Matrix.fromDiagonal(alone.values))).toBeLessThan(
        1e-11,
      );
    });

    test("arrays at uneven distances are summed and cleared, and their neighbours are left alone", () => {
      const length = 70_003;
      const arena = new Arena(backend);
      const addresses = [0, 1, 2, 4].map((k) => 8 * k * (length + 1));
      arena.reserve(8 * 5 * (length + 1));
      arena.doubles.fill(1);
      expect(new Set(sumArrays(arena, addresses, length))).toEqual(new Set([4]));
      clearArrays(arena, addresses, length);
      expect(arena.doubles.reduce((total, value) => total + value)).toBe(arena.doubles.length - 4 * length);
    });
  });
});
