/** The keys of a job that design a basis, and those that optimise, scan and check. */
import * as v from "valibot";
import type { CustomEntry } from "../../basis/entries.js";
import type { Quantity } from "../../basis/quantity.js";
import { VARY_ITEMS } from "../../basis/vary.js";
import { PARAMETER_METHODS } from "../../optimize/parameters.js";
import { LIMITS } from "../../text/limits.js";
import * as is from "./values.js";
import { keys, option } from "./values.js";

/** Makes a test of whether a value is a mapping with some key, by which `either` tells the forms of an entry apart. */
const has = (key: string) => (value: unknown) => is.isMapping(value) && key in value;

/** A quantity as a function of parameters, with its gradient. Only a program can give one, so the JSON Schema omits it. */
const isFunctionMapping = (value: unknown) =>
  is.isMapping(value) &&
  Array.isArray(value.of) &&
  typeof value.value === "function" &&
  typeof value.gradient === "function";
const numberOrExpression = is.either(is.isWord, is.text, is.real("a number or an expression"));
const quantity = v.lazy((value) =>
  isFunctionMapping(value) ? v.unknown() : numberOrExpression,
) as is.Schema<Quantity>;

const triple = <Item extends v.GenericSchema>(item: Item) => is.tuple("a list of three", [item, item, item]);
const quantities = is.nonEmptyList(quantity, LIMITS.primitives);

const placement = {
  center: option(triple(quantity), "In the job's unit. With atom, an offset from it."),
  atom: option(is.integer(1, LIMITS.atoms), "The atom that the functions follow, counted from 1."),
};
const grid = option(
  keys({ counts: triple(is.integer(1, LIMITS.atoms)), spacing: is.either(Array.isArray, triple(quantity), quantity) }),
  "A box of centres about the center.",
);
const shell = {
  ...placement,
  shell: is.choice(["s", "p", "d", "f", "g", "h"]),
  exponents: quantities,
  coefficients: v.optional(quantities),
  normalize: option(is.boolean, "If false, the coefficients multiply bare primitives."),
  components: option(is.nonEmptyList(is.text), "Only these Cartesian components, such as xy."),
};
const sum = keys({
  sum: is.nonEmptyList(keys({ ...shell, weight: v.optional(quantity) })),
  normalize: v.optional(is.boolean),
});
const placedSet = keys({ ...placement, basis: is.text, element: is.text, grid });
/** An entry of `custom` is a sum of shells, an element's shells from a basis set, or a single shell. */
const customEntry = is.either(has("sum"), sum, is.either(has("basis"), placedSet, keys({ ...shell, grid })));

const parameter = keys({
  value: is.real(),
  min: v.optional(is.real()),
  max: v.optional(is.real()),
  fixed: v.optional(is.boolean),
});
const varyItem = is.choice(VARY_ITEMS, { centres: "centers" });
const threshold = is.orWord("off", is.positive("off or a positive number"));

const atom = is.integer(1, LIMITS.atoms);
/** The keys that name an internal coordinate. A constraint or a scan has exactly one of them. */
const coordinate = {
  distance: v.optional(is.tuple("two atoms", [atom, atom])),
  angle: v.optional(is.tuple("three atoms", [atom, atom, atom])),
  dihedral: v.optional(is.tuple("four atoms", [atom, atom, atom, atom])),
};
const constraint = keys({
  ...coordinate,
  value: option(is.real(), "In the job's unit, or in degrees. Default: that of the start."),
});
export type ConstraintEntry = v.InferOutput<typeof constraint>;

const optimize = keys({
  constraints: option(
    is.list(constraint),
    "For a minimum: distances, angles and dihedrals that are held, with atoms counted from 1.",
  ),
  images: option(is.integer(1, 100), "For a reaction path: the band's images between the two ends. Default: 7."),
  leaveSaddle: option(is.boolean, "For a minimum: whether to go on down from a saddle point."),
  maxSteps: option(is.integer(0, 1e6), "Default: 100 for a geometry and 500 for a basis."),
  method: option(is.choice(PARAMETER_METHODS), "For a basis."),
  objective: option(
    is.choice(["scf", "orthogonalized"]),
    "For a basis: the SCF energy, or that of the orthogonalised functions.",
  ),
  energyThreshold: option(threshold, "For a basis: on the change of energy in a step."),
  gradientThreshold: option(threshold, "For a basis: on the largest scaled gradient."),
  target: option(is.real(), "For a basis: an energy that is low enough."),
  frozen: option(is.list(is.integer(1, LIMITS.atoms)), "For a geometry: atoms that stay, counted from 1."),
  maxForce: option(is.positive(), "For a geometry, in hartree per bohr."),
  rmsForce: option(is.positive(), "For a geometry, in hartree per bohr."),
  maxDisplacement: option(is.positive(), "For a geometry, in bohr."),
  rmsDisplacement: option(is.positive(), "For a geometry, in bohr."),
});

/** A scan of some subject either lists its values, or gives its two ends and the number of points. */
const scanOf = <Subject extends v.ObjectEntries>(subject: Subject) =>
  is.either(
    has("values"),
    keys({ ...subject, values: is.nonEmptyList(is.real(), 1e4) }),
    keys(
      { ...subject, from: is.real(), to: is.real(), points: is.integer(2, 1e4) },
      { steps: "give points, the number of values with both ends" },
    ),
  );
const coordinateScan = scanOf(coordinate);
export type CoordinateScan = v.InferOutput<typeof coordinateScan>;
const scan = is.either(
  (value) => Object.keys(coordinate).some((key) => has(key)(value)),
  coordinateScan,
  scanOf({ variable: is.text }),
);

const expectation = is.either(
  is.isMapping,
  keys({ value: v.optional(v.unknown()), tolerance: v.optional(is.real("a number from 0", 0)) }),
  v.unknown(),
);

export const designEntries = {
  parameters: option(
    is.mapping(is.either(is.isMapping, parameter, is.real())),
    "Names for use in the expressions of custom.",
  ),
  custom: option(is.list(customEntry) as is.Schema<readonly CustomEntry[]>, "Functions added to the basis."),
  vary: option(
    is.either(Array.isArray, is.list(varyItem), varyItem),
    "The numbers of the basis sets that become parameters.",
  ),
  optimize: option(optimize, "Settings for the tasks optimize, transition-state, reaction-path and optimize-basis."),
  scan: option(
    scan,
    "Steps a variable of the geometry; or a distance, an angle or a dihedral, with the rest optimised.",
  ),
  expect: option(is.mapping(expectation), "For roothaan check: a path into the result, with its value and tolerance."),
};
