/**
 * Writes data/d3.json. The reference C6 coefficients are those of Debian's cp2k-data. That lacks the radii, the ratios
 * ⟨r⁴⟩/⟨r²⟩ and the damping parameters, which are read from the sources of simple-dftd3 1.2.1.
 * Usage: npm run import-d3-data -- SIMPLE_DFTD3_FOLDER [DFTD3_DAT]
 */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { packedIndex } from "../src/linalg/packed.js";
import { range, sum } from "../src/linalg/vector.js";

const [folder, table = "/usr/share/cp2k/dftd3.dat"] = process.argv.slice(2);
const ELEMENTS = 94;

function fortranList(file: string, name: string): number[] {
  const text = readFileSync(join(folder, "src/dftd3/data", file), "utf8").replace(/!.*/g, "");
  return [...text.slice(text.indexOf(`${name}(max_elem)`)).matchAll(/([\d.]+)_wp/g)]
    .slice(0, ELEMENTS)
    .map(([, value]) => Number(value));
}

// After two counts, each row has C6, two atoms as Z + 100·(the reference's index), and their coordination numbers.
const numbers = readFileSync(table, "utf8").trim().split(/\s+/).slice(2).map(Number);
const rows = range(numbers.length / 5).map((k) => numbers.slice(5 * k, 5 * k + 5));
const coordination = range(ELEMENTS).map((): number[] => []);
for (const [, a, b, ...own] of rows)
  [a, b].forEach((code, k) => (coordination[(code % 100) - 1][Math.floor(code / 100)] = own[k]));
const indexOf = (code: number) =>
  sum(coordination.slice(0, (code % 100) - 1).map(({ length }) => length)) + Math.floor(code / 100);
const c6: number[] = [];
for (const [value, a, b] of rows) c6[packedIndex(indexOf(a), indexOf(b))] = value;

const parameters = readFileSync(join(folder, "assets/parameters.toml"), "utf8");
const NAMES = {
  pbe: "pbe",
  blyp: "blyp",
  bp86: "bp",
  b3lyp: "b3lyp",
  b3lyp5: "b3lyp",
  pbe0: "pbe0",
  tpss: "tpss",
  r2scan: "r2scan",
  "cam-b3lyp": "camb3lyp",
};
const damping = Object.entries(NAMES).map(([ours, theirs]) => {
  const line = /^d3\.bj = .*/m.exec(parameters.slice(parameters.indexOf(`[parameter.${theirs}]`)))?.[0] ?? "";
  return [
    ours,
    Object.fromEntries([...line.matchAll(/(a1|a2|s8)=([\d.]+)/g)].map(([, key, value]) => [key, Number(value)])),
  ] as const;
});

const data = {
  source:
    "Grimme, Antony, Ehrlich and Krieg, J. Chem. Phys. 132, 154104 (2010); numbers from cp2k-data 2023.1 and simple-dftd3 1.2.1",
  damping: Object.fromEntries(damping),
  radii: fortranList("covrad.f90", "covalent_rad_2009"),
  moments: fortranList("r4r2.f90", "r4_over_r2"),
  coordination,
  c6,
};
writeFileSync(new URL("../data/d3.json", import.meta.url), `${JSON.stringify(data)}\n`);
