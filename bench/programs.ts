/** How each program is run and read. Peers use exact integrals, no symmetry, a threshold near 1e-9, and 16 GB. */
import { fileURLToPath } from "node:url";
import { type Contraction, SHELL_LETTERS } from "../src/basis/shell.js";
import { formatShells } from "../src/formats/basis/gaussian-writer.js";
import type { Result } from "../src/index.js";
import { type Case, moleculePath, problemOf } from "./cases.js";
import { type Invocation, measure } from "./measure.js";

export type Mode = "direct" | "fastest";

export interface Program {
  readonly name: string;
  /** Undefined if it is not installed. */
  version(): string | undefined;
  invoke(entry: Case, mode: Mode): Invocation;
  read(output: string): { energy: number; iterations: number };
}

export const THREADS = 2;
const OPENMP = { OMP_NUM_THREADS: String(THREADS) };
const PYTHON = process.env.PYTHON ?? "python3";

export const ROOTHAAN = [process.execPath, fileURLToPath(new URL("../bin/roothaan.js", import.meta.url))];

/** Later flags override earlier ones. */
export function ours(entry: Case, ...flags: string[]): Invocation {
  const job = [moleculePath(entry), "--basis", entry.basis, "--method", entry.method];
  if (entry.charge) job.push("--charge", String(entry.charge), "--multiplicity", String(entry.multiplicity ?? 1));
  return { command: [...ROOTHAAN, ...job, "--json", "--threads", String(THREADS), ...flags] };
}

export const roothaan: Program = {
  name: "roothaan",
  version: () => measure({ command: [...ROOTHAAN, "--version"] }).output?.trim(),
  // The peers make no stability check, which for open shells and metals is our default.
  invoke: (entry, mode) => ours(entry, "--integrals", mode === "direct" ? mode : "auto", "--stability", "off"),
  read(output) {
    const { energy, scf } = JSON.parse(output) as Result;
    return { energy: energy.total, iterations: scf.iterations.length };
  },
};

/** Neighbouring shells of one l and the same exponents as one general contraction, which PySCF and NWChem exploit. */
function generallyContracted(contractions: readonly Contraction[]): { l: number; rows: number[][] }[] {
  const shells: { l: number; rows: number[][] }[] = [];
  for (const { l, exponents, coefficients } of contractions) {
    const last = shells.at(-1);
    if (last?.l === l && last.rows.map(([exponent]) => exponent).join() === exponents.join()) {
      last.rows.forEach((row, k) => row.push(coefficients[k]));
    } else {
      shells.push({ l, rows: exponents.map((exponent, k) => [exponent, coefficients[k]]) });
    }
  }
  return shells;
}

export function pyscfBasis(entry: Case, name = entry.basis): string {
  const basis = Object.entries(problemOf(entry, name).shells).map(([symbol, list]) => [
    symbol,
    generallyContracted(list).map(({ l, rows }) => [l, ...rows]),
  ]);
  return `dict(${JSON.stringify(basis)})`;
}

/** A script in which `mol` is the case's molecule and `mf` its SCF, not yet run, followed by `rest`. */
export function pyscfScript(entry: Case, rest: readonly string[], blasThreads = "1"): Invocation {
  const { atoms, kind } = problemOf(entry);
  const script = [
    "import time",
    "from pyscf import gto, scf",
    `mol = gto.M(atom=${JSON.stringify(atoms)}, basis=${pyscfBasis(entry)}, unit="bohr", verbose=0,`,
    `  cart=${kind === "cartesian" ? "True" : "False"}, charge=${entry.charge ?? 0}, spin=${(entry.multiplicity ?? 1) - 1}, max_memory=16000)`,
    `mf = scf.${entry.method.toUpperCase()}(mol)`,
    "mf.conv_tol, mf.chkfile = 1e-9, None",
    ...rest,
  ];
  // PySCF calls BLAS from its own threads, and is mostly slowed down if BLAS starts more.
  const environment = { ...OPENMP, OPENBLAS_NUM_THREADS: blasThreads };
  return { command: [PYTHON, "job.py"], files: { "job.py": script.join("\n") }, environment };
}

