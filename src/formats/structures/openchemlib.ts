/**
 * OpenChemLib's conformer generator and force field. The library takes longer to load than a small job to run, so it has
 * a bundle of its own, read on first use. It holds y and z with the opposite sign to ours.
 */
import type * as OpenChemLib from "openchemlib";
import { messageOf } from "../../errors.js";
import { range, sum } from "../../linalg/vector.js";
import { type ConnectionTable, neighborLists } from "../../molecule/bonding/connection-table.js";
import type { PlacedAtom } from "../../molecule/bonding/distances.js";
import type { Point } from "../../molecule/molecule.js";
import { readPackageFile, requirePackageFile } from "../../platform/files.js";

export type Sketch = OpenChemLib.Molecule;

export const LACKS_PARAMETERS = "it lacks parameters";
const MAX_RELAXATION_STEPS = 20_000;

let hasTables = false;

function openChemLib(): typeof OpenChemLib {
  return requirePackageFile("dist/openchemlib.cjs") as typeof OpenChemLib;
}

/** With the tables of torsions and of the force field. */
function openChemLibWithTables(): typeof OpenChemLib {
  const library = openChemLib();
  if (!hasTables) library.Resources.register(readPackageFile("dist/openchemlib.json"));
  hasTables = true;
  return library;
}

/** The library's own reading of a string. It refuses some valid ones and misreads others, so the result must be checked. */
export function sketchOfSmiles(smiles: string): Sketch | undefined {
  const { Molecule } = openChemLib();
  try {
    return Molecule.fromSmiles(smiles, { smartsMode: "smiles" });
  } catch {
    return undefined;
  }
}

/** How a drawing shows a bond. A wedge or a hash starts at the bond's first atom. */
export type BondStyle = "plain" | "wedge" | "hash" | "either";

/** The first atoms of a table, as many as there are positions. The library implies the hydrogens that come after them. */
export function sketchOfTable(
  { atoms, bonds }: Omit<ConnectionTable, "marks">,
  positions: readonly Point[],
  styles: readonly BondStyle[] = [],
): Sketch {
  const { Molecule } = openChemLib();
  const sketch = new Molecule(atoms.length, bonds.length);
  const radicalStates = [0, Molecule.cAtomRadicalStateD, Molecule.cAtomRadicalStateT];
  for (const [index, [x, y, z]] of positions.entries()) {
    const { atomicNumber, charge, massNumber = 0, unpaired } = atoms[index];
    sketch.addAtom(atomicNumber);
    sketch.setAtomX(index, x);
    sketch.setAtomY(index, -y);
    sketch.setAtomZ(index, -z);
    sketch.setAtomCharge(index, charge);
    sketch.setAtomMass(index, massNumber);
    sketch.setAtomRadical(index, radicalStates[unpaired] ?? 0);
  }
  const { cBondTypeMetalLigand, cBondTypeSingle, cBondTypeDouble, cBondTypeTriple } = Molecule;
  const typesByOrder = [cBondTypeMetalLigand, cBondTypeSingle, cBondTypeDouble, cBondTypeTriple];
  for (const [index, { ends, order }] of bonds.entries()) {
    if (Math.max(...ends) >= positions.length) continue;
    let type = typesByOrder[order] ?? cBondTypeTriple;
    if (order === 1 && styles[index] === "wedge") type = Molecule.cBondTypeUp;
    // A wavy bond allows either hand, and the library's own reader takes it as a hash.
    if (order === 1 && ["hash", "either"].includes(styles[index])) type = Molecule.cBondTypeDown;
    if (order === 2 && styles[index] === "either") type = Molecule.cBondTypeCross;
    sketch.setBondType(sketch.addBond(ends[0], ends[1]), type);
  }
  return sketch;
}

/** A drawing, with the stereochemistry that the library sees in it. */
export function sketchOfDrawing(
  table: ConnectionTable,
  positions: readonly Point[],
  styles: readonly BondStyle[],
): Sketch {
  const sketch = sketchOfTable(table, positions, styles);
  sketch.ensureHelperArrays(openChemLib().Molecule.cHelperParities);
  return sketch;
}

/** A structure in the library's hands, whose atoms are those of a table in another order. */
export class LibraryStructure {
  /** In kcal/mol, once the structure has been relaxed. */
  energy = NaN;

