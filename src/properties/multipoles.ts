/** Electric moments about the origin, of nuclei and electrons together. */
import { cartesianPowers, type Powers } from "../basis/angular.js";
import type { Shell } from "../basis/shell.js";
import { expectationValues, moment } from "../integrals/one-electron/matrices.js";
import type { Matrix } from "../linalg/matrix.js";
import { sum } from "../linalg/vector.js";
import { type Atom, nuclearCharge } from "../molecule/molecule.js";

export interface Multipoles {
  readonly dipole: number[];
  /** Buckingham's traceless tensor, ½·Σ q·(3·rᵢ·rⱼ − r²·δᵢⱼ). */
  readonly quadrupole: number[][];
}

function moments(
  atoms: readonly Atom[],
  shells: readonly Shell[],
  density: Matrix,
  powers: readonly Powers[],
): number[] {
  const electronic = expectationValues(shells, powers.map(moment), density);
  return powers.map((power, k) => {
    const monomial = ({ position }: Atom) =>
      position.reduce((product, value, axis) => product * value ** power[axis], 1);
    return sum(atoms.map((atom) => nuclearCharge(atom) * monomial(atom))) - electronic[k];
  });
}

export const dipoleOf = (atoms: readonly Atom[], shells: readonly Shell[], density: Matrix): number[] =>
  moments(atoms, shells, density, cartesianPowers(1));

export function multipoles(atoms: readonly Atom[], shells: readonly Shell[], density: Matrix): Multipoles {
  const [x, y, z, xx, xy, xz, yy, yz, zz] = moments(atoms, shells, density, [
    ...cartesianPowers(1),
    ...cartesianPowers(2),
  ]);
  const second = [
    [xx, xy, xz],
    [xy, yy, yz],
    [xz, yz, zz],
  ];
  return {
    dipole: [x, y, z],
    quadrupole: second.map((row, i) => row.map((value, j) => 1.5 * value - (i === j ? 0.5 * (xx + yy + zz) : 0))),
  };
}
