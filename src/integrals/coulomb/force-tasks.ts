/** The derivatives of a density's energy in a potential, by the centres of its functions. derivatives/separation.ts has the equations. */
import type { Arena } from "../../codegen/arena.js";
import { areConcentric, SeparationDerivatives } from "../derivatives/separation.js";
import { hermiteIndex, hermitePowers } from "../pairs/hermite.js";
import { Product } from "../pairs/pair-list.js";
import type { PairShape } from "../pairs/pair-shape.js";
import type { ShellGroup } from "../pairs/shell-groups.js";
import { type Field, type GaussianSet, PairEntry, type PairRun, PrimitiveEntry } from "./gaussian-set.js";
import { signOf } from "./kernels/records.js";
import type { SetName } from "./plan.js";
import { chargeFactorOf, FieldIndex, readBlock } from "./transform-tasks.js";

export interface ForcePass {
  readonly kind: "forces";
  readonly set: SetName;
  /** The address of the matrix that was contracted into `density`. */
  readonly matrix: number;
  readonly density: Field;
  /** It goes one order above the density. */
  readonly potential: Field;
  /** The groups that a set of products is made of. */
  readonly groups: readonly ShellGroup[];
  /** Each thread's derivatives by x, y and z of each centre in turn, in shared memory. */
  readonly derivatives: readonly Float64Array[];
}

/** Adds the derivatives of one run of pairs. */
export function addForces(
  arena: Arena,
  set: GaussianSet,
  pass: ForcePass,
  run: PairRun,
  derivatives: Float64Array,
): void {
  const { ints, doubles } = arena;
  const { counts, order } = run.shape;
  const { groups } = pass;
  const density = new FieldIndex(set, pass.density, run.list);
  const potential = new FieldIndex(set, pass.potential, run.list);
  const powers = hermitePowers(order);
  const signs = Float64Array.from(powers, signOf);
  const raised = Int32Array.from(
    powers.flatMap(([t, u, v]) => [hermiteIndex(t + 1, u, v), hermiteIndex(t, u + 1, v), hermiteIndex(t, u, v + 1)]),
  );
  const groupOf = (pair: number, side: number) => groups[ints[pair + side]];
  // All pairs of a run have one shape, so either all of them lie on two centres or none does.
  const hasTwoCenters =
    set.isOfProducts && !areConcentric(groupOf(run.first, PairEntry.a), groupOf(run.first, PairEntry.b));
  const separation = hasTwoCenters
    ? new SeparationDerivatives(groupOf(run.first, PairEntry.a), groupOf(run.first, PairEntry.b))
    : undefined;
  const block = new Float64Array(counts.length);
  const byPosition = new Float64Array(3);
  const bySeparation = new Float64Array(3);
  const chargeFactor = chargeFactorOf(set);

  for (let pair = run.first; pair < run.first + run.count * PairEntry.length; pair += PairEntry.length) {
    const a = ints[pair + PairEntry.a];
    const b = ints[pair + PairEntry.b];
    if (hasTwoCenters) readBlock(arena, pass.matrix / 8, set.size, run.shape, pair, block);
    const first = ints[pair + PairEntry.primitives];
    const end = first + ints[pair + PairEntry.depth] * PrimitiveEntry.length;
    for (let primitive = first; primitive < end; primitive += PrimitiveEntry.length) {
      const slot = ints[primitive + PrimitiveEntry.slot];
      const charges = density.of(slot);
      const field = potential.of(slot);
      for (let axis = 0; axis < 3; axis++) {
        let total = 0;
        for (let h = density.first; h < density.end; h++)
          total +=
            signs[h] * doubles[charges + h * density.step] * doubles[field + raised[3 * h + axis] * potential.step];
        byPosition[axis] = total;
        derivatives[3 * a + axis] += total;
      }
      // A Gaussian that screening has left out altogether has no potential.
      if (separation === undefined || doubles[field] === 0) continue;

      const product = ints[primitive + PrimitiveEntry.product];
      const indices = doubles[product + Product.factors];
      const j = indices & 0xffff;
      const share = groups[b].exponents[j] / doubles[product + Product.exponent];
      separation.compute(groups[a], groups[b], indices >> 16, j);
      contractSlopes(run.shape, separation.values, block, doubles, field, potential.step, bySeparation);
      for (let axis = 0; axis < 3; axis++) {
        const byB = share * byPosition[axis] + chargeFactor * bySeparation[axis];
        derivatives[3 * a + axis] -= byB;
        derivatives[3 * b + axis] += byB;
      }
    }
  }
}

/** Writes Σ D_ab·∂E_ab,h/∂X·V_h for each axis. V_h is at `first` + h·step among the doubles. */
function contractSlopes(
  { counts, hermites }: PairShape,
  slopes: Float64Array,
  block: Float64Array,
  doubles: Float64Array,
  first: number,
  step: number,
  result: Float64Array,
): void {
  let x = 0;
  let y = 0;
  let z = 0;
  for (let ab = 0, k = 0; ab < counts.length; ab++) {
    for (const end = k + counts[ab]; k < end; k++) {
      const weight = block[ab] * doubles[first + hermites[k] * step];
      x += weight * slopes[3 * k];
      y += weight * slopes[3 * k + 1];
      z += weight * slopes[3 * k + 2];
    }
  }
  result[0] = x;
  result[1] = y;
  result[2] = z;
}
