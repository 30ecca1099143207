/** The pair list and the kernels' constant tables, laid out in an arena where every thread reads them. */
import { AddressSpace } from "../../codegen/address-space.js";
import type { Arena } from "../../codegen/arena.js";
import { type Target, vectorBytes } from "../../codegen/tree.js";
import { boysTable } from "../kernels/boys.js";
import { braPattern, braSigns, braTile, ketPattern } from "../kernels/contraction.js";
import { recursionTable } from "../kernels/hermite-coulomb.js";
import { levelOf, NOTHING, Pair, Primitive } from "../kernels/records.js";
import { hermiteCount } from "./hermite.js";
import { blurOf, type GroupPair, type PairBucket, Product } from "./pair-list.js";
import type { PairShape } from "./pair-shape.js";
import type { ShellGroup } from "./shell-groups.js";

/** What the pairs are for. A Fock build meets each two pairs once, with the higher order as the bra. */
export interface PairUse {
  /** How many Hermite orders above its own a bra needs, for derivatives. */
  readonly extraOrder: number;
  /** Whether each bra meets every ket. */
  readonly allKets: boolean;
  /** Whether the work needs the shells just as they are given, and not a working basis. */
  readonly ofGivenShells?: boolean;
  /** For the interaction erf(ωr)/r. That is 1/r between charges that are each blurred by a Gaussian of exponent 2ω². */
  readonly omega?: number;
}

export const FOCK_USE: PairUse = { extraOrder: 0, allKets: false };

/** Whether the kernels and tables for a bra and a ket of these orders are needed. */
export const meets = ({ allKets }: PairUse, braOrder: number, ketOrder: number): boolean =>
  allKets || ketOrder <= braOrder;

export const canBeBra = ({ role }: Pick<PairBucket, "role">): boolean => role !== "ket";
export const canBeKet = ({ role }: Pick<PairBucket, "role">): boolean => role !== "bra";

export interface PlacedBucket extends Pick<PairBucket, "shape" | "role"> {
  /** The shape's order, with the use's extra. */
  readonly braOrder: number;
  /** The address of the first pair's record. */
  readonly address: number;
  readonly levels: Int32Array;
  /** The largest and the mean number of primitives in a pair. */
  readonly maxDepth: number;
  readonly meanDepth: number;
  /** How many columns of half-transformed integrals a chunk holds when these pairs are the bras. */
  readonly chunkColumns: number;
  /** The address of the shape's pattern, as the bra's contraction reads it. */
  readonly braPattern: number;
  /** The address of the signs of a bra's coefficients. */
  readonly braSigns: number;
  /** The addresses of the shape's patterns as a ket, by the order of the bra. */
  readonly ketPatterns: readonly number[];
}

/**
 * Describes the pairs of shell groups as they lie in an arena. A bucket holds pairs of one shape, so that one kernel
 * serves them all, and sorts them by falling bound, so that screening can stop early. This is plain data, which can be
 * sent to a worker.
 */
export interface PairTable {
  readonly target: Target;
  readonly use: PairUse;
  readonly buckets: readonly PlacedBucket[];
  /** The addresses of the Boys function's tables, by the order of the quartet. */
  readonly boysTables: readonly number[];
  /** The addresses of the tables for the recursion of R, likewise. */
  readonly recursionTables: readonly number[];
  /** The size of a matrix stored pair after pair. */
  readonly blockBytes: number;
}

/** The intermediates of a chunk of kets should stay in the cache. Wider vectors get more, or calls would be too short. */
const CHUNK_BYTES_PER_LANE = 32_000;

