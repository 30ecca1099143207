/** The part of the WebAssembly JavaScript API in use. TypeScript ships these types only with the DOM's. */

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
  validate(bytes: Uint8Array): boolean;
}

export const wasm = (globalThis as unknown as { WebAssembly: WasmApi }).WebAssembly;

export const PAGE_BYTES = 65536;
export const MAX_PAGES = 65536;
