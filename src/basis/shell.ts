/** Contracted Gaussian shells, and the list of them that is a molecule's basis. */
import type { Matrix } from "../linalg/matrix.js";
import { expand, multiply, project } from "../linalg/product.js";
import type { Point } from "../molecule/molecule.js";

export const SHELL_LETTERS = "spdfgh";
export const MAX_ANGULAR_MOMENTUM = SHELL_LETTERS.length - 1;

/** The functions that fit densities reach i. */
export const MAX_AUXILIARY_MOMENTUM = 6;

export type FunctionKind = "spherical" | "cartesian";

/** A contraction as a basis file gives it: the coefficients multiply normalised primitives. */
export interface Contraction {
  readonly l: number;
  readonly exponents: readonly number[];
  readonly coefficients: readonly number[];
  /** If false, they multiply bare primitives, and the function is not normalised. */
  readonly normalize?: boolean;
}

/** The functions A(x, y, z)·Σ weightᵢ·exp(−exponentᵢ·r²) about a centre, for each angular part A of degree l. */
export interface Shell {
  readonly l: number;
  readonly kind: FunctionKind;
  readonly center: Point;
  readonly exponents: readonly number[];
  readonly weights: readonly number[];
  /** The index of the atom that carries the shell; absent if it floats. */
  readonly atom?: number;
}

export interface Basis {
  readonly name: string;
  readonly kind: FunctionKind;
  readonly shells: readonly Shell[];
  /** Where the basis functions (columns) are not simply the shells' own (rows): chosen components, and sums. */
  readonly combination?: Matrix;
}

export type Functions = Pick<Basis, "shells" | "combination">;

export function basisFunctionCount({ shells, combination }: Basis): number {
  return combination?.columns ?? basisSize(shells);
}

type Combined = Pick<Basis, "combination">;

/** A density over the basis functions, as one over the shells' functions. */
export function overShells({ combination }: Combined, density: Matrix): Matrix {
  return combination === undefined ? density : expand(combination, density);
}

/** The same for the columns of a coefficient matrix. */
export function coefficientsOverShells({ combination }: Combined, coefficients: Matrix): Matrix {
  return combination === undefined ? coefficients : multiply(combination, coefficients);
}

/** An operator's matrix over the shells' functions, as one over the basis functions. */
export function overBasis({ combination }: Combined, operator: Matrix): Matrix {
  return combination === undefined ? operator : project(combination, operator);
}

export function functionCount({ l, kind }: Pick<Shell, "l" | "kind">): number {
  return kind === "spherical" ? 2 * l + 1 : ((l + 1) * (l + 2)) / 2;
}

/** The index of each shell's first function, followed by the total number of functions. */
export function functionOffsets(shells: readonly Shell[]): number[] {
  const offsets = [0];
  for (const shell of shells) offsets.push(offsets[offsets.length - 1] + functionCount(shell));
  return offsets;
}

export function basisSize(shells: readonly Shell[]): number {
  return functionOffsets(shells)[shells.length];
}

/** The double factorial (2n − 1)!!. */
export function oddFactorial(n: number): number {
  let product = 1;
  for (let k = 1; k <= n; k++) product *= 2 * k - 1;
  return product;
}

/** The factor that normalises zˡ·exp(−exponent·r²). */
export function primitiveNorm(l: number, exponent: number): number {
  return (((2 * exponent) / Math.PI) ** 0.75 * (4 * exponent) ** (l / 2)) / Math.sqrt(oddFactorial(l));
}

/** The overlap of two normalised primitives on one centre. */
export function primitiveOverlap(l: number, a: number, b: number): number {
  return ((2 * Math.sqrt(a * b)) / (a + b)) ** (l + 1.5);
}

/** The self-overlap of a contraction of normalised primitives. */
export function squaredNorm({ l, exponents, coefficients }: Contraction): number {
  let sum = 0;
  exponents.forEach((a, i) => {
    exponents.forEach((b, j) => {
      sum += coefficients[i] * coefficients[j] * primitiveOverlap(l, a, b);
    });
  });
  return sum;
}

/** Places a contraction at a centre, normalised. */
export function placeShell(contraction: Contraction, kind: FunctionKind, center: Point, atom?: number): Shell {
  const { l, exponents, coefficients } = contraction;
  const scale = 1 / Math.sqrt(squaredNorm(contraction));
  const weights = exponents.map((exponent, i) => scale * coefficients[i] * primitiveNorm(l, exponent));
  return { l, kind, center, exponents, weights, atom };
}
