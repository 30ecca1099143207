import { describe, expect, test } from "vitest";
import { BondGraph } from "../src/conformers/bond-graph.js";
import { Likeness } from "../src/conformers/likeness.js";
import { flexibilityOf } from "../src/conformers/moves.js";
import { sampleConformers } from "../src/conformers/sampling.js";
import { conformerForceField } from "../src/formats/structures/conformer-force-field.js";
import { openData } from "../src/job/input/load.js";
import { atomsInBohr } from "../src/job/resolve/molecule.js";
import { seededRandom } from "../src/linalg/random.js";
import { distance } from "../src/molecule/molecule.js";
import { expectClose, resultOf } from "./support/helpers.js";

function graphOf(smiles) {
  const [{ load }] = openData({ data: { molecule: { smiles } }, lines: new Map() }, "test", ".");
  return new BondGraph(atomsInBohr(load().geometry.atoms, "angstrom"));
}

async function sample(smiles) {
  const graph = graphOf(smiles);
  const likeness = new Likeness(graph);
  const moves = Object.values(flexibilityOf(graph)).flat();
  const { relax } = conformerForceField(graph.table, graph.atoms, 1);
  const settings = { starts: [], seed: 1, maxTrials: 60, onProgress: () => {} };
  return { graph, likeness, found: await sampleConformers({ graph, likeness, moves, relax, ...settings }) };
}

test.each([
  ["CCO", [1, 0, 0]],
  ["Cc1ccoc1", [0, 0, 0]],
  ["CCC#N", [0, 0, 0]],
  ["C/C=C/C(F)(F)F", [0, 0, 0]],
  ["CC(=O)NC", [1, 0, 0]],
  ["CN1CCCCC1", [0, 6, 1]],
])("%s has these rotors, corners and nitrogens, and they keep its bonds' lengths", (smiles, counts) => {
  const graph = graphOf(smiles);
  const { rotors, corners, nitrogens } = flexibilityOf(graph);
  expect([rotors.length, corners.length, nitrogens.length]).toEqual(counts);
  const lengthsOf = (atoms) => graph.table.bonds.map(({ ends }) => distance(...ends.map((end) => atoms[end].position)));
  for (const move of [...rotors, ...corners, ...nitrogens]) {
    const moved = move(graph.atoms, seededRandom(1));
    expectClose(lengthsOf(moved), lengthsOf(graph.atoms), 1e-10);
    expect(Math.max(...moved.map(({ position }, k) => distance(position, graph.atoms[k].position)))).toBeGreaterThan(1);
  }
});

test.each([
  ["CS(=O)(=O)N", 2, []],
  ["O=[N+]([O-])c1ccccc1", 4, [-1, 1]],
  ["[NH3+]CC(=O)[O-]", 1, [-1, 1]],
])("the distances of %s give its double bonds and charges", (smiles, doubleBonds, charges) => {
  const { atoms, bonds } = graphOf(smiles).table;
  expect(bonds.filter(({ order }) => order === 2)).toHaveLength(doubleBonds);
  expect(atoms.flatMap(({ charge }) => charge || []).sort()).toEqual(charges);
});

test("a mirror image is another compound only if there is a stereocentre", () => {
  const isKept = (graph) =>
    graph.isSameCompound(graph.atoms.map((atom) => ({ ...atom, position: atom.position.map((x) => -x) })));
  expect([isKept(graphOf("C[C@H](N)O")), isKept(graphOf("CC(C)O"))]).toEqual([false, true]);
});

// Eliel and Wilen, Stereochemistry of Organic Compounds (1994), chapters 10 and 11.
describe("the force field finds the textbook's conformers", () => {
  test("of butane: anti, and gauche with twice the copies", async () => {
    const { found, likeness } = await sample("CCCC");
    expect(found.map(({ atoms }) => likeness.symmetryOrder(atoms))).toEqual([4, 2]);
  });

  test("of cyclohexane: the chair (D3d) and the twist-boat (D2)", async () => {
    const { found, likeness } = await sample("C1CCCCC1");
    expect(found.slice(0, 2).map(({ atoms }) => likeness.symmetryOrder(atoms))).toEqual([12, 4]);
  });
});

test.each([
  [{ method: "mp2" }, "conformers need a gradient"],
  [{ task: "transition-state" }, "cannot be combined with task transition-state"],
  [{ field: [0, 0, 0.01] }, "point charges or a field"],
  [{ conformers: { screening: "hf3d" } }, "conformers.screening: method"],
])("%j is refused", async (change, message) => {
  await expect(resultOf({ molecule: { smiles: "CCO" }, conformers: true, ...change })).rejects.toThrow(message);
});
