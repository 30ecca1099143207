/**
 * The analytic second derivatives of an SCF's energy, by the nuclear coordinates x and a uniform field F:
 *
 *     d²E/dx·dy = ∂²E/∂x∂y at fixed D − tr(W·∂²S/∂x∂y) + R_xy
 *
 * The terms give the first part, and W is as in ../gradient.ts. R is the response of the orbitals, from
 * scf/coupled/coupled-perturbed.ts. The mixed derivatives are those of the dipole, and those by F twice are the
 * polarisability. Pople, Krishnan, Schlegel and Binkley, Int. J. Quantum Chem. Symp. 13, 225 (1979).
 */
import { cartesianPowers } from "../../basis/angular.js";
import type { Hamiltonian } from "../../hamiltonian/hamiltonian.js";
import { densityOf, overSpins, type Term } from "../../hamiltonian/term.js";
import { derivativesOfOperator } from "../../integrals/hessian/one-electron.js";
import type { SecondDerivatives } from "../../integrals/hessian/second-derivatives.js";
import { moment, oneElectronMatrices, OVERLAP } from "../../integrals/one-electron/matrices.js";
import { Matrix, scaledColumns } from "../../linalg/matrix.js";
import { expand, multiply, project } from "../../linalg/product.js";
import { range } from "../../linalg/vector.js";
import { nuclearCharge } from "../../molecule/molecule.js";
import type { Operation } from "../../molecule/symmetry.js";
import { distinctSpins, occupiedOrbitals, type SpinOrbitals, totalDensity } from "../../properties/wavefunction.js";
import { solveCoupledPerturbed } from "../../scf/coupled/coupled-perturbed.js";
import { couplingOfTerms, OrbitalPairs } from "../../scf/coupled/orbital-pairs.js";
import { buildModel, type Model } from "../model.js";
import type { Runner } from "../scf-job.js";
import type { SolvedSystem } from "../single-point.js";
import { termsOf } from "../terms/index.js";
import { LONG_RANGE_EXCHANGE, REPULSION } from "../terms/repulsion.js";
import { fittedCouplings } from "./orbital-fit.js";
import type { HessianPlan } from "./plan.js";
import { addSecondDerivativesByDifferences, hessianOfGeometricTerm } from "./term-differences.js";

/** In atomic units. */
export interface AnalyticDerivatives {
  readonly hessian: Matrix;
  /** A row for each component of the dipole. */
  readonly dipoleDerivatives: Matrix;
  readonly polarizability: Matrix;
}

/** The share of the work that is done when the terms have been differentiated. */
const TERMS_SHARE = 0.4;
const DIPOLE_OPERATORS = cartesianPowers(1).map(moment);

export interface HessianRequest {
  readonly plan: HessianPlan;
  /** The point group of the nuclei, the electronic state and the surroundings. */
  readonly operations: readonly Operation[];
  readonly runner: Runner;
  /** Hears what fraction of the work is done. */
  readonly onProgress: (fraction: number) => void;
}

/** It throws a `ResponseError` if the response does not converge. */
export async function analyticDerivativesOf(
  solved: SolvedSystem,
  request: HessianRequest,
): Promise<AnalyticDerivatives> {
  const { plan, runner, onProgress } = request;
  const spins = distinctSpins(solved.wavefunction);
  const pairs = new OrbitalPairs(
    spins.map((spin) => ({ orbitals: spin.coefficients, occupied: occupiedOrbitals(spin) })),
  );
  const model = await buildModel(plan.job, runner);
  const size = 3 * solved.system.molecule.atoms.length;
  const drives = new Matrix(pairs.dimension, size + 3);
  const amplitudes = new Matrix(pairs.dimension, size + 3);

  const hessian = await differentiateTerms(request, model, pairs, drives);
  addOverlapDerivatives(solved, spins, pairs, { hessian, drives, amplitudes });
  for (const [axis, operator] of oneElectronMatrices(solved.system.basis.shells, DIPOLE_OPERATORS).entries()) {
    for (const [spin, { orbitals, occupied }] of pairs.spins.entries())
      pairs.blockOf(drives, size + axis, spin).copyFrom(project(orbitals, operator, occupied));
  }

  const response = await solveCoupledPerturbed({
    pairs,
    energies: spins.map(({ energies }) => energies),
    drives,
    amplitudes,
    ...(await couplingsOf(plan, model, pairs, runner)),
    batchSize: plan.solverBatch,
    onProgress: (fraction) => onProgress(TERMS_SHARE + (1 - TERMS_SHARE) * fraction),
  });
  // A field adds −μ·F to the energy.
  return {
    hessian: hessian.addScaled(1, response.block(0, 0, size, size)),
    dipoleDerivatives: dipoleDerivativesAtFixedDensity(solved).addScaled(-1, response.block(size, 0, 3, size)),
    polarizability: response.block(size, size, 3, 3).clone().scale(-1),
  };
}

