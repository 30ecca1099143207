/** A kernel's tree as the body of a WebAssembly function with 128-bit SIMD: https://webassembly.github.io/spec/core/ */
import { vec } from "../expressions.js";
import { unrolled } from "../kernel.js";
import type { Address, Int, KernelTree, Statement, Target, Vec } from "../tree.js";
import { type Code, encodeBody, I32, signedLeb, unsignedLeb, V128 } from "./encoding.js";

/** V8 issues all of a loop's loads before its arithmetic, so n sums take 2n + 1 of the 15 vector registers. */
export const WASM_TARGET: Target = { name: "simd128", lanes: 2, accumulators: 7, productTile: [2, 4], vectorTime: 1 };

/** Drafts of the relaxed SIMD proposal put the addend first, and some versions of V8 follow them. */
export type MultiplyAddStyle = "fused" | "addendFirst" | "separate";

const simd = (opcode: number): Code => [0xfd, unsignedLeb(opcode)];

// The opcodes of plain instructions.
const LOOP = 0x03;
const IF = 0x04;
const END = 0x0b;
const BRANCH_IF = 0x0d;
const CALL_INDIRECT = 0x11;
const DROP = 0x1a;
const SELECT = 0x1b;
const LOCAL_GET = 0x20;
const LOCAL_SET = 0x21;
const NO_RESULT = 0x40;
const INT_LOAD = 0x28;
const INT_STORE = 0x36;
const INT_CONSTANT = 0x41;
const GREATER = 0x4a;
const INT_OPERATORS = {
  add: 0x6a,
  sub: 0x6b,
  mul: 0x6c,
  and: 0x71,
  notEqual: 0x47,
  less: 0x48,
  atLeast: 0x4e,
  before: 0x49,
};

// The opcodes of vector instructions, which `simd` gives their prefix.
/** `max` is WebAssembly's pmax, which is a single instruction of the hardware. */
const VEC_OPERATORS = { add: 0xf0, sub: 0xf1, mul: 0xf2, div: 0xf3, max: 0xf7 };
const LOADS = { doubles: 0x00, broadcast: 0x0a, floats: 0x5d };
const STORE = 0x0b;
const CONSTANT = 0x0c;
const SHUFFLE = 0x0d;
const EXTRACT = 0x1b;
const STORE_LANE = 0x5b;
const DEMOTE = 0x5e;
const PROMOTE = 0x5f;
const SQRT = 0xef;
const BROADCAST_FLOAT = 0x09;
/** The instructions of a multiply-add, on doubles and on floats. */
const MULTIPLY_ADDS = {
  fma: { mul: VEC_OPERATORS.mul, add: VEC_OPERATORS.add, relaxed: 0x107 },
  fmaFloats: { mul: 0xe6, add: 0xe4, relaxed: 0x105 },
};

const LESS = 0x49;
const OR = 0x50;
const BIT_SELECT = 0x52;
const SHIFTS = { exponent: 0xcb, low: 0xcd };

/** The alignment that an access promises, as a power of two, and its offset. */
const access = ({ offset }: Address, alignment = 3): Code => [alignment, unsignedLeb(offset)];

export function emitWasm({ locals, body, result }: KernelTree, style: MultiplyAddStyle): Uint8Array {
  const value = (node: Int | Vec): Code => {
    if (node.op === "variable") return [LOCAL_GET, unsignedLeb(node.index)];
    if (node.op === "select") return [value(node.a), value(node.b), value(node.condition), SELECT];
    if (node.type === "int") {
      if (node.op === "constant") return [INT_CONSTANT, signedLeb(node.value)];
      if (node.op === "load") return [value(node.from.base), INT_LOAD, access(node.from, 2)];
      if (node.op === "lowBits") return [value(node.a), simd(EXTRACT), 2 * node.lane];
      const both = [value(node.a), value(node.b)];
      return node.operator === "max" ? [both, both, GREATER, SELECT] : [both, INT_OPERATORS[node.operator]];
    }
    switch (node.op) {
      case "constant":
        return [simd(CONSTANT), [...new Uint8Array(Float64Array.of(node.value, node.value).buffer)]];
      case "binary":
        return [value(node.a), value(node.b), simd(VEC_OPERATORS[node.operator])];
      case "sqrt":
        return [value(node.a), simd(SQRT)];
      case "inverseSqrt":
        return value(vec.div(vec.of(1), vec.sqrt(node.a)));
      case "shift":
        return [value(node.a), INT_CONSTANT, signedLeb(52), simd(SHIFTS[node.towards])];
      case "or":
        return [value(node.a), value(node.b), simd(OR)];
      case "whereLess":
        return [value(node.c), value(node.d), value(node.a), value(node.b), simd(LESS), simd(BIT_SELECT)];
      case "shuffle":
        return [
          value(node.a),
          value(node.b),
          simd(SHUFFLE),
          node.picks.map((lane) => unrolled(8, (byte) => 8 * lane + byte)),
        ];
      case "load":
        return [
          value(node.from.base),
          simd(LOADS[node.form]),
          access(node.from),
          node.form === "floats" ? simd(PROMOTE) : [],
        ];
      case "broadcastFloat":
        return [value(node.from.base), simd(BROADCAST_FLOAT), access(node.from, 2)];
      case "fma":
      case "fmaFloats": {
        const { mul, add, relaxed } = MULTIPLY_ADDS[node.op];
        const a = value(node.a);
        const b = value(node.b);
        const c = value(node.c);
        if (style === "separate") return [a, b, simd(mul), c, simd(add)];
        return [style === "fused" ? [a, b, c] : [c, a, b], simd(relaxed)];
      }
    }
  };
  const statement = (node: Statement): Code => {
    switch (node.op) {
      case "set":
        return [value(node.value), LOCAL_SET, unsignedLeb(node.variable.index)];
      case "prefetch":
        return [];
      case "storeInt":
        return [value(node.to.base), value(node.value), INT_STORE, access(node.to, 2)];
      case "store": {
        const operands = [value(node.to.base), value(node.value)];
        if (node.form === "doubles") return [operands, simd(STORE), access(node.to)];
        // Two floats take the eight bytes of the first lane.
        return node.form === "floats"
          ? [operands, simd(DEMOTE), simd(STORE_LANE), access(node.to), 0]
          : [operands, simd(STORE_LANE), access(node.to), node.form];
      }
      case "call":
        return [node.parameters.map(value), value(node.kernel), CALL_INDIRECT, node.parameters.length, 0, DROP];
      case "if":
        return [value(node.condition), IF, NO_RESULT, node.body.map(statement), END];
      case "doWhile":
        return [LOOP, NO_RESULT, node.body.map(statement), value(node.condition), BRANCH_IF, 0, END];
    }
  };
  return encodeBody(
    locals.map((type) => (type === "int" ? I32 : V128)),
    [body.map(statement), value(result)],
  );
}
