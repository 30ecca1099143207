/**
 * A product of two primitives at A and B is a sum of Hermite Gaussians at P, whose coefficients E depend only on the
 * separation X = B − A. With s = b/(a + b) for the exponents a and b,
 *
 *     ∂/∂A = (1 − s)·∂/∂P − ∂/∂X     ∂/∂B = s·∂/∂P + ∂/∂X
 *
 * ∂/∂P raises the Hermite order by one, and ∂E/∂X is as sparse as E. Helgaker and Taylor, Theor. Chim. Acta 83, 177 (1992).
 */
import type { Shell } from "../../basis/shell.js";
import type { WorkingBasis } from "../../basis/working-basis.js";
import { createExpansionTable, expandAlongAxis, expansionIndex } from "../pairs/hermite.js";
import { COULOMB_FACTOR } from "../pairs/pair-list.js";
import { type PairRecipe, pairRecipe } from "../pairs/pair-shape.js";
import type { ShellGroup } from "../pairs/shell-groups.js";
import type { EnergyDerivatives, ShellDerivatives } from "./shell-derivatives.js";

/** This is false where a ghost atom or a floating shell lies on another atom. */
export function hasOneOwnerPerCenter(shells: readonly Shell[]): boolean {
  const centers = new Set(shells.map(({ center }) => center.join()));
  const owners = new Set(shells.map(({ center, atom }) => [...center, atom].join()));
  return centers.size === owners.size;
}

/** Whether a gradient may take the shells of one centre to move as one, so that their products have no ∂/∂X. */
export const movesByCenters = (shells: readonly Shell[], { wanted }: EnergyDerivatives): boolean =>
  wanted === "atoms" && hasOneOwnerPerCenter(shells);

export const areConcentric = (a: ShellGroup, b: ShellGroup): boolean =>
  a.center[0] === b.center[0] && a.center[1] === b.center[1] && a.center[2] === b.center[2];

/** Adds the derivatives by x, y and z of each group in turn to those of a given shell on the same atom. */
export function addGroupDerivatives(
  byGroups: Float64Array,
  groups: readonly ShellGroup[],
  working: WorkingBasis,
  shells: readonly ShellDerivatives[],
): void {
  let firstShell = 0;
  groups.forEach(({ parts }, group) => {
    const { center } = shells[working.origins[firstShell]];
    for (let axis = 0; axis < 3; axis++) center[axis] += byGroups[3 * group + axis];
    firstShell += parts.length;
  });
}

/** Computes ∂E/∂X for the products of one shape, whose two groups lie on different centres. */
export class SeparationDerivatives {
  /** After `compute`, the derivatives by x, y and z of each coefficient in turn. */
  readonly values: Float64Array;
  private readonly recipe: PairRecipe;
  private readonly tables = [createExpansionTable(), createExpansionTable(), createExpansionTable()];
  private readonly slopes = [createExpansionTable(), createExpansionTable(), createExpansionTable()];
  private readonly weights: Float64Array;

  /** The two groups stand for any others of their types. */
  constructor(a: ShellGroup, b: ShellGroup) {
    this.recipe = pairRecipe(a, b, false, 0);
    this.values = new Float64Array(3 * this.recipe.shape.hermites.length);
    this.weights = new Float64Array(a.weights.length * b.weights.length);
  }

  /** Computes them for primitive i of one group and primitive j of the other. */
  compute(a: ShellGroup, b: ShellGroup, i: number, j: number): void {
    const { values, weights } = this;
    const exponent = a.exponents[i] + b.exponents[j];
    const share = b.exponents[j] / exponent;
    const reduced = a.exponents[i] * share;
    let squared = 0;
    for (let axis = 0; axis < 3; axis++) {
      const separation = b.center[axis] - a.center[axis];
      squared += separation * separation;
      expandAlongAxis(this.tables[axis], a.maxL, b.maxL, exponent, share * separation, (share - 1) * separation);
      differentiateAlongAxis(this.slopes[axis], this.tables[axis], a.maxL, b.maxL, share, -2 * reduced * separation);
    }
    const factor = (COULOMB_FACTOR * Math.exp(-reduced * squared)) / (exponent * Math.sqrt(exponent));
    for (let m = 0; m < a.weights.length; m++) {
      for (let n = 0; n < b.weights.length; n++)
        weights[m * b.weights.length + n] = factor * a.weights[m][i] * b.weights[n][j];
    }

    const { factors, indices } = this.recipe;
    const ex = this.tables[0];
    const ey = this.tables[1];
    const ez = this.tables[2];
    const dx = this.slopes[0];
    const dy = this.slopes[1];
    const dz = this.slopes[2];
    for (let k = 0; k < values.length; k++) values[k] = 0;
    for (let k = 0, at = 0; k < factors.length; k++, at += 5) {
      const to = 3 * indices[at];
      const weight = factors[k] * weights[indices[at + 1]];
      const x = indices[at + 2];
      const y = indices[at + 3];
      const z = indices[at + 4];
      values[to] += weight * dx[x] * ey[y] * ez[z];
      values[to + 1] += weight * ex[x] * dy[y] * ez[z];
      values[to + 2] += weight * ex[x] * ey[y] * dz[z];
    }
  }
}

/** E(i, j, t) is a polynomial in P − A = s·X and P − B = (s − 1)·X, times a Gaussian in X whose logarithmic slope is `decay`. */
function differentiateAlongAxis(
  slopes: Float64Array,
  table: Float64Array,
  maxI: number,
  maxJ: number,
  share: number,
  decay: number,
): void {
  for (let i = 0; i <= maxI; i++) {
    for (let j = 0; j <= maxJ; j++) {
      const own = expansionIndex(i, j, 0);
      const lowerA = expansionIndex(Math.max(0, i - 1), j, 0);
      const lowerB = expansionIndex(i, Math.max(0, j - 1), 0);
      for (let t = 0; t <= i + j; t++)
        slopes[own + t] = decay * table[own + t] + share * i * table[lowerA + t] + (share - 1) * j * table[lowerB + t];
    }
  }
}
