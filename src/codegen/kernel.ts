/** Variables and control flow for writing a kernel: a WebAssembly function of 32-bit integers. */
import { type Int, int, type IntLike, type Statement, type Vec } from "./expressions.js";
import { type Code, encodeBody, I32, unsignedLeb, V128 } from "./wasm/encoding.js";

export type Variable<Type extends Int | Vec> = Type & { readonly slot: Code };

/** A recipe for a function. `Names` are its parameters, in order; the code is generated on first use. */
export interface Kernel<Names extends readonly string[] = readonly string[]> {
  /** Identifies the code: two kernels with one name must generate the same. */
  readonly name: string;
  readonly parameters: Names;
  generate(): Uint8Array;
}

const [BLOCK, LOOP, IF, END, BRANCH_IF, IS_ZERO, NO_RESULT, LOCAL_GET, LOCAL_SET] = [
  0x02, 0x03, 0x04, 0x0b, 0x0d, 0x45, 0x40, 0x20, 0x21,
];

function variable<Type extends Int | Vec>(index: number): Variable<Type> {
  const slot = unsignedLeb(index);
  const code: Code[] & { slot?: Code } = [LOCAL_GET, slot];
  code.slot = slot;
  return code as unknown as Variable<Type>;
}

export class KernelBody {
  readonly localTypes: number[] = [];
  readonly code: Code[] = [];

  constructor(private readonly parameterCount: number) {}

  int(initial: IntLike): Variable<Int> {
    return this.declare(I32, int.of(initial));
  }

  vec(initial: Vec): Variable<Vec> {
    return this.declare(V128, initial);
  }

  set<Type extends Int | Vec>(target: Variable<Type>, value: NoInfer<Type>): void {
    this.code.push(value, LOCAL_SET, target.slot);
  }

  advance(target: Variable<Int>, step: IntLike): void {
    this.set<Int>(target, int.add(target, step));
  }

  run(statement: Statement): void {
    this.code.push(statement);
  }

  when(condition: Int, body: () => void): void {
    this.code.push(condition, IF, NO_RESULT);
    body();
    this.code.push(END);
  }

  /** Runs the body at least once, and again while the condition holds. */
  doWhile(body: () => void, condition: Int): void {
    this.code.push(LOOP, NO_RESULT);
    body();
    this.code.push(condition, BRANCH_IF, 0, END);
  }

  while(condition: Int, body: () => void): void {
    this.code.push(BLOCK, NO_RESULT, condition, IS_ZERO, BRANCH_IF, 0);
    this.doWhile(body, condition);
    this.code.push(END);
  }

  /** Runs the body `count` times. The count must be at least one. */
  repeat(count: IntLike, body: () => void): void {
    const remaining = this.int(count);
    this.doWhile(() => {
      body();
      this.advance(remaining, -1);
    }, remaining);
  }

  private declare<Type extends Int | Vec>(type: number, initial: Type): Variable<Type> {
    const declared = variable<Type>(this.parameterCount + this.localTypes.length);
    this.localTypes.push(type);
    this.set<Type>(declared, initial);
    return declared;
  }
}

export function defineKernel<const Names extends readonly string[]>(
  name: string,
  parameters: Names,
  write: (f: KernelBody, parameters: Record<Names[number], Variable<Int>>) => Int | void,
): Kernel<Names> {
  return {
    name,
    parameters,
    generate() {
      const body = new KernelBody(parameters.length);
      const variables = Object.fromEntries(parameters.map((key, index) => [key, variable<Int>(index)]));
      const result = write(body, variables as Record<Names[number], Variable<Int>>) ?? int.of(0);
      return encodeBody(body.localTypes, [body.code, result]);
    },
  };
}

/** The list 0, 1, …, count − 1, mapped. Generators unroll with it. */
export function unrolled<Item>(count: number, make: (index: number) => Item): Item[] {
  const items: Item[] = [];
  for (let index = 0; index < count; index++) items.push(make(index));
  return items;
}
