import { describe, expect, test } from "vitest";
import { Matrix, multiply, runJob } from "../src/index.js";
import { seededRandom } from "../src/linalg/random.js";
import { diagnose } from "../src/scf/convergence.js";
import { MIXER_NAMES, SOLVER_NAMES } from "../src/scf/mixers/mixer.js";
import { minimizeFreely, minimizeOnSimplex } from "../src/scf/mixers/solvers.js";
import { expectClose, referenceEnergy, referenceEntry, resultOf, water, WATER, workspace } from "./support/helpers.js";

const run = (scf, basis = "6-31G") => resultOf(water(basis, { scf: { stability: "off", ...scf } }));
const energies = async (scf) => (await run(scf)).scf.iterations.map(({ energy }) => energy);
const mixers = (result) => result.scf.iterations.map(({ mixer }) => mixer);
const WATER_631G = referenceEnergy("H2O/6-31G/rhf");

describe.each(MIXER_NAMES)("the %s mixer", (mixer) => {
  test.each(["H2O/STO-3G/rhf", "NH2/6-31G*/uhf", "CH2_s3B1d/6-31G*/rohf"])("converges %s", async (name) => {
    const { input, expected } = referenceEntry("energies", name);
    const result = await resultOf({ ...input, scf: { mixer, stability: "off" } });
    expect(result.status).toBe("converged");
    expectClose(result.energy.total, expected.total, 1e-8);
  });
});

describe("hydrogen peroxide in 6-31G", () => {
  const geometry =
    "O 0 0.734058 -0.05275\nO 0 -0.734058 -0.05275\nH 0.839547 0.880752 0.422001\nH -0.839547 -0.880752 0.422001";
  const cases = ["auto", "diis", "ediis", "adiis"].flatMap((mixer) =>
    ["sad", "core", "gwh"].flatMap((guess) => SOLVER_NAMES.map((solver) => ({ mixer, guess, solver }))),
  );
  test.each(cases)("$mixer from $guess with $solver", async (scf) => {
    const result = await resultOf({ molecule: { geometry }, basis: "6-31G", scf });
    expect(result.status).toBe("converged");
    // PySCF 2.14, on the same basis file.
    expectClose(result.energy.total, -150.7072199416, 1e-8);
  });
});

describe.each(SOLVER_NAMES)("the %s solver", (solver) => {
  const hessian = [
    [2, 0, 0],
    [0, 4, 0],
    [0, 0, 4],
  ];
  // By hand, from the Lagrange conditions.
  test("on the plane", async () =>
    expectClose(await minimizeFreely({ linear: [0, 0, 4], hessian }, solver), [1, 0.5, -0.5], 1e-6));
  test("on the simplex", async () =>
    expectClose(await minimizeOnSimplex({ linear: [0, 0, 4], hessian }, solver), [2 / 3, 1 / 3, 0], 1e-6));
  test("with a singular subspace", async () => {
    const [a, b, c] = await minimizeFreely(
      {
        linear: [0, 0, 0],
        hessian: [
          [1, 1, -1],
          [1, 1, -1],
          [-1, -1, 1],
        ],
      },
      solver,
    );
    expectClose([a + b, c], [0.5, 0.5], 1e-6);
  });
});

