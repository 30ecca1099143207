/**
 * From files, text or objects to checked jobs, each with its geometry read. This takes two steps. Opening an input
 * checks the job's keys, with the flags applied, and finds how many molecules there are. Loading one of the pending
 * jobs reads its molecule, and fills in what the molecule's own file asks for.
 */
import { InputError } from "../../errors.js";
import { parseFcidump } from "../../formats/fcidump.js";
import { type Frame, type Geometry, Source, type VariableGeometry } from "../../formats/geometry/geometry.js";
import { readSmiles } from "../../formats/structures/smiles.js";
import { type InputContent, recognizeInput } from "../../formats/input-formats.js";
import type { YamlData } from "../../formats/yaml-data.js";
import { Matrix } from "../../linalg/matrix.js";
import { range } from "../../linalg/vector.js";
import type { SuppliedIntegrals } from "../../methods/scf-job.js";
import { bondsByDistance, inAngstrom } from "../../molecule/bonding/distances.js";
import type { Atom } from "../../molecule/molecule.js";
import { basename, dirname, readTextFile } from "../../platform/files.js";
import { LIMITS } from "../../text/limits.js";
import { quote } from "../../text/lines.js";
import { didYouMean } from "../../text/spelling.js";
import { type Job, validateJob } from "../schema/job.js";
import { isMapping } from "../schema/values.js";
import { locate, type Origin, resolvePath } from "./origin.js";
import { type Override, withOverride } from "./overrides.js";
import { type AtomicInput, echoOfAtomicInput, readAtomicInput } from "./qcschema.js";
import { withRequests } from "./requests.js";

/** A checked job and what is known of its origin. It is plain data, and can be sent to another thread. */
export interface LoadedJob extends Origin {
  readonly job: Job;
  /** Counted from 1, where the source has several frames. */
  readonly frame?: number;
  /** The geometry has no atoms if the integrals are supplied. */
  readonly geometry: Geometry;
  /** For a scan: the atoms at each value of its variable, in the unit of the geometry. */
  readonly scanned?: readonly { readonly value: number; readonly atoms: readonly Atom[] }[];
  /** The geometry of the job's `product`. */
  readonly product?: Geometry;
  /** For a search for conformers whose file has them already: the atoms of every frame. */
  readonly ensemble?: readonly (readonly Atom[])[];
  readonly supplied?: SuppliedIntegrals;
}

/** One job of an input. A fault in it shows only when it is loaded, so that the other jobs can still run. */
export interface PendingJob {
  readonly frame?: number;
  /** The QCSchema request that it is made from, and in whose form it is to be answered. */
  readonly atomicInput?: AtomicInput;
  readonly load: () => LoadedJob;
}

/** Only a FCIDUMP may be larger than other text. */
function readSource(path: string): string {
  return readTextFile(path, /fcidump/i.test(basename(path)) ? LIMITS.dataBytes : LIMITS.textBytes);
}

export async function openFile(path: string, overrides: readonly Override[] = []): Promise<PendingJob[]> {
  return openText(readSource(path), path, dirname(path), overrides);
}

/** `name` is the source that messages give, and `directory` is where the job's relative paths start. */
export async function openText(
  text: string,
  name: string,
  directory: string,
  overrides: readonly Override[] = [],
): Promise<PendingJob[]> {
  const source = new Source(text, { file: name });
  const format = recognizeInput(source);
  if (format.holds === "job") {
    const { parseYamlData } = await import("../../formats/yaml-data.js");
    return openData(parseYamlData(text, name), name, directory, overrides);
  }
  const checkWithFlags = (data: unknown) => {
    if (overrides.some(({ path }) => path === "molecule.smiles"))
      throw new InputError("--smiles would replace this molecule; give it alone, or with a YAML job", source.origin);
    return checkJob({ data, lines: new Map() }, name, directory, overrides);
  };
  if (format.holds !== "qcschema") return jobsOf(checkWithFlags({ molecule: {} }), source, format);
  const load = () => {
    const { job, geometry } = readAtomicInput(text, name);
    return withGeometry(checkWithFlags(job), geometry);
  };
  return [{ atomicInput: echoOfAtomicInput(text), load }];
}

