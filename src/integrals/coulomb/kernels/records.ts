/** The byte layout of what the Coulomb kernels and their TypeScript callers share. */
import type { Powers } from "../../../basis/angular.js";
import { MAX_ANGULAR_MOMENTUM } from "../../../basis/shell.js";
import { type Target, vectorBytes } from "../../../codegen/tree.js";
import { hermiteCount, hermitePowers } from "../../pairs/hermite.js";

/** Gaussians are screened and stored in blocks of this many, which is a whole number of vectors on every target. */
export const BLOCK_LENGTH = 8;
/** A row holds one number of each Gaussian of a block. */
export const ROW_BYTES = 8 * BLOCK_LENGTH;

/** The Gaussians of a block, as four rows. */
export const Geometry = {
  x: 0,
  y: ROW_BYTES,
  z: 2 * ROW_BYTES,
  inverseExponent: 3 * ROW_BYTES,
  bytes: 4 * ROW_BYTES,
} as const;

/**
 * The levels by which a block is screened. `source` bounds its density, and `target` what a unit of potential on it is
 * worth. Each ceiling is the highest such level from this block on. A record with ceilings of NOTHING closes the list.
 */
export const Levels = { source: 0, target: 4, sourceCeiling: 8, targetCeiling: 12, bytes: 16 } as const;

/** The Hermite Gaussians whose t + u + v lies between two orders. A solid harmonic has those of one order only. */
export interface Orders {
  readonly lowest: number;
  readonly highest: number;
}

export const powersOf = ({ lowest, highest }: Orders): readonly Powers[] =>
  hermitePowers(highest).slice(hermiteCount(lowest - 1));
export const countOf = ({ lowest, highest }: Orders): number => hermiteCount(highest) - hermiteCount(lowest - 1);
export const nameOf = ({ lowest, highest }: Orders): string => `${lowest}to${highest}`;
export const signOf = ([t, u, v]: Powers): number => ((t + u + v) % 2 === 0 ? 1 : -1);

/** The highest order of R: that of two pairs, with one of them differentiated. */
export const MAX_ORDER = 4 * MAX_ANGULAR_MOMENTUM + 1;

/** All cubes of R have one edge, so that a kernel's offsets do not depend on the order. An odd edge spreads them over the cache. */
const CUBE_EDGE = MAX_ORDER + 2;

export function cubeOffset(target: Target, [t, u, v]: Powers): number {
  return ((t * CUBE_EDGE + u) * CUBE_EDGE + v) * vectorBytes(target);
}

/** A table of Hermite Gaussians has for each its sign (−1)^(t + u + v), a double, and its offset in a cube. */
export const HermiteEntry = { sign: 0, offset: 8, bytes: 16 } as const;

/** What is known of a vector of bras and one ket: P − Q, and then the seeds of R. Until those are made, r² and 1/α lie in their place. */
export function seedRecord(target: Target) {
  const v = vectorBytes(target);
  return { x: 0, y: v, z: 2 * v, squared: 3 * v, blur: 4 * v, seeds: 3 * v, bytes: (MAX_ORDER + 4) * v } as const;
}

/** What the kernels need to know of a sweep of some bras over some kets. Each thread has one such record. */
export const Sweep = {
  /** A double: the α·r² from which two Gaussians at the threshold act as points. */
  pointLikeArgument: 0,
  /** A double, which the kernel sets: the factor of the seeds. */
  seedFactor: 8,
  /** A double, which the kernel makes from an integer. */
  headroom: 16,
  threshold: 24,
  /** This is 1 if the kets gather the potential of the bras too. */
  isMutual: 28,
  boysTable: 32,
  overlappingKernel: 36,
  distantKernel: 40,
  contractionKernel: 44,
  /** These three kernels serve a class without a fused one. */
  cubeKernel: 48,
  toBraKernel: 52,
  toKetKernel: 56,
  /** The number of densities, and then the addresses of the thread's scratch. */
  width: 60,
  seeds: 64,
  ketVectors: 68,
  cubes: 72,
  cubeStride: 76,
  triangles: 80,
  /** Each of these is a `Side`. */
  bra: 84,
  ket: 120,
  bytes: 156,
} as const;

/**
 * The arrays of one side, and the tables of the Hermite Gaussians that its densities and its potentials have. Those two
 * arrays hold a row for each block, Hermite Gaussian and density, with the density running fastest.
 */
export const Side = {
  geometry: 0,
  levels: 4,
  densities: 8,
  potentials: 12,
  densityTable: 16,
  densityCount: 20,
  potentialTable: 24,
  potentialCount: 28,
} as const;

/** A contraction takes a vector of bras and a block of kets, whose seeds are ready. It leaves the kets' sums in `ketVectors`. */
export const CONTRACTION_PARAMETERS = ["sweep", "braDensity", "braPotential", "ketDensity"] as const;
