/**
 * A three-index tensor T[μν][P] over the significant pairs of functions, in blocks of a few vectors of P. Fitted integrals
 * are one, and so are the weights of their gradient and the half-transformed integrals of MP2. Vectors run along P, so
 * one triangle is stored and the transformations are as sparse as the pairs.
 */
import { basisSize, type Shell } from "../../basis/shell.js";
import { AddressSpace } from "../../codegen/address-space.js";
import { Arena } from "../../codegen/arena.js";
import type { Backend } from "../../codegen/backend.js";
import { panelWidths } from "../../linalg/product-kernels.js";
import { roundUp } from "../../linalg/vector.js";
import type { Wanted } from "../derivatives/shell-derivatives.js";
import { levelOf } from "../kernels/records.js";
import { RowTerm } from "../kernels/rows.js";
import { type BraTask, FIRST_PAIR_BUCKET } from "../pairs/bra-tasks.js";
import { listAuxiliaries, listPairs, type PairBucket } from "../pairs/pair-list.js";
import { type PairTable, placePairs } from "../pairs/pair-table.js";
import { chargeBucket } from "../pairs/point-charges.js";
import { groupShells, type ShellGroup } from "../pairs/shell-groups.js";

/** A vector of bras, and the index of its first function: its row if they are pairs, and its P if auxiliary. */
export interface PlacedTask extends BraTask {
  readonly start: number;
}

/** The dimensions and the indexing of a tensor. This is plain data, so that it can be sent to a worker. */
export interface TensorShape {
  readonly table: PairTable;
  /** The number of basis functions. */
  readonly size: number;
  /** The number of rows, which are the products μν that are kept. */
  readonly rows: number;
  /** The number of values of P in one block. */
  readonly width: number;
  readonly pairTasks: readonly PlacedTask[];
  /** P = start + component·lanes + lane, which leaves gaps where a task has empty lanes. */
  readonly auxiliaryTasks: readonly PlacedTask[];
  /** The range of P, with those gaps, rounded up to whole blocks. */
  readonly auxiliarySpan: number;
  /** For each bucket, the start of its first task. */
  readonly starts: readonly number[];
  readonly firstAuxiliaryBucket: number;
  /** For each function μ, the address of its terms (row of μν, ν), and then their end. */
  readonly terms: Uint32Array;
  /** The address of the terms (k, k), with which the sparse kernel multiplies by a dense matrix. */
  readonly denseTerms: number;
}

export interface ShapedTensor {
  readonly backend: Backend;
  readonly shape: TensorShape;
  /** The given shells, and then each auxiliary one followed by a constant. */
  readonly shells: readonly Shell[];
  readonly groups: readonly ShellGroup[];
  /** For each row, μ + ν·size. A group's rows with itself are halved, and hold both μν and νμ. */
  readonly positions: Int32Array;
  readonly space: AddressSpace;
  readonly writePairs: (arena: Arena) => void;
  readonly writeTerms: (arena: Arena) => void;
}

/** An auxiliary function times a constant is a pair like any other, so the ordinary kernels give (P|μν) and (P|Q). */
export function withConstants(auxiliary: readonly Shell[]): Shell[] {
  return auxiliary.flatMap((shell) => [shell, { ...shell, l: 0, exponents: [0], weights: [1] }]);
}

/**
 * Lays out the tensor of two bases. Pairs whose Coulomb norm is below `cutoff` are left out. `wanted` names the
 * derivatives that will be taken, and `omega` makes the interaction long-range.
 */
export function shapeTensor(
  shells: readonly Shell[],
  auxiliary: readonly Shell[],
  backend: Backend,
  cutoff: number,
  wanted?: Wanted,
  omega?: number,
): ShapedTensor {
  const { target } = backend;
  const size = basisSize(shells);
  const own = groupShells(shells);
  const paired = withConstants(auxiliary);
  const groups = [...own, ...paired.flatMap((shell) => groupShells([shell]))];
  const pairs = listPairs(own, wanted !== undefined && wanted !== "atoms")
    .map(({ shape, pairs }) => ({ shape, pairs: pairs.filter(({ level }) => level >= levelOf(cutoff)) }))
    .filter(({ pairs }) => pairs.length > 0);
  const buckets = [chargeBucket([], 1), ...pairs, ...listAuxiliaries(groups.slice(own.length), own.length)];
  const space = new AddressSpace();
  const use = { extraOrder: extraOrderFor(wanted), allKets: true, omega };
  const { table, write } = placePairs(buckets, groups, space, use, target);

  const firstAuxiliaryBucket = FIRST_PAIR_BUCKET + pairs.length;
  const { pairTasks, auxiliaryTasks, starts, rows, span } = placeTasks(buckets, firstAuxiliaryBucket, target.lanes);
  const positions = positionsOf(pairs, groups, rows, size);
  const terms = placeTerms(positions, size, space);
  const denseTerms = space.take(size * RowTerm.bytes);
  const width = panelWidths(target).rows;
  const shape = {
    table,
    size,
    rows,
    width,
    // The costliest tasks come first, so that the threads finish together.
    pairTasks: pairTasks.reverse(),
    auxiliaryTasks,
    auxiliarySpan: roundUp(span, width),
    starts,
    firstAuxiliaryBucket,
    terms,
    denseTerms,
  };
  return {
    backend,
    shape,
    shells: [...shells, ...paired],
    groups,
    positions,
    space,
    writePairs: write,
    writeTerms: (arena) => writeTerms(arena, shape, positions),
  };
}