  private constructor(
    private readonly molecule: Sketch,
    /** For each atom of the table, its index here. */
    readonly places: readonly number[],
  ) {}

  /** The table's atoms at the given positions. */
  static at(table: ConnectionTable, positions: readonly Point[]): LibraryStructure {
    const sketch = sketchOfTable(table, positions);
    const places = Array.from(sketch.getHandleHydrogenMap());
    sketch.ensureHelperArrays(openChemLib().Molecule.cHelperNeighbours);
    return new LibraryStructure(sketch, places);
  }

  /**
   * The likeliest conformer of a sketch of the table's first `writtenCount` atoms. There is none if the generator fails,
   * or if it gives some atom another number of hydrogens than the table does.
   */
  static generate(
    table: ConnectionTable,
    writtenCount: number,
    sketch: Sketch,
    seed: number,
  ): LibraryStructure | undefined {
    const { ConformerGenerator } = openChemLibWithTables();
    let conformer: Sketch | null;
    try {
      conformer = new ConformerGenerator(seed).getOneConformerAsMolecule(sketch);
    } catch {
      // Its tables of bond lengths and torsions end before the periodic table does.
      return undefined;
    }
    if (conformer?.getAllAtoms() !== table.atoms.length) return undefined;
    const places = placesIn(conformer, table, writtenCount);
    return places && new LibraryStructure(conformer, places);
  }

  /** In the table's order. */
  get atoms(): PlacedAtom[] {
    const { molecule } = this;
    return this.places.map((place) => ({
      atomicNumber: molecule.getAtomicNo(place),
      position: [molecule.getAtomX(place), 0 - molecule.getAtomY(place), 0 - molecule.getAtomZ(place)],
    }));
  }

  get charge(): number {
    return sum(this.places.map((place) => this.molecule.getAtomCharge(place)));
  }

  /** The likeliest conformers with the stereochemistry of these coordinates. There are none if the generator fails. */
  conformers(seed: number, most: number): PlacedAtom[][] {
    const { ConformerGenerator, Molecule } = openChemLibWithTables();
    const found: PlacedAtom[][] = [];
    try {
      const generator = new ConformerGenerator(seed);
      this.molecule.ensureHelperArrays(Molecule.cHelperParities);
      if (!generator.initializeConformers(this.molecule)) return [];
      for (const conformer of generator.molecules()) {
        found.push(new LibraryStructure(conformer, this.places).atoms);
        if (found.length === most) break;
      }
    } catch {
      // Its tables of bond lengths and torsions end before the periodic table does.
    }
    return found;
  }

  /** Moves the atoms to a minimum of MMFF94s+. If it cannot, it returns the reason. */
  relax(): string | undefined {
    const { ForceFieldMMFF94 } = openChemLibWithTables();
    if (this.places.length === 1) return undefined;
    try {
      const forceField = new ForceFieldMMFF94(this.molecule, "MMFF94s+", {});
      forceField.minimise({ maxIts: MAX_RELAXATION_STEPS });
      this.energy = forceField.getTotalEnergy();
      return undefined;
    } catch (error) {
      // The message starts with the names of compiled classes.
      const reason = messageOf(error).replace(/^(\S+: )+/, "");
      // It asks for hydrogens on an atom whose valence it does not know.
      return reason.includes("explicit hydrogen") ? LACKS_PARAMETERS : reason;
    }
  }
}

/** The library moves the written hydrogens behind the other atoms, and then appends the implied ones. */
function placesIn(conformer: Sketch, table: ConnectionTable, writtenCount: number): number[] | undefined {
  const origins = range(writtenCount).map((): Point => [0, 0, 0]);
  const places = Array.from(sketchOfTable(table, origins).getHandleHydrogenMap());
  const bonds = range(conformer.getAllBonds()).map((bond) => ({
    ends: [conformer.getBondAtom(0, bond), conformer.getBondAtom(1, bond)] as const,
  }));
  const theirNeighbors = neighborLists(table.atoms.length, bonds);
  const ourNeighbors = neighborLists(table.atoms.length, table.bonds);
  for (const [carrier] of ourNeighbors.slice(writtenCount)) {
    const hydrogen = theirNeighbors[places[carrier]].find((place) => !places.includes(place));
    if (hydrogen === undefined) return undefined;
    places.push(hydrogen);
  }
  return places;
}
