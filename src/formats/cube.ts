/** Gaussian cube files, in bohr. */
import { type Atom, nuclearCharge } from "../molecule/molecule.js";
import type { Grid } from "../properties/grid.js";
import { plainText } from "../text/plain.js";

const fixed = (value: number) => ` ${value.toFixed(6).padStart(11)}`;
const headerLine = (count: number, values: readonly number[]) =>
  `${String(count).padStart(5)}${values.map(fixed).join("")}\n`;

/** As Fortran's E13.5, whose exponent has two digits. */
function scientific(value: number): string {
  return (Math.abs(value) < 1e-90 ? 0 : value)
    .toExponential(5)
    .replace(/e([+-])(\d)$/, "e$10$2")
    .toUpperCase()
    .padStart(13);
}

/** `plane` gives the values at one x, with z running fastest. */
export function* formatCube(
  comments: readonly [string, string],
  atoms: readonly Atom[],
  { origin, counts, spacing }: Grid,
  plane: (x: number) => Float64Array,
  formatValue = scientific,
): Generator<string> {
  yield comments.map((comment) => `${plainText(comment).slice(0, 200)}\n`).join("") + headerLine(atoms.length, origin);
  yield counts
    .map((count, axis) =>
      headerLine(
        count,
        counts.map((_, k) => (k === axis ? spacing : 0)),
      ),
    )
    .join("");
  yield atoms.map((atom) => headerLine(atom.atomicNumber, [nuclearCharge(atom), ...atom.position])).join("");
  const depth = counts[2];
  for (let x = 0; x < counts[0]; x++) {
    yield Array.from(
      plane(x),
      (value, k) => formatValue(value) + ((k % depth) % 6 === 5 || k % depth === depth - 1 ? "\n" : ""),
    ).join("");
  }
}
