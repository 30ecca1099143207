/** One self-contained HTML page about a calculation. */
import { conformerRows } from "../../job/result/conformers.js";
import { environmentRows } from "../../job/result/environment.js";
import { hasSpinDensity, referenceLabel } from "../../job/result/labels.js";
import { energeticsRows, pathOf } from "../../job/result/reaction.js";
import type { Result } from "../../job/result/result.js";
import type { Calculation } from "../../job/run.js";
import { formulaOf } from "../../molecule/elements.js";
import { describeIsotopes } from "../../molecule/masses.js";
import { escapeMarkup } from "../../text/plain.js";
import { lineChart, orbitalDiagram } from "./charts.js";
import { filmViewer } from "./film.js";
import { pathViewer, profileChart } from "./reaction.js";
import { modeViewer, spectrumChart, thermochemistryRows } from "./vibrations.js";
import { viewerSection } from "./viewer.js";

const STYLE = `
body { font: 15px/1.45 system-ui, sans-serif; color: #1d2733; background: #f4f5f7; max-width: 1180px; margin: 0 auto; padding: 18px; }
h1 { font-size: 1.5rem; margin: 0 0 14px; overflow-wrap: anywhere; }
h2 { font-size: 1rem; margin: 0 0 8px; }
main { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(460px, 100%), 1fr)); gap: 14px; }
section { background: white; border: 1px solid #dde1e6; border-radius: 8px; padding: 14px 16px; overflow: auto; max-height: 480px; }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; }
th, td { padding: 3px 8px; border-bottom: 1px solid #eef0f3; text-align: right; overflow-wrap: anywhere; }
th:first-child { text-align: left; font-weight: 500; white-space: nowrap; }
svg { width: 100%; } svg text { font-size: 12px; fill: #44505e; }
#viewer, #vibration, #film { position: relative; height: 330px; }
p { margin: 0 0 8px; } small, footer { color: #5d6977; } footer { margin-top: 12px; }
button { font: inherit; padding: 2px 10px; border: 1px solid #b9c2cc; border-radius: 5px; background: white; cursor: pointer; }
button[aria-pressed="true"] { background: #1f6fb2; border-color: #1f6fb2; color: white; }
.warning { background: #fff4dc; border-left: 4px solid #d99a00; padding: 6px 10px; }`;

const section = (heading: string, body: string) => `<section><h2>${heading}</h2>\n${body}</section>`;

function table(rows: readonly (readonly string[])[], headings?: readonly string[]): string {
  const cells = (tag: string, texts: readonly string[]) =>
    texts.map((text) => `<${tag}>${escapeMarkup(text)}</${tag}>`).join("");
  const body = rows.map(([first, ...rest]) => `<tr>${cells("th", [first])}${cells("td", rest)}</tr>`);
  return `<table>${headings ? `<tr>${cells("th", headings)}</tr>` : ""}${body.join("\n")}</table>`;
}

function summary({
  fitting,
  mp2,
  dft,
  source,
  input,
  molecule,
  basis,
  status,
  energy,
  scf,
  orbitals,
  properties,
  timings,
  solvent,
  pointCharges,
  singlePoint,
}: Result): string {
  const optional = (name: string, value: number | null | undefined, digits: number, unit = "") =>
    typeof value === "number" ? [[name, `${value.toFixed(digits)}${unit}`]] : [];
  return table([
    ["Source", source],
    [
      "Molecule",
      `${formulaOf(molecule.symbols) || "supplied integrals"}, charge ${input.molecule.charge}, multiplicity ${input.molecule.multiplicity}`,
    ],
    ...(molecule.masses ? [["Isotopes", describeIsotopes(molecule)]] : []),
    ["Method", `${input.method?.toUpperCase()}/${basis.name}, ${basis.size} ${basis.functions} functions`],
    ...(fitting ? [["Fitted in", `${fitting.scf.name}; the energy is approximate`]] : []),
    ...(mp2
      ? [
          [
            "Reference",
            `${referenceLabel({ dft, mp2 })}, whose orbitals and properties are shown; frozen orbitals: ${mp2.frozenCore}`,
          ],
        ]
      : []),
    ...environmentRows({ solvent, pointCharges, input, mp2 }),
    ["Status", `${status}, stability ${scf.stability}`.replace(/not-/g, "not ")],
    ...optional("Total energy", energy.total, 10, " hartree"),
    ...optional(
      `Single point, ${singlePoint?.method.toUpperCase()}/${singlePoint?.basis}`,
      singlePoint?.energy,
      10,
      " hartree",
    ),
    ...optional("Its Gibbs energy", singlePoint?.gibbs, 6, " hartree"),
    ...optional("Nuclear repulsion", energy.nuclear, 10, " hartree"),
    ...optional("Virial ratio", energy.virialRatio, 6),
    ...optional("HOMO-LUMO gap", orbitals.alpha.gap, 6, " hartree"),
    ...optional("Dipole moment", properties.dipole && Math.hypot(...properties.dipole), 6, " e·bohr"),
    ...optional("⟨S²⟩", properties.spinSquared, 6),
    ...optional("Time", timings.total, 2, " s"),
  ]);
}

