/** A basis set: contractions for each element, not yet placed on a molecule. */
import { InputError } from "../errors.js";
import { symbolOf } from "../molecule/elements.js";
import type { NumericEntry } from "./entries.js";
import { type Contraction, type FunctionKind, MAX_ANGULAR_MOMENTUM } from "./shell.js";

export interface BasisSet {
  readonly name: string;
  /** Undefined where the file does not say. */
  readonly kind?: FunctionKind;
  /** By atomic number. */
  readonly elements: ReadonlyMap<number, readonly Contraction[]>;
  /** The elements whose functions are meant to go with an effective core potential. */
  readonly corePotentials: ReadonlySet<number>;
  /** For an element with a shell that is no function, why. It stops only a job that uses the element. */
  readonly faults?: ReadonlyMap<number, InputError>;
  /** For an element whose d or higher shells may be meant as another kind than the set's, a warning. */
  readonly kindWarnings?: ReadonlyMap<number, string>;
  /** Functions at centres of their own, in bohr. */
  readonly floating?: readonly NumericEntry[];
}

/** An element's contractions, or an error that says why the set has none. */
export function contractionsOf(set: BasisSet, atomicNumber: number): readonly Contraction[] {
  const symbol = symbolOf(atomicNumber);
  if (set.corePotentials.has(atomicNumber)) {
    throw new InputError(
      `the basis set ${set.name} needs an effective core potential (ECP) for ${symbol}; only all-electron sets can be used`,
    );
  }
  const fault = set.faults?.get(atomicNumber);
  if (fault !== undefined) throw fault;
  const contractions = set.elements.get(atomicNumber);
  if (contractions === undefined) throw new InputError(`the basis set ${set.name} has no functions for ${symbol}`);
  return contractions;
}

/** The same, for use in a calculation. */
export function usableContractionsOf(set: BasisSet, atomicNumber: number): readonly Contraction[] {
  const contractions = contractionsOf(set, atomicNumber);
  if (contractions.some(({ l }) => l > MAX_ANGULAR_MOMENTUM)) {
    throw new InputError(
      `the basis set ${set.name} has functions beyond h for ${symbolOf(atomicNumber)}; the limit is h`,
    );
  }
  return contractions;
}
