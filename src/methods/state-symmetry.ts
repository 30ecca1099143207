/** The operations of a geometry that its electronic state has too. A degenerate or broken-symmetry state has fewer. */
import { coefficientsOverShells } from "../basis/shell.js";
import { Matrix } from "../linalg/matrix.js";
import { seededRandom } from "../linalg/random.js";
import { range } from "../linalg/vector.js";
import { nuclearCharge } from "../molecule/molecule.js";
import { isGroup, type Operation, symmetryOperations, turned } from "../molecule/symmetry.js";
import { plus, times, unit } from "../molecule/vectors.js";
import { densityField } from "../properties/grid.js";
import { distinctSpins, occupiedOrbitals } from "../properties/wavefunction.js";
import type { SolvedSystem } from "./single-point.js";

/** `tolerance` is in bohr. The densities of both spins are compared at some points near each atom and at their images. */
export function stateOperations(
  { system: { molecule, basis }, wavefunction }: SolvedSystem,
  tolerance: number,
): Operation[] {
  const positions = molecule.atoms.map(({ position }) => position);
  const operations = symmetryOperations(
    molecule.atoms.map((atom) => ({ position: atom.position, kind: nuclearCharge(atom) })),
    tolerance,
  );
  if (operations.length === 1) return operations;
  const random = seededRandom(3);
  const offsets = [0.7, 1.1, 1.6].map((radius) => times(unit([random(), random(), random()]), radius));
  const fields = distinctSpins(wavefunction).map((spin) =>
    densityField(basis.shells, [[1, coefficientsOverShells(basis, occupiedOrbitals(spin))]]),
  );
  const sample = ({ matrix, images }: Operation) =>
    fields.flatMap((field) => [
      ...field(images.flatMap((image) => offsets.map((offset) => plus(positions[image], turned(matrix, offset))))),
    ]);
  const identity = { matrix: Matrix.identity(3), images: range(positions.length) };
  const own = sample(identity);
  const kept = operations.filter((operation) =>
    sample(operation).every((value, k) => Math.abs(value - own[k]) <= 10 * tolerance * own[k] + 1e-8),
  );
  return kept.length > 0 && isGroup(kept) ? kept : [identity];
}
