/** Runs the kernel that expands pairs of shell groups, on all threads, and collects what it keeps. */
import { oddFactorial, primitiveNorm } from "../../basis/shell.js";
import { AddressSpace } from "../../codegen/address-space.js";
import type { Arena } from "../../codegen/arena.js";
import { activeBackend } from "../../codegen/backends.js";
import type { KernelArguments } from "../../codegen/kernel.js";
import { shareCalls } from "../../codegen/shared-calls.js";
import { vectorBytes } from "../../codegen/tree.js";
import { range } from "../../linalg/vector.js";
import { workspace } from "../../linalg/workspace.js";
import { pairExpansionKernel, PairOrder } from "../kernels/pair-expansion.js";
import { levelOf } from "../kernels/records.js";
import { expansionProgram } from "./axis-program.js";
import type { Differentiated } from "./differentiated-products.js";
import { hermitePowers } from "./hermite.js";
import { pairRecipe, type PairShape } from "./pair-shape.js";
import { type GroupPair, NEGLIGIBLE_PAIR_DECAY, Product } from "./product.js";
import { Contraction, FIRST_WEIGHT_ROW, ProductRecords, tableBytes } from "./product-records.js";
import type { ShellGroup } from "./shell-groups.js";

export interface ExpansionSettings {
  /** Whether to bound each product as if no weight were small. */
  readonly forWeights: boolean;
  readonly blur: number;
  readonly differentiated: Differentiated;
}

/** Two groups of ten shells each, with the four products of exponents that derivatives need. */
const MAX_WEIGHTS = 400;
/** A bounding weight is at least this share of a normalised primitive's. */
const LEAST_BOUNDING_WEIGHT = 0.01;
/** A call takes at most this many pairs, and ends with the pair whose products could fill this many doubles. */
const PAIRS_PER_CALL = 512;
const DOUBLES_PER_CALL = 32_768;
/** This many calls are shared among the threads at a time. */
const CALLS_PER_ROUND = 16;
/** A pair takes about as long as this many operations on vectors. */
const WORK_PER_PAIR = 2000;

const MAX_PAIR_ORDER = 12;
const powersOfHermites = hermitePowers(MAX_PAIR_ORDER);
const hermiteOrders = powersOfHermites.map(([t, u, v]) => t + u + v);
const unitNorms = powersOfHermites.map(([t, u, v]) =>
  Math.sqrt((oddFactorial(t) * oddFactorial(u) * oddFactorial(v)) / (2 * (t + u + v) + 1)),
);

interface PlacedRecipe {
  readonly shape: PairShape;
  readonly address: number;
  /** The doubles of one product. */
  readonly span: number;
}

type Call = KernelArguments<typeof pairExpansionKernel>;
type Receiver = (shape: PairShape, pair: GroupPair) => void;

/** Takes pairs with `add`, and expands them all in `run`. */
export class PairExpander {
  private readonly space = new AddressSpace();
  private readonly records: ProductRecords;
  private readonly addresses: number[] = [];
  /** For each group its least exponent, and the index of its type. */
  private readonly leastExponents: number[];
  private readonly types: number[];
  private readonly typeCount: number;
  private readonly recipesByTypes: (PlacedRecipe | undefined)[] = [];
  // These three list the pairs to expand.
  private readonly firsts: number[] = [];
  private readonly seconds: number[] = [];
  private readonly recipes: PlacedRecipe[] = [];
  /** The most doubles that the products of any one call can take. */
  private mostDoubles = 0;

  constructor(
    private readonly groups: readonly ShellGroup[],
    private readonly settings: ExpansionSettings,
  ) {
    const maxDepth = groups.reduce((most, { exponents }) => Math.max(most, exponents.length), 1);
    this.records = new ProductRecords(this.space, activeBackend().target, maxDepth);
    this.leastExponents = groups.map(({ exponents }) => Math.min(...exponents));
    const names = [...new Set(groups.map(({ type }) => type))];
    this.types = groups.map(({ type }) => names.indexOf(type));
    this.typeCount = names.length;
  }