function convergence({ scf, optimization }: Result): string {
  const iterations = optimization?.firstIterations ?? scf.iterations;
  const series = (name: string, key: "energyChange" | "densityChange" | "commutator") => ({
    name,
    points: iterations.flatMap(({ [key]: value }, k) => (value === null ? [] : [[k + 1, Math.abs(value)] as const])),
  });
  const starts = iterations.flatMap(({ mixer }, k) => (mixer === iterations[k - 1]?.mixer ? [] : [k]));
  return lineChart({
    name: "SCF convergence",
    xName: "iteration",
    yName: "atomic units",
    logarithmic: true,
    counted: true,
    series: [
      series("energy change", "energyChange"),
      series("RMS density change", "densityChange"),
      series("RMS commutator", "commutator"),
    ],
    bands: starts.map((first, k) => ({
      name: iterations[first].mixer,
      from: first + 0.5,
      to: (starts[k + 1] ?? iterations.length) + 0.5,
    })),
  });
}

function curves({ scan, optimization }: Result): string[] {
  const curve = (name: string, xName: string, points: (readonly [number, number])[]) =>
    points.length === 0
      ? []
      : [
          section(
            name,
            lineChart({ name, xName, yName: "energy (hartree)", counted: !scan, series: [{ name, points }] }),
          ),
        ];
  return [
    ...curve("Scan", scan?.variable ?? "", scan?.points.map(({ value, energy }) => [value, energy] as const) ?? []),
    ...curve("Optimisation", "step", optimization?.steps.map(({ energy }, k) => [k, energy] as const) ?? []),
  ];
}

function reactionSections({ result: { reaction }, system }: Calculation): string[] {
  if (reaction === undefined || pathOf(reaction).length === 0) return [];
  const [headings, ...rows] = energeticsRows(reaction.singlePoint ?? reaction);
  const heading = reaction.singlePoint ? "Barriers from the single points" : "Barriers";
  const barriers = rows.length === 0 ? [] : [section(heading, table(rows, headings))];
  const profile = section("Reaction profile", profileChart(reaction));
  return [profile, section("Reaction path", pathViewer(system.molecule.atoms, reaction)), ...barriers];
}

function conformerSections({ result: { conformers }, system }: Calculation): string[] {
  if (conformers === undefined) return [];
  const [headings, ...rows] = conformerRows(conformers);
  const film = rows.map(([number, , above, weight], k) => ({
    coordinates: conformers[k].coordinates,
    caption: `conformer ${number}: ${above} kcal/mol, weight ${weight}`,
  }));
  const viewer = filmViewer(system.molecule.atoms, film, { isPlaying: false });
  return [section("Conformers", table(rows, headings)), section("The conformers in 3D", viewer)];
}

function charges({
  molecule,
  properties: { mulliken = [], lowdin = [], mullikenSpin = [] },
  orbitals,
}: Result): string {
  const columns = [mulliken, lowdin, ...(hasSpinDensity({ molecule, orbitals }) ? [mullikenSpin] : [])];
  const rows = molecule.symbols.map((symbol, i) => [
    `${symbol}${i + 1}`,
    ...columns.map((values) => values[i].toFixed(4)),
  ]);
  return table(rows, ["Atom", "Mulliken", "Löwdin", "Mulliken spin"].slice(0, columns.length + 1));
}

export function reportPage(calculation: Calculation): string {
  const { result } = calculation;
  const { alpha, beta } = result.orbitals;
  const hasAtoms = result.molecule.symbols.length > 0;
  const title = escapeMarkup((result.title ?? result.source).trim().replace(/\s+/g, " "));
  const sections = [
    section("Summary", summary(result)),
    ...(hasAtoms ? [section("Molecule and frontier orbitals", viewerSection(calculation))] : []),
    section(result.optimization ? "SCF convergence at the start" : "SCF convergence", convergence(result)),
    section(
      "Orbital energies",
      orbitalDiagram(
        beta
          ? [
              ["alpha", alpha],
              ["beta", beta],
            ]
          : [["", alpha]],
      ),
    ),
    ...reactionSections(calculation),
    ...conformerSections(calculation),
    ...curves(result),
    ...(result.vibrations?.frequencies.length
      ? [
          section("Infrared spectrum", spectrumChart(result.vibrations)),
          section("Normal modes", modeViewer(calculation.system.molecule.atoms, result.vibrations)),
        ]
      : []),
    ...(result.thermochemistry ? [section("Thermochemistry", table(thermochemistryRows(result.thermochemistry)))] : []),
    ...(hasAtoms ? [section("Charges", charges(result))] : []),
  ];
  return [
    '<!doctype html><html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">',
    `<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:; worker-src blob:">`,
    `<title>${title}</title><style>${STYLE}</style></head><body><h1>${title}</h1>`,
    ...result.warnings.map((warning) => `<p class="warning">${escapeMarkup(warning)}</p>`),
    `<main>${sections.join("\n")}</main>`,
    `<footer>roothaan ${result.program.version}${hasAtoms ? ", with 3Dmol.js (BSD licence)" : ""}</footer></body></html>\n`,
  ].join("\n");
}
