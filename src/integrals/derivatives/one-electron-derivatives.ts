/** The derivatives of tr(D·T) − tr(W·S): the kinetic energy, and the overlap term that keeps the orbitals orthonormal. */
import { functionCount, functionOffsets, type Shell } from "../../basis/shell.js";
import type { Matrix } from "../../linalg/matrix.js";
import { distance } from "../../molecule/molecule.js";
import { Along, axisTables, fillAxisTables, SPAN } from "../one-electron/axis-integrals.js";
import { monomialProducts } from "../one-electron/matrices.js";
import type { ShellDerivatives } from "./shell-derivatives.js";

/** Both matrices are symmetric, so the derivative by the first function of each pair counts twice. */
export function addOneElectronDerivatives(
  shells: readonly Shell[],
  density: Matrix,
  weighted: Matrix,
  derivatives: readonly ShellDerivatives[],
): void {
  const offsets = functionOffsets(shells);
  shells.forEach((a, first) => {
    shells.forEach((b, second) =>
      addShellPair(a, b, density, weighted, offsets[first], offsets[second], derivatives[first]),
    );
  });
}

function addShellPair(
  a: Shell,
  b: Shell,
  density: Matrix,
  weighted: Matrix,
  row: number,
  column: number,
  derivatives: ShellDerivatives,
): void {
  const squared = distance(a.center, b.center) ** 2;
  const rows = functionCount(a);
  for (let i = 0; i < a.exponents.length; i++) {
    for (let j = 0; j < b.exponents.length; j++) {
      const overlap = fillAxisTables(a, i, a.l + 2, b, j, squared);
      if (overlap === 0) continue;
      const scale = 2 * b.weights[j] * overlap;
      const products = monomialProducts(a, b);
      for (let at = 0; at < products.length; at += 5) {
        const [m, n] = [row + (products[at + 1] % rows), column + Math.floor(products[at + 1] / rows)];
        const [d, w] = [scale * products[at] * density.get(m, n), scale * products[at] * weighted.get(m, n)];
        for (let axis = 0; axis < 3; axis++) {
          const [own, y, z] = [axisTables[axis], axisTables[(axis + 1) % 3], axisTables[(axis + 2) % 3]];
          const [x0, y0, z0] = [
            products[at + 2 + axis],
            products[at + 2 + ((axis + 1) % 3)],
            products[at + 2 + ((axis + 2) % 3)],
          ];
          const byKinetic = d * y[y0] * z[z0];
          const byOverlap = d * (y[Along.kinetic + y0] * z[z0] + y[y0] * z[Along.kinetic + z0]) - w * y[y0] * z[z0];
          const raisedBy = (steps: number) =>
            byKinetic * own[Along.kinetic + x0 + steps * SPAN] + byOverlap * own[x0 + steps * SPAN];
          const power = Math.floor(x0 / SPAN);
          if (axis === 0) derivatives.weights[i] += raisedBy(0);
          derivatives.center[axis] +=
            a.weights[i] * (2 * a.exponents[i] * raisedBy(1) - (power > 0 ? power * raisedBy(-1) : 0));
          derivatives.exponents[i] -= a.weights[i] * raisedBy(2);
        }
      }
    }
  }
}
