/** From files, text or objects to checked jobs, each with its geometry read. */
import { basename, dirname, extname, isAbsolute, join } from "node:path";
import { InputError, type SourceLocation } from "../errors.js";
import type { Geometry } from "../formats/geometry/geometry.js";
import { parseXyz } from "../formats/geometry/xyz.js";
import { looksLikeZMatrix, parseZMatrix } from "../formats/geometry/z-matrix.js";
import type { YamlData } from "../formats/yaml-data.js";
import { readTextFile } from "../text/files.js";
import { isMapping } from "./schema-values.js";
import { type Job, validateJob } from "./schema.js";
import { looksLikeFcidump, parseFcidump } from "../formats/fcidump.js";
import { Matrix } from "../linalg/matrix.js";
import { LIMITS } from "../text/limits.js";
import { type AtomicInput, looksLikeAtomicInput, readAtomicInput } from "./qcschema.js";
import type { SuppliedIntegrals } from "./supplied.js";

/** A checked job and what is known of its origin. It is plain data, and can be sent to another thread. */
export interface LoadedJob {
  readonly job: Job;
  readonly source: string;
  /** Counted from 1, where the source has several frames. */
  readonly frame?: number;
  /** What the job's relative paths start from. */
  readonly directory: string;
  /** The line of each key, by dotted path. */
  readonly lines: ReadonlyMap<string, number>;
  /** The keys that flags have set, by dotted path. */
  readonly overridden: readonly string[];
  /** It has no atoms if the integrals are supplied. */
  readonly geometry: Geometry;
  readonly supplied?: SuppliedIntegrals;
  /** The QCSchema request that the job was made from. */
  readonly atomicInput?: AtomicInput;
}

/** A value that replaces the one at a dotted path of the job, under the name that the user knows it by. */
export interface Override {
  readonly path: string;
  readonly value: string | readonly string[];
  readonly name: string;
}

/** Keys that say the same thing in another way, and so give way to an override. */
const SUPERSEDED: Record<string, string> = {
  "molecule.charge": "electrons",
  "molecule.multiplicity": "electrons",
  "scf.mixer": "stages",
};

export type Origin = Pick<LoadedJob, "source" | "directory" | "lines" | "overridden">;

/** Where a key stands, or failing that the nearest key above it. A flag has no place in the file. */
export function locate({ source, lines, overridden }: Origin, path: string): SourceLocation {
  if (overridden.includes(path)) return { file: source };
  const steps = path.split(".");
  while (steps.length > 0 && !lines.has(steps.join("."))) steps.pop();
  return { file: source, line: lines.get(steps.join(".")) };
}

/** Gives an input error that has no place yet the place of a key. */
export function placed(error: unknown, origin: Origin, path: string): unknown {
  const unplaced = error instanceof InputError && error.location.file === undefined;
  return unplaced ? new InputError(error.reason, locate(origin, path)) : error;
}

/** Runs `work`, and lays what it finds wrong with the input at the door of a key. */
export function blaming<Value>(origin: Origin, path: string, work: () => Value): Value {
  try {
    return work();
  } catch (error) {
    throw placed(error, origin, path);
  }
}

/** A path in a job is relative to the job's file, and one in a flag to the current folder. */
export function resolvePath({ directory, overridden }: Origin, key: string, path: string): string {
  return isAbsolute(path) || overridden.includes(key) ? path : join(directory, path);
}

/** Only a FCIDUMP may be larger than other text. */
function readSource(path: string): string {
  return readTextFile(path, /fcidump/i.test(basename(path)) ? LIMITS.dataBytes : LIMITS.textBytes);
}

export async function loadFile(path: string, overrides: readonly Override[] = []): Promise<LoadedJob[]> {
  return loadText(readSource(path), path, dirname(path), overrides);
}

