/** One SCF, from the integrals to the lowest state that can be found. */
import { coefficientsOverShells } from "../basis/shell.js";
import { imaginaryPart, realPart } from "../linalg/complex.js";
import { Matrix } from "../linalg/matrix.js";
import {
  distinctSpins,
  doubledOccupied,
  occupiedOrbitals,
  type Wavefunction,
  wavefunctionOf,
} from "../properties/wavefunction.js";
import { ScfProblem } from "../scf/problem.js";
import { complexLayout, spinLayout } from "../scf/spin-layout.js";
import { findLowestState, type ScfEvent, type Solution } from "../scf/stability/lowest-state.js";
import { type Matrices, matricesOfState, orbitalsOfState } from "./matrices.js";
import { buildModel, type Model } from "./model.js";
import { type Runner, type ScfJob, TRACE_ITEMS } from "./scf-job.js";
import { type Checkpoint, firstTrial } from "./starting-guess.js";
import { statePolicy } from "./state-policy.js";
import type { System } from "./system.js";
import { solutionWarnings } from "./warnings.js";

/** What gradients and other methods start from. Its Hamiltonian stays usable for as long as the job runs. */
export interface SolvedSystem extends Pick<Model, "plan" | "hamiltonian"> {
  readonly system: System;
  readonly problem: ScfProblem;
  readonly solution: Solution;
  readonly wavefunction: Wavefunction;
  readonly checkpoint: Checkpoint;
  readonly fockBuilds: number;
  readonly exactBuilds: number;
  readonly trace?: (Matrices & { energy?: number })[];
  /** They concern this solution, and matter only if it is the one reported. */
  readonly warnings: readonly string[];
}

export async function singlePoint(job: ScfJob, runner: Runner): Promise<SolvedSystem> {
  const { system, scf, start } = job;
  runner.enter("setup");
  const { plan, hamiltonian, basis, traits, steering, startsRoughly } = await buildModel(job, runner);
  const layout = spinLayout(job.method, system.molecule.electrons);
  const problem = new ScfProblem(scf.complex ? complexLayout(layout) : layout, basis, hamiltonian);
  runner.enter("guess");
  const guess = firstTrial(start, system, problem);
  runner.enter("solver");

  const trace: NonNullable<SolvedSystem["trace"]> = [];
  const listen = (event: ScfEvent) => {
    if (event.type !== "iteration") return runner.notify(event);
    const { iteration, state } = event;
    if (scf.trace.length > 0)
      trace.push({
        ...(scf.trace.includes("energies") && { energy: state.energy }),
        ...matricesOfState(problem, state, scf.trace),
      });
    runner.saveCheckpoint(() =>
      checkpointOf(job, false, state.energy, problem.occupied(orbitalsOfState(problem, state))),
    );
    runner.notify({ type: "iteration", iteration, matrices: () => matricesOfState(problem, state, TRACE_ITEMS) });
  };
  const steeredBy = steering && { ...steering, problem: new ScfProblem(problem.layout, basis, steering.hamiltonian) };
  const solution = await findLowestState(
    problem,
    guess,
    { ...scf, startsRoughly },
    statePolicy(problem, scf, traits, start),
    listen,
    steeredBy,
  );

  const wavefunction = wavefunctionOf(job.method, problem, solution.state);
  const checkpoint = checkpointOf(
    job,
    solution.status === "converged",
    solution.state.energy,
    distinctSpins(wavefunction).map(scf.complex ? doubledOccupied : occupiedOrbitals),
  );
  runner.saveCheckpoint(() => checkpoint);
  const fockBuilds = hamiltonian.builds + (steering?.hamiltonian.builds ?? 0);
  const exactBuilds = job.fitting ? 0 : steering?.isByFit ? hamiltonian.builds : fockBuilds;
  const warnings = await solutionWarnings(job, problem, solution, wavefunction);
  return {
    system,
    plan,
    hamiltonian,
    problem,
    solution,
    wavefunction,
    checkpoint,
    fockBuilds,
    exactBuilds,
    trace: scf.trace.length > 0 ? trace : undefined,
    warnings,
  };
}

function checkpointOf(
  { system: { molecule, basis }, scf }: ScfJob,
  converged: boolean,
  energy: number,
  occupied: readonly Matrix[],
): Checkpoint {
  const part = (of: (orbitals: Matrix) => Matrix) => {
    const [alpha, beta = alpha] = occupied.map((orbitals) => coefficientsOverShells(basis, of(orbitals)));
    return [alpha, beta] as const;
  };
  const imaginary = scf.complex && part(imaginaryPart);
  return {
    atoms: molecule.atoms,
    shells: basis.shells,
    converged,
    energy,
    occupied: part(scf.complex ? realPart : (orbitals) => orbitals),
    imaginary: imaginary?.some((orbitals) => orbitals.maxAbs() > 0) ? imaginary : undefined,
  };
}
