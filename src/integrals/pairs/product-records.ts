/** What the kernels on products of two primitives read: contracted functions, and recipes for each two kinds of them. */
import type { AddressSpace } from "../../codegen/address-space.js";
import type { Arena } from "../../codegen/arena.js";
import { type Target, vectorBytes } from "../../codegen/tree.js";
import { roundUp } from "../../linalg/vector.js";
import type { Point } from "../../molecule/molecule.js";
import { type AxisProgram, INPUT_SLOTS } from "./axis-program.js";

/**
 * A shell or a group of shells. Its rows have a number for each primitive, and the same length in every record. The
 * first row has the exponents, the second counts from 0, and the others have weights.
 */
export const Contraction = { center: 0, depth: 24, kind: 28, firstFunction: 32, size: 36, rows: 40 } as const;
export const INDEX_ROW = 1;
export const FIRST_WEIGHT_ROW = 2;

/** Each list is an address and a count. The terms are as in `PairRecipe`. */
export const Recipe = {
  stepConstants: 0,
  stepIndices: 4,
  steps: 8,
  termFactors: 12,
  termIndices: 16,
  terms: 20,
  /** The rest serve only the expansion in Hermite Gaussians. */
  order: 24,
  coefficients: 28,
  /** For each product of weights, the offsets of its two rows. */
  weightRows: 32,
  boundingRows: 36,
  weights: 40,
  /** For each coefficient the norm and the order of its Hermite Gaussian, and for each product of functions their count. */
  norms: 44,
  orders: 48,
  counts: 52,
  products: 56,
  bytes: 60,
} as const;

export const TERM_INTEGERS = 5;

/** The bytes of a table of slots, with its inputs. */
export const tableBytes = (target: Target, slots: number): number => 3 * (INPUT_SLOTS + slots) * vectorBytes(target);

export interface ContractionData {
  readonly center: Point;
  readonly exponents: readonly number[];
  readonly weights: readonly (readonly number[])[];
  readonly kind?: number;
  readonly firstFunction?: number;
  readonly size?: number;
}

export interface Terms {
  readonly factors: Float64Array;
  readonly indices: Int32Array;
}

/** Gives records their addresses, and writes them once there is an arena. */
export class ProductRecords {
  readonly rowBytes: number;
  /** The most slots that any recipe's program needs. */
  slots = 1;
  private readonly writers: ((arena: Arena) => void)[] = [];

  constructor(
    private readonly space: AddressSpace,
    { lanes }: Target,
    maxDepth: number,
  ) {
    this.rowBytes = 8 * roundUp(maxDepth, lanes);
  }

  placeIntegers(values: ArrayLike<number>): number {
    const address = this.space.take(4 * values.length);
    this.writers.push(({ ints }) => ints.set(values, address / 4));
    return address;
  }

  placeDoubles(values: ArrayLike<number>): number {
    const address = this.space.take(8 * values.length);
    this.writers.push(({ doubles }) => doubles.set(values, address / 8));
    return address;
  }

  /** Beyond its primitives, a record repeats its last exponent with no weight. */
  placeContraction({ center, exponents, weights, kind = 0, firstFunction = 0, size = 0 }: ContractionData): number {
    const address = this.space.take(Contraction.rows + (FIRST_WEIGHT_ROW + weights.length) * this.rowBytes);
    this.writers.push(({ doubles, ints }) => {
      const length = this.rowBytes / 8;
      const rows = (address + Contraction.rows) / 8;
      doubles.set(center, (address + Contraction.center) / 8);
      ints[(address + Contraction.depth) / 4] = exponents.length;
      ints[(address + Contraction.kind) / 4] = kind;
      ints[(address + Contraction.firstFunction) / 4] = firstFunction;
      ints[(address + Contraction.size) / 4] = size;
      doubles.fill(exponents[exponents.length - 1], rows, rows + length);
      doubles.set(exponents, rows);
      for (let k = 0; k < length; k++) doubles[rows + INDEX_ROW * length + k] = k;
      doubles.fill(0, rows + FIRST_WEIGHT_ROW * length, rows + (FIRST_WEIGHT_ROW + weights.length) * length);
      weights.forEach((row, m) => doubles.set(row, rows + (FIRST_WEIGHT_ROW + m) * length));
    });
    return address;
  }

  placeRecipe(program: AxisProgram, terms: Terms, more: Partial<Record<keyof typeof Recipe, number>> = {}): number {
    this.slots = Math.max(this.slots, program.slots);
    return this.placeRecord(Recipe, {
      stepConstants: this.placeDoubles(program.constants),
      stepIndices: this.placeIntegers(program.indices),
      steps: program.constants.length,
      termFactors: this.placeDoubles(terms.factors),
      termIndices: this.placeIntegers(terms.indices),
      terms: terms.factors.length,
      ...more,
    });
  }

  /** Places a record of integers, given each field's offset in bytes. */
  placeRecord<Field extends string>(
    layout: Readonly<Record<Field | "bytes", number>>,
    fields: Partial<Record<NoInfer<Field>, number>>,
  ): number {
    const record = new Int32Array(layout.bytes / 4);
    for (const name of Object.keys(fields) as Field[]) record[layout[name] / 4] = fields[name] ?? 0;
    return this.placeIntegers(record);
  }

  write(arena: Arena): void {
    for (const write of this.writers) write(arena);
  }
}
