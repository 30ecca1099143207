/** Splits one atom's line into its fields, however they are separated. */
import { range } from "../../linalg/vector.js";
import { Line, quote } from "../../text/lines.js";
import { parseNumber, plainMinus } from "../../text/numbers.js";
import { parseAtomLabel } from "./atom-label.js";
import { parseState } from "./geometry.js";

const unquoted = (field: string): string => field.replace(/^"(.*)"$/, "$1");

/** Atoms, or definitions, with semicolons between them, as lines of their own. A spreadsheet's cells are left alone. */
export function splitAtSemicolons(line: Line): Line[] {
  const pieces = line.text
    .split(";")
    .map((piece) => piece.trim())
    .filter((piece) => piece !== "");
  const isWhole = (piece: string) => piece.includes("=") || piece.split(/[\s,]+/).length >= 3;
  return pieces.length > 1 && pieces.slice(1).every(isWhole)
    ? pieces.map((piece) => new Line(piece, line.location))
    : [line];
}

/** The same, and also for "O 0 0 0 H 0 0 1", with or without a charge and a multiplicity before it. */
export function separateAtoms(whole: Line): Line[] {
  return splitAtSemicolons(whole).flatMap((line) => {
    const words = line.text.replace(/,(?=\s|$)/g, "").split(/\s+/);
    const start = words.length % 4;
    const rows = range((words.length - start) / 4).map((k) => words.slice(start + 4 * k, start + 4 * k + 4));
    const state = new Line(words.slice(0, start).join(" "), line.location);
    // An atomic number after a row could as well be a further column.
    const isSymbol = (word: string) => parseNumber(word) === undefined && parseAtomLabel(word) !== undefined;
    if (words.length <= 4 || (start > 0 && parseState(state) === undefined) || !rows.every(([name]) => isSymbol(name)))
      return [line];
    return [...(start > 0 ? [state] : []), ...rows.map((row) => new Line(row.join(" "), line.location))];
  });
}

export function splitRow(line: Line): string[] {
  // ORCA allows a space before the colon of a ghost.
  const text = plainMinus(line.text).replace(/^(\w+)\s*:(?=[\s\d-])/, "$1: ");
  const fields = separate(text, line).map(unquoted);
  const [, label, attached] = /^([a-z]+\d*)(-\d+\.\d.*)$/i.exec(fields[0] ?? "") ?? [];
  return (label === undefined ? fields : [label, attached, ...fields.slice(1)]).flatMap(splitRunTogether);
}

function separate(text: string, line: Line): string[] {
  const splitAt = (separator: string) => {
    const cells = text.split(separator).map((cell) => cell.trim());
    while (cells.at(-1) === "") cells.pop();
    if (cells.includes("")) throw line.error(`a field between two ${quote(separator)} is empty`);
    return cells.flatMap((cell) => cell.split(/\s+/));
  };
  const words = text.includes(";") ? splitAt(";") : text.split(/\s+/);
  if (!text.includes(",")) return words;

  const pointed = words.map((word) => word.replace(/,(?=\d)/g, "."));
  const commasAreInNumbers = !pointed.some((word) => word.includes(",")) && !words[0].includes(",");
  if (commasAreInNumbers && pointed.flatMap(splitRunTogether).length >= 4) {
    if (words.slice(1, 4).some((word) => word.includes(".")) && words.slice(1, 4).some((word) => word.includes(","))) {
      throw line.error("the coordinates mix decimal commas and decimal points");
    }
    return pointed;
  }
  const cells = splitAt(",");
  if (cells.length > 4 && !text.includes(".")) {
    const separators = text.match(/,\s|\s,/g) ?? [];
    const mixed = separators.length > 0 && /\d,\d/.test(text);
    if (mixed || separators.length === 0)
      throw line.error("the commas could be separators or decimal commas; use points");
  }
  return cells;
}

/** Fixed-width columns that have filled up: "-10.250000-11.500000" or "100.250000101.500000". */
function splitRunTogether(field: string): string[] {
  if (field.indexOf(".") === field.lastIndexOf(".") || !/^[-+\d.eEdD]+$/.test(field)) return [field];
  const parts = field.split(/(?<=\d)(?=-)/).flatMap((part) => {
    // Without a sign between them, only equal numbers of decimals tell where one number ends.
    const decimals = part.length - part.lastIndexOf(".") - 1;
    if (part.indexOf(".") === part.lastIndexOf(".") || decimals < 3 || decimals > 20) return [part];
    const numbers = part.match(new RegExp(`-?\\d{1,7}\\.\\d{${decimals}}`, "gy")) ?? [];
    return numbers.join("") === part ? numbers : [part];
  });
  return parts.every((part) => part.includes(".") && parseNumber(part) !== undefined) ? parts : [field];
}
