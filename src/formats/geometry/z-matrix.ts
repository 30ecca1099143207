/** Z-matrices, bare or within a Gaussian input file. */
import type { SourceLocation } from "../../errors.js";
import { dot } from "../../linalg/vector.js";
import type { Atom, Point } from "../../molecule/molecule.js";
import { cross, length, minus, perpendicular, plus, times, unit } from "../../molecule/vectors.js";
import { isVariableName, type Values } from "../../text/expression.js";
import { type Line, quote, splitLines } from "../../text/lines.js";
import { parseInteger, plainMinus } from "../../text/numbers.js";
import { requireAtomLabel } from "./atom-label.js";
import { type Geometry, readQuantity, requireAtomCount } from "./geometry.js";

const COMMENT = /[#!]/;
const SECTION = /^(variables|constants)\s*:?$/i;
const STATE = /^([+-]?\d{1,3})[\s,]+([1-9]\d{0,2})$/;

/** Commas separate fields, unless the fields are already apart and the comma stands within a number. */
function fieldsOf({ text }: Line): string[] {
  const decimalCommas = /\s/.test(text) && !text.includes(".") && !/,(?!\d)|(?<!\d),/.test(text);
  return (decimalCommas ? text.replaceAll(",", ".") : text).split(/[\s,]+/).filter((field) => field !== "");
}

/** The lines after any Gaussian header, with the title, charge and multiplicity found on the way. */
function withoutHeader(all: readonly Line[]): { lines: Line[]; stated: Partial<Geometry> } {
  const state = all.findIndex((line) => STATE.test(plainMinus(line.before(COMMENT).text)));
  const header = all.slice(0, Math.max(0, state));
  const hasRoute = header.some(({ text }) => text.startsWith("#"));
  const content = (lines: readonly Line[]) =>
    lines.map((line) => line.before(COMMENT)).filter(({ text }) => text !== "");
  if (state < 0 || (!hasRoute && content(header).length > 0)) return { lines: content(all), stated: {} };
  const [, charge, multiplicity] = STATE.exec(plainMinus(all[state].before(COMMENT).text)) ?? [];
  const inBohr = header.some(({ text }) => /^#.*\bunits?\s*[=(]+\s*(au|bohrs?)\b/i.test(text));
  return {
    lines: content(all.slice(state + 1)),
    stated: {
      charge: Number(charge) + 0,
      multiplicity: Number(multiplicity),
      title: content(header).findLast(({ text }) => !text.startsWith("%"))?.text,
      units: inBohr ? "bohr" : undefined,
    },
  };
}

/** A Z-matrix opens with an atom alone on its line, and goes on with an atom, a reference and a length. */
export function looksLikeZMatrix(text: string): boolean {
  const [first, second] = withoutHeader(splitLines(text)).lines;
  if (first === undefined || fieldsOf(first).length !== 1) return false;
  const numeric = /^\d/.test(first.text);
  return second === undefined ? !numeric : fieldsOf(second).length === 3 && (!numeric || fieldsOf(second)[1] === "1");
}

/** `overrides` replace or add to the variables that the text defines. */
export function parseZMatrix(text: string, origin: SourceLocation = {}, overrides: Values = new Map()): Geometry {
  const { lines, stated } = withoutHeader(splitLines(text, origin));
  const isDefinition = (line: Line, index: number) =>
    SECTION.test(line.text) ||
    line.text.includes("=") ||
    (index > 0 && fieldsOf(line).length === 2 && !/^\d+$/.test(fieldsOf(line)[1]));
  const firstDefinition = lines.findIndex(isDefinition);
  const rows = firstDefinition < 0 ? lines : lines.slice(0, firstDefinition);
  requireAtomCount(rows.length, origin);
  const variables = readVariables(lines.slice(rows.length), overrides);

  const points: Atom[] = [];
  for (const row of rows) {
    const [name, ...fields] = fieldsOf(row);
    const label = requireAtomLabel(name ?? "", row);
    points.push({ ...label, position: placeAtom(row, fields, points, variables), location: row.location });
  }
  const atoms = points.filter(({ atomicNumber }) => atomicNumber > 0);
  requireAtomCount(atoms.length, origin);
  return { ...stated, atoms, variables: [...variables.keys()], warnings: [] };
}

function readVariables(lines: readonly Line[], overrides: Values): Values {
  const variables = new Map(overrides);
  const defined = new Set<string>();
  for (const line of lines.filter(({ text }) => !SECTION.test(text))) {
    const [, name = "", value] = /^([^\s=,]+)[\s=,]+(\S.*)$/.exec(line.text) ?? [];
    if (!isVariableName(name)) throw line.error('expected a variable and its value, such as "r = 0.96"');
    if (defined.has(name)) throw line.error(`the variable ${quote(name)} is defined twice`);
    defined.add(name);
    if (!overrides.has(name)) variables.set(name, readQuantity(value.replace(/(?<=\d),(?=\d)/, "."), variables, line));
  }
  return variables;
}

function findReference(word: string, earlier: readonly Atom[], row: Line): number {
  const number = parseInteger(word);
  if (number !== undefined && number >= 1 && number <= earlier.length) return number - 1;
  const matches = earlier.flatMap(({ label }, index) => (label.toLowerCase() === word.toLowerCase() ? [index] : []));
  if (matches.length === 1) return matches[0];
  throw row.error(`${quote(word)} ${matches.length > 1 ? "names several atoms" : "is not an earlier atom"}`);
}

/** The first atom lies at the origin, the second on the z axis and the third in the xz plane. */
function placeAtom(row: Line, given: readonly string[], earlier: readonly Atom[], variables: Values): Point {
  const needed = Math.min(3, earlier.length);
  // Gaussian allows a closing 0, which says that the last number is a dihedral.
  const fields = given.length === 7 && given[6] === "0" ? given.slice(0, 6) : given;
  if (fields.length !== 2 * needed) {
    const parts = ["a length", "an angle", "a dihedral"].slice(0, needed).map((part) => `an atom and ${part}`);
    throw row.error(`atom ${earlier.length + 1} of a Z-matrix needs ${parts.join(", ") || "nothing but its element"}`);
  }
  if (needed === 0) return [0, 0, 0];
  const references = [0, 2, 4].slice(0, needed).map((at) => findReference(fields[at], earlier, row));
  if (new Set(references).size < needed) throw row.error("the reference atoms must differ");
  const [bond, angle = 0, dihedral = 0] = [1, 3, 5]
    .slice(0, needed)
    .map((at) => readQuantity(fields[at], variables, row));
  if (!(bond > 0 && bond < 1e9)) throw row.error(`the length ${bond} is not a positive distance`);
  if (angle < 0 || angle > 180) throw row.error(`the angle ${angle} is not between 0 and 180 degrees`);

  const [a, b, c] = references.map((index) => earlier[index].position);
  if (needed === 1) return [0, 0, bond];
  if (length(minus(b, a)) < 1e-8) throw row.error("two reference atoms coincide");
  const axis = unit(minus(b, a));
  const [cosine, sine] = cosineAndSine(angle);
  const onAxis = plus(a, axis, bond * cosine);
  if (sine === 0) return onAxis;

  // While all atoms so far lie on one line, any side is as good as another.
  const offAxis = (point: Point) => plus(minus(point, b), axis, -dot(minus(point, b), axis));
  let side: Point = needed === 2 ? [1, 0, 0] : offAxis(c);
  if (length(side) < 1e-7) {
    if (earlier.some(({ position }) => length(offAxis(position)) >= 1e-7)) {
      throw row.error(
        "the three reference atoms lie on a line, which leaves the dihedral undefined; add a dummy atom X",
      );
    }
    side = perpendicular(axis);
  }
  const [along, across] = cosineAndSine(dihedral);
  // IUPAC: seen from a towards b, a positive dihedral turns the new bond clockwise onto b–c.
  return plus(onAxis, plus(times(unit(side), along), cross(unit(side), axis), across), bond * sine);
}

/** Exact at multiples of 90 degrees. */
function cosineAndSine(degrees: number): [number, number] {
  const radians = ((degrees % 360) * Math.PI) / 180;
  const exact = (value: number) => (degrees % 90 === 0 ? Math.round(value) + 0 : value);
  return [exact(Math.cos(radians)), exact(Math.sin(radians))];
}
