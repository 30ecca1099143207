/**
 * The products of a basis's functions as Hermite Gaussians, for their Coulomb interaction with a cloud of points.
 *
 * A density is contracted into the Hermite Gaussians once, and a potential is expanded out of them once. So the work for
 * each point is that of one primitive product, whatever the number of functions that share it.
 * Ahmadi and Almlöf, Chem. Phys. Lett. 246, 364 (1995).
 */
import { basisSize, type Shell } from "../../basis/shell.js";
import {
  asGiven,
  densityOverWorking,
  operatorOverGiven,
  type WorkingBasis,
  workingBasis,
} from "../../basis/working-basis.js";
import { addTranspose, Matrix } from "../../linalg/matrix.js";
import { sum } from "../../linalg/vector.js";
import { addWorkingDerivatives, derivativeOffsets, ProductDerivatives } from "../derivatives/product-derivatives.js";
import type { EnergyDerivatives } from "../derivatives/shell-derivatives.js";
import { LEAST_POINT_LIKE_ARGUMENT } from "../kernels/seeds.js";
import { hermiteCount, hermitePowers } from "../pairs/hermite.js";
import { CHARGE_PER_COEFFICIENT, type GroupPair, listPairs, type PairBucket, Product } from "../pairs/pair-list.js";
import type { PairShape } from "../pairs/pair-shape.js";
import { groupShells, type ShellGroup } from "../pairs/shell-groups.js";
import { Source, sourceLength } from "./kernels.js";
import type { PointCloud, Sources } from "./point-cloud.js";

/** Which primitive products a pass takes. */
export interface ProductScreening {
  /** The error that one product may add. A product whose bound times its weight is below this is left out. */
  readonly tolerance: number;
  /** A product with a smaller bound is left out whatever its weight, which keeps a rough pass linear in the density. */
  readonly leastBound?: number;
}

/** The primitive products of one order that a pass takes: the first `depths[k]` of `pairs[k]`, in the sources' order. */
interface Selection {
  readonly sources: Sources;
  readonly pairs: readonly GroupPair[];
  readonly shapes: readonly PairShape[];
  readonly depths: readonly number[];
}

export class BasisProducts {
  private readonly working: WorkingBasis;
  private readonly groups: readonly ShellGroup[];
  private readonly size: number;
  /** The buckets of each order. */
  private readonly buckets = new Map<number, PairBucket[]>();

  /** Derivatives by a basis's own numbers need the shells just as they are given, and not a working basis. */
  constructor(
    private readonly shells: readonly Shell[],
    private readonly isAsGiven = false,
  ) {
    this.working = isAsGiven ? asGiven(shells) : workingBasis(shells);
    this.groups = groupShells(this.working.shells);
    this.size = basisSize(this.working.shells);
    for (const bucket of listPairs(this.groups, isAsGiven)) {
      const { order } = bucket.shape;
      this.buckets.set(order, [...(this.buckets.get(order) ?? []), bucket]);
    }
  }

  /** The memory of the list, of a pass's records and their copy for the kernels, and of two matrices. */
  get bytes(): number {
    const doubles = [...this.buckets.values()].flat().map(({ shape, pairs }) => {
      const perPrimitive = Product.coefficients + shape.hermites.length + 2 * sourceLength(shape.order + 1);
      return perPrimitive * sum(pairs.map(({ primitives }) => primitives.length));
    });
    return 8 * (sum(doubles) + 2 * this.size ** 2);
  }

  /** A density over the shells' functions as sources, with one positive charge for each electron. */
  sourcesOf(density: Matrix, screening: ProductScreening): Sources[] {
    const overWorking = densityOverWorking(this.working, density);
    const block = new Float64Array(this.largestBlock());
    return this.select(screening, (pair) => this.readBlock(overWorking, pair, block)).map((selection) => {
      const { records, order } = selection.sources;
      const length = sourceLength(order);
      let at = Source.hermites;
      selection.pairs.forEach((pair, k) => {
        this.readBlock(overWorking, pair, block);
        for (let primitive = 0; primitive < selection.depths[k]; primitive++) {
          contractBlock(selection.shapes[k], pair, primitive, block, records, at);
          at += length;
        }
      });
      return selection.sources;
    });
  }

