/** The block of text for an ensemble of conformers, and the last line on them. */
import { conformerRows } from "../../job/result/conformers.js";
import type { Result } from "../../job/result/result.js";
import { fixed, table } from "./layout.js";
import { plural, type Section } from "./sections.js";

export function conformerSections({ conformers }: Result): Section[] {
  return conformers === undefined ? [] : [{ heading: "Conformers", lines: table("rrrr", conformerRows(conformers)) }];
}

export function conformerVerdict({ conformers, isFlexible }: Result): string[] {
  if (isFlexible)
    return ["This molecule is flexible, and one of its other conformers may be lower; --conformers searches for them."];
  if (conformers === undefined) return [];
  const weight = `${fixed(100 * conformers[0].weight, 0)}%`;
  return [
    `This is the lowest of ${plural(conformers.length, "conformer")} found in the window, with a weight of ${weight}.`,
  ];
}
