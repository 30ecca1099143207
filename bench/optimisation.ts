/**
 * Optimisations from SMILES beside those of another built copy of roothaan, such as the last release: the gradients that
 * drugs take, and the time from caffeine's SMILES to its free energy.
 * Usage: npm run bench:optimisation -- PATH [drugs | free-energy]
 */
import { join, resolve } from "node:path";
import { row } from "../src/cli/tables/layout.js";
import type { Result } from "../src/index.js";
import { sum } from "../src/linalg/vector.js";
import { measure } from "./measure.js";
import { ROOTHAAN, THREADS } from "./programs.js";

const [other, part] = process.argv.slice(2);
if (other === undefined) throw new Error("give the folder of another built copy of roothaan");
const COPIES = [[process.execPath, join(resolve(other), "bin/roothaan.js")], ROOTHAAN];

const CAFFEINE = "Cn1cnc2c1c(=O)n(C)c(=O)n2C";

/** None of these was among the molecules to which the surrogate's numbers were fitted. */
const DRUGS = {
  amphetamine: "C[C@H](N)Cc1ccccc1",
  baclofen: "NC[C@H](CC(=O)O)c1ccc(Cl)cc1",
  benzocaine: "CCOC(=O)c1ccc(N)cc1",
  dopamine: "NCCc1ccc(O)c(O)c1",
  ethosuximide: "CC[C@]1(C)CC(=O)NC1=O",
  gabapentin: "NCC1(CC(=O)O)CCCCC1",
  isoniazid: "NNC(=O)c1ccncc1",
  lamivudine: "Nc1ccn(c(=O)n1)[C@@H]1CS[C@H](CO)O1",
  penicillamine: "CC(C)(S)[C@@H](N)C(=O)O",
  phenacetin: "CCOc1ccc(NC(C)=O)cc1",
  piracetam: "NC(=O)CN1CCCC1=O",
  valproate: "CCCC(CCC)C(=O)O",
};

interface Run {
  readonly seconds: number;
  readonly gradients: number;
  readonly result: Result;
}

/** Runs the other copy, and then this one. */
function optimizeInBoth(smiles: string, flags: string): Run[] {
  const words = ["--smiles", smiles, "--task", "optimize", "--json", "--threads", String(THREADS), ...flags.split(" ")];
  return COPIES.map((copy) => {
    const { seconds, output } = measure({ command: [...copy, ...words] });
    if (output === undefined) throw new Error(`${copy.join(" ")} failed on ${smiles}`);
    const result = JSON.parse(output) as Result;
    return { seconds, gradients: result.optimization?.gradients ?? 0, result };
  });
}

const WIDTHS = [-30, 10, 6, 9, 7, 12];

function printRow(name: string, runs: readonly Omit<Run, "result">[], difference?: number): void {
  const counts = runs.map(({ gradients }) => String(gradients));
  const times = runs.map(({ seconds }) => seconds.toFixed(1));
  console.log(row(WIDTHS, [name, ...counts, ...times, difference?.toExponential(1) ?? ""]));
}

const energyChange = ([before, now]: readonly Run[]) => now.result.energy.total - before.result.energy.total;

function drugs(): void {
  const pairs = Object.entries(DRUGS).map(([name, smiles]) => {
    const runs = optimizeInBoth(smiles, "--method hf-3c");
    printRow(`${name}, HF-3c`, runs, energyChange(runs));
    return runs;
  });
  const totals = COPIES.map((_, copy) => ({
    gradients: sum(pairs.map((runs) => runs[copy].gradients)),
    seconds: sum(pairs.map((runs) => runs[copy].seconds)),
  }));
  printRow("all drugs", totals);
}

function freeEnergy(): void {
  const runs = optimizeInBoth(CAFFEINE, "--method b3lyp-d3bj --frequencies");
  const [before, now] = runs.map(({ result }) => result.thermochemistry?.gibbs ?? NaN);
  printRow("caffeine's free energy, B3LYP", runs, now - before);
}

console.log(row(WIDTHS, ["job", "gradients", "now", "seconds", "now", "energy diff"]));
if (part !== "free-energy") drugs();
if (part !== "drugs") freeEnergy();
