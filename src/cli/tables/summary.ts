/** One line for each job of a batch, as a table or as CSV. */
import { type Cell, formatCsv } from "../../formats/csv.js";
import type { JobOutput } from "../../job/result/result.js";
import { formulaOf } from "../../molecule/elements.js";
import { plainText } from "../../text/plain.js";
import { countImaginaryModes } from "../../vibrations/stationary-points.js";
import { fixed, table } from "./layout.js";
import { sourceName } from "./sections.js";
import { judgePoint } from "./verdict.js";

export type SummaryRow = ReturnType<typeof summarize>;

export function summarize(output: JobOutput) {
  const job = output.status === "error" ? undefined : output;
  const result = job?.status === "dry-run" ? undefined : job;
  const thermochemistry = result?.thermochemistry;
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
    /** Present if the geometry is not the kind of point that the job was after. */
    caveat: result && judgePoint(result)?.caveat,
    energy: result?.energy.total,
    homo: result?.orbitals.alpha.homo ?? undefined,
    lumo: result?.orbitals.alpha.lumo ?? undefined,
    dipole: dipole && Math.hypot(...dipole),
    spinSquared: result?.properties.spinSquared,
    stability: result?.scf.stability,
    iterations: result?.scf.iterations.length,
    seconds: result?.timings.total,
    temperature: thermochemistry?.temperature,
    zeroPoint: thermochemistry?.zeroPoint,
    enthalpy: thermochemistry?.enthalpy,
    gibbs: thermochemistry?.gibbs,
    quasiHarmonicGibbs: thermochemistry?.quasiHarmonicGibbs,
    oneMolarGibbs: thermochemistry?.oneMolarGibbs,
    imaginaryModes: result?.vibrations && countImaginaryModes(result.vibrations.frequencies),
    singlePointEnergy: result?.singlePoint?.energy,
    singlePointGibbs: result?.singlePoint?.gibbs,
    scan: result?.scan,
    error: output.status === "error" ? output.error.message : undefined,
  };
}

export function summaryTable(rows: readonly SummaryRow[]): string[] {
  const cells = rows.map((job) => [
    sourceName(job),
    job.formula ?? "",
    job.method?.toUpperCase() ?? "",
    plainText(job.basis ?? ""),
    job.caveat === undefined ? job.status : `${job.status} ${job.caveat}`,
    job.energy === undefined ? "" : fixed(job.energy, 10),
    job.iterations ?? "",
    job.seconds === undefined ? "" : fixed(job.seconds, 2),
  ]);
  return table("lllllrrr", [
    ["job", "formula", "method", "basis", "status", "energy", "iterations", "seconds"],
    ...cells,
  ]);
}

const CSV_COLUMNS = (
  "source frame title formula charge multiplicity method basis functions status energy homo lumo dipole spinSquared " +
  "stability iterations seconds variable value error " +
  "temperature zeroPoint enthalpy gibbs quasiHarmonicGibbs oneMolarGibbs imaginaryModes singlePointEnergy singlePointGibbs"
).split(" ");

export const CSV_HEADER = formatCsv([CSV_COLUMNS]);

/** A scan has a row for each point. */
export function summaryCsv({ scan, ...job }: SummaryRow): string {
  // These four describe the last point alone, or the whole job, and so have no place in the row of a point.
  const shared = {
    ...job,
    homo: undefined,
    lumo: undefined,
    dipole: undefined,
    seconds: undefined,
    variable: scan?.variable,
  };
  const rows: Record<string, Cell>[] = scan?.points.map((point) => ({ ...shared, ...point })) ?? [job];
  return formatCsv(rows.map((row) => CSV_COLUMNS.map((column) => row[column])));
}
