/** The superposition of atomic densities, D = ⊕ D_A over the free, spherical atoms A. Van Lenthe et al., J. Comput. Chem. 27, 926 (2006). */
import { functionCount, functionOffsets, type Shell } from "../basis/shell.js";
import { Matrix } from "../linalg/matrix.js";
import { multiply, project } from "../linalg/product.js";
import { range, sum } from "../linalg/vector.js";
import { type Atom, distance } from "../molecule/molecule.js";
import type { ScfProblem, Trial } from "../scf/problem.js";
import { atomicDensity } from "./atomic-density.js";

/** In bohr. A floating shell this near a nucleus does as well as one on it. */
const NEAR = 0.2;

/** Whether a shell belongs to the atom of this index, or floats at its nucleus. */
export function sitsOn({ atom, center }: Shell, atoms: readonly Atom[], index: number): boolean {
  return atom === undefined ? distance(center, atoms[index].position) < NEAR : atom === index;
}

/** The sum of the free atoms' densities, over the shells' functions. With `coreElectrons` for each atom, only the cores count. */
export function superposedDensity(
  atoms: readonly Atom[],
  shells: readonly Shell[],
  coreElectrons?: readonly (readonly number[])[],
): Matrix {
  const offsets = functionOffsets(shells);
  const density = new Matrix(offsets[shells.length], offsets[shells.length]);
  for (const [index, atom] of atoms.entries()) {
    if (atom.ghost) continue;
    const own = range(shells.length).filter((shell) => sitsOn(shells[shell], atoms, index));
    const functions = own.flatMap((shell) => range(functionCount(shells[shell])).map((k) => offsets[shell] + k));
    const ownShells = own.map((shell) => shells[shell]);
    const block = atomicDensity(atom, ownShells, coreElectrons?.[index]);
    for (const [i, row] of functions.entries()) {
      for (const [j, column] of functions.entries()) density.set(row, column, block.get(i, j));
    }
  }
  return density;
}

/** Shares a density among the spins, scaled to their numbers of electrons. `overlap` is between its functions and the problem's. */
export function guessFromDensity(problem: ScfProblem, overlap: Matrix, density: Matrix): Trial {
  const inBasis = project(multiply(overlap, problem.basis.vectors), density);
  const electrons = sum(inBasis.diagonal());
  return {
    densities: problem.layout.spins.map(({ count }) => inBasis.clone().scale(electrons > 0 ? count / electrons : 0)),
  };
}
