import { AddressSpace } from "../codegen/address-space.js";
import { Arena } from "../codegen/arena.js";
import { activeBackend } from "../codegen/backends.js";

let shared: Arena | undefined;

/** Scratch memory for the matrix kernels. Its contents last only for one synchronous operation. */
export function workspace(space: AddressSpace): Arena {
  if (shared?.backend !== activeBackend()) shared = new Arena(activeBackend(), shared?.memory);
  shared.divide(space);
  return shared;
}
