/** The memory of the passes that treat many changes of the density at once. */
import { functionCount } from "../../../basis/shell.js";
import type { AddressSpace } from "../../../codegen/address-space.js";
import { type Target, vectorBytes } from "../../../codegen/tree.js";
import { paddedCount, productScratchBytes } from "../../../linalg/arena-product.js";
import { range } from "../../../linalg/vector.js";
import { takeFunctionBuffers } from "../block-functions.js";
import { FLOAT_BYTES, floatLanes } from "../float-kernels.js";
import { BLOCK_POINTS, DERIVATIVES, ROW_BYTES, VALUE_AND_GRADIENT } from "../kernels.js";
import { packedBytesOf, sliceBytesOf, takePairSumBuffers } from "../pair-sums.js";
import { type GridLayout, POINT_SUMS, TAPE_CAPACITY } from "../plan.js";
import { takeRankingBuffers } from "../ranking.js";
import { takeCurvatureBuffers } from "../weights/curvature.js";
import { takePartitionBuffers } from "../weights/partition.js";
import { PAIR_SHEETS } from "./displacement-kernels.js";

/** All that the addresses depend on, beside the grid. */
export interface Shape {
  /** The most functions that reach one block. */
  readonly reach: number;
  /** The number of orbitals of each spin. */
  readonly occupied: readonly number[];
  /** The most groups in one pass. A group has as many changes as a vector has floats. */
  readonly groups: number;
  /** For a Hessian, the most centres whose blocks are in one pass. It is 0 for a response. */
  readonly owners: number;
  readonly threads: number;
}

/** The number of bodies that move: each atom, and one more for all the shells and centres that have no atom. */
export const bodyCount = ({ atomCount }: GridLayout): number => atomCount + 1;

/** The bytes from one function to the next in a block's part of a group. They leave room for a tile to overshoot. */
export function functionStride(target: Target, orbitals: number): number {
  return ((orbitals + Math.max(...target.productTile)) | 1) * vectorBytes(target);
}

export function layOutSecondOrder(space: AddressSpace, target: Target, layout: GridLayout, shape: Shape) {
  const { size } = layout;
  const { occupied, groups, owners, threads } = shape;
  const isHessian = owners > 0;
  const groupBytes = (orbitals: number) => size * orbitals * vectorBytes(target);
  return {
    /** Each spin's orbitals, in rows. */
    orbitals: occupied.map((count) => space.take(8 * (size * count + paddedCount(target, count)))),
    /** For each spin and group of a response, the admixtures as floats, by function, orbital and change. */
    admixtures: occupied.map((count) => range(isHessian ? 0 : groups).map(() => space.take(groupBytes(count)))),
    /** For each spin and group, δV·C as doubles in the same order. */
    results: occupied.map((count) => range(groups).map(() => space.take(2 * groupBytes(count)))),
    /** For a Hessian, each spin's density matrix. */
    densities: occupied.map(() => space.take(isHessian ? 8 * size * size : 0)),
    /** For each centre of a Hessian's pass, each spin and each axis, the matrix M of its blocks. */
    moved: range(owners).map(() => occupied.map(() => range(3).map(() => space.take(8 * size * size)))),
    threads: range(threads).map(() => ({
      common: takeCommonBuffers(space, target, shape),
      hessian: isHessian ? takeHessianBuffers(space, target, layout, shape) : undefined,
    })),
  };
}

