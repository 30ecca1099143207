/** XYZ and extended XYZ files. */
import { InputError, type SourceLocation } from "../../errors.js";
import { ANGSTROM_PER_BOHR, symbolOf } from "../../molecule/elements.js";
import { type Atom, mapPoint } from "../../molecule/molecule.js";
import type { Values } from "../../text/expression.js";
import { type Line, quote, splitLines } from "../../text/lines.js";
import { parseNumber } from "../../text/numbers.js";
import { parseAtomLabel, requireAtomLabel } from "./atom-label.js";
import { type Geometry, readQuantity, requireAtomCount } from "./geometry.js";
import { type Columns, parseComment, type XyzComment } from "./xyz-comment.js";
import { splitRow } from "./xyz-row.js";

const PLAIN_COLUMNS: Columns = { element: 0, position: 1 };
const COMMENT = /[#!]/;

/** Spreadsheets pad short rows with separators. */
const isBlank = (line: Line): boolean => /^[\s,;]*$/.test(line.before(COMMENT).text);

function countOf(line: Line | undefined): number | undefined {
  const match = line === undefined ? null : /^"?(\d+)"?(?:\s+atoms)?[\s,;]*$/i.exec(line.before(COMMENT).text);
  return match === null ? undefined : Number(match[1]);
}

/** Whether a line is an atom's, sound or not, rather than a title or other data. */
function resemblesAtom(line: Line | undefined, { element, position }: Columns = PLAIN_COLUMNS): boolean {
  const fields =
    line
      ?.before(COMMENT)
      .text.split(/[\s,;"]+|(?<=\d)(?=-)/)
      .filter((field) => field !== "") ?? [];
  const numbers = fields.slice(position).filter((field) => parseNumber(field) !== undefined).length;
  const name = fields[element] ?? "";
  if (/^\d+\.\d/.test(name)) return false;
  return parseAtomLabel(name) === undefined ? numbers >= 3 && /^@?[a-z]\w*$/i.test(name) : numbers >= 2;
}

/** Every frame of a file. With `variables`, coordinates may be expressions in them. */
export function parseXyz(text: string, origin: SourceLocation = {}, variables?: Values): Geometry[] {
  const lines = splitLines(text, origin);
  const start = lines.findIndex((line) => !isBlank(line));
  if (start < 0) throw new InputError("there are no atoms", { file: origin.file, line: origin.line });
  if (countOf(lines[start]) === undefined) return [readUncounted(lines.slice(start), variables)];

  const frames: Geometry[] = [];
  for (let at = start; at < lines.length;) {
    const { geometry, end } = readFrame(lines, at, variables);
    frames.push(geometry);
    at = end;
  }
  return frames;
}

function readUncounted(lines: readonly Line[], variables?: Values): Geometry {
  const content = lines.filter((line) => !isBlank(line));
  const [first] = content;
  const startsLikeAtom = parseAtomLabel(first.words[0]) !== undefined && /\s[-+.\d]/.test(first.text);
  const titled = variables === undefined && content.length > 1 && !resemblesAtom(first) && !startsLikeAtom;
  const comment = titled || /^[+-]?\d+\s+\d+$/.test(first.text) ? parseComment(first) : undefined;
  const geometry = readAtoms(content.slice(comment ? 1 : 0), comment ?? {}, first.location, variables);
  const notice = `there is no atom count, and the first line, ${quote(first.text)}, is taken as the comment line`;
  return comment ? { ...geometry, warnings: [notice, ...geometry.warnings] } : geometry;
}

function readFrame(lines: readonly Line[], at: number, variables?: Values): { geometry: Geometry; end: number } {
  const count = countOf(lines[at]) ?? 0;
  const { location } = lines[at];
  requireAtomCount(count, location);
  const second: Line | undefined = lines[at + 1];
  const comment = second === undefined ? {} : parseComment(second);

  // The frame runs to the next count. What follows its atoms, such as QM9's frequencies, is not read.
  let end = at + 2;
  while (end < lines.length && countOf(lines[end]) === undefined) end++;
  const body = lines.slice(at + 2, end).filter((line) => !isBlank(line));
  const last = body.findLastIndex((line, index) => index < count || resemblesAtom(line, comment.columns));
  const rows = body.slice(0, last + 1);

  if (rows.length === count - 1 && resemblesAtom(second)) {
    const geometry = readAtoms([second, ...rows], {}, location, variables);
    return { geometry: { ...geometry, warnings: ["the XYZ comment line is missing", ...geometry.warnings] }, end };
  }
  // A fault in a row, such as a lattice vector, says more than the count that it throws off.
  const geometry = rows.length > 0 ? readAtoms(rows, comment, location, variables) : undefined;
  if (geometry === undefined || rows.length !== count) {
    const found = `${rows.length} atom line${rows.length === 1 ? " follows" : "s follow"}`;
    throw new InputError(`the atom count is ${count}, but ${found} the comment line`, location);
  }
  return { geometry, end };
}

function readAtoms(rows: readonly Line[], comment: XyzComment, location: SourceLocation, variables?: Values): Geometry {
  requireAtomCount(rows.length, location);
  const { columns = PLAIN_COLUMNS, ...stated } = comment;
  const table = rows.map((row) => splitRow(row.before(COMMENT)));
  const points = table.map((fields, index): Atom => {
    const row = rows[index];
    const label = requireAtomLabel(fields[columns.element] ?? "", row);
    if (fields.length < columns.position + 3) throw row.error("an atom needs an element and three coordinates");
    const position = mapPoint([0, 0, 0], (_, axis) => {
      const field = fields[columns.position + axis];
      return variables?.size ? readQuantity(field, variables, row) : row.number(field, "the coordinate");
    });
    return { ...label, position, location: row.location };
  });
  if (comment.columns === undefined) refuseShiftedColumns(table, points, rows);
  const atoms = points.filter(({ atomicNumber }) => atomicNumber > 0);
  requireAtomCount(atoms.length, location);
  const dropped = points.length - atoms.length;
  return { ...stated, atoms, warnings: dropped > 0 ? [`left out ${dropped} dummy atom(s) marked X`] : [] };
}

/** Extra columns are ignored, so a column put before the coordinates, or a number split in two, must be caught. */
function refuseShiftedColumns(table: readonly string[][], atoms: readonly Atom[], rows: readonly Line[]): void {
  const numbers = table.map((fields) => fields.slice(1).filter((field) => parseNumber(field) !== undefined).length);
  const fewest = numbers.reduce((a, b) => Math.min(a, b));
  if (fewest <= 3) {
    const odd = table.findIndex((fields) => parseNumber(fields[4] ?? "") !== undefined);
    if (odd >= 0) throw rows[odd].error("this line has more numbers than others, so its coordinates are ambiguous");
    return;
  }
  const isWhole = (field: string) => /^[+-]?\d+$/.test(field);
  const holdsCharge = atoms.every(({ position, atomicNumber }) => position[0] === atomicNumber);
  const holdsFlag = table.every((fields) => isWhole(fields[1]) && !fields.slice(2, 5).some(isWhole));
  if (holdsCharge || holdsFlag) {
    throw rows[0].error(
      "the second column looks like a nuclear charge or a flag, not x; remove it, or name the columns with Properties=",
    );
  }
}

/** One frame, in ångström, of atoms whose positions are in bohr. */
export function formatXyz(atoms: readonly Atom[], comment: string): string {
  const rows = atoms.map(({ atomicNumber, ghost, position }) => {
    const coordinates = position.map((x) => ` ${(x * ANGSTROM_PER_BOHR).toFixed(12).padStart(18)}`);
    return ((ghost ? "@" : "") + symbolOf(atomicNumber)).padEnd(3) + coordinates.join("");
  });
  return [atoms.length, comment.replace(/\s+/g, " "), ...rows, ""].join("\n");
}
