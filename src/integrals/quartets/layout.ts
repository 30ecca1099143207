/** Where an engine's data lie in each of its arenas. Plain data, so that it can be sent to a worker. */
import type { PairTable } from "../pairs/pair-table.js";
import type { EvaluatorBuffers } from "./quartet-evaluator.js";

/** The most densities in one pass over the integrals. */
export const DENSITY_CAPACITY = 2;

/** Addresses of what all threads read. */
export interface DensityBuffers {
  readonly full: number;
  /** The same elements, pair after pair. */
  readonly byPairs: number;
}

/** Addresses of what one thread writes for one density. */
export interface SumBuffers {
  readonly coulomb: number;
  readonly exchange: number;
  readonly braBlock: number;
  readonly strips: number;
}

export interface ThreadBuffers {
  readonly evaluator: EvaluatorBuffers;
  readonly groupLevels: number;
  readonly sums: readonly SumBuffers[];
  /** For gradients only. */
  readonly field: number;
}

export interface EngineLayout {
  readonly table: PairTable;
  readonly size: number;
  readonly groupCount: number;
  /** The address of the level of the largest density element between each two groups. */
  readonly densityLevels: number;
  /** The address of the share of exchange, for gradients. */
  readonly exchangeShare: number;
  readonly densities: readonly DensityBuffers[];
  readonly threads: readonly ThreadBuffers[];
}
