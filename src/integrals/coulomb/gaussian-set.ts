/**
 * A set of Hermite Gaussians in an arena: the primitive products of a basis, the primitives of an auxiliary basis, or the
 * nuclei. The kernels see only single Gaussians, in a list for each order. A list is sorted by falling bound, so that
 * screening can stop early, and Gaussians of like bound are sorted through space, so that a block lies close together.
 */
import type { AddressSpace } from "../../codegen/address-space.js";
import type { Arena } from "../../codegen/arena.js";
import { evenRanges, sum } from "../../linalg/vector.js";
import { levelOf, LEVELS_PER_DOUBLING, NOTHING } from "../kernels/records.js";
import { type GroupPair, type PairBucket, Product } from "../pairs/pair-list.js";
import type { PairShape } from "../pairs/pair-shape.js";
import { harmonicOrders, productOrders } from "./kernels/classes.js";
import { BLOCK_LENGTH, countOf, Geometry, Levels, type Orders, ROW_BYTES } from "./kernels/records.js";

/** The Gaussians of one order. Each has a slot, and the last block may have spare slots without any density. */
export interface GaussianList {
  readonly order: number;
  readonly count: number;
  readonly blockCount: number;
  /** The addresses of each block's `Geometry` and `Levels`, and of the level of its largest bound. */
  readonly geometry: number;
  readonly levels: number;
  readonly blockBounds: number;
  /** The address of the level of each slot's bound times the largest density element that it carries. */
  readonly weights: number;
  /** The levels of some of the Gaussians, which stand for all in an estimate of cost. */
  readonly sampledLevels: Int32Array;
}

/** The integers that describe a pair: its two centres, the corner of its block in a matrix, and its primitives. */
export const PairEntry = { a: 0, b: 1, row: 2, column: 3, primitives: 4, depth: 5, length: 6 } as const;
/** Those of a primitive: the index of its `Product` among the arena's doubles, its slot, and the level of its bound. */
export const PrimitiveEntry = { product: 0, slot: 1, level: 2, length: 3 } as const;

/** Consecutive pairs of one shape, which are one task of a transformation. `first` indexes the arena's integers. */
export interface PairRun {
  readonly shape: PairShape;
  readonly list: number;
  readonly first: number;
  readonly count: number;
}

/** This is plain data, so that it can be sent to a worker. */
export interface GaussianSet {
  /** Products carry a symmetric matrix. The others are solid harmonics, and carry a vector. */
  readonly isOfProducts: boolean;
  /** The number of functions. */
  readonly size: number;
  /** By rising order. */
  readonly lists: readonly GaussianList[];
  readonly runs: readonly PairRun[];
}

export interface SetSource {
  readonly isOfProducts: boolean;
  readonly size: number;
  readonly buckets: readonly PairBucket[];
  /** The index of the first function of a pair's `a` or `b`. */
  readonly firstFunctionOf: (center: number) => number;
}

/** A density or a potential on a set. It has a row for each list, block, Hermite Gaussian and density, in that order. */
export interface Field {
  readonly address: number;
  /** This is 1 for the potential of a gradient, which goes one order higher. */
  readonly extraOrder: number;
  /** The number of densities. */
  readonly width: number;
}

export function ordersOf({ isOfProducts }: GaussianSet, { order }: GaussianList, extraOrder: number): Orders {
  return isOfProducts ? productOrders(order + extraOrder) : harmonicOrders(order + extraOrder);
}

export function blockBytesOf(
  set: GaussianSet,
  list: GaussianList,
  { extraOrder, width }: Omit<Field, "address">,
): number {
  return countOf(ordersOf(set, list, extraOrder)) * width * ROW_BYTES;
}

/** The bytes of a field on the first `listCount` lists. */
export function fieldBytes(set: GaussianSet, field: Omit<Field, "address">, listCount = set.lists.length): number {
  return sum(set.lists.slice(0, listCount).map((list) => list.blockCount * blockBytesOf(set, list, field)));
}

export const listAddress = (set: GaussianSet, field: Field, list: number): number =>
  field.address + fieldBytes(set, field, list);

/** The number of doubles in the matrix or vector that a set carries. */
export const lengthOf = ({ isOfProducts, size }: GaussianSet): number => (isOfProducts ? size * size : size);

/** A run has about this many Hermite coefficients, and each primitive counts as some more. */
const COEFFICIENTS_PER_RUN = 20_000;
const COEFFICIENTS_PER_PRIMITIVE = 10;

