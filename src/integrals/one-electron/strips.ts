/** Runs the kernel of one-electron integrals on all threads, for a strip of a matrix's columns at a time. */
import { functionCount, functionOffsets, type Shell } from "../../basis/shell.js";
import { AddressSpace } from "../../codegen/address-space.js";
import { activeBackend } from "../../codegen/backends.js";
import { shareCalls } from "../../codegen/shared-calls.js";
import { vectorBytes } from "../../codegen/tree.js";
import { clearArrays } from "../../linalg/arena/shared-passes.js";
import { Matrix } from "../../linalg/matrix.js";
import { evenRanges, range } from "../../linalg/vector.js";
import { workspace } from "../../linalg/workspace.js";
import { oneElectronKernel, OperatorRequest } from "../kernels/one-electron.js";
import { AxisProgram, Slot } from "../pairs/axis-program.js";
import { ProductRecords, tableBytes, TERM_INTEGERS, type Terms } from "../pairs/product-records.js";
import { Along, monomialProducts, SPAN, typeOf } from "./axis-integrals.js";

/** A sum of terms, each the product of an integral along x, one along y and one along z. */
export type Operator = readonly (readonly [x: number, y: number, z: number])[];

/** Is given an operator's index, a view of some whole columns of its matrix, and the index of the first. */
export type StripVisitor = (operator: number, strip: Matrix, firstColumn: number) => void;

/** The strips of all operators together have about this many elements. */
const STRIP_DOUBLES = 500_000;
/** A call takes about this many pairs of shells, and a strip at most this many calls. */
const PAIRS_PER_CALL = 1000;
const MOST_CALLS = 32;
/** A pair of shells takes about as long as this many operations on vectors. */
const WORK_PER_PAIR = 1000;

/** The visitor must not use the workspace. */
export function forEachStrip(
  left: readonly Shell[],
  right: readonly Shell[],
  operators: readonly Operator[],
  visit: StripVisitor,
): void {
  if (left.length === 0 || right.length === 0 || operators.length === 0) return;
  const { target } = activeBackend();
  const all = left === right ? left : [...left, ...right];
  const space = new AddressSpace();
  const maxDepth = largest(all, ({ exponents }) => exponents.length);
  const records = new ProductRecords(space, target, maxDepth);
  const rowSide = placeShells(records, left);
  const columnSide = left === right ? rowSide : placeShells(records, right);
  const rows = rowSide.offsets[left.length];
  const columns = columnSide.offsets;

  const kinds = new Set(operators.flat(2));
  const recipes = columnSide.examples.flatMap((b) =>
    rowSide.examples.map((a) => records.placeRecipe(operatorProgram(a.l, b.l, kinds), termsOf(a, b))),
  );
  const terms = operators.flatMap((operator, index) => operator.map((term) => [index, ...term]));
  const strips = cutIntoStrips(columns, STRIP_DOUBLES / (rows * operators.length));
  const matrixBytes = 8 * rows * largest(strips, ([first, end]) => columns[end] - columns[first]);
  const request = records.placeRecord(OperatorRequest, {
    rowShells: rowSide.list,
    recipes: records.placeIntegers(recipes),
    kinds: rowSide.examples.length,
    rowBytes: records.rowBytes,
    terms: records.placeIntegers(terms.flat()),
    termCount: terms.length,
    operators: operators.length,
    columnBytes: 8 * rows,
    matrixBytes,
  });
  const results = space.take(operators.length * matrixBytes);
  const mostShells = largest(strips, ([first, end]) => end - first);
  const shellsPerCall = Math.ceil(Math.max(PAIRS_PER_CALL / left.length, mostShells / MOST_CALLS));
  const sumBytes = operators.length * largest(all, functionCount) ** 2 * vectorBytes(target);
  const scratch = range(Math.ceil(mostShells / shellsPerCall)).map(() => ({
    table: space.take(tableBytes(target, records.slots)),
    sums: space.take(sumBytes),
  }));
  const arena = workspace(space);
  records.write(arena);

  for (const [first, end] of strips) {
    clearArrays(arena, [results], (operators.length * matrixBytes) / 8);
    const calls = evenRanges(end - first, shellsPerCall).map(([from, to], k) => ({
      ...scratch[k],
      request,
      rows: left.length,
      columnShell: columnSide.list + 4 * (first + from),
      columns: to - from,
      target: results - 8 * rows * columns[first],
    }));
    shareCalls(arena, oneElectronKernel, calls, WORK_PER_PAIR * left.length * (end - first));
    const width = columns[end] - columns[first];
    for (let operator = 0; operator < operators.length; operator++) {
      const strip = new Matrix(rows, width, arena.doublesAt(results + operator * matrixBytes, rows * width));
      visit(operator, strip, columns[first]);
    }
  }
}

