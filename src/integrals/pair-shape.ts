/** Which Hermite coefficients a pair of shell groups can have, and how each is assembled from the three axes. */
import { expansionIndex, hermiteCount, hermiteIndex } from "./hermite.js";
import type { ShellGroup } from "./shell-groups.js";

/** The sparsity of the matrix from a pair's functions (a runs fastest) to Hermite Gaussians. */
export interface PairShape {
  /** The highest t + u + v. */
  readonly order: number;
  readonly sizeA: number;
  readonly sizeB: number;
  /** How many coefficients each product of two functions has. */
  readonly counts: Int32Array;
  /** For each coefficient, the index of its Hermite Gaussian. */
  readonly hermites: Int32Array;
}

/** Term k adds factors[k]·(weights' product)·Ex·Ey·Ez to a coefficient; `indices` holds five numbers for each. */
export interface PairRecipe {
  readonly shape: PairShape;
  readonly factors: Float64Array;
  /** The coefficient, the pair of shells (a major), and the positions in the x, y and z tables. */
  readonly indices: Int32Array;
}

const recipes = new Map<string, PairRecipe>();

export function pairRecipe(a: ShellGroup, b: ShellGroup, concentric: boolean): PairRecipe {
  const key = `${a.type} ${b.type} ${concentric}`;
  let recipe = recipes.get(key);
  if (recipe === undefined) recipes.set(key, (recipe = createRecipe(a, b, concentric)));
  return recipe;
}

function createRecipe(a: ShellGroup, b: ShellGroup, concentric: boolean): PairRecipe {
  const order = a.maxL + b.maxL;
  // On one centre, xⁿ holds only the Hermite Gaussians of its own parity.
  const step = concentric ? 2 : 1;
  const [counts, hermites, factors, indices]: number[][] = [[], [], [], []];
  const coefficientOf = new Int32Array(hermiteCount(order)).fill(-1);
  const functionsOf = (group: ShellGroup) =>
    group.parts.flatMap((polynomials, shell) => polynomials.map((polynomial) => ({ polynomial, shell })));
  const functionsA = functionsOf(a);

  for (const right of functionsOf(b)) {
    for (const left of functionsA) {
      const first = hermites.length;
      const shells = left.shell * b.parts.length + right.shell;
      for (const { powers: i, coefficient: factorA } of left.polynomial) {
        for (const { powers: j, coefficient: factorB } of right.polynomial) {
          const x = expansionIndex(i[0], j[0], 0);
          const y = expansionIndex(i[1], j[1], 0);
          const z = expansionIndex(i[2], j[2], 0);
          for (let t = i[0] + j[0]; t >= 0; t -= step) {
            for (let u = i[1] + j[1]; u >= 0; u -= step) {
              for (let v = i[2] + j[2]; v >= 0; v -= step) {
                const hermite = hermiteIndex(t, u, v);
                if (coefficientOf[hermite] < first) coefficientOf[hermite] = hermites.push(hermite) - 1;
                factors.push(factorA * factorB);
                indices.push(coefficientOf[hermite], shells, x + t, y + u, z + v);
              }
            }
          }
        }
      }
      counts.push(hermites.length - first);
    }
  }
  return {
    shape: { order, sizeA: a.size, sizeB: b.size, counts: new Int32Array(counts), hermites: new Int32Array(hermites) },
    factors: new Float64Array(factors),
    indices: new Int32Array(indices),
  };
}
