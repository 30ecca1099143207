/** The minima on both sides of a transition state: the way down to them, and the barriers that they give. */
import { Matrix } from "../../linalg/matrix.js";
import { dot, scaled } from "../../linalg/vector.js";
import type { Checkpoint } from "../../methods/starting-guess.js";
import { bondChanges, describeBondChanges } from "../../reaction/bond-changes.js";
import { intrinsicPath, type PathPoint } from "../../reaction/intrinsic-path.js";
import type { Vibrations } from "../../vibrations/normal-modes.js";
import { countImaginaryModes } from "../../vibrations/stationary-points.js";
import { thermochemistryOf } from "../../vibrations/thermochemistry.js";
import { conditionsOf } from "../resolve/task-settings.js";
import { type EndMatch, energeticsOf, type PathImage, type Reaction, type ReactionEnd } from "../result/reaction.js";
import type { SurfaceJob } from "./journal.js";
import { findMinimum } from "./minimum.js";
import type { Relaxation, RelaxationPlan } from "./relaxation.js";
import type { ScfPoint } from "./scf-surface.js";
import { coordinatesOf, type TaskFields } from "./task.js";

/** A minimum, with its vibrations if they were asked for. */
export interface End extends Relaxation {
  readonly vibrations?: Vibrations;
}

/** The reactant's side, and then the product's. */
export type Ends = readonly [End, End];

const END_NAMES = ["reactant", "product"] as const;
/** In hartree. Two minima with the same bonds are taken for one if their energies are this close. */
const SAME_ENERGY = 1e-4;

/** Optimises one end, which the messages call by `name`. A path often keeps a symmetry that the minimum lacks. */
export async function relaxEnd(
  run: SurfaceJob,
  name: string,
  start: Pick<RelaxationPlan, "atoms" | "restart">,
  wantsFrequencies = run.job.input.frequencies === true,
): Promise<End> {
  run.context.notify({ type: "stage", name: `Optimising the ${name}` });
  const { end, found } = await findMinimum(run, start, { mayLeaveSaddle: true, wantsFrequencies });
  if (!end.converged) run.context.warn(`the optimisation of the ${name} did not converge, so its energy is too high`);
  if (found.stationaryPoint === "saddle") run.context.warn(`the ${name} is a saddle point, so its energy is too high`);
  return { ...end, vibrations: found.vibrations };
}

function describeEnd({ job, surface }: SurfaceJob, { solved, point, converged, vibrations }: End): ReactionEnd {
  const { energy, system } = solved;
  const described = { energy, coordinates: coordinatesOf(point.atoms), converged };
  if (vibrations === undefined) return described;
  // A point group or a symmetry number that the job gives is that of the transition state.
  const { temperature, pressure } = conditionsOf(job.input);
  const { gibbs, quasiHarmonicGibbs } = thermochemistryOf(
    { molecule: system.molecule, energy, vibrations, invariances: surface.invariances },
    { temperature, pressure },
  );
  return { ...described, gibbs, quasiHarmonicGibbs, imaginaryModes: countImaginaryModes(vibrations.frequencies) };
}

function compareEnds(run: SurfaceJob, found: Relaxation, given: Relaxation, name: string): EndMatch {
  const changes = describeBondChanges(bondChanges(given.point.atoms, found.point.atoms));
  if (changes === "") return Math.abs(found.solved.energy - given.solved.energy) < SAME_ENERGY ? "same" : "conformer";
  run.context.warn(`the IRC does not end on the ${name}, but on a structure that ${changes}`);
  return "different";
}

export interface FollowedPath {
  readonly irc: NonNullable<Reaction["irc"]>;
  readonly ends: Ends;
}

/** Follows the imaginary mode down both ways. `expected` has the given ends, and a direction that leads to the product. */
export async function followPath(
  run: SurfaceJob,
  saddle: ScfPoint,
  { hessian, modes }: Vibrations,
  expected?: { readonly ends: Ends; readonly forwards: Float64Array },
): Promise<FollowedPath> {
  const { context, surface } = run;
  const imaginary = Float64Array.from(modes[0].flat());
  // A mode's sign is arbitrary. Without a product, its first large component fixes it, so that every run goes the same way.
  const largest = Math.max(...imaginary.map(Math.abs));
  const sign = expected ? dot(imaginary, expected.forwards) : (imaginary.find((x) => Math.abs(x) > largest / 2) ?? 1);
  const mode = scaled(sign < 0 ? -1 : 1, imaginary);
  const imageOf = ({ point, distance }: PathPoint, side: number): PathImage => ({
    distance: side * distance,
    energy: point.energy,
    coordinates: coordinatesOf(point.atoms),
  });

  context.notify({ type: "stage", name: "Following the imaginary mode down both ways" });
  const [backwards, forwards] = await intrinsicPath(
    surface,
    { point: saddle, hessian: Matrix.fromRows(hessian), mode },
    (point, side) => context.notify({ type: "irc-point", image: imageOf(point, side), saddleEnergy: saddle.energy }),
  );
  const relaxSide = (points: readonly PathPoint<Checkpoint>[], name: string) => {
    const last = points.at(-1)?.point ?? saddle;
    if (last === saddle)
      context.warn(`the IRC could not leave the saddle towards its ${name}, as no SCF converged there`);
    // The barriers are measured from the given ends if there are any, and then only those need frequencies.
    const wantsFrequencies = expected === undefined && run.job.input.frequencies === true;
    return relaxEnd(run, `IRC's ${name}`, { atoms: last.atoms, restart: last.restart }, wantsFrequencies);
  };
  const ends = [await relaxSide(backwards, "first end"), await relaxSide(forwards, "last end")] as const;
  const points = [
    ...backwards.toReversed().map((point) => imageOf(point, -1)),
    imageOf({ point: saddle, distance: 0 }, 1),
    ...forwards.map((point) => imageOf(point, 1)),
  ];
  const described = ends.map((end, side) => {
    if (expected === undefined) return describeEnd(run, end);
    return { ...describeEnd(run, end), match: compareEnds(run, end, expected.ends[side], END_NAMES[side]) };
  });
  return { irc: { points, ends: described }, ends };
}

/** Describes a reaction between two minima. The barriers need its transition state, and are free energies if that has one. */
export function describeReaction(
  run: SurfaceJob,
  ends: Ends,
  saddle?: { readonly energy: number } & Pick<TaskFields, "thermochemistry">,
): Reaction {
  const [reactant, product] = ends.map((end) => describeEnd(run, end));
  const reaction: Reaction = { reactant, product, bonds: bondChanges(ends[0].point.atoms, ends[1].point.atoms) };
  if (saddle === undefined) return reaction;
  reaction.electronic = energeticsOf(reactant.energy, saddle.energy, product.energy);
  if (saddle.thermochemistry === undefined) return reaction;

  for (const key of ["gibbs", "quasiHarmonicGibbs"] as const) {
    const energetics = energeticsOf(reactant[key], saddle.thermochemistry[key], product[key]);
    if (energetics !== undefined) reaction[key] = energetics;
  }
  return reaction;
}
