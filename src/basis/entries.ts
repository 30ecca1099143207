/** The entries of a job's `custom` list, and its `parameters`. */
import type { Quantity } from "./quantity.js";

export interface ParameterSettings {
  readonly value: number;
  readonly min?: number;
  readonly max?: number;
  readonly fixed?: boolean;
}

export interface Placement<Value = Quantity> {
  /** In the job's unit of length. With `atom`, it is an offset from that atom. */
  readonly center?: readonly [Value, Value, Value];
  /** Counted from 1. The functions move with it. */
  readonly atom?: number;
}

/** A box of centres about the placement. */
export interface Grid {
  readonly counts: readonly [number, number, number];
  readonly spacing: Quantity | readonly [Quantity, Quantity, Quantity];
}

export interface ShellEntry<Value = Quantity> extends Placement<Value> {
  readonly shell: "s" | "p" | "d" | "f" | "g" | "h";
  readonly exponents: readonly Value[];
  /** They may be left out for a single primitive. */
  readonly coefficients?: readonly Value[];
  /** If false, the coefficients multiply bare primitives such as xy·exp(−αr²). */
  readonly normalize?: boolean;
  /** Only these Cartesian components, such as "xy". */
  readonly components?: readonly string[];
  readonly grid?: Grid;
}

/** The shells that a basis set has for an element, placed anywhere. */
export interface SetEntry extends Placement {
  readonly basis: string;
  readonly element: string;
  readonly grid?: Grid;
}

/** One function that is a sum of others. Each term is an s shell or a single component. */
export interface SumEntry<Value = Quantity> {
  readonly sum: readonly (Omit<ShellEntry<Value>, "grid"> & { readonly weight?: Value })[];
  /** Whether the sum as a whole is normalised. */
  readonly normalize?: boolean;
}

export type CustomEntry = ShellEntry | SetEntry | SumEntry;

/** An entry without parameters. */
export type NumericEntry = ShellEntry<number> | SumEntry<number>;
