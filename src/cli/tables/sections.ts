/** The blocks of text that describe a job and its result. */
import { hasSpinDensity, referenceLabel } from "../../job/result/labels.js";
import type { JobDescription, Orbitals, Result } from "../../job/result/result.js";
import type { BySpin, Matrices } from "../../methods/matrices.js";
import { energyPartRows } from "../../methods/terms/energy-parts.js";
import { environmentRows } from "../../job/result/environment.js";
import { ANGSTROM_PER_BOHR, formulaOf } from "../../molecule/elements.js";
import { describeIsotopes } from "../../molecule/masses.js";
import { plainText } from "../../text/plain.js";
import { formatSize } from "../../text/sizes.js";
import { fixed, matrixLines, table } from "./layout.js";

export interface Section {
  readonly heading: string;
  readonly lines: readonly string[];
}

/** CODATA 2018. */
const EV_PER_HARTREE = 27.211386245988;
const DEBYE_PER_ATOMIC_UNIT = 2.541746473;

export const plural = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;

export function sourceName({ source, frame }: { source: string; frame?: number }): string {
  return plainText(frame === undefined ? source : `${source} #${frame}`);
}

export function headerSection(job: JobDescription): Section {
  const { input, molecule, basis, plan, fitting, mp2, dft } = job;
  const [alpha, beta] = molecule.electrons;
  const ghosts = molecule.symbols.filter((symbol) => symbol.startsWith("@")).length;
  const formula =
    (formulaOf(molecule.symbols) || "no atoms") + (ghosts > 0 ? ` and ${plural(ghosts, "ghost atom")}` : "");
  const auxiliary = ({ name, size }: { name: string; size: number }) =>
    `${plainText(name)}, ${plural(size, "function")}`;
  const cores = new Set(
    molecule.coreElectrons?.flatMap((count, k) => (count > 0 ? `${count} electrons of ${molecule.symbols[k]}` : [])),
  );
  const frugality = plan.frugalHistory ? `, which limits the mixer's history to ${plan.frugalHistory}` : "";
  const stored = plan.storedBytes > 0 ? ` (${formatSize(plan.storedBytes)})` : "";
  return {
    heading: `roothaan ${job.program.version}: ${sourceName(job)}`,
    lines: table("ll", [
      ...(job.title === undefined ? [] : [["Title", plainText(job.title.trim().replace(/\s+/g, " "))]]),
      ["Molecule", `${formula}, charge ${input.molecule.charge}, multiplicity ${input.molecule.multiplicity}`],
      ...(molecule.masses ? [["Isotopes", describeIsotopes(molecule)]] : []),
      [
        "Method",
        `${input.method?.toUpperCase()}${input.scf?.complex ? " with complex orbitals" : ""}, ${alpha} alpha and ${beta} beta electrons`,
      ],
      ...(dft ? [["Functional", `${dft.functional}; ${referenceLabel(job)} on the ${dft.grid} grid`]] : []),
      ...(mp2 ? [["Reference", `${referenceLabel(job)}, with ${plural(mp2.frozenCore, "frozen orbital")}`]] : []),
      [
        "Basis",
        `${plainText(basis.name)}, ${plural(basis.size, `${basis.functions === "cartesian" ? "Cartesian" : basis.functions} function`)}`,
      ],
      ...(cores.size > 0 ? [["Potentials", `replace ${[...cores].join(", ")}`]] : []),
      ...(fitting ? [["Fitted in", `${auxiliary(fitting.scf)}; the energy is approximate`]] : []),
      ...(fitting?.mp2 ? [[dft ? "  for PT2" : "  for MP2", auxiliary(fitting.mp2)]] : []),
      ...environmentRows(job),
      [
        "Integrals",
        `${plan.integrals === "steered" ? "exact, steered by a fit" : plan.integrals}${stored}, on ${plural(plan.threads, "thread")}`,
      ],
      ["Kernels", `${plan.backend === "native" ? "native" : "WebAssembly"}, ${plan.instructionSet}`],
      ["Memory", `about ${formatSize(plan.memoryBytes)}${frugality}`],
    ]),
  };
}

