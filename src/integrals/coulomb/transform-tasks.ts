/**
 * Between matrices and Hermite Gaussians. With E the expansion of a primitive product,
 *
 *     d_h = (−1)ʰ·Σ D_ab·E_ab,h          J_ab = Σ E_ab,h·V_h
 *
 * The sign belongs to a ket, since R depends on P − Q. A task is one run of pairs.
 */
import type { Arena } from "../../codegen/arena.js";
import { levelOf } from "../kernels/records.js";
import { hermiteCount, hermitePowers } from "../pairs/hermite.js";
import { CHARGE_PER_COEFFICIENT, Product } from "../pairs/pair-list.js";
import type { PairShape } from "../pairs/pair-shape.js";
import {
  type Field,
  type GaussianSet,
  lengthOf,
  listAddress,
  ordersOf,
  PairEntry,
  type PairRun,
  PrimitiveEntry,
} from "./gaussian-set.js";
import { BLOCK_LENGTH, countOf, signOf } from "./kernels/records.js";
import type { SetName } from "./plan.js";

export interface TransformPass {
  readonly kind: "contract" | "expand";
  readonly set: SetName;
  readonly field: Field;
  /** The address and the number of the matrices or vectors, which lie one after another. */
  readonly matrices: number;
  readonly count: number;
}

/** Finds the numbers of a list's Gaussians in a field, as indices into the arena's doubles. */
export class FieldIndex {
  /** The indices of the first Hermite Gaussian that the field has, and of the one after its last. */
  readonly first: number;
  readonly end: number;
  /** The distance from one Hermite Gaussian to the next. */
  readonly step: number;
  private readonly origin: number;

  constructor(set: GaussianSet, field: Field, list: number) {
    const orders = ordersOf(set, set.lists[list], field.extraOrder);
    this.first = hermiteCount(orders.lowest - 1);
    this.end = this.first + countOf(orders);
    this.step = field.width * BLOCK_LENGTH;
    this.origin = listAddress(set, field, list) / 8 - this.first * this.step;
  }

  /** Hermite Gaussian h of a slot and a density is at this index plus h·step. */
  of(slot: number, density = 0): number {
    const lane = slot % BLOCK_LENGTH;
    const block = (slot - lane) / BLOCK_LENGTH;
    return this.origin + block * (this.end - this.first) * this.step + density * BLOCK_LENGTH + lane;
  }
}

/** Copies a pair's elements from the matrix at an index, with `a` running fastest, and returns the largest in size. */
export function readBlock(
  { ints, doubles }: Arena,
  matrix: number,
  size: number,
  shape: PairShape,
  pair: number,
  block: Float64Array,
): number {
  const corner = matrix + ints[pair + PairEntry.row] + ints[pair + PairEntry.column] * size;
  let largest = 0;
  for (let j = 0; j < shape.sizeB; j++) {
    for (let i = 0; i < shape.sizeA; i++) {
      const element = doubles[corner + i + j * size];
      block[i + j * shape.sizeA] = element;
      largest = Math.max(largest, Math.abs(element));
    }
  }
  return largest;
}

/** The charge of a unit of density. A block of a symmetric matrix stands for its transpose too. */
export const chargeFactorOf = ({ isOfProducts }: GaussianSet): number =>
  (isOfProducts ? 2 : 1) * CHARGE_PER_COEFFICIENT;

