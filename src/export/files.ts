/** The files that can be made from a finished calculation. */
import { basisFunctionCount } from "../basis/shell.js";
import { InputError } from "../errors.js";
import { formatXyz } from "../formats/geometry/xyz.js";
import { formatMolden, requireMoldenBasis } from "../formats/molden.js";
import { resourcesOf } from "../job/resolve/prepare.js";
import { pathOf } from "../job/result/reaction.js";
import type { Calculation } from "../job/run.js";
import type { Job } from "../job/schema/job.js";
import type { System } from "../methods/system.js";
import { mapPoint } from "../molecule/molecule.js";
import { streamFileAtomically } from "../platform/write-file.js";
import { plainText } from "../text/plain.js";
import { cubeGrid, cubeSubject, cubeText, DEFAULT_CUBE_SPACING } from "./cube-files.js";
import { fcidumpText, type OrbitalWindow, requireWindow } from "./fcidump-file.js";
import { reportPage } from "./report/report.js";
import { potentialsByElement, savedBasisText } from "./saved-basis.js";

/** Paths, and the options of their formats. */
export interface FileRequests extends OrbitalWindow {
  readonly molden?: string;
  readonly fcidump?: string;
  readonly report?: string;
  /** The file for the final geometry, or for all the conformers of a search. */
  readonly xyz?: string;
  /** The file for every geometry of an optimisation, a scan or a reaction's path. */
  readonly trajectory?: string;
  readonly saveBasis?: string;
  /** Significant digits of a saved basis. Default: all. */
  readonly digits?: number;
  /** A path for each item, such as "homo" or "density". */
  readonly cubes?: Readonly<Record<string, string>>;
  /** The distance between a cube's points, in bohr. */
  readonly cubeSpacing?: number;
}

/** Refuses what cannot be written, before the calculation is paid for. */
export function checkFileRequests(requests: FileRequests, system: System, { scf }: Job): void {
  const { molecule, basis } = system;
  const { molden, fcidump, xyz, trajectory, saveBasis, cubes = {} } = requests;
  if (
    molecule.atoms.length === 0 &&
    (molden ?? fcidump ?? xyz ?? trajectory ?? saveBasis ?? Object.keys(cubes)[0]) !== undefined
  ) {
    throw new InputError(
      "supplied integrals have no atoms or basis functions, so the only file that they give is the report",
    );
  }
  const requireReal = (what: string) => {
    if (scf?.complex)
      throw new InputError(`${what} cannot hold complex orbitals; the result's matrices and a checkpoint can`);
  };
  if ((molden ?? fcidump) !== undefined) requireReal(molden === undefined ? "a FCIDUMP file" : "a Molden file");
  if (molden !== undefined) requireMoldenBasis(basis);
  if (saveBasis !== undefined) potentialsByElement(molecule.atoms);
  if (fcidump !== undefined) requireWindow(requests, molecule.electrons, basisFunctionCount(basis));
  for (const item of Object.keys(cubes)) {
    if (typeof cubeSubject(item, molecule.electrons, basisFunctionCount(basis)) !== "string") requireReal("a cube");
    cubeGrid(system, requests.cubeSpacing ?? DEFAULT_CUBE_SPACING);
  }
}

function xyzFrames(
  { result, system: { molecule } }: Calculation,
  frames: readonly { energy: number; coordinates?: number[][] }[],
): string[] {
  const { charge, multiplicity } = result.input.molecule;
  const name = result.title === undefined ? "" : ` name="${plainText(result.title.trim()).replace(/["=]/g, " ")}"`;
  return frames.map(({ energy, coordinates = result.molecule.coordinates }) => {
    const atoms = molecule.atoms.map((atom, i) => ({
      ...atom,
      position: mapPoint(atom.position, (_, axis) => coordinates[i][axis]),
    }));
    return formatXyz(
      atoms,
      `charge=${charge} multiplicity=${multiplicity} energy_hartree=${energy.toFixed(10)}${name}`,
    );
  });
}

function trajectoryOf({ reaction, optimization, scan }: Calculation["result"]) {
  const path = reaction === undefined ? [] : pathOf(reaction);
  if (path.length > 0) return path;
  return optimization?.steps ?? (scan?.points[0].coordinates && scan.points);
}

/** Writes all that it can, and returns what went wrong with the rest. */
export async function tryWritingFiles(
  calculation: Calculation,
  requests: FileRequests,
  limits = resourcesOf(calculation.result.input),
) {
  const { result, system, wavefunction } = calculation;
  const last = [{ energy: result.energy.total }];
  const contents: [string | undefined, () => Iterable<string> | AsyncIterable<string>][] = [
    [requests.xyz, () => xyzFrames(calculation, result.conformers ?? last)],
    [requests.trajectory, () => xyzFrames(calculation, trajectoryOf(result) ?? last)],
    [requests.saveBasis, () => [savedBasisText(system, requests)]],
    [requests.molden, () => formatMolden(system.molecule.atoms, system.basis, wavefunction, result.vibrations)],
    [requests.report, () => [reportPage(calculation)]],
    [requests.fcidump, () => fcidumpText(calculation, requests, limits)],
    ...Object.entries(requests.cubes ?? {}).map(([item, path]): (typeof contents)[number] => [
      path,
      () => cubeText(calculation, item, cubeGrid(system, requests.cubeSpacing ?? DEFAULT_CUBE_SPACING)),
    ]),
  ];
  const failures: unknown[] = [];
  for (const [path, content] of contents) {
    try {
      if (path !== undefined) await streamFileAtomically(path, content());
    } catch (error) {
      failures.push(error);
    }
  }
  return failures;
}
