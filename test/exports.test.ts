// What can be checked without outside readers. Those are in external/.
import { describe, expect, test } from "vitest";
import { integrals, Matrix, runJob, runOnIntegrals } from "../src/index.js";
import { wasmBackend } from "../src/codegen/wasm/backend.js";
import { planEngine } from "../src/integrals/engine-plan.js";
import { repulsionRows } from "../src/integrals/transform/transformation.js";
import { packedIndex } from "../src/linalg/packed.js";
import { seededRandom } from "../src/linalg/random.js";
import { range, sum } from "../src/linalg/vector.js";
import { ThreadPool } from "../src/platform/thread-pool.js";
import {
  expectClose,
  randomShell,
  referenceEnergy,
  referenceEntry,
  resultOf,
  water,
  WATER,
  WATER_XYZ,
  workspace,
} from "./support/helpers.js";
import { forEachRepulsion } from "./support/oracle.js";

const files = {
  "water.xyz": WATER_XYZ,
  "nh2.yaml": JSON.stringify(referenceEntry("energies", "NH2/6-31G*/uhf").input),
};

test("the properties of water agree with PySCF's", async () => {
  const { energy, properties, orbitals } = await resultOf(water("cc-pVDZ", { scf: { threshold: 1e-11 } }));
  // PySCF 2.14: its matrices put into the textbook formulas.
  expectClose(
    [energy.kinetic, energy.attraction, energy.coulomb, energy.exchange],
    [75.946657, -198.906272, 46.809869, -8.964575],
    2e-5,
  );
  expectClose(
    range(3).map((k) => properties.quadrupole[k][k]),
    [-1.531838, 1.744915, -0.213077],
    2e-5,
  );
  expectClose(
    [properties.lowdin[0], properties.mayerBondOrders[0][1], orbitals.alpha.gap],
    [-0.107682, 1.016117, 0.676086],
    2e-5,
  );
});

test("spin populations add up to the unpaired electrons", async () => {
  const { properties } = await resultOf(referenceEntry("energies", "CH2_s3B1d/6-31G*/rohf").input);
  expectClose([sum(properties.mullikenSpin), sum(properties.lowdinSpin), sum(properties.lowdin)], [2, 2, 0], 1e-10);
});

