/** Fused multiply-add where the runtime has it: on by default from Node 22, behind a V8 flag in Node 20. */
import { compileWithRelaxedSimd, createMemory, wasm, type WasmModule } from "../../platform/webassembly.js";
import { fma, vec } from "../expressions.js";
import { defineKernel } from "../kernel.js";
import { emitWasm, type MultiplyAddStyle, WASM_TARGET } from "./emit.js";
import { encodeModule } from "./encoding.js";

let chosen: MultiplyAddStyle | undefined;

/** V8 has the instruction without a flag from version 11.4 on. Trying it would not tell, since another thread may have the flag set. */
function needsFlag(): boolean {
  const [major, minor] = process.versions.v8.split(".").map(Number);
  return chosen !== "separate" && major === 11 && minor < 4;
}

export function multiplyAddStyle(): MultiplyAddStyle {
  chosen ??= probe();
  return chosen;
}

/** Compiles a module whose code may be in that style. */
export function compile(bytes: Uint8Array): WasmModule {
  return needsFlag() ? compileWithRelaxedSimd(bytes) : new wasm.Module(bytes);
}

function probe(): MultiplyAddStyle {
  if (process.env.ROOTHAAN_FMA === "off") return "separate";
  // Adding 2⁵² leaves a small integer in the low bits of a double.
  const kernel = defineKernel("probe", [], () =>
    vec.lowBits(vec.add(fma(vec.of(2), vec.of(3), vec.of(5)), vec.of(2 ** 52)), 0),
  );
  const bytes = encodeModule([
    { name: kernel.name, parameterCount: 0, body: emitWasm(kernel.generate(WASM_TARGET), "fused") },
  ]);
  const env = { memory: createMemory(1, 1), table: new wasm.Table({ initial: 0, element: "anyfunc" }) };
  try {
    const value = new wasm.Instance(compile(bytes), { env }).exports.probe();
    if (value === 2 * 3 + 5) return "fused";
    if (value === 2 + 3 * 5) return "addendFirst";
  } catch {
    // The runtime has no such instruction. Two instructions give the same result, to rounding.
  }
  return "separate";
}
