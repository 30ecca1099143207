/**
 * Gradient jobs without exact exchange, and with it for comparison: their time and peak memory. If ROOTHAAN_OTHER names
 * the folder of another built copy of roothaan, such as the last release, that runs the same jobs.
 */
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { row } from "../src/cli/tables/layout.js";
import type { Result } from "../src/index.js";
import { measure, type Measurement } from "./measure.js";
import { ROOTHAAN, THREADS } from "./programs.js";

/** Each job is a molecule and its flags. */
const GRADIENT_JOBS = [
  "caffeine --method r2scan --basis def2-TZVP",
  "penicillin-v --method r2scan --basis def2-TZVP --integrals fitted",
  "caffeine --method b3lyp --basis def2-TZVP",
  "hexaaquairon --method tpss --basis def2-TZVP --charge 2 --multiplicity 5 --stability off",
];

const WIDTHS = [-8, 8, 9, 8, 11, 17];
const HEADER = ["copy", "seconds", "gradient", "peak MB", "iterations", "energy"];

function run(program: readonly string[], job: string): Measurement {
  const [molecule, ...flags] = job.split(" ");
  const file = fileURLToPath(new URL(`molecules/${molecule}.xyz`, import.meta.url));
  return measure({
    command: [...program, file, ...flags, "--task", "gradient", "--json", "--threads", String(THREADS)],
  });
}

const resultOf = ({ output }: Measurement) => (output === undefined ? undefined : (JSON.parse(output) as Result));

function report(copy: string, measurement: Measurement): void {
  const { seconds, megabytes } = measurement;
  const result = resultOf(measurement);
  if (result === undefined) {
    console.log(row(WIDTHS, [copy, "failed"]));
    return;
  }
  const times = [seconds, result.timings.gradient].map((time) => time.toFixed(1));
  console.log(
    row(WIDTHS, [
      copy,
      ...times,
      megabytes?.toFixed(0) ?? "",
      result.scf.iterations.length,
      result.energy.total.toFixed(9),
    ]),
  );
}

function reportRatios(other: Measurement, own: Measurement): void {
  const before = resultOf(other);
  const now = resultOf(own);
  if (before?.gradient === undefined || now?.gradient === undefined) return;
  const ratios = [
    other.seconds / own.seconds,
    before.timings.gradient / now.timings.gradient,
    Number(other.megabytes) / Number(own.megabytes),
  ];
  console.log(row(WIDTHS, ["ratio", ...ratios.map((ratio) => ratio.toFixed(2))]));
  const components = before.gradient.flat();
  const difference = Math.max(...now.gradient.flat().map((value, k) => Math.abs(value - components[k])));
  console.log(`the gradients differ by at most ${difference.toExponential(1)} hartree per bohr`);
}

export function coulombJobs(): void {
  const folder = process.env.ROOTHAAN_OTHER;
  for (const job of GRADIENT_JOBS) {
    console.log(`\n${job}\n${row(WIDTHS, HEADER)}`);
    const own = run(ROOTHAAN, job);
    report("this", own);
    if (folder === undefined) continue;
    const other = run([process.execPath, join(resolve(folder), "bin/roothaan.js")], job);
    report("other", other);
    reportRatios(other, own);
  }
}