/** Opens a job that is already data, as from YAML or from a program. */
export function openData(
  data: YamlData,
  name: string,
  directory: string,
  overrides: readonly Override[] = [],
): PendingJob[] {
  const checked = checkJob(data, name, directory, overrides);
  const { source, format } = openSection(checked, "molecule");
  return jobsOf(checked, source, format);
}

/** The text of a section's `geometry`, `file` or `smiles`, with values for its variables. A scanned one has its first value. */
function openSection(checked: CheckedJob, key: "molecule" | "product"): { source: Source; format: InputContent } {
  const { geometry, file, smiles, variables: values = {} } = checked.job[key] ?? {};
  if ([geometry, file, smiles].filter((value) => value !== undefined).length !== 1)
    throw new InputError(`${key} needs either geometry, file or smiles, and only one of them`, locate(checked, key));
  if (smiles !== undefined)
    return {
      source: new Source(smiles, locate(checked, `${key}.smiles`)),
      format: { holds: "molecules", read: readSmiles },
    };

  const { scan } = checked.job;
  const variables = new Map(Object.entries(values));
  if (scan !== undefined && "variable" in scan) variables.set(scan.variable, scanValues(scan)[0]);
  const recognized = (source: Source) => ({ source, format: recognizeInput(source) });
  if (geometry !== undefined) {
    const location = { file: checked.source, line: checked.lines.get(`${key}.geometry`) };
    return recognized(new Source(geometry, location, variables, true));
  }
  const path = resolvePath(checked, `${key}.file`, file ?? "");
  return recognized(new Source(readSource(path), { file: path }, variables));
}

function readProduct(checked: CheckedJob): Geometry {
  const { source, format } = openSection(checked, "product");
  const frames = format.holds === "molecules" ? format.read(source) : [];
  if (frames.length !== 1)
    throw new InputError(
      `the product must be one molecule, and there are ${frames.length}`,
      locate(checked, "product"),
    );
  // A geometry with variables has a function, which could not be sent to another thread.
  const { atoms, units, charge, multiplicity, generated, warnings } = frames[0]();
  return { atoms, units, charge, multiplicity, generated, warnings };
}

type CheckedJob = Origin & { readonly job: Job };

/** Applies the flags and checks the keys. An error names the flag, or else the key and its line. */
export function checkJob(
  { data, lines }: YamlData,
  source: string,
  directory: string,
  overrides: readonly Override[],
): CheckedJob {
  const origin: Origin = { source, directory, lines, overridden: overrides.map(({ path }) => path) };
  const job = validateJob(overrides.reduce(withOverride, withoutEmptySections(data)), (path) => {
    const flag = overrides.find((override) => override.path === path);
    return flag ? { name: flag.name, location: {} } : { name: path || "the job", location: locate(origin, path) };
  });
  return { ...origin, job: job.product === undefined ? job : { task: "reaction-path", ...job } };
}

const MAY_BE_EMPTY = ["title", "scf", "parameters", "custom", "optimize", "thermochemistry", "expect"];

/**
 * Leaves out the sections whose lines are all commented out, which YAML reads as null. Any other key without a value
 * is a mistake, and stays for the schema to report.
 */
function withoutEmptySections(data: unknown): unknown {
  if (!isMapping(data)) return data;
  const kept = Object.entries(data).filter(([key, value]) => value !== null || !MAY_BE_EMPTY.includes(key));
  return Object.fromEntries(kept);
}

