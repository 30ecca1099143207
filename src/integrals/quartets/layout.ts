/** Where an engine's data lie in each of its arenas. This is plain data, so that it can be sent to a worker. */
import type { PairTable } from "../pairs/pair-table.js";
import type { EvaluatorBuffers } from "./quartet-evaluator.js";

/** The most densities in one pass of an SCF over the integrals. */
export const DENSITY_CAPACITY = 2;

/** Addresses of what all threads read. */
export interface DensityBuffers {
  /** The density as a square matrix. */
  readonly full: number;
  /** The same elements, pair after pair. */
  readonly byPairs: number;
}

/** Addresses of what one thread writes for one density. */
export interface SumBuffers {
  /** The sum of J, stored pair after pair. */
  readonly coulomb: number;
  /** The sum of K, as a square matrix. */
  readonly exchange: number;
  /** The strip of D_ab and J_ab for the running task's bras. */
  readonly braBlock: number;
  /** The strips of those bras' rows of D and K. */
  readonly strips: number;
}

export interface ThreadBuffers {
  readonly evaluator: EvaluatorBuffers;
  /** The address of each shell group's density levels with the running task's bras. */
  readonly groupLevels: number;
  readonly sums: readonly SumBuffers[];
  /** The address of the bras' field in a gradient, or of the weights and the sums in a Hessian. */
  readonly field: number;
}

export interface EngineLayout {
  readonly table: PairTable;
  /** The number of basis functions. */
  readonly size: number;
  readonly groupCount: number;
  /** The address of the level of the largest density element between each two groups. */
  readonly densityLevels: number;
  /** The address of each group's first function and their end, and then of a spare integer for each group. */
  readonly groupStarts: number;
  /** The address of the share of exchange, for gradients. */
  readonly exchangeShare: number;
  /** The address of any further data that all threads share. */
  readonly shared: number;
  readonly densities: readonly DensityBuffers[];
  readonly threads: readonly ThreadBuffers[];
}
