import { setFlagsFromString } from "node:v8";

let isDelayed = false;

/**
 * Node 20's V8 optimises a function so soon that a short job spends more time compiling than it gains, on the very
 * cores that compute. Later versions have a middle tier and no such flag. Call this only once the program and its first
 * worker are loaded, since V8 refuses all saved bytecode, Node's own included, while a flag differs from its default.
 */
export function delayOptimization(): void {
  if (!isDelayed && process.versions.v8.startsWith("11.")) setFlagsFromString("--interrupt-budget=600000");
  isDelayed = true;
}
