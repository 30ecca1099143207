/** The potential energy surface of a job's method, with one SCF and one gradient for each geometry. */
import { overShells } from "../../basis/shell.js";
import { crossOverlap } from "../../integrals/one-electron/matrices.js";
import type { Matrix } from "../../linalg/matrix.js";
import { multiply } from "../../linalg/product.js";
import { gradientOf } from "../../methods/gradient.js";
import { invariancesOf } from "../../methods/invariances.js";
import type { ScfJob } from "../../methods/scf-job.js";
import type { SolvedSystem } from "../../methods/single-point.js";
import type { Checkpoint } from "../../methods/starting-guess.js";
import { isSameAboutAxis } from "../../methods/state-symmetry.js";
import type { Atom } from "../../molecule/molecule.js";
import {
  isFailure,
  type Surface,
  type SurfaceAnswer,
  type SurfacePoint,
  type SurfaceRequest,
  turnsFreely,
} from "../../molecule/surface.js";
import { dipoleOf } from "../../properties/multipoles.js";
import { totalDensity } from "../../properties/wavefunction.js";
import { MIXER_DEFAULTS } from "../../scf/mixers/mixer.js";
import type { JobContext } from "../context.js";
import { startValues } from "../resolve/design.js";
import type { PreparedJob } from "../resolve/prepare.js";
import { movedTo, quietPoint } from "./task.js";

/** The restart of an SCF is its occupied orbitals. */
export type ScfPoint = SurfacePoint<Checkpoint>;

/** The SCF's threshold for a finite difference, in hartree. It leaves a soft mode within 0.1 cm⁻¹. */
const DISPLACEMENT_THRESHOLD = 1e-10;
/**
 * A displaced SCF has changed its state if more than this many electrons of one spin have left the occupied space. The
 * displacement alone moves about 1e-4.
 */
const MOST_ELECTRONS_MOVED = 0.01;

/** An SCF that is E hartree from its solution has an error of up to this times √E in a component of its gradient. */
const GRADIENT_ERROR_FACTOR = 0.03;
/** In hartree. No step's SCF is looser, so that its error is never taken for a rise of the energy or for another state. */
const LOOSEST_THRESHOLD = 5e-7;
/** A rough gradient leaves out the terms that are below this share of its tolerance. Thousands of them add up. */
const NEGLIGIBLE_SHARE = 2e-4;

/** The job at other atoms. Without a restart it starts from the job's own guess. */
export function jobAt(job: PreparedJob, atoms: readonly Atom[], restart?: Checkpoint): ScfJob {
  return movedTo(job, atoms, startValues(job.parameters), restart);
}

/** Computes the gradient and the dipole that make a solved system a point of its surface. */
export async function surfacePointOf(
  solved: SolvedSystem,
  context: JobContext,
  gradientTolerance = 0,
): Promise<ScfPoint> {
  const { basis, molecule } = solved.system;
  context.enter("gradient");
  const gradient = await gradientOf(solved, { negligible: NEGLIGIBLE_SHARE * gradientTolerance });
  const density = overShells(basis, totalDensity(solved.wavefunction));
  return {
    atoms: molecule.atoms,
    energy: solved.energy,
    gradient: gradient.atoms,
    dipole: dipoleOf(molecule.atoms, basis.shells, density),
    restart: solved.checkpoint,
  };
}

/** For each spin, the change that takes the orbitals of `from` into the occupied space of `to`, a geometry close by. */
function orbitalChanges(from: Checkpoint, to: Checkpoint, overlap: Matrix): Matrix[] {
  return to.occupied.map((orbitals, spin) => {
    const overlaps = multiply(orbitals, multiply(overlap, from.occupied[spin]), { transposeA: true });
    return multiply(orbitals, overlaps).addScaled(-1, from.occupied[spin]);
  });
}

/** The orbitals at the displacement opposite to `mirror`, to first order. */
function extrapolated(center: Checkpoint, mirror: Checkpoint, overlap: Matrix): Checkpoint {
  const [alpha, beta] = orbitalChanges(center, mirror, overlap).map((change, spin) =>
    change.scale(-1).addScaled(1, center.occupied[spin]),
  );
  return { ...center, occupied: [alpha, beta] };
}

function haveOrbitalsTurned(center: Checkpoint, displaced: Checkpoint, overlap: Matrix): boolean {
  const changes = orbitalChanges(center, displaced, overlap);
  return changes.some((change) => change.dot(multiply(overlap, change)) > MOST_ELECTRONS_MOVED);
}

