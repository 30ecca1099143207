/** DFT and frequencies beside PySCF's, and the gradients that the optimisers take on Baker's sets. */
import { readFileSync } from "node:fs";
import type { Job, Result } from "../src/index.js";
import { maxAbs, sum } from "../src/linalg/vector.js";
import { caseNamed } from "./cases.js";
import { alternate, measure, type Measurement } from "./measure.js";
import { ours, pyscfBasis, pyscfScript, ROOTHAAN, THREADS } from "./programs.js";

const resultOf = ({ output }: Measurement) => JSON.parse(output ?? "") as Result;

/** Both sides are fitted in the same set, on their default grids. Our fine grid shows the error of each. */
export function compareDft(name: string, functional: string, blasThreads: readonly string[]): void {
  const entry = { ...caseNamed(name), basis: "def2-SVP" };
  const script = [
    "from pyscf import dft",
    `mf = dft.RKS(mol, xc="${functional === "b3lyp" ? "hyb_gga_xc_b3lyp" : functional}").density_fit(auxbasis=${pyscfBasis(entry, "def2-universal-JKFIT")})`,
    "mf.conv_tol, mf.chkfile = 1e-9, None",
    "print(mf.kernel())",
  ];
  const peers = blasThreads.map((count) => measure(pyscfScript(entry, script, count))).filter(({ output }) => output);
  const peer = peers.reduce((a, b) => (b.seconds < a.seconds ? b : a));
  const job = (...flags: string[]) => measure(ours(entry, "--method", functional, "--integrals", "fitted", ...flags));
  const own = job();
  const fine = resultOf(job("--grid", "fine")).energy.total;
  const describe = ({ seconds, megabytes }: Measurement, energy: number) =>
    `${seconds.toFixed(1)} s, ${megabytes?.toFixed(0)} MB, ${energy.toFixed(7)} (${(energy - fine).toExponential(1)} from our fine grid)`;
  console.log(
    `${name}, ${functional}: ours ${describe(own, resultOf(own).energy.total)}; PySCF ${describe(peer, Number(peer.output))}; ratio ${(peer.seconds / own.seconds).toFixed(1)}`,
  );
}

export function frequencies(): void {
  for (const entry of [{ ...caseNamed("ethanol-tz"), basis: "6-31G*" }, caseNamed("benzene-dz")]) {
    const script = [
      "from pyscf.hessian import thermo",
      "import json, pyscf.data.elements as table",
      "masses = __import__('numpy').array([table.COMMON_ISOTOPE_MASSES[z] for z in mol.atom_charges()])",
      "print(json.dumps(thermo.harmonic_analysis(mol, mf.run().Hessian().kernel(), imaginary_freq=False, mass=masses)['freq_wavenumber'].tolist()))",
    ];
    const [own, peer] = alternate([ours(entry, "--task", "frequencies"), pyscfScript(entry, script)], (seconds) =>
      seconds < 20 ? 3 : 1,
    );
    const theirs = JSON.parse(peer.output ?? "[]") as number[];
    const difference = maxAbs(resultOf(own).vibrations?.frequencies.map((value, k) => value - theirs[k]) ?? []);
    console.log(
      `frequencies of ${entry.xyz} in ${entry.basis}: ${own.seconds.toFixed(2)} s, PySCF ${peer.seconds.toFixed(2)} s, ratio ${(peer.seconds / own.seconds).toFixed(1)}; within ${difference.toFixed(2)} cm^-1`,
    );
  }
}

const run = (job: Job) =>
  measure({
    command: [...ROOTHAAN, "job.json", "--json", "--threads", String(THREADS)],
    files: { "job.json": JSON.stringify(job) },
  });

/** What one optimisation of a set took, and whether it ended where it should. */
interface Outcome {
  readonly isFound: boolean;
  /** The points of its path, with the start. */
  readonly steps: number;
  readonly gradients: number;
}

