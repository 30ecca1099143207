/**
 * Optimises many conformers side by side, a step of each in every round. After each round it drops those that have become
 * another's duplicate, and those that will not end within the window even if their estimates are far off.
 * Grimme and others, J. Phys. Chem. A 125, 4039 (2021).
 */
import { dot, maxAbs, range } from "../linalg/vector.js";
import type { Atom } from "../molecule/molecule.js";
import { isFailure, type Surface, type SurfacePoint } from "../molecule/surface.js";
import { MinimumSearch } from "../optimize/minimum.js";
import { KILOCALORIES_PER_HARTREE } from "../text/units.js";
import type { Likeness } from "./likeness.js";

/** A conformer is relaxed when it has less than this to gain, and no force above this in hartree per bohr. */
const RELAXED = { gain: 0.02 / KILOCALORIES_PER_HARTREE, force: 1.5e-3 };
/** A conformer that is not relaxed may yet gain this many times its estimate, and this much besides. */
const DOUBT = { factor: 2, energy: 0.5 / KILOCALORIES_PER_HARTREE };
/** Only conformers whose expected energies are this close are compared. */
const SAME_ENERGY = 0.5 / KILOCALORIES_PER_HARTREE;
/** In hartree per bohr. An error of this size in a gradient is far below the forces that are left. */
const GRADIENT_TOLERANCE = 2e-5;
const MAX_ROUNDS = 50;

class Runner<Restart> {
  private readonly search: MinimumSearch;
  private step: ReturnType<MinimumSearch["propose"]>;

  constructor(
    public point: SurfacePoint<Restart>,
    { invariances }: Surface<Restart>,
  ) {
    const problem = { movable: range(point.atoms.length), constraints: [], invariances, dropsRigidForces: true };
    this.search = new MinimumSearch(problem, point.atoms);
    this.step = this.search.propose(point);
  }

  get nextAtoms(): readonly Atom[] {
    return this.step.atoms;
  }

  /** What the search's model expects the rest of the optimisation to gain. */
  get gain(): number {
    return Math.max(-this.step.predictedChange, Math.abs(dot(this.step.freeGradient, this.step.fullStep)) / 2);
  }

  get expectedEnergy(): number {
    return this.point.energy - this.gain;
  }

  get isRelaxed(): boolean {
    return this.gain < RELAXED.gain && maxAbs(this.step.freeGradient) < RELAXED.force;
  }

  get leastEnergy(): number {
    return this.isRelaxed ? this.point.energy : this.point.energy - DOUBT.factor * this.gain - DOUBT.energy;
  }

  hear(reached: SurfacePoint<Restart> | undefined): void {
    if (reached === undefined) this.search.shorten(this.step);
    else if (this.search.accepts(this.step, reached)) this.point = reached;
    this.step = this.search.propose(this.point);
  }
}

export interface RaceRound {
  /** The conformers that are left, and those of them that are not yet relaxed. */
  readonly left: number;
  readonly moving: number;
  readonly lowestEnergy: number;
}

export interface Race {
  readonly starts: readonly (readonly Atom[])[];
  readonly likeness: Likeness;
  /** In hartree, above the lowest. */
  readonly window: number;
  /** Whether a geometry is still the compound. One that is not is dropped, unless none would be left. */
  readonly isAllowed: (atoms: readonly Atom[]) => boolean;
  readonly onRound: (round: RaceRound) => void;
}

export interface RaceOutcome<Restart> {
  /** By rising energy. */
  readonly points: SurfacePoint<Restart>[];
  /** How many starts had no SCF, how many became another compound, and how many points are not fully relaxed. */
  readonly failed: number;
  readonly reacted: number;
  readonly unrelaxed: number;
}

function survivorsOf<Restart>(runners: readonly Runner<Restart>[], { likeness, window }: Race): Runner<Restart>[] {
  const highest = Math.min(...runners.map(({ expectedEnergy }) => expectedEnergy)) + window;
  // Of two duplicates the lower one stays, and the lowest of all stays whatever the others are expected to gain.
  const [lowest, ...others] = runners.toSorted((a, b) => a.point.energy - b.point.energy);
  const kept = [lowest];
  for (const runner of others) {
    const isDuplicate = (other: Runner<Restart>) =>
      Math.abs(runner.expectedEnergy - other.expectedEnergy) < SAME_ENERGY &&
      likeness.areSame(other.point.atoms, runner.point.atoms);
    if (runner.leastEnergy <= highest && !kept.some(isDuplicate)) kept.push(runner);
  }
  return kept;
}

export async function raceConformers<Restart>(surface: Surface<Restart>, race: Race): Promise<RaceOutcome<Restart>> {
  const gradientTolerance = GRADIENT_TOLERANCE;
  const first = await surface.evaluate(race.starts.map((atoms) => ({ atoms, gradientTolerance })));
  let runners = first.flatMap((answer) => (isFailure(answer) ? [] : [new Runner(answer, surface)]));
  const failed = first.length - runners.length;
  let reacted = 0;
  for (let round = 0; runners.length > 0; round++) {
    const allowed = runners.filter(({ point }) => race.isAllowed(point.atoms));
    if (allowed.length > 0) reacted += runners.length - allowed.length;
    runners = survivorsOf(allowed.length > 0 ? allowed : runners, race);
    const moving = runners.filter(({ isRelaxed }) => !isRelaxed);
    const lowestEnergy = Math.min(...runners.map(({ point }) => point.energy));
    race.onRound({ left: runners.length, moving: moving.length, lowestEnergy });
    if (moving.length === 0 || round === MAX_ROUNDS) break;

    const requests = moving.map(({ nextAtoms, point }) => ({
      atoms: nextAtoms,
      restart: point.restart,
      gradientTolerance,
    }));
    for (const [k, answer] of (await surface.evaluate(requests)).entries())
      moving[k].hear(isFailure(answer) ? undefined : answer);
  }
  const points = runners.map(({ point }) => point).sort((a, b) => a.energy - b.energy);
  return { points, failed, reacted, unrelaxed: runners.filter(({ isRelaxed }) => !isRelaxed).length };
}
