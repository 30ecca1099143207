/** The words in which kernels are written: each makes a node of the tree. */
import type { Address, Int, IntOperator, Statement, Vec, VecOperator } from "./tree.js";

export type IntLike = Int | number;

const toInt = (value: IntLike): Int =>
  typeof value === "number" ? { type: "int", op: "constant", value: value | 0 } : value;
const at = (base: IntLike, offset: number): Address => ({ base: toInt(base), offset });

const intOperator =
  (operator: IntOperator) =>
  (a: IntLike, b: IntLike): Int => ({ type: "int", op: "binary", operator, a: toInt(a), b: toInt(b) });
const vecOperator =
  (operator: VecOperator) =>
  (a: Vec, b: Vec): Vec => ({ type: "vec", op: "binary", operator, a, b });
const loader =
  (form: "doubles" | "floats" | "broadcast") =>
  (base: IntLike, offset = 0): Vec => ({ type: "vec", op: "load", form, from: at(base, offset) });

export const int = {
  of: toInt,
  add: intOperator("add"),
  sub: intOperator("sub"),
  mul: intOperator("mul"),
  and: intOperator("and"),
  notEqual: intOperator("notEqual"),
  less: intOperator("less"),
  atLeast: intOperator("atLeast"),
  before: intOperator("before"),
  /** It may evaluate its arguments twice, so they should be variables. */
  max: intOperator("max"),
  select: (condition: Int, a: IntLike, b: IntLike): Int => ({
    type: "int",
    op: "select",
    condition,
    a: toInt(a),
    b: toInt(b),
  }),
  load: (base: IntLike, offset = 0): Int => ({ type: "int", op: "load", from: at(base, offset) }),
  store: (base: IntLike, offset: number, value: IntLike): Statement => ({
    op: "storeInt",
    to: at(base, offset),
    value: toInt(value),
  }),
};

export const vec = {
  of: (value: number): Vec => ({ type: "vec", op: "constant", value }),
  add: vecOperator("add"),
  sub: vecOperator("sub"),
  mul: vecOperator("mul"),
  div: vecOperator("div"),
  max: vecOperator("max"),
  sqrt: (a: Vec): Vec => ({ type: "vec", op: "sqrt", a }),
  /** 1/√a for a positive a, to the last digit or two. With AVX-512 it is much faster than a root and a division. */
  inverseSqrt: (a: Vec): Vec => ({ type: "vec", op: "inverseSqrt", a }),
  select: (condition: Int, a: Vec, b: Vec): Vec => ({ type: "vec", op: "select", condition, a, b }),
  shift: (a: Vec, towards: "exponent" | "low"): Vec => ({ type: "vec", op: "shift", towards, a }),
  or: (a: Vec, b: Vec): Vec => ({ type: "vec", op: "or", a, b }),
  whereLess: (a: Vec, b: Vec, c: Vec, d: Vec): Vec => ({ type: "vec", op: "whereLess", a, b, c, d }),
  shuffle: (a: Vec, b: Vec, picks: readonly number[]): Vec => ({ type: "vec", op: "shuffle", a, b, picks }),
  lowBits: (a: Vec, lane: number): Int => ({ type: "int", op: "lowBits", a, lane }),
  load: loader("doubles"),
  loadFloats: loader("floats"),
  broadcast: loader("broadcast"),
  broadcastFloat: (base: IntLike, offset = 0): Vec => ({ type: "vec", op: "broadcastFloat", from: at(base, offset) }),
  store: (base: IntLike, offset: number, value: Vec): Statement => ({
    op: "store",
    form: "doubles",
    to: at(base, offset),
    value,
  }),
  storeFloats: (base: IntLike, offset: number, value: Vec): Statement => ({
    op: "store",
    form: "floats",
    to: at(base, offset),
    value,
  }),
  storeLane: (base: IntLike, offset: number, value: Vec, lane = 0): Statement => ({
    op: "store",
    form: lane,
    to: at(base, offset),
    value,
  }),
};

/** a·b + c */
export const fma = (a: Vec, b: Vec, c: Vec): Vec => ({ type: "vec", op: "fma", a, b, c });

/** a·b + c on vectors of floats. `vec.load`, `vec.store` and `vec.of(0)` serve such vectors too. */
export const fmaFloats = (a: Vec, b: Vec, c: Vec): Vec => ({ type: "vec", op: "fmaFloats", a, b, c });

export const callKernel = (kernel: Int, ...parameters: IntLike[]): Statement => ({
  op: "call",
  kernel,
  parameters: parameters.map(toInt),
});

/** Asks for a cache line ahead of its use. Any address will do, and WebAssembly ignores it. */
export const prefetch = (base: Int): Statement => ({ op: "prefetch", from: at(base, 0) });
