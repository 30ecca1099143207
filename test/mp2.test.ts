// Expected values are PySCF's; see reference/README.md.
import { expect, test } from "vitest";
import { runJob } from "../src/index.js";
import { planExactPairSums, planFittedPairSums } from "../src/integrals/correlation/pair-sums.js";
import { withEngineSlot } from "../src/integrals/engine-slot.js";
import { correlationBasis } from "../src/job/resolve/auxiliary-sets.js";
import { everyBackend } from "./support/backends.js";
import { expectClose, reference, referenceEntry, resultOf, water, WATER_XYZ, workspace } from "./support/helpers.js";

test.each(reference("mp2"))("$name", async ({ input, expected }) => {
  const { energy } = await resultOf(input);
  for (const [part, value] of Object.entries(expected)) expectClose(energy[part], value, 1e-7);
  expectClose(energy.scsTotal, expected.reference + expected.sameSpin / 3 + (6 * expected.oppositeSpin) / 5, 1e-7);
});

const CASES = ["CH3/6-31G*/exact", "NH2/def2-TZVP/fitted"];

test.each(everyBackend().flatMap((backend) => CASES.map((name) => ({ name, backend }))))(
  "$name on $backend.target.name, one orbital at a time",
  async ({ name, backend }) => {
    const { input, expected } = referenceEntry("mp2", name);
    const { system, wavefunction } = await runJob(input);
    const spins = [wavefunction.alpha, wavefunction.beta].map(({ coefficients, energies, occupied }) => ({
      occupied: coefficients.columnRange(1, occupied),
      virtual: coefficients.columnRange(occupied),
      energies: { occupied: energies.slice(1, occupied), virtual: energies.slice(occupied) },
    }));
    const [counts, limits] = [
      spins.map(({ occupied, virtual }) => [occupied.columns, virtual.columns]),
      { backend, threads: 1, memory: 0 },
    ];
    const plan = input.integrals
      ? planFittedPairSums(
          system.basis.shells,
          correlationBasis(system, new Array(3).fill(input.basis)).shells,
          counts,
          limits,
        )
      : planExactPairSums(system.basis.shells, counts, limits);
    const { direct, exchange, across } = await withEngineSlot((engines) => plan.run(spins, engines));
    expectClose([(exchange - direct) / 2, -across / 2], [expected.sameSpin, expected.oppositeSpin], 1e-7);
  },
);

test("the core is frozen by default, and the output says so and whose the properties are", () => {
  const { stdout } = workspace({ "water.xyz": WATER_XYZ }).run("water.xyz --method mp2 --basis cc-pVTZ");
  expect(stdout).toMatch(/RHF, with 1 frozen orbital[^]*SCS-MP2[^]*those of the Hartree-Fock reference/);
  expectClose(
    Number(/Total MP2 energy: (\S+)/.exec(stdout)[1]),
    referenceEntry("mp2", "H2O/cc-pVTZ/exact").expected.total,
    1e-7,
  );
});

test("ump2 of a closed shell, and a scan, give the same energy", async () => {
  const { input, expected } = referenceEntry("mp2", "H2O/cc-pVDZ/exact");
  expectClose((await resultOf({ ...input, method: "ump2" })).energy.total, expected.total, 1e-7);
  const molecule = { geometry: "O 0 0 z\nH 0 0.763239 -0.477047\nH 0 -0.763239 -0.477047", variables: { z: 0 } };
  const { scan } = await resultOf({ ...input, molecule, scan: { variable: "z", values: [0.1, 0.119262] } });
  expectClose(scan.points[1].energy, expected.total, 1e-7);
});

test.each(["direct", "fitted"])("one electron, or no empty orbital, has no correlation: %s", async (integrals) => {
  for (const [geometry, basis] of [
    ["H 0 0 0", "cc-pVDZ"],
    ["He 0 0 0", "STO-3G"],
  ])
    expectClose(
      (await resultOf({ molecule: { geometry }, basis, method: "mp2", integrals })).energy.correlation,
      0,
      1e-14,
    );
});

test.each([
  [{ task: "optimize" }, /needs a gradient, and MP2 gives only energies/],
  [{ method: "romp2" }, /MP2 on ROHF is not available/],
  [{ frozenCore: 6 }, /frozen core of 6 orbitals is too large/],
])("%o is refused", (keys, message) =>
  expect(resultOf(water("STO-3G", { method: "mp2", ...keys }))).rejects.toThrow(message),
);
