/**
 * The derivatives of tr(M·O) for a symmetric M, where O is the overlap, the kinetic energy or the potential of a uniform
 * field. Moving a primitive or changing its exponent only changes its powers:
 * ∂/∂A·(x − A)ⁱ → 2a·(x − A)ⁱ⁺¹ − i·(x − A)ⁱ⁻¹, and ∂/∂a → −r².
 */
import { functionCount, functionOffsets, type Shell } from "../../basis/shell.js";
import { Matrix } from "../../linalg/matrix.js";
import { distance, type Point } from "../../molecule/molecule.js";
import { Along, axisTables, fillAxisTables, monomialProducts, SPAN } from "../one-electron/axis-integrals.js";
import type { EnergyDerivatives, ShellDerivatives } from "./shell-derivatives.js";

/** A sum over the three axes of a factor times one kind of integral along that axis, times the overlaps along the other two. */
interface AxisSum {
  /** Where that kind of integral starts in an axis's table. */
  readonly along: number;
  readonly factors: Point;
}

function axisSumOf(operator: "overlap" | "kinetic" | { readonly field: Point }): AxisSum {
  if (operator === "overlap") return { along: Along.overlap, factors: [1, 0, 0] };
  if (operator === "kinetic") return { along: Along.kinetic, factors: [1, 1, 1] };
  return { along: Along.first, factors: operator.field };
}

export function addOneElectronDerivatives(
  shells: readonly Shell[],
  operator: "overlap" | "kinetic" | { readonly field: Point },
  weights: Matrix,
  { wanted, shells: derivatives }: EnergyDerivatives,
): void {
  const offsets = functionOffsets(shells);
  const axisSum = axisSumOf(operator);
  // Without a field, moving both shells together changes nothing, so one shell's derivative gives the other's.
  const usesInvariance = wanted === "atoms" && typeof operator === "string";
  const before = new Float64Array(3);
  for (let first = 0; first < shells.length; first++) {
    const own = derivatives[first];
    for (let second = 0; second < (usesInvariance ? first : shells.length); second++) {
      const a = shells[first];
      const b = shells[second];
      if (usesInvariance && a.atom === b.atom) continue;
      before.set(own.center);
      addShellPair(a, b, axisSum, weights, offsets[first] + offsets[second] * weights.stride, own);
      if (!usesInvariance) continue;
      for (let axis = 0; axis < 3; axis++) derivatives[second].center[axis] -= own.center[axis] - before[axis];
    }
  }
}

/** By symmetry, the derivative by the first function of each pair counts twice. */
function addShellPair(
  a: Shell,
  b: Shell,
  { along, factors }: AxisSum,
  { data, stride }: Matrix,
  corner: number,
  derivatives: ShellDerivatives,
): void {
  const squared = distance(a.center, b.center) ** 2;
  const rows = functionCount(a);
  const products = monomialProducts(a, b);
  for (let i = 0; i < a.exponents.length; i++) {
    for (let j = 0; j < b.exponents.length; j++) {
      const scale = 2 * b.weights[j] * fillAxisTables(a, i, a.l + 2, b, j, squared);
      for (let at = 0; scale !== 0 && at < products.length; at += 5) {
        const element = products[at + 1] | 0;
        const weight = scale * products[at] * data[corner + (element % rows) + Math.floor(element / rows) * stride];
        for (let axis = 0; axis < 3; axis++) {
          const own = axisTables[axis];
          const y = axisTables[(axis + 1) % 3];
          const z = axisTables[(axis + 2) % 3];
          const x0 = products[at + 2 + axis] | 0;
          const y0 = products[at + 2 + ((axis + 1) % 3)] | 0;
          const z0 = products[at + 2 + ((axis + 2) % 3)] | 0;
          // The weights of the operator's own integral along this axis, and of the overlap along it.
          const byOperator = weight * factors[axis] * y[y0] * z[z0];
          const byOverlap =
            weight *
            (factors[(axis + 1) % 3] * y[along + y0] * z[z0] + factors[(axis + 2) % 3] * y[y0] * z[along + z0]);
          const power = Math.floor(x0 / SPAN);
          const lowered = power > 0 ? power * weighted(own, x0 - SPAN, along, byOperator, byOverlap) : 0;
          if (axis === 0) derivatives.weights[i] += weighted(own, x0, along, byOperator, byOverlap);
          derivatives.center[axis] +=
            a.weights[i] * (2 * a.exponents[i] * weighted(own, x0 + SPAN, along, byOperator, byOverlap) - lowered);
          derivatives.exponents[i] -= a.weights[i] * weighted(own, x0 + 2 * SPAN, along, byOperator, byOverlap);
        }
      }
    }
  }
}

const weighted = (table: Float64Array, at: number, along: number, byOperator: number, byOverlap: number): number =>
  byOperator * table[along + at] + byOverlap * table[at];
