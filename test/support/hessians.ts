import { expect } from "vitest";
import { Matrix } from "../../src/linalg/matrix.js";
import { seededRandom } from "../../src/linalg/random.js";
import { combine, dot } from "../../src/linalg/vector.js";
import { minus, times, unit } from "../../src/molecule/vectors.js";
import { expectClose, resultOf } from "./helpers.js";

/** In bohr, and without symmetry but its plane. */
export const BENT_WATER = [
  ["O", 0.1, 0, 0.2],
  ["H", 0.3, 1.45, -0.9],
  ["H", -0.2, -1.4, -0.95],
];

/** In bohr. A short step magnifies the gradients' noise, but a solvent's surface has large high derivatives. */
const STEPS = { inGas: 1e-3, inSolution: 3e-4 };
/** The five-point formula, as multiples of the step with their weights. With three points its own error would be 2e-5. */
const STENCIL = { multiples: [-2, -1, 1, 2], weights: [1 / 12, -8 / 12, 8 / 12, -1 / 12] };

/** For each two atoms, the unit move of both that stretches their distance. */
function stretchesOf(rows) {
  return rows.flatMap(([, ...first], a) =>
    rows.slice(0, a).map(([, ...second], b) => {
      const axis = unit(minus(first, second));
      return rows.flatMap((_, atom) => times(axis, Number(atom === a) - Number(atom === b)));
    }),
  );
}

/**
 * Compares an analytic Hessian and dipole derivatives with central differences along one direction. A grid gives the
 * gradient a false torque, which Hessians leave out. So only stretches count, unless the surroundings hinder rotations.
 */
export async function expectSlopesOfGradient(rows, settings, tolerance = 5e-6) {
  const isHindered = "field" in settings || "pointCharges" in settings;
  const moves = isHindered ? Matrix.identity(3 * rows.length).toRows() : stretchesOf(rows);
  const direction = combine(moves.map(seededRandom(7)), moves);
  const step = "solvent" in settings ? STEPS.inSolution : STEPS.inGas;
  const jobAt = (shift, task) => {
    const moved = rows.map(([symbol, ...place], k) => [
      symbol,
      ...place.map((x, axis) => x + shift * direction[3 * k + axis]),
    ]);
    const geometry = moved.map((row) => row.join(" ")).join("\n");
    const molecule = { ...settings.molecule, geometry, units: "bohr" };
    return { threads: 1, ...settings, molecule, scf: { threshold: 1e-13 }, ...task };
  };
  const { vibrations } = await resultOf(jobAt(0, { task: "frequencies", hessian: "analytic" }));
  const displaced = [];
  for (const multiple of STENCIL.multiples)
    displaced.push(await resultOf(jobAt(multiple * step, { task: "gradient" })));
  const slopeOf = (read) => combine(STENCIL.weights, displaced.map(read)).map((value) => value / step);
  const along = (matrix) => matrix.map((row) => dot(row, direction));
  expect(vibrations.hessianMethod).toBe("analytic");
  const onMoves = (vector) => moves.map((move) => dot(move, vector));
  expectClose(
    onMoves(along(vibrations.hessian)),
    slopeOf(({ gradient }) => onMoves(gradient.flat())),
    tolerance,
  );
  expectClose(
    along(vibrations.dipoleDerivatives),
    slopeOf(({ properties }) => properties.dipole),
    10 * tolerance,
  );
}
