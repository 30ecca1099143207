/** Where a job came from, so that an error can name the file and the line of the key at fault. */
import { InputError, type SourceLocation } from "../../errors.js";
import { isAbsolute, join } from "../../platform/files.js";

export interface Origin {
  readonly source: string;
  /** What the job's relative paths start from. */
  readonly directory: string;
  /** The line of each key, by dotted path. */
  readonly lines: ReadonlyMap<string, number>;
  /** The keys that flags have set, by dotted path. */
  readonly overridden: readonly string[];
}

/** Where a key stands, or failing that the nearest key above it. A flag has no place in the file. */
export function locate({ source, lines, overridden }: Origin, path: string): SourceLocation {
  if (overridden.includes(path)) return { file: source };
  const steps = path.split(".");
  while (steps.length > 0 && !lines.has(steps.join("."))) steps.pop();
  return { file: source, line: lines.get(steps.join(".")) };
}

/** Gives an input error that has no place yet the place of a key. */
export function located(error: unknown, origin: Origin, path: string): unknown {
  const unplaced = error instanceof InputError && error.location.file === undefined;
  return unplaced ? new InputError(error.reason, locate(origin, path)) : error;
}

/** Runs `work`, and reports what it finds wrong with the input at the place of a key. */
export function atKey<Value>(origin: Origin, path: string, work: () => Value): Value {
  try {
    return work();
  } catch (error) {
    throw located(error, origin, path);
  }
}

/** A path in a job is relative to the job's file, and one in a flag to the current folder. */
export function resolvePath({ directory, overridden }: Origin, key: string, path: string): string {
  return isAbsolute(path) || overridden.includes(key) ? path : join(directory, path);
}
