/** The library's `algebra`: Gaussian functions as immutable values. Lengths are in bohr. */
import * as v from "valibot";
import * as shells from "../basis/function-shells.js";
import * as plain from "../basis/functions.js";
import { designEntries } from "../job/schema/design.js";
import * as is from "../job/schema/values.js";
import type { Point } from "../molecule/molecule.js";
import * as argument from "./arguments.js";
import {
  checked,
  contracted,
  functionKind as kind,
  functions,
  gaussianFunction as f,
  point,
  requireArguments,
  tolerance,
} from "./arguments.js";
import * as text from "./basis-text.js";

export const gaussian = checked(plain.gaussian, { contracted });
export const normalizationFactors = checked(plain.normalizationFactors, { contracted });
export const absorbNormalization = checked(plain.absorbNormalization, { contracted });
export const cartesianComponents = checked(plain.cartesianComponents, {
  l: argument.power,
  dimensions: v.optional(argument.whole(1, 3)),
});

export function add<A extends plain.Axes = Point>(
  ...terms: readonly plain.GaussianFunction<A>[]
): plain.GaussianFunction<A> {
  requireArguments("add", ["terms", terms, functions]);
  return plain.add(...terms);
}
export const subtract = checked(plain.subtract, { f, g: f, tolerance });
export const simplify = checked(plain.simplify, { f, tolerance });
export const scale = checked(plain.scale, { f, factor: argument.finite });
export const multiply = checked(plain.multiply, { f, g: f });
export const shiftPowers = checked(plain.shiftPowers, { f, change: argument.powerChanges });
export const decompose = checked(plain.decompose, { f });

export const evaluate = checked(plain.evaluate, { f, point: argument.coordinates });
export const integrate = checked(plain.integrate, { f });
export const norm = checked(plain.norm, { f });
export const normalize = checked(plain.normalize, { f });

export const equal = checked(plain.equal, { f, g: f, tolerance });
export const sort = checked(plain.sort, { functions });
export const sortPermutation = checked(plain.sortPermutation, { functions });
export const markDuplicates = checked(plain.markDuplicates, { functions, tolerance });
export const dropDuplicates = checked(plain.dropDuplicates, { functions, tolerance });

const entries = v.pipe(
  v.unwrap(designEntries.custom),
  v.check((list) => !list.some((entry) => "basis" in entry), "must be shells or sums"),
);
export const unpackShells = checked(shells.unpackShells, { entries, kind });
export const mergeIntoShells = checked(shells.mergeIntoShells, { functions, kind });

export const fromLibrary = checked(text.fromLibrary, {
  name: is.text,
  element: is.text,
  center: v.optional(point),
  kind,
});
export const fromText = checked(text.fromText, {
  text: is.text,
  atoms: v.optional(
    is.either(
      (value) => Array.isArray(value) && typeof value[0] === "number",
      point,
      is.list(v.object({ element: is.text, center: point })),
    ),
  ),
});
export const toText = checked(text.toText, {
  functions,
  options: v.optional(
    is.keys({
      kind,
      digits: v.optional(argument.whole(1, 100)),
      groupByCenter: v.optional(v.boolean()),
      centers: v.optional(v.boolean()),
      comments: v.optional(is.list(is.text)),
    }),
  ),
});
