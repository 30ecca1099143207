/** An SCF on any Hamiltonian, with what a job adds to it: events, trace, checkpoint and warnings. */
import { coefficientsOverShells } from "../basis/shell.js";
import type { Checkpoint } from "../formats/checkpoint.js";
import type { Hamiltonian } from "../hamiltonian/hamiltonian.js";
import { Screening } from "../hamiltonian/screening.js";
import type { Matrix } from "../linalg/matrix.js";
import type { OrthonormalBasis } from "../linalg/orthonormal-basis.js";
import { multiply } from "../linalg/product.js";
import type { Start } from "../methods/starting-guess.js";
import type { System } from "../methods/system.js";
import type { ElectronCounts } from "../molecule/molecule.js";
import { idealSpinSquared, spinSquared } from "../properties/spin.js";
import { isTripletPlausible } from "../properties/triplet.js";
import { occupiedOrbitals, type Wavefunction, wavefunctionOf } from "../properties/wavefunction.js";
import { FockBuilder } from "../scf/fock-builder.js";
import { ScfProblem, type State, type Trial } from "../scf/problem.js";
import { type Method, spinLayout } from "../scf/spin-layout.js";
import { type Solution, solve } from "../scf/stability/lowest-state.js";
import type { JobContext } from "./context.js";
import type { ScfChoices, TraceItem } from "./resolve/scf-settings.js";
import type { BySpin, Matrices, Rows, ScfReport } from "./result/result.js";

export interface ScfJob {
  readonly hamiltonian: Hamiltonian;
  readonly basis: OrthonormalBasis;
  readonly method: Method;
  readonly electrons: ElectronCounts;
  readonly scf: ScfChoices;
  readonly start: Start;
  readonly guess: (problem: ScfProblem) => Promise<Trial>;
  readonly system: System;
  /** Whether the multiplicity is the default, and not the user's choice. */
  readonly isSpinAssumed: boolean;
  readonly hazards: readonly string[];
  readonly buildCost: number;
  readonly sites: readonly number[];
}

export interface ScfRun {
  readonly solution: Solution;
  readonly wavefunction: Wavefunction;
  readonly checkpoint: Checkpoint;
  readonly nuclearRepulsion: number;
  readonly fockBuilds: number;

  readonly trace?: ScfReport["trace"];
  /** They concern this solution, and matter only if it is the one reported. */
  readonly warnings: readonly string[];
}

const energyThresholdOf = ({ threshold }: ScfChoices): number => (threshold === "off" ? 1e-9 : threshold);

/** The most square matrices that are alive, or not yet collected, at one time. */
export function matricesNeeded({ method, scf }: Pick<ScfJob, "method" | "scf">): number {
  const history = 1.5 * Math.max(...scf.stages.map(({ historySize }) => historySize));
  return 15 + (method === "rhf" ? 1 : 2) * (history + 30);
}

