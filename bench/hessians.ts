/**
 * Analytic Hessians against differences. The variable ROOTHAAN_OTHER names the folder of another built copy, such as a
 * release without analytic Hessians, which then takes the differences. Otherwise this checkout takes both.
 */
import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import type { Result } from "../src/index.js";
import { seededRandom } from "../src/linalg/random.js";
import { maxAbs } from "../src/linalg/vector.js";
import { caseNamed, moleculePath } from "./cases.js";
import { measure, type Measurement } from "./measure.js";
import { ROOTHAAN, THREADS } from "./programs.js";

/** In ångström. Moving each coordinate by up to this takes away the molecule's plane. */
const DISTORTION = 0.01;
const METHODS = [
  ["--method", "b3lyp", "--basis", "def2-SVP"],
  ["--method", "r2scan-3c"],
];

function distortedCaffeine(): string {
  const random = seededRandom(1);
  const [count, title, ...rows] = readFileSync(moleculePath(caseNamed("caffeine")), "utf8")
    .trim()
    .split("\n");
  const moved = rows.map((row) => {
    const [symbol, ...coordinates] = row.trim().split(/\s+/);
    return [symbol, ...coordinates.map((text) => (Number(text) + DISTORTION * random()).toFixed(6))].join(" ");
  });
  return [count, title, ...moved].join("\n");
}

function valuesOf({ output }: Measurement, field: "frequencies" | "intensities"): number[] {
  const { vibrations } = JSON.parse(output ?? "") as Result;
  if (vibrations === undefined) throw new Error("a job of the benchmark gave no frequencies");
  return vibrations[field];
}

export function hessians(): void {
  const other = process.env.ROOTHAAN_OTHER;
  const byDifferences =
    other === undefined
      ? [...ROOTHAAN, "run", "--hessian", "differences"]
      : [process.execPath, join(resolve(other), "bin/roothaan.js")];
  const files = { "caffeine.xyz": distortedCaffeine() };
  for (const method of METHODS) {
    const job = ["caffeine.xyz", ...method, "--task", "frequencies", "--json", "--threads", String(THREADS)];
    const analytic = measure({ command: [...ROOTHAAN, ...job, "--hessian", "analytic"], files });
    const numerical = measure({ command: [...byDifferences, ...job], files });
    const gap = (field: "frequencies" | "intensities") => {
      const theirs = valuesOf(numerical, field);
      return maxAbs(valuesOf(analytic, field).map((value, k) => value - theirs[k])).toFixed(2);
    };
    const own = `${analytic.seconds.toFixed(0)} s and ${analytic.megabytes?.toFixed(0)} MB`;
    if (numerical.output === undefined) {
      console.log(`caffeine, ${method[1]}: analytic ${own}; the other copy cannot run it`);
      continue;
    }
    const ratio = (numerical.seconds / analytic.seconds).toFixed(1);
    console.log(
      `caffeine, ${method[1]}: analytic ${own}, differences ${numerical.seconds.toFixed(0)} s, ratio ${ratio}`,
    );
    console.log(`  within ${gap("frequencies")} cm^-1 and ${gap("intensities")} km/mol`);
  }
}
