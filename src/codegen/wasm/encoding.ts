/** The binary format: https://webassembly.github.io/spec/core/binary/ */
import { MAX_PAGES } from "../../platform/webassembly.js";
import { MAX_PARAMETERS } from "../tree.js";

/** Bytes in nested lists, so that joining code costs nothing until the module is written. */
export type Code = number | readonly Code[];

export const I32 = 0x7f;
export const V128 = 0x7b;

export interface EncodedFunction {
  readonly name: string;
  readonly parameterCount: number;
  /** From `encodeBody`. */
  readonly body: Uint8Array;
}

export function unsignedLeb(value: number): Code {
  return value < 128 ? value : [(value & 127) | 128, unsignedLeb(value >>> 7)];
}

export function signedLeb(value: number): Code {
  return value >= -64 && value < 64 ? value & 127 : [(value & 127) | 128, signedLeb(value >> 7)];
}

/** Reused, since kernels are large and fresh memory is slow. Writes beyond its end are dropped, and then redone. */
let scratch = new Uint8Array(1 << 14);

function append(code: readonly Code[], at: number): number {
  for (let i = 0; i < code.length; i++) {
    const part = code[i];
    if (typeof part === "number") scratch[at++] = part;
    else at = append(part, at);
  }
  return at;
}

function bytesOf(...code: Code[]): Uint8Array {
  const length = append(code, 0);
  if (length <= scratch.length) return scratch.slice(0, length);
  scratch = new Uint8Array(2 * length);
  return bytesOf(code);
}

const list = (items: readonly Code[]): Code => [unsignedLeb(items.length), items];
const text = (ascii: string): Code => list(Array.from(ascii, (character) => character.charCodeAt(0)));

function sized(...parts: Uint8Array[]): Uint8Array[] {
  return [bytesOf(unsignedLeb(parts.reduce((sum, part) => sum + part.length, 0))), ...parts];
}

function section(id: number, ...content: Uint8Array[]): Uint8Array[] {
  return [bytesOf(id), ...sized(...content)];
}

export function encodeBody(localTypes: readonly number[], code: Code): Uint8Array {
  return Buffer.concat(sized(bytesOf(list(localTypes.map((type) => [1, type])), code, 0x0b)));
}

/** A module that exports each function by name, and imports `env.memory` (shared) and `env.table`. */
export function encodeModule(functions: readonly EncodedFunction[]): Uint8Array {
  // Every function takes 32-bit integers and returns one, so its type index is its number of parameters.
  const types = Array.from({ length: MAX_PARAMETERS + 1 }, (_, count) => [
    0x60,
    list(new Array<number>(count).fill(I32)),
    list([I32]),
  ]);
  const imports = [
    [text("env"), text("memory"), 0x02, 0x03, 1, unsignedLeb(MAX_PAGES)],
    [text("env"), text("table"), 0x01, 0x70, 0x00, 0],
  ];
  return Buffer.concat([
    bytesOf(0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0),
    ...section(1, bytesOf(list(types))),
    ...section(2, bytesOf(list(imports))),
    ...section(3, bytesOf(list(functions.map((entry) => entry.parameterCount)))),
    ...section(7, bytesOf(list(functions.map((entry, index) => [text(entry.name), 0x00, unsignedLeb(index)])))),
    ...section(10, bytesOf(unsignedLeb(functions.length)), ...functions.map(({ body }) => body)),
    // The names that profilers show.
    ...section(
      0,
      bytesOf(text("name"), 1),
      ...sized(bytesOf(list(functions.map(({ name }, k) => [unsignedLeb(k), text(name)])))),
    ),
  ]);
}