function tightened(job: ScfJob): ScfJob {
  const { threshold } = job.scf;
  const isTighter = threshold !== "off" && threshold < DISPLACEMENT_THRESHOLD;
  return isTighter ? job : { ...job, scf: { ...job.scf, threshold: DISPLACEMENT_THRESHOLD } };
}

/** The job with no more accuracy than a gradient needs, unless it already asks for less. */
function loosened(job: ScfJob, gradientTolerance = 0): ScfJob {
  const threshold = Math.min(LOOSEST_THRESHOLD, (gradientTolerance / GRADIENT_ERROR_FACTOR) ** 2);
  if (job.scf.threshold === "off" || threshold <= job.scf.threshold) return job;
  return { ...job, scf: { ...job.scf, threshold } };
}

/**
 * A step is not itself reported, so its steering need not confirm what it can foresee. A displacement must, since a
 * difference magnifies the error a hundredfold.
 */
function provisional(job: ScfJob): ScfJob {
  return { ...job, scf: { ...job.scf, isProvisional: true } };
}

function withNewtonSteps(job: ScfJob): ScfJob {
  return { ...job, scf: { ...job.scf, stages: [{ ...MIXER_DEFAULTS, mixer: "newton" }] } };
}

const isConverged = ({ solution }: SolvedSystem): boolean => solution.status !== "not-converged";

export interface ScfSurface extends Surface<Checkpoint> {
  /** Hands over the SCF of a point, if that was the latest step and had the job's full accuracy. */
  readonly takeSolved: (point: ScfPoint) => SolvedSystem | undefined;
}

/** It takes the geometries of a batch one after another, and gives each all the job's threads. */
export function scfSurface(job: PreparedJob, context: JobContext): ScfSurface {
  let latest: SolvedSystem | undefined;

  async function evaluateStep(request: SurfaceRequest<Checkpoint>): Promise<SurfaceAnswer<Checkpoint>> {
    const { atoms, restart, gradientTolerance } = request;
    const stepJob = loosened(jobAt(job, atoms, restart), gradientTolerance);
    const solved = await quietPoint(provisional(stepJob), context);
    if (!isConverged(solved)) return { failure: "not converged" };
    if (stepJob.scf.threshold === job.scf.threshold) latest = solved;
    return surfacePointOf(solved, context, gradientTolerance);
  }

  async function evaluateDisplacement(request: SurfaceRequest<Checkpoint>): Promise<SurfaceAnswer<Checkpoint>> {
    const { atoms, restart: center, mirrorRestart } = request;
    if (center === undefined) throw new Error("a displacement needs the restart of its centre");
    const overlap = crossOverlap(center.shells, center.shells);
    const guess = mirrorRestart === undefined ? center : extrapolated(center, mirrorRestart, overlap);
    const displacedJob = tightened(jobAt(job, atoms, guess));
    const isOnState = (solved: SolvedSystem) =>
      isConverged(solved) && !haveOrbitalsTurned(center, solved.checkpoint, overlap);
    const first = await quietPoint(displacedJob, context);
    if (isOnState(first)) return surfacePointOf(first, context);

    // A mixer that fills the lowest orbitals may jump between two that are nearly degenerate. Newton steps never jump.
    const solved = await quietPoint(withNewtonSteps(displacedJob), context);
    if (!isConverged(solved)) return { failure: "not converged" };
    // In a linear molecule, a partly filled π or δ shell may still drift round the axis, as the grid happens to favour.
    const isEquivalent =
      isOnState(solved) || (turnsFreely(solved.invariances) && isSameAboutAxis(center, solved.checkpoint));
    return isEquivalent ? surfacePointOf(solved, context) : { failure: "changed state" };
  }

  return {
    invariances: invariancesOf(job),
    concurrency: 1,
    takeSolved({ atoms }) {
      const solved = latest;
      latest = undefined;
      return solved?.system.molecule.atoms === atoms ? solved : undefined;
    },
    async evaluate(requests, onPoint) {
      const answers: SurfaceAnswer<Checkpoint>[] = [];
      for (const request of requests) {
        latest = undefined;
        const answer = request.isDisplacement ? await evaluateDisplacement(request) : await evaluateStep(request);
        if (!isFailure(answer)) onPoint?.(answer);
        answers.push(answer);
      }
      return answers;
    },
  };
}
