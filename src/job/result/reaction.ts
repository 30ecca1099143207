/** What a result says of a reaction. The transition state itself is the result's molecule. */
import type { Rows } from "../../methods/matrices.js";
import type { BondChanges } from "../../reaction/bond-changes.js";
import { KILOCALORIES_PER_HARTREE, KILOJOULES_PER_HARTREE } from "../../text/units.js";

/** A geometry on a path. */
export interface PathImage {
  /** Along the path: from the reactant in bohr on a band, and from the saddle in bohr·√dalton on an IRC. */
  distance: number;
  energy: number;
  coordinates: Rows;
}

/** A minimum at one end of a reaction. */
export interface ReactionEnd {
  energy: number;
  coordinates: Rows;
  /** Whether its optimisation converged. */
  converged: boolean;
  /** With frequencies. */
  gibbs?: number;
  quasiHarmonicGibbs?: number;
  imaginaryModes?: number;
}

/** How an end of the IRC compares with the given one. `conformer` has the same bonds, and another energy. */
export type EndMatch = "same" | "conformer" | "different";

export interface Energetics {
  /** The transition state above the reactant, and above the product. */
  forwardBarrier: number;
  reverseBarrier: number;
  /** The product above the reactant. */
  reactionEnergy: number;
}

export function energeticsOf(reactant?: number, saddle?: number, product?: number): Energetics | undefined {
  if (reactant === undefined || saddle === undefined || product === undefined) return undefined;
  return { forwardBarrier: saddle - reactant, reverseBarrier: saddle - product, reactionEnergy: product - reactant };
}

/** The barriers at one level of theory. They are absent without a transition state, and the free energies without frequencies. */
export interface Barriers {
  electronic?: Energetics;
  gibbs?: Energetics;
  quasiHarmonicGibbs?: Energetics;
}

export interface Reaction extends Barriers {
  /** The given ends after their optimisation, or without a given product those of the IRC. */
  reactant: ReactionEnd;
  product: ReactionEnd;
  bonds: BondChanges;
  /** The same barriers from the job's single point, at all three geometries. */
  singlePoint?: Barriers;
  /** The band of task reaction-path with both its ends, and the gradients that its inner images took. */
  band?: { images: PathImage[]; gradients: number };
  /** The path of steepest descent through the saddle, and the minima that its first and last points relax to. */
  irc?: { points: PathImage[]; ends: (ReactionEnd & { match?: EndMatch })[] };
}

/** The best path that a result has, from one minimum to the other. */
export function pathOf({ band, irc }: Reaction): Omit<PathImage, "distance">[] {
  return irc === undefined ? (band?.images ?? []) : [irc.ends[0], ...irc.points, irc.ends[1]];
}

/** The barriers as the tables and the report show them, with a first row of headings. */
export function energeticsRows({ electronic, gibbs, quasiHarmonicGibbs }: Barriers): string[][] {
  const kinds = { Energy: electronic, "Gibbs energy": gibbs, "Quasi-harmonic": quasiHarmonicGibbs };
  const units = { "kcal/mol": KILOCALORIES_PER_HARTREE, "kJ/mol": KILOJOULES_PER_HARTREE };
  const rows = [["", "", "forward barrier", "reverse barrier", "reaction"]];
  for (const [kind, energetics] of Object.entries(kinds)) {
    if (energetics === undefined) continue;
    const energies = [energetics.forwardBarrier, energetics.reverseBarrier, energetics.reactionEnergy];
    for (const [unit, factor] of Object.entries(units))
      rows.push([kind, unit, ...energies.map((energy) => (energy * factor).toFixed(2).replace("-0.00", "0.00"))]);
  }
  return rows;
}
