/** Rough estimates of the nanoseconds that the Coulomb engine takes on one thread. */
import type { Target } from "../../codegen/tree.js";
import { sum } from "../../linalg/vector.js";
import { levelOf } from "../kernels/records.js";
import { hermiteCount } from "../pairs/hermite.js";
import { type GaussianList, type GaussianSet, ordersOf } from "./gaussian-set.js";
import { countOf } from "./kernels/records.js";

/** In a typical build, two Gaussians count if the product of their bounds is above this. */
const TYPICAL_THRESHOLD = levelOf(1e-10);

// A vector of interactions takes these times: for its distances and seeds, for each R, and for each product with a density.
const SEED_TIME = 4;
const RECURSION_TIME = 0.3;
const PRODUCT_TIME = 0.15;

function survivingShare(bras: GaussianList, kets: GaussianList): number {
  let survivors = 0;
  for (const bra of bras.sampledLevels) {
    for (const ket of kets.sampledLevels) if (bra + ket >= TYPICAL_THRESHOLD) survivors++;
  }
  return survivors / (bras.sampledLevels.length * kets.sampledLevels.length);
}

/** Every bra meets every ket, and each R is contracted in one direction or in two. */
function sweepCost({ lanes, vectorTime }: Target, bras: GaussianSet, kets: GaussianSet, directions: number): number {
  const costs = bras.lists.flatMap((bra) =>
    kets.lists.map((ket) => {
      const products = directions * countOf(ordersOf(bras, bra, 0)) * countOf(ordersOf(kets, ket, 0));
      const perVector = SEED_TIME + RECURSION_TIME * hermiteCount(bra.order + ket.order) + PRODUCT_TIME * products;
      return bra.count * ket.count * survivingShare(bra, ket) * perVector;
    }),
  );
  return (vectorTime * sum(costs)) / lanes;
}

export const exactBuildCost = (target: Target, products: GaussianSet): number =>
  sweepCost(target, products, products, 2) / 2;

export const fittedBuildCost = (target: Target, products: GaussianSet, auxiliary: GaussianSet): number =>
  2 * sweepCost(target, products, auxiliary, 1);
