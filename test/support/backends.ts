/** Every back end that this machine can run. As Vitest's global set-up, it compiles those that the build has not. */
import { spawnSync } from "node:child_process";
import { wasmBackend } from "../../src/codegen/wasm/backend.js";
import { findNative, usableInstructionSets } from "../../src/methods/native/selection.js";

export const hasCompiler = spawnSync(`${process.env.CC || "cc"} --version`, { shell: true }).status === 0;

export function setup() {
  for (const { name } of hasCompiler ? usableInstructionSets() : []) {
    const { status, stderr } = spawnSync(process.execPath, ["bin/roothaan.js", "native", "build", "--isa", name]);
    if (status !== 0) throw new Error(`the ${name} kernels do not build: ${stderr}`);
  }
}

export const everyBackend = () => [
  wasmBackend,
  ...usableInstructionSets().flatMap((set) => findNative([set]).backend ?? []),
];
