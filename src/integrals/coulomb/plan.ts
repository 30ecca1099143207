/** Everything about a Coulomb engine that can be settled before it takes memory: its sets, threads and layout. */
import { basisSize, functionOffsets, type Shell } from "../../basis/shell.js";
import { type WorkingBasis, workingBasis } from "../../basis/working-basis.js";
import { AddressSpace } from "../../codegen/address-space.js";
import { type Arena, MAX_ARENA_BYTES } from "../../codegen/arena.js";
import type { Backend } from "../../codegen/backend.js";
import { activeBackend } from "../../codegen/backends.js";
import { type Target, vectorBytes } from "../../codegen/tree.js";
import { ResourceError } from "../../errors.js";
import { range, sum } from "../../linalg/vector.js";
import { type EngineLimits, WORKER_BYTES } from "../engine-plan.js";
import { boysTable } from "../kernels/boys.js";
import { listAuxiliaries, listPairs } from "../pairs/pair-list.js";
import { chargeBucket, type PointCharge } from "../pairs/point-charges.js";
import { groupShells, type ShellGroup } from "../pairs/shell-groups.js";
import { withConstants } from "../tensor/shape.js";
import { exactBuildCost } from "./cost.js";
import { fieldBytes, type GaussianSet, lengthOf, placeSet, type SetSource } from "./gaussian-set.js";
import { productOrders } from "./kernels/classes.js";
import { BLOCK_LENGTH, cubeOffset, HermiteEntry, powersOf, seedRecord, signOf, Sweep } from "./kernels/records.js";
import { densityTile, trianglesBytes } from "./kernels/staged.js";

export type SetName = "products" | "auxiliary" | "nuclei";

/** The addresses of one thread's working memory. */
export interface SweepBuffers {
  readonly sweep: number;
  readonly seeds: number;
  readonly ketVectors: number;
  readonly cube: number;
  readonly triangles: number;
}

/** Where an engine's data lie in its arena. This is plain data, so that it can be sent to a worker. */
export interface CoulombLayout {
  readonly target: Target;
  readonly sets: Readonly<Record<SetName, GaussianSet>>;
  /** The address of the `HermiteEntry` of each Hermite Gaussian. */
  readonly hermiteTable: number;
  /** The addresses of the Boys function's tables, by order. */
  readonly boysTables: readonly number[];
  readonly threads: readonly SweepBuffers[];
}

export interface CoulombPlan {
  readonly backend: Backend;
  readonly working: WorkingBasis;
  readonly groups: readonly ShellGroup[];
  /** The shells of the fit, if there is one. */
  readonly auxiliary: readonly Shell[];
  readonly layout: CoulombLayout;
  /** Passes take their addresses from this space's end on. */
  readonly space: AddressSpace;
  /** The most densities in one pass. */
  readonly capacity: number;
  /** The memory that the engine takes with one density at a time, and what it would take on one thread. */
  readonly bytes: number;
  readonly leastBytes: number;
  readonly write: (arena: Arena) => void;
}

export interface CoulombSystem {
  readonly shells: readonly Shell[];
  readonly charges: readonly PointCharge[];
  readonly auxiliary?: readonly Shell[];
}

/** A worker takes about 40 ms to start, which a dozen builds of this many nanoseconds repay. */
const WORK_PER_THREAD = 1e7;
/** Beyond this many densities, sharing R among more of them gains nothing. */
const MOST_DENSITIES = 32;
/** For each primitive, what the list of pairs takes beyond its numbers. */
const PRIMITIVE_OBJECT_BYTES = 100;

/** The bytes from one cube of R to the next, where a block of kets has one each. The last vector staggers them in the cache. */
export const cubeStride = (target: Target, order: number): number => cubeOffset(target, [order, 0, 1]);

export const highestOrderOf = (...sets: readonly GaussianSet[]): number =>
  Math.max(0, ...sets.flatMap(({ lists }) => lists.map(({ order }) => order)));

function sourcesOf(
  { charges, auxiliary = [] }: CoulombSystem,
  working: WorkingBasis,
  groups: readonly ShellGroup[],
): Record<SetName, SetSource> {
  const auxiliaryOffsets = functionOffsets(auxiliary);
  const auxiliaryGroups = withConstants(auxiliary).flatMap((shell) => groupShells([shell]));
  const nuclei = chargeBucket(charges, 1);
  return {
    products: {
      isOfProducts: true,
      size: basisSize(working.shells),
      buckets: listPairs(groups, false),
      firstFunctionOf: (group) => groups[group].firstFunction,
    },
    auxiliary: {
      isOfProducts: false,
      size: basisSize(auxiliary),
      // Each shell is followed by its constant, so its own index is half that of its group.
      buckets: listAuxiliaries(auxiliaryGroups, 0).map(({ shape, pairs }) => ({
        shape,
        pairs: pairs.map((pair) => ({ ...pair, a: pair.a / 2 })),
      })),
      firstFunctionOf: (shell) => auxiliaryOffsets[shell],
    },
    nuclei: {
      isOfProducts: false,
      size: charges.length,
      buckets: [{ shape: nuclei.shape, pairs: nuclei.pairs.map((pair, index) => ({ ...pair, a: index })) }],
      firstFunctionOf: (index) => index,
    },
  };
}

