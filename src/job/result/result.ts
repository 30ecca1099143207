/** What a job gives. All quantities are in atomic units, and atoms are in the order of the input. */
import type { FunctionKind } from "../../basis/shell.js";
import type { GridLevel } from "../../integrals/grid/atomic-grids.js";
import type { BySpin, Matrices, Rows, TraceEntry } from "../../methods/matrices.js";
import type { Mp2Energies } from "../../methods/correlation/mp2.js";
import type { SolventModel } from "../../methods/scf-job.js";
import type { Plan } from "../../methods/system.js";
import type { ReportedParts } from "../../methods/terms/energy-parts.js";
import type { StopReason } from "../../optimize/parameters.js";
import type { Iteration } from "../../scf/convergence.js";
import type { ScfStatus } from "../../scf/iterate.js";
import type { Method } from "../../scf/spin-layout.js";
import type { Descent, Stability } from "../../scf/stability/lowest-state.js";
import type { Citation } from "../../text/citation.js";
import { VERSION } from "../../version.js";
import type { Vibrations } from "../../vibrations/normal-modes.js";
import type { Thermochemistry } from "../../vibrations/thermochemistry.js";
import type { Job } from "../schema/job.js";
import type { Reaction } from "./reaction.js";

export interface ResultHeader {
  schemaVersion: 1;
  program: { name: "roothaan"; version: string };
  source: string;
  /** Counted from 1, where the source has several frames. */
  frame?: number;
}

/**
 * Each term of the job adds its own parts. With MP2 or a double hybrid, `total` and `electronic` include the correlation, and the parts of
 * the SCF are the reference's. A functional's `exchangeCorrelation` includes its exact `exchange`.
 */
export interface Energies extends ReportedParts, Partial<Mp2Energies> {
  total: number;
  electronic: number;
  nuclear: number;
  coulomb: number;
  exchange: number;
  /** −V/T, which is 2 for an exact solution at an equilibrium geometry. */
  virialRatio?: number;
}

export interface Orbitals {
  energies: number[];
  /** 2 for a closed shell of RHF or ROHF. */
  occupations: number[];
  /** The same energies, split. */
  occupied: number[];
  virtual: number[];
  /** Null where there is no such orbital. */
  homo: number | null;
  lumo: number | null;
  gap: number | null;
}

export interface Properties {
  /** About the origin. */
  dipole?: number[];
  /** Traceless, about the origin: ½·Σ q·(3·rᵢ·rⱼ − r²·δᵢⱼ). */
  quadrupole?: Rows;
  /** Charges. */
  mulliken?: number[];
  lowdin?: number[];
  /** Alpha less beta electrons. */
  mullikenSpin?: number[];
  lowdinSpin?: number[];
  mayerBondOrders?: Rows;
  /** The static one, with frequencies or on request. */
  polarizability?: Rows;
  spinSquared: number;
}

export interface ScfReport {
  /** Those of the first SCF, then those of each descent. */
  iterations: Iteration[];
  /** With those of stability checks, Newton steps and the search. */
  fockBuilds: number;
  /** Those on the exact integrals. Absent from the results of version 0.1.0. */
  exactBuilds?: number;
  stability: Stability;
  /** The lowest eigenvalue of the orbital Hessian, where it was checked. */
  lowestCurvature?: number;
  /** For RHF, where it was checked. */
  lowerUhfExists?: boolean;
  /** For real RHF and UHF, where it was checked. */
  lowerComplexExists?: boolean;
  /** With `scf.complex`: whether the solution's density has an imaginary part. */
  complex?: boolean;
  descents: Descent[];
  searchStarts: number;
  oscillating: boolean;
  /** What `scf.trace` asks for, for each iteration. */
  trace?: TraceEntry[];
}

export interface ResultCitation extends Citation {
  /** What the publication is cited for: `method`, `basis`, or a field of `energy` such as `dispersion`. */
  subject: string;
}

export interface JobDescription extends ResultHeader {
  title?: string;
  /**
   * The job with every default filled in.
   * @ref job.schema.json
   */
  input: Job;
  /** Coordinates in bohr. A ghost's symbol starts with @. */
  molecule: {
    symbols: string[];
    coordinates: Rows;
    electrons: [alpha: number, beta: number];
    /** With core potentials, how many electrons each atom's replaces. They are not among `electrons`. */
    coreElectrons?: number[];
    /** In daltons, if any is not that of the commonest isotope. */
    masses?: number[];
  };
  basis: { name: string; functions: FunctionKind | "supplied"; size: number };
  /** With fitted integrals, the auxiliary sets. */
  fitting?: { approximate: true; scf: { name: string; size: number }; mp2?: { name: string; size: number } };
  /** The orbitals and properties of MP2 are those of this reference, and those of a double hybrid are its functional's. */
  mp2?: { reference: Method; frozenCore: number };
  /** `reference` says how the orbitals are filled. The counts are absent from a dry run. */
  dft?: { functional: string; reference: Method; grid: GridLevel; points?: number; electrons?: number };
  /** `radii` are those of the cavity's spheres in angstrom, by element. */
  solvent?: { model: SolventModel; name?: string; dielectric: number; radii: Record<string, number> };
  /** The number and the sum of the external point charges. */
  pointCharges?: { count: number; total: number };
  /** Absent from the results of versions 0.1.0 and 0.2.0. */
  citations?: ResultCitation[];
  plan: Plan;
  warnings: string[];
}

