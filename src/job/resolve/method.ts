/** From a job's method to the settings of its SCF, of the correlation on top of that, and of the auxiliary functions of both. */
import { basisSize } from "../../basis/shell.js";
import { InputError } from "../../errors.js";
import { requireDispersion } from "../../hamiltonian/dispersion/index.js";
import { FUNCTIONALS } from "../../hamiltonian/xc/functionals/index.js";
import { type FrozenCore, frozenCoreByRule } from "../../methods/correlation/frozen-core.js";
import { correlatedLabel } from "../../methods/method-table.js";
import { methodOf } from "../../methods/names.js";
import type { ScfJob, ShortCutSettings } from "../../methods/scf-job.js";
import { COST_MODEL } from "../../methods/short-cuts/cost-model.js";
import type { System } from "../../methods/system.js";
import type { ElectronCounts, Molecule } from "../../molecule/molecule.js";
import type { Method } from "../../scf/spin-layout.js";
import type { LoadedJob } from "../input/load.js";
import { atKey, locate } from "../input/origin.js";
import type { Job } from "../schema/job.js";
import { correlationBasis, fittingBasis, steeringBasis } from "./auxiliary-sets.js";
import type { ScfChoices } from "./scf-settings.js";

/** The settings of an `ScfJob` that follow from the method and from the choice of integrals. */
type MethodSettings = Pick<ScfJob, "dft" | "dispersion" | "counterpoise" | "mp2" | "fitting" | "shortCuts">;

/** How the job's orbitals are filled. */
export function referenceOf(job: Job, { alpha, beta }: ElectronCounts): Method {
  const { spinPrefix, row, rowName } = methodOf(job.method);
  if (spinPrefix === "ro" && row.correlation !== undefined) {
    const kind = row.functional === undefined ? "HF" : "KS";
    throw new InputError(
      `${correlatedLabel(row)} on RO${kind} is not available; ${rowName} takes U${kind} for an open shell`,
    );
  }
  if (spinPrefix !== "") return `${spinPrefix}hf`;
  return alpha === beta ? "rhf" : "uhf";
}

/** Throws if the job combines its method with something that the method cannot do. */
function requireSupported(loaded: LoadedJob): void {
  const { job, supplied } = loaded;
  const { task = "energy" } = job;
  const { row, spinPrefix, dispersion } = methodOf(job.method);
  const refuse = (key: string, reason: string) => {
    throw new InputError(reason, locate(loaded, key));
  };
  const refuseComplex = (subject: string) => {
    if (job.scf?.complex)
      refuse("scf.complex", `${subject} cannot take complex orbitals, which give RHF and UHF energies`);
  };

  if (row.correlation !== undefined) {
    const label = correlatedLabel(row);
    if (supplied) refuse("method", `${label} needs a molecule, and cannot run on supplied integrals`);
    if (job.conformers)
      refuse("conformers", `conformers need a gradient, which ${label} lacks; it can be the singlePoint`);
    if (task !== "energy") refuse("task", `task ${task} needs a gradient, and ${label} gives only energies`);
    refuseComplex(label);
  }
  if (dispersion !== undefined && supplied)
    refuse("method", "a dispersion correction needs a molecule, and cannot run on supplied integrals");
  if (row.functional !== undefined) {
    if (supplied) refuse("method", "a functional needs a molecule, and cannot run on supplied integrals");
    refuseComplex("a functional");
    const hasParameters = job.parameters !== undefined || job.vary !== undefined;
    if (task === "optimize-basis" || (task === "gradient" && hasParameters))
      refuse("task", "a functional has no derivatives by the parameters of a basis; those need Hartree-Fock");
  }
  if (supplied && job.integrals === "fitted") refuse("integrals", "supplied integrals cannot be fitted");
  if (spinPrefix === "ro") refuseComplex("ROHF");
  if (task !== "energy") refuseComplex(`task ${task}`);
  if (job.conformers) refuseComplex("a conformer search");
}

function warnOfUnusedKeys(job: Job, warn: (message: string) => void): void {
  const { row } = methodOf(job.method);
  if (row.correlation === undefined && job.frozenCore !== undefined)
    warn("frozenCore has no effect without method mp2 or a double hybrid");
  if (job.integrals !== "fitted" && job.auxiliaryBasis !== undefined)
    warn("auxiliaryBasis has no effect without integrals fitted");
  if (row.functional === undefined && job.grid !== undefined) warn("grid has no effect without a functional");
}