  /** A pair that is too far apart for any of its products to matter is left out at once. */
  add(a: number, b: number): void {
    const from = this.groups[a].center;
    const to = this.groups[b].center;
    const dx = to[0] - from[0];
    const dy = to[1] - from[1];
    const dz = to[2] - from[2];
    const squared = dx * dx + dy * dy + dz * dz;
    const left = this.leastExponents[a];
    const right = this.leastExponents[b];
    if (!(left * right * squared <= NEGLIGIBLE_PAIR_DECAY * (left + right))) return;
    const key = 2 * (this.types[a] * this.typeCount + this.types[b]) + (squared === 0 ? 1 : 0);
    const recipe = this.recipesByTypes[key] ?? this.placeRecipe(a, b, squared === 0);
    this.recipesByTypes[key] = recipe;
    this.addresses[a] ??= this.placeGroup(a);
    this.addresses[b] ??= this.placeGroup(b);
    this.firsts.push(a);
    this.seconds.push(b);
    this.recipes.push(recipe);
  }

  /** Passes on each pair that has a significant product, in the order of adding. The receiver must not use the workspace. */
  run(receive: Receiver): void {
    const starts = this.cutIntoCalls();
    const callCount = starts.length - 1;
    const blur = this.records.placeDoubles([this.settings.blur]);
    const places = range(Math.min(CALLS_PER_ROUND, callCount)).map(() => this.placeCall(blur));
    const arena = workspace(this.space);
    this.records.write(arena);
    for (let first = 0; first < callCount; first += CALLS_PER_ROUND) {
      const calls = places
        .slice(0, callCount - first)
        .map((place, k) => ({ ...place, count: starts[first + k + 1] - starts[first + k] }));
      calls.forEach((call, k) => this.writeOrders(arena, call, starts[first + k]));
      shareCalls(arena, pairExpansionKernel, calls, WORK_PER_PAIR * (starts[first + calls.length] - starts[first]));
      calls.forEach((call, k) => this.collect(arena, call, starts[first + k], receive));
    }
  }

  /** After its weights, a record has them times the exponents for derivatives, or else the bounding weights. */
  private placeGroup(index: number): number {
    const { center, exponents, weights, maxL } = this.groups[index];
    const { differentiated, forWeights } = this.settings;
    const derived = (weight: number, k: number) =>
      forWeights
        ? Math.max(Math.abs(weight), LEAST_BOUNDING_WEIGHT * primitiveNorm(maxL, exponents[k]))
        : weight * exponents[k];
    const more = forWeights || differentiated > 0 ? weights.map((row) => row.map(derived)) : [];
    return this.records.placeContraction({ center, exponents, weights: [...weights, ...more] });
  }

  private placeRecipe(first: number, second: number, isConcentric: boolean): PlacedRecipe {
    const { records } = this;
    const { differentiated, forWeights } = this.settings;
    const a = this.groups[first];
    const b = this.groups[second];
    const recipe = pairRecipe(a, b, isConcentric, differentiated);
    const { order, hermites, counts } = recipe.shape;
    const offsetOf = (row: number) => Contraction.rows + (FIRST_WEIGHT_ROW + row) * records.rowBytes;
    const rowsOf = (setA: number, setB: number) =>
      a.weights.flatMap((_, m) =>
        b.weights.flatMap((_, n) => [offsetOf(setA * a.weights.length + m), offsetOf(setB * b.weights.length + n)]),
      );
    // This is the order that `ProductTerm` describes.
    const weightRows = rowsOf(0, 0);
    if (differentiated > 0) weightRows.push(...rowsOf(0, 1), ...rowsOf(1, 0), ...rowsOf(1, 1));
    const program = expansionProgram(a.maxL + (differentiated === 2 ? 1 : 0), b.maxL + (differentiated === 0 ? 0 : 1));
    const address = records.placeRecipe(program, recipe, {
      order,
      coefficients: hermites.length,
      weightRows: records.placeIntegers(weightRows),
      boundingRows: forWeights ? records.placeIntegers(rowsOf(1, 1)) : 0,
      weights: weightRows.length / 2,
      norms: records.placeDoubles(new Float64Array(hermites).map((hermite) => unitNorms[hermite])),
      orders: records.placeIntegers(hermites.map((hermite) => hermiteOrders[hermite])),
      counts: records.placeIntegers(counts),
      products: counts.length,
    });
    return { shape: recipe.shape, address, span: Product.coefficients + hermites.length };
  }

