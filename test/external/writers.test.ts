// Inputs as written by programs that we did not write. These need Debian's packages; see .ci/run.
import { expect, test } from "vitest";
import { expectClose, workspace } from "../support/helpers.js";
import { python, tool } from "../support/outside.js";

const ANGSTROM = 0.529177210903;
const plans = (run, files) => run([...files, "--basis", "sto-3g", "--dry-run", "--json"]).json();
const inAngstrom = ({ molecule }) => molecule.coordinates.flat().map((x) => x * ANGSTROM);

test.each([
  ["C[C@H]([NH3+])C(=O)[O-]", 0],
  ["Clc1ccncc1S(=O)(=O)[O-]", -1],
  ["C[N+](C)(C)CC#N", 1],
  ["c1cc[nH]c1C(=O)Br", 0],
])("Open Babel's files of %s", (smiles, charge) => {
  const { folder, run, read } = workspace();
  tool(folder, "obabel", `-:${smiles}`, "--gen3d", "-O", "m.sdf");
  const formats = {
    "m.xyz": [],
    "m.mol": [],
    "v3.mol": ["-x3"],
    "m.mol2": [],
    "m.pdb": [],
    "m.gjf": [],
    "m.orcainp": [],
    "m.tmol": [],
  };
  for (const [name, options] of Object.entries(formats)) tool(folder, "obabel", "m.sdf", "-O", name, ...options);
  const rows = read("m.xyz")
    .trim()
    .split("\n")
    .slice(2)
    .map((row) => row.split(/ +/));
  for (const plan of plans(run, ["m.sdf", ...Object.keys(formats)])) {
    const holdsCharge = !/xyz|tmol/.test(plan.source);
    expect([plan.source, plan.error, plan.molecule?.symbols, plan.warnings]).toEqual([
      plan.source,
      undefined,
      rows.map(([symbol]) => symbol),
      [],
    ]);
    expect(plan.input.molecule.charge).toBe(holdsCharge ? charge : 0);
    expectClose(
      inAngstrom(plan),
      rows.flatMap((row) => row.slice(1).map(Number)),
      6e-4,
    );
  }
});

test("Open Babel's drawings, and its structures without hydrogens, never run as they stand", () => {
  const { folder, run } = workspace();
  for (const format of ["sdf", "mol2", "pdb"]) {
    tool(folder, "obabel", "-:Oc1ccccc1", "--gen2d", "-O", `flat.${format}`);
    tool(folder, "obabel", "-:CCO", "--gen2d", "-h", "-O", `drawn.${format}`);
    tool(folder, "obabel", "-:Oc1ccccc1", "--gen3d", "-O", "whole.sdf");
    tool(folder, "obabel", "whole.sdf", "-d", "-O", `bare.${format}`);
    const outcomes = plans(run, [`flat.${format}`, `drawn.${format}`, `bare.${format}`]).map(
      ({ error, warnings }) => error?.message ?? warnings.join(),
    );
    expect(outcomes).toEqual(
      [/flat drawing|hydrogen/, /flat drawing/, /lack.*hydrogen/].map((pattern) => expect.stringMatching(pattern)),
    );
  }
});

test("a conformer has the handedness that Open Babel reads from its SMILES", () => {
  const { folder, run } = workspace();
  for (const smiles of ["F[C@H](Cl)Br", "F[C@@H](Cl)Br", "C/C=C\\F"]) {
    tool(folder, "obabel", `-:${smiles}`, "--gen2d", "-O", "drawn.mol");
    for (const input of [["--smiles", smiles], ["drawn.mol"]]) {
      run([...input, "--basis", "sto-3g", "--xyz", "m.xyz"]);
      expect(tool(folder, "obabel", "m.xyz", "-ocan").split("\t")[0]).toBe(
        tool(folder, "obabel", `-:${smiles}`, "-ocan").split("\t")[0],
      );
    }
  }
});

test("ASE's files", () => {
  const { folder, run } = workspace();
  const positions = python(
    folder,
    `
from ase.build import molecule
from ase.constraints import FixAtoms
import ase.io
m = molecule("CH3CONH2")
ase.io.write("m.com", m, format="gaussian-in", method="hf", basis="6-31G*", mem="1GB")
ase.io.write("m.pdb", [m, m])
m.set_constraint(FixAtoms([1]))
ase.io.write("coord", m, format="turbomole")
m.positions.ravel().tolist()`,
  );
  const found = plans(run, ["m.com", "m.pdb", "coord", "--task", "optimize"]);
  expect(found.map(({ input }) => input.optimize.frozen)).toEqual([[], [], [], [2]]);
  for (const plan of found) expectClose(inAngstrom(plan), positions, 6e-4);
});

test("QCElemental completes the state of fragments as we do, and accepts a reply that flags have changed", () => {
  const { folder, run, write } = workspace();
  const base = { symbols: ["Li", "H", "O"], geometry: [0, 0, 0, 0, 0, 3, 0, 0, 7], fragments: [[0], [1], [2]] };
  const molecules = [
    {},
    { molecular_charge: 1 },
    { fragment_charges: [1, 0, 0] },
    { fragment_multiplicities: [2, 2, 3] },
    { real: [true, false, true] },
  ].map((rest) => ({ ...base, ...rest }));
  write("all.json", JSON.stringify(molecules));
  molecules.forEach((molecule, k) =>
    write(`${k}.json`, JSON.stringify({ molecule, driver: "energy", model: { method: "hf", basis: "sto-3g" } })),
  );
  run("2.json --charge 0 --multiplicity 3 --task gradient -o out.json");
  const [theirs, reply] = python(
    folder,
    `
import qcelemental as q
state = lambda m: [m.molecular_charge, m.molecular_multiplicity]
[[state(q.models.Molecule(**m)) for m in json.load(open("all.json"))], state(q.models.AtomicResult.parse_file("out.json", encoding="json").molecule)]`,
  );
  const ours = plans(
    run,
    molecules.map((_, k) => `${k}.json`),
  ).map(({ input: { molecule } }) => [molecule.charge, molecule.multiplicity]);
  expect([ours, reply]).toEqual([theirs, [0, 3]]);
});
