/** A basis set: contractions for each element, not yet placed on a molecule. */
import { InputError } from "../errors.js";
import type { CorePotential } from "../molecule/core-potential.js";
import { symbolOf } from "../molecule/elements.js";
import type { NumericEntry } from "./entries.js";
import { type Contraction, type FunctionKind, MAX_ANGULAR_MOMENTUM } from "./shell.js";

export interface BasisSet {
  readonly name: string;
  /** Undefined where the file does not say. */
  readonly kind?: FunctionKind;
  /** By atomic number. */
  readonly elements: ReadonlyMap<number, readonly Contraction[]>;
  /** The potentials that the functions go with. Null where the file names one and does not hold it. */
  readonly corePotentials: ReadonlyMap<number, CorePotential | null>;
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
  const fault = set.faults?.get(atomicNumber);
  if (fault !== undefined) throw fault;
  const contractions = set.elements.get(atomicNumber);
  if (contractions === undefined) throw new InputError(`the basis set ${set.name} has no functions for ${symbol}`);
  return contractions;
}

export const missingPotential = ({ name }: BasisSet, atomicNumber: number): InputError =>
  new InputError(
    `the basis set ${name} has only valence functions for ${symbolOf(atomicNumber)}, and lacks the effective core potential (ECP) that they need; add it to the file`,
  );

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