export function geometrySection({ symbols, coordinates }: JobDescription["molecule"], heading = "Geometry"): Section {
  const rows = symbols.map((symbol, i) => [
    i + 1,
    symbol,
    ...coordinates[i].map((x) => fixed(x * ANGSTROM_PER_BOHR, 8)),
  ]);
  return { heading: `${heading} (angstrom)`, lines: table("rlrrr", [["", "", "x", "y", "z"], ...rows]) };
}

export function energySection({ energy, dft }: Result): Section {
  const parts: [string, number | undefined][] = [
    ...energyPartRows(energy),
    ["Reference", energy.reference],
    [dft ? "Scaled PT2 correlation" : "MP2 correlation", energy.correlation],
    ["  same spin", energy.sameSpin],
    ["  opposite spin", energy.oppositeSpin],
    ["Electronic", energy.electronic],
    ["Total", energy.total],
    ["SCS-MP2 total", energy.scsTotal],
    ["Virial ratio -V/T", energy.virialRatio],
  ];
  const rows = parts.flatMap(([name, value]) => (value === undefined ? [] : [[name, fixed(value, 10)]]));
  const count =
    dft?.electrons === undefined
      ? []
      : [`  The grid's ${dft.points} points find ${fixed(dft.electrons, 6)} electrons.`];
  return { heading: "Energy (hartree)", lines: [...table("lr", rows), ...count] };
}

function namedSpins<Value>({ alpha, beta }: BySpin<Value>, noun: string): [string, Value][] {
  return beta === undefined
    ? [[noun, alpha]]
    : [
        [`${noun}, alpha`, alpha],
        [`${noun}, beta`, beta],
      ];
}

const ENERGIES_PER_LINE = 6;

export function orbitalSections({ orbitals }: Result, virtuals: number): Section[] {
  return namedSpins<Orbitals>(orbitals, "Orbital energies").map(([name, set]) => {
    const wrapped = (label: string, values: readonly number[]) =>
      Array.from({ length: Math.ceil(values.length / ENERGIES_PER_LINE) }, (_, line) => [
        line === 0 ? label : "",
        ...values
          .slice(line * ENERGIES_PER_LINE, (line + 1) * ENERGIES_PER_LINE)
          .map((value) => fixed(value, 6).padStart(10)),
      ]);
    const isOpen = (k: number) => orbitals.beta === undefined && set.occupations[k] === 1;
    const frontier = (["homo", "lumo", "gap"] as const).flatMap((key) => {
      const value = set[key];
      return value === null
        ? []
        : [`${key === "gap" ? key : key.toUpperCase()} ${fixed(value, 6)} (${fixed(value * EV_PER_HARTREE, 3)} eV)`];
    });
    const rows = [
      ...wrapped(
        "occupied",
        set.occupied.filter((_, k) => !isOpen(k)),
      ),
      ...wrapped(
        "open",
        set.occupied.filter((_, k) => isOpen(k)),
      ),
      ...wrapped("virtual", set.virtual.slice(0, virtuals)),
    ];
    return {
      heading: `${name} (hartree)`,
      lines: [...table(`l${"r".repeat(ENERGIES_PER_LINE)}`, rows), `  ${frontier.join(", ")}`],
    };
  });
}

/** Weaker bond orders are left to the JSON. */
const LEAST_BOND_ORDER = 0.1;

