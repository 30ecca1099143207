/** Everything about an integral engine that can be settled before it takes memory: threads, layout, storage. */
import { basisSize, type Shell } from "../basis/shell.js";
import { asGiven, type WorkingBasis, workingBasis } from "../basis/working-basis.js";
import { AddressSpace } from "../codegen/address-space.js";
import { type Arena, MAX_ARENA_BYTES } from "../codegen/arena.js";
import type { Backend } from "../codegen/backend.js";
import { activeBackend } from "../codegen/backends.js";
import type { Kernel } from "../codegen/kernel.js";
import { vectorBytes } from "../codegen/tree.js";
import { ResourceError } from "../errors.js";
import { range, sum } from "../linalg/vector.js";
import { freshMemoryPrice } from "../platform/memory-price.js";
import { largestFieldBytes } from "./derivatives/bra-field.js";
import { planStorage, quartetCost, screenedBuildCost, type StoragePlan } from "./jk/storage-plan.js";
import { laneRecords } from "./kernels/records.js";
import { GroupLevels } from "./kernels/screening.js";
import { FIRST_PAIR_BUCKET } from "./pairs/bra-tasks.js";
import { listPairs, type PairBucket } from "./pairs/pair-list.js";
import { canBeBra, canBeKet, FOCK_USE, type PairTable, type PairUse, placePairs } from "./pairs/pair-table.js";
import { chargeBucket, type PointCharge } from "./pairs/point-charges.js";
import { groupShells, type ShellGroup } from "./pairs/shell-groups.js";
import { DENSITY_CAPACITY, type EngineLayout, type ThreadBuffers } from "./quartets/layout.js";
import { evaluatorBufferAllocator } from "./quartets/quartet-evaluator.js";

export type IntegralMode = "auto" | "direct" | "memory";

export interface EngineLimits {
  readonly mode: IntegralMode;
  /** Default: that of the matrix operations. */
  readonly backend?: Backend;
  /** The most threads to use. A small job uses fewer. */
  readonly threads: number;
  /** The bytes that the engine may take. The plan exceeds them only if nothing smaller will do. */
  readonly memory: number;
  /** For tests: the estimated nanoseconds of a build that justify one more thread, and the size of an arena. */
  readonly workPerThread?: number;
  readonly arenaLimit?: number;
}

export interface EnginePlan {
  readonly backend: Backend;
  readonly working: WorkingBasis;
  readonly groups: readonly ShellGroup[];
  readonly layout: EngineLayout;
  readonly storage: StoragePlan;
  /** The memory that the engine will take, and the least that it could do with in this mode. */
  readonly bytes: number;
  readonly leastBytes: number;
  readonly kernels?: readonly Kernel[];
  /** Fills an arena with the pairs and tables. */
  readonly write: (arena: Arena) => void;
}

/** A worker takes about 40 ms to start, which a dozen builds of this length repay. */
const WORK_PER_THREAD = 1e7;
/** Memory is wanted by others too: each gigabyte must save half of a full build, some 6% of the SCF. */
const MEMORY_RENT = 0.5e-9;
const CHARGES_PER_KET = 32;
/** The heap, stack and compiled JavaScript of a worker. */
export const WORKER_BYTES = 16e6;
/** For each primitive pair, what the list of pairs takes beyond its copy in an arena. */
const PRIMITIVE_OBJECT_BYTES = 100;

/** The estimated nanoseconds of one build without screening. */
function buildCost({ buckets, target }: PairTable): number {
  const pairs = buckets.slice(FIRST_PAIR_BUCKET);
  return sum(
    pairs.flatMap((bra, index) =>
      (canBeBra(bra) ? pairs.slice(0, index + 1).filter(canBeKet) : []).map((ket) => {
        return (
          (quartetCost(target, bra, ket) * Math.ceil(bra.levels.length / target.lanes) * ket.levels.length) /
          (ket === bra ? 2 : 1)
        );
      }),
    ),
  );
}

/** The nanoseconds that a stored byte must save, given those that its first touch costs. */
export function storagePrice(table: PairTable, freshBytePrice: number): number {
  return freshBytePrice + MEMORY_RENT * screenedBuildCost(table);
}

export function planEngine(
  shells: readonly Shell[],
  charges: readonly PointCharge[],
  limits: EngineLimits,
  use: PairUse = FOCK_USE,
  densityCapacity = DENSITY_CAPACITY,
): EnginePlan {
  const working = use.ofGivenShells ? asGiven(shells) : workingBasis(shells);
  const groups = groupShells(working.shells);
  const forDerivatives = use.extraOrder > 0;
  const buckets = [
    chargeBucket(charges, forDerivatives ? 1 : CHARGES_PER_KET),
    ...listPairs(groups, forDerivatives && use.ofGivenShells === true, use.omega),
  ];
  const fieldBytes = forDerivatives ? largestFieldBytes : undefined;
  return planEngineFor({ working, groups, buckets, use, densityCapacity, fieldBytes }, limits);
}