describe("options", () => {
  const fixed = (count) => ({ threshold: "off", maxIterations: count });
  const densities = async (scf) =>
    (await run({ ...scf, ...fixed(2), trace: "densities" })).scf.trace.map((step) =>
      Matrix.fromRows(step.densities.alpha),
    );

  test("linear mixing goes mixParam of the way from the input to the output of direct", async () => {
    const [input, output] = await densities({ mixer: "direct" });
    for (const [scf, share] of [
      [{ mixer: "linear" }, 0.6],
      [{ mixer: "linear", mixParam: 0.3 }, 0.3],
      [{ mixer: "damping" }, 0.25],
      [{ mixer: "damping", strength: 0.1 }, 0.9],
    ]) {
      expectClose(
        (await densities(scf))[1],
        input
          .clone()
          .scale(1 - share)
          .addScaled(share, output),
        1e-10,
      );
    }
  });

  test("a history of one is direct iteration, and a longer one is quicker", async () => {
    expectClose(
      await energies({ mixer: "diis", historySize: 1, ...fixed(8) }),
      await energies({ mixer: "direct", ...fixed(8) }),
      1e-10,
    );
    expect((await energies({ mixer: "diis" })).length).toBeLessThan(
      (await energies({ mixer: "diis", historySize: 2 })).length,
    );
  });

  test("before startCycle, DIIS mixes linearly", async () => {
    const [late, linear] = [await energies({ mixer: "diis", startCycle: 4 }), await energies({ mixer: "linear" })];
    expectClose(late.slice(0, 4), linear.slice(0, 4), 1e-10);
    expect(Math.abs(late[4] - linear[4])).toBeGreaterThan(1e-5);
  });

  test("resetThreshold makes the step after a rise a plain one", async () => {
    const molecule = { geometry: "Li 0 0 0\nF 0 0 5" };
    const scf = { mixer: "diis", stability: "off", trace: "coefficients", ...fixed(12) };
    const [kept, reset] = await Promise.all(
      [{}, { resetThreshold: 1e-3 }].map(
        async (rest) => (await resultOf({ molecule, basis: "6-31G", scf: { ...scf, ...rest } })).scf,
      ),
    );
    const rise = kept.iterations.findIndex(({ energyChange }, k) => k > 1 && energyChange > 1e-3);
    expect(rise).toBeGreaterThan(1);
    expectClose(reset.iterations[rise].energy, kept.iterations[rise].energy, 1e-9);
    const guess = { coefficients: reset.trace[rise].coefficients };
    const plain = await resultOf({ molecule, basis: "6-31G", scf: { mixer: "direct", guess, ...fixed(2) } });
    expectClose(reset.iterations[rise + 1].energy, plain.energy.total, 1e-7);
    expect(Math.abs(kept.iterations[rise + 1].energy - plain.energy.total)).toBeGreaterThan(1e-3);
  });

  test("a level shift shortens the steps, and changes neither energy nor orbital energies", async () => {
    const [plain, shifted] = [await run({ mixer: "direct" }), await run({ mixer: "direct", levelShift: 2 })];
    expect(shifted.scf.iterations[2].densityChange).toBeLessThan(plain.scf.iterations[2].densityChange / 2);
    expectClose(shifted.energy.total, WATER_631G, 1e-8);
    expectClose(shifted.orbitals.alpha.energies, plain.orbitals.alpha.energies, 1e-4);
  });

  test("stages hand over at their thresholds", async () => {
    const result = await run({
      stages: [{ mixer: "damping", until: 5e-3 }, { mixer: "adiis", until: 1e-4, solver: "lbfgs" }, { mixer: "diis" }],
    });
    expect([...new Set(mixers(result))]).toEqual(["damping", "adiis", "diis"]);
    for (const [mixer, until] of [
      ["damping", 5e-3],
      ["adiis", 1e-4],
    ]) {
      const own = result.scf.iterations.filter(
        (iteration) => iteration.mixer === mixer && iteration.energyChange !== null,
      );
      expect(own.map(({ energyChange }) => Math.abs(energyChange) < until)).toEqual(
        own.map((_, k) => k === own.length - 1),
      );
    }
    expectClose(result.energy.total, WATER_631G, 1e-8);
  });

  test.each([
    [1e-9, 1000],
    [1e-4, 1000],
    [1e-4, 0.001],
    [1e-4, [1e6, 1e-4]],
    [1e-4, [1e-4, 1e6]],
    [1e-12, 1000],
  ])(
    "threshold %s with secondaryRatio %j stops at the first iteration that meets all three tests",
    async (threshold, secondaryRatio) => {
      const [forCommutator, forDensity = forCommutator] = [secondaryRatio].flat();
      const met = (await run({ threshold, secondaryRatio })).scf.iterations
        .slice(1)
        .map(
          (step) =>
            Math.abs(step.energyChange) < threshold &&
            step.commutator < forCommutator * threshold &&
            step.densityChange < forDensity * threshold,
        );
      expect(met.indexOf(true)).toBe(met.length - 1);
    },
  );

  test.each(MIXER_NAMES)(
    "threshold off runs every iteration of %s, far past convergence, without judging",
    async (mixer) => {
      const result = await run({ mixer, ...fixed(120) }, "STO-3G");
      expect([result.status, result.scf.iterations.length, result.scf.stability]).toEqual([
        "not-judged",
        120,
        "not-checked",
      ]);
      expectClose(result.energy.total, referenceEnergy("H2O/STO-3G/rhf"), 1e-8);
    },
  );

  test("an option that the mixer does not read is pointed out", async () => {
    expect((await run({ mixer: "diis", strength: 0.5 })).warnings).toEqual([
      "strength has no effect on the diis mixer",
    ]);
  });

  test("auto takes no more builds than DIIS on an easy molecule", async () => {
    expect((await run({})).scf.fockBuilds).toBeLessThanOrEqual((await run({ mixer: "diis" })).scf.fockBuilds);
  });
});

