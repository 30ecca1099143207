/** Bond orders and formal charges, as the distances in a structure with all its hydrogens imply them. */
import { range, sum } from "../../linalg/vector.js";
import { symbolOf } from "../elements.js";
import { type ConnectionTable, neighborLists } from "./connection-table.js";
import { angleBetween, bondsByDistance, type PlacedAtom, relativeDistance } from "./distances.js";
import { Matching } from "./matching.js";
import { canExpandOctet, isMetal, valenceElectrons } from "./octet.js";

/** In lengths of a single bond. A longer bond is taken to have no π part. */
export const LONGEST_PI_BOND = 0.975;
/** Atoms with a common neighbour that are further apart than this only seem bonded, as across a narrow P–O–P. */
const LONGEST_IN_TRIANGLE = 1.12;
/** In degrees. */
const LINEAR_FROM = 155;
const PLANAR_ANGLE_SUM = 350;

/**
 * A closed-shell structure for any atoms. A radical comes out as its anion, and a metal with single bonds and no charge.
 * Sulfur and phosphorus get double bonds to their terminal atoms, as force fields expect.
 */
export function lewisStructure(atoms: readonly PlacedAtom[]): ConnectionTable {
  const skeleton = new Skeleton(atoms);
  const indices = range(atoms.length);
  const charges = indices.map((atom) => (isMetal(atoms[atom].atomicNumber) ? 0 : skeleton.octetCharge(atom)));
  const bonds = skeleton.neighbors.flatMap((others, first) =>
    others.filter((second) => second > first).map((second) => ({ ends: [first, second] as const, order: 1 })),
  );
  const nonmetals = indices.filter((atom) => !isMetal(atoms[atom].atomicNumber));
  for (const pair of placePiBonds(skeleton, nonmetals, LONGEST_PI_BOND).piBonds) {
    for (const bond of bonds) if (pair.every((atom) => bond.ends.includes(atom))) bond.order++;
    for (const atom of pair) charges[atom]++;
  }
  for (const bond of bonds) {
    const [center, end] = charges[bond.ends[0]] > 0 ? bond.ends : bond.ends.toReversed();
    if (charges[center] <= 0 || charges[end] >= 0 || !canExpandOctet(atoms[center].atomicNumber)) continue;
    bond.order++;
    charges[center]--;
    charges[end]++;
  }
  return {
    atoms: atoms.map(({ atomicNumber }, k) => ({ atomicNumber, charge: charges[k], unpaired: 0 })),
    bonds,
    marks: [],
  };
}

/** An atom's place for one π bond. Some must be filled, and others, such as an amine's, only if a neighbour needs them. */
interface PiSite {
  readonly atom: number;
  readonly need: "carbon" | "needed" | "either" | "spare";
}

/** Places as many π bonds as the atoms need, on bonds shorter than `longest`, and counts them. */
export function placePiBonds(skeleton: Skeleton, atoms: readonly number[], longest: number) {
  const sites = atoms.flatMap((atom) => skeleton.sitesOf(atom));
  const sitesByAtom = skeleton.neighbors.map((): number[] => []);
  sites.forEach(({ atom }, site) => sitesByAtom[atom].push(site));
  const matching = new Matching((site) =>
    skeleton.neighborsWithin(longest, sites[site].atom).flatMap((atom) => sitesByAtom[atom]),
  );
  const withNeed = (need: PiSite["need"]) => range(sites.length).filter((site) => sites[site].need === need);
  const carbons = withNeed("carbon");
  const required = [...carbons, ...withNeed("needed")];
  matching.cover(required, (site) => sites[site].need === "carbon" || sites[site].need === "needed");
  matching.cover(required);
  const fewest = matching.pairCount;
  matching.cover(withNeed("either"));
  const bareCarbons = carbons.filter((site) => matching.partnerOf(site) === undefined).length;
  const piBonds = sites.flatMap(({ atom }, site) => {
    const partner = matching.partnerOf(site) ?? -1;
    return partner > site ? [[atom, sites[partner].atom] as const] : [];
  });
  return { fewest, most: matching.pairCount, bareCarbons, piBonds };
}

/** The σ bonds among some atoms. */
export class Skeleton {
  readonly neighbors: number[][];

