/** Z-matrices, bare or as the molecule of another program's input. */
import type { SourceLocation } from "../../errors.js";
import { dot, range } from "../../linalg/vector.js";
import type { Atom, Point } from "../../molecule/molecule.js";
import { mapPoint } from "../../molecule/molecule.js";
import { cross, length, minus, perpendicular, plus, times, unit } from "../../molecule/vectors.js";
import { isVariableName, type Values } from "../../text/expression.js";
import { type Line, quote, splitLines } from "../../text/lines.js";
import { parseInteger } from "../../text/numbers.js";
import { type AtomLabel, parseAtomLabel, requireAtomLabel } from "./atom-label.js";
import {
  isRealOrGhost,
  type Measure,
  parseMeasure,
  parseState,
  refuseSetting,
  requireAtomCount,
  Source,
  type VariableGeometry,
} from "./geometry.js";
import { splitAtSemicolons } from "./xyz-row.js";

const COMMENT = /[#!]/;
const SECTION = /^(variables|constants)\s*:?$/i;

/** Commas separate fields, unless the fields are already apart and the comma stands within a number. */
export function fieldsOf({ text }: Line): string[] {
  const decimalCommas = /\s/.test(text) && !text.includes(".") && !/,(?!\d)|(?<!\d),/.test(text);
  return (decimalCommas ? text.replaceAll(",", ".") : text).split(/[\s,]+/).filter((field) => field !== "");
}

/** The lines that matter, and the charge and multiplicity that may stand before them. */
function contentOf(all: readonly Line[]) {
  const lines = all
    .map((line) => line.before(COMMENT))
    .filter(({ text }) => text !== "")
    .flatMap(splitAtSemicolons);
  const state = lines.length > 0 ? parseState(lines[0]) : undefined;
  return { lines: lines.slice(state ? 1 : 0), state };
}

/** A Z-matrix opens with an atom alone on its line, and goes on with an atom, a reference and a length. */
export function looksLikeZMatrix(source: Source): boolean {
  const [first, second] = contentOf(source.lines.slice(0, 1000)).lines;
  if (first === undefined || fieldsOf(first).length !== 1) return false;
  const isSymbol = (word: string) => !/^\d/.test(word) && parseAtomLabel(word) !== undefined;
  if (second === undefined) return isSymbol(first.text);
  const [name, reference] = fieldsOf(second);
  return fieldsOf(second).length === 3 && (reference === "1" || (isSymbol(first.text) && isSymbol(name)));
}

/** `overrides` replace or add to the variables that the text defines. */
export function parseZMatrix(
  text: string,
  origin: SourceLocation = {},
  overrides: Values = new Map(),
): VariableGeometry {
  const { lines, state } = contentOf(splitLines(text, origin));
  const first = lines.findIndex((line, index) => index > 0 && isDefinition(line));
  const rows = lines.slice(0, first < 0 ? undefined : first).map((line) => {
    const [name = "", ...fields] = fieldsOf(line);
    return { line, label: requireAtomLabel(name, line), fields };
  });
  return { ...state, ...buildGeometry(rows, lines.slice(rows.length), overrides, origin) };
}

/** "r = 0.96", "r 0.96", or a heading above those. */
export function isDefinition(line: Line): boolean {
  const fields = fieldsOf(line);
  return (
    SECTION.test(line.text) ||
    /^[^(]*=/.test(line.text) ||
    (fields.length === 2 &&
      isVariableName(fields[0]) &&
      !(/^\d+$/.test(fields[1]) && parseAtomLabel(fields[0]) !== undefined && !/\d/.test(fields[0])))
  );
}

/** An atom with its references and measures, or if `isCartesian` with its x, y and z. */
export interface AtomRow {
  readonly line: Line;
  readonly label: AtomLabel;
  readonly fields: readonly string[];
  readonly isCartesian?: boolean;
}

export function buildGeometry(
  rows: readonly AtomRow[],
  definitionLines: readonly Line[],
  overrides: Values,
  origin: SourceLocation,
): VariableGeometry {
  requireAtomCount(rows.length, origin);
  const definitions = readDefinitions(definitionLines);
  const placements = rows.map((row, index) => readPlacement(row, rows.slice(0, index)));
  const atomsAt = (changed: Values) => {
    const values = new Map([...overrides, ...changed]);
    for (const [name, measure] of definitions) if (!values.has(name)) values.set(name, measure.at(values));
    const points: Atom[] = [];
    for (const [index, { line, label, isCartesian }] of rows.entries()) {
      const numbers = placements[index].measures.map((measure) => measure.at(values));
      const position = isCartesian
        ? mapPoint([0, 0, 0], (_, axis) => numbers[axis])
        : placeAtom(line, placements[index].references, numbers, points);
      points.push({ ...label, position, location: line.location });
    }
    return points.filter(isRealOrGhost);
  };
  const atoms = atomsAt(new Map());
  requireAtomCount(atoms.length, origin);
  const used = new Set(
    [...placements.flatMap(({ measures }) => measures), ...definitions.values()].flatMap(({ names }) => names),
  );
  const unused = [...definitions.keys()].filter((name) => !used.has(name));
  for (const line of definitionLines)
    for (const name of unused) if (line.text.startsWith(name)) refuseSetting(name, line);
  return {
    atoms,
    atomsAt,
    variables: [...used],
    warnings: unused.map((name) => `the variable ${quote(name)} is not used`),
  };
}

function readDefinitions(lines: readonly Line[]): Map<string, Measure> {
  const definitions = new Map<string, Measure>();
  for (const line of lines.filter(({ text }) => !SECTION.test(text))) {
    const [, name = "", value] = /^([^\s=,]+)[\s=,]+(\S.*)$/.exec(line.text) ?? [];
    if (!isVariableName(name)) throw line.error('expected a variable and its value, such as "r = 0.96"');
    if (definitions.has(name)) throw line.error(`the variable ${quote(name)} is defined twice`);
    definitions.set(name, parseMeasure(value.replace(/(?<=\d),(?=\d)/, "."), line));
  }
  return definitions;
}

function findReference(word: string, earlier: readonly AtomRow[], row: Line): number {
  const number = parseInteger(word);
  if (number !== undefined && number >= 1 && number <= earlier.length) return number - 1;
  const matches = earlier.flatMap(({ label }, index) =>
    label.label.toLowerCase() === word.toLowerCase() ? [index] : [],
  );
  if (matches.length === 1) return matches[0];
  throw row.error(`${quote(word)} ${matches.length > 1 ? "names several atoms" : "is not an earlier atom"}`);
}

function readPlacement({ line, fields: given, isCartesian }: AtomRow, earlier: readonly AtomRow[]) {
  if (isCartesian) return { references: [], measures: given.map((field) => parseMeasure(field, line)) };
  const needed = Math.min(3, earlier.length);
  // Gaussian allows a closing 0, which says that the last number is a dihedral.
  const fields = given.length === 7 && given[6] === "0" ? given.slice(0, 6) : given;
  if (fields.length !== 2 * needed) {
    const parts = ["a length", "an angle", "a dihedral"].slice(0, needed).map((part) => `an atom and ${part}`);
    throw line.error(`atom ${earlier.length + 1} of a Z-matrix needs ${parts.join(", ") || "nothing but its element"}`);
  }
  const references = range(needed).map((k) => findReference(fields[2 * k], earlier, line));
  if (new Set(references).size < needed) throw line.error("the reference atoms must differ");
  return { references, measures: range(needed).map((k) => parseMeasure(fields[2 * k + 1], line)) };
}

/** The first atom lies at the origin, the second on the z axis and the third in the xz plane. */
function placeAtom(
  row: Line,
  references: readonly number[],
  [bond, angle = 0, dihedral = 0]: readonly number[],
  earlier: readonly Atom[],
): Point {
  const needed = references.length;
  if (needed === 0) return [0, 0, 0];
  if (!(bond > 0 && bond < 1e9)) throw row.error(`the length ${bond} is not a positive distance`);
  if (angle < 0 || angle > 180) throw row.error(`the angle ${angle} is not between 0 and 180 degrees`);
  const [a, b, c] = references.map((index) => earlier[index].position);
  if (needed === 1) return plus(a, [0, 0, bond]);
  if (length(minus(b, a)) < 1e-8) throw row.error("two reference atoms coincide");
  const axis = unit(minus(b, a));
  const [cosine, sine] = cosineAndSine(angle);
  const onAxis = plus(a, axis, bond * cosine);
  if (sine === 0) return onAxis;

  // While all atoms so far lie on one line, any side is as good as another.
  const offAxis = (point: Point) => plus(minus(point, b), axis, -dot(minus(point, b), axis));
  let side: Point = offAxis(needed === 2 ? plus(b, [1, 0, 0]) : c);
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
