// Reaction paths and conformer searches, from the command line to the files.
import { describe, expect, test } from "vitest";
import { expectClose, referenceEntry, resultOf, workspace } from "../support/helpers.js";

describe("a reaction path", () => {
  // Baker and Chan, J. Comput. Chem. 17, 888 (1996).
  const { input, expected } = referenceEntry("reaction-paths", "HCN to HNC");
  const xyz = ({ geometry }) => `3\n\n${geometry}\n`;

  test("finds the published saddle, connects it to its ends, and resumes", () => {
    const { run, read } = workspace({ "a.xyz": xyz(input.molecule), "b.xyz": xyz(input.product) });
    const flags = "a.xyz --product b.xyz --basis 3-21G --frequencies --irc --checkpoint c.chk";
    const { status, stdout } = run(`${flags} -o out.json --trajectory path.xyz --report r.html`);
    expect(status).toBe(0);
    const { energy, reaction, thermochemistry, optimization } = JSON.parse(read("out.json"));
    expectClose(energy.total, expected.total, 2e-5);
    expect(reaction.bonds).toEqual({ broken: ["N2-H3"], formed: ["C1-H3"] });
    expect(reaction.irc.ends.map(({ match }) => match)).toEqual(["same", "same"]);
    expect(reaction.gibbs.forwardBarrier).toBe(thermochemistry.gibbs - reaction.reactant.gibbs);
    const forwardBarrier = (627.5095 * (energy.total - reaction.reactant.energy)).toFixed(2);
    expect(stdout).toMatch(new RegExp(`Energy +kcal/mol +${forwardBarrier} `));
    expect(stdout).toContain("The IRC leads from the given reactant to the given product.");
    expect(read("path.xyz").match(/energy_hartree/g).length).toBe(reaction.irc.points.length + 2);
    expect(read("r.html")).toContain("Reaction profile");

    const again = run(`${flags} --guess c.chk -o again.json`);
    expect(again.stdout).toContain(`The checkpoint holds ${optimization.gradients} gradients`);
    expectClose(JSON.parse(read("again.json")).energy.total, energy.total, 1e-8);
  });

  test("an IRC after a transition state finds both ends by itself", async () => {
    const geometry = "C 0 0 0\nN 0 0 1.18\nH 1.15 0 0.45";
    const { reaction } = await resultOf({
      molecule: { geometry },
      basis: "3-21G",
      task: "transition-state",
      irc: true,
    });
    expect([...reaction.bonds.broken, ...reaction.bonds.formed].sort()).toEqual(["C1-H3", "N2-H3"]);
    // HNC and HCN in HF/3-21G, from PySCF 2.14 with their bond lengths minimised.
    expectClose(
      [reaction.reactant.energy, reaction.product.energy].sort((a, b) => b - a),
      [-92.33971, -92.35408],
      1e-5,
    );
  });
});

test("a search lists, weighs and writes its conformers, resumes, and reads them back", () => {
  const { run, read } = workspace();
  const flags = "--smiles CCO --conformers --method hf-3c --checkpoint c.chk";
  const { status, stdout } = run(`${flags} -o a.json --xyz all.xyz --report r.html`);
  expect(status).toBe(0);
  const { conformers, energy } = JSON.parse(read("a.json"));
  // Ethanol has a trans conformer, and a gauche one with its mirror image.
  expect(conformers).toHaveLength(2);
  expect(energy.total).toBe(conformers[0].energy);
  const degeneracies = conformers.map(
    ({ energy: own, weight }) => weight * Math.exp((own - energy.total) / 9.44185e-4),
  );
  expectClose(Math.max(...degeneracies) / Math.min(...degeneracies), 2, 1e-4);
  expect(stdout).toContain("the lowest of 2 conformers");
  expect(read("r.html")).toContain("The conformers in 3D");

  const { journal } = JSON.parse(read("c.chk"));
  expect(run(`${flags} --guess c.chk`).stdout).toContain(`holds ${journal.length} gradients`);
  expect(JSON.parse(read("c.chk")).journal).toEqual(journal);
  const [again, ...more] = run("all.xyz --conformers --method hf-3c --json").json();
  expect(more).toEqual([]);
  expectClose(
    again.conformers.map((each) => each.energy),
    conformers.map((each) => each.energy),
    5e-5,
  );
});

test("without the flag, only a flexible molecule is said to have other conformers", () => {
  const { run } = workspace();
  expect(run("--smiles CCO --basis STO-3G").stdout).toContain("--conformers searches");
  expect(run("--smiles CC=O --basis STO-3G").stdout).not.toContain("--conformers");
});
