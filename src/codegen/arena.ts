/** A WebAssembly memory with the kernels that work on it. */
import { messageOf, ResourceError } from "../errors.js";
import { precomputed } from "../platform/precomputed.js";
import {
  createMemory,
  type KernelFunction,
  MAX_PAGES,
  PAGE_BYTES,
  wasm,
  type WasmMemory,
  type WasmModule,
} from "../platform/webassembly.js";
import type { Kernel } from "./kernel.js";
import type { Target } from "./tree.js";
import { emitWasm, WASM_TARGET } from "./wasm/emit.js";
import { encodeModule } from "./wasm/encoding.js";
import { compile, multiplyAddStyle } from "./wasm/multiply-add.js";

export const MAX_ARENA_BYTES = (MAX_PAGES - 1) * PAGE_BYTES;

/** Compiled code, which threads can share. */
export interface CompiledKernels {
  readonly module: WasmModule;
  readonly names: readonly string[];
}

export type BoundKernel<K extends Kernel> = (...parameters: Numbers<K["parameters"]>) => number;
type Numbers<Names extends readonly string[]> = { -readonly [Index in keyof Names]: number };

/** The name under which the build stores a kernel's code. */
export const kernelKey = ({ name }: Kernel): string => `${multiplyAddStyle()} ${name}`;

export const wasmBodyOf = (kernel: Kernel): Uint8Array => emitWasm(kernel.generate(WASM_TARGET), multiplyAddStyle());

const compiledByName = new Map<string, CompiledKernels>();

/** Generates and compiles those kernels that this thread has not met yet, and returns the code of all. */
export function compileKernels(kernels: Iterable<Kernel>): CompiledKernels[] {
  const wanted = new Map([...kernels].map((kernel) => [kernel.name, kernel]));
  const missing = [...wanted.values()].filter(({ name }) => !compiledByName.has(name));
  if (missing.length > 0) {
    const functions = missing.map((kernel) => ({
      name: kernel.name,
      parameterCount: kernel.parameters.length,
      body: precomputed(kernelKey(kernel)) ?? wasmBodyOf(kernel),
    }));
    const module = compile(encodeModule(functions));
    adoptKernels([{ module, names: missing.map(({ name }) => name) }]);
  }
  return [...new Set([...wanted.keys()].map((name) => compiledByName.get(name) as CompiledKernels))];
}

/** Takes over code that another thread compiled. */
export function adoptKernels(code: readonly CompiledKernels[]): void {
  for (const compiled of code) for (const name of compiled.names) compiledByName.set(name, compiled);
}

const TABLE_SIZE = 1024;

export class Arena {
  readonly target: Target = WASM_TARGET;
  doubles: Float64Array;
  ints: Int32Array;
  private readonly table = new wasm.Table({ initial: TABLE_SIZE, element: "anyfunc" });
  private readonly functions = new Map<string, KernelFunction>();
  private readonly tableIndices = new Map<string, number>();

  constructor(readonly memory: WasmMemory = createMemory(1, MAX_PAGES)) {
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
  }

  bind<K extends Kernel>(kernel: K): BoundKernel<K> {
    if (!this.functions.has(kernel.name)) compileKernels([kernel]);
    return this.bindCompiled(kernel.name);
  }

  /** A kernel that this thread has compiled or adopted. */
  bindCompiled(name: string): KernelFunction {
    if (!this.functions.has(name)) {
      const { module } = compiledByName.get(name) as CompiledKernels;
      const { exports } = new wasm.Instance(module, { env: { memory: this.memory, table: this.table } });
      for (const [exported, entry] of Object.entries(exports)) this.functions.set(exported, entry);
    }
    return this.functions.get(name) as KernelFunction;
  }

  /** The index by which other kernels call this one. */
  indexOf(kernel: Kernel): number {
    let index = this.tableIndices.get(kernel.name);
    if (index === undefined) {
      index = this.tableIndices.size;
      this.table.set(index, this.bind(kernel));
      this.tableIndices.set(kernel.name, index);
    }
    return index;
  }

  /** A view of `count` doubles from a byte address. */
  doublesAt(address: number, count: number): Float64Array {
    return this.doubles.subarray(address / 8, address / 8 + count);
  }

  intsAt(address: number, count: number): Int32Array {
    return this.ints.subarray(address / 4, address / 4 + count);
  }
}

/** Hands out addresses in an arena, one region after another, each on a cache line of its own. */
export class AddressSpace {
  constructor(public end = 0) {}

  take(bytes: number): number {
    const address = Math.ceil(this.end / 64) * 64;
    this.end = address + bytes;
    return address;
  }
}
