import { describe, expect, test } from "vitest";
import { Matrix } from "../src/index.js";
import { seededRandom } from "../src/linalg/random.js";
import { addScaled, norm, range } from "../src/linalg/vector.js";
import { massOf } from "../src/molecule/masses.js";
import { distance } from "../src/molecule/molecule.js";
import { superposition } from "../src/molecule/superposition.js";
import { geodesicPath } from "../src/reaction/geodesic.js";
import { placedAt, vectorOf } from "../src/reaction/geometries.js";
import { intrinsicPath } from "../src/reaction/intrinsic-path.js";
import { expectClose, referenceEntry, resultOf } from "./support/helpers.js";

const FREE = { translation: true, rotation: true };
const atomsOf = (rows) => rows.map(([atomicNumber, ...position]) => ({ atomicNumber, label: "X", position }));

test("a superposition undoes a rigid motion, and never mirrors", () => {
  const random = seededRandom(1);
  const points = range(5).map(() => [random(), random(), random()]);
  const turned = points.map(([x, y, z]) => [y + 3, z - 1, x]);
  expectClose(turned.map(superposition(turned, points)), points, 1e-12);
  const mirrored = points.map(([x, y, z]) => [-x, y, z]);
  const misses = mirrored.map(superposition(mirrored, points)).map((point, k) => distance(point, points[k]));
  expect(Math.max(...misses)).toBeGreaterThan(0.1);
});

test("a geodesic takes a hydrogen round a bond that a straight path would take it through", async () => {
  const start = atomsOf([
    [6, 0, 0, 0],
    [7, 0, 0, 2.2],
    [1, 0, 0, -2],
  ]);
  const end = atomsOf([
    [6, 0, 0, 0],
    [7, 0, 0, 2.2],
    [1, 0, 0, 4.1],
  ]);
  for (const [carbon, nitrogen, hydrogen] of await geodesicPath(start, end, 9, FREE)) {
    expect(
      Math.min(...[carbon, nitrogen].map(({ position }) => distance(position, hydrogen.position))),
    ).toBeGreaterThan(1.7);
    expectClose(distance(carbon.position, nitrogen.position), 2.2, 0.3);
  }
});

test("the IRC of a model follows a fine integration of steepest descent", async () => {
  // Three atoms, of which the middle one has a double well between the others. Its saddle is at equal distances.
  const energyOf = (x) => {
    const [a, b, c] = placedAt(saddle, x).map(({ position }) => position);
    const offset = distance(a, b) - distance(b, c);
    const stretch = distance(a, b) + distance(b, c) - 5 - 0.3 * offset ** 2;
    return 0.04 * (offset ** 2 - 1) ** 2 + 0.1 * stretch ** 2 + 0.1 * (distance(a, c) - 4) ** 2;
  };
  const saddle = atomsOf([
    [6, -2, 0, 0],
    [1, 0, 1.5, 0],
    [8, 2, 0, 0],
  ]);
  const differences = (f, x) => range(9).map((k) => [1, -1].map((sign) => f(x.with(k, x[k] + sign * 1e-4))));
  const gradientOf = (x) => differences(energyOf, x).map(([above, below]) => (above - below) / 2e-4);
  const pointAt = (atoms) => {
    const gradient = gradientOf(vectorOf(atoms));
    return {
      atoms,
      energy: energyOf(vectorOf(atoms)),
      gradient: range(3).map((k) => gradient.slice(3 * k, 3 * k + 3)),
    };
  };
  const rows = differences(gradientOf, vectorOf(saddle)).map(([above, below]) =>
    above.map((g, k) => (g - below[k]) / 2e-4),
  );
  const surface = { invariances: FREE, evaluate: async (requests) => requests.map(({ atoms }) => pointAt(atoms)) };
  const masses = saddle.flatMap((atom) => range(3).map(() => massOf(atom)));
  const downhill = (x) => Float64Array.from(gradientOf(x), (g, k) => -g / masses[k]);
  const weightedNorm = (move) => norm(move.map((x, k) => x * Math.sqrt(masses[k])));

  // Steepest descent from a tiny offset soon runs along the imaginary mode, whatever the offset's direction.
  const x = vectorOf(saddle).with(3, 1e-5);
  const fine = range(3000).map(() => addScaled(x, 0.2, downhill(x)).slice());
  const mode = downhill(fine.find((point) => point[3] > 1e-2));
  const [, forwards] = await intrinsicPath(
    surface,
    { point: pointAt(saddle), hessian: Matrix.fromRows(rows), mode },
    () => {},
  );
  expect(forwards.at(-1).point.energy).toBeLessThan(1e-3);
  for (const { point } of forwards) {
    const misses = fine.map((onPath) => weightedNorm(addScaled(vectorOf(point.atoms), -1, onPath)));
    expect(Math.min(...misses)).toBeLessThan(0.03);
  }
});

describe("a reaction path", () => {
  const { input } = referenceEntry("reaction-paths", "HCN to HNC");

  test("ends that are one structure give no barrier", async () => {
    const result = await resultOf({ ...input, basis: "STO-3G", product: input.molecule });
    expect(result.status).toBe("not-converged");
    expect(result.warnings.join()).toContain("both ends relax to the same structure");
    expect(result.reaction.electronic).toBeUndefined();
  });

  test.each([
    [{ product: { geometry: "C 0 0 0\nN 0 0 1.2" } }, "the molecule is CHN and the product CN"],
    [{ product: { geometry: "N 0 0 0\nC 0 0 1.2\nH 0 0 2.2" } }, "atom 1 is C in the molecule and N in the product"],
    [{ product: { ...input.product, charge: 1 } }, "the product has charge 1 and the molecule 0"],
    [{ product: {} }, "product needs either geometry, file or smiles"],
    [{ product: undefined }, "a reaction path needs its other end"],
    [{ optimize: { frozen: [1] } }, "without optimize.frozen"],
    [{ task: "optimize", product: undefined, irc: true }, "irc follows the task transition-state or reaction-path"],
  ])("%j is refused", async (change, message) => {
    await expect(resultOf({ ...input, ...change })).rejects.toThrow(message);
  });
});