  /** The matrix of the potential of some charges on a cloud's points. `strength` is a bound on the size of that potential. */
  async potentialMatrix(cloud: PointCloud, charges: Float64Array, strength: number, screening: ProductScreening) {
    const selections = this.select(screening, () => strength);
    await cloud.gather(
      charges,
      selections.map(({ sources }) => sources),
    );
    const matrix = new Matrix(this.size, this.size);
    const block = new Float64Array(this.largestBlock());
    for (const { sources, pairs, shapes, depths } of selections) {
      const length = sourceLength(sources.order);
      let at = Source.hermites;
      pairs.forEach((pair, k) => {
        block.fill(0, 0, shapes[k].counts.length);
        for (let primitive = 0; primitive < depths[k]; primitive++) {
          expandIntoBlock(shapes[k], pair, primitive, block, sources.records, at);
          at += length;
        }
        this.writeBlock(matrix, pair, block);
      });
    }
    return operatorOverGiven(this.working, addTranspose(matrix));
  }

  /** Adds the derivatives of tr(D·V) by the shells' numbers, where V is the matrix of the charges' potential. */
  async addDerivatives(
    cloud: PointCloud,
    charges: Float64Array,
    density: Matrix,
    screening: ProductScreening,
    total: EnergyDerivatives,
  ): Promise<void> {
    if (total.wanted !== "atoms" && !this.isAsGiven)
      return new BasisProducts(this.shells, true).addDerivatives(cloud, charges, density, screening, total);
    const { groups, working } = this;
    const extraOrder = total.wanted === "exponents" ? 2 : 1;
    const overWorking = densityOverWorking(working, density);
    const block = new Float64Array(this.largestBlock());
    const selections = this.select(screening, (pair) => this.readBlock(overWorking, pair, block), extraOrder);
    await cloud.gather(
      charges,
      selections.map(({ sources }) => sources),
    );

    const flat = new Float64Array(derivativeOffsets(groups)[groups.length]);
    const products = new ProductDerivatives(groups, extraOrder, 1, flat);
    for (const { sources, pairs, shapes, depths } of selections) {
      const { order, records } = sources;
      // ProductDerivatives expects derivatives by the point's position, which differ in sign at odd orders.
      const factors = Float64Array.from(
        hermitePowers(order),
        ([t, u, v]) => (-1) ** (t + u + v) * 2 * CHARGE_PER_COEFFICIENT,
      );
      const count = hermiteCount(order);
      const field = { values: new Float64Array(block.length * count), start: 0, functionStride: count };
      let at = Source.hermites;
      pairs.forEach((pair, k) => {
        this.readBlock(overWorking, pair, block);
        for (let primitive = 0; primitive < depths[k]; primitive++) {
          for (let ab = 0; ab < shapes[k].counts.length; ab++)
            for (let h = 0; h < count; h++) field.values[ab * count + h] = block[ab] * factors[h] * records[at + h];
          const indices = pair.values[pair.primitives[primitive] + Product.factors];
          const i = indices >> 16;
          const j = indices & 0xffff;
          products.add(pair.a, pair.b, i, j, field);
          if (pair.a === pair.b && i !== j) products.add(pair.a, pair.b, j, i, field);
          at += sourceLength(order);
        }
      });
    }
    addWorkingDerivatives(flat, groups, working, total.shells);
  }

  /** Lists the products that matter, and writes all of their records but the Hermite numbers. */
  private select(screening: ProductScreening, weightOf: (pair: GroupPair) => number, extraOrder = 0): Selection[] {
    const { tolerance, leastBound = 0 } = screening;
    return [...this.buckets].map(([pairOrder, buckets]) => {
      const pairs: GroupPair[] = [];
      const shapes: PairShape[] = [];
      const depths: number[] = [];
      const weights: number[] = [];
      for (const bucket of buckets) {
        for (const pair of bucket.pairs) {
          if (boundOf(pair, 0) < leastBound) continue;
          const weight = weightOf(pair) / tolerance;
          const cutoff = Math.max(leastBound, 1 / weight);
          let depth = 0;
          while (depth < pair.primitives.length && boundOf(pair, depth) >= cutoff) depth++;
          if (depth === 0) continue;
          pairs.push(pair);
          shapes.push(bucket.shape);
          depths.push(depth);
          weights.push(weight);
        }
      }
      const order = pairOrder + extraOrder;
      return { sources: { order, records: placeSources(pairs, depths, weights, order) }, pairs, shapes, depths };
    });
  }