export function propertySections(result: Result): Section[] {
  const { properties } = result;
  const { symbols } = result.molecule;
  const {
    dipole,
    quadrupole: q,
    mulliken,
    lowdin,
    mullikenSpin,
    lowdinSpin,
    mayerBondOrders,
    polarizability: alpha,
  } = properties;
  if (!dipole || !q || !mulliken || !lowdin || !mullikenSpin || !lowdinSpin || !mayerBondOrders) return [];
  const six = (value: number) => fixed(value, 6);
  const size = Math.hypot(...dipole);
  const columns = [mulliken, lowdin, ...(hasSpinDensity(result) ? [mullikenSpin, lowdinSpin] : [])];
  const names = ["Mulliken", "Löwdin", "Mulliken spin", "Löwdin spin"].slice(0, columns.length);
  const bonds = mayerBondOrders.flatMap((orders, i) =>
    orders.flatMap((order, j) =>
      j > i && order >= LEAST_BOND_ORDER ? [[`${symbols[i]}${i + 1}-${symbols[j]}${j + 1}`, fixed(order, 4)]] : [],
    ),
  );
  const bondRows = Array.from({ length: Math.ceil(bonds.length / 4) }, (_, line) =>
    bonds.slice(4 * line, 4 * line + 4).flat(),
  );
  return [
    {
      heading: "Moments about the origin (atomic units)",
      lines: table("lrrrl", [
        ["Dipole x, y, z", ...dipole.map(six), `length ${six(size)} (${fixed(size * DEBYE_PER_ATOMIC_UNIT, 4)} debye)`],
        ["Quadrupole xx, yy, zz", ...[q[0][0], q[1][1], q[2][2]].map(six)],
        ["           xy, xz, yz", ...[q[0][1], q[0][2], q[1][2]].map(six)],
      ]),
    },
    ...(alpha
      ? [
          {
            heading: "Polarisability (atomic units)",
            lines: table("lrrr", [
              ...alpha.map((own, k) => ["xyz"[k], ...own.map((value) => fixed(value, 4))]),
              ["mean", fixed((alpha[0][0] + alpha[1][1] + alpha[2][2]) / 3, 4)],
            ]),
          },
        ]
      : []),
    {
      heading: "Charges",
      lines: table("rlrrrr", [
        ["", "", ...names],
        ...symbols.map((symbol, i) => [i + 1, symbol, ...columns.map((values) => six(values[i]))]),
      ]),
    },
    ...(bonds.length > 0 ? [{ heading: "Mayer bond orders", lines: table("lr".repeat(4), bondRows) }] : []),
  ];
}

export function gradientSections({ gradient, parameters, parameterGradient, molecule }: Result): Section[] {
  const forces = gradient?.map((derivatives, i) => [
    i + 1,
    molecule.symbols[i],
    ...derivatives.map((derivative) => fixed(derivative, 8)),
  ]);
  const values = Object.entries(parameters ?? {}).map(([name, value]) => {
    const derivative = parameterGradient?.[name];
    return [name, fixed(value, 8), derivative === undefined ? "" : fixed(derivative, 8)];
  });
  return [
    ...(forces
      ? [{ heading: "Gradient (hartree per bohr)", lines: table("rlrrr", [["", "", "x", "y", "z"], ...forces]) }]
      : []),
    ...(parameters
      ? [{ heading: "Parameters", lines: table("lrr", [["", "value", parameterGradient ? "dE/dp" : ""], ...values]) }]
      : []),
  ];
}

export function matrixSections({
  coefficients,
  densities,
  focks,
  overlap,
  core,
  imaginary,
}: Matrices & Partial<Result["matrices"]>): Section[] {
  const named = [
    ...(overlap ? namedSpins({ alpha: overlap }, "Overlap") : []),
    ...(core ? namedSpins({ alpha: core }, "Core Hamiltonian") : []),
    ...(coefficients ? namedSpins(coefficients, "Coefficients") : []),
    ...(densities ? namedSpins(densities, "Density of one spin") : []),
    ...(focks ? namedSpins(focks, "Fock matrix") : []),
  ];
  return [
    ...named.map(([heading, rows]) => ({ heading, lines: matrixLines(rows) })),
    ...(imaginary ? matrixSections(imaginary) : []).map(({ heading, lines }) => ({
      heading: `${heading}, imaginary part`,
      lines,
    })),
  ];
}

export function citationSections({ citations = [] }: Result): Section[] {
  const rows = citations.map(({ subject, text }, index) => [
    subject === citations[index - 1]?.subject ? "" : subject,
    text,
  ]);
  return rows.length === 0 ? [] : [{ heading: "Citations", lines: table("ll", rows) }];
}

export function timingSection({ timings }: Result): Section {
  return {
    heading: "Time (seconds)",
    lines: table(
      "lr",
      Object.entries<number>({ ...timings }).map(([name, seconds]) => [name, fixed(seconds, 3)]),
    ),
  };
}