function takeCommonBuffers(space: AddressSpace, target: Target, { reach, occupied, owners }: Shape) {
  const mostOrbitals = Math.max(...occupied);
  const sums = POINT_SUMS * occupied.length;
  const laneRowBytes = BLOCK_POINTS * vectorBytes(target);
  const overshoot = Math.max(...target.productTile);
  return {
    functions: takeFunctionBuffers(space, target, Math.max(reach, mostOrbitals), owners > 0 ? 2 : 1),
    factor: space.take(8 * paddedCount(target, reach) * paddedCount(target, mostOrbitals)),
    /** The values and gradients of each spin's orbitals. */
    orbitals: occupied.map((count) => space.take(VALUE_AND_GRADIENT * paddedCount(target, count) * ROW_BYTES)),
    tape: space.take(TAPE_CAPACITY),
    /** The rows of the energy's first derivatives and the energy, and those of its second derivatives. */
    potential: space.take((sums + 1) * ROW_BYTES),
    kernel: space.take(sums * sums * ROW_BYTES),
    kernelFloats: space.take(sums * sums * BLOCK_POINTS * FLOAT_BYTES),
    /** The row of ρ, and three of the weights by which strengths are measured. */
    density: space.take(ROW_BYTES),
    measure: space.take(3 * ROW_BYTES),
    functionRanking: takeRankingBuffers(space, target, reach),
    orbitalRankings: occupied.map((count) => takeRankingBuffers(space, target, count)),
    functionPanels: space.take(VALUE_AND_GRADIENT * packedBytesOf(target, reach + overshoot)),
    orbitalPanels: occupied.map((count) => space.take(VALUE_AND_GRADIENT * packedBytesOf(target, count + overshoot))),
    /** The block's part of one group's admixtures, or of its results. */
    local: space.take((reach + overshoot) * functionStride(target, mostOrbitals)),
    /** One group's changes of the sums at the points, and the changes of the potential there. */
    changedSums: space.take(sums * laneRowBytes),
    changedPotential: space.take(sums * laneRowBytes),
    slice: space.take(sliceBytesOf(target)),
  };
}

function takeHessianBuffers(space: AddressSpace, target: Target, layout: GridLayout, { reach, occupied }: Shape) {
  const bodies = bodyCount(layout);
  const coordinates = paddedCount(target, 3 * bodies + floatLanes(target));
  const sheetBytes = paddedCount(target, reach) * ROW_BYTES;
  const largestShell = Math.max(...layout.shells.map(functionCount));
  const sheets = POINT_SUMS * occupied.length + 1;
  return {
    /** The number of rows in each sheet over the coordinates. */
    coordinates,
    /** The derivatives by each coordinate of the sums at the points, and then of the logarithm of the weights. */
    displaced: space.take(sheets * coordinates * ROW_BYTES),
    /** Those times the energy's second derivatives. */
    responding: space.take(sheets * coordinates * ROW_BYTES),
    hessian: space.take(8 * coordinates * coordinates),
    scratch: space.take(productScratchBytes(target, coordinates)),
    /** Two rows of weights, and the strengths of the coordinates that are measured by them. */
    measures: space.take(2 * ROW_BYTES),
    coordinateRanking: takeRankingBuffers(space, target, coordinates),
    counting: space.take(4 * coordinates),
    partition: takePartitionBuffers(space, target, layout.centers.length),
    curvature: takeCurvatureBuffers(space, target, layout.centers.length),
    /** X and ∇X. Once they have served, the sheets hold h and one spare sheet. */
    products: space.take(VALUE_AND_GRADIENT * sheetBytes),
    shell: space.take(DERIVATIVES.length * largestShell * ROW_BYTES),
    oneCenter: space.take(8 * (PAIR_SHEETS + target.lanes)),
    movingRanking: takeRankingBuffers(space, target, reach),
    fixedRanking: takeRankingBuffers(space, target, reach),
    pairSums: takePairSumBuffers(space, target, reach, 3),
    twoCenter: {
      rows: space.take(4 * reach),
      counts: space.take(4 * bodies),
      sheets: space.take(PAIR_SHEETS * (reach + 1) * BLOCK_POINTS * FLOAT_BYTES),
      density: space.take(reach * reach * FLOAT_BYTES),
      weights: space.take(BLOCK_POINTS * FLOAT_BYTES),
      sums: space.take(((bodies * (bodies + 1)) / 2) * 9 * vectorBytes(target)),
    },
  };
}

export type SecondOrderMemory = ReturnType<typeof layOutSecondOrder>;
export type CommonBuffers = ReturnType<typeof takeCommonBuffers>;
export type HessianBuffers = ReturnType<typeof takeHessianBuffers>;
