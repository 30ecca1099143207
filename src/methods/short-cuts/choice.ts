/**
 * Which short cut an SCF takes, if any. scf/short-cuts/short-cut.ts explains the three kinds.
 *
 * A short cut changes the path of the iterations, and where there are several minima the path can decide which one is
 * reported. So the choice is made from the job and from a nominal machine (./cost-model.ts), never from a measurement or
 * from the kernels that happen to run. Only one thing outside the job counts: a fit that the memory cannot hold does not
 * steer.
 */
import type { AuxiliaryBasis } from "../../basis/auxiliary.js";
import { basisSize } from "../../basis/shell.js";
import { workingBasis } from "../../basis/working-basis.js";
import type { ShortCutKind } from "../../scf/short-cuts/short-cut.js";
import { type Route, withFit } from "../integral-route.js";
import { exactExchangeOf, type ScfJob } from "../scf-job.js";
import { COST_MODEL, isSteeringFaster } from "./cost-model.js";

/** The functions of the fit that may steer a job, if it allows that short cut. */
export function steeringBasisOf({ shortCuts = {} }: ScfJob): AuxiliaryBasis | undefined {
  const { fitBasis, imposed = "steering by a fit" } = shortCuts;
  return imposed === "steering by a fit" ? fitBasis : undefined;
}

/** The exact route with a rough fit beside it, if steering by that fit is allowed, fits the memory and pays. */
export function steeredRoute(job: ScfJob, exact: Route): Route | undefined {
  const fitBasis = steeringBasisOf(job);
  if (fitBasis === undefined) return undefined;
  const steered = withFit(job, exact, fitBasis, "rough");
  if (!steered.fit?.isKeptWhole) return undefined;
  const pays = job.shortCuts?.imposed !== undefined || isSteeringFaster(job, exact.engine, steered.fit);
  return pays ? steered : undefined;
}

/** The short cut for a job that no fit steers. */
export function shortCutWithoutFit(job: ScfJob): ShortCutKind | undefined {
  if (job.shortCuts === undefined) return undefined;
  const { imposed } = job.shortCuts;
  if (imposed !== undefined) return imposed === "steering by a fit" ? undefined : imposed;
  if (isSmallGridFaster(job)) return "steering by a grid";
  return gainsByRoughStart(job) ? "rough start" : undefined;
}

/** Steering by a small grid, or by a coarse solvent surface, spares most builds on the true one but adds builds of the repulsion, which must be the cheaper. */
function isSmallGridFaster(job: ScfJob): boolean {
  if (job.dft === undefined && job.solvent === undefined) return false;
  const size = basisSize(job.system.basis.shells);
  if (job.fitting === undefined) return size < COST_MODEL.cheapExactRepulsionSize;
  const { share, longRange } = exactExchangeOf(job);
  const hasExactExchange = share > 0 || longRange !== undefined;
  // The fitted Coulomb matrix alone is cheaper than the grid at any size.
  return !hasExactExchange || size < COST_MODEL.cheapFittedExchangeSize;
}

/** Rough builds must be followed by a whole accurate one, which pays only after a start that is far off. */
function gainsByRoughStart({ start, dft, solvent, fitting, system, reference }: ScfJob): boolean {
  const isFarOff = start.kind === "sad" || start.kind === "core" || start.kind === "gwh";
  // Deep contractions are computed as their primitives, most of which screen well. An open shell's state can depend on
  // its path, so for those only the functions themselves count.
  const { shells } = system.basis;
  const size = basisSize(reference === "rhf" ? workingBasis(shells).shells : shells);
  const gainsByScreening = fitting === undefined && size >= COST_MODEL.leastRoughStartSize;
  return isFarOff && (dft !== undefined || solvent !== undefined || gainsByScreening);
}