describe("the change of basis", () => {
  const random = seededRandom(11);
  const shells = [
    randomShell(0, "spherical", random),
    randomShell(1, "spherical", random),
    randomShell(2, "spherical", random, 1),
  ];
  const [left, right] = [Matrix.build(9, 6, random), Matrix.build(9, 4, random)];

  test("agrees with the oracle, whole and in batches that a small memory forces", async () => {
    const expected = new Matrix(10, 21);
    forEachRepulsion(shells, (i, j, k, l, value) => {
      for (const p of range(6))
        for (const q of range(p + 1))
          for (const r of range(4))
            for (const s of range(r + 1)) {
              expected.data[packedIndex(r, s) + 10 * packedIndex(p, q)] +=
                value * left.get(i, p) * left.get(j, q) * right.get(k, r) * right.get(l, s);
            }
    });
    const collect = async (memory) => {
      const rows = [];
      for await (const { values } of repulsionRows(
        shells,
        [left, right],
        { threads: 1, memory, backend: wasmBackend },
        new ThreadPool(),
      ))
        rows.push([...values]);
      return rows;
    };
    const { bytes } = planEngine(
      shells,
      [],
      { mode: "direct", threads: 1, memory: Infinity, backend: wasmBackend },
      { extraOrder: 0, allKets: true },
    );
    expectClose(await collect(1e9), expected.transposed(), 1e-11);
    expectClose(await collect(bytes + 36_000), expected.transposed(), 1e-11);
    await expect(collect(bytes)).rejects.toThrow(/more memory/);
  });

  test("gives back the SCF energy, on several threads", async () => {
    const calculation = await runJob(water("cc-pVTZ"));
    const occupied = calculation.wavefunction.alpha.coefficients.columnRange(0, 5);
    const { get } = await integrals.repulsionTensor(calculation, { left: occupied, threads: 3 });
    const twoElectron = sum(range(5).flatMap((i) => range(5).map((j) => 2 * get(i, i, j, j) - get(i, j, i, j))));
    expectClose(twoElectron, calculation.result.energy.twoElectron, 1e-8);
  });

  test("the command writes whole and unique tensors that agree, and three blocks for UHF", () => {
    const { run } = workspace(files);
    const [whole] = run("integrals water.xyz --basis sto-3g").json();
    const [unique] = run("integrals water.xyz --basis sto-3g --unique --kinds repulsion").json();
    expect([whole.overlap.length, unique.repulsion.length, unique.overlap]).toEqual([7, 406, undefined]);
    expectClose(
      unique.repulsion.map(([p, q, r, s]) => whole.repulsion[s][r][p][q]),
      unique.repulsion.map((entry) => entry[4]),
      1e-12,
    );

    const [{ core, repulsion, nuclearRepulsion }] = run("integrals nh2.yaml --orbitals --kinds core,repulsion").json();
    const pairs = (m, n, term) => sum(range(m).flatMap((i) => range(n).map((j) => term(i, j))));
    const same = (g, n) => pairs(n, n, (i, j) => g[i][i][j][j] - g[i][j][i][j]) / 2;
    const oneElectron = sum(range(5).map((i) => core.alpha[i][i])) + sum(range(4).map((i) => core.beta[i][i]));
    const twoElectron =
      same(repulsion.alphaAlpha, 5) +
      same(repulsion.betaBeta, 4) +
      pairs(5, 4, (i, j) => repulsion.alphaBeta[i][i][j][j]);
    expectClose(nuclearRepulsion + oneElectron + twoElectron, referenceEnergy("NH2/6-31G*/uhf"), 1e-8);
  });
});

describe("FCIDUMP", () => {
  /** The determinant's energy from the text alone. */
  function resum(text) {
    const [header, body] = text.split("&END");
    const [electrons, excess] = ["NELEC", "MS2"].map((key) => Number(new RegExp(`${key}=(-?\\d+)`).exec(header)[1]));
    const counts = [(electrons + excess) / 2, (electrons - excess) / 2];
    const isSplit = header.includes("IUHF=1");
    let [energy, block] = [0, 0];
    for (const [value, i, j, k, l] of body
      .trim()
      .split("\n")
      .map((line) => line.trim().split(/ +/).map(Number))) {
      if (i === 0) [energy, block] = [energy + value, block + 1];
      else if (k === 0)
        energy += i === j ? value * (isSplit ? [block - 3] : [0, 1]).filter((spin) => i <= counts[spin]).length : 0;
      else {
        for (const [first, second] of isSplit
          ? [
              [
                [0, 0],
                [1, 1],
                [0, 1],
              ][block],
            ]
          : [[0, 0], [1, 1], [0, 1], ...(i === k ? [] : [[1, 0]])]) {
          if (i > counts[first] || k > counts[second] || (first === second && i === k && i === j)) continue;
          if (i === j && k === l) energy += value;
          else if (first === second && i === k && j === l) energy -= value;
        }
      }
    }
    return energy;
  }

  test.each(["", " --frozen-core 1 --active 8"])("sums to the SCF energy for each method%s", (window) => {
    const { run, read } = workspace(files);
    for (const job of ["water.xyz --basis 6-31g", "nh2.yaml", "nh2.yaml --method rohf"]) {
      const [{ energy }] = run(`${job} --json --fcidump FCIDUMP${window}`).json();
      expectClose(resum(read("FCIDUMP")), energy.total, 1e-8);
    }
    expect(read("FCIDUMP")).toContain(window ? "NORB=8,NELEC=7,MS2=1" : "NORB=19,NELEC=9,MS2=1");
  });

  test("an SCF on the file gives the energy again, and that of the cation", () => {
    const { run } = workspace(files);
    run("water.xyz --basis 6-31g --fcidump w.fcidump");
    expectClose(Number(run("w.fcidump -q").stdout), referenceEnergy("H2O/6-31G/rhf"), 1e-8);
    expectClose(
      Number(run("w.fcidump -q --charge 1").stdout),
      Number(run("water.xyz --basis 6-31g --charge 1 -q").stdout),
      1e-8,
    );
    expect(run("w.fcidump --molden m").stderr).toMatch(/supplied integrals have no atoms/);
    expect(run("water.xyz --fcidump f --frozen-core 6")).toMatchObject({ status: 2, stdout: "" });
  });

  test("the library takes an overlap, a core Hamiltonian and a tensor", async () => {
    const calculation = await runJob(water("STO-3G"));
    const { overlap, core } = calculation.wavefunction;
    const { get } = await integrals.repulsionTensor(calculation);
    const { result } = await runOnIntegrals({
      overlap,
      core,
      repulsion: get,
      electrons: [5, 5],
      constant: calculation.result.energy.nuclear,
    });
    expectClose(result.energy.total, referenceEnergy("H2O/STO-3G/rhf"), 1e-8);
  });

  test("a Hubbard dimer breaks spin symmetry above U = 2t", async () => {
    // E = −2t + U/2 for RHF, and −2t²/U for UHF.
    const dimer = {
      core: Matrix.fromRows([
        [0, -1],
        [-1, 0],
      ]),
      repulsion: (i, j, k, l) => (i === j && j === k && k === l ? 5 : 0),
      electrons: [1, 1],
    };
    const [rhf, uhf] = [await runOnIntegrals(dimer), await runOnIntegrals({ ...dimer, method: "uhf" })];
    expectClose([rhf.result.energy.total, uhf.result.energy.total], [0.5, -0.4], 1e-9);
  });
});