export interface Result extends JobDescription {
  status: ScfStatus;
  energy: Energies;
  scf: ScfReport;
  /** Beta for UHF only. */
  orbitals: BySpin<Orbitals>;
  properties: Properties;
  /** dE/dR, for the tasks gradient and optimize. */
  gradient?: Rows;
  /** dE/dR of each of the job's point charges, for task gradient. The force on a charge is its negative. */
  pointChargeGradient?: Rows;
  /** After optimize-basis, the final values. */
  parameters?: Record<string, number>;
  /** dE/dp of the free parameters, for the tasks gradient and optimize-basis. */
  parameterGradient?: Record<string, number>;
  /** `scf` is that of the final point, which starts from converged orbitals; `firstIterations` are those at the start. */
  optimization?: {
    converged: boolean;
    stoppedBy: StopReason;
    /** For a geometry, and absent from the results of version 0.1.0, as is `gradients`. */
    stationaryPoint?: StationaryPoint;
    /** Where a Hessian has decided the kind of point: 1 for a transition state. Constraints exclude their own moves. */
    imaginaryModes?: number;
    /** With those of Hessians and of the test for a saddle. */
    gradients?: number;
    steps: OptimizationStep[];
    firstIterations: Iteration[];
  };
  /** The rest of the result is that of the last point. */
  scan?: { variable: string; points: ScanPoint[] };
  /** For task reaction-path, and after an IRC. */
  reaction?: Reaction;
  vibrations?: Vibrations;
  thermochemistry?: Thermochemistry;
  singlePoint?: RefinedEnergy;
  /** After a search, by rising energy. The rest of the result is that of the lowest. */
  conformers?: Conformer[];
  /** Present if a molecule that was built or optimised has other conformers, which were not searched for. */
  isFlexible?: true;
  /** With `scf.matrices`. */
  matrices?: Matrices & { overlap: Rows; core: Rows };
  /** In seconds. */
  timings: Timings;
  /** Identifies the job, in the files of `--output-dir`. */
  fingerprint?: string;
}

/** The energy of the job's `singlePoint`. Its free energies are that energy plus the task's own thermal corrections. */
export interface RefinedEnergy {
  method: string;
  basis: string;
  status: ScfStatus;
  energy: number;
  gibbs?: number;
  quasiHarmonicGibbs?: number;
  oneMolarGibbs?: number;
  oneMolarQuasiHarmonicGibbs?: number;
}

export interface Conformer {
  energy: number;
  /** Its Boltzmann weight by that energy, which counts its symmetric copies and its mirror image with it. */
  weight: number;
  coordinates: Rows;
}

export type StationaryPoint = "minimum" | "saddle" | "not-checked";

/** The first is the start. */
export interface OptimizationStep {
  energy: number;
  maxGradient: number;
  /** For a geometry. The displacement is that of the step that would follow. */
  rmsGradient?: number;
  maxDisplacement?: number;
  coordinates?: Rows;
  /** For a basis. */
  parameters?: Record<string, number>;
}

export interface ScanPoint {
  /** In the unit of the geometry. */
  value: number;
  energy: number;
  status: ScfStatus;
  stability: Stability;
  /** Of the SCF, or in a relaxed scan of the geometry. */
  iterations: number;
  spinSquared: number;
  /** In a relaxed scan. */
  coordinates?: Rows;
}

export interface Timings {
  total: number;
  /** Shell pairs, one-electron integrals and the orthonormal basis. */
  setup: number;
  guess: number;
  fockBuilds: number;
  /** The rest of the SCF: diagonalisation, mixing and checks. */
  solver: number;
  gradient: number;
  /** Absent from the results of version 0.1.0. */
  correlation?: number;
  properties: number;
  /** The part of the total, in whichever phase, that other threads cannot share. Absent from older results. */
  serial?: number;
}

export interface FailedResult extends ResultHeader {
  status: "error";
  error: { message: string };
}

export interface DryRunResult extends JobDescription {
  status: "dry-run";
}

/** A line of `--json`. */
export type JobOutput = Result | FailedResult | DryRunResult;

export function resultHeader({ source, frame }: Pick<ResultHeader, "source" | "frame">): ResultHeader {
  return { schemaVersion: 1, program: { name: "roothaan", version: VERSION }, source, ...(frame && { frame }) };
}
