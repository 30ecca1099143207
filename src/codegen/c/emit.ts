/**
 * A kernel's tree as a C function, in the vector extensions of GCC and Clang. Every kernel takes the start of its memory
 * and a list of parameters, so that one table holds them all.
 */
import { unrolled } from "../kernel.js";
import type { Address, Int, KernelTree, Statement, Vec } from "../tree.js";
import type { InstructionSet } from "./instruction-sets.js";

/** What every file of kernels starts with. */
export function preludeOf({ lanes, header, intrinsics }: InstructionSet): string {
  return `#include <stdint.h>
#include <${header}>
typedef uint32_t u;
typedef int32_t s;
typedef double v __attribute__((vector_size(${8 * lanes})));
typedef double loose __attribute__((vector_size(${8 * lanes}), aligned(8)));
typedef int64_t bits __attribute__((vector_size(${8 * lanes})));
typedef uint64_t word __attribute__((vector_size(${8 * lanes})));
typedef float singles __attribute__((vector_size(${8 * lanes})));
typedef u kernel(char *, const u *);
extern kernel *const kernels[];
#define INLINE static inline __attribute__((always_inline))
#ifdef __clang__
#define SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (bits){__VA_ARGS__})
#endif
INLINE v all(double a) { return (v){${unrolled(lanes, () => "a").join(", ")}}; }
INLINE v allSingles(float a) { return (v)(singles){${unrolled(2 * lanes, () => "a").join(", ")}}; }
INLINE v root(v a) { return ${intrinsics.sqrt}; }
INLINE v inverseRoot(v a) { ${intrinsics.inverseSqrt ?? "return all(1) / root(a);"} }
INLINE v larger(v a, v b) { return ${intrinsics.max}; }
INLINE v widen(const float *p) { return ${intrinsics.loadFloats}; }
INLINE void narrow(float *p, v a) { ${intrinsics.storeFloats}; }
INLINE v blend(bits mask, v a, v b) { return (v)((mask & (bits)a) | (~mask & (bits)b)); }
INLINE u higher(s a, s b) { return a > b ? a : b; }
`;
}

const SYMBOLS = {
  add: "+",
  sub: "-",
  mul: "*",
  div: "/",
  and: "&",
  notEqual: "!=",
  before: "<",
  less: "<",
  atLeast: ">=",
};

const pointer = (type: string, { base, offset }: Address): string =>
  `(${type}*)(m+${value(base)}${offset === 0 ? "" : `+${offset}`})`;

function intValue(node: Exclude<Int, { op: "variable" | "select" }>): string {
  if (node.op === "constant") return `${node.value >>> 0}u`;
  if (node.op === "load") return `*${pointer("u", node.from)}`;
  if (node.op === "lowBits") return `(u)((bits)${value(node.a)})[${node.lane}]`;
  const a = value(node.a);
  const b = value(node.b);
  if (node.operator === "max") return `higher(${a},${b})`;
  const cast = node.operator === "less" || node.operator === "atLeast" ? "(s)" : "";
  return `(u)(${cast}${a}${SYMBOLS[node.operator]}${cast}${b})`;
}

function vecValue(node: Exclude<Vec, { op: "variable" | "select" }>): string {
  switch (node.op) {
    case "constant":
      return `all(${node.value.toExponential()})`;
    case "binary":
      return node.operator === "max"
        ? `larger(${value(node.a)},${value(node.b)})`
        : `(${value(node.a)}${SYMBOLS[node.operator]} ${value(node.b)})`;
    case "sqrt":
      return `root(${value(node.a)})`;
    case "inverseSqrt":
      return `inverseRoot(${value(node.a)})`;
    case "shift":
      return `(v)((word)${value(node.a)}${node.towards === "exponent" ? "<<" : ">>"}52)`;
    case "or":
      return `(v)((bits)${value(node.a)}|(bits)${value(node.b)})`;
    case "whereLess":
      return `blend((bits)(${value(node.a)}<${value(node.b)}),${value(node.c)},${value(node.d)})`;
    case "fma":
      return `(${value(node.a)}* ${value(node.b)}+${value(node.c)})`;
    case "fmaFloats":
      return `(v)((singles)${value(node.a)}*(singles)${value(node.b)}+(singles)${value(node.c)})`;
    case "broadcastFloat":
      return `allSingles(*${pointer("float", node.from)})`;
    case "shuffle":
      return `SHUFFLE(${value(node.a)},${value(node.b)},${node.picks.join()})`;
    case "load":
      if (node.form === "doubles") return `(v)*${pointer("loose", node.from)}`;
      return node.form === "floats" ? `widen(${pointer("float", node.from)})` : `all(*${pointer("double", node.from)})`;
  }
}

function value(node: Int | Vec): string {
  if (node.op === "variable") return `x${node.index}`;
  if (node.op === "select") return `(${value(node.condition)}?${value(node.a)}:${value(node.b)})`;
  return node.type === "int" ? intValue(node) : vecValue(node);
}

function statement(node: Statement): string {
  switch (node.op) {
    case "set":
      return `${value(node.variable)}=${value(node.value)};`;
    case "storeInt":
      return `*${pointer("u", node.to)}=${value(node.value)};`;
    case "store":
      if (node.form === "doubles") return `*${pointer("loose", node.to)}=${value(node.value)};`;
      return node.form === "floats"
        ? `narrow(${pointer("float", node.to)},${value(node.value)});`
        : `*${pointer("double", node.to)}=(${value(node.value)})[${node.form}];`;
    case "prefetch":
      return `__builtin_prefetch(${pointer("char", node.from)},0,2);`;
    case "call":
      return `kernels[${value(node.kernel)}](m,(u[]){${node.parameters.map(value).join()}});`;
    case "if":
      return `if(${value(node.condition)}){\n${block(node.body)}}`;
    case "doWhile":
      return `do{\n${block(node.body)}}while(${value(node.condition)});`;
  }
}

const block = (statements: readonly Statement[]): string => statements.map((node) => `${statement(node)}\n`).join("");

export function emitC(name: string, { parameterCount, locals, body, result }: KernelTree): string {
  const parameters = unrolled(parameterCount, (index) => `u x${index}=p[${index}];`);
  const declarations = locals.map((type, k) => `${type === "int" ? "u" : "v"} x${parameterCount + k};`);
  return `u ${name}(char *m, const u *p) {\n${[...parameters, ...declarations].join("")}\n${block(body)}return ${value(result)};\n}\n`;
}
