/** The spherically averaged density of a free atom, from a small SCF with fractional occupations. */
import { angularParts } from "../basis/angular.js";
import { functionOffsets, type Shell } from "../basis/shell.js";
import { ExactIntegrals } from "../hamiltonian/exact-integrals.js";
import { hartreeFockHamiltonian } from "../hamiltonian/hartree-fock.js";
import { fixedScreening } from "../hamiltonian/screening.js";
import { withEngineSlot } from "../integrals/engine-slot.js";
import { symmetricEigen } from "../linalg/eigen.js";
import { Matrix, scaledColumns } from "../linalg/matrix.js";
import { orthonormalBasis } from "../linalg/orthonormal-basis.js";
import { expand, multiply, project } from "../linalg/product.js";
import { electronsByAngularMomentum } from "../molecule/elements.js";

const MAX_ITERATIONS = 40;
/** The molecule differs from its atoms by far more than this. */
const DENSITY_THRESHOLD = 1e-2;
/** The share of each new density. More is quicker for light atoms, and makes a d shell oscillate. */
const MIXING = 0.7;

const known = new Map<string, Matrix>();

/** The density of all electrons, over the functions of the atom's shells. */
export async function atomicDensity(atomicNumber: number, shells: readonly Shell[]): Promise<Matrix> {
  const key = JSON.stringify([
    atomicNumber,
    shells.map(({ l, kind, exponents, weights }) => [l, kind, exponents, weights]),
  ]);
  let density = known.get(key);
  if (density === undefined) {
    const electrons = electronsByAngularMomentum(atomicNumber);
    const occupied = shells.filter(({ l }) => electrons[l] > 0);
    const spherical = occupied.map((shell): Shell => ({ ...shell, kind: "spherical", center: [0, 0, 0] }));
    const embedding = embed(shells, occupied, spherical);
    density = expand(
      embedding,
      spherical.length === 0 ? new Matrix(0, 0) : await converge(atomicNumber, electrons, spherical),
    );
    known.set(key, density);
  }
  return density;
}

function converge(atomicNumber: number, electrons: readonly number[], shells: readonly Shell[]): Promise<Matrix> {
  const atom = { atomicNumber, label: "", ghost: false, position: shells[0].center };
  const limits = { mode: atomicNumber > 10 ? "memory" : "direct", threads: 1, memory: Infinity } as const;
  return withEngineSlot(async (engines) => {
    const hamiltonian = await hartreeFockHamiltonian(
      new ExactIntegrals({ shells }, [atom], limits, engines),
      fixedScreening(5e-9),
    );
    const fill = sphericalFiller(shells, hamiltonian.overlap, electrons);
    const density = fill(hamiltonian.core);
    // A single electron does not repel itself.
    for (let iteration = 0; iteration < MAX_ITERATIONS && atomicNumber > 1; iteration++) {
      const { focks } = await hamiltonian.evaluate([{ matrix: density.clone().scale(0.5) }]);
      const residual = fill(focks[0]).addScaled(-1, density);
      density.addScaled(iteration < 10 ? MIXING : MIXING / 2, residual);
      if (residual.maxAbs() < DENSITY_THRESHOLD) break;
    }
    return density;
  });
}

/** A spherical Fock matrix is the same for each m, so one radial problem for each l gives the whole density. */
function sphericalFiller(shells: readonly Shell[], overlap: Matrix, electrons: readonly number[]) {
  const offsets = functionOffsets(shells);
  const radial = (matrix: Matrix, at: readonly number[]) =>
    Matrix.build(at.length, at.length, (i, j) => matrix.get(at[i], at[j]));
  const channels = electrons.map((count, l) => {
    const at = offsets.filter((_, index) => shells[index]?.l === l);
    return { count, l, at, x: orthonormalBasis(radial(overlap, at)).vectors };
  });
  return (fock: Matrix): Matrix => {
    const density = new Matrix(overlap.rows, overlap.rows);
    for (const { count, l, at, x } of channels.filter((channel) => channel.at.length > 0)) {
      const orbitals = multiply(x, symmetricEigen(project(x, radial(fock, at))).vectors);
      const filled = scaledColumns(orbitals, (n) => Math.min(2, Math.max(0, count / (2 * l + 1) - 2 * n)));
      const block = multiply(filled, orbitals, { transposeB: true });
      for (let m = 0; m <= 2 * l; m++) {
        at.forEach((row, i) => at.forEach((column, j) => density.set(row + m, column + m, block.get(i, j))));
      }
    }
    return density;
  };
}

/** The spherical functions of the occupied shells (columns) in terms of all of the atom's functions (rows). */
function embed(shells: readonly Shell[], occupied: readonly Shell[], spherical: readonly Shell[]): Matrix {
  const [rows, columns] = [functionOffsets(shells), functionOffsets(spherical)];
  const embedding = new Matrix(rows[shells.length], columns[spherical.length]);
  occupied.forEach((shell, index) => {
    const [row, column] = [rows[shells.indexOf(shell)], columns[index]];
    const cartesians = angularParts(shell.l, "cartesian").map(([monomial]) => monomial);
    angularParts(shell.l, "spherical").forEach((harmonic, m) => {
      if (shell.kind === "spherical") return embedding.set(row + m, column + m, 1);
      for (const { powers, coefficient } of harmonic) {
        const component = cartesians.findIndex((monomial) => monomial.powers.join() === powers.join());
        embedding.set(row + component, column + m, coefficient / cartesians[component].coefficient);
      }
    });
  });
  return embedding;
}
