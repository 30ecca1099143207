/** The blocks of text for frequencies and thermochemistry. */
import type { Result } from "../../job/result/result.js";
import { plainText } from "../../text/plain.js";
import { KILOJOULES_PER_HARTREE } from "../../text/units.js";
import type { Vibrations } from "../../vibrations/normal-modes.js";
import type { ThermalPart, Thermochemistry } from "../../vibrations/thermochemistry.js";
import { fixed, table } from "./layout.js";
import type { Section } from "./sections.js";

/** One hartree, in J/mol. */
const JOULES_PER_MOLE = 1000 * KILOJOULES_PER_HARTREE;

function frequencySection({ frequencies, intensities, reducedMasses, hessianMethod }: Vibrations): Section {
  const rows = frequencies.map((frequency, k) => [
    k + 1,
    frequency < 0 ? `${fixed(-frequency, 2)}i` : `${fixed(frequency, 2)} `,
    fixed(intensities[k], 2),
    fixed(reducedMasses[k], 4),
  ]);
  const lines = table("rrrr", [["", "cm^-1 ", "km/mol", "mass (u)"], ...rows]);
  const source = hessianMethod === "analytic" ? "an analytic Hessian" : "differences of gradients";
  return { heading: "Vibrations", lines: [...lines, `  These are from ${source}.`] };
}

function thermochemistrySection(thermo: Thermochemistry, electronicEnergy: number): Section {
  const partRow = (name: string, { enthalpy, entropy, heatCapacity }: ThermalPart) => [
    name,
    fixed(enthalpy, 6),
    fixed(entropy * JOULES_PER_MOLE, 3),
    fixed(heatCapacity * JOULES_PER_MOLE, 3),
  ];
  const parts = table("lrrr", [
    ["", "H (hartree)", "S (J/mol/K)", "Cp (J/mol/K)"],
    ["zero point", fixed(thermo.zeroPoint, 6)],
    ...Object.entries(thermo.parts).map(([name, part]) => partRow(name, part)),
    partRow("sum", { ...thermo, enthalpy: thermo.enthalpy - electronicEnergy }),
  ]);
  const totalRow = (name: string, value: number) => [name, fixed(value, 6), fixed(value - electronicEnergy, 6)];
  const totalRows = [
    totalRow("Enthalpy", thermo.enthalpy),
    totalRow("Gibbs energy", thermo.gibbs),
    totalRow("  quasi-harmonic", thermo.quasiHarmonicGibbs),
  ];
  if (thermo.oneMolarGibbs !== undefined && thermo.oneMolarQuasiHarmonicGibbs !== undefined) {
    totalRows.push(totalRow("At 1 mol/L", thermo.oneMolarGibbs));
    totalRows.push(totalRow("  quasi-harmonic", thermo.oneMolarQuasiHarmonicGibbs));
  }
  const totals = table("lrr", [["", "hartree", "correction"], ...totalRows]);
  const standardState = `  The standard state of the Gibbs energy: ${thermo.standardState}.`;
  const conditions = `${thermo.temperature} K and ${thermo.pressure} Pa`;
  const symmetry = `${plainText(thermo.pointGroup)}, symmetry number ${thermo.symmetryNumber}`;
  return { heading: `Thermochemistry at ${conditions}; ${symmetry}`, lines: [...parts, "", ...totals, standardState] };
}

export function vibrationSections({ vibrations, thermochemistry, energy }: Result): Section[] {
  if (vibrations === undefined || thermochemistry === undefined) return [];
  const thermal = thermochemistrySection(thermochemistry, energy.total);
  const isAtom = vibrations.frequencies.length === 0;
  return isAtom ? [thermal] : [frequencySection(vibrations), thermal];
}

export function modeSections({ vibrations, molecule: { symbols } }: Result): Section[] {
  return (vibrations?.modes ?? []).map((mode, k) => ({
    heading: `Mode ${k + 1}`,
    lines: table(
      "rlrrr",
      mode.map((move, atom) => [atom + 1, symbols[atom], ...move.map((x) => fixed(x, 4))]),
    ),
  }));
}
