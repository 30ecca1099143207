/**
 * How the electrons are shared among the atoms: over an atom's functions, Σ (D·S)_μμ after Mulliken, J. Chem. Phys. 23,
 * 1833 (1955), or Σ (S^½·D·S^½)_μμ after Löwdin, J. Chem. Phys. 18, 365 (1950).
 */
import { functionCount, type Shell } from "../basis/shell.js";
import { matrixFunction, symmetricEigen } from "../linalg/eigen.js";
import type { Matrix } from "../linalg/matrix.js";
import { multiply } from "../linalg/product.js";
import { dot, range } from "../linalg/vector.js";
import { type Atom, distance, nuclearCharge } from "../molecule/molecule.js";

export interface Populations {
  readonly mulliken: number[];
  readonly lowdin: number[];
  readonly mullikenSpin: number[];
  readonly lowdinSpin: number[];
  /** The bond order between each two atoms. Mayer, Chem. Phys. Lett. 97, 270 (1983). */
  readonly mayerBondOrders: number[][];
}

/** Two distances that differ by less than this many bohr are equal. */
const SAME_DISTANCE = 1e-6;

/** A floating function counts for the nearest atom, or in equal parts for several that are equally near. */
function ownersOf({ atom, center }: Shell, atoms: readonly Atom[]): number[] {
  if (atom !== undefined) return [atom];
  const distances = atoms.map(({ position }) => distance(center, position));
  const nearest = Math.min(...distances);
  return distances.flatMap((value, index) => (value < nearest + SAME_DISTANCE ? [index] : []));
}

/** `densities` has the alpha and the beta density, or one that stands for both. Their imaginary parts count in the bonds only. */
export function populations(
  atoms: readonly Atom[],
  shells: readonly Shell[],
  overlap: Matrix,
  densities: readonly Matrix[],
  imaginary: readonly Matrix[] = [],
): Populations {
  const owners = shells.flatMap((shell) => new Array<number[]>(functionCount(shell)).fill(ownersOf(shell, atoms)));
  const byAtom = (share: (functionIndex: number) => number) => {
    const totals = atoms.map(() => 0);
    for (const [k, sharers] of owners.entries()) {
      for (const atom of sharers) totals[atom] += share(k) / sharers.length;
    }
    return totals;
  };
  const chargesAndSpins = ([alpha, beta = alpha]: number[][]) => [
    atoms.map((atom, index) => nuclearCharge(atom) - alpha[index] - beta[index]),
    alpha.map((count, index) => count - beta[index]),
  ];

  const products = densities.map((density) => multiply(density, overlap));
  const [mulliken, mullikenSpin] = chargesAndSpins(products.map((product) => byAtom((k) => product.get(k, k))));
  const root = matrixFunction(symmetricEigen(overlap), (value) => Math.sqrt(Math.max(0, value)));
  const [lowdin, lowdinSpin] = chargesAndSpins(
    densities
      .map((density) => multiply(density, root))
      .map((half) => byAtom((k) => dot(root.column(k), half.column(k)))),
  );
  const ofImaginary = bondOrders(
    atoms.length,
    owners,
    imaginary.map((density) => multiply(density, overlap)),
  );
  const mayerBondOrders = bondOrders(atoms.length, owners, products).map((row, a) =>
    row.map((order, b) => order - ofImaginary[a][b]),
  );
  return { mulliken, lowdin, mullikenSpin, lowdinSpin, mayerBondOrders };
}

/** B_AB = 2·Σ over spins, μ on A and ν on B of (DS)_μν·(DS)_νμ */
function bondOrders(atomCount: number, owners: readonly number[][], products: readonly Matrix[]): number[][] {
  const orders = Array.from({ length: atomCount }, () => new Array<number>(atomCount).fill(0));
  // The sums run over blocks of functions with the same owners.
  const starts = range(owners.length + 1).filter((k) => k === 0 || owners[k]?.join() !== owners[k - 1].join());
  for (const product of products) {
    for (let right = 0; right + 1 < starts.length; right++) {
      for (let left = 0; left <= right; left++) {
        const ofLeft = owners[starts[left]];
        const ofRight = owners[starts[right]];
        const trace = sumOfProducts(product, starts[left], starts[left + 1], starts[right], starts[right + 1]);
        const term = ((4 / products.length) * trace) / (ofLeft.length * ofRight.length);
        for (const a of ofLeft) {
          for (const b of ofRight) {
            if (a === b) continue;
            orders[b][a] += term;
            orders[a][b] = orders[b][a];
          }
        }
      }
    }
  }
  return orders;
}

/** Σ P_μν·P_νμ over the part of a block that lies above the diagonal. */
function sumOfProducts({ data, stride }: Matrix, firstMu: number, endMu: number, firstNu: number, endNu: number) {
  let total = 0;
  for (let nu = firstNu; nu < endNu; nu++) {
    for (let mu = firstMu; mu < Math.min(endMu, nu); mu++) total += data[mu + nu * stride] * data[nu + mu * stride];
  }
  return total;
}
