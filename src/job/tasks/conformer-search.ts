/** The search for conformers that comes before a task: a force field, then a cheap level, then the job's own. */
import { BondGraph } from "../../conformers/bond-graph.js";
import { Likeness } from "../../conformers/likeness.js";
import { flexibilityOf } from "../../conformers/moves.js";
import { raceConformers } from "../../conformers/race.js";
import { sampleConformers } from "../../conformers/sampling.js";
import { conformerForceField } from "../../formats/structures/conformer-force-field.js";
import { sum } from "../../linalg/vector.js";
import type { Atom } from "../../molecule/molecule.js";
import { superposed } from "../../molecule/superposition.js";
import { KILOCALORIES_PER_HARTREE } from "../../text/units.js";
import { BOLTZMANN } from "../../vibrations/thermochemistry.js";
import type { JobContext } from "../context.js";
import { type ConformerSettings, givenEnsemble } from "../resolve/conformers.js";
import type { PreparedJob } from "../resolve/prepare.js";
import { conditionsOf } from "../resolve/task-settings.js";
import type { Conformer } from "../result/result.js";
import { loadJournal, openSurface, type SurfaceJob } from "./journal.js";
import { jobAt, type ScfPoint } from "./scf-surface.js";
import { coordinatesOf, quietPoint, type Task, type TaskOutcome } from "./task.js";

/** In kcal/mol. The cheap level may misplace a conformer by this much, so its window is wider by as much. */
const SCREENING_ERROR = 3;
/** The job's own level gets at most this share of the number of candidates, once the cheap level has ranked them. */
const SCREENED_SHARE = 0.5;

interface Search {
  readonly context: JobContext;
  readonly graph: BondGraph;
  readonly likeness: Likeness;
}

async function candidatesOf({ context, graph, likeness }: Search, settings: ConformerSettings) {
  const { rotors, corners, nitrogens } = flexibilityOf(graph);
  const moves = [...rotors, ...corners, ...nitrogens];
  if (moves.length === 0) return [graph.atoms];
  context.notify({ type: "stage", name: "Sampling conformers with the force field" });
  const { relax, starts, trouble } = conformerForceField(graph.table, graph.atoms, settings.seed);
  if (trouble !== undefined)
    context.warn(
      `the force field cannot rank these conformers (${trouble}), so the candidates are only free of collisions`,
    );
  const onProgress = (trials: number, found: number) => {
    context.signal?.throwIfAborted();
    context.notify({ type: "conformer-trial", trials, found });
    if (trials === settings.maxTrials)
      context.warn(`new conformers were still being found after ${trials} trials; conformers.maxTrials allows more`);
  };
  const found = await sampleConformers({ ...settings, graph, likeness, moves, relax, starts, onProgress });
  return found.slice(0, settings.candidates).map(({ atoms }) => atoms);
}

/** Opens a level's surface with one SCF at the given structure, which shows whether a checkpoint's journal is of that level. */
async function openLevel(level: PreparedJob, context: JobContext): Promise<SurfaceJob> {
  // The orbitals of a checkpoint are those of some other conformer, and would be a poor guess.
  const fresh: PreparedJob = level.start.kind === "checkpoint" ? { ...level, start: { kind: "sad" } } : level;
  const run = openSurface(fresh, context);
  await run.surface.pointOf(await quietPoint(fresh, context));
  return run;
}

/** `window` is in kcal/mol. */
async function optimizeAll(search: Search, run: SurfaceJob, starts: readonly (readonly Atom[])[], window: number) {
  const { context, graph, likeness } = search;
  const { method, basis } = run.job.input;
  const level = `${method?.toUpperCase()}${basis === undefined ? "" : `/${run.job.system.basis.name}`}`;
  context.notify({
    type: "stage",
    name: `Optimising ${starts.length === 1 ? "one conformer" : `${starts.length} conformers`} in ${level}`,
  });
  const { points, failed, reacted, unrelaxed } = await raceConformers(run.surface, {
    starts,
    likeness,
    window: window / KILOCALORIES_PER_HARTREE,
    isAllowed: (atoms) => graph.isSameCompound(atoms),
    onRound: (round) => context.notify({ type: "conformer-round", round }),
  });
  if (failed > 0) context.warn(`in ${level} the SCF failed for ${failed} of the conformers, which are left out`);
  if (reacted > 0)
    context.warn(`in ${level}, ${reacted} of the conformers changed their bonds or configuration, and are left out`);
  if (unrelaxed > 0) context.warn(`in ${level}, ${unrelaxed} of the conformers were not fully relaxed`);
  return points;
}

function describeEnsemble(
  { likeness }: Search,
  points: readonly Pick<ScfPoint, "atoms" | "energy">[],
  temperature: number,
): Conformer[] {
  const [lowest] = points;
  const factors = points.map(
    ({ atoms, energy }) =>
      Math.exp((lowest.energy - energy) / (BOLTZMANN * temperature)) / likeness.symmetryOrder(atoms),
  );
  return points.map(({ atoms, energy }, k) => ({
    energy,
    weight: factors[k] / sum(factors),
    coordinates: coordinatesOf(k === 0 ? atoms : superposed(atoms, lowest.atoms)),
  }));
}

/** Runs a task on the lowest conformer. */
export async function onLowestConformer(
  task: Task,
  job: PreparedJob,
  settings: ConformerSettings,
  context: JobContext,
): Promise<TaskOutcome> {
  const { atoms } = job.system.molecule;
  const graph = new BondGraph(atoms);
  const search = { context, graph, likeness: new Likeness(graph) };
  loadJournal(job, context);
  const own = await openLevel(job, context);
  let starts = givenEnsemble(job.loaded, atoms) ?? (await candidatesOf(search, settings));
  if (job.screening !== undefined && starts.length > 1) {
    const cheap = await openLevel(job.screening, context);
    const screened = await optimizeAll(search, cheap, starts, settings.window + SCREENING_ERROR);
    const most = Math.ceil(SCREENED_SHARE * settings.candidates);
    if (screened.length > 0) starts = screened.slice(0, most).map((point) => point.atoms);
  }
  const points = await optimizeAll(search, own, starts, settings.window);
  if (points.length === 0) {
    const { point } = await task(job, context);
    return { point, extra: { status: "not-converged" } };
  }

  const [lowest, ...others] = points;
  if (!graph.isSameCompound(lowest.atoms))
    context.warn("every conformer changed its bonds or configuration as it relaxed");
  context.notify({ type: "stage", name: "The task runs on the lowest conformer", showsScf: true });
  const { system, start } = jobAt(own.job, lowest.atoms, lowest.restart);
  const { point, extra } = await task({ ...job, system, start }, context);
  // The task may have relaxed the lowest conformer further, or off a saddle and onto another.
  const final = { atoms: point.system.molecule.atoms, energy: point.energy };
  const distinct = others.filter((other) => !search.likeness.areSame(other.atoms, final.atoms));
  const ensemble = [final, ...distinct].sort((a, b) => a.energy - b.energy);
  return {
    point,
    extra: { ...extra, conformers: describeEnsemble(search, ensemble, conditionsOf(job.input).temperature) },
  };
}