describe("trouble", () => {
  const stretched = (scf) =>
    resultOf({
      molecule: { geometry: "Li 0 0 0\nF 0 0 6" },
      basis: "6-31G",
      scf: { stability: "off", maxIterations: 80, ...scf },
    });

  test("oscillation is reported and ends the run, unless earlyStop is off", async () => {
    const [stopped, full] = [
      await stretched({ mixer: "direct" }),
      await stretched({ mixer: "direct", earlyStop: false }),
    ];
    for (const result of [stopped, full]) {
      expect([result.status, result.scf.oscillating]).toEqual(["not-converged", true]);
      expect(result.warnings.join()).toMatch(/oscillating/);
    }
    expect(stopped.scf.iterations.length).toBeLessThan(40);
    expect(full.scf.iterations).toHaveLength(80);
  });

  test("a wider oscillationThreshold sees it sooner", async () => {
    const length = async (oscillationThreshold) =>
      (await stretched({ mixer: "direct", oscillationThreshold })).scf.iterations.length;
    expect(await length(1e-2)).toBeLessThan(await length(1e-8));
  });

  test("a stage in trouble hands over to the next", async () => {
    const result = await stretched({ stages: [{ mixer: "direct", until: 1e-6 }, { mixer: "newton" }] });
    expect([result.status, mixers(result).at(-1)]).toEqual(["converged", "newton"]);
  });

  test("stalling and diverging are told from slow progress", () => {
    const random = seededRandom(3);
    const series = (energy, commutator) =>
      Array.from({ length: 40 }, (_, k) => ({
        energy: energy(k),
        energyChange: energy(k) - energy(k - 1),
        commutator: commutator(k),
        densityChange: 0.01,
      }));
    expect(
      diagnose(
        series(
          (k) => k ** 2,
          (k) => k,
        ),
        5e-6,
      ),
    ).toBe("diverging");
    expect(
      diagnose(
        series(
          (k) => (k === 3 ? -2 : random()),
          () => 0.1,
        ),
        5e-6,
      ),
    ).toBe("stalled");
    expect(
      diagnose(
        series(
          (k) => 0.99 ** k,
          (k) => 0.999 ** k,
        ),
        5e-6,
      ),
    ).toBeUndefined();
  });
});

describe("guesses and saved matrices", () => {
  test("the trace and the final matrices satisfy the Hartree-Fock equations", async () => {
    const { result, wavefunction } = await runJob(
      water("6-31G", { scf: { matrices: true, trace: ["energies", "coefficients", "densities", "focks"] } }),
    );
    const { trace, iterations } = result.scf;
    expect(trace.map(({ energy }) => energy)).toEqual(iterations.map(({ energy }) => energy));
    const core = Matrix.fromRows(result.matrices.core);
    for (const { energy, densities, focks } of trace) {
      expectClose(
        Matrix.fromRows(densities.alpha).dot(Matrix.fromRows(focks.alpha).addScaled(1, core)) + result.energy.nuclear,
        energy,
        1e-7,
      );
    }
    const { coefficients, fock, energies: levels } = wavefunction.alpha;
    const right = multiply(wavefunction.overlap, coefficients);
    expectClose(
      multiply(fock, coefficients),
      Matrix.build(13, 13, (i, j) => right.get(i, j) * levels[j]),
      1e-5,
    );
    expectClose(result.matrices.coefficients.alpha, coefficients, 0);
  });

  test("converged coefficients are an exact guess", async () => {
    const { matrices } = await run({ matrices: true, threshold: 1e-12 });
    const again = await run({ guess: { coefficients: matrices.coefficients.alpha } });
    expect(again.scf.iterations).toHaveLength(2);
    expectClose(again.scf.iterations[0].energy, WATER_631G, 1e-8);
  });

  test("coefficients of the wrong shape or rank are refused", async () => {
    await expect(
      run({
        guess: {
          coefficients: [
            [1, 0],
            [0, 1],
          ],
        },
      }),
    ).rejects.toThrow(/needs 13 rows/);
    await expect(run({ guess: { coefficients: Matrix.build(13, 5, () => 1).toRows() } })).rejects.toThrow(
      /not linearly independent/,
    );
  });

  test("a checkpoint is written though the SCF did not converge, and continues it", async () => {
    const checkpoint = workspace().path("water.chk");
    const cut = await resultOf(water("6-31G", { scf: { maxIterations: 4 } }), { checkpoint });
    expect(cut.status).toBe("not-converged");
    const rest = await run({ guess: checkpoint });
    expectClose([rest.scf.iterations[0].energy, rest.energy.total], [cut.energy.total, WATER_631G], 1e-8);
  });

  test("a checkpoint is projected onto another basis, geometry, method and charge", async () => {
    const checkpoint = workspace().path("water.chk");
    await resultOf(water("6-31G"), { checkpoint });
    const jobs = [
      water("cc-pVDZ"),
      { molecule: { geometry: "O 5 0 0.12\nH 5 0.78 -0.48\nH 5 -0.76 -0.47" }, basis: "6-31G" },
      water("6-31G", { method: "uhf" }),
      { molecule: { geometry: WATER, charge: 1 }, basis: "6-31G", method: "rohf" },
    ];
    for (const [index, job] of jobs.entries()) {
      const [fresh, projected] = [await resultOf(job), await resultOf({ ...job, scf: { guess: checkpoint } })];
      expectClose(projected.energy.total, fresh.energy.total, 1e-8);
      if (index < 3) expectClose(projected.scf.iterations[0].energy, fresh.energy.total, index === 0 ? 0.1 : 1e-3);
    }
  });
});
