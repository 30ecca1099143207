/** Overlap, kinetic-energy and multipole integrals, each a product of three one-dimensional integrals. */
import { angularParts, type Powers } from "../../basis/angular.js";
import { basisSize, functionCount, functionOffsets, MAX_ANGULAR_MOMENTUM, type Shell } from "../../basis/shell.js";
import { densityOverWorking, operatorOverGiven, workingBasis } from "../../basis/working-basis.js";
import { Matrix } from "../../linalg/matrix.js";
import { distance } from "../../molecule/molecule.js";
import { Along, axisTables, fillAxisTables, SPAN } from "./axis-integrals.js";

/** A sum of terms, each the product of an integral along x, one along y and one along z. */
export type Operator = readonly (readonly [x: number, y: number, z: number])[];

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
  forEachBlock(shells, shells, operators, (operator, block, row, column, rows, columns) => {
    const { data } = matrices[operator];
    for (let n = 0; n < columns; n++) {
      for (let m = 0; m < rows; m++) {
        data[column + n + (row + m) * size] = block[m + n * rows];
        data[row + m + (column + n) * size] = block[m + n * rows];
      }
    }
  });
  return matrices.map((matrix) => operatorOverGiven(working, matrix));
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
  forEachBlock(shells, shells, operators, (operator, block, row, column, rows, columns) => {
    let sum = 0;
    for (let n = 0; n < columns; n++)
      for (let m = 0; m < rows; m++) sum += block[m + n * rows] * density.get(row + m, column + n);
    totals[operator] += row === column ? sum : 2 * sum;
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
  forEachBlock(left, [...right], [operator], (_, block, row, column, rows, columns) => {
    matrix.block(row, column, rows, columns).copyFrom(new Matrix(rows, columns, block));
  });
  return matrix;
}

type BlockVisitor = (
  operator: number,
  block: Float64Array,
  row: number,
  column: number,
  rows: number,
  columns: number,
) => void;

/** Visits the blocks that are not negligible; if both lists are one and the same, those of the lower triangle. */
function forEachBlock(
  left: readonly Shell[],
  right: readonly Shell[],
  operators: readonly Operator[],
  visit: BlockVisitor,
) {
  const rows = functionOffsets(left);
  const columns = functionOffsets(right);
  const blocks = operators.map(
    () => new Float64Array(functionCount({ l: MAX_ANGULAR_MOMENTUM + 2, kind: "cartesian" }) ** 2),
  );
  const terms = new Int32Array(operators.flatMap((operator, index) => operator.flatMap((term) => [index, ...term])));
  for (let i = 0; i < left.length; i++) {
    for (let j = 0; j < (left === right ? i + 1 : right.length); j++) {
      if (!addShellPair(left[i], right[j], terms, blocks)) continue;
      const height = rows[i + 1] - rows[i];
      const width = columns[j + 1] - columns[j];
      for (let k = 0; k < blocks.length; k++) {
        visit(k, blocks[k], rows[i], columns[j], height, width);
        blocks[k].fill(0, 0, height * width);
      }
    }
  }
}

/** `terms` has four numbers for each: its block, and its integral along each axis. Returns whether anything was added. */
function addShellPair(a: Shell, b: Shell, terms: Int32Array, blocks: readonly Float64Array[]): boolean {
  const squared = distance(a.center, b.center) ** 2;
  let added = false;
  for (let i = 0; i < a.exponents.length; i++) {
    for (let j = 0; j < b.exponents.length; j++) {
      const overlap = fillAxisTables(a, i, a.l, b, j, squared);
      if (overlap === 0) continue;
      added = true;
      addProducts(monomialProducts(a, b), a.weights[i] * b.weights[j] * overlap, terms, blocks);
    }
  }
  return added;
}

function addProducts(products: Float64Array, weight: number, terms: Int32Array, blocks: readonly Float64Array[]): void {
  const x = axisTables[0];
  const y = axisTables[1];
  const z = axisTables[2];
  for (let at = 0; at < products.length; at += 5) {
    const factor = weight * products[at];
    const element = products[at + 1] | 0;
    const i = products[at + 2] | 0;
    const j = products[at + 3] | 0;
    const k = products[at + 4] | 0;
    for (let term = 0; term < terms.length; term += 4) {
      blocks[terms[term]][element] += factor * x[terms[term + 1] + i] * y[terms[term + 2] + j] * z[terms[term + 3] + k];
    }
  }
}

const productsByTypes = new Map<number, Float64Array>();
const typeOf = ({ l, kind }: Shell): number => 2 * l + (kind === "spherical" ? 1 : 0);

/** For each product of two monomials: its coefficient, its element of the block, and its place in each axis's table. */
export function monomialProducts(a: Shell, b: Shell): Float64Array {
  const key = 100 * typeOf(a) + typeOf(b);
  let products = productsByTypes.get(key);
  if (products === undefined) {
    const partsA = angularParts(a.l, a.kind);
    const partsB = angularParts(b.l, b.kind);
    const numbers: number[] = [];
    for (let element = 0; element < partsA.length * partsB.length; element++) {
      for (const { powers: i, coefficient: left } of partsA[element % partsA.length]) {
        for (const { powers: j, coefficient: right } of partsB[Math.floor(element / partsA.length)]) {
          numbers.push(left * right, element, i[0] * SPAN + j[0], i[1] * SPAN + j[1], i[2] * SPAN + j[2]);
        }
      }
    }
    products = new Float64Array(numbers);
    productsByTypes.set(key, products);
  }
  return products;
}
