/**
 * Where a grid's points lie in an arena, and how much memory its work will take. Each kind of pass lays out its own
 * memory after the points, once it is known how many functions reach a block.
 */
import { basisSize, functionCount, type Shell } from "../../basis/shell.js";
import { AddressSpace } from "../../codegen/address-space.js";
import { MAX_ARENA_BYTES } from "../../codegen/arena.js";
import type { Backend } from "../../codegen/backend.js";
import { paddedCount } from "../../linalg/arena-product.js";
import { range } from "../../linalg/vector.js";
import type { Atom, Point } from "../../molecule/molecule.js";
import { cutoffOf, type GridCenter, gridCenters, type GridKind, pointCount } from "./atomic-grids.js";
import { BLOCK_POINTS, ROW_BYTES } from "./kernels.js";
import { squaredDistance } from "./weights/partition.js";

/** The sums at a point for each matrix D: φᵀDφ, ∇φᵀDφ along each axis, and ∇φᵀ·D∇φ. They are ρ, ∇ρ/2 and 2τ. */
export const POINT_SUMS = 5;
/** The row of the POINT_SUMS that belongs to τ. */
export const TAU_ROW = 4;
/** The most densities, or changes of them, in one pass. */
export const GRID_MATRICES = 2;
/** The most bytes that a functional's tape may take. */
export const TAPE_CAPACITY = 2e6;
/** A block's rows of x, y, z and weights. */
export const BLOCK_BYTES = 4 * ROW_BYTES;
/** A block as it is stored, with a weight and an index for each point. */
export const STORED_BLOCK_BYTES = ROW_BYTES + 4 * BLOCK_POINTS;

/** A run of shells with one centre. */
export interface Site {
  readonly position: Point;
  readonly firstShell: number;
  readonly endShell: number;
  /** Beyond this distance none of their primitives reaches the cutoff. */
  readonly radius: number;
}

/** Plain data, so that it can be sent to a worker. */
export interface GridLayout {
  readonly centers: readonly GridCenter[];
  readonly atomCount: number;
  /** The shells, with their primitives sorted from the widest to the tightest. */
  readonly shells: readonly Shell[];
  readonly sites: readonly Site[];
  readonly shellRecords: readonly number[];
  readonly size: number;
  readonly cutoff: number;
  /** For each centre its first block, and then their number. A centre may leave its last blocks empty. */
  readonly firstBlocks: readonly number[];
  readonly points: number;
  /** For each block, a byte for each shell: how many of its primitives reach the block. */
  readonly depths: number;
  /**
   * Room for the energy's derivatives at each point in the last potential, by block, spin and sum, and the number of spins
   * that it holds. A very large grid has none.
   */
  readonly previous: { readonly address: number; readonly spins: number };
  /** The integers 0, 1, 2, …, to the end of a panel. */
  readonly counting: number;
  /** The memory of the passes begins here. */
  readonly end: number;
  readonly threads: number;
  /** The threads add to this many copies of a potential matrix. */
  readonly copies: number;
}

export interface GridPlan {
  readonly level: GridKind;
  readonly backend: Backend;
  readonly layout: GridLayout;
  /** The grids of one job share an arena. They have this same space, and the same memory for their passes. */
  readonly space: AddressSpace;
  /** An estimate of the most functions that reach one block. */
  readonly reach: number;
  /** In a pass of second order, the groups of changes may take this many bytes, and so may the matrices of its centres. */
  readonly batchBytes: number;
  /** The memory of all those grids together. */
  readonly bytes: number;
}

/** Returns the centre that a block belongs to. */
export function ownerOf({ firstBlocks }: GridLayout, block: number): number {
  let low = 0;
  for (let high = firstBlocks.length - 1; high - low > 1;) {
    const middle = (low + high) >> 1;
    if (firstBlocks[middle] <= block) low = middle;
    else high = middle;
  }
  return low;
}

/** Up to this many functions, all are taken to reach one block. */
export const USUAL_REACH = 700;