  private largestBlock(): number {
    return this.groups.reduce((most, { size }) => Math.max(most, size), 0) ** 2;
  }

  /** Copies a pair's elements, with the first group's functions running fastest, and returns the largest in size. */
  private readBlock({ data, stride }: Matrix, pair: GroupPair, block: Float64Array): number {
    const a = this.groups[pair.a];
    const b = this.groups[pair.b];
    let largest = 0;
    for (let j = 0; j < b.size; j++) {
      for (let i = 0; i < a.size; i++) {
        const element = data[a.firstFunction + i + (b.firstFunction + j) * stride];
        block[i + j * a.size] = element;
        largest = Math.max(largest, Math.abs(element));
      }
    }
    return largest;
  }

  private writeBlock({ data, stride }: Matrix, pair: GroupPair, block: Float64Array): void {
    const a = this.groups[pair.a];
    const b = this.groups[pair.b];
    for (let j = 0; j < b.size; j++)
      for (let i = 0; i < a.size; i++)
        data[a.firstFunction + i + (b.firstFunction + j) * stride] = block[i + j * a.size];
  }
}

const boundOf = ({ values, primitives }: GroupPair, primitive: number): number =>
  values[primitives[primitive] + Product.bound];

/** `weights` has each pair's weight in units of the tolerance. */
function placeSources(
  pairs: readonly GroupPair[],
  depths: readonly number[],
  weights: readonly number[],
  order: number,
) {
  const length = sourceLength(order);
  const records = new Float64Array(sum(depths) * length);
  let at = 0;
  for (let k = 0; k < pairs.length; k++) {
    const { values, primitives } = pairs[k];
    for (let primitive = 0; primitive < depths[k]; primitive++) {
      const start = primitives[primitive];
      const inverseExponent = 1 / values[start + Product.exponent];
      records[at + Source.x] = values[start + Product.x];
      records[at + Source.y] = values[start + Product.y];
      records[at + Source.z] = values[start + Product.z];
      records[at + Source.inverseExponent] = inverseExponent;
      // A Gaussian's potential differs from a multipole's by about exp(−α·r²), so a weak product becomes point-like sooner.
      const argument = LEAST_POINT_LIKE_ARGUMENT + order + Math.log(weights[k] * values[start + Product.bound]);
      records[at + Source.reach] = Math.sqrt(argument * inverseExponent);
      at += length;
    }
  }
  return records;
}

/** Adds a block of the density to one primitive product's Hermite numbers. The block stands for its transpose too. */
function contractBlock(
  shape: PairShape,
  pair: GroupPair,
  primitive: number,
  block: Float64Array,
  records: Float64Array,
  at: number,
): void {
  const { counts, hermites } = shape;
  const { values } = pair;
  const coefficients = pair.primitives[primitive] + Product.coefficients;
  let k = 0;
  for (let ab = 0; ab < counts.length; ab++) {
    const weight = 2 * CHARGE_PER_COEFFICIENT * block[ab];
    for (const end = k + counts[ab]; k < end; k++) records[at + hermites[k]] += weight * values[coefficients + k];
  }
}

/** The reverse: adds the potential that one primitive product has gathered to the block. */
function expandIntoBlock(
  shape: PairShape,
  pair: GroupPair,
  primitive: number,
  block: Float64Array,
  records: Float64Array,
  at: number,
): void {
  const { counts, hermites } = shape;
  const { values } = pair;
  const coefficients = pair.primitives[primitive] + Product.coefficients;
  let k = 0;
  for (let ab = 0; ab < counts.length; ab++) {
    let total = 0;
    for (const end = k + counts[ab]; k < end; k++) total += records[at + hermites[k]] * values[coefficients + k];
    block[ab] += CHARGE_PER_COEFFICIENT * total;
  }
}
