/** The job's `singlePoint`: a better energy at the task's final geometry, combined with the task's thermal corrections. */
import { singlePoint } from "../../methods/single-point.js";
import type { Checkpoint } from "../../methods/starting-guess.js";
import type { Atom } from "../../molecule/molecule.js";
import { placedAt } from "../../reaction/geometries.js";
import type { Thermochemistry } from "../../vibrations/thermochemistry.js";
import type { JobContext } from "../context.js";
import type { PreparedJob } from "../resolve/prepare.js";
import { energeticsOf, type Reaction } from "../result/reaction.js";
import type { RefinedEnergy, Result } from "../result/result.js";
import { jobAt } from "./scf-surface.js";

const FREE_ENERGIES = ["gibbs", "quasiHarmonicGibbs", "oneMolarGibbs", "oneMolarQuasiHarmonicGibbs"] as const;
type FreeEnergies = Partial<Pick<Thermochemistry, (typeof FREE_ENERGIES)[number]>>;

/** What is known of one geometry at the task's own level. */
interface TaskPoint extends FreeEnergies {
  readonly energy: number;
  readonly coordinates: readonly (readonly number[])[];
}

/** Orbitals serve as a guess only if they are as many as the job needs, which another core potential changes. */
function isUsable({ occupied }: Checkpoint, { system: { molecule } }: PreparedJob): boolean {
  return occupied[0].columns === molecule.electrons.alpha && occupied[1].columns === molecule.electrons.beta;
}

async function refine(
  job: PreparedJob,
  context: JobContext,
  point: TaskPoint,
  guess?: Checkpoint,
): Promise<RefinedEnergy> {
  const atoms: readonly Atom[] = placedAt(job.system.molecule.atoms, Float64Array.from(point.coordinates.flat()));
  const restart = guess !== undefined && isUsable(guess, job) ? guess : undefined;
  const solved = await context.keepingCheckpoint(() => singlePoint(jobAt(job, atoms, restart), context));
  const { status } = solved.solution;
  for (const message of solved.warnings) context.warn(`in the single point, ${message}`);
  if (status === "not-converged") context.warn("the SCF of the single point did not converge");
  const refined: RefinedEnergy = {
    method: job.input.method ?? solved.wavefunction.method,
    basis: solved.system.basis.name,
    status,
    energy: solved.energy,
  };
  for (const key of FREE_ENERGIES) {
    const atTaskLevel = point[key];
    if (atTaskLevel !== undefined) refined[key] = solved.energy + (atTaskLevel - point.energy);
  }
  return refined;
}

async function refineReaction(job: PreparedJob, context: JobContext, reaction: Reaction, saddle: RefinedEnergy) {
  const refineEnd = (name: "reactant" | "product") => {
    context.notify({ type: "stage", name: `The single point of the ${name}` });
    return refine(job, context, reaction[name]);
  };
  const reactant = await refineEnd("reactant");
  const product = await refineEnd("product");
  const along = (key: "energy" | "gibbs" | "quasiHarmonicGibbs") =>
    energeticsOf(reactant[key], saddle[key], product[key]);
  const energetics = {
    electronic: along("energy"),
    gibbs: along("gibbs"),
    quasiHarmonicGibbs: along("quasiHarmonicGibbs"),
  };
  return { reactant, product, energetics };
}

/** Returns the result with its single point. `job` is that of the single point, and `orbitals` are the result's. */
export async function withRefinement(
  result: Result,
  job: PreparedJob,
  context: JobContext,
  orbitals: Checkpoint,
): Promise<Result> {
  if (result.status === "not-converged") {
    context.warn("there is no single point, because the task did not converge");
    return result;
  }
  context.notify({ type: "stage", name: "The single point", showsScf: true });
  const point = { ...result.thermochemistry, energy: result.energy.total, coordinates: result.molecule.coordinates };
  const own = await refine(job, context, point, orbitals);
  const refined = { ...result, singlePoint: own };
  const energies = [own];
  if (result.reaction?.electronic !== undefined) {
    const { reactant, product, energetics } = await refineReaction(job, context, result.reaction, own);
    refined.reaction = { ...result.reaction, singlePoint: energetics };
    energies.push(reactant, product);
  }
  return energies.some(({ status }) => status === "not-converged") ? { ...refined, status: "not-converged" } : refined;
}