/** A thread has this many sheets: values and derivatives, one spin's products, and spare ones. */
const SHEETS_PER_THREAD = 17;
/** It has this many bytes for each pair of functions: a double of the density, and a float of the potential. */
const BYTES_PER_PAIR = 12;
/** The threads may take this share of the job's memory. */
const THREADS_SHARE = 0.25;
/** A grid keeps the derivatives at its points from one potential to the next only if they take no more than this share. */
const PREVIOUS_SHARE = 0.02;
/** Nor does it keep more than this many bytes of them. */
const MOST_PREVIOUS_BYTES = 150e6;
/** A thread has addresses for up to this many times the memory that it is expected to touch. */
const ADDRESSES_PER_BYTE = 1.5;
/** The estimated memory may fill this share of an arena, which leaves room for what the estimate omits. */
const USABLE_SHARE = 0.9;
/** A thread repays its start only with this much work, counted as blocks times functions. */
const WORK_PER_THREAD = 4000;
/**
 * Further copies of the potentials may take this many bytes. A copy for each thread spares the processors' caches, but
 * threads seldom meet in a matrix so large that there is room for only one.
 */
const BYTES_OF_COPIES = 50e6;
/** A batch of second order may take as much as this many matrices, within the two limits below. */
const MATRICES_PER_BATCH = 24;
const LEAST_BATCH_BYTES = 24e6;
const MOST_BATCH_BYTES = MAX_ARENA_BYTES / 8;
/** For an estimate of memory, a block reaches this many bohr from its centre. That fits clusters of water. */
const BLOCK_RADIUS = 2.5;
/** The search for a primitive's radius comes down from this many bohr, in this many steps. */
const FARTHEST_RADIUS = 1e4;
const RADIUS_STEPS = 3;

/** Returns a distance beyond which no primitive of a shell reaches the cutoff. */
function radiusOf({ l, exponents, weights }: Shell, cutoff: number): number {
  let largest = 0;
  exponents.forEach((exponent, k) => {
    // Each step towards |weight|·rˡ·exp(−exponent·r²) = cutoff stays beyond the solution.
    const logarithm = Math.log(Math.abs(weights[k]) / cutoff);
    let radius = FARTHEST_RADIUS;
    for (let step = 0; step < RADIUS_STEPS; step++)
      radius = Math.sqrt(Math.max(0, logarithm + l * Math.log(Math.max(1, radius))) / exponent);
    largest = Math.max(largest, radius);
  });
  return largest;
}

function sitesOf(shells: readonly Shell[], radii: readonly number[]): Site[] {
  const sites: Site[] = [];
  shells.forEach(({ center }, index) => {
    const last = sites.at(-1);
    const radius = radii[index];
    if (last?.position.every((x, axis) => x === center[axis]))
      sites[sites.length - 1] = { ...last, endShell: index + 1, radius: Math.max(last.radius, radius) };
    else sites.push({ position: center, firstShell: index, endShell: index + 1, radius });
  });
  return sites;
}

/** Estimates the most functions that reach one block, from those that come near each site. */
function likelyReach(sites: readonly Site[], shells: readonly Shell[], radii: readonly number[]): number {
  const sizes = shells.map(functionCount);
  let most = 0;
  for (const { position } of sites) {
    let count = 0;
    for (const site of sites) {
      const distance = Math.sqrt(squaredDistance(position, site.position)) - BLOCK_RADIUS;
      if (distance > site.radius) continue;
      for (let k = site.firstShell; k < site.endShell; k++) if (distance < radii[k]) count += sizes[k];
    }
    most = Math.max(most, count);
  }
  return most;
}

export interface GridDemands {
  readonly backend: Backend;
  readonly threads: number;
  /** The limit on the memory of the whole job, in bytes. */
  readonly memory: number;
  /** The number of densities, which is 1 if both spins have the same. */
  readonly spins: number;
}

