/** How an analytic Hessian shares out a job's memory. */
import { type AuxiliaryBasis, auxiliaryOn } from "../../basis/auxiliary.js";
import { longRangeAuxiliary } from "../../basis/long-range-auxiliary.js";
import { basisSize } from "../../basis/shell.js";
import { planFit, shapeFit } from "../../integrals/fitting/fitted-tensor.js";
import { roundUp, sum } from "../../linalg/vector.js";
import { VECTORS_PER_PERTURBATION } from "../../scf/coupled/coupled-perturbed.js";
import { planMolecule } from "../model-plan.js";
import { exactExchangeOf, type ScfJob } from "../scf-job.js";
import { MemoryShortfall, type Plan, startBackend } from "../system.js";
import { termsOf } from "../terms/index.js";
import { type InteractionFit, type OrbitalCounts, orbitalFitBytes } from "./orbital-fit.js";

export interface HessianPlan {
  /** The job whose terms are differentiated. It keeps no exact integrals, and has a stand-in for each grid. */
  readonly job: ScfJob;
  /** The fits over the orbitals, if the memory holds them. For a fitted job they are its own, and else stand-ins. */
  readonly fits?: readonly InteractionFit[];
  /** The share of the fitted exchange matrix that is kept. The rest is formed again in each round. */
  readonly panelShare: number;
  /** How many perturbations are solved for together. */
  readonly solverBatch: number;
  /** How many changes of density the terms get at once. */
  readonly densityBatch: number;
}

/** Each perturbation keeps its drive, its amplitudes and its residual, and at first its potential. */
const KEPT_VECTORS = 4;
/** The square matrices that one change of density takes for each spin, with its potentials and the terms' own copies. */
const MATRICES_PER_CHANGE = 8;
/** The fits over the orbitals may take this share of the spare memory. */
const FIT_SHARE = 0.75;
/**
 * The shares of what the fits leave that the solver and the changes of density may take. The solver comes first, because
 * each of its batches forms the exchange matrix again in every round, as far as that is not kept.
 */
const SOLVER_SHARE = 0.7;
const DENSITY_SHARE = 0.25;

export function orbitalCountsOf({ system, reference }: ScfJob): OrbitalCounts[] {
  const { alpha, beta } = system.molecule.electrons;
  const orbitals = basisSize(system.basis.shells);
  return (reference === "rhf" ? [alpha] : [alpha, beta]).map((occupied) => ({ orbitals, occupied }));
}

/** The three coordinates of each atom, and the three components of a uniform field. */
export const perturbationCount = ({ system }: ScfJob): number => 3 * system.molecule.atoms.length + 3;

/** `standInBasis` fits the repulsion of an exact job. It throws a `MemoryShortfall` if the memory is too small. */
export function planHessian(given: ScfJob, standInBasis: AuxiliaryBasis): HessianPlan {
  const { resources, fitting } = given;
  const spins = orbitalCountsOf(given);
  const size = spins[0].orbitals;
  const count = perturbationCount(given);
  const vectorBytes = 8 * sum(spins.map(({ orbitals, occupied }) => orbitals * occupied));
  const solverBytes = VECTORS_PER_PERTURBATION * vectorBytes;
  const changeBytes = 8 * MATRICES_PER_CHANGE * spins.length * size ** 2;

  const lean: ScfJob = {
    ...given,
    resources: { ...resources, integrals: fitting === undefined ? "direct" : "fitted" },
    shortCuts: { imposed: "steering by a grid" },
  };
  const termBytes = sum(termsOf(lean).map((definition) => definition.plan(lean).hessianBytes?.() ?? 0));
  const keptBytes = KEPT_VECTORS * count * vectorBytes + termBytes;
  const { job, summary } = planBeside(lean, keptBytes + solverBytes + changeBytes);

  // A fitted job's own tensors are not needed once there are fits over the orbitals.
  const besideModel = resources.memory - summary.memoryBytes - keptBytes;
  const fitted = planFits(given, standInBasis, FIT_SHARE * (besideModel + summary.storedBytes));
  let spare = fitted === undefined ? besideModel : besideModel + summary.storedBytes - fitted.bytes;
  const batchOf = (bytes: number, share: number) => Math.max(1, Math.min(count, Math.floor((share * spare) / bytes)));
  const solverBatch = batchOf(solverBytes, SOLVER_SHARE);
  const densityBatch = Math.min(solverBatch, batchOf(changeBytes, DENSITY_SHARE));
  spare -= solverBatch * solverBytes + densityBatch * changeBytes;
  const panelShare = Math.max(0, Math.min(1, spare / (fitted?.panelBytes || 1)));
  return { job, fits: fitted?.fits, panelShare, solverBatch, densityBatch };
}

/** The job with a memory limit that leaves some bytes free, and its plan. */
function planBeside(given: ScfJob, bytes: number): { job: ScfJob; summary: Plan } {
  const { resources, system } = given;
  const job = { ...given, resources: { ...resources, memory: resources.memory - bytes } };
  try {
    return { job, summary: planMolecule(job).summary };
  } catch (error) {
    if (!(error instanceof MemoryShortfall)) throw error;
    const advice = "; that is for an analytic Hessian, and one by differences takes less";
    throw new MemoryShortfall(basisSize(system.basis.shells), error.neededBytes + bytes, resources.memory, advice);
  }
}

/** The fits of the job's interactions, or undefined if their integrals over the orbitals take more than `memory`. */
function planFits(job: ScfJob, standInBasis: AuxiliaryBasis, memory: number) {
  const { system, resources, fitting } = job;
  const { shells } = system.basis;
  const { atoms } = system.molecule;
  const backend = startBackend(resources);
  const accuracy = fitting === undefined ? "rough" : "fine";
  const auxiliary = auxiliaryOn(fitting?.basis ?? standInBasis, atoms);
  const { share, longRange } = exactExchangeOf(job);
  const shaped = [{ share, fit: shapeFit(shells, auxiliary, backend, accuracy) }];
  if (longRange !== undefined) {
    const smooth = fitting === undefined ? longRangeAuxiliary(shells, atoms) : auxiliary;
    shaped.push({ share: longRange.share, fit: shapeFit(shells, smooth, backend, accuracy, longRange.omega) });
  }

  const spans = shaped.map(({ share, fit }) => ({ share, span: roundUp(fit.count, fit.tensor.shape.width) }));
  const { least, panels } = orbitalFitBytes(spans, orbitalCountsOf(job));
  const limits = { threads: resources.threads, backend, memory: memory - least };
  if (limits.memory <= 0) return undefined;
  const fits = shaped.map(({ share, fit }) => ({ share, plan: planFit(fit, limits) }));
  const bytes = least + Math.max(...fits.map(({ plan }) => plan.bytes));
  return bytes <= memory ? { fits, bytes, panelBytes: panels } : undefined;
}