/** With the 6-31G and 6-311G families, Gaussian's default frozen core is that of G2 theory. */
const TAKES_G2_CORE = /^6-311?\+*G/i;

function frozenCoreOf({ frozenCore = "auto" }: Job, molecule: Molecule, setNames: readonly string[]): FrozenCore {
  if (typeof frozenCore === "string")
    return frozenCoreByRule(molecule, (atom) =>
      frozenCore === "gaussian" && TAKES_G2_CORE.test(setNames[atom]) ? "g2" : frozenCore,
    );
  const { alpha, beta } = molecule.electrons;
  if (frozenCore > Math.min(alpha, beta))
    throw new InputError(
      `a frozen core of ${frozenCore} orbitals is too large for ${alpha} alpha and ${beta} beta electrons`,
    );
  return { count: frozenCore };
}

/** A short cut needs more iterations than the plain SCF, so a lower limit on them is taken as a wish for the plain one. */
const LEAST_ITERATIONS_FOR_SHORT_CUTS = 100;

/** Whoever names a mixer, asks for a trace or sets a number of iterations wants to see the plain iterations. */
function shortCutsOf(job: Job, system: System, scf: ScfChoices): ShortCutSettings | undefined {
  const namesMixer = scf.stages.length > 1 || scf.stages[0].mixer !== "auto";
  const countsIterations = scf.threshold === "off" || scf.maxIterations < LEAST_ITERATIONS_FOR_SHORT_CUTS;
  if (namesMixer || countsIterations || scf.trace.length > 0 || scf.complex) return undefined;
  const leavesIntegralsOpen = (job.integrals ?? "auto") === "auto";
  const isLargeEnough = basisSize(system.basis.shells) >= COST_MODEL.leastSteeredSize;
  return leavesIntegralsOpen && isLargeEnough ? { fitBasis: steeringBasis(system) } : {};
}

/** `setNames` has the name of each atom's basis set. The returned `input` has the job's keys with their defaults. */
export function resolveMethod(
  loaded: LoadedJob,
  system: System,
  setNames: readonly string[],
  scf: ScfChoices,
  warn: (message: string) => void,
): { settings: MethodSettings; input: Partial<Job> } {
  const { job } = loaded;
  requireSupported(loaded);
  warnOfUnusedKeys(job, warn);
  const { row, rowName, dispersion } = methodOf(job.method);
  const isFitted = job.integrals === "fitted";
  const settings: { -readonly [Key in keyof MethodSettings]: MethodSettings[Key] } = {};
  const input: Partial<Job> = {};

  // Plain Hartree-Fock is reported under the name of its reference, such as rhf.
  if (rowName !== "hf" || dispersion !== undefined) input.method = job.method;
  if (row.functional !== undefined) {
    input.grid = job.grid ?? (FUNCTIONALS[row.functional].needsFineGrid ? "fine" : "normal");
    settings.dft = { functional: row.functional, grid: input.grid };
  }
  if (dispersion !== undefined) {
    const correction = { model: dispersion, fittedTo: rowName };
    atKey(loaded, "method", () => requireDispersion(correction, system.molecule.atoms));
    settings.dispersion = correction;
  }
  // A composite refuses the key `basis`, and the input of a result must run again.
  if (row.basis !== undefined) input.basis = undefined;
  if (row.counterpoise !== undefined) {
    settings.counterpoise = row.counterpoise;
    if (system.molecule.atoms.some(({ ghost }) => ghost))
      warn(`${rowName} corrects for the superposition error by itself, so ghost atoms count that correction twice`);
  }
  if (row.correlation !== undefined) {
    input.frozenCore = job.frozenCore ?? "auto";
    settings.mp2 = {
      frozenCore: atKey(loaded, "frozenCore", () => frozenCoreOf(job, system.molecule, setNames)),
      scaling: row.correlation,
      isDoubleHybrid: row.functional !== undefined,
      basis: isFitted ? correlationBasis(system, setNames) : undefined,
    };
  }
  if (isFitted) {
    input.auxiliaryBasis = job.auxiliaryBasis ?? "auto";
    const forGradient = (job.task ?? "energy") !== "energy" || Boolean(job.conformers);
    settings.fitting = { basis: fittingBasis(loaded, system, setNames), forGradient };
  }
  settings.shortCuts = shortCutsOf(job, system, scf);
  return { settings, input };
}
