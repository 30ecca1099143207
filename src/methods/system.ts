/** A molecule in a basis, and the share of the machine that it needs. */
import type { Basis } from "../basis/shell.js";
import type { Backend, BackendChoice } from "../codegen/backend.js";
import { setActiveBackend } from "../codegen/backends.js";
import { ResourceError } from "../errors.js";
import type { IntegralMode } from "../integrals/engine-plan.js";
import { distance, type Molecule } from "../molecule/molecule.js";
import { formatSize } from "../text/sizes.js";
import { selectBackend } from "./native/selection.js";

export interface System {
  readonly molecule: Molecule;
  readonly basis: Basis;
}

/** Whether the functions follow the nuclei through every motion, and each centre has a mass. Vibrations need that. */
export const movesAsAWhole = ({ molecule: { atoms }, basis: { shells, combination } }: System): boolean =>
  combination === undefined &&
  atoms.every(({ ghost }) => !ghost) &&
  shells.every(({ atom, center }) => atom !== undefined && distance(center, atoms[atom].position) === 0);

export interface Resources {
  readonly integrals: IntegralMode | "fitted";
  readonly backend: BackendChoice;
  readonly threads: number;
  /** The limit on the memory of the whole process, in bytes. */
  readonly memory: number;
}

/** How the job uses the machine. */
export interface Plan {
  /** Absent from the results of version 0.1.0, as is the next. */
  backend?: Backend["name"];
  /** avx512, avx2, neon, or WebAssembly's simd128. */
  instructionSet?: string;
  threads: number;
  /** Only `fitted` is approximate. With `steered`, fitted integrals lead the way between exact builds. */
  integrals: "direct" | "partly stored" | "stored" | "steered" | "fitted";
  storedBytes: number;
  /** The expected peak of the whole process. */
  memoryBytes: number;
  /** Present if memory is too short for the usual SCF. The mixer then combines at most this many iterations. */
  frugalHistory?: number;
}

/** Every job needs this much for Node itself, the compiled kernels, and garbage that waits to be collected. */
const RUNTIME_BYTES = 130e6;

/** The memory that a job takes beside its integral engine, given how many square matrices it holds at most. */
export function bytesBesideEngine(size: number, matrices: number): number {
  return RUNTIME_BYTES + matrices * size * size * 8;
}

/** The error of a plan that needs more memory than the job may take. */
export class MemoryShortfall extends ResourceError {
  constructor(
    size: number,
    readonly neededBytes: number,
    limit: number,
    readonly advice: string,
  ) {
    const needed = `${size} basis functions need at least ${formatSize(neededBytes)} of memory`;
    super(`${needed}, and the limit is ${formatSize(limit)}${advice}`);
  }
}

export function requireMemory(size: number, bytes: number, { memory }: Resources, advice = ""): void {
  if (bytes > memory) throw new MemoryShortfall(size, bytes, memory, advice);
}

/** Chooses the back end for a job's integrals, and makes it the one that serves matrix operations too. */
export function startBackend({ backend: choice }: Pick<Resources, "backend">): Backend {
  const { backend } = selectBackend(choice);
  setActiveBackend(backend);
  return backend;
}

export const describeBackend = ({ name, target }: Backend) => ({ backend: name, instructionSet: target.name });
