/** Overlap, kinetic-energy and multipole integrals, each a product of three one-dimensional integrals. */
import type { Powers } from "../../basis/angular.js";
import { basisSize, type Shell } from "../../basis/shell.js";
import { densityOverWorking, operatorOverGiven, workingBasis } from "../../basis/working-basis.js";
import { addTranspose, Matrix } from "../../linalg/matrix.js";
import { Along } from "./axis-integrals.js";
import { forEachStrip, type Operator } from "./strips.js";

export type { Operator };

export const OVERLAP: Operator = [[Along.overlap, Along.overlap, Along.overlap]];

export const KINETIC: Operator = [
  [Along.kinetic, Along.overlap, Along.overlap],
  [Along.overlap, Along.kinetic, Along.overlap],
  [Along.overlap, Along.overlap, Along.kinetic],
];

/** xⁱ·yʲ·zᵏ about the origin, with no power above 2. */
export function moment([x, y, z]: Powers): Operator {
  const byPower = [Along.overlap, Along.first, Along.second];
  return [[byPower[x], byPower[y], byPower[z]]];
}

/** The matrix of each operator. */
export function oneElectronMatrices(given: readonly Shell[], operators: readonly Operator[]): Matrix[] {
  const working = workingBasis(given);
  const { shells } = working;
  const size = basisSize(shells);
  const matrices = operators.map(() => new Matrix(size, size));
  forEachStrip(shells, shells, operators, (operator, strip, column) => {
    matrices[operator].columnRange(column, column + strip.columns).copyFrom(strip);
  });
  // The two triangles differ by rounding, and callers rely on symmetry to the last bit.
  return matrices.map((matrix) => operatorOverGiven(working, addTranspose(matrix).scale(0.5)));
}

/** tr(D·O) for each operator, without building its matrix. */
export function expectationValues(
  given: readonly Shell[],
  operators: readonly Operator[],
  overGiven: Matrix,
): number[] {
  const working = workingBasis(given);
  const { shells } = working;
  const density = densityOverWorking(working, overGiven);
  const totals = operators.map(() => 0);
  forEachStrip(shells, shells, operators, (operator, strip, column) => {
    totals[operator] += strip.dot(density.columnRange(column, column + strip.columns));
  });
  return totals;
}

/** The overlap of the functions of one basis (rows) with those of another (columns). */
export function crossOverlap(left: readonly Shell[], right: readonly Shell[]): Matrix {
  return matrixBetween(left, right, OVERLAP);
}

/** The same for any operator. The shells may be second derivatives of a basis on the left, and first on the right. */
export function matrixBetween(left: readonly Shell[], right: readonly Shell[], operator: Operator): Matrix {
  const matrix = new Matrix(basisSize(left), basisSize(right));
  forEachStrip(left, right, [operator], (_, strip, column) => {
    matrix.columnRange(column, column + strip.columns).copyFrom(strip);
  });
  return matrix;
}
