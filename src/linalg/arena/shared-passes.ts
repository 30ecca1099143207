/** Passes over large arrays in an arena, which all threads share. */
import type { Arena } from "../../codegen/arena.js";
import type { KernelArguments } from "../../codegen/kernel.js";
import { shareCalls } from "../../codegen/shared-calls.js";
import { clearKernel } from "../scatter-kernels.js";
import { addArraysKernel, transposeSquaresKernel } from "./vector-kernels.js";

/** A vector that comes from main memory takes as long as this many multiply-adds of vectors. */
export const STREAMING_WORK = 16;
/** One call moves about this many doubles. */
const DOUBLES_PER_CALL = 65_536;
/** A sum of many arrays is taken at least this many doubles at a time. */
const LEAST_SUM_DOUBLES = 2048;

/** Sets `length` doubles to zero at each address. */
export function clearArrays(arena: Arena, addresses: readonly number[], length: number): void {
  const { lanes } = arena.target;
  const inVectors = length - (length % lanes);
  const calls: KernelArguments<typeof clearKernel>[] = [];
  for (const address of addresses) {
    for (let first = 0; first < inVectors; first += DOUBLES_PER_CALL) {
      calls.push({ target: address + 8 * first, end: address + 8 * Math.min(inVectors, first + DOUBLES_PER_CALL) });
    }
    arena.doublesAt(address, length).fill(0, inVectors);
  }
  shareCalls(arena, clearKernel, calls, (STREAMING_WORK * addresses.length * length) / lanes);
}

/**
 * Adds the arrays of `length` doubles at all addresses into the first, and returns a view of it. This is quickest if
 * they are evenly spaced, as threads' buffers are.
 */
export function sumArrays(arena: Arena, addresses: readonly number[], length: number): Float64Array {
  const [target] = addresses;
  for (let next = 1; next < addresses.length;) {
    const stride = addresses[next] - target;
    let count = 1;
    while (addresses[next + count] === target + (count + 1) * stride) count++;
    addEvenlySpaced(arena, target, length, stride, count);
    next += count;
  }
  return arena.doublesAt(target, length);
}

function addEvenlySpaced(arena: Arena, target: number, length: number, stride: number, count: number): void {
  const { lanes } = arena.target;
  const inVectors = length - (length % lanes);
  const perCall = LEAST_SUM_DOUBLES * Math.ceil(DOUBLES_PER_CALL / (count * LEAST_SUM_DOUBLES));
  const calls: KernelArguments<typeof addArraysKernel>[] = [];
  for (let first = 0; first < inVectors; first += perCall) {
    calls.push({ target: target + 8 * first, end: target + 8 * Math.min(inVectors, first + perCall), stride, count });
  }
  shareCalls(arena, addArraysKernel, calls, (STREAMING_WORK * count * length) / lanes);
  const { doubles } = arena;
  for (let at = target / 8 + inVectors; at < target / 8 + length; at++) {
    for (let k = 1; k <= count; k++) doubles[at] += doubles[at + (k * stride) / 8];
  }
}

/** Makes a square matrix symmetric from its lower triangle. It must have room for whole vectors in both directions. */
export function mirrorInArena(arena: Arena, address: number, size: number, stride: number): void {
  const { doubles } = arena;
  const { lanes } = arena.target;
  const calls: KernelArguments<typeof transposeSquaresKernel>[] = [];
  for (let first = 0; first < size; first += lanes) {
    const corner = address / 8 + first * (stride + 1);
    for (let j = 1; j < lanes; j++) {
      for (let i = 0; i < j; i++) doubles[corner + i + j * stride] = doubles[corner + j + i * stride];
    }
    const squares = Math.ceil((size - first) / lanes) - 1;
    if (squares === 0) break;
    calls.push({
      source: 8 * (corner + lanes),
      target: 8 * (corner + lanes * stride),
      columnBytes: 8 * stride,
      squares,
    });
  }
  shareCalls(arena, transposeSquaresKernel, calls, (STREAMING_WORK * size * size) / lanes);
}
