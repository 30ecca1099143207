// What screening leaves out, against fresh builds that leave out next to nothing.
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { BoundedScreening } from "../src/hamiltonian/screening.js";
import { Matrix, runJob } from "../src/index.js";
import { planEngine } from "../src/integrals/engine-plan.js";
import { IntegralEngine } from "../src/integrals/engine.js";
import { orthonormalBasis } from "../src/linalg/orthonormal-basis.js";
import { project } from "../src/linalg/product.js";
import { ThreadPool } from "../src/platform/thread-pool.js";
import { expectClose, ROOT } from "./support/helpers.js";

const molecule = (name) => ({ file: join(ROOT, `bench/molecules/${name}.xyz`) });

function twoElectronPart({ system }) {
  const pool = new ThreadPool();
  const engine = new IntegralEngine(
    planEngine(system.basis.shells, [], { mode: "direct", threads: 2, memory: Infinity }),
    pool,
  );
  onTestFinished(() => pool.close());
  return async (density, tolerance) => {
    const [{ coulomb, exchange }] = await engine.coulombExchange([density], { tolerance, withExchange: true });
    return coulomb.scale(2).addScaled(-1, exchange);
  };
}

test.each([
  ["benzene", "6-31+G"],
  ["water-16", "6-31G"],
])("on %s in %s the bound holds, noise sets no floor, and the energy stays its density's", async (name, basis) => {
  const calculation = await runJob({
    molecule: molecule(name),
    basis,
    integrals: "direct",
    scf: { threshold: "off", maxIterations: 30, trace: "densities" },
  });
  const {
    result,
    wavefunction: { alpha, core, overlap },
  } = calculation;
  const build = twoElectronPart(calculation);
  const { amplification } = new BoundedScreening(orthonormalBasis(overlap), alpha.occupied, 1e-9);
  const densities = result.scf.trace.map((step) => Matrix.fromRows(step.densities.alpha));
  for (const k of [4, 8, 10, 12, 16]) {
    const change = densities[k].clone().addScaled(-1, densities[k - 1]);
    const error = (await build(change, 1e-9)).addScaled(-1, await build(change, 1e-14));
    const gradient = project(
      alpha.coefficients.columnRange(alpha.occupied),
      error,
      alpha.coefficients.columnRange(0, alpha.occupied),
    );
    expect(Math.sqrt(gradient.dot(gradient))).toBeLessThan(amplification * 1e-9);
  }
  const exact = result.energy.nuclear + alpha.density.dot((await build(alpha.density, 1e-15)).addScaled(2, core));
  expectClose(result.energy.total, exact, 2e-9);
  expect(result.scf.iterations.at(-1).commutator).toBeLessThan(1e-9);
  expect(new Set(result.scf.iterations.map(({ mixer }) => mixer))).toEqual(new Set(["diis"]));
});

test("rough first builds leave no trace in the result, and a named mixer gets none", async () => {
  const job = { molecule: molecule("water-16"), basis: "6-31G", integrals: "direct" };
  const calculation = await runJob(job);
  const { alpha, core } = calculation.wavefunction;
  const { energy, scf } = calculation.result;
  const repulsion = await twoElectronPart(calculation)(alpha.density, 1e-15);
  expectClose(energy.total, energy.nuclear + alpha.density.dot(repulsion.addScaled(2, core)), 2e-9);
  expect(scf.iterations.map(({ rough }) => (rough ? "r" : "-")).join("")).toMatch(/^r+-+$/);
  const named = (await runJob({ ...job, scf: { mixer: "diis" } })).result;
  expect(named.scf.iterations.filter(({ rough }) => rough)).toEqual([]);
  expectClose(energy.total, named.energy.total, 2e-9);
});
