/** A way to run kernels: as WebAssembly, or as native code on the same memory. */
import type { KernelFunction, WasmMemory, WasmModule } from "../platform/webassembly.js";
import type { RunArrayRoutine } from "./c/array-routines.js";
import type { Kernel } from "./kernel.js";
import type { Target } from "./tree.js";

export const BACKEND_CHOICES = ["auto", "native", "wasm"] as const;
export type BackendChoice = (typeof BACKEND_CHOICES)[number];

/** Compiled WebAssembly, which threads can share. */
export interface CompiledKernels {
  readonly module: WasmModule;
  readonly names: readonly string[];
}

/** What another thread needs to run the same kernels. */
export type SharedCode =
  { readonly compiled: readonly CompiledKernels[] } | { readonly file: string; readonly target: Target };

/** A back end's kernels on one memory. They must have been prepared. */
export interface Linker {
  bind(name: string): KernelFunction;
  /** The index by which other kernels call one. */
  indexOf(name: string): number;
  /** Told when the memory has grown, and when it is divided anew. */
  grown?(memory: Int32Array): void;
  divided?(memory: Int32Array, gaps: readonly number[]): void;
}

/** What native code can do for arrays outside any arena. */
export interface HostArrays {
  readonly run: RunArrayRoutine;
  /** Makes the first touch of a new array cheaper, if it is large. */
  prepare(array: Float64Array): void;
}

/**
 * Compiles kernels and runs them. `prepare` makes the code of some kernels, and returns what another thread needs to
 * share it. `link` ties prepared code to one memory. Callers use both through an `Arena`.
 */
export interface Backend {
  readonly name: Exclude<BackendChoice, "auto">;
  readonly target: Target;
  /** What the first touch of memory costs, as a share of its ordinary price. */
  readonly memoryPrice: number;
  readonly hostArrays?: HostArrays;
  prepare(kernels: readonly Kernel[]): SharedCode;
  link(memory: WasmMemory): Linker;
}
