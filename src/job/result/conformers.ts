/** An ensemble of conformers as the tables and the report show it. */
import { KILOCALORIES_PER_HARTREE } from "../../text/units.js";
import type { Conformer } from "./result.js";

/** The first row has the headings. */
export function conformerRows(conformers: readonly Conformer[]): string[][] {
  const rows = conformers.map(({ energy, weight }, k) => [
    String(k + 1),
    energy.toFixed(8),
    ((energy - conformers[0].energy) * KILOCALORIES_PER_HARTREE).toFixed(2),
    weight.toFixed(3),
  ]);
  return [["", "energy", "kcal/mol", "weight"], ...rows];
}
