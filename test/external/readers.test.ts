// Each format, as read by a program that we did not write. These need Debian's packages; see .ci/run.
import { describe, expect, test } from "vitest";
import { dot } from "../../src/linalg/vector.js";
import { distance } from "../../src/molecule/molecule.js";
import { cross, minus } from "../../src/molecule/vectors.js";
import { expectClose, referenceEnergy, referenceEntry, WATER_XYZ, workspace } from "../support/helpers.js";
import { python, tool } from "../support/outside.js";

const JMOL = process.env.JMOL_JAR ?? "/usr/share/jmol/JmolData.jar";
const files = {
  "water.xyz": WATER_XYZ,
  "nh2.yaml": JSON.stringify(referenceEntry("energies", "NH2/6-31G*/uhf").input),
};

test("Open Babel builds the same molecule from a Z-matrix, and not its mirror image", () => {
  const matrix =
    "#\n\nchiral\n\n0 1\nC\nF 1 r\nCl 1 1.8 2 108\nBr 1 1.9 2 110 3 d\nH 1 1.1 2 107 3 -119\nVariables:\nr= 1.35\nd= 121\n";
  const { folder, run } = workspace({ "m.gzmat": matrix });
  const theirs = tool(folder, "obabel", "m.gzmat", "-oxyz")
    .trim()
    .split("\n")
    .slice(2)
    .map((line) =>
      line
        .split(/ +/)
        .slice(1)
        .map((x) => x / 0.529177210903),
    );
  const ours = run("m.gzmat --basis sto-3g --dry-run --json").json()[0].molecule.coordinates;
  const shape = ([c, ...rest]) => [
    ...rest.flatMap((a) => rest.map((b) => distance(a, b))),
    dot(cross(minus(rest[0], c), minus(rest[1], c)), minus(rest[2], c)),
  ];
  expectClose(shape(ours), shape(theirs), 1e-3);
});

test("NumPy reads the arrays, and they give the SCF energy", () => {
  const { folder, run } = workspace(files);
  run("integrals water.xyz --basis 6-31g --orbitals --npy whole");
  run("integrals water.xyz --basis 6-31g --orbitals --npy unique --unique");
  const [energy, mismatch] = python(
    folder,
    `
    h, g = np.load("whole/core.npy")[:5, :5], np.load("whole/repulsion.npy")
    o = g[:5, :5, :5, :5]
    unique = np.load("unique/repulsion.npy") - g[tuple(np.load("unique/repulsion.indices.npy").T)]
    [2 * h.trace() + 2 * np.einsum("iijj", o) - np.einsum("ijij", o), abs(unique).max()]`,
  );
  const { total, nuclear } = referenceEntry("energies", "H2O/6-31G/rhf").expected;
  expectClose([energy + nuclear, mismatch], [total, 0], 1e-8);
});

test("CheMPS2 reads a FCIDUMP, and finds the full CI energy of H2", () => {
  const options = {
    FCIDUMP: "FCIDUMP",
    GROUP: 0,
    MULTIPLICITY: 1,
    NELECTRONS: 2,
    IRREP: 0,
    SWEEP_STATES: 50,
    SWEEP_ENERGY_CONV: 1e-10,
    SWEEP_MAX_SWEEPS: 10,
    SWEEP_NOISE_PREFAC: 0,
    SWEEP_DVDSON_RTOL: 1e-8,
    NOCC: 0,
    NACT: 4,
    NVIR: 0,
    TMP_FOLDER: ".",
  };
  const { folder, run } = workspace({
    "h2.xyz": "H 0 0 0\nH 0 0 1.4",
    "dmrg.in": Object.entries(options)
      .map(([key, value]) => `${key} = ${value}\n`)
      .join(""),
  });
  run("h2.xyz --units bohr --basis 6-31g --fcidump FCIDUMP");
  const energies = [
    ...tool(folder, "chemps2", "--file=dmrg.in").matchAll(
      /Minimum energy encountered during all instructions = (\S+)/g,
    ),
  ];
  // PySCF 2.14's full CI.
  expectClose(Number(energies.at(-1)[1]), -1.1516790315, 1e-7);
});

