/** A WebAssembly memory with the kernels that work on it. */
import { messageOf, ResourceError } from "../errors.js";
import { createMemory, type KernelFunction, MAX_PAGES, PAGE_BYTES, type WasmMemory } from "../platform/webassembly.js";
import { AddressSpace } from "./address-space.js";
import type { Backend, Linker } from "./backend.js";
import type { Kernel } from "./kernel.js";
import type { Target } from "./tree.js";

export const MAX_ARENA_BYTES = (MAX_PAGES - 1) * PAGE_BYTES;

export type BoundKernel<K extends Kernel> = (...parameters: Numbers<K["parameters"]>) => number;
type Numbers<Names extends readonly string[]> = { -readonly [Index in keyof Names]: number };

export class Arena {
  readonly target: Target;
  doubles: Float64Array;
  ints: Int32Array;
  private readonly linker: Linker;
  private readonly functions = new Map<string, KernelFunction>();

  constructor(
    readonly backend: Backend,
    readonly memory: WasmMemory = createMemory(1, MAX_PAGES),
  ) {
    this.target = backend.target;
    this.linker = backend.link(memory);
    this.doubles = new Float64Array(memory.buffer);
    this.ints = new Int32Array(memory.buffer);
  }

  /** Makes the first `bytes` addressable. Pages take up physical memory only once they are touched. */
  reserve(bytes: number): void {
    if (bytes <= this.doubles.byteLength) return;
    if (bytes > MAX_ARENA_BYTES) throw new ResourceError("the job's working data exceed WebAssembly's 4 GiB");
    try {
      // Growing by nothing refreshes this thread's view of what other threads have added.
      const missing = Math.ceil(bytes / PAGE_BYTES) - this.memory.grow(0);
      if (missing > 0) this.memory.grow(missing);
    } catch (error) {
      throw new ResourceError(`cannot allocate ${Math.ceil(bytes / 1e6)} MB: ${messageOf(error)}`);
    }
    this.doubles = new Float64Array(this.memory.buffer);
    this.ints = new Int32Array(this.memory.buffer);
    this.linker.grown?.(this.ints);
  }

  /** Makes the regions of an address space addressable. */
  divide({ end, gaps }: AddressSpace): void {
    this.reserve(end);
    this.linker.divided?.(this.ints, gaps);
  }

  bind<K extends Kernel>(kernel: K): BoundKernel<K> {
    if (!this.functions.has(kernel.name)) this.backend.prepare([kernel]);
    return this.bindPrepared(kernel.name);
  }

  /** A kernel that this thread has prepared or adopted. */
  bindPrepared(name: string): KernelFunction {
    let bound = this.functions.get(name);
    if (bound === undefined) this.functions.set(name, (bound = this.linker.bind(name)));
    return bound;
  }

  /** The index by which other kernels call this one. */
  indexOf(kernel: Kernel): number {
    this.bind(kernel);
    return this.linker.indexOf(kernel.name);
  }

  /** A view of `count` doubles from a byte address. */
  doublesAt(address: number, count: number): Float64Array {
    return this.doubles.subarray(address / 8, address / 8 + count);
  }

  intsAt(address: number, count: number): Int32Array {
    return this.ints.subarray(address / 4, address / 4 + count);
  }
}
