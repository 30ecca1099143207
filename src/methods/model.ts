/** From a job to the equations that its SCF solves. */
import { basisSize, overBasis } from "../basis/shell.js";
import { complexHamiltonian } from "../hamiltonian/complex.js";
import { constantTerm, linearTerm } from "../hamiltonian/core.js";
import { CorrectionTerm } from "../hamiltonian/correction.js";
import { CoulombExchangeTerm } from "../hamiltonian/coulomb-exchange.js";
import { Hamiltonian } from "../hamiltonian/hamiltonian.js";
import { BoundedScreening, type Screening } from "../hamiltonian/screening.js";
import type { Term } from "../hamiltonian/term.js";
import { suppliedRepulsion } from "../hamiltonian/two-electron.js";
import type { PairSumPlan } from "../integrals/correlation/pair-sums.js";
import { KINETIC, oneElectronMatrices, OVERLAP } from "../integrals/one-electron/matrices.js";
import { doubled } from "../linalg/complex.js";
import type { Matrix } from "../linalg/matrix.js";
import { type OrthonormalBasis, orthonormalBasis, suppliedOrthonormalBasis } from "../linalg/orthonormal-basis.js";
import { turnEventLoop } from "../platform/event-loop.js";
import { ScfProblem } from "../scf/problem.js";
import type { ShortCut } from "../scf/short-cuts/short-cut.js";
import { complexLayout, spinLayout } from "../scf/spin-layout.js";
import { planMolecule, planSupplied } from "./model-plan.js";
import { DEFAULT_ENERGY_THRESHOLD, type Runner, type ScfJob, type SuppliedIntegrals } from "./scf-job.js";
import { solverBytes } from "./solver-memory.js";
import { type SystemTraits, traitsOfMolecule, traitsOfTensor } from "./state-policy.js";
import type { Plan } from "./system.js";
import type { BuildContext, BuiltTerm } from "./terms/definition.js";
import { SUPPLIED_CORE_PART } from "./terms/energy-parts.js";
import { exactIntegralsOn } from "./terms/repulsion.js";

/** A job at one geometry, made ready for the SCF. */
export interface Model {
  readonly plan: Plan;
  readonly problem: ScfProblem;
  readonly shortCut?: ShortCut;
  readonly traits: SystemTraits;
  /** The plan of the MP2 step that follows the SCF. */
  readonly correlation?: PairSumPlan;
}

export function buildModel(job: ScfJob, runner: Runner): Model | Promise<Model> {
  return job.supplied ? suppliedModel(job, job.supplied, runner) : molecularModel(job, runner);
}

/** A job with more functions than this will want a worker, which can start up while the integrals are planned. */
const EARLY_WORKER_SIZE = 100;

async function molecularModel(job: ScfJob, runner: Runner): Promise<Model> {
  const { system, resources } = job;
  const { engines } = runner;
  const { shells } = system.basis;
  engines.releaseAll();
  if (basisSize(shells) > EARLY_WORKER_SIZE && resources.memory > 2 * solverBytes(job))
    engines.pool.start(Math.min(2, resources.threads));
  const { summary, terms, routes, shortCut: kind, correlation } = planMolecule(job);
  runner.planned(summary);
  await turnEventLoop();

  const exact = exactIntegralsOn(routes.whole, system, engines);
  // The engine comes first, so that its workers start while this thread is busy with the rest.
  exact.engine();
  const [overlap, kinetic] = oneElectronMatrices(shells, [OVERLAP, KINETIC]).map((matrix) =>
    overBasis(system.basis, matrix),
  );
  await turnEventLoop();
  const basis = orthonormalBasisOf(job, overlap, runner);
  await turnEventLoop();

  const context: BuildContext = { engines, routes, exact, kinetic, screening: screeningOf(job, basis), shortCut: kind };
  const built: BuiltTerm[] = [];
  for (const planned of terms) built.push(await planned.build(context));
  const problemOf = (list: readonly Term[]) => scfProblemOf(job, timedHamiltonian(overlap, list, runner), basis);

  const problem = problemOf(built.map(({ term }) => term));
  const model: Model = { plan: summary, problem, traits: traitsOfMolecule(job), correlation };
  if (kind === undefined) return model;
  const correction = new CorrectionTerm();
  const standIn = problemOf([...built.map(({ term, standIn }) => standIn ?? term), correction]);
  return { ...model, shortCut: { kind, standIn, correction } };
}

function suppliedModel(job: ScfJob, supplied: SuppliedIntegrals, runner: Runner): Model {
  const { overlap, core, repulsion, constant } = supplied;
  const plan = planSupplied(job, supplied);
  runner.planned(plan);
  const basis = orthonormalBasisOf(job, overlap, runner);
  const terms = [
    constantTerm("nuclear", constant),
    linearTerm(SUPPLIED_CORE_PART, core),
    new CoulombExchangeTerm(suppliedRepulsion(repulsion, runner.signal), screeningOf(job, basis)),
  ];
  const problem = scfProblemOf(job, timedHamiltonian(overlap, terms, runner), basis);
  return { plan, problem, traits: traitsOfTensor(repulsion) };
}

function orthonormalBasisOf(job: ScfJob, overlap: Matrix, { orthogonalizer }: Runner): OrthonormalBasis {
  if (orthogonalizer === undefined) return orthonormalBasis(overlap, job.scf.dependenceThreshold);
  const vectors = typeof orthogonalizer === "function" ? orthogonalizer(overlap.clone()) : orthogonalizer;
  return suppliedOrthonormalBasis(overlap, vectors);
}

/** Complex orbitals run through the same SCF as real ones, on matrices of twice the size. */
function scfProblemOf(job: ScfJob, hamiltonian: Hamiltonian, basis: OrthonormalBasis): ScfProblem {
  const layout = spinLayout(job.reference, job.system.molecule.electrons);
  if (!job.scf.complex) return new ScfProblem(layout, basis, hamiltonian);
  const doubledBasis = { ...basis, vectors: doubled(basis.vectors) };
  return new ScfProblem(complexLayout(layout), doubledBasis, complexHamiltonian(hamiltonian));
}

function timedHamiltonian(overlap: Matrix, terms: readonly Term[], runner: Runner): Hamiltonian {
  return new Hamiltonian(overlap, terms, async (build) => {
    const phaseBefore = runner.enter("fockBuilds");
    const value = await build();
    runner.enter(phaseBefore);
    return value;
  });
}

function screeningOf({ system, scf: { threshold } }: ScfJob, basis: OrthonormalBasis): Screening {
  const { alpha, beta } = system.molecule.electrons;
  return new BoundedScreening(basis, Math.max(alpha, beta), threshold === "off" ? DEFAULT_ENERGY_THRESHOLD : threshold);
}
