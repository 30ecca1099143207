/**
 * Writes basis-sets/ from Debian's psi4-data and nwchem-data packages.
 * Usage: npm run import-basis-sets [-- PSI4_BASIS_FOLDER NWCHEM_LIBRARY_FOLDER]
 */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { BasisSet } from "../src/basis/basis-set.js";
import { type Contraction, MAX_AUXILIARY_MOMENTUM } from "../src/basis/shell.js";
import { parseBasisFile } from "../src/formats/basis/basis-file.js";
import { formatGaussianBasis } from "../src/formats/basis/gaussian-writer.js";
import type { LibraryEntry } from "../src/formats/basis/library.js";
import { symbolOf } from "../src/molecule/elements.js";

const [psi4Folder = "/usr/share/psi4/basis", nwchemFolder = "/usr/share/nwchem/libraries"] = process.argv.slice(2);
const target = new URL("../basis-sets/", import.meta.url);

const pople = (core: string, polarisations: string[]) =>
  ["", "+", "++"].flatMap((diffuse) => polarisations.map((polarisation) => `${core}${diffuse}G${polarisation}`));
const MULTIPLE_POLARISATIONS = "2d 2d,p 2d,2p 2df 2df,p 2df,2p 2df,2pd 3df 3df,p 3df,2p 3df,2pd 3df,3pd".split(" ");

const zetas = (pattern: string, letters = "DTQ5") => [...letters].map((zeta) => pattern.replace("?", zeta));
const def2 = (names: string) => names.split(" ").map((name) => `def2-${name}`);
const WITH_POTENTIALS = [...zetas("cc-pV?Z-PP"), ...zetas("aug-cc-pV?Z-PP", "DTQ")];
const FROM_NWCHEM: Partial<Record<string, string>> = {
  ...Object.fromEntries(
    ["STO-2G", "STO-6G", "3-21G*", ...WITH_POTENTIALS].map((name) => [name, name.toLowerCase().replace("*", "s")]),
  ),
  "6-31G(2df,p)": "6-31g2df_p",
};
const WITH_FITTING_SETS = [...zetas("cc-pV?Z"), ...zetas("aug-cc-pV?Z"), ...zetas("cc-pV(?+d)Z")];
const NAMES = [
  ...["STO-2G", "STO-3G", "STO-6G", "3-21G", "3-21G*"],
  ...pople("6-31", ["", "*", "**"]),
  "6-31G(2df,p)",
  ...pople("6-311", ["", "*", "**", ...MULTIPLE_POLARISATIONS.map((set) => `(${set})`)]),
  ...WITH_FITTING_SETS,
  ...zetas("cc-pCV?Z"),
  ...zetas("cc-pwCV?Z"),
  ...WITH_POTENTIALS,
  ...zetas("pcseg-?", "01234"),
  ...def2("SV(P) SVP SVPD TZVP TZVPD TZVPP TZVPPD QZVP QZVPD QZVPP QZVPPD"),
  "LANL2DZ",
];
const AUXILIARY_NAMES = [
  ...WITH_FITTING_SETS.flatMap((name) => [`${name}-JKFIT`, `${name}-RI`]),
  ...zetas("cc-pwCV?Z-RI"),
  ...def2("universal-JKFIT universal-JFIT"),
  ...def2("SV(P) SVP SVPD TZVP TZVPD TZVPP TZVPPD QZVPP QZVPPD").map((name) => `${name}-RI`),
];
const SOURCE_NAMES: Partial<Record<string, string>> = {
  // The source has 6-311G* under two names, and only this one includes Cr and Ni.
  "6-311G*": "6-311G(d)",
  "def2-universal-JKFIT": "def2-QZVPP-JKFIT",
  "def2-universal-JFIT": "def2-QZVPP-JFIT",
};

/** Psi4's file names, which every file system accepts. */
const stemOf = (name: string) => name.toLowerCase().replaceAll("*", "s").replaceAll("+", "p").replace(/[(),]/g, "_");

