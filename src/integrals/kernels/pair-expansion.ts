/** Expands the products of two groups' primitives in Hermite Gaussians, and keeps the significant ones. */
import { fma, int, vec } from "../../codegen/expressions.js";
import { defineKernel, type KernelBody } from "../../codegen/kernel.js";
import type { Int, Variable, Vec } from "../../codegen/tree.js";
import { COULOMB_FACTOR, NEGLIGIBLE_BOUND, NEGLIGIBLE_PAIR_DECAY, Product } from "../pairs/product.js";
import { Contraction, INDEX_ROW, Recipe } from "../pairs/product-records.js";
import {
  addTerms,
  clearVectors,
  forEachProduct,
  lanesWhereLess,
  type PrimitiveProducts,
} from "./primitive-products.js";

/** A pair to expand. The kernel fills in the sum of its products' bounds, and their count. */
export const PairOrder = { bound: 0, a: 8, b: 12, recipe: 16, isHalved: 20, count: 24, bytes: 32 } as const;

interface Scratch {
  readonly table: Int;
  /** A vector for each product of weights. The powers of the exponent take their place later. */
  readonly weights: Int;
  /** A vector for each number of a `Product`. */
  readonly fields: Int;
}

/**
 * Writes `Product`s one after another from `products` on. For each pair in turn, the list gets their places, counted in
 * doubles from the first, by falling bound. `blur` is the address of what `blurOf` gives.
 */
export const pairExpansionKernel = defineKernel(
  "expandPairs",
  ["pair", "count", "rowBytes", "blur", "table", "weights", "fields", "products", "list"],
  (f, { pair, count, rowBytes, blur, table, weights, fields, products, list }) => {
    const scratch = { table, weights, fields };
    const used = f.int(0);
    f.repeat(count, () => {
      const a = f.int(int.load(pair, PairOrder.a));
      const b = f.int(int.load(pair, PairOrder.b));
      const recipe = f.int(int.load(pair, PairOrder.recipe));
      const isHalved = f.int(int.load(pair, PairOrder.isHalved));
      const firstOfPair = f.int(list);
      f.run(int.store(pair, PairOrder.count, 0));
      f.run(vec.storeLane(pair, PairOrder.bound, vec.of(0)));

      forEachProduct(f, { a, b, recipe, table, negligibleDecay: NEGLIGIBLE_PAIR_DECAY }, (primitives) => {
        const indexRow = f.int(int.add(int.mul(rowBytes, INDEX_ROW), Contraction.rows));
        const i = f.vec(vec.broadcast(int.add(int.add(a, indexRow), primitives.offsetA)));
        const j = f.vec(vec.load(int.add(int.add(b, indexRow), primitives.offsetB)));
        // Within one group the products ij and ji are one Gaussian, and the pair stands for both ab and ba.
        const fromDiagonal = vec.whereLess(j, i, vec.of(0), vec.of(1));
        const counted = f.vec(vec.select(isHalved, fromDiagonal, vec.of(1)));
        const direct = f.vec(vec.select(isHalved, vec.mul(counted, vec.of(0.5)), counted));
        const swapped = f.vec(vec.select(isHalved, vec.whereLess(i, j, vec.of(0.5), vec.of(0)), vec.of(0)));
        const assembleWith = (rows: Int, shares: readonly [Vec, Vec]) => {
          setWeights(f, { a, b, recipe, rows, shares }, primitives, weights);
          assemble(f, recipe, scratch);
        };

        const boundingRows = f.int(int.load(recipe, Recipe.boundingRows));
        const weightRows = f.int(int.load(recipe, Recipe.weightRows));
        assembleWith(int.select(boundingRows, boundingRows, weightRows), [
          vec.select(boundingRows, counted, direct),
          vec.select(boundingRows, vec.of(0), swapped),
        ]);
        const { exponent, center } = primitives;
        const bound = coulombBound(
          f,
          recipe,
          vec.div(exponent, fma(exponent, vec.broadcast(blur), vec.of(1))),
          scratch,
        );
        f.when(boundingRows, () => assembleWith(weightRows, [direct, swapped]));

        const setField = (field: number, value: Vec) => f.run(vec.store(fields, field * f.vectorBytes, value));
        center.forEach((value, axis) => setField(Product.x + axis, value));
        setField(Product.exponent, exponent);
        setField(Product.bound, bound);
        setField(Product.factors, fma(i, vec.of(2 ** 16), j));
        keepSignificant(f, { pair, recipe, fields, products, used, firstOfPair, list });
      });
      f.advance(pair, PairOrder.bytes);
    });
  },
);

interface WeightSource {
  readonly a: Int;
  readonly b: Int;
  readonly recipe: Int;
  readonly rows: Int;
  /** The shares of the weights' product for the primitives i and j, and of that for j and i. */
  readonly shares: readonly [Vec, Vec];
}