test("ASE reads cubes: orbitals integrate to one, and the density is their sum at every point", () => {
  const { folder, run } = workspace({ ...files, "hf.xyz": "F 0.01 0.02 0\nH 0 0 0.92" });
  run("nh2.yaml --cube homo,beta-lumo");
  run("hf.xyz --cube density,1,2,3,4,5");
  const [norms, mismatch] = python(
    folder,
    `
    from ase.io.cube import read_cube_data
    from ase.units import Bohr
    def norm(name): data, atoms = read_cube_data(name + ".cube"); return (data ** 2).sum() * atoms.get_volume() / Bohr ** 3 / data.size
    summed = 2 * sum(read_cube_data(f"hf.{k}.cube")[0] ** 2 for k in range(1, 6))
    [[norm("nh2.homo"), norm("nh2.beta-lumo")], abs(read_cube_data("hf.density.cube")[0] / summed - 1).max()]`,
  );
  expectClose(norms, [1, 1], 2e-3);
  // A cube holds six digits.
  expect(mismatch).toBeLessThan(2e-5);
});

test("ASE reads a trajectory, and we read its extended XYZ", () => {
  const { folder, run } = workspace(files);
  const [{ optimization }] = run("water.xyz --basis sto-3g --task optimize --trajectory path.xyz --json").json();
  const frames = python(
    folder,
    `
    import ase.io
    frames = ase.io.read("path.xyz", ":")
    frames[0].set_initial_charges([-1, 0.5, 0.5]); ase.io.write("ase.extxyz", frames[0])
    len(frames)`,
  );
  expect(frames).toBe(optimization.steps.length);
  expectClose(Number(run("ase.extxyz --basis sto-3g -q").stdout), referenceEnergy("H2O/STO-3G/rhf"), 1e-7);
});

test.each(["energy", "gradient"])("QCElemental writes a request for the %s, and validates the answer", (driver) => {
  const { folder, run, write } = workspace(files);
  write(
    "in.json",
    python(
      folder,
      `
    import qcelemental as q
    molecule = q.models.Molecule.from_data(open("water.xyz").read(), dtype="xyz")
    q.models.AtomicInput(molecule=molecule, driver="${driver}", model={"method": "hf", "basis": "6-31G*"}).json()`,
    ),
  );
  run("in.json -o out.json");
  run("in.json --max-iterations 2 -o failed.json");
  const [energy, returned, failure] = python(
    folder,
    `
    import qcelemental as q
    result = q.models.AtomicResult.parse_file("out.json", encoding="json")
    [result.properties.return_energy, np.ravel(result.return_result).tolist(), q.models.FailedOperation.parse_file("failed.json", encoding="json").error.error_type]`,
  );
  const { total, gradient } = referenceEntry("derivatives", "H2O/6-31G*/rhf").expected;
  expectClose([energy, returned], [total, driver === "energy" ? total : gradient], 1e-6);
  expect(failure).toBe("convergence_error");
});

test("Python reads the CSV and the JUnit XML, with awkward text intact", () => {
  const title = 'a, "b" <c> & d';
  const { folder, run } = workspace({
    "<&.yaml": JSON.stringify({ title, molecule: { geometry: "He 0 0 0" }, expect: { "energy.total": 0 } }),
  });
  run("<&.yaml --csv t.csv");
  run("check <&.yaml --junit t.xml");
  expect(
    python(
      folder,
      `
    import csv, xml.etree.ElementTree as tree
    [next(csv.DictReader(open("t.csv")))["title"], tree.parse("t.xml").find("*/testcase[failure]").get("classname")]`,
    ),
  ).toEqual([title, "<&.yaml"]);
});

