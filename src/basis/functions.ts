/** Single basis functions as immutable values: sums of Cartesian Gaussians on any centres. Lengths are in bohr. */
import { InputError } from "../errors.js";
import { range, sum } from "../linalg/vector.js";
import { distance, mapPoint, type Point } from "../molecule/molecule.js";
import { componentNorm, type Powers } from "./angular.js";
import { oddFactorial, primitiveNorm, squaredNorm } from "./shell.js";

/** coefficient·(x − X)ⁱ·(y − Y)ʲ·(z − Z)ᵏ·exp(−exponent·r²) */
export interface Primitive {
  readonly center: Point;
  readonly powers: Powers;
  readonly exponent: number;
  readonly coefficient: number;
}

export interface GaussianFunction {
  /** No two are alike but for the coefficient, and they are sorted by centre, powers and falling exponent. */
  readonly primitives: readonly Primitive[];
}

export interface ContractedGaussian {
  /** Default: the origin. */
  readonly center?: Point;
  /** Default: an s function. */
  readonly powers?: Powers;
  readonly exponents: readonly number[];
  readonly coefficients: readonly number[];
  /** Default true: the coefficients multiply normalised primitives, and the whole is normalised. */
  readonly normalize?: boolean;
}

const keyOf = ({ center, powers, exponent }: Primitive): number[] => [
  ...center,
  sum(powers),
  -powers[0],
  -powers[1],
  -exponent,
];

function compareKeys(a: readonly number[], b: readonly number[]): number {
  const at = a.findIndex((value, k) => k < b.length && value !== b[k]);
  return at < 0 ? a.length - b.length : a[at] - b[at];
}

export function fromPrimitives(primitives: Iterable<Primitive>): GaussianFunction {
  const merged = new Map<string, Primitive>();
  for (const primitive of primitives) {
    const key = keyOf(primitive).join();
    merged.set(key, { ...primitive, coefficient: primitive.coefficient + (merged.get(key)?.coefficient ?? 0) });
  }
  const kept = [...merged.values()].filter(({ coefficient }) => coefficient !== 0);
  return { primitives: kept.sort((a, b) => compareKeys(keyOf(a), keyOf(b))) };
}

/** What each coefficient is multiplied by to give that of the bare primitive. */
export function normalizationFactors({
  powers = [0, 0, 0],
  exponents,
  coefficients,
  normalize = true,
}: ContractedGaussian): number[] {
  if (exponents.length !== coefficients.length || !exponents.every((exponent) => exponent > 0)) {
    throw new InputError("a contracted Gaussian needs positive exponents, and a coefficient for each");
  }
  if (!normalize) return exponents.map(() => 1);
  const l = sum(powers);
  const norm = squaredNorm({ l, exponents, coefficients });
  if (!(norm > 0)) throw new InputError("a function that is zero cannot be normalised");
  return exponents.map((exponent) => (componentNorm(powers) * primitiveNorm(l, exponent)) / Math.sqrt(norm));
}

/** The same function, with the factors taken into its coefficients. */
export function absorbNormalization(contracted: ContractedGaussian): ContractedGaussian {
  const coefficients = normalizationFactors(contracted).map((factor, k) => factor * contracted.coefficients[k]);
  return { ...contracted, coefficients, normalize: false };
}

export function gaussian(contracted: ContractedGaussian): GaussianFunction {
  const { center = [0, 0, 0], powers = [0, 0, 0], exponents, coefficients } = absorbNormalization(contracted);
  return fromPrimitives(exponents.map((exponent, k) => ({ center, powers, exponent, coefficient: coefficients[k] })));
}

export function evaluate({ primitives }: GaussianFunction, point: Point): number {
  return sum(
    primitives.map(({ center, powers, exponent, coefficient }) =>
      point.reduce(
        (product, x, axis) => product * (x - center[axis]) ** powers[axis],
        coefficient * Math.exp(-exponent * distance(point, center) ** 2),
      ),
    ),
  );
}

export function add(...functions: readonly GaussianFunction[]): GaussianFunction {
  return fromPrimitives(functions.flatMap(({ primitives }) => primitives));
}

export function scale({ primitives }: GaussianFunction, factor: number): GaussianFunction {
  return fromPrimitives(primitives.map((primitive) => ({ ...primitive, coefficient: factor * primitive.coefficient })));
}

/** By the Gaussian product theorem. */
export function multiply(f: GaussianFunction, g: GaussianFunction): GaussianFunction {
  return fromPrimitives(f.primitives.flatMap((a) => g.primitives.flatMap((b) => productOf(a, b))));
}

