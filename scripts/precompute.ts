/** The WebAssembly kernels and their tables, generated once by the build and not by every job. */
import { kernelKey, wasmBodyOf } from "../src/codegen/arena.js";
import { boysTable, boysTableKey } from "../src/integrals/kernels/boys.js";
import { integralKernels, QUARTET_ORDERS } from "../src/integrals/kernels/catalog.js";
import { MATRIX_KERNELS } from "../src/linalg/catalog.js";
import { packPrecomputed } from "../src/platform/precomputed.js";

export function precomputedFile(): Uint8Array {
  return packPrecomputed(
    new Map([
      ...[...MATRIX_KERNELS, ...integralKernels()].map((kernel) => [kernelKey(kernel), wasmBodyOf(kernel)] as const),
      ...QUARTET_ORDERS.map((order) => [boysTableKey(order), new Uint8Array(boysTable(order).buffer)] as const),
    ]),
  );
}
