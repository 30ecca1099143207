/** One calculation at one geometry: from the integrals to the lowest SCF state that can be found, and its correlation energy. */
import { coefficientsOverShells } from "../basis/shell.js";
import { imaginaryPart, realPart } from "../linalg/complex.js";
import type { Matrix } from "../linalg/matrix.js";
import {
  distinctSpins,
  doubledOccupied,
  occupiedOrbitals,
  type Wavefunction,
  wavefunctionOf,
} from "../properties/wavefunction.js";
import type { ScfProblem } from "../scf/problem.js";
import { countBuilds, type ShortCut } from "../scf/short-cuts/short-cut.js";
import { findLowestState, type ScfEvent, type Solution } from "../scf/stability/lowest-state.js";
import { type Mp2Energies, mp2Energies } from "./correlation/mp2.js";
import { type Invariances, invariancesOf } from "./invariances.js";
import { matricesOfState, orbitalsOfState, TRACE_ITEMS, type TraceEntry, traceEntryOf } from "./matrices.js";
import { buildModel } from "./model.js";
import type { Runner, ScfJob } from "./scf-job.js";
import { type Checkpoint, firstTrial } from "./starting-guess.js";
import { statePolicy } from "./state-policy.js";
import type { Plan, System } from "./system.js";
import { solutionWarnings } from "./warnings.js";

/** What gradients, responses and results start from. Its Hamiltonian stays usable for as long as the job runs. */
export interface SolvedSystem {
  readonly system: System;
  readonly plan: Plan;
  /** The energy of the method that was asked for: that of the SCF, plus the correlation if the method has any. */
  readonly energy: number;
  readonly mp2?: Mp2Energies;
  readonly invariances: Invariances;
  readonly problem: ScfProblem;
  readonly shortCut?: ShortCut;
  readonly solution: Solution;
  readonly wavefunction: Wavefunction;
  readonly checkpoint: Checkpoint;
  readonly fockBuilds: number;
  readonly exactBuilds: number;
  readonly trace?: TraceEntry[];
  /** These warnings concern this solution, and matter only if it is the one that is reported. */
  readonly warnings: readonly string[];
}

export async function singlePoint(job: ScfJob, runner: Runner): Promise<SolvedSystem> {
  const { system, scf, start } = job;
  runner.enter("setup");
  const { plan, problem, shortCut, traits, correlation } = await buildModel(job, runner);
  runner.enter("guess");
  const guess = firstTrial(start, system, problem);

  runner.enter("solver");
  const trace: TraceEntry[] = [];
  const solution = await findLowestState(problem, guess, {
    settings: { ...scf, frugalHistory: plan.frugalHistory },
    policy: statePolicy(problem, scf, traits, start),
    notify: listenerFor(job, problem, runner, trace),
    shortCut,
  });
  const wavefunction = wavefunctionOf(job.reference, problem, solution.state);
  const occupied = distinctSpins(wavefunction).map(scf.complex ? doubledOccupied : occupiedOrbitals);
  const checkpoint = checkpointOf(job, occupied, solution.state.energy, solution.status === "converged");
  runner.saveCheckpoint(() => checkpoint);

  const builds = countBuilds(problem, shortCut);
  const solved: SolvedSystem = {
    system,
    plan,
    energy: solution.state.energy,
    invariances: invariancesOf(job),
    problem,
    shortCut,
    solution,
    wavefunction,
    checkpoint,
    fockBuilds: builds.all,
    exactBuilds: job.fitting ? 0 : builds.withoutFit,
    trace: scf.trace.length > 0 ? trace : undefined,
    warnings: await solutionWarnings(job, problem, solution, wavefunction),
  };
  if (job.mp2 === undefined || correlation === undefined) return solved;
  const mp2 = await mp2Energies({ system, wavefunction, energy: solved.energy }, job.mp2, correlation, runner);
  return { ...solved, energy: solved.energy + mp2.correlation, mp2 };
}

/** Passes the SCF's events on to the runner. At each iteration it also adds to the trace and offers a checkpoint. */
function listenerFor(job: ScfJob, problem: ScfProblem, runner: Runner, trace: TraceEntry[]) {
  return (event: ScfEvent): void => {
    if (event.type !== "iteration") {
      runner.notify(event);
      return;
    }
    const { iteration, state } = event;
    if (job.scf.trace.length > 0) trace.push(traceEntryOf(problem, state, job.scf.trace));
    runner.saveCheckpoint(() =>
      checkpointOf(job, problem.occupied(orbitalsOfState(problem, state)), state.energy, false),
    );
    runner.notify({ type: "iteration", iteration, matrices: () => matricesOfState(problem, state, TRACE_ITEMS) });
  };
}

function checkpointOf(job: ScfJob, occupied: readonly Matrix[], energy: number, converged: boolean): Checkpoint {
  const { molecule, basis } = job.system;
  const overShells = (spins: readonly Matrix[]) => {
    const [alpha, beta = alpha] = spins.map((orbitals) => coefficientsOverShells(basis, orbitals));
    return [alpha, beta] as const;
  };
  const imaginary = job.scf.complex && overShells(occupied.map(imaginaryPart));
  return {
    atoms: molecule.atoms,
    shells: basis.shells,
    converged,
    energy,
    occupied: overShells(job.scf.complex ? occupied.map(realPart) : occupied),
    imaginary: imaginary?.some((orbitals) => orbitals.maxAbs() > 0) ? imaginary : undefined,
  };
}
