/** From a job to its Hamiltonian: which terms there are, and where their integrals come from. */
import { basisSize, overBasis } from "../basis/shell.js";
import { complexHamiltonian } from "../hamiltonian/complex.js";
import { constantTerm, coreTerms, linearTerm } from "../hamiltonian/core.js";
import { CorrectionTerm } from "../hamiltonian/correction.js";
import { CoulombExchangeTerm } from "../hamiltonian/coulomb-exchange.js";
import { ExactIntegrals } from "../hamiltonian/exact-integrals.js";
import { FittedIntegrals } from "../hamiltonian/fitted-integrals.js";
import { Hamiltonian } from "../hamiltonian/hamiltonian.js";
import { BoundedScreening, type Screening } from "../hamiltonian/screening.js";
import type { Term } from "../hamiltonian/term.js";
import { suppliedRepulsion, type TwoElectronIntegrals } from "../hamiltonian/two-electron.js";
import { KINETIC, oneElectronMatrices, OVERLAP } from "../integrals/one-electron/matrices.js";
import { doubled } from "../linalg/complex.js";
import { Matrix } from "../linalg/matrix.js";
import { type OrthonormalBasis, orthonormalBasis } from "../linalg/orthonormal-basis.js";
import { turnEventLoop } from "../platform/event-loop.js";
import { chooseRoute } from "./integral-route.js";
import type { Runner, ScfJob, SuppliedIntegrals } from "./scf-job.js";
import { type SystemTraits, traitsOfMolecule, traitsOfTensor } from "./state-policy.js";
import {
  bytesBesideEngine,
  describeBackend,
  type Plan,
  refuseIfHopeless,
  requireMemory,
  startBackend,
} from "./system.js";

export interface Model {
  readonly plan: Plan;
  readonly hamiltonian: Hamiltonian;
  /** A cheap likeness of it, and the term of that which brings it into line. */
  readonly steering?: { readonly hamiltonian: Hamiltonian; readonly correction: CorrectionTerm };
  readonly basis: OrthonormalBasis;
  readonly traits: SystemTraits;
}

/** The memory that a job takes beside its integrals. */
function solverBytes({ method, scf, system, supplied, resources }: ScfJob): number {
  const size = supplied?.core.rows ?? basisSize(system.basis.shells);
  // The most square matrices that are alive, or not yet collected, at one time.
  const history = 1.5 * Math.max(...scf.stages.map(({ historySize }) => historySize));
  const bytes = bytesBesideEngine(scf.complex ? 2 * size : size, 15 + (method === "rhf" ? 1 : 2) * (history + 30));
  refuseIfHopeless(size, bytes, resources);
  return bytes;
}

/** The Hamiltonian and the orthonormal basis for real orbitals, or doubled for complex ones. */
function inField(job: ScfJob, hamiltonian: Hamiltonian, basis: OrthonormalBasis, source: TwoElectronIntegrals) {
  if (!job.scf.complex) return { hamiltonian, basis };
  return {
    hamiltonian: complexHamiltonian(hamiltonian, new CoulombExchangeTerm(source, screeningOf(job, basis), 1, -1)),
    basis: { ...basis, vectors: doubled(basis.vectors) },
  };
}

export function planModel(job: ScfJob): Plan {
  if (job.supplied === undefined) return chooseRoute(job, solverBytes(job)).plan;
  const storedBytes = 8 * job.supplied.repulsion.length;
  const memoryBytes = solverBytes(job) + storedBytes;
  requireMemory(job.supplied.core.rows, memoryBytes, job.resources);
  return { ...describeBackend(startBackend(job.resources)), threads: 1, integrals: "stored", storedBytes, memoryBytes };
}

export function buildModel(job: ScfJob, runner: Runner): Model | Promise<Model> {
  return job.supplied ? suppliedModel(job, job.supplied, runner) : molecularModel(job, runner);
}

function hamiltonianOf(overlap: Matrix, terms: readonly Term[], runner: Runner): Hamiltonian {
  return new Hamiltonian(overlap, terms, async (build) => {
    const phase = runner.enter("fockBuilds");
    const value = await build();
    runner.enter(phase);
    return value;
  });
}

function screeningOf({ system, scf: { threshold } }: ScfJob, basis: OrthonormalBasis): Screening {
  const { alpha, beta } = system.molecule.electrons;
  return new BoundedScreening(basis, Math.max(alpha, beta), threshold === "off" ? 1e-9 : threshold);
}

/** A job of more functions will want a worker, which can start up while the integrals are planned. */
const EARLY_WORKER_SIZE = 100;

async function molecularModel(job: ScfJob, runner: Runner): Promise<Model> {
  const { system, resources } = job;
  const { shells } = system.basis;
  const otherBytes = solverBytes(job);
  runner.engines.vacate();
  if (basisSize(shells) > EARLY_WORKER_SIZE && resources.memory > 2 * otherBytes)
    runner.engines.pool.start(Math.min(2, resources.threads));
  const { plan, engine, limits, fit } = chooseRoute(job, otherBytes);
  runner.planned(plan);
  await turnEventLoop();

  const integrals = new ExactIntegrals(system.basis, system.molecule.atoms, limits, runner.engines, engine);
  // The engine comes first, so that its workers start while this thread is busy with the rest.
  integrals.engine();
  const [overlap, kinetic] = oneElectronMatrices(shells, [OVERLAP, KINETIC]).map((matrix) =>
    overBasis(system.basis, matrix),
  );
  await turnEventLoop();
  const basis = orthonormalBasis(overlap, job.scf.dependenceThreshold);
  await turnEventLoop();
  const core = await coreTerms(integrals, kinetic);
  const on = (source: TwoElectronIntegrals, ...more: Term[]) =>
    hamiltonianOf(overlap, [...core, new CoulombExchangeTerm(source, screeningOf(job, basis)), ...more], runner);
  const fitted = fit && new FittedIntegrals(system.basis, fit.auxiliary, fit.plan, fit.limits, runner.engines);
  const model = { plan, basis, traits: traitsOfMolecule(system) };
  if (fitted === undefined || plan.integrals === "fitted")
    return { ...model, ...inField(job, on(fitted ?? integrals), basis, fitted ?? integrals) };
  const correction = new CorrectionTerm();
  return { ...model, hamiltonian: on(integrals), steering: { hamiltonian: on(fitted, correction), correction } };
}

function suppliedModel(job: ScfJob, { overlap, core, repulsion, constant }: SuppliedIntegrals, runner: Runner): Model {
  const plan = planModel(job);
  runner.planned(plan);
  const basis = orthonormalBasis(overlap, job.scf.dependenceThreshold);
  const source = suppliedRepulsion(repulsion, runner.signal);
  const terms = [
    constantTerm("nuclear", constant),
    linearTerm("core", core),
    new CoulombExchangeTerm(source, screeningOf(job, basis)),
  ];
  return {
    plan,
    ...inField(job, hamiltonianOf(overlap, terms, runner), basis, source),
    traits: traitsOfTensor(repulsion),
  };
}
