/**
 * Conformer searches from SMILES in r2SCAN-3c, judged by Debian's xtb. Each lowest conformer is relaxed with GFN2-xTB, and
 * compared with the lowest energy that xtb 6.5.1 reached from RDKit's ten best conformers. That judge is good to about
 * 1 kcal/mol.
 */
import { readFileSync } from "node:fs";
import type { Result } from "../src/index.js";
import type { Job } from "../src/job/schema/job.js";
import { ANGSTROM_PER_BOHR } from "../src/molecule/elements.js";
import { KILOCALORIES_PER_HARTREE } from "../src/text/units.js";
import { measure } from "./measure.js";
import { ROOTHAAN } from "./programs.js";

function relaxedByXtb(symbols: readonly string[], coordinates: readonly number[][]): number {
  const rows = coordinates.map((row, k) => [symbols[k], ...row.map((x) => x * ANGSTROM_PER_BOHR)].join(" "));
  const files = { "lowest.xyz": [rows.length, "", ...rows, ""].join("\n") };
  const { output } = measure({ command: ["xtb", "lowest.xyz", "--opt", "loose"], files });
  return Number(/TOTAL ENERGY\s+(\S+)/.exec(output ?? "")?.[1]);
}

export function conformers(): void {
  const text = readFileSync(new URL("conformers.json", import.meta.url), "utf8");
  for (const { name, input, expected } of JSON.parse(text) as {
    name: string;
    input: Job;
    expected: { xtb: number };
  }[]) {
    const files = { "job.json": JSON.stringify({ ...input, method: "r2scan-3c", conformers: true }) };
    const { output } = measure({ command: [...ROOTHAAN, "job.json", "--json"], files });
    if (output === undefined) throw new Error(`the search for ${name} failed`);
    const result = JSON.parse(output) as Result;
    const { symbols, coordinates } = result.molecule;
    const above = (relaxedByXtb(symbols, coordinates) - expected.xtb) * KILOCALORIES_PER_HARTREE;
    const seconds = result.timings.total.toFixed(0);
    console.log(
      `${name}: ${result.conformers?.length} conformers in ${seconds} s, the lowest ${above.toFixed(2)} kcal/mol above xtb's`,
    );
  }
}
