/** Electric moments about the origin, of nuclei and electrons together. */
import { cartesianPowers } from "../basis/angular.js";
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

export function multipoles(atoms: readonly Atom[], shells: readonly Shell[], density: Matrix): Multipoles {
  const powers = [...cartesianPowers(1), ...cartesianPowers(2)];
  const electronic = expectationValues(shells, powers.map(moment), density);
  const [x, y, z, xx, xy, xz, yy, yz, zz] = powers.map((power, k) => {
    const monomial = ({ position }: Atom) =>
      position.reduce((product, value, axis) => product * value ** power[axis], 1);
    return sum(atoms.map((atom) => nuclearCharge(atom) * monomial(atom))) - electronic[k];
  });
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
