/** A molecule in a basis, and the share of the machine that it needs. */
import type { Basis } from "../basis/shell.js";
import { ResourceError } from "../errors.js";
import { type IntegralMode, planEngine } from "../integrals/engine-plan.js";
import { chargesOf } from "../integrals/pairs/point-charges.js";
import type { Molecule } from "../molecule/molecule.js";
import { formatSize } from "../text/sizes.js";

export interface System {
  readonly molecule: Molecule;
  readonly basis: Basis;
}

export interface Resources {
  readonly integrals: IntegralMode;
  readonly threads: number;
  /** In bytes, for the whole process. */
  readonly memory: number;
}

/** How the job uses the machine. */
export interface Plan {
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

export function planIntegrals({ molecule, basis }: System, resources: Resources, otherBytes: number) {
  const charges = chargesOf(molecule.atoms);
  const { integrals: mode, threads } = resources;
  const limits = { mode, threads, memory: resources.memory - otherBytes };
  const engine = planEngine(basis.shells, charges, limits);
  const advice = mode === "memory" ? "; with integrals auto, only those that fit are stored" : "";
  requireMemory(engine.layout.size, otherBytes + engine.leastBytes, resources, advice);
  const { bytes: storedBytes, complete } = engine.storage;
  const plan: Plan = {
    threads: engine.layout.threads.length,
    integrals: storedBytes === 0 ? "direct" : complete ? "stored" : "partly stored",
    storedBytes,
    memoryBytes: Math.ceil(otherBytes + engine.bytes),
  };
  return { engine, plan, limits };
}