function productOf(a: Primitive, b: Primitive): Primitive[] {
  const exponent = a.exponent + b.exponent;
  const center = mapPoint(a.center, (x, axis) => x + (b.exponent / exponent) * (b.center[axis] - x));
  const factor =
    a.coefficient * b.coefficient * Math.exp((-a.exponent * b.exponent * distance(a.center, b.center) ** 2) / exponent);
  // (x − A)ⁱ·(x − B)ʲ as a polynomial in x − P, built up one factor at a time.
  const [xs, ys, zs] = center.map((p, axis) =>
    [a, b]
      .flatMap((primitive) => range(primitive.powers[axis]).map(() => p - primitive.center[axis]))
      .reduce((terms, shift) => [...terms, 0].map((term, n) => shift * term + (terms[n - 1] ?? 0)), [1]),
  );
  return xs.flatMap((x, i) =>
    ys.flatMap((y, j) =>
      zs.map((z, k): Primitive => ({ center, powers: [i, j, k], exponent, coefficient: factor * x * y * z })),
    ),
  );
}

/** Adds to the powers of every primitive, and drops any in which one would be negative. */
export function shiftPowers({ primitives }: GaussianFunction, change: Powers): GaussianFunction {
  const shifted = primitives.map((primitive) => ({
    ...primitive,
    powers: mapPoint(primitive.powers, (power, axis) => power + change[axis]),
  }));
  return fromPrimitives(shifted.filter(({ powers }) => Math.min(...powers) >= 0));
}

/** Over all space. */
export function integrate({ primitives }: GaussianFunction): number {
  const along = (power: number, exponent: number) =>
    power % 2 === 1 ? 0 : (oddFactorial(power / 2) / (2 * exponent) ** (power / 2)) * Math.sqrt(Math.PI / exponent);
  return sum(
    primitives.map(({ powers, exponent, coefficient }) =>
      powers.reduce((product, power) => product * along(power, exponent), coefficient),
    ),
  );
}

export function norm(f: GaussianFunction): number {
  return Math.sqrt(
    Math.max(0, sum(f.primitives.flatMap((a) => f.primitives.map((b) => integrate({ primitives: productOf(a, b) }))))),
  );
}

export function normalize(f: GaussianFunction): GaussianFunction {
  const length = norm(f);
  if (length === 0) throw new InputError("a function that is zero cannot be normalised");
  return scale(f, 1 / length);
}

/** Functions of one primitive each, which add up to the given one. */
export function decompose({ primitives }: GaussianFunction): GaussianFunction[] {
  return primitives.map((primitive) => ({ primitives: [primitive] }));
}

/** Whether the primitives pair off, with each number within `tolerance`, relative to it where it is above 1. */
export function equal(f: GaussianFunction, g: GaussianFunction, tolerance = 0): boolean {
  const numbers = ({ center, exponent, coefficient }: Primitive) => [...center, exponent, coefficient];
  const near = (x: number, y: number) => Math.abs(x - y) <= tolerance * Math.max(1, Math.abs(x));
  const unmatched = new Set(g.primitives);
  const findsPartner = (a: Primitive) => {
    const partner = [...unmatched].find(
      (b) => a.powers.join() === b.powers.join() && numbers(a).every((x, k) => near(x, numbers(b)[k])),
    );
    return partner === undefined ? near(a.coefficient, 0) : unmatched.delete(partner);
  };
  return f.primitives.every(findsPartner) && [...unmatched].every(({ coefficient }) => near(coefficient, 0));
}

/** For each place in the sorted list, the index of the function that goes there: by centre, powers and falling exponent. */
export function sortPermutation(functions: readonly GaussianFunction[]): number[] {
  const keys = functions.map(({ primitives }) =>
    primitives.flatMap((primitive) => [...keyOf(primitive), primitive.coefficient]),
  );
  return range(functions.length).sort((a, b) => compareKeys(keys[a], keys[b]));
}

export function sort(functions: readonly GaussianFunction[]): GaussianFunction[] {
  return sortPermutation(functions).map((index) => functions[index]);
}

/** For each function, the index of the first that equals it. */
export function markDuplicates(functions: readonly GaussianFunction[], tolerance = 0): number[] {
  return functions.map((f) => functions.findIndex((g) => equal(f, g, tolerance)));
}

export function dropDuplicates(functions: readonly GaussianFunction[], tolerance = 0): GaussianFunction[] {
  const firsts = markDuplicates(functions, tolerance);
  return functions.filter((_, index) => firsts[index] === index);
}

/** The powers that add up to l, in alphabetical order. */
export function cartesianComponents(l: number, dimensions: 1 | 2 | 3 = 3): number[][] {
  if (dimensions === 1) return [[l]];
  return range(l + 1).flatMap((rest) =>
    cartesianComponents(rest, dimensions === 3 ? 2 : 1).map((powers) => [l - rest, ...powers]),
  );
}