/** One pending job for each molecule of a source. */
function jobsOf(checked: CheckedJob, source: Source, format: InputContent): PendingJob[] {
  const { job } = checked;
  if (format.holds === "integrals") return [{ load: () => withIntegrals(checked, source) }];
  if (format.holds !== "molecules")
    throw new InputError("molecule.file names a job, and not a molecule", locate(checked, "molecule.file"));
  const frames = format.read(source);
  if (frames.length === 0) throw new InputError("there are no atoms", source.origin);
  if (frames.length === 1) return [{ load: () => withGeometry(checked, frames[0]()) }];
  const ensemble = job.conformers ? ensembleOf(frames) : undefined;
  if (ensemble !== undefined) return [{ load: () => ({ ...withGeometry(checked, frames[0]()), ensemble }) }];
  if (job.scan !== undefined) throw new InputError("a scan needs a single geometry", locate(checked, "scan"));
  // The text of all the molecules is left out, since each job may be copied to another thread.
  const molecule = { ...job.molecule, geometry: undefined, smiles: undefined };
  const withoutText = { ...checked, job: { ...job, molecule } };
  return frames.map((read, index) => ({
    frame: index + 1,
    load: () => ({ ...withGeometry(withoutText, read()), frame: index + 1 }),
  }));
}

/** The frames' atoms, if they are given geometries of one compound with its atoms in one order. Otherwise each is a job. */
function ensembleOf(frames: readonly Frame[]): (readonly Atom[])[] | undefined {
  const signatureOf = ({ atoms, units }: Geometry) => {
    const bonds = bondsByDistance(units === "bohr" ? inAngstrom(atoms) : atoms).map(({ ends }) => ends.join("-"));
    return `${atoms.map(({ atomicNumber }) => atomicNumber).join()} ${bonds.sort().join()}`;
  };
  const geometries: Geometry[] = [];
  for (const read of frames) {
    try {
      geometries.push(read());
    } catch (error) {
      // The frame's own job will report the fault.
      if (error instanceof InputError) return undefined;
      throw error;
    }
    const latest = geometries[geometries.length - 1];
    if (latest.generated || signatureOf(latest) !== signatureOf(geometries[0])) return undefined;
  }
  return geometries.map(({ atoms }) => atoms);
}

/** The orbitals of a FCIDUMP are orthonormal, so their overlap is the identity. */
function withIntegrals({ job, ...origin }: CheckedJob, { text, origin: { file } }: Source): LoadedJob {
  const { warnings, ...integrals } = parseFcidump(text, file);
  const molecule = { ...job.molecule, geometry: undefined, file: job.molecule.file ?? basename(origin.source) };
  const supplied = { ...integrals, overlap: Matrix.identity(integrals.core.rows) };
  return { ...origin, job: { ...job, molecule }, geometry: { atoms: [], warnings }, supplied };
}

/** After a search for conformers, frequencies are taken at a minimum, and an optimisation does not stop on a saddle. */
function endingOnMinimum(job: Job): Job {
  if (!job.conformers || (job.task !== "optimize" && job.task !== "frequencies")) return job;
  const frequencies = job.task === "frequencies" ? { frequencies: true } : {};
  return { ...job, task: "optimize", ...frequencies, optimize: { ...job.optimize, leaveSaddle: true } };
}

function withGeometry(
  { job, ...origin }: CheckedJob,
  { variables = [], atomsAt, ...geometry }: VariableGeometry,
): LoadedJob {
  const product = job.product && { product: readProduct({ job, ...origin }) };
  const requested = withRequests(job, geometry, origin);
  const loaded = { ...origin, ...requested, job: endingOnMinimum(requested.job), ...product };
  if (job.scan === undefined || !("variable" in job.scan)) return loaded;
  const { variable } = job.scan;
  if (atomsAt === undefined || !variables.includes(variable)) {
    const hint = variables.length > 0 ? ` (${didYouMean(variable, variables)})` : "";
    throw new InputError(
      `the geometry does not use the variable ${quote(variable)}${hint}`,
      locate(origin, "scan.variable"),
    );
  }
  const scanned = scanValues(job.scan).map((value) => ({ value, atoms: atomsAt(new Map([[variable, value]])) }));
  return { ...loaded, scanned };
}

/** Rounding to this many digits keeps a value such as 0.3 from becoming 0.30000000000000004. */
const SCAN_DIGITS = 14;

export function scanValues(scan: NonNullable<Job["scan"]>): number[] {
  if ("values" in scan) return scan.values;
  const { from, to, points } = scan;
  return range(points).map((k) => {
    const value = from + ((to - from) * k) / (points - 1);
    return Number(value.toPrecision(SCAN_DIGITS));
  });
}
