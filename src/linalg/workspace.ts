import { Arena } from "../codegen/arena.js";

let shared: Arena | undefined;

/** Scratch memory for the matrix kernels. Its contents last only for one synchronous operation. */
export function workspace(bytes: number): Arena {
  shared ??= new Arena();
  shared.reserve(bytes);
  return shared;
}
