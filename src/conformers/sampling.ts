/**
 * The first stage of a conformer search, on a force field. Each trial takes the least used of the low conformers, makes a
 * few random moves, and relaxes the result. Chang, Guida and Still, J. Am. Chem. Soc. 111, 4379 (1989).
 */
import { seededRandom } from "../linalg/random.js";
import type { Atom } from "../molecule/molecule.js";
import { turnEventLoop } from "../platform/event-loop.js";
import { KILOCALORIES_PER_HARTREE } from "../text/units.js";
import type { BondGraph } from "./bond-graph.js";
import type { Likeness } from "./likeness.js";
import type { Move } from "./moves.js";

/** A geometry with its energy in hartree. */
export interface Candidate {
  readonly atoms: readonly Atom[];
  readonly energy: number;
}

export interface Sampling {
  readonly graph: BondGraph;
  readonly likeness: Likeness;
  readonly moves: readonly Move[];
  /** Returns undefined for a geometry that it cannot relax. */
  readonly relax: (atoms: readonly Atom[]) => Candidate | undefined;
  /** Further geometries to try first. */
  readonly starts: Iterable<readonly Atom[]>;
  readonly seed: number;
  readonly maxTrials: number;
  /** Hears of the trials so far and of the conformers in the window. It may throw to stop the search. */
  readonly onProgress: (trials: number, found: number) => void;
}

/** A force field's conformer this far above its lowest may still turn out the lowest. */
const WINDOW = 10 / KILOCALORIES_PER_HARTREE;
/** The search goes on while it finds new conformers this near the lowest. */
const LOW_WINDOW = 6 / KILOCALORIES_PER_HARTREE;
/** It stops after this many trials in vain for each move that the molecule has. */
const PATIENCE_PER_MOVE = 25;
/** Duplicates have energies this close. */
const SAME_ENERGY = 0.2 / KILOCALORIES_PER_HARTREE;
const MOST_MOVES_PER_TRIAL = 3;
/** A conformer counts as having been used once for each such energy above the lowest, which favours the low ones. */
const ENERGY_PER_USE = 0.5 / KILOCALORIES_PER_HARTREE;

interface Found extends Candidate {
  uses: number;
}

/** Returns the conformers in the window, by rising energy. The given structure is among them if nothing else is. */
export async function sampleConformers(sampling: Sampling): Promise<Candidate[]> {
  const { graph, likeness, moves, relax, maxTrials, onProgress } = sampling;
  const random = seededRandom(sampling.seed);
  const indexBelow = (count: number) => Math.floor(Math.abs(random()) * count) % count;
  let found: Found[] = [];

  /** Returns whether the geometry has led to a new conformer that is low. */
  const tryGeometry = (atoms: readonly Atom[]): boolean => {
    const relaxed = graph.isSameCompound(atoms) ? relax(atoms) : undefined;
    if (relaxed === undefined || !graph.isSameCompound(relaxed.atoms)) return false;
    const isDuplicate = (other: Candidate) =>
      Math.abs(other.energy - relaxed.energy) < SAME_ENERGY && likeness.areSame(other.atoms, relaxed.atoms);
    if (found.some(isDuplicate)) return false;
    const sorted = [...found, { ...relaxed, uses: 0 }].sort((a, b) => a.energy - b.energy);
    found = sorted.filter(({ energy }) => energy < sorted[0].energy + WINDOW);
    return relaxed.energy < found[0].energy + LOW_WINDOW;
  };

  const nextGeometry = (): readonly Atom[] => {
    const wear = ({ uses, energy }: Found) => uses + energy / ENERGY_PER_USE;
    const parent = found.reduce<Found | undefined>(
      (best, each) => (best && wear(best) <= wear(each) ? best : each),
      undefined,
    );
    if (parent !== undefined) parent.uses++;
    let atoms = parent?.atoms ?? graph.atoms;
    const count = 1 + indexBelow(Math.min(MOST_MOVES_PER_TRIAL, moves.length));
    for (let k = 0; k < count; k++) atoms = moves[indexBelow(moves.length)](atoms, random);
    return atoms;
  };

  tryGeometry(graph.atoms);
  const starts = sampling.starts[Symbol.iterator]();
  let lastSuccess = 0;
  for (let trial = 1; trial <= maxTrials && trial - lastSuccess <= PATIENCE_PER_MOVE * moves.length; trial++) {
    const start = starts.next();
    if (tryGeometry(start.done ? nextGeometry() : start.value)) lastSuccess = trial;
    onProgress(trial, found.length);
    await turnEventLoop();
  }
  return found.length > 0 ? found : [{ atoms: graph.atoms, energy: 0 }];
}