  /** Returns the index of each call's first pair, and then their end. */
  private cutIntoCalls(): number[] {
    const { groups, firsts, seconds, recipes } = this;
    const starts = [0];
    let doubles = 0;
    for (let k = 0; k < recipes.length; k++) {
      doubles += groups[firsts[k]].exponents.length * groups[seconds[k]].exponents.length * recipes[k].span;
      const isFull = doubles >= DOUBLES_PER_CALL || k + 1 - starts[starts.length - 1] === PAIRS_PER_CALL;
      if (!isFull && k + 1 < recipes.length) continue;
      starts.push(k + 1);
      this.mostDoubles = Math.max(this.mostDoubles, doubles);
      doubles = 0;
    }
    return starts;
  }

  private placeCall(blur: number): Omit<Call, "count"> {
    const { space, records, mostDoubles } = this;
    const { target } = activeBackend();
    const widest = this.recipesByTypes.reduce((most, recipe) => Math.max(most, recipe?.span ?? 0), 0);
    return {
      pair: space.take(PAIRS_PER_CALL * PairOrder.bytes),
      rowBytes: records.rowBytes,
      blur,
      table: space.take(tableBytes(target, records.slots)),
      weights: space.take(MAX_WEIGHTS * vectorBytes(target)),
      fields: space.take(widest * vectorBytes(target)),
      products: space.take(8 * mostDoubles),
      list: space.take(4 * Math.ceil(mostDoubles / Product.coefficients)),
    };
  }

  private writeOrders({ ints }: Arena, { pair, count }: Call, first: number): void {
    const { addresses, firsts, seconds, recipes } = this;
    const mayHalve = this.settings.differentiated === 0;
    for (let k = first, at = pair; k < first + count; k++, at += PairOrder.bytes) {
      ints[(at + PairOrder.a) / 4] = addresses[firsts[k]];
      ints[(at + PairOrder.b) / 4] = addresses[seconds[k]];
      ints[(at + PairOrder.recipe) / 4] = recipes[k].address;
      ints[(at + PairOrder.isHalved) / 4] = mayHalve && firsts[k] === seconds[k] ? 1 : 0;
    }
  }

  private collect(arena: Arena, { pair, count, products, list }: Call, first: number, receive: Receiver): void {
    const { ints, doubles } = arena;
    const { firsts, seconds, recipes } = this;
    let used = 0;
    for (let k = 0; k < count; k++) {
      used += ints[(pair + k * PairOrder.bytes + PairOrder.count) / 4] * recipes[first + k].span;
    }
    const values = new Float64Array(arena.doublesAt(products, used));
    let next = list / 4;
    for (let k = first, at = pair; k < first + count; k++, at += PairOrder.bytes) {
      const depth = ints[(at + PairOrder.count) / 4];
      if (depth === 0) continue;
      const primitives = new Array<number>(depth);
      for (let n = 0; n < depth; n++) primitives[n] = ints[next + n];
      next += depth;
      const level = levelOf(doubles[(at + PairOrder.bound) / 8]);
      receive(recipes[k].shape, { a: firsts[k], b: seconds[k], values, primitives, level });
    }
  }
}
