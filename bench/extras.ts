/** Measurements beside the main table, each a ratio of two things run in turn. */
import type { Result } from "../src/index.js";
import { MIXER_NAMES } from "../src/scf/mixers/mixer.js";
import { caseNamed, moleculePath } from "./cases.js";
import { coulombJobs } from "./coulomb.js";
import { coresAt400, coresAt900, largeSystem } from "./cores.js";
import { conformers } from "./conformers.js";
import { pointChargeCost, solventCost, solventMemory } from "./environment.js";
import { hessians } from "./hessians.js";
import { hydration } from "./hydration.js";
import { alternate, type Invocation, measure, type Measurement } from "./measure.js";
import { ours, pyscfScript, ROOTHAAN, THREADS } from "./programs.js";
import { rangeSeparation } from "./range-separation.js";
import { frequencies, minima, reactionPaths, transitionStates } from "./workflow.js";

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
    phase === "total" || phase === "serial" ? [] : `${phase} ${Math.round((100 * time) / large.seconds)}%`,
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

/** Against the mean direct Fock build of a plain energy run. */
function gradients(): void {
  const entry = caseNamed("caffeine");
  const job = (vary: string[]): Invocation => ({
    command: [...ROOTHAAN, "job.json", "--json", "--integrals", "direct", "--threads", String(THREADS)],
    files: {
      "job.json": JSON.stringify({
        molecule: { file: moleculePath(entry) },
        basis: entry.basis,
        task: "gradient",
        vary,
      }),
    },
  });
  const runs = alternate(
    [ours(entry, "--integrals", "direct"), job([]), job(["exponents", "coefficients", "centers"])],
    () => 3,
  );
  const [plain, ...others] = runs.map(resultOf);
  const build = plain.timings.fockBuilds / plain.scf.fockBuilds;
  const longest = Math.max(...plain.scf.iterations.map((iteration) => iteration.seconds));
  console.log(
    `caffeine: a direct Fock build takes ${build.toFixed(2)} s on average, and the longest iteration ${longest.toFixed(2)} s`,
  );
  for (const { timings, parameters = {} } of others) {
    const what = `nuclei and ${Object.keys(parameters).length} parameters`;
    console.log(
      `  gradient by ${what}: ${timings.gradient.toFixed(2)} s, ${(timings.gradient / build).toFixed(1)} mean builds`,
    );
  }
}

/** All integrals over the orbitals, from nothing but the orbitals. Both sides time just that step. */
function transform(): void {
  const entry = caseNamed("benzene-dz");
  const script = [
    `import { integrals, runJob } from ${JSON.stringify(new URL("../dist/index.js", import.meta.url).href)};`,
    `const calculation = await runJob(${JSON.stringify({ molecule: { file: moleculePath(entry) }, basis: entry.basis, integrals: "direct" })});`,
    `const [start, left] = [performance.now(), calculation.wavefunction.alpha.coefficients];`,
    `for await (const row of integrals.repulsionRows(calculation, { left, threads: ${THREADS} })) row.values.at(-1);`,
    "console.log((performance.now() - start) / 1000);",
  ];
  const peer = [
    "from pyscf import ao2mo",
    "mf.kernel()",
    "start = time.time()",
    'ao2mo.full(mol.intor("int2e", aosym="s8"), mf.mo_coeff)',
    "print(time.time() - start)",
  ];
  const invocations = [
    { command: [process.execPath, "job.mjs"], files: { "job.mjs": script.join("\n") } },
    pyscfScript(entry, peer),
  ];
  const [own, theirs] = alternate(invocations, () => 5).map(({ output }) => Number(output));
  const comparison = Number.isNaN(theirs)
    ? "PySCF not found"
    : `PySCF ${theirs.toFixed(2)} s, ours over theirs ${(own / theirs).toFixed(2)}`;
  console.log(`benzene, cc-pVDZ, all integrals over orbitals: ${own.toFixed(2)} s; ${comparison}`);
}

function batch(): void {
  const shapes = [
    "O 0 0 0;H 0 0.76 0.59;H 0 -0.76 0.59",
    "N 0 0 0;H 0 0.94 0.38;H 0.81 -0.47 0.38;H -0.81 -0.47 0.38",
    "C 0 0 0;O 0 0 1.2;H 0 0.94 -0.58;H 0 -0.94 -0.58",
    "F 0 0 0;H 0 0 0.92",
  ];
  const files = Object.fromEntries(
    Array.from({ length: 200 }, (_, k) => [
      `m${k}.xyz`,
      shapes[k % shapes.length].replace(" 0 0 0", ` 0 0 ${k / 4000}`).replaceAll(";", "\n"),
    ]),
  );
  const flags = ["--json", "--basis", "def2-SVP", "--threads", String(THREADS)];
  const singles = Object.entries(files).map(([name, text]) => ({
    command: [...ROOTHAAN, name, ...flags],
    files: { [name]: text },
  }));
  const [together, ...apart] = alternate(
    [{ command: [...ROOTHAAN, ...Object.keys(files), ...flags], files }, ...singles],
    () => 1,
  );
  const total = apart.reduce((sum, run) => sum + run.seconds, 0);
  console.log(
    `200 small molecules: ${seconds(together)} in one call, ${total.toFixed(1)} s in 200, ratio ${(total / together.seconds).toFixed(1)}`,
  );
}

/** Fock builds to convergence, as the table in docs/convergence.md. It times nothing. */
function mixers(): void {
  const jobs = {
    "water, cc-pVDZ": [moleculePath(caseNamed("water")), "--basis", "cc-pVDZ"],
    "ethanol, 6-31G*": [moleculePath(caseNamed("ethanol-tz")), "--basis", "6-31G*"],
    "tert-butyl, UHF/6-31G": [moleculePath(caseNamed("tert-butyl")), "--basis", "6-31G"],
    "LiF at 6 Å, 6-31G": ["lif.xyz", "--basis", "6-31G"],
  };
  console.log(`| mixer | ${Object.keys(jobs).join(" | ")} |`);
  for (const mixer of MIXER_NAMES) {
    const counts = Object.values(jobs).map((job) => {
      const command = [...ROOTHAAN, ...job, "--json", "--stability", "off", "--mixer", mixer];
      const run = measure({ command, files: { "lif.xyz": "Li 0 0 0\nF 0 0 6" } });
      return run.output === undefined ? "fails" : resultOf(run).scf.fockBuilds;
    });
    console.log(`| \`${mixer}\` | ${counts.join(" | ")} |`);
  }
}

export const EXTRAS: Record<string, () => void> = {
  threads,
  "cores-400": coresAt400,
  "cores-900": coresAt900,
  large: () => largeSystem("auto"),
  "large-fitted": () => largeSystem("fitted"),
  scaling,
  memory,
  gradients,
  coulomb: coulombJobs,
  transform,
  batch,
  mixers,
  "range-separation": rangeSeparation,
  solvent: solventCost,
  "solvent-memory": solventMemory,
  "point-charges": pointChargeCost,
  frequencies,
  hessians,
  minima,
  "transition-states": transitionStates,
  "reaction-paths": reactionPaths,
  conformers,
  hydration,
};
