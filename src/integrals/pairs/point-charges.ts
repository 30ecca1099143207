/** Nuclear attraction on the repulsion kernels: a nucleus is a ket Gaussian of infinite exponent. */
import { type Atom, nuclearCharge, type Point } from "../../molecule/molecule.js";
import { levelOf } from "../kernels/records.js";
import { COULOMB_FACTOR, type GroupPair, type PairBucket, Product } from "./pair-list.js";

export interface PointCharge {
  readonly position: Point;
  readonly charge: number;
}

/** The nuclei, without ghosts. */
export function chargesOf(atoms: readonly Atom[]): (PointCharge & Pick<Atom, "core">)[] {
  return atoms
    .filter(({ ghost }) => !ghost)
    .map((atom) => ({ position: atom.position, charge: nuclearCharge(atom), core: atom.core }));
}

/** Adds the derivatives by x, y and z of each of `chargesOf(atoms)` to those of its atom. */
export function addToNuclei(atoms: readonly Atom[], byCharges: Float64Array, byAtoms: Float64Array): void {
  const nuclei = atoms.flatMap(({ ghost }, index) => (ghost ? [] : [index]));
  for (const [k, atom] of nuclei.entries()) {
    for (let axis = 0; axis < 3; axis++) byAtoms[3 * atom + axis] += byCharges[3 * k + axis];
  }
}

/** Kets whose repulsion integrals with a pair add up to an electron's potential energy in the charges' field. */
export function chargeBucket(charges: readonly PointCharge[], chargesPerKet: number): PairBucket {
  // (q/π)^(3/2)·exp(−q·r²) holds one unit of charge for every q.
  const span = Product.coefficients + 1;
  const values = new Float64Array(charges.length * span);
  const primitives = charges.map(({ position, charge }, k) => {
    const product = values.subarray(k * span);
    product.set(position, Product.x);
    product[Product.exponent] = Infinity;
    product[Product.bound] = 1;
    product[Product.coefficients] = (-charge * COULOMB_FACTOR) / Math.PI ** 1.5;
    return k * span;
  });
  const pairs: GroupPair[] = [];
  for (let first = 0; first < primitives.length; first += chargesPerKet) {
    pairs.push({ a: -1, b: -1, level: levelOf(1), values, primitives: primitives.slice(first, first + chargesPerKet) });
  }
  return { shape: { order: 0, sizeA: 1, sizeB: 1, counts: Int32Array.of(1), hermites: Int32Array.of(0) }, pairs };
}