/** Returns ∂²E/∂x∂y at fixed density, and writes the Fock matrices' derivatives into the first columns of `drives`. */
async function differentiateTerms(
  { plan: { job }, operations, runner, onProgress }: HessianRequest,
  { problem }: Model,
  pairs: OrbitalPairs,
  drives: Matrix,
): Promise<Matrix> {
  const size = 3 * job.system.molecule.atoms.length;
  const densities = pairs.spins.map(({ occupied }) => densityOf(occupied));
  const sum: SecondDerivatives = {
    hessian: new Matrix(size, size),
    potentials: range(size).map(() => pairs.spins.map(({ occupied }) => new Matrix(occupied.rows, occupied.columns))),
  };
  const definitions = termsOf(job);
  for (const [k, term] of problem.hamiltonian.terms.entries()) {
    if (term.addSecondDerivatives !== undefined) {
      await term.addSecondDerivatives(densities, sum);
    } else if (term.operator === undefined && term.respond === undefined) {
      sum.hessian.addScaled(1, await hessianOfGeometricTerm(definitions[k], job, operations, runner));
    } else {
      await addSecondDerivativesByDifferences(definitions[k], job, densities, sum, runner);
    }
    onProgress((TERMS_SHARE * (k + 1)) / definitions.length);
  }
  for (const [x, potentials] of sum.potentials.entries()) {
    for (const [spin, { orbitals }] of pairs.spins.entries())
      multiply(orbitals, potentials[spin], { transposeA: true, into: pairs.blockOf(drives, x, spin) });
  }
  return sum.hessian;
}

/** Adds what keeps the orbitals orthonormal: −W·Sˣʸ to the Hessian, −ε·Sˣ to the drives, and −½·Sˣ to the amplitudes. */
function addOverlapDerivatives(
  { system }: SolvedSystem,
  spins: readonly SpinOrbitals[],
  pairs: OrbitalPairs,
  { hessian, drives, amplitudes }: Record<"hessian" | "drives" | "amplitudes", Matrix>,
): void {
  const overlap = derivativesOfOperator(system.basis.shells, OVERLAP);
  overlap.addHessian(overSpins(spins.map(({ density, fock }) => expand(density, fock))).scale(-1), hessian);
  for (const [spin, { orbitals, occupied }] of pairs.spins.entries()) {
    overlap.forEachProduct(occupied, (x, product) => {
      const overOrbitals = multiply(orbitals, product, { transposeA: true });
      pairs.blockOf(drives, x, spin).addScaled(
        -1,
        scaledColumns(overOrbitals, (i) => spins[spin].energies[i]),
      );
      const fixed = pairs.blockOf(amplitudes, x, spin).rowRange(0, occupied.columns);
      fixed.addScaled(-0.5, overOrbitals.rowRange(0, occupied.columns));
    });
  }
}

function dipoleDerivativesAtFixedDensity({ system, wavefunction }: SolvedSystem): Matrix {
  const { atoms } = system.molecule;
  const negativeDensity = totalDensity(wavefunction).scale(-1);
  const byComponent = new Matrix(3 * atoms.length, 3);
  for (const [axis, operator] of DIPOLE_OPERATORS.entries()) {
    for (const [k, atom] of atoms.entries()) byComponent.set(3 * k + axis, axis, nuclearCharge(atom));
    derivativesOfOperator(system.basis.shells, operator).addGradient(negativeDensity, byComponent.column(axis));
  }
  return byComponent.transposed();
}

/** The true coupling and its stand-in. Where there are fits over the orbitals, they take the repulsion's place. */
async function couplingsOf(plan: HessianPlan, { problem, shortCut }: Model, pairs: OrbitalPairs, runner: Runner) {
  const { job, fits, panelShare, densityBatch } = plan;
  const { hamiltonian } = problem;
  const standIn = shortCut?.standIn.hamiltonian ?? hamiltonian;
  const couplingsOfTerms = (terms: readonly Term[]) => [couplingOfTerms(pairs, terms, "singlet", densityBatch)];
  if (fits === undefined)
    return { couplings: couplingsOfTerms(hamiltonian.terms), standIns: couplingsOfTerms(standIn.terms) };

  const definitions = termsOf(job);
  const isRepulsion = (k: number) => definitions[k] === REPULSION || definitions[k] === LONG_RANGE_EXCHANGE;
  const fitted = await fittedCouplings(fits, pairs, panelShare, runner);
  const withFits = ({ terms }: Hamiltonian) => [
    ...fitted,
    ...couplingsOfTerms(terms.filter((_, k) => !isRepulsion(k))),
  ];
  return {
    couplings: job.fitting === undefined ? couplingsOfTerms(hamiltonian.terms) : withFits(hamiltonian),
    standIns: withFits(standIn),
  };
}