const primitiveCountOf = (pairs: readonly GroupPair[]): number =>
  pairs.reduce((count, { primitives }) => count + primitives.length, 0);

const LEVEL_SAMPLES = 64;

function sampleLevels(pairs: readonly GroupPair[], count: number): Int32Array {
  const levels: number[] = [];
  const step = Math.ceil(count / LEVEL_SAMPLES);
  let next = Math.floor(step / 2);
  for (const { values, primitives } of pairs) {
    for (; next < primitives.length; next += step) levels.push(levelOf(values[primitives[next] + Product.bound]));
    next -= primitives.length;
  }
  return Int32Array.from(levels);
}

/** Assigns addresses without touching memory; `write` then fills an arena. */
export function placeSet(source: SetSource, space: AddressSpace): { set: GaussianSet; write: (arena: Arena) => void } {
  const pools = new Map<Float64Array, number>();
  for (const { pairs } of source.buckets) {
    for (const { values } of pairs) if (!pools.has(values)) pools.set(values, space.take(values.byteLength) / 8);
  }
  const buckets = source.buckets.filter(({ pairs }) => pairs.length > 0);
  const orders = [...new Set(buckets.map(({ shape }) => shape.order))].sort((a, b) => a - b);
  const runs: PairRun[] = [];
  const writers: ((arena: Arena) => void)[] = [];

  const lists = orders.map((order, index): GaussianList => {
    const own = buckets.filter(({ shape }) => shape.order === order);
    const pairs = own.flatMap((bucket) => bucket.pairs);
    const count = primitiveCountOf(pairs);
    const blockCount = Math.ceil(count / BLOCK_LENGTH);
    const pairEntries = space.take(4 * pairs.length * PairEntry.length) / 4;
    const primitiveEntries = space.take(4 * count * PrimitiveEntry.length) / 4;
    const list = {
      order,
      count,
      blockCount,
      geometry: space.take(blockCount * Geometry.bytes),
      levels: space.take((blockCount + 1) * Levels.bytes),
      blockBounds: space.take(4 * blockCount),
      weights: space.take(4 * blockCount * BLOCK_LENGTH),
      sampledLevels: sampleLevels(pairs, count),
    };
    let firstOfBucket = pairEntries;
    for (const { shape, pairs: members } of own) {
      const work = primitiveCountOf(members) * (shape.hermites.length + COEFFICIENTS_PER_PRIMITIVE);
      for (const [first, end] of evenRanges(members.length, Math.ceil((members.length * COEFFICIENTS_PER_RUN) / work)))
        runs.push({ shape, list: index, first: firstOfBucket + first * PairEntry.length, count: end - first });
      firstOfBucket += members.length * PairEntry.length;
    }
    writers.push((arena) => {
      writeEntries(arena, source, pairs, pools, pairEntries, primitiveEntries);
      writeBlocks(arena, list, primitiveEntries);
    });
    return list;
  });

  return {
    set: { isOfProducts: source.isOfProducts, size: source.size, lists, runs },
    write(arena) {
      for (const [values, start] of pools) arena.doubles.set(values, start);
      for (const write of writers) write(arena);
    },
  };
}

function writeEntries(
  { ints }: Arena,
  { isOfProducts, firstFunctionOf }: SetSource,
  pairs: readonly GroupPair[],
  pools: ReadonlyMap<Float64Array, number>,
  pairEntry: number,
  primitiveEntry: number,
): void {
  for (const { a, b, values, primitives } of pairs) {
    const pool = pools.get(values) as number;
    ints[pairEntry + PairEntry.a] = a;
    ints[pairEntry + PairEntry.b] = b;
    ints[pairEntry + PairEntry.row] = firstFunctionOf(a);
    ints[pairEntry + PairEntry.column] = isOfProducts ? firstFunctionOf(b) : 0;
    ints[pairEntry + PairEntry.primitives] = primitiveEntry;
    ints[pairEntry + PairEntry.depth] = primitives.length;
    pairEntry += PairEntry.length;
    for (let k = 0; k < primitives.length; k++) {
      ints[primitiveEntry + PrimitiveEntry.product] = pool + primitives[k];
      ints[primitiveEntry + PrimitiveEntry.level] = levelOf(values[primitives[k] + Product.bound]);
      primitiveEntry += PrimitiveEntry.length;
    }
  }
}

