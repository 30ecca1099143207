/** The second derivatives of the nuclei's repulsion, and of the terms that are linear in the density. */
import type { Shell } from "../basis/shell.js";
import { corePotentialBetween } from "../integrals/core-potential/matrices.js";
import { OperatorDerivatives } from "../integrals/hessian/one-electron.js";
import type { SecondDerivatives } from "../integrals/hessian/second-derivatives.js";
import { Matrix } from "../linalg/matrix.js";
import { range } from "../linalg/vector.js";
import { type Atom, distance, nuclearCharge } from "../molecule/molecule.js";
import { minus } from "../molecule/vectors.js";
import { type Density, matricesOf, overSpins } from "./term.js";

export function addNuclearRepulsionHessian(atoms: readonly Atom[], hessian: Matrix): void {
  for (const [a, atom] of atoms.entries()) {
    for (const [b, other] of atoms.entries()) {
      const charges = nuclearCharge(atom) * nuclearCharge(other);
      if (a === b || charges === 0) continue;
      const offset = minus(atom.position, other.position);
      const length = distance(atom.position, other.position);
      const block = Matrix.build(3, 3, (i, j) => (3 * offset[i] * offset[j]) / length ** 2 - Number(i === j));
      hessian.block(3 * a, 3 * a, 3, 3).addScaled(charges / length ** 3, block);
      hessian.block(3 * a, 3 * b, 3, 3).addScaled(-charges / length ** 3, block);
    }
  }
}

/** The occupied orbitals of a determinant's density. */
export function orbitalsOf({ factors }: Density): Matrix {
  if (factors === undefined) throw new Error("second derivatives need the orbitals of each density");
  return factors[0];
}

/** For an operator that stays in place while the shells move. */
export function addOperatorSecondDerivatives(
  derivatives: OperatorDerivatives,
  densities: readonly Density[],
  { hessian, potentials }: SecondDerivatives,
): void {
  derivatives.addHessian(overSpins(matricesOf(densities)), hessian);
  for (const [spin, density] of densities.entries()) {
    derivatives.forEachProduct(orbitalsOf(density), (x, product) => potentials[x][spin].addScaled(1, product));
  }
}

/** Each potential moves with its atom. To move that atom is the same as to move all the others the opposite way. */
export function addCorePotentialSecondDerivatives(
  shells: readonly Shell[],
  atoms: readonly Atom[],
  densities: readonly Density[],
  { hessian, potentials }: SecondDerivatives,
): void {
  for (const [center, { position, core }] of atoms.entries()) {
    if (core === undefined) continue;
    const others = range(atoms.length).filter((atom) => atom !== center);
    const derivatives = new OperatorDerivatives(shells, others, (left, right) =>
      corePotentialBetween(left, right, position, core),
    );
    for (const [spin, density] of densities.entries()) {
      derivatives.forEachProduct(orbitalsOf(density), (x, product) => {
        potentials[x][spin].addScaled(1, product);
        potentials[3 * center + (x % 3)][spin].addScaled(-1, product);
      });
    }

    const own = new Matrix(hessian.rows, hessian.columns);
    derivatives.addHessian(overSpins(matricesOf(densities)), own);
    const rowsOf = (atom: number) => own.rowRange(3 * atom, 3 * atom + 3);
    const columnsOf = (atom: number) => own.columnRange(3 * atom, 3 * atom + 3);
    for (const atom of others) rowsOf(center).addScaled(-1, rowsOf(atom));
    for (const atom of others) columnsOf(center).addScaled(-1, columnsOf(atom));
    hessian.addScaled(1, own);
  }
}
