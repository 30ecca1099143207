/** From a job to its Hamiltonian: which terms there are, and where their integrals come from. */
import { basisSize, overBasis } from "../basis/shell.js";
import { complexHamiltonian } from "../hamiltonian/complex.js";
import { constantTerm, coreTerms, linearTerm } from "../hamiltonian/core.js";
import { CorrectionTerm } from "../hamiltonian/correction.js";
import { CoulombExchangeTerm, HARTREE_FOCK } from "../hamiltonian/coulomb-exchange.js";
import { dispersionTerm } from "../hamiltonian/dispersion.js";
import { ExactIntegrals } from "../hamiltonian/exact-integrals.js";
import { FittedIntegrals } from "../hamiltonian/fitted-integrals.js";
import { Hamiltonian } from "../hamiltonian/hamiltonian.js";
import { BoundedScreening, type Screening } from "../hamiltonian/screening.js";
import type { Term } from "../hamiltonian/term.js";
import { suppliedRepulsion, type TwoElectronIntegrals } from "../hamiltonian/two-electron.js";
import { FUNCTIONALS } from "../hamiltonian/xc/functionals/index.js";
import { ExchangeCorrelationTerm } from "../hamiltonian/xc/term.js";
import type { GridLevel } from "../integrals/grid/atomic-grids.js";
import { planGrid } from "../integrals/grid/plan.js";
import { KINETIC, oneElectronMatrices, OVERLAP } from "../integrals/one-electron/matrices.js";
import { doubled } from "../linalg/complex.js";
import { Matrix } from "../linalg/matrix.js";
import { type OrthonormalBasis, orthonormalBasis } from "../linalg/orthonormal-basis.js";
import { turnEventLoop } from "../platform/event-loop.js";
import { chooseRoute, type Route } from "./integral-route.js";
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
    hamiltonian: complexHamiltonian(
      hamiltonian,
      new CoulombExchangeTerm(source, screeningOf(job, basis), HARTREE_FOCK, -1),
    ),
    basis: { ...basis, vectors: doubled(basis.vectors) },
  };
}

/** The grids, and the routes of the repulsion and of its long-range part, which share the memory. */
function planMolecule(job: ScfJob, solver: number) {
  const {
    dft,
    system: { molecule, basis },
    resources,
  } = job;
  const gridOf = (level: GridLevel) =>
    planGrid(molecule.atoms, basis.shells, level, startBackend(resources), resources.threads);
  const grid = dft && gridOf(dft.grid);
  const omega = dft && FUNCTIONALS[dft.functional].longRange?.omega;
  const roughGrid = dft && job.steering && dft.grid !== "coarse" ? gridOf("coarse") : undefined;
  const otherBytes = solver + (grid?.bytes ?? 0) + (roughGrid?.bytes ?? 0);
  const route = chooseRoute(job, otherBytes, omega ? 0.5 : 1);
  const longRange = omega ? chooseRoute(job, route.plan.memoryBytes, 1, omega) : undefined;
  const plan: Plan = {
    ...route.plan,
    threads: Math.max(route.plan.threads, grid?.layout.threads.length ?? 0),
    storedBytes: route.plan.storedBytes + (longRange?.plan.storedBytes ?? 0),
    memoryBytes: (longRange ?? route).plan.memoryBytes,
  };
  return { ...route, plan, grid, roughGrid, longRange };
}

export function planModel(job: ScfJob): Plan {
  if (job.supplied === undefined) return planMolecule(job, solverBytes(job)).plan;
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
  const { plan, engine, limits, fit, grid, roughGrid, longRange } = planMolecule(job, otherBytes);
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
  const fittedBy = (own: Route["fit"]) =>
    own && new FittedIntegrals(system.basis, own.auxiliary, own.plan, own.limits, runner.engines);
  const [functional, screening] = [job.dft && FUNCTIONALS[job.dft.functional], screeningOf(job, basis)];
  const others: Term[] = [];
  const [semilocal, roughSemilocal] = [grid, roughGrid].map(
    (own) => job.dft && own && [new ExchangeCorrelationTerm(job.dft.functional, system.basis, own, runner.engines)],
  );
  if (job.dft?.hasDispersion) others.push(dispersionTerm(job.dft.functional, system.molecule.atoms));
  if (longRange && functional?.longRange) {
    const { share, omega } = functional.longRange;
    const source =
      fittedBy(longRange.fit) ??
      new ExactIntegrals(
        system.basis,
        system.molecule.atoms,
        longRange.limits,
        runner.engines,
        longRange.engine,
        omega,
      );
    others.push(new CoulombExchangeTerm(source, screening, { withCoulomb: false, exchange: share }));
  }
  const shares = { withCoulomb: true, exchange: functional?.exchange ?? 1 };
  const on = (source: TwoElectronIntegrals, more: readonly Term[] = []) =>
    hamiltonianOf(overlap, [...core, new CoulombExchangeTerm(source, screening, shares), ...others, ...more], runner);
  const fitted = fittedBy(fit);
  const model = {
    plan,
    basis,
    traits: {
      ...traitsOfMolecule(system),
      exchange: functional && functional.exchange + (functional.longRange?.share ?? 0) / 2,
    },
  };
  if (fitted === undefined || plan.integrals === "fitted")
    return { ...model, ...inField(job, on(fitted ?? integrals, semilocal), basis, fitted ?? integrals) };
  const correction = new CorrectionTerm();
  return {
    ...model,
    hamiltonian: on(integrals, semilocal),
    steering: { hamiltonian: on(fitted, [...(roughSemilocal ?? semilocal ?? []), correction]), correction },
  };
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
