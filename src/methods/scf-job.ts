/** What one SCF is given, and what it needs of whoever runs it. */
import type { AuxiliaryBasis } from "../basis/auxiliary.js";
import type { FunctionalName } from "../hamiltonian/xc/functionals/index.js";
import { EngineSlot } from "../integrals/engine-slot.js";
import type { GridLevel } from "../integrals/grid/atomic-grids.js";
import { RepulsionTensor } from "../integrals/repulsion-tensor.js";
import { Matrix } from "../linalg/matrix.js";
import type { ElectronCounts } from "../molecule/molecule.js";
import type { Iteration } from "../scf/convergence.js";
import type { IterationSettings } from "../scf/iterate.js";
import type { Method } from "../scf/spin-layout.js";
import type { ScfEvent } from "../scf/stability/lowest-state.js";
import type { Matrices } from "./matrices.js";
import type { Checkpoint, Start } from "./starting-guess.js";
import type { StabilitySettings } from "./state-policy.js";
import type { Plan, Resources, System } from "./system.js";

export const TRACE_ITEMS = ["energies", "coefficients", "densities", "focks"] as const;
export type TraceItem = (typeof TRACE_ITEMS)[number];

export interface ScfSettings extends IterationSettings, StabilitySettings {
  readonly dependenceThreshold: number;
  readonly trace: readonly TraceItem[];
  readonly complex?: true;
}

/** Integrals that are given, from a FCIDUMP file or by a program. */
export interface SuppliedIntegrals {
  readonly overlap: Matrix;
  readonly core: Matrix;
  readonly repulsion: RepulsionTensor;
  /** Added to the energy, as the repulsion of the nuclei is. */
  readonly constant: number;
  readonly electrons: ElectronCounts;
}

export interface DftSettings {
  readonly functional: FunctionalName;
  readonly hasDispersion: boolean;
  readonly grid: GridLevel;
}

export interface ScfJob {
  /** It has no atoms and no shells if the integrals are supplied. */
  readonly system: System;
  readonly supplied?: SuppliedIntegrals;
  /** How the orbitals are filled, for a functional as for Hartree-Fock. */
  readonly method: Method;
  readonly dft?: DftSettings;
  /** Whether the multiplicity is the default, and not the user's choice. */
  readonly isSpinAssumed: boolean;
  readonly scf: ScfSettings;
  readonly start: Start;
  readonly resources: Resources;
  /** Present if the integrals are fitted. */
  readonly fitting?: { readonly basis: AuxiliaryBasis; readonly forGradient: boolean };
  /** Whether the iterations before the last may be approximate, where that is faster. */
  readonly mayTakeShortCuts?: boolean;
  /** Present if a rough fit may steer the exact SCF, where that is faster. */
  readonly steering?: AuxiliaryBasis;
}

export type Phase = "setup" | "guess" | "fockBuilds" | "solver" | "gradient" | "correlation" | "properties";

export type SolverEvent =
  /** `matrices` works them out on request, during the call. */
  | { readonly type: "iteration"; readonly iteration: Iteration; readonly matrices: () => Matrices }
  | Exclude<ScfEvent, { type: "iteration" }>;

export interface Runner {
  readonly engines: EngineSlot;
  readonly signal?: AbortSignal;
  /** Counts the time from now on towards a phase, and returns the one before. */
  enter(phase: Phase): Phase;
  planned(plan: Plan): void;
  notify(event: SolverEvent): void;
  /** Offers the latest orbitals, which are worked out only if they are wanted. */
  saveCheckpoint(make: () => Checkpoint): void;
}