export async function loadText(
  text: string,
  source: string,
  directory: string,
  overrides: readonly Override[] = [],
): Promise<LoadedJob[]> {
  if (looksLikeAtomicInput(text)) {
    const { input: atomicInput, job } = readAtomicInput(text, source);
    return loadData({ data: job, lines: new Map() }, source, directory, overrides).map((loaded) => ({
      ...loaded,
      atomicInput,
    }));
  }
  const extension = extname(source).toLowerCase();
  const hasKeys =
    /^\s{0,99}(\{|["']?(molecule|basis|title|geometry)["']?\s*:(\s|$))/m.test(text) && !/^\s*\d+\s*[\r\n]/.test(text);
  const isJob = [".yaml", ".yml", ".json"].includes(extension) || (![".xyz", ".extxyz"].includes(extension) && hasKeys);
  if (!isJob)
    return loadData({ data: { molecule: { geometry: text } }, lines: new Map() }, source, directory, overrides);
  const { parseYamlData } = await import("../formats/yaml-data.js");
  return loadData(parseYamlData(text, source), source, directory, overrides);
}

export function loadData(
  { data, lines }: YamlData,
  source: string,
  directory: string,
  overrides: readonly Override[] = [],
): LoadedJob[] {
  const origin: Origin = { source, directory, lines, overridden: overrides.map(({ path }) => path) };
  const job = validateJob(overrides.reduce(withOverride, withoutEmptySections(data)), (path) => {
    const flag = overrides.find((override) => override.path === path);
    return flag ? { name: flag.name, location: {} } : { name: path || "the job", location: locate(origin, path) };
  });
  const { text, start } = moleculeText(job, origin);
  if (looksLikeFcidump(text)) {
    const integrals = parseFcidump(text, start.file);
    const supplied = { ...integrals, overlap: Matrix.identity(integrals.core.rows) };
    const molecule = { ...job.molecule, geometry: undefined, file: job.molecule.file ?? basename(source) };
    return [{ ...origin, job: { ...job, molecule }, geometry: { atoms: [], warnings: [] }, supplied }];
  }
  const frames = parseGeometries(text, start, job, origin, {});
  if (frames.length > 1 && job.scan !== undefined)
    throw new InputError("a scan needs a single geometry", locate(origin, "scan"));
  // The frames are read, and each job need not carry the text of all.
  const slim = frames.length > 1 ? { ...job, molecule: { ...job.molecule, geometry: undefined } } : job;
  return frames.map((geometry, index): LoadedJob => ({
    ...origin,
    job: slim,
    geometry,
    frame: frames.length > 1 ? index + 1 : undefined,
  }));
}

/** A section whose lines are all commented out. Any other key without a value is a slip, which the schema reports. */
function withoutEmptySections(data: unknown): unknown {
  const sections = ["title", "scf", "parameters", "custom", "optimize", "expect"];
  return isMapping(data)
    ? Object.fromEntries(Object.entries(data).filter(([key, value]) => value !== null || !sections.includes(key)))
    : data;
}

function withOverride(data: unknown, { path, value }: Override): unknown {
  if (!isMapping(data)) return data;
  const [key, inner] = path.split(".");
  if (inner === undefined) return { ...data, [key]: value };
  const section = data[key] ?? {};
  if (!isMapping(section)) return data;
  const kept = Object.entries(section).filter(([name]) => name !== SUPERSEDED[path]);
  return { ...data, [key]: { ...Object.fromEntries(kept), [inner]: value } };
}

function moleculeText({ molecule }: Job, origin: Origin): { text: string; start: { file: string; line?: number } } {
  if (molecule.file === undefined && molecule.geometry !== undefined) {
    return { text: molecule.geometry, start: { file: origin.source, line: origin.lines.get("molecule.geometry") } };
  }
  if (molecule.file === undefined || molecule.geometry !== undefined) {
    throw new InputError("molecule needs either geometry or file, and not both", locate(origin, "molecule"));
  }
  const file = resolvePath(origin, "molecule.file", molecule.file);
  return { text: readSource(file), start: { file } };
}

/** The job's frames, with `changed` in place of some of the geometry's variables. */
export function readGeometries(job: Job, origin: Origin, changed: Record<string, number>): Geometry[] {
  const { text, start } = moleculeText(job, origin);
  return parseGeometries(text, start, job, origin, changed);
}

function parseGeometries(
  text: string,
  start: SourceLocation,
  { molecule, scan }: Job,
  origin: Origin,
  changed: Record<string, number>,
): Geometry[] {
  const scanned = scan && { [scan.variable]: "values" in scan ? scan.values[0] : scan.from };
  const variables = new Map(Object.entries({ ...molecule.variables, ...scanned, ...changed }));
  const isXyzFile = /\.(ext)?xyz$/i.test(start.file ?? "") && /^\s*\d/.test(text);
  // Within a job, every line is an atom: none can be a title.
  const inJob = molecule.file === undefined && origin.lines.size > 0;
  const frames =
    !isXyzFile && blaming(origin, "molecule", () => looksLikeZMatrix(text))
      ? [parseZMatrix(text, start, variables)]
      : parseXyz(text, start, inJob || variables.size > 0 ? variables : undefined);
  if (scan === undefined) return frames;
  const words = new Set(text.split(/[^\p{L}\p{N}_]+/u));
  return frames.map((frame) => ({
    ...frame,
    variables: (frame.variables ?? [...variables.keys()]).filter((name) => words.has(name)),
  }));
}
