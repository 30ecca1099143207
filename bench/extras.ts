/** Measurements beside the main table, each a ratio of two things run in turn. */
import { caseNamed } from "./cases.js";
import type { Result } from "../src/index.js";
import { alternate, type Measurement } from "./measure.js";
import { ours } from "./programs.js";

const resultOf = ({ output }: Measurement) => JSON.parse(output ?? "") as Result;
const seconds = (run: Measurement) => `${run.seconds.toFixed(2)} s`;

function threads(): void {
  for (const mode of ["auto", "direct"]) {
    const [one, two] = alternate(
      ["1", "2"].map((count) => ours(caseNamed("caffeine"), "--integrals", mode, "--threads", count)),
      () => 5,
    );
    console.log(
      `caffeine, ${mode}: ${seconds(one)} on one thread, ${seconds(two)} on two, ratio ${(one.seconds / two.seconds).toFixed(2)}`,
    );
  }
}

function scaling(): void {
  const [small, large] = alternate(
    ["scale-16", "scale-160"].map((name) => ours(caseNamed(name), "--integrals", "direct")),
    () => 1,
  );
  const { timings, energy } = resultOf(large);
  const shares = Object.entries(timings).flatMap(([phase, time]) =>
    phase === "total" ? [] : `${phase} ${Math.round((100 * time) / large.seconds)}%`,
  );
  console.log(
    `scale-16 ${seconds(small)}, scale-160 ${seconds(large)}, ratio ${(large.seconds / small.seconds).toFixed(0)}`,
  );
  console.log(
    `scale-160: energy ${energy.total.toFixed(7)}, peak ${large.megabytes?.toFixed(0)} MB, ${shares.join(", ")}`,
  );
}

function memory(): void {
  const limits = ["200MB", "400MB", "1GB"];
  alternate(
    limits.map((limit) => ours(caseNamed("caffeine"), "--memory", limit)),
    () => 1,
  ).forEach((run, k) => {
    console.log(`caffeine within ${limits[k]}: ${seconds(run)}, peak ${run.megabytes?.toFixed(0)} MB`);
  });
}

export const EXTRAS: Record<string, () => void> = { threads, scaling, memory };
