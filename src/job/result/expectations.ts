/** A job's `expect` block against its result. */
import { InputError } from "../../errors.js";
import { quote } from "../../text/lines.js";
import { parseNumber } from "../../text/numbers.js";
import { didYouMean } from "../../text/spelling.js";
import type { LoadedJob } from "../input/load.js";
import { atKey } from "../input/origin.js";
import { describeValue, isMapping } from "../schema/values.js";

export const DEFAULT_TOLERANCE = 1e-6;

export interface Comparison {
  readonly path: string;
  readonly expected: unknown;
  readonly actual: unknown;
  readonly tolerance: number;
  /** The largest, where the values are numbers or lists of them. */
  readonly difference?: number;
  readonly passed: boolean;
}

/** "orbitals.alpha.energies[4]" or "orbitals.alpha.energies.4"; a negative index counts from the end. */
export function valueAt(result: object, path: string): unknown {
  const value = path
    .replace(/\[(-?\d+)\]/g, ".$1")
    .split(".")
    .reduce((here: unknown, step): unknown => {
      if (Array.isArray(here) && step === "length") return here.length;
      if (Array.isArray(here) && /^-?\d+$/.test(step) && here.at(Number(step)) !== undefined)
        return here.at(Number(step));
      if (isMapping(here) && Object.hasOwn(here, step)) return here[step];
      const hint = isMapping(here) ? ` (${didYouMean(step, Object.keys(here))})` : "";
      throw new InputError(`the result has nothing at ${quote(path)}: there is no ${quote(step)}${hint}`);
    }, result);
  if ([value].flat(Infinity).some(isMapping))
    throw new InputError(`${quote(path)} is a set of keys in the result; name one of them`);
  return value;
}

/** Infinite where the two differ in anything but the size of numbers. */
function differenceOf(expected: unknown, actual: unknown): number {
  if (Array.isArray(actual) || Array.isArray(expected)) {
    if (!Array.isArray(actual) || !Array.isArray(expected) || actual.length !== expected.length) return Infinity;
    return actual.reduce((largest: number, item, k) => Math.max(largest, differenceOf(expected[k], item)), 0);
  }
  if (typeof actual !== "number") return String(actual) === String(expected) ? 0 : Infinity;
  const number = typeof expected === "string" ? parseNumber(expected) : expected;
  if (typeof number !== "number")
    throw new InputError(`the expected value must be a number, not ${describeValue(expected)}`);
  return Math.abs(actual - number);
}

export function compareExpectations(loaded: LoadedJob, result: object): Comparison[] {
  return Object.entries(loaded.job.expect ?? {}).map(([path, given]) =>
    atKey(loaded, `expect.${path}`, () => {
      const { value: expected, tolerance = DEFAULT_TOLERANCE } = (isMapping(given) ? given : { value: given }) as {
        value?: unknown;
        tolerance?: number;
      };
      const actual = valueAt(result, path);
      if (expected === undefined || expected === null)
        throw new InputError(`${quote(path)} has no value yet; check --update records it`);
      const difference = differenceOf(expected, actual);
      const isNumeric = typeof [actual].flat(Infinity)[0] === "number" && Number.isFinite(difference);
      return {
        path,
        expected,
        actual,
        tolerance,
        difference: isNumeric ? difference : undefined,
        passed: difference <= tolerance,
      };
    }),
  );
}
