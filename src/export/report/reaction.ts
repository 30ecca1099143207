/** The report's energy profile of a reaction, and the film of its path. */
import { pathOf, type Reaction } from "../../job/result/reaction.js";
import type { Atom } from "../../molecule/molecule.js";
import { KILOCALORIES_PER_HARTREE } from "../../text/units.js";
import { lineChart } from "./charts.js";
import { filmViewer } from "./film.js";

const aboveReactant = ({ reactant }: Reaction, energy: number): number =>
  (energy - reactant.energy) * KILOCALORIES_PER_HARTREE;

export function profileChart(reaction: Reaction): string {
  const { irc, band } = reaction;
  const name = "Reaction profile";
  const images = irc?.points ?? band?.images ?? [];
  return lineChart({
    name,
    xName: irc === undefined ? "distance along the band (bohr)" : "intrinsic reaction coordinate (bohr·√u)",
    yName: "energy above the reactant (kcal/mol)",
    series: [{ name, points: images.map(({ distance, energy }) => [distance, aboveReactant(reaction, energy)]) }],
  });
}

export function pathViewer(atoms: readonly Atom[], reaction: Reaction): string {
  const film = pathOf(reaction).map(({ coordinates, energy }) => ({
    coordinates,
    caption: `${aboveReactant(reaction, energy).toFixed(1)} kcal/mol`,
  }));
  return filmViewer(atoms, film, { isPlaying: true });
}