function withSortedPrimitives(shell: Shell): Shell {
  const order = range(shell.exponents.length).sort((a, b) => shell.exponents[a] - shell.exponents[b]);
  return { ...shell, exponents: order.map((k) => shell.exponents[k]), weights: order.map((k) => shell.weights[k]) };
}

/** Takes the memory that lasts as long as one grid does. */
function layOutGrid(
  space: AddressSpace,
  atoms: readonly Atom[],
  shells: readonly Shell[],
  level: GridKind,
  { memory, spins }: GridDemands,
) {
  const centers = gridCenters(atoms, shells, level);
  const firstBlocks = [0];
  for (const center of centers)
    firstBlocks.push(firstBlocks[firstBlocks.length - 1] + Math.ceil(pointCount(center) / BLOCK_POINTS));
  const blocks = firstBlocks[centers.length];
  const previousBytes = blocks * spins * POINT_SUMS * ROW_BYTES;
  const keepsPrevious = previousBytes <= Math.min(PREVIOUS_SHARE * memory, MOST_PREVIOUS_BYTES);
  return {
    centers,
    firstBlocks,
    cutoff: cutoffOf(level),
    points: space.take(blocks * STORED_BLOCK_BYTES),
    depths: space.take(blocks * shells.length),
    previous: { address: space.take(keepsPrevious ? previousBytes : 0), spins: keepsPrevious ? spins : 0 },
  };
}

/** Plans a grid of each level, all in one arena. The first must be the finest. */
export function planGrids(
  atoms: readonly Atom[],
  given: readonly Shell[],
  levels: readonly GridKind[],
  demands: GridDemands,
): GridPlan[] {
  const { backend, spins } = demands;
  const shells = given.map(withSortedPrimitives);
  const size = basisSize(shells);
  const padded = paddedCount(backend.target, size);
  const space = new AddressSpace();
  const shellRecords = shells.map(({ exponents }) => space.take(8 * (3 + 2 * exponents.length)));
  const counting = space.take(4 * padded);
  const grids = levels.map((level) => layOutGrid(space, atoms, shells, level, demands));
  const radii = shells.map((shell) => radiusOf(shell, cutoffOf(levels[0])));
  const sites = sitesOf(shells, radii);
  const reach = size <= USUAL_REACH ? padded : likelyReach(sites, shells, radii);

  const bytesOfThread = SHEETS_PER_THREAD * reach * ROW_BYTES + BYTES_PER_PAIR * reach ** 2 + TAPE_CAPACITY;
  // A pass has addresses for the densities, their changes and the potentials of both spins, but touches only what it uses.
  const addressable =
    USABLE_SHARE * MAX_ARENA_BYTES - space.end - 8 * GRID_MATRICES * (3 * size ** 2) - 2 * BYTES_OF_COPIES;
  const room = Math.min(addressable / ADDRESSES_PER_BYTE, THREADS_SHARE * demands.memory) / bytesOfThread;
  const matricesBytes = 8 * spins * size ** 2;
  const layouts = grids.map((grid) => {
    const usefulThreads = (grid.firstBlocks[grid.centers.length] * size) / WORK_PER_THREAD;
    const threads = Math.max(1, Math.floor(Math.min(demands.threads, room, usefulThreads)));
    const copies = Math.min(threads, 1 + Math.floor(BYTES_OF_COPIES / matricesBytes));
    return {
      ...grid,
      atomCount: atoms.length,
      shells,
      sites,
      shellRecords,
      size,
      counting,
      end: space.end,
      threads,
      copies,
    };
  });
  const [{ threads, copies }] = layouts;
  // A grid that keeps its last derivatives also keeps its last potentials.
  const matrices = 1 + copies + layouts.filter(({ previous }) => previous.spins > 0).length;
  const bytes = space.end + matrices * matricesBytes + threads * bytesOfThread;
  const batchBytes = Math.min(Math.max(LEAST_BATCH_BYTES, MATRICES_PER_BATCH * 8 * size ** 2), MOST_BATCH_BYTES);
  return levels.map((level, k) => ({ level, backend, layout: layouts[k], space, reach, batchBytes, bytes }));
}