export async function runScf(job: ScfJob, context: JobContext): Promise<ScfRun> {
  const { hamiltonian, basis, scf, start } = job;
  const timed: Hamiltonian = {
    ...hamiltonian,
    async coulombExchange(densities, tolerance) {
      const phase = context.enter("fockBuilds");
      const results = await hamiltonian.coulombExchange(densities, tolerance);
      context.enter(phase);
      return results;
    },
  };
  const builder = new FockBuilder(
    timed,
    new Screening(basis, Math.max(job.electrons.alpha, job.electrons.beta), energyThresholdOf(scf)),
  );
  const problem = new ScfProblem(spinLayout(job.method, job.electrons), basis, builder);
  context.enter("guess");
  const guess = await job.guess(problem);

  context.enter("solver");
  const trace: NonNullable<ScfReport["trace"]> = [];
  const doubts = {
    sad: [],
    previous: [],
    orthogonalized: [],
    core: ["a poor guess"],
    gwh: ["a poor guess"],
    coefficients: ["given orbitals"],
    checkpoint: ["given orbitals"],
  }[start.kind];
  const checkpointOf = (converged: boolean, energy: number, occupied: readonly Matrix[]): Checkpoint => {
    const { molecule, basis: own } = job.system;
    const [alpha, beta = alpha] = occupied.map((orbitals) => coefficientsOverShells(own, orbitals));
    return { atoms: molecule.atoms, shells: own.shells, converged, energy, occupied: [alpha, beta] };
  };
  const solution = await solve(problem, guess, scf, { ...job, doubts, overlap: hamiltonian.overlap }, (event) => {
    if (event.type !== "iteration") return context.notify(event);
    const { iteration, state } = event;
    if (scf.trace.length > 0) {
      trace.push({
        ...(scf.trace.includes("energies") && { energy: state.energy }),
        ...matricesOf(problem, state, scf.trace),
      });
    }
    context.saveCheckpoint(() => checkpointOf(false, state.energy, problem.occupied(orbitalsOf(problem, state))));
    context.notify({
      type: "iteration",
      iteration,
      matrices: () => matricesOf(problem, state, ["coefficients", "densities", "focks"]),
    });
  });

  const wavefunction = wavefunctionOf(job.method, hamiltonian, problem, solution.state);
  const occupied = [...new Set([wavefunction.alpha, wavefunction.beta])].map(occupiedOrbitals);
  const checkpoint = checkpointOf(solution.status === "converged", solution.state.energy, occupied);
  context.saveCheckpoint(() => checkpoint);
  const warnings = warningsOf(job, solution, wavefunction);
  const isDefaultSinglet = job.isSpinAssumed && job.electrons.alpha === job.electrons.beta;
  if (
    isDefaultSinglet &&
    (solution.lowerUhfExists || job.method === "uhf") &&
    (await isTripletPlausible(wavefunction, timed))
  ) {
    warnings.push(
      "no multiplicity was given, and the singlet is unstable: the ground state may be a triplet, which --multiplicity 3 gives",
    );
  }
  return {
    solution,
    wavefunction,
    checkpoint,
    nuclearRepulsion: hamiltonian.nuclearRepulsion,
    fockBuilds: builder.builds,

    trace: scf.trace.length > 0 ? trace : undefined,
    warnings,
  };
}

/** Over the basis functions. A density that is no determinant's gets the orbitals of its Fock matrix. */
function orbitalsOf(problem: ScfProblem, state: State): Matrix[] {
  return (state.orbitals ?? problem.step(state).orbitals ?? []).map((orbitals) =>
    multiply(problem.basis.vectors, orbitals),
  );
}

export function bySpin([alpha, beta]: readonly Matrix[]): BySpin<Rows> {
  return { alpha: alpha.toRows(), ...(beta !== undefined && beta !== alpha && { beta: beta.toRows() }) };
}

function matricesOf(problem: ScfProblem, state: State, wanted: readonly TraceItem[]): Matrices {
  return {
    ...(wanted.includes("coefficients") && { coefficients: bySpin(orbitalsOf(problem, state)) }),
    ...(wanted.includes("densities") && { densities: bySpin(state.ao.densities) }),
    ...(wanted.includes("focks") && { focks: bySpin(state.ao.focks) }),
  };
}

/** The customary limit of a tenth of S(S + 1), with a floor that lets a singlet be judged too. */
const isContaminated = (actual: number, ideal: number) => actual - ideal > Math.max(0.1 * ideal, 0.075);

function warningsOf({ basis, scf }: ScfJob, solution: Solution, wavefunction: Wavefunction): string[] {
  const warnings: string[] = [];
  if (basis.dropped > 0) {
    const count = `${basis.dropped} near-dependent combination${basis.dropped > 1 ? "s" : ""}`;
    warnings.push(`projected out ${count} of basis functions (overlap eigenvalue below ${scf.dependenceThreshold})`);
  }
  for (const { trouble, mixer, iteration } of solution.troubles) {
    const state = trouble === "stalled" ? "has stalled" : `is ${trouble}`;
    warnings.push(`the energy ${state} under the ${mixer} mixer, at iteration ${iteration}`);
  }
  if (solution.status === "not-converged") {
    warnings.push(
      `the SCF did not converge in ${solution.iterations.length} iterations; the energy is not a Hartree-Fock energy`,
    );
  }
  if (solution.stability === "unstable") {
    warnings.push("the solution is unstable: it is a saddle point, and stability follow would find a lower one");
  }
  if (solution.stability === "not-checked" && solution.curvature !== undefined) {
    warnings.push("the stability check found no instability, but did not converge");
  }
  if (solution.lowerUhfExists)
    warnings.push("a lower UHF solution exists, which breaks spin symmetry; method uhf finds it");
  const [actual, ideal] = [spinSquared(wavefunction), idealSpinSquared(wavefunction)];
  if (isContaminated(actual, ideal)) {
    warnings.push(`heavy spin contamination: <S^2> is ${actual.toFixed(4)}, and ${ideal} for a pure state`);
  }
  return warnings;
}
