/** CSV after RFC 4180. */
import { plainText } from "../text/plain.js";

export type Cell = string | number | undefined;

function formatCell(cell: Cell): string {
  if (typeof cell !== "string") return cell === undefined ? "" : String(cell);
  // A spreadsheet would run text that starts like a formula; the apostrophe marks it as text.
  const text = plainText(cell).replace(/^(?=\s*[=+@-].)/, "'");
  return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function formatCsv(rows: readonly (readonly Cell[])[]): string {
  return rows.map((cells) => `${cells.map(formatCell).join(",")}\r\n`).join("");
}