/** What an engine holds. The first bucket is that of the point charges. */
export interface EngineContents extends Pick<EnginePlan, "working" | "groups"> {
  readonly buckets: readonly PairBucket[];
  readonly use: PairUse;
  /** The most densities in one pass. */
  readonly densityCapacity: number;
  /** The size of each thread's `field`. */
  readonly fieldBytes?: (table: PairTable) => number;
  /** The size of the layout's `shared`. */
  readonly sharedBytes?: (table: PairTable) => number;
  /** Lists the kernels of the passes that will run, if those are not the usual ones for the use. */
  readonly kernelsFor?: (table: PairTable) => readonly Kernel[];
}

export function planEngineFor(contents: EngineContents, limits: EngineLimits): EnginePlan {
  const { working, groups, buckets, use, densityCapacity, fieldBytes } = contents;
  const size = basisSize(working.shells);
  const space = new AddressSpace();
  const { backend = activeBackend() } = limits;
  const { target } = backend;
  const { Strip } = laneRecords(target);
  const { table, write } = placePairs(buckets, groups, space, use, target);
  const primitives = sum(table.buckets.map(({ meanDepth, levels }) => meanDepth * levels.length));
  const setupBytes = space.end + primitives * PRIMITIVE_OBJECT_BYTES;
  const densityLevels = space.take(groups.length ** 2 * 4);
  const groupStarts = space.take((2 * groups.length + 1) * 4);
  const exchangeShare = space.take(8);
  const shared = space.take(contents.sharedBytes?.(table) ?? 0);
  const densities = range(densityCapacity).map(() => ({
    full: space.take(size * size * 8),
    byPairs: space.take(table.blockBytes),
  }));

  const allocateEvaluator = evaluatorBufferAllocator(table);
  const widest = Math.max(...table.buckets.map(({ shape }) => Math.max(shape.sizeA, shape.sizeB)));
  const threads: ThreadBuffers[] = [];
  const addThread = () =>
    threads.push({
      evaluator: allocateEvaluator(space),
      groupLevels: space.take(groups.length * GroupLevels.bytes),
      field: space.take(fieldBytes?.(table) ?? 0),
      sums: range(densityCapacity).map(() => ({
        // The kernels add zeros to less than a vector beyond the last block.
        coulomb: space.take(table.blockBytes + vectorBytes(target)),
        exchange: space.take(size * size * 8),
        braBlock: space.take(widest * widest * Strip.bytes),
        strips: space.take(2 * widest * size * Strip.bytes),
      })),
    });
  const workingBytes = () => setupBytes + space.end + (threads.length - 1) * WORKER_BYTES;
  const sharedBytes = space.end;
  addThread();
  if (space.end > MAX_ARENA_BYTES) {
    const gigabytes = (space.end / 1e9).toFixed(1);
    throw new ResourceError(`${size} functions need ${gigabytes} GB of integral data; WebAssembly holds 4.2 GB`);
  }
  const threadBytes = space.end - sharedBytes + 64;
  const oneThreadBytes = workingBytes();
  const wanted = Math.min(limits.threads, 1 + Math.floor(buildCost(table) / (limits.workPerThread ?? WORK_PER_THREAD)));
  const hasRoom = () =>
    space.end + threadBytes <= MAX_ARENA_BYTES && workingBytes() + threadBytes + WORKER_BYTES <= limits.memory;
  while (threads.length < wanted && hasRoom()) addThread();

  const baseBytes = 64 * Math.ceil(space.end / 64);
  const storage = planStorage(table, {
    baseBytes,
    budget: limits.mode === "memory" ? Infinity : Math.max(0, limits.memory - workingBytes()),
    price:
      limits.mode === "direct"
        ? Infinity
        : limits.mode === "memory"
          ? 0
          : storagePrice(table, backend.memoryPrice * freshMemoryPrice()),
    arenaLimit: limits.arenaLimit,
  });
  const bytes = workingBytes() + sum(storage.arenaBytes) - baseBytes;
  return {
    backend,
    working,
    groups,
    layout: {
      table,
      size,
      groupCount: groups.length,
      densityLevels,
      groupStarts,
      exchangeShare,
      shared,
      densities,
      threads,
    },
    storage,
    bytes,
    leastBytes: limits.mode === "memory" ? bytes : oneThreadBytes,
    kernels: contents.kernelsFor?.(table),
    write(arena) {
      arena.divide(space);
      write(arena);
    },
  };
}

/** The same plan with no integrals stored. */
export function withoutStorage(plan: EnginePlan): EnginePlan {
  const storage = planStorage(plan.layout.table, { baseBytes: plan.storage.baseBytes, budget: 0, price: Infinity });
  return { ...plan, storage, bytes: plan.bytes - sum(plan.storage.arenaBytes) + storage.baseBytes };
}
