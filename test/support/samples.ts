import { WATER } from "./helpers.js";

const rows = WATER.split("\n")
  .map((row) => row.split(" "))
  .map(([symbol, ...xyz]) => ({ symbol, xyz: xyz.map(Number) }));
const lines = (format) => rows.map(format).join("\n");
const columns = (xyz, digits, width) => xyz.map((x) => x.toFixed(digits).padStart(width)).join("");

export const molfile = (atoms, bonds, { header = "3D", properties = [] } = {}) =>
  [
    "name",
    `  roothaan0000000000${header}`,
    "",
    `${String(atoms.length).padStart(3)}${String(bonds.length).padStart(3)}  0  0  0  0  0  0  0  0999 V2000`,
    ...atoms.map(([symbol, ...xyz]) => `${columns(xyz, 4, 10)} ${symbol.padEnd(3)} 0  0  0  0  0  0  0  0  0  0  0  0`),
    ...bonds.map((bond) => `${columns(bond, 0, 3)}  0`),
    ...properties,
    "M  END",
    "",
  ].join("\n");

export const pdbAtom = (serial, name, xyz, { element = "", location = " ", occupancy = 1, charge = "" } = {}) =>
  `HETATM${String(serial).padStart(5)} ${name.padEnd(4)}${location}HOH A   1    ${columns(xyz, 3, 8)}${columns([occupancy, 0], 2, 6)}          ${element.padStart(2)}${charge}`;

/** One geometry in every format, to the digits that each holds. */
export const WATER_FILES = {
  "water.gjf": `%mem=1GB\n#P HF/STO-3G geom=connectivity\n\nwater\n\n0 1\n${WATER}\n\n1 2 1.0 3 1.0\n2\n3\n\n`,
  "water.inp": `! HF STO-3G TightSCF\n%pal nprocs 2 end\n* xyz 0 1\n${WATER}\n*\n`,
  coord: `$coord\n${lines(({ symbol, xyz }) => `${xyz.map((x) => x / 0.529177210903).join(" ")} ${symbol.toLowerCase()}`)}\n$end\n`,
  "water.sdf": `${molfile(
    rows.map(({ symbol, xyz }) => [symbol, ...xyz]),
    [
      [1, 2, 1],
      [1, 3, 1],
    ],
  )}> <NAME>\nwater\n\n$$$$\n`,
  "v3000.mol": `water\n  roothaan00000000003D\n\n  0  0  0     0  0            999 V3000\nM  V30 BEGIN CTAB\nM  V30 COUNTS 3 2 0 0 0\nM  V30 BEGIN ATOM\n${lines(({ symbol, xyz }, k) => `M  V30 ${k + 1} ${symbol} ${xyz.join(" ")} 0`)}\nM  V30 END ATOM\nM  V30 BEGIN BOND\nM  V30 1 1 1 2\nM  V30 2 1 1 3\nM  V30 END BOND\nM  V30 END CTAB\nM  END\n`,
  "water.mol2": `@<TRIPOS>MOLECULE\nwater\n3 2\nSMALL\nNO_CHARGES\n\n@<TRIPOS>ATOM\n${lines(({ symbol, xyz }, k) => `${k + 1} ${symbol}E${k} ${xyz.join(" ")} ${k === 0 ? "O.3" : "H"}`)}\n@<TRIPOS>BOND\n1 1 2 1\n2 1 3 1\n`,
  "water.pdb": `${lines(({ symbol, xyz }, k) => pdbAtom(k + 1, ` ${symbol}E${k}`, xyz, { element: symbol }))}\nEND\n`,
};

/** One made-up set, with a general contraction and an SP shell. */
export const BASIS_FILES = {
  "b.gbs":
    "cartesian\nH 0\nS 2 1.00\n4.0 0.25\n1.0 0.75\nS 1 1.00\n1.0 1.0\nSP 1 1.00\n0.5 1.0 1.0\nD 1 1.00\n0.8 1.0\n****\n",
  "b.nw":
    'BASIS "ao basis" CARTESIAN PRINT\n#BASIS SET: made up\nH S\n4.0 0.25 0.0\n1.0 0.75 1.0\nH SP\n0.5 1.0 1.0\nH D\n0.8D+00 1.0\nEND\n',
  "b.json": JSON.stringify(
    {
      molssi_bse_schema: { schema_type: "complete", schema_version: "0.1" },
      elements: {
        1: {
          electron_shells: [
            {
              function_type: "gto",
              angular_momentum: [0],
              exponents: ["4.0", "1.0"],
              coefficients: [
                ["0.25", "0.75"],
                ["0.0", "1.0"],
              ],
            },
            { function_type: "gto", angular_momentum: [0, 1], exponents: ["0.5"], coefficients: [["1.0"], ["1.0"]] },
            { function_type: "gto_cartesian", angular_momentum: [2], exponents: ["0.8E+00"], coefficients: [["1.0"]] },
          ],
        },
      },
    },
    null,
    1,
  ),
};