/** A derivative by a position raises the bra's Hermite order by one, and a derivative by an exponent by two. */
function extraOrderFor(wanted: Wanted | undefined): number {
  if (wanted === undefined) return 0;
  return wanted === "exponents" ? 2 : 1;
}

/** Cuts the buckets into vectors of bras, and numbers the pairs' rows and the auxiliary functions' P as it goes. */
function placeTasks(buckets: readonly PairBucket[], firstAuxiliaryBucket: number, lanes: number) {
  const pairTasks: PlacedTask[] = [];
  const auxiliaryTasks: PlacedTask[] = [];
  const starts: number[] = [];
  let rows = 0;
  let span = 0;
  buckets.forEach(({ shape, pairs }, bucket) => {
    const isPair = bucket < firstAuxiliaryBucket;
    const tasks = isPair ? pairTasks : auxiliaryTasks;
    const start = isPair ? rows : span;
    const functions = shape.counts.length;
    starts.push(start);
    for (let first = 0; first < pairs.length; first += lanes)
      tasks.push({ bucket, first, count: Math.min(lanes, pairs.length - first), start: start + first * functions });
    if (isPair) rows += pairs.length * functions;
    else span += roundUp(pairs.length, lanes) * functions;
  });
  return { pairTasks, auxiliaryTasks, starts, rows, span };
}

/** Reserves each function's list of terms. A row μν is a term of both μ and ν. */
function placeTerms(positions: Int32Array, size: number, space: AddressSpace): Uint32Array {
  const terms = new Uint32Array(size + 1);
  for (const position of positions) {
    terms[(position % size) + 1] += RowTerm.bytes;
    terms[Math.floor(position / size) + 1] += RowTerm.bytes;
  }
  // The region has room for one function more, because the kernel prefetches the next function's rows.
  terms[0] = space.take(2 * (positions.length + size) * RowTerm.bytes);
  for (let index = 0; index < size; index++) terms[index + 1] += terms[index];
  return terms;
}

function positionsOf(
  buckets: readonly PairBucket[],
  groups: readonly ShellGroup[],
  rows: number,
  size: number,
): Int32Array {
  const positions = new Int32Array(rows);
  let row = 0;
  for (const { shape, pairs } of buckets) {
    for (const { a, b } of pairs) {
      const corner = groups[a].firstFunction + groups[b].firstFunction * size;
      for (let j = 0; j < shape.sizeB; j++)
        for (let i = 0; i < shape.sizeA; i++) positions[row++] = corner + i + j * size;
    }
  }
  return positions;
}

function writeTerms({ ints }: Arena, { size, terms, denseTerms }: TensorShape, positions: Int32Array): void {
  const write = (address: number, row: number, coefficient: number) => {
    ints[(address + RowTerm.row) / 4] = row;
    ints[(address + RowTerm.coefficient) / 4] = coefficient;
    return address + RowTerm.bytes;
  };
  const next = terms.slice();
  positions.forEach((position, row) => {
    const first = position % size;
    const second = (position / size) | 0;
    next[first] = write(next[first], row, second);
    next[second] = write(next[second], row, first);
  });
  for (let k = 0; k < size; k++) write(denseTerms + k * RowTerm.bytes, k, k);
}

/** Returns the index P of one component of a shell in an auxiliary bucket. */
export function auxiliaryIndex(
  { table, starts }: TensorShape,
  bucket: number,
  shell: number,
  component: number,
): number {
  const { lanes } = table.target;
  const lane = shell % lanes;
  return starts[bucket] + (shell - lane) * table.buckets[bucket].shape.counts.length + component * lanes + lane;
}
