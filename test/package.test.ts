import { execSync } from "node:child_process";
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import * as library from "../src/index.js";
import { findNative } from "../src/methods/native/selection.js";
import { expectClose, referenceEnergy, ROOT, water, workspace } from "./support/helpers.js";

test("every name that was ever exported still is", () => {
  const released = `algebra basisFunctions cholesky design InputError integrals inverse Matrix multiply orbitalFunctions pack planJob
    RepulsionTensor ResourceError runFile runJob runOnIntegrals symmetricEigen unpack VERSION writeFiles
    fromMlMatrix toMlMatrix gradientOfOrbitals`;
  expect(Object.keys(library).sort()).toEqual(released.split(/\s+/).sort());
});

test("the packed package runs outside the checkout, as a command and as a typed, silent library", () => {
  const program = `import { algebra, type GaussianFunction, runJob, type Job } from "roothaan";
    const s = algebra.gaussian({ center: [0, 0, 1], exponents: [1], coefficients: [1] });
    const inSpace: GaussianFunction = algebra.add(s, algebra.gaussian({ powers: [1, 0, 0], exponents: [1], coefficients: [1] }));
    const [one, two] = [algebra.gaussian({ center: [1], powers: [2], exponents: [1], coefficients: [1] }), algebra.gaussian({ powers: [1], exponents: [1], coefficients: [1] })];
    algebra.evaluate(algebra.multiply(one, two), [0.5]) + algebra.evaluate(inSpace, [0, 0, 0]);
    const job: Job = ${JSON.stringify(water("cc-pVQZ", { threads: 2 }))};
    const energy: number = (await runJob(job)).result.energy.total;
    // @ts-expect-error: there is no such method
    job.method = "dft";
    console.log(energy);`;
  const { folder, path } = workspace({ "package.json": '{"type": "module"}', "use.ts": program });
  const run = (command, cwd = folder) => execSync(command, { cwd, encoding: "utf8", stdio: "pipe" });
  // The files are copied first, since packing in place would rebuild dist/ under the other tests.
  const { files, ...manifest } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  for (const name of files) cpSync(join(ROOT, name), path(`source/${name}`), { recursive: true });
  writeFileSync(path("source/package.json"), JSON.stringify({ ...manifest, files, scripts: {} }));
  run("npm pack ./source");
  run(`npm install --prefer-offline --no-audit ./${readdirSync(folder).find((name) => name.endsWith(".tgz"))}`);

  const packed = (name) => readFileSync(path(`node_modules/roothaan/${name}`), "utf8");
  const notice = packed("NOTICE.md");
  for (const file of readdirSync(path("node_modules/roothaan/data"))) expect(notice).toContain(`data/${file}`);
  expect(notice).toContain("basis-sets/");
  const licenses = [...notice.matchAll(/\]\((licenses\/[^)]+)\)/g)].map(([, file]) => file);
  expect(licenses).toContain("licenses/basis-set-exchange.txt");
  for (const file of licenses) expect(packed(file)).toMatch(/copyright/i);

  expectClose(
    Number(run("npm exec --no -- roothaan node_modules/roothaan/inputs/water.yaml -q")),
    referenceEnergy("H2O/cc-pVDZ/rhf"),
    1e-8,
  );
  // No install script has run, and the installed copy still has the kernels that the checkout has.
  const status = run("npm exec --no -- roothaan native status");
  if (findNative().backend !== undefined) expect(status).toContain("node_modules/roothaan/dist/native/");
  const types = JSON.stringify(join(ROOT, "node_modules/@types"));
  run(
    `node ${JSON.stringify(join(ROOT, "node_modules/typescript/bin/tsc"))} use.ts --strict --module nodenext --target es2023 --skipLibCheck --typeRoots ${types}`,
  );
  expectClose(Number(run("node use.js")), referenceEnergy("H2O/cc-pVQZ/rhf"), 1e-8);
});
