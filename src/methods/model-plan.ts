/** How a job's Hamiltonian will use the machine: its grids, the routes of its integrals, and its short cuts to the solution. */
import { basisSize } from "../basis/shell.js";
import { FUNCTIONALS } from "../hamiltonian/xc/functionals/index.js";
import type { GridKind } from "../integrals/grid/atomic-grids.js";
import { planGrid } from "../integrals/grid/plan.js";
import { chooseRoute } from "./integral-route.js";
import type { ScfJob } from "./scf-job.js";
import { gainsByRoughStart, isRoughGridFaster } from "./steering-cost.js";
import {
  bytesBesideEngine,
  describeBackend,
  type Plan,
  refuseIfHopeless,
  requireMemory,
  startBackend,
} from "./system.js";

/** The memory that a job takes beside its integrals. */
export function solverBytes({ method, scf, system, supplied, resources }: ScfJob): number {
  const size = supplied?.core.rows ?? basisSize(system.basis.shells);
  // The most square matrices that are alive, or not yet collected, at one time.
  const history = 1.5 * Math.max(...scf.stages.map(({ historySize }) => historySize));
  const bytes = bytesBesideEngine(scf.complex ? 2 * size : size, 15 + (method === "rhf" ? 1 : 2) * (history + 30));
  refuseIfHopeless(size, bytes, resources);
  return bytes;
}

/** The repulsion and its long-range part share the memory that the solver and the grids leave. */
export function planMolecule(job: ScfJob, solver: number) {
  const {
    dft,
    system: { molecule, basis },
    resources,
  } = job;
  const gridOf = (kind: GridKind) =>
    planGrid(molecule.atoms, basis.shells, kind, startBackend(resources), resources.threads);
  const grid = dft && gridOf(dft.grid);
  const roughGrid =
    dft && job.mayTakeShortCuts
      ? gridOf(FUNCTIONALS[dft.functional].needsFineGrid && dft.grid !== "coarse" ? "coarse" : "rough")
      : undefined;
  const omega = dft && FUNCTIONALS[dft.functional].longRange?.omega;
  const otherBytes = solver + (grid?.bytes ?? 0) + (roughGrid?.bytes ?? 0);
  const route = chooseRoute(job, otherBytes, omega ? 0.5 : 1);
  const isFitSteering = route.plan.integrals === "steered";
  const longRange = omega
    ? chooseRoute(isFitSteering ? job : { ...job, steering: undefined }, route.plan.memoryBytes, 1, omega)
    : undefined;
  const plan: Plan = {
    ...route.plan,
    threads: Math.max(route.plan.threads, grid?.layout.threads.length ?? 0),
    storedBytes: route.plan.storedBytes + (longRange?.plan.storedBytes ?? 0),
    memoryBytes: (longRange ?? route).plan.memoryBytes,
  };
  const shortCut = isFitSteering
    ? "steering by a fit"
    : !job.mayTakeShortCuts
      ? undefined
      : isRoughGridFaster(job)
        ? "steering by a grid"
        : gainsByRoughStart(job)
          ? "rough start"
          : undefined;
  return { plan, route, longRange, grid, roughGrid, shortCut } as const;
}

export function planModel(job: ScfJob): Plan {
  if (job.supplied === undefined) return planMolecule(job, solverBytes(job)).plan;
  const storedBytes = 8 * job.supplied.repulsion.length;
  const memoryBytes = solverBytes(job) + storedBytes;
  requireMemory(job.supplied.core.rows, memoryBytes, job.resources);
  return { ...describeBackend(startBackend(job.resources)), threads: 1, integrals: "stored", storedBytes, memoryBytes };
}