/** Gives each primitive its slot, and writes the blocks' geometry and bounds. */
function writeBlocks(arena: Arena, list: GaussianList, entries: number): void {
  const { ints, doubles } = arena;
  const ordering = sortPrimitives(arena, list.count, entries);
  const bounds = arena.intsAt(list.blockBounds, list.blockCount).fill(NOTHING);
  for (let slot = 0; slot < list.blockCount * BLOCK_LENGTH; slot++) {
    // A spare slot repeats the last Gaussian.
    const entry = entries + ordering[Math.min(slot, list.count - 1)] * PrimitiveEntry.length;
    if (slot < list.count) ints[entry + PrimitiveEntry.slot] = slot;
    const product = ints[entry + PrimitiveEntry.product];
    const block = Math.floor(slot / BLOCK_LENGTH);
    const place = (list.geometry + block * Geometry.bytes) / 8 + (slot % BLOCK_LENGTH);
    doubles[place + Geometry.x / 8] = doubles[product + Product.x];
    doubles[place + Geometry.y / 8] = doubles[product + Product.y];
    doubles[place + Geometry.z / 8] = doubles[product + Product.z];
    doubles[place + Geometry.inverseExponent / 8] = 1 / doubles[product + Product.exponent];
    bounds[block] = Math.max(bounds[block], ints[entry + PrimitiveEntry.level]);
  }
}

/** Bounds within this many levels count as alike. More would make blocks tighter in space, and their screening looser. */
const LEVELS_PER_CLASS = 2 * LEVELS_PER_DOUBLING;
/** The classes count down from this level, which is above every bound. */
const TOP_LEVEL = 16 * LEVELS_PER_DOUBLING;
/** Space is cut into cells this many bohr wide. They repeat after 2⁷ along each axis, which costs only a little speed. */
const CELL_WIDTH = 1;
const CELLS_PER_AXIS = 128;

/** Each cell's index with its bits three places apart, so that three of them interleave into a place on Morton's curve. */
const SPREAD_BITS = Int32Array.from({ length: CELLS_PER_AXIS }, (_, cell) => parseInt(cell.toString(2), 8));

/** Returns the index of the primitive for each slot. */
function sortPrimitives({ ints, doubles }: Arena, count: number, entries: number): Int32Array {
  const spread = (coordinate: number) => SPREAD_BITS[Math.floor(coordinate / CELL_WIDTH) & (CELLS_PER_AXIS - 1)];
  // The class, the cell and the index make one whole number, since typed arrays sort far faster than lists with a comparison.
  const keys = new Float64Array(count);
  for (let k = 0; k < count; k++) {
    const entry = entries + k * PrimitiveEntry.length;
    const product = ints[entry + PrimitiveEntry.product];
    const boundClass = Math.max(0, Math.floor((TOP_LEVEL - ints[entry + PrimitiveEntry.level]) / LEVELS_PER_CLASS));
    const cell =
      4 * spread(doubles[product + Product.x]) +
      2 * spread(doubles[product + Product.y]) +
      spread(doubles[product + Product.z]);
    keys[k] = (boundClass * CELLS_PER_AXIS ** 3 + cell) * count + k;
  }
  keys.sort();
  const ordering = new Int32Array(count);
  for (let slot = 0; slot < count; slot++) ordering[slot] = keys[slot] - count * Math.floor(keys[slot] / count);
  return ordering;
}

/** What a unit of potential on a Gaussian is worth: its bound for a matrix, and its density for a gradient. */
export type Worth = "bound" | "density";

/** Writes the blocks' `Levels`. Their sources are those of the last density that was contracted, if `hasDensity`. */
export function writeLevels({ ints }: Arena, { lists }: GaussianSet, worth: Worth, hasDensity: boolean): void {
  for (const { count, blockCount, levels, blockBounds, weights } of lists) {
    let sourceCeiling = NOTHING;
    let targetCeiling = NOTHING;
    for (let block = blockCount; block >= 0; block--) {
      const end = hasDensity ? Math.min(count, (block + 1) * BLOCK_LENGTH) : 0;
      let source = NOTHING;
      for (let slot = block * BLOCK_LENGTH; slot < end; slot++) source = Math.max(source, ints[weights / 4 + slot]);
      const target = worth === "bound" && block < blockCount ? ints[blockBounds / 4 + block] : source;
      sourceCeiling = Math.max(sourceCeiling, source);
      targetCeiling = Math.max(targetCeiling, target);
      const record = levels + block * Levels.bytes;
      ints[(record + Levels.source) / 4] = source;
      ints[(record + Levels.target) / 4] = target;
      ints[(record + Levels.sourceCeiling) / 4] = sourceCeiling;
      ints[(record + Levels.targetCeiling) / 4] = targetCeiling;
    }
  }
}
