/** The blocks of text for a reaction. */
import { type EndMatch, energeticsRows, type Reaction } from "../../job/result/reaction.js";
import type { Result } from "../../job/result/result.js";
import { describeBondChanges } from "../../reaction/bond-changes.js";
import { KILOCALORIES_PER_HARTREE } from "../../text/units.js";
import { fixed, table } from "./layout.js";
import type { Section } from "./sections.js";

const MATCHES: Record<EndMatch, string> = {
  same: "the given",
  conformer: "another conformer of the",
  different: "A STRUCTURE WITH OTHER BONDS THAN THE",
};

export function reactionSections({ reaction }: Result): Section[] {
  if (reaction === undefined) return [];
  const { reactant, product, bonds } = reaction;
  const lines = table("lr", [
    ["Reactant", fixed(reactant.energy, 10)],
    ["Product", fixed(product.energy, 10)],
  ]);
  const rows = energeticsRows(reaction);
  if (rows.length > 1) lines.push("", ...table("llrrr", rows));
  lines.push(`  The reaction ${describeBondChanges(bonds) || "keeps all bonds"}.`);
  const refined = reaction.singlePoint && table("llrrr", energeticsRows(reaction.singlePoint));
  return [
    { heading: "Reaction", lines },
    ...(refined ? [{ heading: "The same from single points", lines: refined }] : []),
  ];
}

/** The last lines on a reaction: its barrier, and where the IRC ends. */
export function reactionVerdict(reaction: Reaction): string[] {
  const { irc, singlePoint } = reaction;
  const { electronic, gibbs } = singlePoint ?? reaction;
  const energetics = gibbs ?? electronic;
  if (energetics === undefined) return [];
  const [forwards, backwards, change] = [
    energetics.forwardBarrier,
    energetics.reverseBarrier,
    energetics.reactionEnergy,
  ].map((energy) => fixed(energy * KILOCALORIES_PER_HARTREE, 2));
  const source = singlePoint === undefined ? "" : " from the single points,";
  const kind = gibbs === undefined ? "Energies" : "Gibbs energies";
  const lines = [
    `${kind}${source} in kcal/mol: forward barrier ${forwards}, reverse barrier ${backwards}, reaction ${change}.`,
  ];
  const [first, last] = irc?.ends.map(({ match }) => match) ?? [];
  if (first !== undefined && last !== undefined)
    lines.push(`The IRC leads from ${MATCHES[first]} reactant to ${MATCHES[last]} product.`);
  return lines;
}
