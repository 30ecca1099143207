/** Fused multiply-add where the runtime has it: on by default from Node 22, behind a V8 flag in Node 20. */
import { setFlagsFromString } from "node:v8";
import { createMemory, wasm, type WasmModule } from "../../platform/webassembly.js";
import { relaxedMultiplyAdd, type Vec, vec } from "../expressions.js";
import { defineKernel } from "../kernel.js";
import { encodeModule } from "./encoding.js";

type MultiplyAdd = (a: Vec, b: Vec, c: Vec) => Vec;

const STYLES = {
  fused: relaxedMultiplyAdd,
  /** Drafts of the proposal put the addend first, and some V8 versions follow them. */
  addendFirst: (a, b, c) => relaxedMultiplyAdd(c, a, b),
  separate: (a, b, c) => vec.add(vec.mul(a, b), c),
} satisfies Record<string, MultiplyAdd>;

let chosen: keyof typeof STYLES | undefined;
let needsFlag = false;

export function multiplyAddStyle(): keyof typeof STYLES {
  return (chosen ??= probe());
}

/** a·b + c */
export function fma(a: Vec, b: Vec, c: Vec): Vec {
  return STYLES[multiplyAddStyle()](a, b, c);
}

/** Compiles a module whose code may use `fma`. */
export function compile(bytes: Uint8Array): WasmModule {
  if (!needsFlag) return new wasm.Module(bytes);
  // A module keeps the features it was created with. The flag goes back off because V8 discards Node's
  // built-in code cache while any flag differs, which would slow the start of every worker.
  setFlagsFromString("--experimental-wasm-relaxed-simd");
  try {
    return new wasm.Module(bytes);
  } finally {
    setFlagsFromString("--no-experimental-wasm-relaxed-simd");
  }
}

function probe(): keyof typeof STYLES {
  if (process.env.ROOTHAAN_FMA === "off") return "separate";
  // Adding 2⁵² leaves a small integer in the low bits of a double.
  const kernel = defineKernel("probe", [], () =>
    vec.lowBits(vec.add(relaxedMultiplyAdd(vec.of(2), vec.of(3), vec.of(5)), vec.of(2 ** 52)), 0),
  );
  const bytes = encodeModule([{ name: kernel.name, parameterCount: 0, body: kernel.generate() }]);
  needsFlag = Number.parseInt(process.versions.v8) < 12 && !wasm.validate(bytes);
  const env = { memory: createMemory(1, 1), table: new wasm.Table({ initial: 0, element: "anyfunc" }) };
  try {
    const value = new wasm.Instance(compile(bytes), { env }).exports.probe();
    if (value === 2 * 3 + 5) return "fused";
    if (value === 2 + 3 * 5) return "addendFirst";
  } catch {
    // The runtime has no such instruction. Two instructions give the same result, to rounding.
  }
  needsFlag = false;
  return "separate";
}
