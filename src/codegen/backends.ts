/** The back ends that this thread has loaded, and the one that its matrix operations use. */
import type { Backend, HostArrays, SharedCode } from "./backend.js";
import { loadNativeBackend } from "./c/backend.js";
import type { Target } from "./tree.js";
import { adoptKernels, wasmBackend } from "./wasm/backend.js";

const loaded = new Map<string, Backend | undefined>();

export function nativeBackendAt(file: string, target: Target): Backend | undefined {
  if (!loaded.has(file)) loaded.set(file, loadNativeBackend(file, target));
  return loaded.get(file);
}

/** In a worker: the back end that runs what the main thread has prepared. */
export function adoptBackend(code: SharedCode): Backend {
  if ("file" in code) return nativeBackendAt(code.file, code.target) as Backend;
  adoptKernels(code.compiled);
  return wasmBackend;
}

let active: Backend | undefined;
let findDefault = () => wasmBackend;

export function activeBackend(): Backend {
  active ??= findDefault();
  return active;
}

/** The active back end's routines for ordinary arrays, if it has any. Asking does not load a back end. */
export function hostArrays(): HostArrays | undefined {
  return active?.hostArrays;
}

/** Says how to find the default back end. It is looked for only if kernels are run before any job has chosen one. */
export function setDefaultBackend(find: () => Backend): void {
  findDefault = find;
}

/** Sets the back end for work that has none of its own: matrix operations, and the atoms of a guess. */
export function setActiveBackend(backend: Backend): void {
  active = backend;
}
