/** One SCF of a molecule in a basis: integrals, guess, solution. */
import { basisSize, functionCount, overBasis, overShells } from "../basis/shell.js";
import type { Hamiltonian } from "../hamiltonian/hamiltonian.js";
import { buildCost } from "../integrals/engine-plan.js";
import { IntegralEngine } from "../integrals/engine.js";
import { KINETIC, oneElectronMatrices, OVERLAP } from "../integrals/one-electron/matrices.js";
import type { JobContext } from "../job/context.js";
import type { PreparedJob } from "../job/resolve/prepare.js";
import type { Plan } from "../job/result/result.js";
import { matricesNeeded, runScf, type ScfRun } from "../job/scf-run.js";
import type { Matrix } from "../linalg/matrix.js";
import { orthonormalBasis } from "../linalg/orthonormal-basis.js";
import { range } from "../linalg/vector.js";
import { geometryHazards } from "../molecule/hazards.js";
import { nuclearRepulsion } from "../molecule/molecule.js";
import { turnEventLoop } from "../platform/event-loop.js";
import { firstTrial } from "./starting-guess.js";
import { bytesBesideEngine, planIntegrals, refuseIfHopeless, type System } from "./system.js";

export interface SinglePoint extends ScfRun {
  readonly system: System;
  readonly plan: Plan;
  /** Unknown for supplied integrals. */
  readonly kineticEnergy?: number;
}

export type PointJob = Pick<PreparedJob, "system" | "method" | "scf" | "start" | "resources" | "isSpinAssumed">;

function otherBytesOf(job: PointJob): number {
  const size = basisSize(job.system.basis.shells);
  const bytes = bytesBesideEngine(size, matricesNeeded(job));
  refuseIfHopeless(size, bytes, job.resources);
  return bytes;
}

export function planSinglePoint(job: PointJob): Plan {
  return planIntegrals(job.system, job.resources, otherBytesOf(job)).plan;
}

export async function singlePoint(job: PointJob, context: JobContext): Promise<SinglePoint> {
  const { system, scf } = job;
  const { atoms, electrons } = system.molecule;
  context.enter("setup");
  const otherBytes = otherBytesOf(job);
  // A job of this size will want a worker, which can start up while the integrals are planned.
  const isRoomy = job.resources.memory > 2 * otherBytes;
  if (basisSize(system.basis.shells) > 100 && isRoomy) context.pool.start(Math.min(2, job.resources.threads));
  const planned = planIntegrals(system, job.resources, otherBytes);
  context.planned(planned.plan);
  await turnEventLoop();

  // The engine comes first, so that its workers start while this thread is busy with the rest.
  const engine = new IntegralEngine(planned.engine, context.pool);
  try {
    const inBasis = (operator: Matrix) => overBasis(system.basis, operator);
    const [overlap, kinetic] = oneElectronMatrices(system.basis.shells, [OVERLAP, KINETIC]).map(inBasis);
    await turnEventLoop();
    const basis = orthonormalBasis(overlap, scf.dependenceThreshold);
    await turnEventLoop();
    const hamiltonian: Hamiltonian = {
      overlap,
      core: inBasis(await engine.attraction()).addScaled(1, kinetic),
      nuclearRepulsion: nuclearRepulsion(atoms),
      async coulombExchange(densities, tolerance) {
        const results = await engine.coulombExchange(
          densities.map((density) => overShells(system.basis, density)),
          tolerance,
        );
        return results.map(({ coulomb, exchange }) => ({ coulomb: inBasis(coulomb), exchange: inBasis(exchange) }));
      },
    };
    const run = await runScf(
      {
        ...job,
        hamiltonian,
        basis,
        electrons,

        guess: (problem) => firstTrial(job.start, system, hamiltonian, problem),
        hazards: scf.stability === "off" ? [] : geometryHazards(atoms),
        sites: sitesOf(system),
        buildCost: buildCost(planned.engine.layout.table),
      },
      context,
    );
    const { densities } = run.solution.state.ao;
    const kineticEnergy = densities.reduce((sum, density) => sum + (2 / densities.length) * density.dot(kinetic), 0);
    return { ...run, system, plan: planned.plan, kineticEnergy };
  } finally {
    engine.release();
  }
}

/** For each basis function, its atom. A function of no one atom is a site of its own. */
function sitesOf({ molecule, basis: { shells, combination } }: System): number[] {
  if (combination !== undefined) return range(combination.columns);
  return shells.flatMap((shell, index) =>
    new Array<number>(functionCount(shell)).fill(shell.atom ?? molecule.atoms.length + index),
  );
}
