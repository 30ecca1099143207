/** An SCF on integrals that are given, from a FCIDUMP file or by a program. */
import { InputError } from "../errors.js";
import type { Hamiltonian } from "../hamiltonian/hamiltonian.js";
import type { RepulsionTensor } from "../integrals/repulsion-tensor.js";
import type { Matrix } from "../linalg/matrix.js";
import { orthonormalBasis } from "../linalg/orthonormal-basis.js";
import { range } from "../linalg/vector.js";
import type { PointJob, SinglePoint } from "../methods/single-point.js";
import { firstTrial } from "../methods/starting-guess.js";
import { bytesBesideEngine, requireMemory } from "../methods/system.js";
import { countAmong } from "../molecule/electrons.js";
import type { ElectronCounts } from "../molecule/molecule.js";
import { turnEventLoop } from "../platform/event-loop.js";
import type { JobContext } from "./context.js";
import type { LoadedJob } from "./input/load.js";
import { atKey, locate } from "./input/origin.js";
import type { Plan } from "./result/result.js";
import { matricesNeeded, runScf } from "./scf-run.js";

export interface SuppliedIntegrals {
  readonly overlap: Matrix;
  readonly core: Matrix;
  readonly repulsion: RepulsionTensor;
  /** Added to the energy, as the repulsion of the nuclei is. */
  readonly constant: number;
  readonly electrons: ElectronCounts;
}

/** The job's charge counts from the number of electrons that came with the integrals. */
export function suppliedElectrons(loaded: LoadedJob, { electrons }: SuppliedIntegrals): ElectronCounts {
  const { job } = loaded;
  const stray = (["basis", "functions", "custom", "parameters", "vary", "scan"] as const).find(
    (key) => job[key] !== undefined,
  );
  if (stray !== undefined)
    throw new InputError(
      `supplied integrals have no geometry or basis, so ${stray} cannot be used`,
      locate(loaded, stray),
    );
  if ((job.task ?? "energy") !== "energy")
    throw new InputError("supplied integrals allow only task energy", locate(loaded, "task"));
  if (job.scf?.guess === "sad")
    throw new InputError("supplied integrals have no atoms for the sad guess", locate(loaded, "scf.guess"));
  const { charge, multiplicity, electrons: counts } = job.molecule;
  if ((charge ?? multiplicity ?? counts) === undefined) return electrons;
  return atKey(loaded, "molecule", () => countAmong(electrons.alpha + electrons.beta, job.molecule));
}

export function planSupplied(job: PointJob, { core, repulsion }: SuppliedIntegrals): Plan {
  const storedBytes = 8 * repulsion.length;
  const memoryBytes = bytesBesideEngine(core.rows, matricesNeeded(job)) + storedBytes;
  requireMemory(core.rows, memoryBytes, job.resources);
  return { threads: 1, integrals: "stored", storedBytes, memoryBytes };
}

export async function suppliedPoint(
  job: PointJob,
  supplied: SuppliedIntegrals,
  context: JobContext,
): Promise<SinglePoint> {
  const { overlap, core, repulsion, constant } = supplied;
  const plan = planSupplied(job, supplied);
  context.planned(plan);
  const hamiltonian: Hamiltonian = {
    overlap,
    core,
    nuclearRepulsion: constant,
    async coulombExchange(densities) {
      await turnEventLoop();
      context.options.signal?.throwIfAborted();
      return densities.map((density) => repulsion.coulombExchange(density));
    },
  };
  const { system, scf } = job;
  const run = await runScf(
    {
      ...job,
      hamiltonian,
      basis: orthonormalBasis(overlap, scf.dependenceThreshold),
      electrons: system.molecule.electrons,
      guess: (problem) => firstTrial(job.start, system, hamiltonian, problem),
      hazards: [],
      sites: range(core.rows),
      buildCost: 5 * repulsion.length,
    },
    context,
  );
  return { ...run, system, plan };
}
