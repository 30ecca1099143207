/** The part of the WebAssembly JavaScript API in use. TypeScript ships these types only with the DOM's. */
import { setFlagsFromString } from "node:v8";
import { ResourceError } from "../errors.js";
import { formatSize } from "../text/sizes.js";
import { addressSpaceLimit } from "./machine.js";

export type KernelFunction = (...parameters: number[]) => number;

export interface WasmModule {
  readonly [Symbol.toStringTag]: string;
}

export interface WasmMemory {
  readonly buffer: SharedArrayBuffer;
  grow(pages: number): number;
}

export interface WasmTable {
  set(index: number, entry: KernelFunction): void;
}

interface WasmApi {
  Module: new (bytes: Uint8Array) => WasmModule;
  Instance: new (module: WasmModule, imports: object) => { exports: Record<string, KernelFunction> };
  Memory: new (limits: { initial: number; maximum: number; shared: true }) => WasmMemory;
  Table: new (limits: { initial: number; element: "anyfunc" }) => WasmTable;
}

export const wasm = (globalThis as unknown as { WebAssembly: WasmApi }).WebAssembly;

export const PAGE_BYTES = 65536;
export const MAX_PAGES = 65536;

/** V8 puts guard pages round each memory, whatever its size, so as to spare the bounds checks. */
export function createMemory(pages: number, maximum: number): WasmMemory {
  try {
    return new wasm.Memory({ initial: pages, maximum, shared: true });
  } catch (error) {
    const limit = addressSpaceLimit();
    const cause =
      limit < Infinity ? `ulimit -v allows only ${formatSize(limit)}` : "the system refused (see ulimit -v)";
    throw new ResourceError(
      `WebAssembly reserves 10 GB of address space for each of its memories, without using it, and ${cause}; ` +
        'run "ulimit -v unlimited", or ask the scheduler for 100 GB of virtual memory, and bound the real use with --memory',
      { cause: error },
    );
  }
}

/** The flag is one for the whole process, so another thread may clear it just before this one compiles. */
const MOST_ATTEMPTS = 20;

/**
 * A module keeps the features it was created with. The flag goes back off because V8 discards Node's built-in code
 * cache while any flag differs, which would slow the start of every worker.
 */
export function compileWithRelaxedSimd(bytes: Uint8Array): WasmModule {
  for (let attempt = 1; ; attempt++) {
    setFlagsFromString("--experimental-wasm-relaxed-simd");
    try {
      return new wasm.Module(bytes);
    } catch (error) {
      if (attempt === MOST_ATTEMPTS) throw error;
    } finally {
      setFlagsFromString("--no-experimental-wasm-relaxed-simd");
    }
  }
}
