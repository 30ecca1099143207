/** A molecule in a basis, and the share of the machine that it needs. */
import type { Basis } from "../basis/shell.js";
import { basisSize } from "../basis/shell.js";
import type { Backend, BackendChoice } from "../codegen/backend.js";
import { setActiveBackend } from "../codegen/backends.js";
import { ResourceError } from "../errors.js";
import { type IntegralMode, planEngine } from "../integrals/engine-plan.js";
import { chargesOf } from "../integrals/pairs/point-charges.js";
import type { Molecule } from "../molecule/molecule.js";
import { formatSize } from "../text/sizes.js";
import { selectBackend } from "./native/selection.js";

export interface System {
  readonly molecule: Molecule;
  readonly basis: Basis;
}

export interface Resources {
  readonly integrals: IntegralMode;
  readonly backend: BackendChoice;
  readonly threads: number;
  /** In bytes, for the whole process. */
  readonly memory: number;
}

/** How the job uses the machine. */
export interface Plan {
  /** Absent from the results of version 0.1.0, as is the next. */
  backend?: Backend["name"];
  /** avx512, avx2, neon, or WebAssembly's simd128. */
  instructionSet?: string;
  threads: number;
  integrals: "direct" | "partly stored" | "stored";
  storedBytes: number;
  /** The expected peak of the whole process. */
  memoryBytes: number;
}

/** Node itself, the compiled kernels, and garbage that waits to be collected. */
const RUNTIME_BYTES = 130e6;

/** The memory that a job takes beside its integral engine, given how many square matrices it holds at most. */
export function bytesBesideEngine(size: number, matrices: number): number {
  return RUNTIME_BYTES + matrices * size * size * 8;
}

export function requireMemory(size: number, bytes: number, { memory }: Resources, advice = ""): void {
  if (bytes <= memory) return;
  const needed = `${size} basis functions need at least ${formatSize(bytes)} of memory`;
  throw new ResourceError(`${needed}, and the limit is ${formatSize(memory)}${advice}`);
}

/** Planning a huge job takes time and memory itself, so a hopeless one is turned away by its size alone. */
export function refuseIfHopeless(size: number, otherBytes: number, resources: Resources): void {
  if (size > 500) requireMemory(size, otherBytes, resources);
}

/** The back end for a job's integrals, which from now on serves its matrices too. */
export function startBackend({ backend: choice }: Pick<Resources, "backend">): Backend {
  const { backend } = selectBackend(choice);
  setActiveBackend(backend);
  return backend;
}

export const describeBackend = ({ name, target }: Backend) => ({ backend: name, instructionSet: target.name });

export function planIntegrals({ molecule, basis }: System, resources: Resources, otherBytes: number) {
  const charges = chargesOf(molecule.atoms);
  const { integrals: mode, threads } = resources;
  const limits = { mode, threads, backend: startBackend(resources), memory: resources.memory - otherBytes };
  const engine = planEngine(basis.shells, charges, limits);
  const advice = mode === "memory" ? "; with integrals auto, only those that fit are stored" : "";
  requireMemory(basisSize(basis.shells), otherBytes + engine.leastBytes, resources, advice);
  const { bytes: storedBytes, complete } = engine.storage;
  const plan: Plan = {
    ...describeBackend(engine.backend),
    threads: engine.layout.threads.length,
    integrals: storedBytes === 0 ? "direct" : complete ? "stored" : "partly stored",
    storedBytes,
    memoryBytes: Math.ceil(otherBytes + engine.bytes),
  };
  return { engine, plan, limits };
}
