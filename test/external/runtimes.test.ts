// The command as this Node built it, run by others: an upgrade of Node must not need a new build.
import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { COMMAND, expectClose, referenceEnergy, WATER_XYZ, workspace } from "../support/helpers.js";

const NEWEST_LONG_TERM_RELEASE = "26";
const OTHER_20 = process.versions.node === "20.19.0" ? "20.20.1" : "20.19.0";

test.each([OTHER_20, NEWEST_LONG_TERM_RELEASE])("Node %s runs the built command", (version) => {
  const { folder, path } = workspace({ "package.json": "{}", "water.xyz": WATER_XYZ });
  const run = (program, ...args) => execFileSync(program, args, { cwd: folder, encoding: "utf8", stdio: "pipe" });
  const name = `node-${process.platform}-${process.arch}`;
  run("npm", "install", "--no-audit", `${name}@${version}`);
  const node = path(`node_modules/${name}/bin/node`);
  expect(run(node, "--version")).toContain(`v${version}`);
  expectClose(
    Number(run(node, COMMAND, "water.xyz", "--basis", "cc-pVQZ", "--threads", "2", "-q")),
    referenceEnergy("H2O/cc-pVQZ/rhf"),
    1e-8,
  );
  expect(run(node, COMMAND, "--smiles", "CO", "--dry-run")).toContain("CH4O");
});
