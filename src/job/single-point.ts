/** One SCF of a molecule in a basis: integrals, guess, solution. */
import { basisSize, functionCount } from "../basis/shell.js";
import { buildCost } from "../integrals/engine-plan.js";
import { IntegralEngine } from "../integrals/engine.js";
import { KINETIC, oneElectronMatrices, OVERLAP } from "../integrals/one-electron.js";
import { geometryHazards } from "../molecule/hazards.js";
import { nuclearRepulsion } from "../molecule/molecule.js";
import type { Hamiltonian } from "../scf/hamiltonian.js";
import { orthonormalBasis } from "../scf/orthonormal-basis.js";
import type { JobContext } from "./context.js";
import type { PreparedJob } from "./prepare.js";
import type { Plan } from "./result.js";
import { matricesNeeded, runScf, type ScfRun } from "./scf-run.js";
import { firstTrial } from "./starting-guess.js";
import { bytesBesideEngine, planIntegrals, refuseIfHopeless, type System } from "./system.js";

export interface SinglePoint extends ScfRun {
  readonly system: System;
  readonly plan: Plan;
  readonly kineticEnergy: number;
}

export type PointJob = Pick<PreparedJob, "system" | "method" | "scf" | "start" | "resources">;

function otherBytesOf(job: PointJob): number {
  const size = basisSize(job.system.basis.shells);
  const bytes = bytesBesideEngine(size, matricesNeeded(job));
  refuseIfHopeless(size, bytes, job.resources);
  return bytes;
}

export function planSinglePoint(job: PointJob): Plan {
  return planIntegrals(job.system, job.resources, otherBytesOf(job)).plan;
}

export async function singlePoint(
  job: PointJob,
  context: JobContext,
  onPlan?: (plan: Plan) => void,
): Promise<SinglePoint> {
  const { system, scf } = job;
  const { atoms, electrons } = system.molecule;
  context.enter("setup");
  const otherBytes = otherBytesOf(job);
  // A job of this size will want a worker, which can start up while the integrals are planned.
  const isRoomy = job.resources.memory > 2 * otherBytes;
  if (basisSize(system.basis.shells) > 100 && isRoomy) context.pool.start(Math.min(2, job.resources.threads));
  const planned = planIntegrals(system, job.resources, otherBytes);
  onPlan?.(planned.plan);

  // The engine comes first, so that its workers start while this thread is busy with the rest.
  const engine = new IntegralEngine(planned.engine, context.pool);
  try {
    const [overlap, kinetic] = oneElectronMatrices(system.basis.shells, [OVERLAP, KINETIC]);
    const basis = orthonormalBasis(overlap, scf.dependenceThreshold);
    const hamiltonian: Hamiltonian = {
      overlap,
      core: (await engine.attraction()).addScaled(1, kinetic),
      nuclearRepulsion: nuclearRepulsion(atoms),
      coulombExchange: (densities, tolerance) => engine.coulombExchange(densities, tolerance),
    };
    const run = await runScf(
      {
        ...job,
        hamiltonian,
        basis,
        electrons,
        frame: { atoms, shells: system.basis.shells },
        guess: (problem) => firstTrial(job.start, system, hamiltonian, problem),
        hazards: scf.stability === "off" ? [] : geometryHazards(atoms),
        sites: system.basis.shells.flatMap((shell) =>
          new Array<number>(functionCount(shell)).fill(shell.atom ?? atoms.length),
        ),
        buildCost: buildCost(planned.engine.layout.table),
      },
      context,
    );
    const { densities } = run.solution.state.inFunctions;
    const kineticEnergy = densities.reduce((sum, density) => sum + (2 / densities.length) * density.dot(kinetic), 0);
    return { ...run, system, plan: planned.plan, kineticEnergy };
  } finally {
    engine.release();
  }
}