describe.each(["spherical", "cartesian"])("Jmol reads a Molden file of %s functions", (functions) => {
  // Jmol stops at f. Shells on three centres in general position make every component overlap with others.
  const molecule = { geometry: "H 0 0 0\nH 0.5 0.4 0.3\n@He -0.4 0.5 0.1", charge: -1 };
  const custom = [..."sspdf"].map((shell, k) => ({ atom: 1 + (k % 3), shell, exponents: [0.5], normalize: k !== 1 }));

  /** Jmol's own quadrature of the square of each orbital, and of a mixture of each with the next. */
  function read(change = (text) => text) {
    const {
      folder,
      run,
      read: readFile,
      write,
    } = workspace({ "j.yaml": JSON.stringify({ molecule, basis: "none", method: "rohf", functions, custom }) });
    const count = run("j.yaml --json --molden j.molden").json()[0].orbitals.alpha.energies.length;
    const orbitals = Array.from({ length: 2 * count - 1 }, (_, k) =>
      k % 2 === 0 ? k / 2 + 1 : `[0.6 ${(k + 1) / 2} 0.8 ${(k + 3) / 2}]`,
    );
    const electrons =
      'n = 0; for (mo in getProperty("auxiliaryInfo.models[1].moData.mos")) { n += mo.occupancy }; print "electrons " + n';
    write("j.molden", change(readFile("j.molden")));
    write(
      "script.spt",
      ["load j.molden", electrons, ...orbitals.map((orbital) => `isosurface s resolution 4 mo ${orbital}`)].join("\n"),
    );
    const log = tool(folder, "java", "-Djava.awt.headless=true", "-jar", JMOL, "-n", "-o", "-x", "-s", "script.spt");
    const norms = [...log.matchAll(/Integrated density = (\S+)/g)].map(([, value]) => Number(value));
    expect(norms).toHaveLength(orbitals.length);
    return {
      error: Math.max(...norms.map((norm) => Math.abs(norm - 1))),
      electrons: Number(/^electrons (\S+)/m.exec(log)[1]),
    };
  }

  test("as orthonormal orbitals with the right electrons", () => {
    const { error, electrons } = read();
    expectClose([error, electrons], [0, 3], 2e-3);
  });

  test("and notices two components in the wrong order", () => {
    expect(read((text) => text.replace(/^( +14)( .*)\n( +15)( .*)$/gm, "$1$4\n$3$2")).error).toBeGreaterThan(0.02);
  });
});

test("Open Babel and Jmol read the modes of a Molden file, and QCElemental a Hessian", () => {
  const { input, expected } = referenceEntry("vibrations", "H2O/cc-pVDZ/rhf");
  const rows = input.molecule.geometry.split("\n").map((row) => row.split(" "));
  const molecule = {
    symbols: rows.map(([symbol]) => symbol),
    geometry: rows.flatMap((row) => row.slice(1).map(Number)),
  };
  const request = {
    schema_name: "qcschema_input",
    molecule,
    driver: "hessian",
    model: { method: "hf", basis: "cc-pVDZ" },
  };
  const { folder, run } = workspace({
    "in.json": JSON.stringify(request),
    "script.spt": 'load m.molden filter "freq"\nshow models',
  });
  expect(run("in.json -o out.json --molden m.molden").status).toBe(0);
  const throughBabel = /\[FREQ\]\s([^[]*)/
    .exec(tool(folder, "obabel", "-imolden", "m.molden", "-omolden"))[1]
    .trim()
    .split(/\s+/);
  expectClose(throughBabel.map(Number), expected.frequencies, 0.3);
  const log = tool(folder, "java", "-Djava.awt.headless=true", "-jar", JMOL, "-n", "-o", "-x", "-s", "script.spt");
  expect(log).toMatch(/1775\.\d+ cm\^-1/);
  const frequencies = python(
    folder,
    `
    import qcelemental as q
    result = q.models.AtomicResult.parse_file("out.json", encoding="json")
    roots = np.repeat(result.molecule.masses, 3) ** 0.5
    values = np.linalg.eigvalsh(result.return_result / np.outer(roots, roots) * q.constants.get("electron mass in u"))
    (values[6:] ** 0.5 * q.constants.hartree2wavenumbers).tolist()`,
  );
  expectClose(frequencies, expected.frequencies, 0.3);
});
