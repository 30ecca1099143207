/**
 * The intermediate form of a kernel: a function of 32-bit integers over one flat memory. Its values are such integers,
 * which also serve as addresses, and vectors of doubles. How many lanes a vector has is the target's to say.
 */

/** What a kernel is generated for. */
export interface Target {
  readonly name: string;
  /** The number of doubles in a vector: a power of two, and at least 2. */
  readonly lanes: number;
  /** How many running sums a loop that loads one vector for each can keep in registers. */
  readonly accumulators: number;
  /**
   * The size of the matrix product's tile, in vectors down and columns across. It must fit the registers together with
   * one column's loads.
   */
  readonly productTile: readonly [vectors: number, columns: number];
  /** The time that the integral kernels take for one vector, where WebAssembly's is 1. Only estimates of cost use it. */
  readonly vectorTime: number;
}

export const vectorBytes = ({ lanes }: Target): number => 8 * lanes;

/** `less`, `atLeast` and `max` are signed. `before` is unsigned, for addresses, which may pass 2 GiB. */
export type IntOperator = "add" | "sub" | "mul" | "and" | "notEqual" | "less" | "atLeast" | "before" | "max";

/** `max` need not follow IEEE's rules for NaN. */
export type VecOperator = "add" | "sub" | "mul" | "div" | "max";

/** A base and a constant number of bytes after it. */
export interface Address {
  readonly base: Int;
  readonly offset: number;
}

export interface Variable<Type extends "int" | "vec"> {
  readonly type: Type;
  readonly op: "variable";
  /** The variables are numbered with the parameters first. */
  readonly index: number;
}

export type Int =
  | Variable<"int">
  | ({ readonly type: "int" } & (
      | { readonly op: "constant"; readonly value: number }
      | { readonly op: "binary"; readonly operator: IntOperator; readonly a: Int; readonly b: Int }
      | { readonly op: "select"; readonly condition: Int; readonly a: Int; readonly b: Int }
      | { readonly op: "load"; readonly from: Address }
      /** The low 32 bits of a lane's representation. */
      | { readonly op: "lowBits"; readonly a: Vec; readonly lane: number }
    ));

export type Vec =
  | Variable<"vec">
  | ({ readonly type: "vec" } & (
      | { readonly op: "constant"; readonly value: number }
      | { readonly op: "binary"; readonly operator: VecOperator; readonly a: Vec; readonly b: Vec }
      | { readonly op: "sqrt" | "inverseSqrt"; readonly a: Vec }
      /** Shifts each lane's 64 bits by 52 places, between the exponent's field and the low end. */
      | { readonly op: "shift"; readonly towards: "exponent" | "low"; readonly a: Vec }
      /** The bitwise or. */
      | { readonly op: "or"; readonly a: Vec; readonly b: Vec }
      /** In each lane, a < b ? c : d */
      | { readonly op: "whereLess"; readonly a: Vec; readonly b: Vec; readonly c: Vec; readonly d: Vec }
      /** a·b + c, rounded once or twice. */
      | { readonly op: "fma"; readonly a: Vec; readonly b: Vec; readonly c: Vec }
      /** The same in single precision, with the bits of each vector read as twice as many floats. */
      | { readonly op: "fmaFloats"; readonly a: Vec; readonly b: Vec; readonly c: Vec }
      /** One float in every place of a vector of floats. */
      | { readonly op: "broadcastFloat"; readonly from: Address }
      | { readonly op: "select"; readonly condition: Int; readonly a: Vec; readonly b: Vec }
      /** Each lane of the result is the picked lane of a, or of b if the pick is beyond the lanes of a. */
      | { readonly op: "shuffle"; readonly a: Vec; readonly b: Vec; readonly picks: readonly number[] }
      /** A double for each lane, a float for each lane, or one double for all. */
      | { readonly op: "load"; readonly form: "doubles" | "floats" | "broadcast"; readonly from: Address }
    ));

export type Statement =
  | { readonly op: "set"; readonly variable: Variable<"int" | "vec">; readonly value: Int | Vec }
  | { readonly op: "prefetch"; readonly from: Address }
  | { readonly op: "storeInt"; readonly to: Address; readonly value: Int }
  /** Stores all lanes as doubles or as floats. If `form` is a number, it stores only that lane. */
  | { readonly op: "store"; readonly form: "doubles" | "floats" | number; readonly to: Address; readonly value: Vec }
  /** Calls the kernel at an index of the function table, and discards what it returns. */
  | { readonly op: "call"; readonly kernel: Int; readonly parameters: readonly Int[] }
  | { readonly op: "if" | "doWhile"; readonly condition: Int; readonly body: readonly Statement[] };

export interface KernelTree {
  readonly parameterCount: number;
  /** The types of the variables after the parameters. */
  readonly locals: readonly ("int" | "vec")[];
  readonly body: readonly Statement[];
  readonly result: Int;
}

export const MAX_PARAMETERS = 14;
