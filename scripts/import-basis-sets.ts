/**
 * Writes basis-sets/ from Debian's psi4-data and nwchem-data packages.
 * Usage: npm run import-basis-sets [-- PSI4_BASIS_FOLDER NWCHEM_LIBRARY_FOLDER]
 */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type BasisFile, parseBasisFile } from "../src/formats/basis/basis-file.js";
import { formatGaussianBasis } from "../src/formats/basis/gaussian-writer.js";
import type { LibraryEntry } from "../src/formats/basis/library.js";
import { symbolOf } from "../src/molecule/elements.js";

const [psi4Folder = "/usr/share/psi4/basis", nwchemFolder = "/usr/share/nwchem/libraries"] = process.argv.slice(2);
const target = new URL("../basis-sets/", import.meta.url);

const pople = (core: string, polarisations: string[]) =>
  ["", "+", "++"].flatMap((diffuse) => polarisations.map((polarisation) => `${core}${diffuse}G${polarisation}`));
const MULTIPLE_POLARISATIONS = "2d 2d,p 2d,2p 2df 2df,p 2df,2p 2df,2pd 3df 3df,p 3df,2p 3df,2pd 3df,3pd".split(" ");

const FROM_NWCHEM = ["STO-2G", "STO-6G"];
const NAMES = [
  ...["STO-2G", "STO-3G", "STO-6G", "3-21G"],
  ...pople("6-31", ["", "*", "**"]),
  ...pople("6-311", ["", "*", "**", ...MULTIPLE_POLARISATIONS.map((set) => `(${set})`)]),
  ...["D", "T", "Q", "5"].map((zeta) => `cc-pV${zeta}Z`),
  ...["D", "T", "Q"].map((zeta) => `aug-cc-pV${zeta}Z`),
  ...["def2-SVP", "def2-TZVP", "def2-TZVPP", "def2-QZVP"],
];

const AUXILIARY_NAMES = [
  ...NAMES.filter((name) => name.includes("cc-p")).flatMap((name) => [`${name}-JKFIT`, `${name}-RI`]),
  ...["universal-JKFIT", "universal-JFIT", "SVP-RI", "TZVP-RI", "TZVPP-RI", "QZVPP-RI"].map((name) => `def2-${name}`),
];
const SOURCE_NAMES: Partial<Record<string, string>> = {
  // The source has 6-311G* under two names, and only this one includes Cr and Ni.
  "6-311G*": "6-311G(d)",
  "def2-universal-JKFIT": "def2-QZVPP-JKFIT",
  "def2-universal-JFIT": "def2-QZVPP-JFIT",
};

/** Psi4's file names, which every file system accepts. */
const stemOf = (name: string) => name.toLowerCase().replaceAll("*", "s").replaceAll("+", "p").replace(/[(),]/g, "_");

function readSource(name: string): { set: BasisFile; text: string; origin: string } {
  if (FROM_NWCHEM.includes(name)) {
    const text = readFileSync(join(nwchemFolder, stemOf(name)), "latin1");
    // Only 3-21G and the 6-31G family are Cartesian by convention.
    return {
      set: { ...parseBasisFile(text, name), kind: "spherical" },
      text: text.replace(/^#/gm, "!"),
      origin: "nwchem-data 7.0.2",
    };
  }
  let text = readFileSync(join(psi4Folder, `${stemOf(SOURCE_NAMES[name] ?? name)}.gbs`), "latin1");
  // From rubidium on, the auxiliary sets go with core potentials.
  if (AUXILIARY_NAMES.includes(name)) text = text.replace(/^ *Rb +0\s[^]*/im, "");
  // Some titles in the def2 files lack their comment marks.
  const mended = withoutValenceBlocks(text.replace(/^def2-\S+ .*Basis set for.*/gm, ""));
  return { set: parseBasisFile(mended, name), text: mended, origin: "psi4-data 1.3.2" };
}

/** Drops the functions that go with a core potential. They are not shipped, and some are damaged in the source. */
function withoutValenceBlocks(text: string): string {
  const symbols = [...text.matchAll(/^([a-z]+)-ECP/gim)].map(([, symbol]) => symbol.toLowerCase());
  const isValence = (block: string) =>
    symbols.includes(/^\s*([a-z]+) +0\s+[a-z] /i.exec(block)?.[1].toLowerCase() ?? "");
  return text
    .split("****")
    .filter((block) => !isValence(block))
    .join("****");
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
    elements: symbols([...set.elements.keys()].filter((number) => !set.corePotentials.has(number))),
    corePotentials: symbols(set.corePotentials),
    ...(AUXILIARY_NAMES.includes(name) && { auxiliary: true }),
  };
});
writeFileSync(new URL("index.json", target), `${JSON.stringify(entries, null, 2)}\n`);
console.log(`Wrote ${entries.length} basis sets.`);