/** How many pairs of a bucket have at least the given level. */
export function countFromLevel({ levels }: PlacedBucket, level: number): number {
  let low = 0;
  let high = levels.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (levels[middle] >= level) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Assigns addresses without touching memory; `write` then fills an arena. */
export function placePairs(
  buckets: readonly PairBucket[],
  groups: readonly ShellGroup[],
  space: AddressSpace,
  use: PairUse,
  target: Target,
): { table: PairTable; write: (arena: Arena) => void } {
  const writers: ((arena: Arena) => void)[] = [];
  const placeConstant = (values: Int32Array | Float64Array): number => {
    const address = space.take(values.byteLength);
    writers.push((arena) => arena.ints.set(new Int32Array(values.buffer), address / 4));
    return address;
  };

  const ordersOf = (some: readonly PairBucket[]) => [...new Set([0, ...some.map(({ shape }) => shape.order)])];
  const orders = ordersOf(buckets.filter(canBeKet));
  const braOrders = ordersOf(buckets.filter(canBeBra)).map((order) => order + use.extraOrder);
  const boysTables: number[] = [];
  const recursionTables: number[] = [];
  for (const order of new Set(braOrders.flatMap((bra) => orders.map((ket) => bra + ket)))) {
    boysTables[order] = placeConstant(boysTable(order));
    recursionTables[order] = placeConstant(recursionTable(target, order));
  }

  const maxDepths = buckets.map(({ pairs }) =>
    pairs.reduce((most, { primitives }) => Math.max(most, primitives.length), 0),
  );
  const tablesByShape = new Map<PairShape, Pick<PlacedBucket, "braSigns" | "ketPatterns">>();
  for (const shape of new Set(buckets.map((bucket) => bucket.shape))) {
    const maxDepth = Math.max(...maxDepths.filter((_, index) => buckets[index].shape === shape));
    const ketPatterns: number[] = [];
    const isKet = buckets.some((bucket) => bucket.shape === shape && canBeKet(bucket));
    for (const bra of isKet ? braOrders : [])
      if (meets(use, bra, shape.order)) ketPatterns[bra] = placeConstant(ketPattern(target, shape, maxDepth, bra));
    tablesByShape.set(shape, { braSigns: placeConstant(braSigns(shape)), ketPatterns });
  }

  let blockBytes = 0;
  const placed = buckets.map((bucket, index): PlacedBucket => {
    const { shape, pairs, role } = bucket;
    const primitiveCount = pairs.reduce((sum, { primitives }) => sum + primitives.length, 0);
    const maxDepth = maxDepths[index];
    const meanDepth = primitiveCount / Math.max(1, pairs.length);
    const braOrder = shape.order + use.extraOrder;
    const columnBytes = hermiteCount(braOrder) * vectorBytes(target);
    const kets = buckets.slice(0, use.allKets ? undefined : index + 1).filter(canBeKet);
    const widestKet = Math.max(...kets.map((ket) => ket.shape.counts.length));
    const columnsThatFit =
      (CHUNK_BYTES_PER_LANE * target.lanes) /
      (Math.max(1, meanDepth) * columnBytes + shape.counts.length * vectorBytes(target));
    const chunkColumns = braTile(target) * Math.ceil(Math.max(widestKet, columnsThatFit) / braTile(target));
    const addresses = {
      records: space.take(pairs.length * Pair.bytes),
      data: space.take((primitiveCount + pairs.length) * Primitive.bytes + primitiveCount * shape.hermites.length * 8),
      block: blockBytes,
    };
    blockBytes += pairs.length * shape.counts.length * 8;
    writers.push((arena) => writeBucket(arena, bucket, groups, addresses, blurOf(use.omega)));
    return {
      shape,
      role,
      braOrder,
      address: addresses.records,
      levels: new Int32Array(pairs.map(({ level }) => level)),
      maxDepth,
      meanDepth,
      chunkColumns,
      braPattern: placeConstant(braPattern(target, shape, maxDepth, chunkColumns * columnBytes)),
      ...(tablesByShape.get(shape) as Pick<PlacedBucket, "braSigns" | "ketPatterns">),
    };
  });

  return {
    table: { target, use, buckets: placed, boysTables, recursionTables, blockBytes },
    write: (arena) => writers.forEach((write) => write(arena)),
  };
}

/** This loop is much of a large job's serial time. So it works on indices, which V8 keeps as integers, and not on addresses. */
function writeBucket(
  { ints, doubles }: Arena,
  { shape, pairs }: PairBucket,
  groups: readonly ShellGroup[],
  { records, data, block }: { records: number; data: number; block: number },
  blur: number,
): void {
  const { counts } = shape;
  let record = records >>> 2;
  let next = data >>> 3;
  for (let index = 0; index < pairs.length; index++) {
    const pair = pairs[index];
    const { a, b, values, primitives } = pair;
    const coefficients = next + (primitives.length + 1) * (Primitive.bytes >> 3);
    ints[record + (Pair.level >> 2)] = pair.level;
    ints[record + (Pair.primitives >> 2)] = next << 3;
    ints[record + (Pair.primitiveCount >> 2)] = primitives.length;
    ints[record + (Pair.coefficients >> 2)] = coefficients << 3;
    ints[record + (Pair.groupA >> 2)] = a;
    ints[record + (Pair.groupB >> 2)] = b;
    // Point charges come as pairs without groups.
    ints[record + (Pair.functionA >> 2)] = a < 0 ? 0 : groups[a].firstFunction;
    ints[record + (Pair.functionB >> 2)] = b < 0 ? 0 : groups[b].firstFunction;
    ints[record + (Pair.block >> 2)] = block + 8 * index * counts.length;
    for (let k = 0; k < primitives.length; k++) {
      const start = primitives[k];
      doubles[next + (Primitive.x >> 3)] = values[start + Product.x];
      doubles[next + (Primitive.y >> 3)] = values[start + Product.y];
      doubles[next + (Primitive.z >> 3)] = values[start + Product.z];
      doubles[next + (Primitive.inverseExponent >> 3)] = 1 / values[start + Product.exponent] + blur;
      ints[2 * next + (Primitive.level >> 2)] = levelOf(values[start + Product.bound]);
      ints[2 * next + (Primitive.factors >> 2)] = values[start + Product.factors];
      next += Primitive.bytes >> 3;
    }
    ints[2 * next + (Primitive.level >> 2)] = NOTHING;
    next = writeCoefficients(doubles, coefficients, counts, pair);
    record += Pair.bytes >> 2;
  }
}

/** Writes a pair's coefficients function by function, and returns the index after the last. */
function writeCoefficients(
  doubles: Float64Array,
  at: number,
  counts: Int32Array,
  { values, primitives }: GroupPair,
): number {
  let first = Product.coefficients;
  for (let product = 0; product < counts.length; product++) {
    const count = counts[product];
    for (let primitive = 0; primitive < primitives.length; primitive++) {
      const from = primitives[primitive] + first;
      for (let k = 0; k < count; k++) doubles[at + k] = values[from + k];
      at += count;
    }
    first += count;
  }
  return at;
}