export function planCoulomb(system: CoulombSystem, limits: Omit<EngineLimits, "mode">): CoulombPlan {
  const { backend = activeBackend() } = limits;
  const { target } = backend;
  const working = workingBasis(system.shells);
  const groups = groupShells(working.shells);
  const sources = sourcesOf(system, working, groups);
  const space = new AddressSpace();
  const products = placeSet(sources.products, space);
  const auxiliary = placeSet(sources.auxiliary, space);
  const nuclei = placeSet(sources.nuclei, space);
  const sets = { products: products.set, auxiliary: auxiliary.set, nuclei: nuclei.set };
  // The pairs count twice, as objects and as the bytes that are written from them.
  const listBytes = space.end + PRIMITIVE_OBJECT_BYTES * sum(products.set.lists.map(({ count }) => count));

  const ownOrder = highestOrderOf(products.set, auxiliary.set);
  const hermites = powersOf(productOrders(ownOrder + 1));
  const hermiteTable = space.take(hermites.length * HermiteEntry.bytes);
  const topOrder = 2 * ownOrder + 1;
  const boysTables = range(topOrder + 1).map((order) => space.take(boysTable(order).byteLength));

  const threads: SweepBuffers[] = [];
  const addThread = () =>
    threads.push({
      sweep: space.take(Sweep.bytes),
      seeds: space.take(BLOCK_LENGTH * seedRecord(target).bytes),
      ketVectors: space.take(hermites.length * BLOCK_LENGTH * vectorBytes(target)),
      cube: space.take(cubeStride(target, topOrder)),
      triangles: space.take(trianglesBytes(target)),
    });
  const tableBytes = space.end;
  addThread();

  // A gradient takes the most: the density, and for each thread a potential of one order more.
  const bothFields = (extraOrder: number) =>
    sum([products.set, auxiliary.set].map((set) => fieldBytes(set, { extraOrder, width: 1 })));
  const matrixBytes = 8 * lengthOf(products.set);
  const threadBytes = space.end - tableBytes + bothFields(1);
  const arenaBytesWith = (count: number) => tableBytes + matrixBytes + bothFields(0) + count * threadBytes;
  const bytesWith = (count: number) => listBytes + arenaBytesWith(count) + (count - 1) * WORKER_BYTES;
  if (arenaBytesWith(1) > MAX_ARENA_BYTES) {
    const gigabytes = (arenaBytesWith(1) / 1e9).toFixed(1);
    throw new ResourceError(
      `${basisSize(system.shells)} functions need ${gigabytes} GB of integral data; WebAssembly holds 4.2 GB`,
    );
  }
  const work = exactBuildCost(target, products.set);
  const wanted = Math.min(limits.threads, 1 + Math.floor(work / (limits.workPerThread ?? WORK_PER_THREAD)));
  const hasRoomFor = (count: number) => arenaBytesWith(count) <= MAX_ARENA_BYTES && bytesWith(count) <= limits.memory;
  while (threads.length < wanted && hasRoomFor(threads.length + 1)) addThread();

  // Many densities take half of what is left, since their caller holds them and their results as well.
  const room = Math.min(
    (limits.memory - bytesWith(threads.length)) / 2,
    MAX_ARENA_BYTES - arenaBytesWith(threads.length),
  );
  const cubeBytes = threads.length * BLOCK_LENGTH * cubeStride(target, topOrder);
  const densityBytes =
    matrixBytes + 2 * bothFields(0) + threads.length * fieldBytes(auxiliary.set, { extraOrder: 0, width: 1 });
  const tiles = Math.floor(Math.min(MOST_DENSITIES, (room - cubeBytes) / densityBytes) / densityTile(target));

  return {
    backend,
    working,
    groups,
    auxiliary: system.auxiliary ?? [],
    layout: { target, sets, hermiteTable, boysTables, threads },
    space,
    capacity: Math.max(1, tiles * densityTile(target)),
    bytes: bytesWith(threads.length),
    leastBytes: bytesWith(1),
    write(arena) {
      arena.divide(space);
      for (const { write } of [products, auxiliary, nuclei]) write(arena);
      boysTables.forEach((address, order) => arena.doubles.set(boysTable(order), address / 8));
      hermites.forEach((powers, h) => {
        const entry = hermiteTable + h * HermiteEntry.bytes;
        arena.doubles[(entry + HermiteEntry.sign) / 8] = signOf(powers);
        arena.ints[(entry + HermiteEntry.offset) / 4] = cubeOffset(target, powers);
      });
    },
  };
}
