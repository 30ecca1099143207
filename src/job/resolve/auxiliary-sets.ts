/** Finds the auxiliary functions of a job: those it names, else those made for its basis, else the universal ones, else generated ones. */
import { type AuxiliaryBasis, generateAuxiliary } from "../../basis/auxiliary.js";
import { type BasisSet, contractionsOf } from "../../basis/basis-set.js";
import { MAX_AUXILIARY_MOMENTUM, placeShell, type Shell } from "../../basis/shell.js";
import { InputError } from "../../errors.js";
import { findLibraryEntry, loadLibrarySet } from "../../formats/basis/library.js";
import { lacksCore } from "../../guess/atomic-density.js";
import type { System } from "../../methods/system.js";
import { electronsByAngularMomentum, symbolOf } from "../../molecule/elements.js";
import type { LoadedJob } from "../input/load.js";
import { atKey } from "../input/origin.js";
import { openSet } from "./basis-sets.js";

const UNIVERSAL = "def2-universal-JKFIT";
/** It is made for J alone, and yet steers as well as the others at half their cost. */
const FOR_STEERING = "def2-universal-JFIT";
export const GENERATED = "generated";

/** Beyond krypton the library's def2 sets fit only what lies outside a core potential. */
const suits = ({ name }: BasisSet, element: number, shells: readonly Shell[]): boolean =>
  element <= 36 || !findLibraryEntry(name)?.name.startsWith("def2") || lacksCore(element, shells);

/** `setsFor` gives an atom's sets in the order of preference. With none that has its element, functions are generated. */
function assemble(
  { molecule: { atoms }, basis }: System,
  setsFor: (atom: number) => readonly (BasisSet | undefined)[],
): AuxiliaryBasis {
  const centers = new Map<string, Shell[]>();
  for (const shell of basis.shells) {
    const key = String(shell.atom ?? shell.center);
    if (centers.get(key)?.push(shell) === undefined) centers.set(key, [shell]);
  }
  const names = new Set<string>();
  const shells = [...centers.values()].flatMap((own) => {
    const { atom, center } = own[0];
    const element = atom === undefined ? 0 : atoms[atom].atomicNumber;
    const set =
      atom === undefined
        ? undefined
        : setsFor(atom).find((each) => each?.elements.has(element) && suits(each, element, own));
    names.add(set?.name ?? GENERATED);
    const occupiedL = element === 0 ? 0 : electronsByAngularMomentum(element).findLastIndex((count) => count > 0);
    const contractions = set ? contractionsOf(set, element) : generateAuxiliary(own, occupiedL);
    return contractions.map((contraction) => placeShell(contraction, "spherical", center, atom));
  });
  return { name: [...names].join(", "), shells };
}

function librarySet(name: string, { molecule }: System): BasisSet | undefined {
  const entry = findLibraryEntry(name);
  return (
    entry &&
    loadLibrarySet(
      entry,
      molecule.atoms.map(({ atomicNumber }) => atomicNumber),
    )
  );
}

/** `setNames` has the name of each atom's orbital set. */
export function fittingBasis(loaded: LoadedJob, system: System, setNames: readonly string[]): AuxiliaryBasis {
  const { auxiliaryBasis: name = "auto" } = loaded.job;
  if (name.toLowerCase() === "auto")
    return assemble(system, (atom) => [`${setNames[atom]}-JKFIT`, UNIVERSAL].map((each) => librarySet(each, system)));
  if (name.toLowerCase() === GENERATED) return assemble(system, () => []);
  return atKey(loaded, "auxiliaryBasis", () => {
    const elements = system.molecule.atoms.map(({ atomicNumber }) => atomicNumber);
    const set = openSet(loaded, name, elements, "auxiliaryBasis");
    if (set === undefined) throw new InputError("fitted integrals need auxiliary functions");
    return assemble(system, (atom) => {
      if (contractionsOf(set, elements[atom]).some(({ l }) => l > MAX_AUXILIARY_MOMENTUM))
        throw new InputError(
          `the auxiliary set ${set.name} has functions beyond i for ${symbolOf(elements[atom])}; the limit is i`,
        );
      if (
        !suits(
          set,
          elements[atom],
          system.basis.shells.filter((shell) => shell.atom === atom),
        )
      )
        throw new InputError(
          `the auxiliary set ${set.name} cannot fit the core of ${symbolOf(elements[atom])} in an all-electron basis; auxiliaryBasis auto can`,
        );
      return [set];
    });
  });
}

/** def2-QZVP has no set of its own in the library, and that of its larger sibling spans it. */
export const correlationBasis = (system: System, setNames: readonly string[]): AuxiliaryBasis =>
  assemble(system, (atom) => [librarySet(`${setNames[atom].replace(/QZVP(?=D?$)/, "QZVPP")}-RI`, system)]);

export const steeringBasis = (system: System): AuxiliaryBasis =>
  assemble(system, () => [librarySet(FOR_STEERING, system)]);