function setWeights(f: KernelBody, source: WeightSource, primitives: PrimitiveProducts, weights: Int): void {
  const { offsetA, offsetB, factor } = primitives;
  const [direct, swapped] = source.shares.map((share) =>
    f.vec([share, factor, vec.of(COULOMB_FACTOR)].reduce(vec.mul)),
  );
  const rows = f.int(source.rows);
  const cell = f.int(weights);
  f.repeat(int.load(source.recipe, Recipe.weights), () => {
    const left = f.int(int.add(source.a, int.load(rows)));
    const right = f.int(int.add(source.b, int.load(rows, 4)));
    const ij = vec.mul(vec.broadcast(int.add(left, offsetA)), vec.load(int.add(right, offsetB)));
    const ji = vec.mul(vec.load(int.add(left, offsetB)), vec.broadcast(int.add(right, offsetA)));
    f.run(vec.store(cell, 0, fma(direct, ij, vec.mul(swapped, ji))));
    f.advance(rows, 8);
    f.advance(cell, f.vectorBytes);
  });
}

function assemble(f: KernelBody, recipe: Int, { table, weights, fields }: Scratch): void {
  const coefficients = f.int(int.add(fields, Product.coefficients * f.vectorBytes));
  clearVectors(f, coefficients, int.load(recipe, Recipe.coefficients));
  const weightOf = (index: Int) => vec.load(int.add(weights, int.mul(index, f.vectorBytes)));
  addTerms(f, recipe, [table, table, table], coefficients, weightOf);
}

/**
 * The triangle inequality in the Coulomb norm, with, in the units of the coefficients,
 * (Λ_tuv|Λ_tuv) = √(p/2)·pⁿ·(2t − 1)!!·(2u − 1)!!·(2v − 1)!!/(2n + 1) for n = t + u + v.
 */
function coulombBound(f: KernelBody, recipe: Int, exponent: Vec, { weights: powers, fields }: Scratch): Vec {
  const root = f.vec(vec.sqrt(exponent));
  const scale = f.vec(vec.sqrt(vec.mul(root, vec.of(Math.SQRT1_2))));
  const power = f.int(powers);
  f.repeat(int.add(int.load(recipe, Recipe.order), 1), () => {
    f.run(vec.store(power, 0, scale));
    f.set(scale, vec.mul(scale, root));
    f.advance(power, f.vectorBytes);
  });

  const largest = f.vec(vec.of(0));
  const coefficient = f.int(int.add(fields, Product.coefficients * f.vectorBytes));
  const [count, norm, order] = [Recipe.counts, Recipe.norms, Recipe.orders].map((list) =>
    f.int(int.load(recipe, list)),
  );
  f.repeat(int.load(recipe, Recipe.products), () => {
    const sum = f.vec(vec.of(0));
    const end = f.int(int.add(order, int.mul(int.load(count), 4)));
    f.while(int.before(order, end), () => {
      const value = f.vec(vec.load(coefficient));
      const ofOrder = vec.load(int.add(powers, int.mul(int.load(order), f.vectorBytes)));
      f.set(sum, fma(vec.max(value, vec.sub(vec.of(0), value)), vec.mul(ofOrder, vec.broadcast(norm)), sum));
      f.advance(coefficient, f.vectorBytes);
      f.advance(norm, 8);
      f.advance(order, 4);
    });
    f.set(largest, vec.max(largest, sum));
    f.advance(count, 4);
  });
  return largest;
}

interface Output {
  readonly pair: Int;
  readonly recipe: Int;
  readonly fields: Int;
  readonly products: Int;
  /** The doubles of the products so far. */
  readonly used: Variable<"int">;
  /** Where this pair's part of the list starts, and where it ends so far. */
  readonly firstOfPair: Int;
  readonly list: Variable<"int">;
}

/** Copies out each lane whose bound is not negligible, and inserts it in the list. */
function keepSignificant(f: KernelBody, { pair, recipe, fields, products, used, firstOfPair, list }: Output): void {
  const productAt = (place: Int) => int.add(products, int.mul(place, 8));
  const lane = f.int(fields);
  f.repeat(f.lanes, () => {
    const bound = f.vec(vec.broadcast(lane, Product.bound * f.vectorBytes));
    f.when(lanesWhereLess(f, vec.of(NEGLIGIBLE_BOUND), bound)[0], () => {
      const place = f.int(list);
      const isMoving = f.int(int.before(firstOfPair, place));
      f.while(isMoving, () => {
        const earlier = f.int(int.load(int.sub(place, 4)));
        f.set(isMoving, lanesWhereLess(f, vec.broadcast(productAt(earlier), 8 * Product.bound), bound)[0]);
        f.when(isMoving, () => {
          f.run(int.store(place, 0, earlier));
          f.advance(place, -4);
          f.set(isMoving, int.before(firstOfPair, place));
        });
      });
      f.run(int.store(place, 0, used));
      f.advance(list, 4);

      const field = f.int(lane);
      f.repeat(int.add(int.load(recipe, Recipe.coefficients), Product.coefficients), () => {
        f.run(vec.storeLane(productAt(used), 0, vec.broadcast(field)));
        f.advance(field, f.vectorBytes);
        f.advance(used, 1);
      });
      f.run(int.store(pair, PairOrder.count, int.add(int.load(pair, PairOrder.count), 1)));
      f.run(vec.storeLane(pair, PairOrder.bound, vec.add(vec.broadcast(pair, PairOrder.bound), bound)));
    });
    f.advance(lane, 8);
  });
}
