/**
 * How a term of the energy describes itself to the rest of the program.
 *
 * A `Term` in hamiltonian/ does the mathematics at one geometry. Its `TermDefinition` says everything else: which jobs
 * have the term, what the result calls its energy, how much memory it takes, which symmetry of free space it breaks,
 * and what may stand in for it in a short cut. Listing the definition in ./index.ts is all that a new term needs.
 */
import type { Screening } from "../../hamiltonian/screening.js";
import type { Term } from "../../hamiltonian/term.js";
import type { MolecularIntegrals } from "../../hamiltonian/two-electron.js";
import type { EngineSlot } from "../../integrals/engine-slot.js";
import type { Matrix } from "../../linalg/matrix.js";
import type { ShortCutKind } from "../../scf/short-cuts/short-cut.js";
import type { Citation } from "../../text/citation.js";
import type { Routes } from "../integral-route.js";
import type { ScfJob } from "../scf-job.js";

/** A subtotal of the result's `energy`. */
export type EnergyGroup = "oneElectron" | "twoElectron";

/** One of the numbers that add up to the SCF energy. */
export interface EnergyPart {
  /** The key under which the term reports this part, which is also its field in the result's `energy`. */
  readonly name: string;
  /** The part's row in the table of energies. */
  readonly label: string;
  /** The subtotal that the part counts towards, if any. */
  readonly group?: EnergyGroup;
  /**
   * A part of another term that the result adds to this one, as exact exchange is added to a functional. The
   * table shows it beneath this one.
   */
  readonly includes?: { readonly name: string; readonly label: string };
}

export type RigidMotion = "translation" | "rotation";

/** What is ready by the time that the terms are built. */
export interface BuildContext {
  /** Starts integral engines, and keeps their workers from one geometry to the next. */
  readonly engines: EngineSlot;
  readonly routes: Routes;
  /** The exact integrals. They give the attraction to the nuclei even where the repulsion is fitted. */
  readonly exact: MolecularIntegrals;
  /** The kinetic energy's matrix, which is computed in one pass with the overlap. */
  readonly kinetic: Matrix;
  readonly screening: Screening;
  readonly shortCut?: ShortCutKind;
}

export interface BuiltTerm {
  readonly term: Term;
  /** A cheaper approximation of the term, for the short cut that was chosen. Without one, the term itself serves. */
  readonly standIn?: Term;
}

/** A term whose needs are known, but which has not yet taken any memory. */
export interface PlannedTerm {
  /** The memory that the term will hold. The repulsion integrals get what all the terms leave. */
  readonly bytes?: number;
  /** The further memory that the term takes during an analytic Hessian. */
  hessianBytes?(): number;
  /** The threads that the term will use, if it has work of its own for them. */
  readonly threads?: number;
  build(context: BuildContext): BuiltTerm | Promise<BuiltTerm>;
}

export interface TermDefinition {
  readonly parts: readonly EnergyPart[];
  appliesTo(job: ScfJob): boolean;
  /** The motions of the whole molecule that change the term's energy. Hessians and optimisers must not skip those. */
  breaks?(job: ScfJob): readonly RigidMotion[];
  /** The publications that define the term as this job uses it. The result lists them. */
  citations?(job: ScfJob): readonly Citation[];
  plan(job: ScfJob): PlannedTerm;
}

/** For the terms that every molecule has. */
export const always = (): boolean => true;