test("what a format cannot hold is refused before the calculation", () => {
  const { run } = workspace({ ...files, "ne.xyz": "Ne 0 0 0" });
  expect(run("ne.xyz --basis cc-pv5z --molden m")).toMatchObject({
    status: 2,
    stdout: "",
    stderr: expect.stringContaining("Molden format ends at g"),
  });
  expect(run("ne.xyz --basis sto-3g --cube lumo")).toMatchObject({
    status: 2,
    stdout: "",
    stderr: expect.stringContaining("orbitals run from 1 to 5"),
  });
});

test("a QCSchema request is answered in kind", () => {
  const geometry = WATER.split(/\s/)
    .filter((word) => !/[OH]/.test(word))
    .map((x) => x / 0.529177210903);
  const request = {
    schema_name: "qcschema_input",
    molecule: { symbols: ["O", "H", "H"], geometry },
    driver: "gradient",
    model: { method: "HF", basis: "6-31G*" },
  };
  const { run } = workspace({
    "in.json": JSON.stringify(request),
    "bad.json": JSON.stringify({ ...request, model: { method: "hf", basis: "nonsense" } }),
  });
  const [answer, failure] = run("in.json bad.json --json").json();
  expect([answer, failure]).toMatchObject([
    { schema_name: "qcschema_output", success: true },
    { success: false, error: { error_type: "input_error" } },
  ]);
  expectClose(answer.return_result, referenceEntry("derivatives", "H2O/6-31G*/rhf").expected.gradient, 1e-6);
});

test("a report escapes its title and refers to nothing outside itself", () => {
  const { run, read } = workspace({ "w.xyz": WATER_XYZ.replace("water", "</title><img src=x>") });
  expect(run("w.xyz --basis sto-3g --report r.html").status).toBe(0);
  const markup = read("r.html").replace(/<script[^]*?<\/script>/g, "");
  expect(markup).toContain("&#60;img src=x&#62;");
  expect(markup).not.toMatch(/<img|<link|https?:/);
});
