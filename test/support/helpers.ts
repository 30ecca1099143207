import { spawn, spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished } from "vitest";
import { placeShell } from "../../src/basis/shell.js";
import { Matrix, runJob } from "../../src/index.js";

export const ROOT = fileURLToPath(new URL("../../", import.meta.url));
export const COMMAND = join(ROOT, "bin/roothaan.js");

export const reference = (name) => JSON.parse(readFileSync(join(ROOT, `test/reference/${name}.json`), "utf8"));
export const referenceEntry = (file, name) => reference(file).find((entry) => entry.name === name);
/** From PySCF; see test/reference/README.md. */
export const referenceEnergy = (name) => referenceEntry("energies", name).expected.total;

export const WATER = "O 0 0 0.119262\nH 0 0.763239 -0.477047\nH 0 -0.763239 -0.477047";
export const WATER_XYZ = `3\nwater\n${WATER}\n`;

export const resultOf = async (job, options?) => (await runJob(job, options)).result;
export const water = (basis, rest = {}) => ({ molecule: { geometry: WATER }, basis, ...rest });

const flatten = (value) =>
  value instanceof Matrix ? value.toRows().flat() : typeof value === "number" ? [value] : [...value].flatMap(flatten);

/** Numbers, nested lists or matrices, equal to within an absolute tolerance. */
export function expectClose(actual, expected, tolerance) {
  const [left, right] = [flatten(actual), flatten(expected)];
  expect(left.length).toBe(right.length);
  expect(left.reduce((worst, value, k) => Math.max(worst, Math.abs(value - right[k])), 0)).toBeLessThanOrEqual(
    tolerance,
  );
}

export function randomSymmetric(size, random) {
  const matrix = Matrix.build(size, size, random);
  return matrix.addScaled(1, matrix.transposed()).scale(0.5);
}

export function randomShell(l, kind, random, primitives = 2, spread = 1) {
  const list = (make) => Array.from({ length: primitives }, make);
  const contraction = {
    l,
    exponents: list(() => Math.exp(1.5 * random())),
    coefficients: list(() => 1 + 0.8 * random()),
  };
  return placeShell(contraction, kind, [spread * random(), spread * random(), spread * random()]);
}

/** A folder with some files, removed when the test ends, and a way to run the command in it. */
export function workspace(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), "roothaan-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  const path = (name) => join(folder, name);
  const write = (name, content) => {
    mkdirSync(dirname(path(name)), { recursive: true });
    writeFileSync(path(name), content);
  };
  for (const [name, content] of Object.entries(files)) write(name, content);
  const run = (args, options = {}) => {
    const words = typeof args === "string" ? args.split(" ") : args;
    const { status, stdout, stderr } = spawnSync(process.execPath, [COMMAND, ...words], {
      cwd: folder,
      encoding: "utf8",
      maxBuffer: 1e9,
      ...options,
    });
    // A machine without a compiler gets this note from every job.
    const otherErrors = stderr?.replace(/^note: running on WebAssembly.*\n/m, "");
    const advisesOfNative = otherErrors !== stderr;
    return { status, stdout, stderr: otherErrors, advisesOfNative, json: () => parseLines(stdout) };
  };
  const start = (args) => spawn(process.execPath, [COMMAND, ...args.split(" ")], { cwd: folder });
  return { folder, path, write, run, start, read: (name) => readFileSync(path(name), "utf8") };
}

export const parseLines = (text) =>
  text
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
