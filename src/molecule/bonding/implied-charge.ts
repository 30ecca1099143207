/**
 * The charge that a structure with all its hydrogens must have if it is a closed shell. Each atom is given an octet with
 * single bonds and lone pairs alone, which fixes its formal charge. Each π bond that can then be placed saves two
 * electrons. Hypervalent groups come out in their polar form, so that sulfate is S²⁺ with four O⁻.
 */
import { range, sum } from "../../linalg/vector.js";
import { symbolOf } from "../elements.js";
import type { PlacedAtom } from "./distances.js";
import { LONGEST_PI_BOND, placePiBonds, Skeleton } from "./lewis-structure.js";
import { isMetal, valenceElectrons } from "./octet.js";

/** Some groups can be read in two ways: a flat carbon without a π bond is an anion or a cation. */
export interface ChargeRange {
  readonly least: number;
  readonly most: number;
  /** Whether it would change if long bonds could be double too, so that a distorted structure may mislead. */
  readonly restsOnLengths: boolean;
}

/** There is no answer where the octet rule does not hold: at a metal beyond groups 1, 2 and 12, or a bridging hydrogen. */
export function impliedCharge(all: readonly PlacedAtom[]): ChargeRange | undefined {
  const atoms = all.filter(({ atomicNumber }) => !isMetal(atomicNumber));
  const cationCharges = all.filter(({ atomicNumber }) => isMetal(atomicNumber)).map(chargeAsCation);
  const skeleton = new Skeleton(atoms);
  const isCluster = atoms.length === 0 && all.length > 1;
  if (cationCharges.some(Number.isNaN) || isCluster || skeleton.hasBridge()) return undefined;

  const indices = range(atoms.length);
  const singlyBonded = sum(cationCharges) + sum(indices.map((atom) => skeleton.octetCharge(atom)));
  const expandable = sum(indices.map((atom) => skeleton.extraLonePairs(atom)));
  const { fewest, most, bareCarbons } = placePiBonds(skeleton, indices, LONGEST_PI_BOND);
  return {
    least: singlyBonded + 2 * (fewest - expandable),
    most: singlyBonded + 2 * (most + bareCarbons),
    restsOnLengths: placePiBonds(skeleton, indices, Infinity).fewest !== fewest,
  };
}

function chargeAsCation({ atomicNumber }: PlacedAtom): number {
  if (["Zn", "Cd"].includes(symbolOf(atomicNumber))) return 2;
  const electrons = valenceElectrons(atomicNumber) ?? NaN;
  return electrons <= 2 ? electrons : NaN;
}
