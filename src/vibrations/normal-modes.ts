/**
 * Harmonic vibrations: the eigenvectors of M^(−½)·H·M^(−½) at right angles to the free rigid motions, with the infrared
 * intensity (N_A·π/3c²)·|∂μ/∂Q|². A translation or rotation that the surroundings hinder is a mode like any other.
 * Wilson, Decius and Cross, Molecular Vibrations (1955).
 */
import { symmetricEigen } from "../linalg/eigen.js";
import { Matrix } from "../linalg/matrix.js";
import { multiply, project } from "../linalg/product.js";
import { norm, range } from "../linalg/vector.js";
import { massOf } from "../molecule/masses.js";
import type { Atom } from "../molecule/molecule.js";
import type { Invariances, SurfacePoint } from "../molecule/surface.js";
import { times } from "../molecule/vectors.js";
import { atomPart, complementOf } from "./directions.js";
import type { HessianMethod, SecondDerivatives } from "./hessian.js";
import { freeRigidMotions, withCurvedRotations } from "./rigid-motions.js";

/** CODATA 2018. */
export const WAVENUMBERS_PER_HARTREE = 219474.6313632;
export const ELECTRON_MASSES_PER_DALTON = 1822.888486209;
/** The infrared intensity, in km/mol, of a mode whose |∂μ/∂Q|² is one e²/dalton. */
const INTENSITY_UNIT = 974.88011;

export interface Vibrations {
  /** In cm⁻¹, rising. An imaginary one is negative. */
  frequencies: number[];
  /** In km/mol. */
  intensities: number[];
  /** In daltons, as are the atoms' masses. */
  reducedMasses: number[];
  masses: number[];
  /** For each mode, each atom's displacement, with a length of 1 over all atoms. */
  modes: number[][][];
  /** Over x, y and z of each atom in turn, neither weighted nor projected. */
  hessian: number[][];
  /** A row for each component of the dipole. */
  dipoleDerivatives: number[][];
  /** How the Hessian was found. It is absent from the results of version 0.2.0, which took differences. */
  hessianMethod?: HessianMethod;
}

/** In cm⁻¹, from a mass-weighted curvature in hartree per bohr² and dalton. An imaginary frequency is negative. */
function frequencyOf(curvature: number): number {
  const quantum = Math.sqrt(Math.abs(curvature) / ELECTRON_MASSES_PER_DALTON);
  return Math.sign(curvature) * WAVENUMBERS_PER_HARTREE * quantum;
}

/** Cartesian columns that are orthonormal in mass-weighted coordinates, and span all but the free rigid motions. */
export function vibrationalBasis(atoms: readonly Atom[], invariances: Invariances): Matrix {
  const masses = atoms.map(massOf);
  const rootMass = (coordinate: number) => Math.sqrt(masses[Math.floor(coordinate / 3)]);
  const weightedRigid = freeRigidMotions(atoms, invariances).map(({ direction }) =>
    direction.map((value, coordinate) => value * rootMass(coordinate)),
  );
  const weighted = complementOf(weightedRigid, 3 * atoms.length);
  return Matrix.build(weighted.rows, weighted.columns, (i, j) => weighted.get(i, j) / rootMass(i));
}

export function normalModes(
  point: Pick<SurfacePoint, "atoms" | "gradient">,
  { hessian, dipoleDerivatives, method }: SecondDerivatives,
  invariances: Invariances,
): Vibrations {
  const { atoms } = point;
  const masses = atoms.map(massOf);
  const basis = vibrationalBasis(atoms, invariances);
  const curved = withCurvedRotations(hessian, point, invariances);
  const { values: curvatures, vectors } = symmetricEigen(project(basis, curved));
  // Column k of these is ∂x/∂Q and ∂μ/∂Q for the normal coordinate Q of mode k.
  const displacements = multiply(basis, vectors);
  const dipoleChanges = multiply(dipoleDerivatives, displacements);
  const modes = range(curvatures.length).map((k) => displacements.column(k));
  return {
    frequencies: [...curvatures].map(frequencyOf),
    intensities: modes.map((_, k) => INTENSITY_UNIT * norm(dipoleChanges.column(k)) ** 2),
    reducedMasses: modes.map((mode) => norm(mode) ** -2),
    masses,
    modes: modes.map((mode) => atoms.map((_, atom) => [...times(atomPart(mode, atom), 1 / norm(mode))])),
    hessian: hessian.toRows(),
    dipoleDerivatives: dipoleDerivatives.toRows(),
    hessianMethod: method,
  };
}