function outcomeOf(result: Result | undefined, isFound: boolean): Outcome {
  return { isFound, steps: result?.optimization?.steps.length ?? 0, gradients: result?.optimization?.gradients ?? 0 };
}

function describeTotals(outcomes: readonly Outcome[]): string {
  const found = outcomes.filter(({ isFound }) => isFound).length;
  const steps = sum(outcomes.map((outcome) => outcome.steps));
  const gradients = sum(outcomes.map((outcome) => outcome.gradients));
  return `${found} of ${outcomes.length} found, in ${steps} steps and ${gradients} gradients`;
}

/** In hartree. The published energies have five decimals. */
const PUBLISHED_PRECISION = 1e-5;

/**
 * All 25 starts and HF/3-21G energies of Baker and Chan, J. Comput. Chem. 17, 888 (1996). The Cartesian coordinates are
 * those of pysisyphus (github.com/eljost/pysisyphus,
 * GPL-3.0). The published saddle of reaction 22 is planar; the energy without that symmetry is also from pysisyphus.
 */
export function transitionStates(): void {
  const text = readFileSync(new URL("transition-states.json", import.meta.url), "utf8");
  const starts = JSON.parse(text) as { name: string; input: Job; expected: Record<string, number> }[];
  const outcomes = starts.map(({ name, input, expected }) => {
    const measured = run(input);
    const result = measured.output ? resultOf(measured) : undefined;
    const energy = result?.energy.total ?? Infinity;
    const miss = Math.min(...Object.values(expected).map((published) => Math.abs(energy - published)));
    const imaginary = result?.optimization?.imaginaryModes;
    const outcome = outcomeOf(result, miss < PUBLISHED_PRECISION && imaginary === 1);
    console.log(
      `${name}: ${outcome.steps} steps, ${outcome.gradients} gradients, ${miss.toExponential(0)} off, ${imaginary} imaginary`,
    );
    return outcome;
  });
  console.log(`${describeTotals(outcomes)} with the Hessians`);
}

/** Six of the same reactions, each from its two ends alone. */
export function reactionPaths(): void {
  const text = readFileSync(new URL("../test/reference/reaction-paths.json", import.meta.url), "utf8");
  for (const { name, input, expected } of JSON.parse(text) as {
    name: string;
    input: Job;
    expected: { total: number };
  }[]) {
    const { energy, optimization, reaction, timings } = resultOf(run(input));
    const miss = Math.abs(energy.total - expected.total).toExponential(0);
    const work = `${reaction?.band?.gradients} gradients for the band and ${optimization?.gradients} in all`;
    console.log(
      `${name}: ${work}, ${miss} off, ${optimization?.imaginaryModes} imaginary, ${timings.total.toFixed(1)} s`,
    );
  }
}

/** A molecule of a psi4 database: its name, its rows and their unit. */
const PSI4_MOLECULE = /^GEOS.*'(\w+)'\)\] = qcdb.Molecule\("""\n0 1\n([^]*?)units (\w+)/gm;

/** In HF/STO-3G, from the starts in Debian's psi4-data. Baker, J. Comput. Chem. 14, 1085 (1993). */
export function minima(): void {
  const text = readFileSync("/usr/share/psi4/databases/BAKERJCC93.py", "utf8");
  const outcomes = [...text.matchAll(PSI4_MOLECULE)].map(([, name, geometry, units]) => {
    const result = resultOf(run({ molecule: { geometry, units: units as "bohr" }, basis: "STO-3G", task: "optimize" }));
    const { energy, optimization } = result;
    const outcome = outcomeOf(result, optimization?.converged === true);
    console.log(
      `${name}: ${outcome.steps} steps, ${outcome.gradients} gradients, ${energy.total.toFixed(5)}, ${optimization?.stationaryPoint}`,
    );
    return outcome;
  });
  console.log(`${describeTotals(outcomes)} with the tests for saddles`);
}
