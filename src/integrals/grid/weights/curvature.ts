/**
 * The second derivatives of the logarithm of a point's weight by the centres, at a fixed point. With σ the shares,
 * ℓ_A = ∇ ln P_A, and O the point's own centre,
 *
 *   ∇∇ ln σ_O = Σ (δ_AO − σ_A)·∇∇ ln P_A − Σ σ_A·ℓ_A·ℓ_Aᵀ + (Σ σ_A·ℓ_A)·(Σ σ_A·ℓ_A)ᵀ
 *
 * Baker, Andzelm, Scheiner and Delley, J. Chem. Phys. 101, 8894 (1994), show why frequencies need them.
 */
import type { AddressSpace } from "../../../codegen/address-space.js";
import type { Arena } from "../../../codegen/arena.js";
import type { Target } from "../../../codegen/tree.js";
import { addInnerProducts, paddedCount, productScratchBytes } from "../../../linalg/arena-product.js";
import { Matrix } from "../../../linalg/matrix.js";
import { minus } from "../../../molecule/vectors.js";
import { AXIS_PAIR_INDEX, BLOCK_POINTS, ROW_BYTES, weighSheetsKernel } from "../kernels.js";
import { Moments, pairCurvaturesKernel } from "./kernels.js";
import { type Cell, inverseWidthAt, type Partition, squaredDistance } from "./partition.js";

export interface CurvatureBuffers {
  /** The slopes times a row of factors. */
  readonly weighted: number;
  readonly moments: number;
  readonly curvature: number;
  readonly scratch: number;
}

export function takeCurvatureBuffers(space: AddressSpace, target: Target, centers: number): CurvatureBuffers {
  const rows = paddedCount(target, 3 * centers);
  return {
    weighted: space.take(rows * ROW_BYTES),
    moments: space.take(8 * Moments.length * centers),
    curvature: space.take(8 * rows * rows),
    scratch: space.take(productScratchBytes(target, rows)),
  };
}

const WEIGH_ONE = weighSheetsKernel(1);

/**
 * Returns Σ energy·∇∇ ln σ_O over a block's points, by the coordinates of its first `count` near centres. The partition
 * must have found its slopes, which are overwritten.
 */
export function weightCurvature(
  arena: Arena,
  partition: Partition,
  buffers: CurvatureBuffers,
  count: number,
  energies: Float64Array,
): Matrix {
  const { cells } = partition;
  const { slopes } = partition.buffers;
  const factors = arena.doublesAt(partition.buffers.factors, BLOCK_POINTS);
  const rows = 3 * count;
  const stride = paddedCount(arena.target, rows);
  const curvature = new Matrix(rows, rows, arena.doublesAt(buffers.curvature, stride * stride).fill(0), stride);
  /** Adds the slopes times their transpose, weighted by the factors. */
  const addSquaredSlopes = () => {
    const sheet = (address: number) => ({ address, columns: rows, columnBytes: ROW_BYTES });
    arena.bind(WEIGH_ONE)({
      target: buffers.weighted,
      first: slopes,
      sheetBytes: 0,
      factors: partition.buffers.factors,
      functions: rows,
      isAdded: 0,
    });
    const target = { address: buffers.curvature, columns: rows, columnBytes: 8 * stride };
    addInnerProducts(arena, buffers.scratch, sheet(slopes), sheet(buffers.weighted), BLOCK_POINTS, target);
  };

  partition.clearSlopes(count);
  for (const cell of cells) {
    factors.set(cell.values);
    partition.addSlopes(cell);
  }
  factors.set(energies);
  addSquaredSlopes();

  for (const cell of cells) {
    if (cell.partners.length === 0) continue;
    partition.clearSlopes(count);
    factors.fill(1);
    partition.addSlopes(cell);
    for (let k = 0; k < BLOCK_POINTS; k++) factors[k] = -energies[k] * cell.values[k];
    addSquaredSlopes();

    if (cell === cells[0]) for (let k = 0; k < BLOCK_POINTS; k++) factors[k] += energies[k];
    const moments = arena.doublesAt(buffers.moments, Moments.length * cell.partners.length).fill(0);
    arena.bind(pairCurvaturesKernel)({
      ...partition.writePairs(cell),
      factors: partition.buffers.factors,
      target: buffers.moments,
    });
    cell.partners.forEach((partner, k) =>
      addPair(partition, cell, partner, moments.subarray(k * Moments.length), curvature),
    );
  }
  return curvature;
}

/** Adds the second derivatives of one step's logarithm. The moments lack only what the derivatives of 1/W bring. */
function addPair(partition: Partition, { place }: Cell, partner: number, moments: Float64Array, sum: Matrix): void {
  const own = partition.centerAt(place).position;
  const other = partition.centerAt(partner).position;
  const apart = minus(own, other);
  const square = squaredDistance(own, other);
  const inverseWidth = inverseWidthAt(square);
  // The gradient of 1/W is slope·apart, and its second derivatives are slope·1 + bend·apart·apartᵀ.
  const scaled = square * inverseWidth;
  const slope = -1 / (scaled * scaled * scaled);
  const bend = -slope * (6 / square + (3 * slope) / inverseWidth);
  const { data, stride } = sum;
  for (let a = 0; a < 3; a++) {
    for (let b = 0; b < 3; b++) {
      const ofWidth = moments[Moments.gap] * ((a === b ? slope : 0) + bend * apart[a] * apart[b]);
      const ownAlongA = slope * moments[Moments.own + a] * apart[b];
      const ownAlongB = slope * moments[Moments.own + b] * apart[a];
      const partnerAlongA = slope * moments[Moments.partner + a] * apart[b];
      const partnerAlongB = slope * moments[Moments.partner + b] * apart[a];
      const both = AXIS_PAIR_INDEX[a][b];
      data[3 * place + a + stride * (3 * place + b)] +=
        moments[Moments.ownOwn + both] + ownAlongA + ownAlongB + ofWidth;
      data[3 * partner + a + stride * (3 * partner + b)] +=
        moments[Moments.partnerPartner + both] + partnerAlongA + partnerAlongB + ofWidth;
      const mixed = moments[Moments.ownPartner + 3 * a + b] + ownAlongA + partnerAlongB + ofWidth;
      data[3 * place + a + stride * (3 * partner + b)] -= mixed;
      data[3 * partner + b + stride * (3 * place + a)] -= mixed;
    }
  }
}
