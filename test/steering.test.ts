// Expected values are PySCF's; see reference/README.md. These molecules are too small for steering to be chosen, so it is imposed.
import { expect, test, vi } from "vitest";
import { expectClose, referenceEnergy, referenceEntry, resultOf, water } from "./support/helpers.js";

vi.mock("../src/methods/short-cuts/cost-model.js", async (original) => {
  const model = await original();
  return { ...model, COST_MODEL: { ...model.COST_MODEL, leastSteeredSize: 0 }, isSteeringFaster: () => true };
});

test("a steered SCF ends on an exact build, with the exact energy", async () => {
  const { energy, scf, plan } = await resultOf(water("cc-pVQZ"));
  expect(plan.integrals).toBe("steered");
  expectClose(energy.total, referenceEnergy("H2O/cc-pVQZ/rhf"), 1e-8);
  expect(scf.iterations.at(-1).exact).toBe(true);
  expect(scf.iterations.filter(({ exact }) => exact)).toHaveLength(scf.exactBuilds);
  expect(scf.exactBuilds).toBeLessThanOrEqual(3);
});

test.each(["rhf", "uhf", "rohf"])("its %s gradient is the direct one", async (method) => {
  const job = water("6-31G*", { method, task: "gradient" });
  if (method !== "rhf") job.molecule.charge = 1;
  const [steered, direct] = [await resultOf(job), await resultOf({ ...job, integrals: "direct" })];
  expect([steered.plan.integrals, direct.plan.integrals]).toEqual(["steered", "direct"]);
  expectClose(steered.gradient, direct.gradient, 2e-7);
});

test.each(["F2 as UHF", "N2 stretched", "ozone as UHF", "FeO quintet"])(
  "%s comes down to its lowest state",
  async (name) => {
    const { input, expected } = referenceEntry("hard", name);
    const { energy, scf } = await resultOf(input);
    expect(energy.total).toBeLessThan(expected.atMost + 1e-6);
    expect(scf.stability).toBe("stable");
    expect(scf.exactBuilds).toBeLessThan(scf.fockBuilds / 2);
  },
);

test.each([{ mixer: "diis" }, { trace: "energies" }, { maxIterations: 20 }])(
  "%o gets the plain iterations",
  async (scf) => {
    const result = await resultOf(water("cc-pVDZ", { scf }));
    expect(result.plan.integrals).not.toBe("steered");
    expect(result.scf.exactBuilds).toBe(result.scf.fockBuilds);
  },
);

test("an optimisation with rough and unconfirmed steps ends on an exact build, with the direct gradient", async () => {
  const geometry = "O 0 0 0\nH 0 0.2 1.15\nH 0 0.85 -0.1";
  const job = { molecule: { geometry }, basis: "6-31G*", method: "b3lyp" };
  const { molecule, energy, gradient, scf, optimization } = await resultOf({ ...job, task: "optimize" });
  expect(optimization.converged).toBe(true);
  // The last SCF goes on from the last step's, and has only to confirm it.
  expect(scf.iterations.map(({ exact }) => exact)).toEqual([false, true]);

  const plainAt = (coordinates) => {
    const rows = coordinates.map((position, k) => `${"OHH"[k]} ${position.join(" ")}`);
    const there = { geometry: rows.join("\n"), units: "bohr" };
    return resultOf({ ...job, molecule: there, task: "gradient", integrals: "direct", scf: { mixer: "diis" } });
  };
  const [rough, last] = [await plainAt(optimization.steps[1].coordinates), await plainAt(molecule.coordinates)];
  expectClose(optimization.steps[1].energy, rough.energy.total, 1e-6);
  expectClose(energy.total, last.energy.total, 1e-9);
  expectClose(gradient, last.gradient, 1e-6);
});

test("a range-separated functional is steered too", async () => {
  const { input, expected } = referenceEntry("dft", "H2O/def2-SVP/wb97x");
  const [steered, plain] = [await resultOf(input), await resultOf({ ...input, scf: { mixer: "diis" } })];
  expect(steered.plan.integrals).toBe("steered");
  expectClose(steered.energy.total, expected.total, 3e-5);
  expectClose(steered.energy.total, plain.energy.total, 2e-9);
});
