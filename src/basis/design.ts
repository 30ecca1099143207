/** Reading and changing a designed basis: the `parameters` and `custom` of a job. Every change gives a new value. */
import { InputError } from "../errors.js";
import type { Values } from "../text/expression.js";
import { quote } from "../text/lines.js";
import type { CustomEntry, ParameterSettings, Placement, ShellEntry } from "./entries.js";
import { parametersOf, type Quantity, valueOf } from "./quantity.js";
import type { ParameterKind } from "./template.js";

export interface Design {
  readonly parameters?: Readonly<Record<string, number | ParameterSettings>>;
  readonly custom?: readonly CustomEntry[];
}

export interface ParameterUse {
  readonly kind: ParameterKind;
  readonly mapping: Quantity;
  /** What the mapping gives. */
  readonly value: number;
}

export interface Parameter extends ParameterSettings {
  readonly name: string;
  readonly uses: readonly ParameterUse[];
}

export function settingsOf(given: number | ParameterSettings): ParameterSettings {
  return typeof given === "number" ? { value: given } : given;
}

type Change = (quantity: Quantity, kind: ParameterKind) => Quantity;

function mapQuantities<Entry extends CustomEntry>(entry: Entry, change: Change): Entry {
  const { center, exponents, coefficients, grid, weight } = entry as Partial<ShellEntry> & { weight?: Quantity };
  const lengths = (values: readonly Quantity[]) =>
    values.map((value) => change(value, "center")) as unknown as Placement["center"];
  const spacing =
    grid && (Array.isArray(grid.spacing) ? lengths(grid.spacing) : change(grid.spacing as Quantity, "center"));
  return {
    ...entry,
    ...(center && { center: lengths(center) }),
    ...(grid && { grid: { ...grid, spacing } }),
    ...(exponents && { exponents: exponents.map((value) => change(value, "exponent")) }),
    ...(coefficients && { coefficients: coefficients.map((value) => change(value, "coefficient")) }),
    ...(weight !== undefined && { weight: change(weight, "coefficient") }),
    ...("sum" in entry && { sum: entry.sum.map((term) => mapQuantities(term, change)) }),
  };
}

function withQuantities<Given extends Design>(design: Given, change: Change): Given {
  return { ...design, custom: design.custom?.map((entry) => mapQuantities(entry, change)) };
}

function valuesOf({ parameters = {} }: Design): Values {
  return new Map(Object.entries(parameters).map(([name, given]) => [name, settingsOf(given).value]));
}

/** The distinct parameters, or those of one name or that feed one kind of number. */
export function listParameters(design: Design, only: { name?: string; kind?: ParameterKind } = {}): Parameter[] {
  const values = valuesOf(design);
  const uses: ParameterUse[] = [];
  withQuantities(design, (mapping, kind) => (uses.push({ kind, mapping, value: valueOf(mapping, values) }), mapping));
  return Object.entries(design.parameters ?? {})
    .map(([name, given]) => ({
      name,
      ...settingsOf(given),
      uses: uses.filter(({ mapping }) => parametersOf(mapping).includes(name)),
    }))
    .filter(
      ({ name, uses: own }) =>
        name === (only.name ?? name) && (only.kind === undefined || own.some(({ kind }) => kind === only.kind)),
    );
}

/** Changes a parameter's value or bounds, or fixes or frees it. */
export function withParameter<Given extends Design>(
  design: Given,
  name: string,
  change: Partial<ParameterSettings>,
): Given {
  const { parameters = {} } = design;
  if (!Object.hasOwn(parameters, name)) throw new InputError(`there is no parameter ${quote(name)}`);
  return { ...design, parameters: { ...parameters, [name]: { ...settingsOf(parameters[name]), ...change } } };
}

/** Puts a new mapping wherever an old one is used. */
export function withMapping<Given extends Design>(design: Given, old: Quantity, mapping: Quantity): Given {
  let found = false;
  const changed = withQuantities(design, (quantity) => (quantity === old ? ((found = true), mapping) : quantity));
  if (!found) throw new InputError("the design does not use the mapping that is to be replaced");
  return changed;
}

/**
 * A copy, moved by `offset` if given. With `suffix`, its links are cut: it has parameters of its own, under
 * the old names plus the suffix. Without, it shares them with the original once the two are combined.
 */
export function copy(
  design: Design,
  { suffix = "", offset }: { suffix?: string; offset?: readonly [number, number, number] } = {},
): Design {
  if (offset !== undefined && (offset.length !== 3 || !offset.every(Number.isFinite)))
    throw new InputError("copy: offset must be three finite numbers");
  const rename = (quantity: Quantity): Quantity => {
    if (typeof quantity !== "string")
      return typeof quantity === "number" ? quantity : { ...quantity, of: quantity.of.map((name) => name + suffix) };
    return quantity.replace(/(?<![\p{L}\p{N}_.])[\p{L}_][\p{L}\p{N}_]*/gu, (name) =>
      parametersOf(quantity).includes(name) ? name + suffix : name,
    );
  };
  const shift = (quantity: Quantity, by: number): Quantity => {
    if (typeof quantity === "object")
      return { ...quantity, value: (...parameters) => quantity.value(...parameters) + by };
    return typeof quantity === "number" ? quantity + by : `${quantity} + ${by}`;
  };
  const move = <Entry extends CustomEntry>(entry: Entry): Entry => {
    if (offset === undefined) return entry;
    if ("sum" in entry) return { ...entry, sum: entry.sum.map(move) };
    return { ...entry, center: offset.map((by, axis) => shift(entry.center?.[axis] ?? 0, by)) };
  };
  return {
    parameters: Object.fromEntries(
      Object.entries(design.parameters ?? {}).map(([name, given]) => [name + suffix, given]),
    ),
    custom: withQuantities(design, rename).custom?.map(move),
  };
}

/** All the functions of several designs. Parameters of one name become one, with the last design's settings. */
export function combine(...designs: readonly Design[]): Design {
  return {
    parameters: Object.fromEntries(designs.flatMap(({ parameters = {} }) => Object.entries(parameters))),
    custom: designs.flatMap(({ custom = [] }) => custom),
  };
}