interface Source {
  readonly set: BasisSet;
  readonly text: string;
  readonly origin: string;
}

function fromNwchem(name: string, file: string): Source {
  const text = [file, ...(WITH_POTENTIALS.includes(name) ? ["stuttgart-koeln_mcdhf_rsc_ecp"] : [])]
    .map((each) => readFileSync(join(nwchemFolder, each), "latin1"))
    .join("\n");
  const set = parseBasisFile(text, name);
  // The sets with potentials begin at copper, and are meant to go with the plain ones on light atoms.
  const light = WITH_POTENTIALS.includes(name)
    ? [...fromPsi4(name.replace("-PP", "")).set.elements].filter(([number]) => number <= 18)
    : [];
  const note =
    light.length > 0 ? `! H to Ar have the functions of ${name.replace("-PP", "")}, from psi4-data 1.3.2.\n` : "";
  return {
    // Only 3-21G and the 6-31G family are Cartesian by convention.
    set: {
      ...set,
      elements: new Map([...light, ...set.elements]),
      kind: /^(3-21|6-31)G/.test(name) ? "cartesian" : "spherical",
    },
    text: note + text.replace(/^#/gm, "!"),
    origin: "nwchem-data 7.0.2",
  };
}

function fromPsi4(name: string): Source {
  const text = readFileSync(join(psi4Folder, `${stemOf(SOURCE_NAMES[name] ?? name)}.gbs`), "latin1")
    // In the def2 files, some titles lack their comment marks, some single primitives their coefficient, and some stars are stray.
    .replace(/^def2-\S+ .*Basis set for.*|^ *\* *$|^ *v[\d.]+ *$/gm, "")
    .replace(/^( *[A-Z] +1 +1\.00? *\n *[\d.]+) *$/gm, "$1 1.0");
  // These two have lost a primitive of hafnium, which so gets generated functions.
  const sound = /^def2-TZVPP?D-RI/.test(name) ? text.replace(/^Hf +0[^]*?\*{4}/im, "") : text;
  const set = parseBasisFile(sound, name);
  // Gaussian, for which LANL2DZ was made, takes it as spherical.
  return { set: name === "LANL2DZ" ? { ...set, kind: "spherical" } : set, text, origin: "psi4-data 1.3.2" };
}

function readSource(name: string): Source {
  const file = FROM_NWCHEM[name];
  const { set, ...rest } = file === undefined ? fromPsi4(name) : fromNwchem(name, file);
  for (const fault of set.faults?.values() ?? []) throw fault;
  const isUsable = (shells: readonly Contraction[]) =>
    !AUXILIARY_NAMES.includes(name) || shells.every(({ l }) => l <= MAX_AUXILIARY_MOMENTUM);
  return { ...rest, set: { ...set, elements: new Map([...set.elements].filter(([, shells]) => isUsable(shells))) } };
}

const entries = [...NAMES, ...AUXILIARY_NAMES].map((name): LibraryEntry => {
  const { set, text, origin } = readSource(name);
  const citations = (text.match(/^!.*/gm) ?? []).map((line) => line.slice(1).trim()).filter((line) => line !== "");
  const comments = [
    `${name}, with the numbers of Debian's ${origin}. The source's own notes follow.`,
    "",
    ...citations,
  ];
  const file = `${stemOf(name)}.gbs`;
  writeFileSync(new URL(file, target), formatGaussianBasis(set, { comments }));
  const symbols = (numbers: Iterable<number>) =>
    [...numbers]
      .sort((a, b) => a - b)
      .map(symbolOf)
      .join(" ");
  return {
    name,
    file,
    kind: set.kind ?? "spherical",
    elements: symbols(set.elements.keys()),
    corePotentials: symbols(set.corePotentials.keys()),
    ...(AUXILIARY_NAMES.includes(name) && { auxiliary: true }),
  };
});
writeFileSync(new URL("index.json", target), `${JSON.stringify(entries, null, 2)}\n`);
console.log(`Wrote ${entries.length} basis sets.`);
