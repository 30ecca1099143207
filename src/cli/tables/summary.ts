/** One line for each job of a batch, as a table or as CSV. */
import { formatCsv } from "../../formats/csv.js";
import type { JobOutput } from "../../job/result.js";
import { plainText } from "../../text/plain.js";
import { fixed, table } from "./layout.js";
import { formulaOf, sourceName } from "./sections.js";

export type SummaryRow = ReturnType<typeof summarise>;

export function summarise(output: JobOutput) {
  const job = output.status === "error" ? undefined : output;
  const result = job?.status === "dry-run" ? undefined : job;
  const dipole = result?.properties.dipole;
  return {
    source: output.source,
    frame: output.frame,
    title: job?.title,
    formula: job && formulaOf(job.molecule.symbols),
    charge: job?.input.molecule.charge,
    multiplicity: job?.input.molecule.multiplicity,
    method: job?.input.method,
    basis: job?.basis.name,
    functions: job?.basis.size,
    status: output.status,
    energy: result?.energy.total,
    homo: result?.orbitals.alpha.homo ?? undefined,
    lumo: result?.orbitals.alpha.lumo ?? undefined,
    dipole: dipole && Math.hypot(...dipole),
    spinSquared: result?.properties.spinSquared,
    stability: result?.scf.stability,
    iterations: result?.scf.iterations.length,
    seconds: result?.timings.total,
    error: output.status === "error" ? output.error.message : undefined,
  };
}

export function summaryTable(rows: readonly SummaryRow[]): string[] {
  const cells = rows.map((job) => [
    sourceName(job),
    job.formula ?? "",
    job.method?.toUpperCase() ?? "",
    plainText(job.basis ?? ""),
    job.status,
    job.energy === undefined ? "" : fixed(job.energy, 10),
    job.iterations ?? "",
    job.seconds === undefined ? "" : fixed(job.seconds, 2),
  ]);
  return table("lllllrrr", [
    ["job", "formula", "method", "basis", "status", "energy", "iterations", "seconds"],
    ...cells,
  ]);
}

export function summaryCsv(rows: readonly SummaryRow[]): string {
  const columns = Object.keys(
    summarise({ status: "error", source: "", error: { message: "" } } as JobOutput),
  ) as (keyof SummaryRow)[];
  return formatCsv([columns, ...rows.map((job) => columns.map((column) => job[column]))]);
}
