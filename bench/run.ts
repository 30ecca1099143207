/** The benchmark: `npm run bench -- --help`. Run nothing else on the machine meanwhile. */
import { Command } from "commander";
import { cpus } from "node:os";
import { row } from "../src/cli/tables/layout.js";
import { type Case, caseNamed, CASES } from "./cases.js";
import { EXTRAS } from "./extras.js";
import { compareWithFitted } from "./fitted.js";
import { alternate } from "./measure.js";
import { type Mode, PEERS, type Program, pyscf, roothaan } from "./programs.js";
import { compareDft } from "./workflow.js";

const SETS = [...new Set(CASES.flatMap(({ set }) => set ?? []))];
const MAIN_CASES = CASES.flatMap(({ name, set }) => (set ? [] : name)).filter(
  (name) => !/^scale|caffeine-tz|imatinib|taxol/.test(name),
);

const command: Command = new Command("npm run bench --");
function listOption(name: string, defaults: readonly string[], known = defaults): void {
  const parse = (text: string) => {
    const chosen = text === "none" ? [] : text.split(",");
    for (const item of chosen)
      if (!known.includes(item)) command.error(`--${name} takes none, or some of ${known.join(",")}`);
    return chosen;
  };
  command.option(`--${name} <list>`, "separated by commas, or none", parse, [...defaults]);
}
listOption("cases", MAIN_CASES, [...CASES.map(({ name }) => name), ...SETS]);
listOption(
  "peers",
  PEERS.map(({ name }) => name),
);
listOption("modes", ["direct", "fastest"]);
listOption(
  "fitted",
  CASES.flatMap(({ name, auxiliaryBasis }) => (auxiliaryBasis ? name : [])),
);
listOption("mp2", ["caffeine-tz"], ["caffeine-tz", "imatinib"]);
listOption("dft", ["caffeine:pbe", "caffeine:b3lyp", "imatinib:pbe", "imatinib:b3lyp"]);
listOption("blas", ["1", "2"]);
// The large extras take half an hour each, so they run only when they are named.
listOption(
  "extras",
  Object.keys(EXTRAS).filter((name) => !name.startsWith("large")),
  Object.keys(EXTRAS),
);
command.option("--rounds <count>", "the most times that a case is run", Number, 5);
command.addHelpText("after", "\nPySCF is found through the interpreter in $PYTHON (default: python3).");
const options = command.parse().opts<
  Record<"cases" | "peers" | "fitted" | "mp2" | "dft" | "blas" | "extras", string[]> & {
    modes: Mode[];
    rounds: number;
  }
>();

console.log(`${cpus()[0].model}, Node ${process.versions.node}, roothaan ${roothaan.version()}`);
const peers = PEERS.filter(({ name }) => options.peers.includes(name)).filter((peer) => {
  const version = peer.version();
  console.log(`${peer.name} ${version ?? "not found"}`);
  return version !== undefined;
});

const WIDTHS = [-16, -26, 8, 8, 10, 11, 6];
/** Short runs are noisy, and cheap to repeat. */
const rounds = (seconds: number) => Math.min(options.rounds, seconds < 15 ? 5 : seconds < 40 ? 3 : 1);

/** Prints a case's rows, and returns the fastest peer's time over ours. */
function runCase(entry: Case, mode: Mode): number {
  const variant = (...flags: string[]): Program => ({
    ...roothaan,
    name: `  ${flags.join(" ")}`,
    invoke: () => ({ command: [...roothaan.invoke(entry, mode).command, ...flags] }),
  });
  const withCheck = entry.method === "uhf" && mode === "fastest" ? [variant("--stability", "auto")] : [];
  const programs = [roothaan, variant("--backend", "wasm"), ...withCheck, ...peers];
  const runs = alternate(
    programs.map((program) => program.invoke(entry, mode)),
    rounds,
  );
  if (runs[0].output === undefined) throw new Error(`roothaan failed on ${entry.name}`);
  const ratios = runs.flatMap(({ seconds, megabytes, output }, k) => {
    const program = programs[k];
    const found = output === undefined ? undefined : program.read(output);
    const difference =
      found === undefined || entry.energy === undefined ? "" : (found.energy - entry.energy).toExponential(1);
    const ratio = found !== undefined && peers.includes(program) ? [seconds / runs[0].seconds] : [];
    const cells =
      found === undefined
        ? ["failed"]
        : [seconds.toFixed(2), megabytes?.toFixed(0) ?? "", found.iterations, difference];
    console.log(
      row(WIDTHS, [k === 0 ? entry.name : "", program.name, ...cells, ...ratio.map((value) => value.toFixed(1))]),
    );
    return ratio;
  });
  return Math.min(...ratios);
}

for (const mode of options.cases.length > 0 ? options.modes : []) {
  console.log(`\n${row(WIDTHS, [mode, "program", "seconds", "peak MB", "iterations", "energy diff", "ratio"])}`);
  const ratios = CASES.filter(({ name, set = name }) => options.cases.includes(name) || options.cases.includes(set))
    .map((entry) => runCase(entry, mode))
    .filter(Number.isFinite);
  if (ratios.length === 0) continue;
  const mean = Math.exp(ratios.reduce((sum, ratio) => sum + Math.log(ratio), 0) / ratios.length);
  console.log(
    `  Against the fastest peer of each case: geometric mean ${mean.toFixed(1)}, lowest ${Math.min(...ratios).toFixed(1)}`,
  );
}

for (const method of peers.includes(pyscf) ? (["fitted", "mp2"] as const) : [])
  for (const name of options[method]) compareWithFitted(caseNamed(name), method, options.blas);

for (const [name, functional] of peers.includes(pyscf) ? options.dft.map((each) => each.split(":")) : [])
  compareDft(name, functional, options.blas);

for (const name of options.extras) {
  console.log("");
  EXTRAS[name]();
}
