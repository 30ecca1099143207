/** The second line of an XYZ frame, which in extended XYZ holds key=value pairs. */
import { type Line, quote } from "../../text/lines.js";
import { parseInteger, plainMinus } from "../../text/numbers.js";
import type { Geometry } from "./geometry.js";

/** The fields of an atom's line that hold its element and its x. */
export interface Columns {
  readonly element: number;
  readonly position: number;
}

export interface XyzComment extends Pick<Geometry, "title" | "charge" | "multiplicity" | "units" | "hints"> {
  readonly columns?: Columns;
}

const PAIR = /(?<![\w-])([a-z_][\w-]{0,40})\s{0,9}=\s{0,9}("[^"]*"|'[^']*'|\[[^=]*\]|\{[^}=]*\}|[^\s;]*)/gi;

export function parseComment(line: Line): XyzComment {
  const pairs = new Map<string, string>();
  for (const [, key, value] of line.text.matchAll(PAIR)) {
    pairs.set(key.toLowerCase(), value.replace(/^["'[{]|["'\]}]$|[,)]+$/g, "").trim());
  }
  const periodic = pairs.has("pbc") ? /\b(t|true|1)\b/i.test(pairs.get("pbc") ?? "") : pairs.has("lattice");
  if (periodic) throw line.error('periodic cells are not supported; for a molecule in a box, write pbc="F F F"');

  const integer = (...keys: string[]) => {
    const key = keys.find((candidate) => pairs.has(candidate));
    if (key === undefined) return undefined;
    const value = parseInteger(pairs.get(key) ?? "");
    if (value === undefined || (keys[0] === "multiplicity" && value < 1)) {
      throw line.error(`${quote(pairs.get(key) ?? "")} is not a valid ${keys[0]}`);
    }
    return value;
  };
  const multiplicity = integer("multiplicity", "mult", "spin_multiplicity");
  if (multiplicity === undefined && pairs.has("spin")) {
    throw line.error("spin= means S, 2S or 2S + 1 in different programs; write multiplicity= (2S + 1) instead");
  }
  const unit = pairs.get("units") ?? pairs.get("unit") ?? "";
  const properties = pairs.get("properties");
  return {
    title: line.text === "" || properties !== undefined ? pairs.get("name") : line.text,
    charge: integer("charge", "total_charge"),
    multiplicity,
    units: /^(bohrs?|a\.?u\.?)$/i.test(unit) ? "bohr" : /^(ang|\u00e5)/i.test(unit) ? "angstrom" : undefined,
    columns: properties === undefined ? undefined : parseProperties(properties, line),
    hints: findHints(plainMinus(line.text)),
  };
}

function findHints(text: string): Geometry["hints"] {
  const pair = /^([+-]?\d{1,2})[\s,]+([1-9]\d?)$/.exec(text);
  const charge = pair?.[1] ?? /\bcharge[:\s]{1,9}([+-]?\d{1,2})\b/i.exec(text)?.[1];
  const multiplicity = pair?.[2] ?? /\bmult(?:iplicity)?[:\s]{1,9}(\d{1,2})\b/i.exec(text)?.[1];
  return {
    charge: charge === undefined ? undefined : Number(charge),
    multiplicity: multiplicity === undefined ? undefined : Number(multiplicity),
    units: /\bbohrs?\b/i.test(text) ? "bohr" : undefined,
  };
}

/** Properties=species:S:1:pos:R:3 gives each group of columns a name, a type and a width. */
function parseProperties(properties: string, line: Line): Columns {
  const parts = properties.split(":");
  const starts = new Map<string, number>();
  for (let at = 0, column = 0; at < parts.length; at += 3) {
    const width = parseInteger(parts[at + 2] ?? "");
    if (width === undefined || width < 1) throw line.error("Properties must list name:type:width for each column");
    starts.set(parts[at].toLowerCase(), column);
    column += width;
  }
  const element = starts.get("species") ?? starts.get("z") ?? starts.get("numbers");
  const position = starts.get("pos") ?? starts.get("positions");
  if (element === undefined || position === undefined) throw line.error("Properties must include species and pos");
  return { element, position };
}
