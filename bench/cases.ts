/** The benchmark's cases. Their energies are PySCF 2.14's, converged to 1e-9, on the numbers in basis-sets/. */
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import type { Contraction, FunctionKind } from "../src/basis/shell.js";
import { loadLibrarySet, requireLibraryEntry } from "../src/formats/basis/library.js";
import { parseXyz } from "../src/formats/geometry/xyz.js";
import { symbolOf } from "../src/molecule/elements.js";
import { toBohr } from "../src/molecule/molecule.js";

export interface Case {
  readonly name: string;
  readonly xyz: string;
  readonly basis: string;
  readonly method: "rhf" | "uhf";
  /** A case of a set is run only when it, or its set, is named. */
  readonly set?: string;
  readonly charge?: number;
  readonly multiplicity?: number;
  readonly energy?: number;
  /** Of a lower solution than the plain SCF's, where one is known. */
  readonly atMost?: number;
  readonly auxiliaryBasis?: string;
  readonly fittedEnergy?: number;
}

export const CASES = JSON.parse(readFileSync(new URL("cases.json", import.meta.url), "utf8")) as Case[];

export const caseNamed = (name: string): Case => CASES.find((entry) => entry.name === name) as Case;
export const moleculePath = ({ xyz }: Case): string => fileURLToPath(new URL(`molecules/${xyz}`, import.meta.url));

/** What a peer is given: the same coordinates, in bohr, and the same basis numbers. */
export interface Problem {
  readonly atoms: readonly (readonly [symbol: string, position: readonly number[]])[];
  readonly kind: FunctionKind;
  readonly shells: Record<string, readonly Contraction[]>;
}

export function problemOf(entry: Case, basis = entry.basis): Problem {
  const [{ atoms }] = parseXyz(readFileSync(moleculePath(entry), "utf8"));
  const library = requireLibraryEntry(basis);
  const { elements } = loadLibrarySet(
    library,
    atoms.map(({ atomicNumber }) => atomicNumber),
  );
  return {
    atoms: atoms.map(({ atomicNumber, position }) => [
      symbolOf(atomicNumber),
      position.map((x) => toBohr(x, "angstrom")),
    ]),
    kind: library.kind,
    shells: Object.fromEntries([...elements].map(([number, contractions]) => [symbolOf(number), contractions])),
  };
}