  constructor(private readonly atoms: readonly PlacedAtom[]) {
    const contacts = bondsByDistance(atoms);
    const near = neighborLists(atoms.length, contacts);
    const isAcrossAngle = ([i, j]: readonly [number, number]) =>
      relativeDistance(atoms[i], atoms[j]) > LONGEST_IN_TRIANGLE && near[i].some((atom) => near[j].includes(atom));
    this.neighbors = neighborLists(
      atoms.length,
      contacts.filter(({ ends }) => !isAcrossAngle(ends)),
    );
  }

  hasBridge(): boolean {
    return this.neighbors.some(({ length }, atom) => this.symbolAt(atom) === "H" && length > 1);
  }

  /** The formal charge with single bonds alone. Boron makes do without lone pairs. */
  octetCharge(atom: number): number {
    const { atomicNumber } = this.atoms[atom];
    const bonds = this.neighbors[atom].length;
    const orbitals = atomicNumber <= 2 ? 1 : 4;
    const lonePairs = this.symbolAt(atom) === "B" ? 0 : Math.max(0, orbitals - bonds);
    return (valenceElectrons(atomicNumber) ?? 0) - bonds - 2 * lonePairs;
  }

  /** How many lone pairs the atom may hold beyond its octet, as in SF₄, XeF₂ and I₃⁻. */
  extraLonePairs(atom: number): number {
    const { atomicNumber } = this.atoms[atom];
    if (!canExpandOctet(atomicNumber)) return 0;
    const balanced = sum(this.neighbors[atom].map((other) => Math.min(0, this.octetCharge(other))));
    const excess = Math.max(0, this.octetCharge(atom) + balanced);
    const isHalogen = valenceElectrons(atomicNumber) === 7;
    return isHalogen ? Math.ceil(excess / 2) : Math.floor(excess / 2);
  }

  neighborsWithin(longest: number, atom: number): number[] {
    return this.neighbors[atom].filter((other) => relativeDistance(this.atoms[atom], this.atoms[other]) < longest);
  }

  sitesOf(atom: number): PiSite[] {
    const count = this.piCapacity(atom);
    const group = valenceElectrons(this.atoms[atom].atomicNumber) ?? 0;
    // A π bond raises the formal charge by one, so those that bring it up to zero are wanted.
    const wanted = Math.max(0, -this.octetCharge(atom));
    const need = group === 4 ? "carbon" : "needed";
    return range(count).map((k) => {
      if (k >= wanted) return { atom, need: "spare" };
      return { atom, need: this.isAmineOxide(atom) ? "either" : need };
    });
  }

  /** How many π bonds the atom's shape leaves room for. */
  private piCapacity(atom: number): number {
    const { atomicNumber, position } = this.atoms[atom];
    const group = valenceElectrons(atomicNumber) ?? 0;
    if (group < 4 || group > 6) return 0;
    const points = this.neighbors[atom].map((other) => this.atoms[other].position);
    const angles = points.map((point, k) => angleBetween(point, position, points[(k + 1) % points.length]));
    if (points.length === 1) return 2;
    if (points.length === 2) return angles[0] > LINEAR_FROM || this.isStrainedAlkyne(atom) ? 2 : 1;
    if (points.length !== 3) return 0;
    return canExpandOctet(atomicNumber) && sum(angles) < PLANAR_ANGLE_SUM ? 0 : 1;
  }

  /** A carbon that is bent by its ring, as in benzyne, rather than by a lone pair, as in a carbene. */
  private isStrainedAlkyne(atom: number): boolean {
    const isTwoCoordinateCarbon = (index: number) => this.symbolAt(index) === "C" && this.neighbors[index].length === 2;
    return isTwoCoordinateCarbon(atom) && this.neighbors[atom].some(isTwoCoordinateCarbon);
  }

  /** The only terminal oxygen of a nitrogen with three neighbours: anionic in pyridine oxide, and a radical in TEMPO. */
  private isAmineOxide(atom: number): boolean {
    const isTerminalOxygen = (index: number) => this.symbolAt(index) === "O" && this.neighbors[index].length === 1;
    const [nitrogen] = this.neighbors[atom];
    if (!isTerminalOxygen(atom) || this.symbolAt(nitrogen) !== "N") return false;
    return this.neighbors[nitrogen].length === 3 && this.neighbors[nitrogen].filter(isTerminalOxygen).length === 1;
  }

  private symbolAt(atom: number): string {
    return symbolOf(this.atoms[atom].atomicNumber);
  }
}
