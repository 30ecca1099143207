/** How many of a tensor's blocks fit the memory, where they lie, and how many threads work on them. */
import { AddressSpace } from "../../codegen/address-space.js";
import { MAX_ARENA_BYTES } from "../../codegen/arena.js";
import { ResourceError } from "../../errors.js";
import { range, roundUp } from "../../linalg/vector.js";
import { largestFieldBytes } from "../derivatives/bra-field.js";
import { type EngineLimits, WORKER_BYTES } from "../engine-plan.js";
import type { IntegralFormat } from "../kernels/records.js";
import { evaluatorBufferAllocator, type EvaluatorBuffers } from "../quartets/quartet-evaluator.js";
import type { ShapedTensor, TensorShape } from "./shape.js";

export interface TensorNeeds {
  readonly format: IntegralFormat;
  /** The rows of a block, the blocks wanted, and the fewest that will do. */
  readonly rows: number;
  readonly blocks: number;
  readonly leastBlocks: number;
  /** The most that a pass takes in an arena for all threads and for each, and what the caller holds outside them. */
  readonly sharedBytes: number;
  readonly threadBytes: number;
  readonly otherBytes: number;
}

/** The place of one block. */
export interface Slot {
  readonly arena: number;
  readonly address: number;
}

export interface TensorLayout extends TensorShape {
  readonly format: IntegralFormat;
  readonly threads: readonly {
    readonly evaluator: EvaluatorBuffers;
    readonly field: number;
    readonly gathered: number;
  }[];
}

export interface TensorPlan {
  readonly tensor: ShapedTensor;
  readonly layout: TensorLayout;
  readonly slots: readonly Slot[];
  /** Every arena has the same addresses. Passes take theirs from this space's end on. */
  readonly space: AddressSpace;
  readonly blockBytes: number;
  readonly bytes: number;
  /** With one thread and the fewest blocks. */
  readonly leastBytes: number;
}

/** The values of a tensor that repay the start of a thread. */
const VALUES_PER_THREAD = 2e6;

/** The plan exceeds the limit only if nothing smaller will do. */
export function planTensor(tensor: ShapedTensor, needs: TensorNeeds, limits: Omit<EngineLimits, "mode">): TensorPlan {
  const { table, width } = tensor.shape;
  const space = tensor.space.branch();
  const blockBytes = roundUp(roundUp(needs.rows, width) * width * (needs.format === "doubles" ? 8 : 4), 64);
  const allocateEvaluator = evaluatorBufferAllocator(table);
  const addThread = () => ({
    evaluator: allocateEvaluator(space),
    // A function meets those of its own group twice.
    gathered: space.take(2 * tensor.shape.size * width * 8),
    field: space.take(table.use.extraOrder > 0 ? largestFieldBytes(table) : 0),
  });
  const threads = [addThread()];
  const perThread = space.end - tensor.space.end + needs.threadBytes + WORKER_BYTES;
  // The pairs are objects before they are written, and then bytes.
  const bytesWith = (count: number, blocks: number) =>
    2 * tensor.space.end +
    needs.otherBytes +
    needs.sharedBytes +
    count * perThread -
    WORKER_BYTES +
    blocks * blockBytes;
  const wanted = Math.min(
    limits.threads,
    1 + Math.floor((needs.rows * needs.blocks * width) / (limits.workPerThread ?? VALUES_PER_THREAD)),
  );
  const hasRoomFor = (count: number) =>
    bytesWith(count, Math.max(needs.leastBlocks, Math.min(needs.blocks, count))) <= limits.memory &&
    count * perThread < MAX_ARENA_BYTES / 3;
  while (threads.length < wanted && hasRoomFor(threads.length + 1)) threads.push(addThread());

  const passBytes = needs.sharedBytes + threads.length * needs.threadBytes;
  const perArena = Math.floor(
    (limits.arenaLimit ?? MAX_ARENA_BYTES - space.end - 1.1 * passBytes) / (blockBytes + 128),
  );
  if (perArena < 1)
    throw new ResourceError(`the working data of ${tensor.shape.size} functions exceed WebAssembly's 4 GiB`);
  const bytesOf = (blocks: number) =>
    bytesWith(threads.length, blocks) + (Math.ceil(blocks / perArena) - 1) * passBytes;
  let count = needs.blocks;
  while (count > needs.leastBlocks && bytesOf(count) > limits.memory) count--;
  const addresses = range(Math.ceil(count / Math.ceil(count / perArena))).map(() => space.take(blockBytes));
  return {
    tensor,
    layout: { ...tensor.shape, format: needs.format, threads },
    slots: range(count).map((k) => ({
      arena: Math.floor(k / addresses.length),
      address: addresses[k % addresses.length],
    })),
    space,
    blockBytes,
    bytes: bytesOf(count),
    leastBytes: bytesWith(1, needs.leastBlocks),
  };
}
