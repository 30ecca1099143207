/** One calculation at one geometry: from the integrals to the lowest SCF state that can be found, and its correlation energy. */
import { coefficientsOverShells } from "../basis/shell.js";
import { imaginaryPart, realPart } from "../linalg/complex.js";
import type { Matrix } from "../linalg/matrix.js";
import { maxAbs } from "../linalg/vector.js";
import { distance } from "../molecule/molecule.js";
import {
  distinctSpins,
  doubledOccupied,
  occupiedOrbitals,
  type Wavefunction,
  wavefunctionOf,
} from "../properties/wavefunction.js";
import type { ScfProblem, Trial } from "../scf/problem.js";
import { countBuilds, type ShortCut, steeringOf } from "../scf/short-cuts/short-cut.js";
import { findLowestState, type ScfEvent, type Solution } from "../scf/stability/lowest-state.js";
import { type Mp2Energies, mp2Energies } from "./correlation/mp2.js";
import { type Invariances, invariancesOf } from "./invariances.js";
import { matricesOfState, orbitalsOfState, TRACE_ITEMS, type TraceEntry, traceEntryOf } from "./matrices.js";
import { buildModel, type Model } from "./model.js";
import type { Runner, ScfJob } from "./scf-job.js";
import { type Checkpoint, firstTrial } from "./starting-guess.js";
import { statePolicy, traitsOfMolecule } from "./state-policy.js";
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
  runner.enter("setup");
  const model = await buildModel(job, runner);
  runner.enter("guess");
  if (job.start.kind === "previous") inheritCorrection(model, job.system, job.start.checkpoint);
  return solve(job, model, firstTrial(job.start, job.system, model.problem), runner);
}

/** Solves a molecule's SCF again from its solution, with the checks that a job asks for. The integrals are not set up anew. */
export function solveAgain(job: ScfJob, earlier: SolvedSystem, runner: Runner): Promise<SolvedSystem> {
  const { plan, problem, shortCut, solution } = earlier;
  const model = { plan, problem, shortCut, traits: traitsOfMolecule(job) };
  inheritCorrection(model, job.system, earlier.checkpoint);
  return solve(job, model, solution.state, runner);
}

/** Lets steering start with the correction of the point before, if that has matrices of the same shape. */
function inheritCorrection(
  { problem, shortCut }: Model,
  { molecule }: System,
  { correction, atoms }: Checkpoint,
): void {
  const steering = steeringOf(shortCut);
  if (steering === undefined || correction === undefined) return;
  const { potentials } = correction;
  const fits =
    potentials.length === problem.layout.spins.length && potentials[0].rows === problem.hamiltonian.overlap.rows;
  if (!fits) return;
  const moves = molecule.atoms.map(({ position }, k) => distance(position, atoms[k].position));
  steering.correction.inherit(correction, maxAbs(moves));
}

async function solve(job: ScfJob, model: Model, guess: Trial, runner: Runner): Promise<SolvedSystem> {
  const { system, scf, start } = job;
  const { plan, problem, shortCut, traits, correlation } = model;
  const buildsBefore = countBuilds(problem, shortCut);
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
  const checkpoint: Checkpoint = {
    ...checkpointOf(job, occupied, solution.state.energy, solution.status === "converged"),
    correction: plan.frugalHistory === undefined ? shortCut?.correction.value : undefined,
  };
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
    fockBuilds: builds.all - buildsBefore.all,
    exactBuilds: job.fitting ? 0 : builds.withoutFit - buildsBefore.withoutFit,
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
