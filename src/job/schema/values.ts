/**
 * The kinds of value in a job. Each takes the text of a YAML scalar or a flag as well as the JavaScript value,
 * and each message completes a sentence that starts with the key.
 */
import * as v from "valibot";
import { quote } from "../../text/lines.js";
import { parseNumber } from "../../text/numbers.js";
import { didYouMean } from "../../text/spelling.js";

export function describeValue(value: unknown): string {
  if (typeof value === "string") return quote(value);
  if (value === null || value === undefined) return "nothing";
  if (typeof value === "number" || typeof value === "boolean") return String(value);
  return Array.isArray(value) ? `a list of ${value.length}` : "a set of keys";
}

export const mustBe =
  (expected: string) =>
  ({ input }: v.BaseIssue<unknown>): string =>
    `must be ${expected}, not ${describeValue(input)}`;

/** A schema for values of a type, which takes anything as its input. */
export type Schema<Value> = v.GenericSchema<unknown, Value>;

/** A schema that first sees text through `read`. */
export function reading<Inner extends v.GenericSchema>(read: (text: string) => unknown, schema: Inner) {
  const convert = v.transform((input: unknown): unknown =>
    typeof input === "string" ? (read(input.trim()) ?? input) : input,
  );
  return v.pipe(v.unknown(), convert, schema) as Schema<v.InferOutput<Inner>>;
}

const WIDEST = Number.MAX_VALUE;

export function real(expected = "a number", least = -WIDEST, most = WIDEST) {
  const message = mustBe(expected);
  return reading(parseNumber, v.pipe(v.number(message), v.minValue(least, message), v.maxValue(most, message)));
}

export const positive = (expected = "a positive number") => real(expected, Number.MIN_VALUE);

export function integer(least: number, most: number) {
  const message = mustBe(`a whole number from ${least} to ${most}`);
  return reading(
    parseNumber,
    v.pipe(v.number(message), v.integer(message), v.minValue(least, message), v.maxValue(most, message)),
  );
}

const readBoolean = (text: string) =>
  /^(true|yes|on)$/i.test(text) ? true : /^(false|no|off)$/i.test(text) ? false : undefined;

export const boolean = reading(readBoolean, v.boolean(mustBe("true or false")));
export const text = v.string(mustBe("text"));

/** One of some words, in any letter case. `aliases` are other spellings, in lower case. */
export function choice<const Words extends readonly [string, ...string[]]>(
  words: Words,
  aliases: Record<string, Words[number]> = {},
) {
  const spellings = new Map([...words.map((word) => [word.toLowerCase(), word] as const), ...Object.entries(aliases)]);
  const message = (issue: v.BaseIssue<unknown>) =>
    mustBe(`one of ${words.join(", ")}`)(issue) +
    (typeof issue.input === "string" ? ` (${didYouMean(issue.input, words)})` : "");
  return reading((word) => spellings.get(word.toLowerCase()), v.picklist(words, message));
}

/** Picks between two schemas by a look at the value, so that an error comes from the one that was meant. */
export function either<First extends v.GenericSchema, Second extends v.GenericSchema>(
  isFirst: (value: unknown) => boolean,
  first: First,
  second: Second,
) {
  // The JSON Schema generator asks without a value, and gets both.
  return v.lazy((value) => (value === undefined ? v.union([first, second]) : isFirst(value) ? first : second));
}

/** A value, or one word in its place. For "off", YAML's other words for no do as well. */
export function orWord<Word extends "off" | "auto", Inner extends v.GenericSchema>(word: Word, schema: Inner) {
  const isThatWord = (value: unknown) =>
    typeof value === "string" && (word === "off" ? readBoolean(value) === false : value.toLowerCase() === word);
  return either(
    isThatWord,
    reading(() => word, v.literal(word)),
    schema,
  );
}

export const isMapping = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** Text that is not a number. */
export const isWord = (value: unknown): boolean => typeof value === "string" && parseNumber(value.trim()) === undefined;

export const list = <Item extends v.GenericSchema>(item: Item) => v.array(item, mustBe("a list"));

export const nonEmptyList = <Item extends v.GenericSchema>(item: Item, most = 1e6): Schema<v.InferOutput<Item>[]> =>
  v.pipe(list(item), v.minLength(1, "must not be empty"), v.maxLength(most, `must not have more than ${most} entries`));

export function tuple<const Items extends readonly v.GenericSchema[]>(
  expected: string,
  items: Items,
): Schema<{ -readonly [K in keyof Items]: v.InferOutput<Items[K]> }> {
  const fits = (value: unknown) => Array.isArray(value) && value.length === items.length;
  return guarded(fits, expected, v.strictTuple(items));
}

function guarded<Inner extends v.GenericSchema>(test: (value: unknown) => boolean, expected: string, schema: Inner) {
  return v.pipe(v.unknown(), v.check(test, mustBe(expected)), schema) as Schema<v.InferOutput<Inner>>;
}

/** Keys of the user's own choosing. */
export function mapping<Value extends v.GenericSchema>(value: Value): Schema<Record<string, v.InferOutput<Value>>> {
  // The schema library would drop these keys without a word.
  const isSafe = (input: unknown) =>
    isMapping(input) && !["__proto__", "prototype", "constructor"].some((key) => Object.hasOwn(input, key));
  return guarded(isSafe, "a set of keys, none named constructor or prototype", v.record(v.string(), value));
}

/** A fixed set of keys. `advice` says what to do instead of certain wrong ones. */
export function keys<Entries extends v.ObjectEntries>(
  entries: Entries,
  advice: Record<string, string> = {},
): Schema<v.InferOutput<v.StrictObjectSchema<Entries, undefined>>> {
  const message = ({ expected, input }: v.BaseIssue<unknown>) => {
    if (expected !== "never") return "is missing";
    const key = String(input);
    return `is not a known key (${Object.hasOwn(advice, key) ? advice[key] : didYouMean(key, Object.keys(entries))})`;
  };
  return guarded(isMapping, "a set of keys", v.strictObject(entries, message));
}

/** An optional key, with its line for the JSON Schema. */
export function option<Inner extends v.GenericSchema>(schema: Inner, description: string) {
  return v.optional(v.pipe(schema, v.description(description)) as Schema<v.InferOutput<Inner>>);
}
