/** Typed expressions that kernel generators combine. Each is the code that leaves its value on the stack. */
import { type Code, signedLeb, unsignedLeb } from "./wasm/encoding.js";

declare const kind: unique symbol;
type Typed<Kind> = readonly Code[] & { readonly [kind]: Kind };

/** A 32-bit integer or address. */
export type Int = Typed<"int">;
/** Two doubles. */
export type Vec = Typed<"vec">;
export type Statement = Typed<"statement">;
export type IntLike = Int | number;

export const VEC_BYTES = 16;

const asInt = (...code: Code[]): Int => code as unknown as Int;
const asVec = (...code: Code[]): Vec => code as unknown as Vec;
const asStatement = (...code: Code[]): Statement => code as unknown as Statement;
const simd = (opcode: number): Code => [0xfd, unsignedLeb(opcode)];

function toInt(value: IntLike): Int {
  return typeof value === "number" ? asInt(0x41, signedLeb(value | 0)) : value;
}

function intOperator(opcode: number): (a: IntLike, b: IntLike) => Int {
  return (a, b) => asInt(toInt(a), toInt(b), opcode);
}

function vecOperator(opcode: number): (a: Vec, b: Vec) => Vec {
  const operator = simd(opcode);
  return (a, b) => asVec(a, b, operator);
}

function vecLoader(opcode: number): (address: IntLike, offset?: number) => Vec {
  const operator = simd(opcode);
  return (address, offset = 0) => asVec(toInt(address), operator, 3, unsignedLeb(offset));
}

export const int = {
  of: toInt,
  add: intOperator(0x6a),
  sub: intOperator(0x6b),
  mul: intOperator(0x6c),
  and: intOperator(0x71),
  notEqual: intOperator(0x47),
  less: intOperator(0x48),
  atLeast: intOperator(0x4e),
  /** Unsigned comparison, for addresses, which may pass 2 GiB. */
  before: intOperator(0x49),
  select: (condition: Int, ifTrue: IntLike, ifFalse: IntLike): Int =>
    asInt(toInt(ifTrue), toInt(ifFalse), condition, 0x1b),
  /** Evaluates its arguments twice: pass variables. */
  max: (a: Int, b: Int): Int => asInt(a, b, a, b, 0x4a, 0x1b),
  load: (address: IntLike, offset = 0): Int => asInt(toInt(address), 0x28, 2, unsignedLeb(offset)),
  store: (address: IntLike, offset: number, value: IntLike): Statement =>
    asStatement(toInt(address), toInt(value), 0x36, 2, unsignedLeb(offset)),
};

const laneBytes = (lane: number): number[] => Array.from({ length: 8 }, (_, byte) => 8 * lane + byte);
const constants = new Map<number, Vec>();
const STORE = simd(0x0b);

function constant(value: number): Vec {
  let code = constants.get(value);
  if (code === undefined) {
    const bytes = Buffer.alloc(8);
    bytes.writeDoubleLE(value);
    code = asVec(simd(0x0c), [...bytes, ...bytes]);
    constants.set(value, code);
  }
  return code;
}

export const vec = {
  of: constant,
  add: vecOperator(0xf0),
  sub: vecOperator(0xf1),
  mul: vecOperator(0xf2),
  div: vecOperator(0xf3),
  /** The hardware's maximum, without the IEEE rules for NaN that make `f64x2.max` slow. */
  max: vecOperator(0xf7),
  sqrt: (a: Vec): Vec => asVec(a, simd(0xef)),
  select: (condition: Int, ifTrue: Vec, ifFalse: Vec): Vec => asVec(ifTrue, ifFalse, condition, 0x1b),
  /** Picks two of the four lanes of a and b, numbered 0 to 3. */
  shuffle: (a: Vec, b: Vec, first: number, second: number): Vec =>
    asVec(a, b, simd(0x0d), laneBytes(first), laneBytes(second)),
  /** The low 32 bits of a lane's representation. */
  lowBits: (a: Vec, lane: 0 | 1): Int => asInt(a, simd(0x1b), 2 * lane),
  load: vecLoader(0x00),
  /** One double, in both lanes. */
  broadcast: vecLoader(0x0a),
  /** Two floats, widened to doubles. */
  loadFloats: (address: IntLike, offset = 0): Vec =>
    asVec(toInt(address), simd(0x5d), 3, unsignedLeb(offset), simd(0x5f)),
  store: (address: IntLike, offset: number, value: Vec): Statement =>
    asStatement(toInt(address), value, STORE, 3, unsignedLeb(offset)),
  storeLane: (address: IntLike, offset: number, value: Vec, lane: 0 | 1): Statement =>
    asStatement(toInt(address), value, simd(0x5b), 3, unsignedLeb(offset), lane),
  /** Rounds both lanes to floats, which take eight bytes together. */
  storeFloats: (address: IntLike, offset: number, value: Vec): Statement =>
    asStatement(toInt(address), value, simd(0x5e), simd(0x5b), 3, unsignedLeb(offset), 0),
};

const RELAXED_MULTIPLY_ADD = simd(0x107);

/** `f64x2.relaxed_madd`, which not every runtime accepts. Kernels use `fma` from multiply-add.ts. */
export function relaxedMultiplyAdd(a: Vec, b: Vec, c: Vec): Vec {
  return asVec(a, b, c, RELAXED_MULTIPLY_ADD);
}

/** Calls the kernel at an index of the function table, and discards what it returns. */
export function callKernel(index: Int, ...parameters: IntLike[]): Statement {
  return asStatement(parameters.map(toInt), index, 0x11, parameters.length, 0, 0x1a);
}
