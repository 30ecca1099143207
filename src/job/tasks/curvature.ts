/** The curvature of a job's surface about a solved point: the whole Hessian, or a cheap test for a saddle. */
import { sum } from "../../linalg/vector.js";
import type { SolvedSystem } from "../../methods/single-point.js";
import type { Checkpoint } from "../../methods/starting-guess.js";
import { nuclearOperations, stateOperations } from "../../methods/state-symmetry.js";
import { nuclearCharge } from "../../molecule/molecule.js";
import { type SurfaceFailure, turnsFreely } from "../../molecule/surface.js";
import type { Operation } from "../../molecule/symmetry.js";
import { cartesianModelHessian } from "../../optimize/minimum.js";
import { type SecondDerivatives, secondDerivativesByDifferences } from "../../vibrations/hessian.js";
import type { Vibrations } from "../../vibrations/normal-modes.js";
import { findDownhillDirection } from "../../vibrations/saddle-test.js";
import { DisplacementError, type Reference } from "../../vibrations/slopes.js";
import { countImaginaryModes } from "../../vibrations/stationary-points.js";
import type { StationaryPoint } from "../result/result.js";
import { analyticHessian, chooseAnalyticHessian, recallAnalyticHessian } from "./analytic-hessian.js";
import type { SurfaceJob } from "./journal.js";
import type { ScfPoint } from "./scf-surface.js";

/** A point of a surface together with its wavefunction, which the surface itself does not keep. */
export interface SolvedPoint {
  readonly solved: SolvedSystem;
  readonly point: ScfPoint;
}

/** In bohr. Ignoring an asymmetry of this size moves no frequency by more than about 0.3 cm⁻¹. */
const HESSIAN_SYMMETRY_TOLERANCE = 2e-4;
/** In bohr. An optimisation that ends this close to a symmetry has probably kept it from its start. */
const SADDLE_SYMMETRY_TOLERANCE = 2e-3;

const FAILURES: Record<SurfaceFailure["failure"], string> = {
  "not converged": "the SCF of a displaced geometry did not converge",
  "changed state": "a displaced geometry fell to another electronic state, so this one is degenerate or unstable",
};

function referenceAt(
  { surface }: SurfaceJob,
  { solved, point }: SolvedPoint,
  operations: readonly Operation[],
): Reference<Checkpoint> {
  const { atoms, electrons } = solved.system.molecule;
  return {
    surface,
    center: { ...point, restart: solved.checkpoint },
    charge: sum(atoms.map(nuclearCharge)) - electrons.alpha - electrons.beta,
    operations,
  };
}

/**
 * Runs work on displaced geometries. If one of them fails, this warns of the consequence and returns undefined, because
 * the job's work so far is worth more than an error. Either way the checkpoint is left with the central orbitals.
 */
async function withDisplacements<Value>(
  { context }: SurfaceJob,
  center: SolvedSystem,
  consequence: string,
  work: () => Promise<Value>,
): Promise<Value | undefined> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof DisplacementError)) throw error;
    context.warn(`${consequence}: ${FAILURES[error.failure]}`);
    return undefined;
  } finally {
    context.saveCheckpoint(() => center.checkpoint);
  }
}

/** Every Hessian of a job comes from here, for frequencies and for transition states alike. */
export async function secondDerivativesAt(
  run: SurfaceJob,
  center: SolvedPoint,
): Promise<SecondDerivatives | undefined> {
  const reference = referenceAt(run, center, stateOperations(center.solved, HESSIAN_SYMMETRY_TOLERANCE));
  const recalled = recallAnalyticHessian(run, center.point);
  if (recalled !== undefined) return recalled;
  const plan = chooseAnalyticHessian(run, center.solved, reference);
  if (plan !== undefined) return analyticHessian(run, center.solved, reference, plan);

  const onProgress = (done: number, total: number) => run.context.notify({ type: "hessian", done, total });
  return withDisplacements(run, center.solved, "there is no Hessian", () =>
    secondDerivativesByDifferences(reference, onProgress),
  );
}

/** What kind of stationary point a geometry is. */
export interface Classification {
  readonly stationaryPoint: StationaryPoint;
  /** Present if a whole Hessian has decided. */
  readonly imaginaryModes?: number;
  /** At a saddle, a direction that leads down. */
  readonly downhill?: ArrayLike<number>;
}

/** The same, with the normal modes if they were computed on the way. */
export interface Examination extends Classification {
  readonly vibrations?: Vibrations;
}

export const NOT_CHECKED: Classification = { stationaryPoint: "not-checked" };

/** Tests the end of a minimisation along the directions that break its symmetry. Without one, there is no verdict. */
export async function testForSaddle(run: SurfaceJob, center: SolvedPoint): Promise<Classification> {
  const { invariances } = run.surface;
  const { atoms } = center.point;
  const operations = stateOperations(center.solved, SADDLE_SYMMETRY_TOLERANCE);
  // The surroundings may share some of the nuclei's symmetry, and the optimisation then has kept that.
  const possiblyKept = turnsFreely(invariances) ? operations : nuclearOperations(atoms, SADDLE_SYMMETRY_TOLERANCE);
  if (possiblyKept.length === 1) return NOT_CHECKED;

  const classify = async (): Promise<Classification> => {
    const reference = referenceAt(run, center, operations);
    const downhill = await findDownhillDirection(reference, cartesianModelHessian(atoms, invariances));
    return { stationaryPoint: downhill === undefined ? "minimum" : "saddle", downhill };
  };
  const found = await withDisplacements(run, center.solved, "the kind of stationary point is unknown", classify);
  return found ?? NOT_CHECKED;
}

export function classifyByModes({ frequencies, modes }: Vibrations): Classification {
  const imaginaryModes = countImaginaryModes(frequencies);
  if (imaginaryModes === 0) return { stationaryPoint: "minimum", imaginaryModes };
  return { stationaryPoint: "saddle", imaginaryModes, downhill: modes[0].flat() };
}
