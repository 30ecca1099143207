/** The task `reaction-path`: from a reactant and a product, by way of a band, to the transition state between them. */
import type { Checkpoint } from "../../methods/starting-guess.js";
import { isFailure } from "../../molecule/surface.js";
import { Band, distancesAlong } from "../../reaction/band.js";
import { bondChanges, describeBondChanges } from "../../reaction/bond-changes.js";
import { geodesicPath } from "../../reaction/geodesic.js";
import { alignedTo, moveBetween } from "../../reaction/geometries.js";
import { longestMove } from "../../vibrations/directions.js";
import type { PathImage } from "../result/reaction.js";
import { openSurface, type SurfaceJob } from "./journal.js";
import { describeReaction, type Ends, followPath, relaxEnd } from "./reaction-ends.js";
import { coordinatesOf, type Task, type TaskOutcome } from "./task.js";
import { findSaddle, type FoundSaddle, isTransitionState, reportSaddle } from "./transition-state.js";

/** The number of images between the ends. */
const DEFAULT_IMAGES = 7;
/**
 * The force on the band's top, in hartree per bohr, from which the saddle is searched for. If that search fails, the band
 * is relaxed to the next.
 */
const BAND_TOLERANCES = [0.01, 0.002];
const MAX_BAND_ROUNDS = 30;
/** In bohr. Two ends are one structure if no atom has to move further than this. */
const SAME_STRUCTURE = 0.1;
/** In hartree. A dip in the band that is deeper than this on both sides is taken for an intermediate. */
const LEAST_DIP = 3e-3;

/** Returns undefined, with a warning, if the SCF fails at an image. */
async function startBand({ job, context, surface }: SurfaceJob, [reactant, product]: Ends) {
  const count = (job.input.optimize?.images ?? DEFAULT_IMAGES) + 2;
  const path = await geodesicPath(reactant.point.atoms, product.point.atoms, count, surface.invariances);
  const inner = await surface.evaluate(path.slice(1, -1).map((atoms) => ({ atoms })));
  const points = inner.flatMap((answer) => (isFailure(answer) ? [] : [answer]));
  if (points.length < inner.length)
    context.warn(
      `the SCF did not converge at ${inner.length - points.length} of the band's images, which are left out`,
    );
  return points.length === 0 ? undefined : new Band(surface, [reactant.point, ...points, product.point]);
}

/** The band's geometries, each turned onto the one before, so that they can be played as a film. */
function imagesOf({ surface }: SurfaceJob, { points }: Band<Checkpoint>): PathImage[] {
  const path = [points[0].atoms];
  for (const { atoms } of points.slice(1)) path.push(alignedTo(atoms, path[path.length - 1], surface.invariances));
  return distancesAlong(path, surface).map((distance, k) => ({
    distance,
    energy: points[k].energy,
    coordinates: coordinatesOf(path[k]),
  }));
}

function hasIntermediate(energies: readonly number[]): boolean {
  return energies.some((energy, k) => {
    const lowerRim = Math.min(Math.max(...energies.slice(0, k + 1)), Math.max(...energies.slice(k)));
    return lowerRim - energy > LEAST_DIP;
  });
}

/** Relaxes the band and refines its top. `saddle` is absent if the band has no barrier. */
async function climb(run: SurfaceJob, band: Band<Checkpoint>): Promise<{ saddle?: FoundSaddle; gradients: number }> {
  const { context, surface } = run;
  let gradients = band.points.length - 2;
  let saddle: FoundSaddle | undefined;
  for (const tolerance of BAND_TOLERANCES) {
    const before = surface.gradientCount;
    context.notify({ type: "stage", name: "Relaxing the band" });
    await band.relax(tolerance, MAX_BAND_ROUNDS, (round) => context.notify({ type: "band", round }));
    gradients += surface.gradientCount - before;
    const { point, tangent } = band.top();
    if (band.points.some(({ energy }) => energy > point.energy)) continue;

    context.notify({ type: "stage", name: "Refining the band's top as a transition state" });
    saddle = await findSaddle(run, { atoms: point.atoms, restart: point.restart, direction: tangent });
    if (isTransitionState(saddle)) break;
  }
  return { saddle, gradients };
}

export const reactionPathTask: Task = async (job, context) => {
  const run = openSurface(job, context);
  const { invariances } = run.surface;
  const given = [job.system.molecule.atoms, job.product ?? []];
  const reactant = await relaxEnd(run, "reactant", { atoms: given[0] });
  const product = await relaxEnd(run, "product", { atoms: alignedTo(given[1], reactant.point.atoms, invariances) });
  const ends = [reactant, product] as const;
  for (const [side, name] of ["reactant", "product"].entries()) {
    const changes = describeBondChanges(bondChanges(given[side], ends[side].point.atoms));
    if (changes !== "") context.warn(`the ${name} is not stable as given: its optimisation ${changes}`);
  }
  const withoutSaddle = (reason: string, band?: { images: PathImage[]; gradients: number }): TaskOutcome => {
    context.warn(`no transition state was found, and the result describes the reactant: ${reason}`);
    const reaction = { ...describeReaction(run, ends), ...(band && { band }) };
    return { point: reactant.solved, extra: { status: "not-converged", reaction } };
  };
  if (ends.some(({ stoppedBy }) => stoppedBy === "scf failure")) return withoutSaddle("the SCF failed at one end");
  if (longestMove(moveBetween(reactant.point.atoms, product.point.atoms, invariances)) < SAME_STRUCTURE)
    return withoutSaddle("both ends relax to the same structure");

  const band = await startBand(run, ends);
  if (band === undefined) return withoutSaddle("the band has no image");
  const { saddle, gradients } = await climb(run, band);
  const described = { images: imagesOf(run, band), gradients };
  if (saddle === undefined) return withoutSaddle("the energy has no barrier between the two ends", described);
  if (hasIntermediate(band.points.map(({ energy }) => energy)))
    context.warn("the band passes through an intermediate, and only the highest of its barriers is refined");

  const fields = reportSaddle(run, saddle);
  const { solved, point } = saddle.end;
  const { vibrations } = saddle.found;
  const top = isTransitionState(saddle)
    ? { energy: solved.energy, thermochemistry: fields.thermochemistry }
    : undefined;
  const reaction = { ...describeReaction(run, ends, top), band: described };
  if (job.input.irc && top !== undefined && vibrations !== undefined)
    reaction.irc = (await followPath(run, point, vibrations, { ends, forwards: band.top().tangent })).irc;
  if (fields.optimization) fields.optimization.gradients = run.surface.gradientCount;
  const areEndsConverged = reactant.converged && product.converged;
  return { point: solved, extra: { ...fields, ...(!areEndsConverged && { status: "not-converged" }), reaction } };
};