export const pyscf: Program = {
  name: "pyscf",
  version: () => measure({ command: [PYTHON, "-c", "import pyscf; print(pyscf.__version__)"] }).output?.trim(),
  invoke: (entry, mode) =>
    pyscfScript(entry, [mode === "direct" ? "mf._is_mem_enough = lambda: False" : "", "print(mf.kernel(), mf.cycles)"]),
  read(output) {
    const [energy, iterations] = output.trim().split(" ").map(Number);
    return { energy, iterations };
  },
};

const geometryRows = (entry: Case) =>
  problemOf(entry).atoms.map(([symbol, position]) => `${symbol} ${position.map((x) => x.toFixed(12)).join(" ")}`);

const psi4: Program = {
  name: "psi4",
  version: () => measure({ command: ["psi4", "--version"] }).output?.trim(),
  invoke(entry, mode) {
    const { kind, shells } = problemOf(entry);
    const blocks = Object.entries(shells).flatMap(([symbol, list]) => [`${symbol} 0`, ...formatShells(list), "****"]);
    const options = {
      reference: entry.method,
      scf_type: mode === "direct" ? mode : "pk",
      df_scf_guess: false,
      guess: "sad",
      e_convergence: 1e-9,
    };
    const input = [
      "memory 16 GB",
      ...[
        "molecule {",
        `${entry.charge ?? 0} ${entry.multiplicity ?? 1}`,
        ...geometryRows(entry),
        "units bohr",
        "symmetry c1",
        "}",
      ],
      ...["basis {", "assign own", "[own]", kind, "****", ...blocks, "}"],
      ...Object.entries(options).map(([key, value]) => `set ${key} ${value}`),
      'energy("scf")',
    ];
    return {
      command: ["psi4", "-n", String(THREADS), "job.in", "stdout"],
      files: { "job.in": input.join("\n") },
      environment: { ...OPENMP, PSI_SCRATCH: "." },
    };
  },
  read: (output) => ({
    energy: Number(/@\w+ Final Energy:\s+(\S+)/.exec(output)?.[1]),
    iterations: output.match(/@[RU]HF iter/g)?.length ?? 0,
  }),
};

const nwchem: Program = {
  name: "nwchem",
  version() {
    const { output } = measure({ command: ["nwchem", "job.nw"], files: { "job.nw": "start job\n" } });
    return /\(NWChem\) (\S+)/.exec(output ?? "")?.[1];
  },
  invoke(entry, mode) {
    const { kind, shells } = problemOf(entry);
    const basis = Object.entries(shells).flatMap(([symbol, list]) =>
      // NWChem has fast code for SP shells, which `formatShells` finds.
      kind === "cartesian"
        ? formatShells(list).map((line) => line.replace(/^([A-Z]+) .*/, `${symbol} $1`))
        : generallyContracted(list).flatMap(({ l, rows }) => [
            `${symbol} ${SHELL_LETTERS[l]}`,
            ...rows.map((row) => row.map((x) => x.toFixed(12)).join(" ")),
          ]),
    );
    const storage = mode === "direct" ? "direct" : "semidirect memsize 700000000 filesize 0";
    const input = [
      ...["start job", `charge ${entry.charge ?? 0}`, "memory stack 1000 mb heap 6000 mb global 1000 mb"],
      ...["geometry units au noautosym noautoz nocenter", ...geometryRows(entry), "end"],
      ...[`basis ${kind}`, ...basis, "end"],
      ...[
        "scf",
        entry.method,
        `nopen ${(entry.multiplicity ?? 1) - 1}`,
        "thresh 1e-4",
        "tol2e 1e-10",
        storage,
        "end",
        "task scf energy",
        "",
      ],
    ];
    const environment = {
      OMP_NUM_THREADS: "1",
      OMPI_MCA_btl: "self,vader",
      OMPI_ALLOW_RUN_AS_ROOT: "1",
      OMPI_ALLOW_RUN_AS_ROOT_CONFIRM: "1",
    };
    return {
      command: ["mpirun", "-np", String(THREADS), "nwchem", "job.nw"],
      files: { "job.nw": input.join("\n") },
      environment,
    };
  },
  read: (output) => ({
    energy: Number(/Total SCF energy =\s+(\S+)/.exec(output)?.[1]),
    iterations: output.match(/^ +\d+ +-\d+\.\d{10} +\d\.\d+D/gm)?.length ?? 0,
  }),
};

export const PEERS = [pyscf, nwchem, psi4];
