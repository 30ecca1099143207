import { expect, test } from "vitest";
import {
  expectClose,
  referenceEnergy,
  referenceEntry,
  resultOf,
  WATER_XYZ,
  water,
  workspace,
} from "./support/helpers.js";

test("a single point has its own level's energy, and the task's thermal correction", async () => {
  const job = water("STO-3G", { task: "frequencies", singlePoint: { basis: "cc-pVDZ" } });
  const { energy, thermochemistry, singlePoint, basis } = await resultOf(job);
  expect(basis.name).toBe("STO-3G");
  expectClose(singlePoint.energy, referenceEnergy("H2O/cc-pVDZ/rhf"), 1e-8);
  expectClose(singlePoint.gibbs - singlePoint.energy, thermochemistry.gibbs - energy.total, 1e-12);
});

test("the flag takes a method and a basis, and the CSV has both free energies", () => {
  const { run, read } = workspace({ "w.xyz": WATER_XYZ });
  const flags = "--basis STO-3G --task optimize --frequencies --solvent water --single-point mp2/6-31G";
  const [result] = run(`w.xyz ${flags} --json --csv w.csv --xyz end.xyz --checkpoint w.chk`).json();
  const [alone] = run("end.xyz --method mp2 --basis 6-31G --solvent water --json").json();
  expectClose(result.singlePoint.energy, alone.energy.total, 1e-7);
  expectClose(JSON.parse(read("w.chk")).energy, result.energy.total, 1e-7);
  const [names, cells] = read("w.csv")
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(","));
  expect(Number(cells[names.indexOf("gibbs")])).toBe(result.thermochemistry.gibbs);
  expect(Number(cells[names.indexOf("singlePointGibbs")])).toBe(result.singlePoint.gibbs);
});

test("a reaction's barriers come from single points at all three geometries", async () => {
  const { input } = referenceEntry("reaction-paths", "HCN to HNC");
  const { reaction, singlePoint } = await resultOf({ ...input, basis: "STO-3G", singlePoint: "hf/3-21G" });
  const geometry = reaction.reactant.coordinates.map((row, k) => `${"CNH"[k]} ${row.join(" ")}`).join("\n");
  const reactant = await resultOf({ molecule: { geometry, units: "bohr" }, basis: "3-21G" });
  expectClose(reaction.singlePoint.electronic.forwardBarrier, singlePoint.energy - reactant.energy.total, 1e-8);
});

test.each([
  [{ singlePoint: "b3lpy/def2-SVP" }, /singlePoint: method .*b3lyp/],
  [{ singlePoint: { basis: "nowhere" } }, /singlePoint: .*nowhere/],
  [{ method: "hf-3c", basis: undefined, singlePoint: "b3lyp" }, /singlePoint: a basis must be named/],
  [{ singlePoint: "r2scan-3c/def2-SVP" }, /singlePoint: .*basis/],
])("%j is refused before the task runs", async (change, message) => {
  const events = [];
  await expect(resultOf(water("STO-3G", change), { onEvent: (event) => events.push(event) })).rejects.toThrow(message);
  expect(events).toEqual([]);
});
