/** The WebAssembly kernels and their tables, generated once by the build and not by every job. */
import { INSTRUCTION_SETS } from "../src/codegen/c/instruction-sets.js";
import { kernelKey, wasmBodyOf } from "../src/codegen/wasm/backend.js";
import { boysTable, boysTableKey } from "../src/integrals/kernels/boys.js";
import { QUARTET_ORDERS } from "../src/integrals/kernels/catalog.js";
import { allKernels, digestKey, sourceDigest } from "../src/methods/native/sources.js";
import { packPrecomputed } from "../src/platform/precomputed.js";

export function precomputedFile(): Uint8Array {
  return packPrecomputed(
    new Map([
      ...INSTRUCTION_SETS.map((set) => [digestKey(set), Buffer.from(sourceDigest(set))] as const),
      ...allKernels().map((kernel) => [kernelKey(kernel), wasmBodyOf(kernel)] as const),
      ...QUARTET_ORDERS.map((order) => [boysTableKey(order), new Uint8Array(boysTable(order).buffer)] as const),
    ]),
  );
}
