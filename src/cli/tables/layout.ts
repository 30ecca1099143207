/** Columns of text and numbers. */

/** Never "-0.000". */
export function fixed(value: number, decimals: number): string {
  const text = value.toFixed(decimals);
  return Number(text) === 0 ? text.replace("-", "") : text;
}

export function scientific(value: number | null | undefined): string {
  return value === null || value === undefined ? "" : value.toExponential(2).replace(/e([+-])(\d)$/, "e$10$2");
}

/** A line of cells. A negative width aligns to the left. */
export function row(widths: readonly number[], cells: readonly (string | number)[]): string {
  const padded = cells.map((cell, k) =>
    widths[k] < 0 ? String(cell).padEnd(-widths[k]) : String(cell).padStart(widths[k]),
  );
  return `  ${padded.join("  ")}`.trimEnd();
}

/** Lines whose columns are as wide as their widest cells. `alignment` has an l or an r for each column. */
export function table(alignment: string, rows: readonly (readonly (string | number)[])[]): string[] {
  const widths = [...alignment].map(
    (side, k) =>
      (side === "l" ? -1 : 1) * rows.reduce((widest, cells) => Math.max(widest, String(cells[k] ?? "").length), 0),
  );
  return rows.map((cells) => row(widths, cells));
}

const MATRIX_COLUMNS = 6;

export function matrixLines(rows: readonly (readonly number[])[]): string[] {
  const lines: string[] = [];
  const widths = [4, ...new Array<number>(MATRIX_COLUMNS).fill(12)];
  for (let first = 0; first < rows[0].length; first += MATRIX_COLUMNS) {
    const part = (values: readonly number[]) => values.slice(first, first + MATRIX_COLUMNS);
    lines.push(row(widths, ["", ...part(rows[0]).map((_, k) => first + k + 1)]));
    rows.forEach((values, i) => lines.push(row(widths, [i + 1, ...part(values).map((value) => fixed(value, 6))])));
  }
  return lines;
}