const largest = <Item>(items: readonly Item[], measure: (item: Item) => number): number =>
  items.reduce((most, item) => Math.max(most, measure(item)), 0);

/** Returns ranges of shells, each of which ends with the shell that brings it to `width` functions. */
function cutIntoStrips(offsets: ArrayLike<number>, width: number): [first: number, end: number][] {
  const strips: [number, number][] = [];
  let first = 0;
  for (let end = 1; end < offsets.length; end++) {
    if (offsets[end] - offsets[first] < width && end + 1 < offsets.length) continue;
    strips.push([first, end]);
    first = end;
  }
  return strips;
}

/** Returns the address of the list of the shells' records, with a shell of each kind that they have. */
function placeShells(records: ProductRecords, shells: readonly Shell[]) {
  const offsets = functionOffsets(shells);
  const examples = [...new Map(shells.map((shell) => [typeOf(shell), shell])).values()];
  const types = examples.map(typeOf);
  const addresses = shells.map((shell, index) =>
    records.placeContraction({
      center: shell.center,
      exponents: shell.exponents,
      weights: [shell.weights],
      kind: types.indexOf(typeOf(shell)),
      firstFunction: offsets[index],
      size: functionCount(shell),
    }),
  );
  return { list: records.placeIntegers(addresses), offsets, examples };
}

const termsOfProducts = new WeakMap<Float64Array, Terms>();

/** The products of two shells' monomials, as a recipe's terms. All have the same weight. */
function termsOf(a: Shell, b: Shell): Terms {
  const products = monomialProducts(a, b);
  const known = termsOfProducts.get(products);
  if (known !== undefined) return known;
  const indices = new Int32Array(products);
  const factors = new Float64Array(products.length / TERM_INTEGERS);
  for (let term = 0, at = 0; term < factors.length; term++, at += TERM_INTEGERS) {
    factors[term] = products[at];
    indices[at] = products[at + 1];
    indices[at + 1] = 0;
  }
  termsOfProducts.set(products, { factors, indices });
  return { factors, indices };
}

/** Fills a table as `fillAxisTables` does, with the overlaps and with those kinds of integral that are wanted. */
function operatorProgram(maxI: number, maxJ: number, kinds: ReadonlySet<number>): AxisProgram {
  const program = new AxisProgram();
  const hasMoments = kinds.has(Along.first) || kinds.has(Along.second);
  const highestJ = maxJ + (hasMoments || kinds.has(Along.kinetic) ? 2 : 0);
  for (let i = 0; i <= maxI; i++) {
    for (let j = i === 0 ? 1 : 0; j <= highestJ; j++) {
      const at = i * SPAN + j;
      const from = i === 0 ? at - 1 : at - SPAN;
      program.add(at, 1, i === 0 ? Slot.fromB : Slot.fromA, from);
      program.add(at, Math.max(0, i - 1), Slot.half, from - SPAN);
      program.add(at, i === 0 ? j - 1 : j, Slot.half, from - 1);
    }
  }
  const addTimesCoordinate = (to: number, from: number) => {
    program.add(to, 1, Slot.one, from + 1);
    program.add(to, 1, Slot.centerB, from);
  };
  for (let row = 0; row <= maxI * SPAN; row += SPAN) {
    if (hasMoments) for (let at = row; at <= row + maxJ + 1; at++) addTimesCoordinate(Along.first + at, at);
    for (let j = 0, at = row; j <= maxJ; j++, at++) {
      if (kinds.has(Along.second)) addTimesCoordinate(Along.second + at, Along.first + at);
      if (!kinds.has(Along.kinetic)) continue;
      program.add(Along.kinetic + at, 2 * j + 1, Slot.exponentB, at);
      program.add(Along.kinetic + at, -2, Slot.squaredExponentB, at + 2);
      program.add(Along.kinetic + at, -0.5 * j * (j - 1), Slot.one, at - 2);
    }
  }
  return program;
}