/** Writes the densities of a run's Gaussians, and their weights for screening. */
export function contractRun(arena: Arena, set: GaussianSet, pass: TransformPass, run: PairRun): void {
  const { ints, doubles } = arena;
  const { counts, hermites, order } = run.shape;
  const index = new FieldIndex(set, pass.field, run.list);
  const factors = Float64Array.from(hermitePowers(order), (powers) => signOf(powers) * chargeFactorOf(set));
  const weights = set.lists[run.list].weights / 4;
  const block = new Float64Array(counts.length);
  const sums = new Float64Array(index.end);
  for (let pair = run.first; pair < run.first + run.count * PairEntry.length; pair += PairEntry.length) {
    const first = ints[pair + PairEntry.primitives];
    const end = first + ints[pair + PairEntry.depth] * PrimitiveEntry.length;
    let largest = 0;
    for (let density = 0; density < pass.field.width; density++) {
      const matrix = pass.matrices / 8 + density * lengthOf(set);
      if (density < pass.count) largest = Math.max(largest, readBlock(arena, matrix, set.size, run.shape, pair, block));
      else block.fill(0);
      for (let primitive = first; primitive < end; primitive += PrimitiveEntry.length) {
        const coefficients = ints[primitive + PrimitiveEntry.product] + Product.coefficients;
        for (let ab = 0, k = 0; ab < counts.length; ab++) {
          const element = block[ab];
          for (const last = k + counts[ab]; k < last; k++) sums[hermites[k]] += element * doubles[coefficients + k];
        }
        // A solid harmonic's lower Hermite Gaussians cancel, so their sums are never read.
        const at = index.of(ints[primitive + PrimitiveEntry.slot], density);
        for (let h = index.first; h < index.end; h++) {
          doubles[at + h * index.step] = factors[h] * sums[h];
          sums[h] = 0;
        }
      }
    }
    const level = levelOf(largest);
    for (let primitive = first; primitive < end; primitive += PrimitiveEntry.length)
      ints[weights + ints[primitive + PrimitiveEntry.slot]] = level + ints[primitive + PrimitiveEntry.level];
  }
}

/** Writes the elements of a run's pairs, from the potential on their Gaussians. */
export function expandRun(arena: Arena, set: GaussianSet, pass: TransformPass, run: PairRun): void {
  const { ints, doubles } = arena;
  const { counts, hermites } = run.shape;
  const index = new FieldIndex(set, pass.field, run.list);
  const block = new Float64Array(counts.length);
  const potential = new Float64Array(index.end);
  for (let pair = run.first; pair < run.first + run.count * PairEntry.length; pair += PairEntry.length) {
    const first = ints[pair + PairEntry.primitives];
    const end = first + ints[pair + PairEntry.depth] * PrimitiveEntry.length;
    for (let density = 0; density < pass.count; density++) {
      for (let ab = 0; ab < counts.length; ab++) block[ab] = 0;
      for (let primitive = first; primitive < end; primitive += PrimitiveEntry.length) {
        const coefficients = ints[primitive + PrimitiveEntry.product] + Product.coefficients;
        const at = index.of(ints[primitive + PrimitiveEntry.slot], density);
        for (let h = index.first; h < index.end; h++) potential[h] = doubles[at + h * index.step];
        for (let ab = 0, k = 0; ab < counts.length; ab++) {
          let total = block[ab];
          for (const last = k + counts[ab]; k < last; k++) total += potential[hermites[k]] * doubles[coefficients + k];
          block[ab] = total;
        }
      }
      writeBlock(arena, pass.matrices / 8 + density * lengthOf(set), set, run.shape, pair, block);
    }
  }
}

function writeBlock(
  { ints, doubles }: Arena,
  matrix: number,
  { isOfProducts, size }: GaussianSet,
  shape: PairShape,
  pair: number,
  block: Float64Array,
): void {
  const row = ints[pair + PairEntry.row];
  const column = ints[pair + PairEntry.column];
  // The coefficients of a group with itself are halved.
  const factor = (isOfProducts && row === column ? 2 : 1) * CHARGE_PER_COEFFICIENT;
  for (let j = 0; j < shape.sizeB; j++) {
    for (let i = 0; i < shape.sizeA; i++) {
      const element = factor * block[i + j * shape.sizeA];
      doubles[matrix + row + i + (column + j) * size] = element;
      if (isOfProducts) doubles[matrix + column + j + (row + i) * size] = element;
    }
  }
}
