/**
 * Solves A·x = b for many right-hand sides, where A is symmetric and known only by its products. All solutions are
 * expanded in one growing subspace, so that each profits from the directions found for the others. Vectors are the
 * columns of matrices. Pople, Krishnan, Schlegel and Binkley, Int. J. Quantum Chem. Symp. 13, 225 (1979).
 */
import { matrixFunction, symmetricEigen } from "./eigen.js";
import { addTranspose, Matrix, pickColumns, scaledColumns } from "./matrix.js";
import { multiply, symmetricProduct } from "./product.js";
import { range } from "./vector.js";

export type LinearMap = (vectors: Matrix) => Matrix | Promise<Matrix>;

export interface SubspaceSolution {
  readonly solutions: Matrix;
  /** b − A·x */
  readonly residuals: Matrix;
  /** The preconditioner's answer to the residuals. */
  readonly corrections: Matrix;
  readonly converged: boolean;
}

export interface Convergence {
  /** Applies a symmetric estimate M of the inverse of A. */
  readonly precondition: LinearMap;
  /**
   * Stop when rᵀ·M·r is below this for the residual r of every combination of the right-hand sides whose weights have
   * a norm of 1. That is an estimate of the error in bᵀx.
   */
  readonly tolerance: number;
  readonly maxRounds: number;
}

/** A unit vector is new if the square of its part outside the subspace is larger than this. */
const LEAST_NEW_PART = 1e-10;
/** A second pass of Gram-Schmidt removes the rounding errors of the first. */
const ORTHOGONALIZATION_PASSES = 2;

/** The orthonormal directions of one round, and A times them. */
interface Block {
  /** The number of directions in the blocks before this one. */
  readonly first: number;
  readonly vectors: Matrix;
  readonly products: Matrix;
}

const innerProducts = (a: Matrix, b: Matrix): Matrix => multiply(a, b, { transposeA: true });

export class SubspaceSolver {
  private readonly blocks: Block[] = [];
  /** A in the subspace, and its inverse there. */
  private projected = new Matrix(0, 0);
  private inverse = new Matrix(0, 0);

  /** Directions in which A has an eigenvalue of less than `leastEigenvalue` in size are left out of the solutions. */
  constructor(
    private readonly apply: LinearMap,
    private readonly leastEigenvalue: number,
  ) {}

  /** The number of directions, each of which has cost one product. */
  get size(): number {
    return this.projected.rows;
  }

  /** Grows the subspace until the residuals are small enough. A later call starts from the same subspace. */
  async solve(rightHandSides: Matrix, convergence: Convergence): Promise<SubspaceSolution> {
    const { precondition, tolerance, maxRounds } = convergence;
    for (let round = 0; ; round++) {
      const residuals = this.residualsOf(rightHandSides);
      const corrections = await precondition(residuals);
      const directions = worthwhileCorrections(residuals, corrections, tolerance);
      const hasRoundsLeft = round < maxRounds;
      const added = hasRoundsLeft ? await this.extend(directions) : directions.columns;
      // Nothing new to add means that the residuals are small enough, or that the subspace holds all that can be reached.
      if (added === 0 || !hasRoundsLeft)
        return { solutions: this.solutionsOf(rightHandSides), residuals, corrections, converged: added === 0 };
    }
  }

  /** Adds the parts of some vectors that are new, and returns the number of new directions. */
  async extend(candidates: Matrix): Promise<number> {
    const vectors = this.newDirections(candidates);
    const count = vectors.columns;
    if (count === 0) return 0;
    const products = await this.apply(vectors);
    const { size } = this;
    this.blocks.push({ first: size, vectors, products });

    const projected = new Matrix(size + count, size + count);
    const border = this.componentsOf(products, size + count);
    addTranspose(border.rowRange(size)).scale(0.5);
    projected.block(0, 0, size, size).copyFrom(this.projected);
    projected.columnRange(size).copyFrom(border);
    projected.rowRange(size).copyFrom(border.transposed());
    this.projected = projected;
    this.inverse = matrixFunction(symmetricEigen(projected), (value) =>
      Math.abs(value) > this.leastEigenvalue ? 1 / value : 0,
    );
    return count;
  }

  private solutionsOf(rightHandSides: Matrix): Matrix {
    const solutions = new Matrix(rightHandSides.rows, rightHandSides.columns);
    return this.addCombination(solutions, 1, "vectors", multiply(this.inverse, this.componentsOf(rightHandSides)));
  }

  private residualsOf(rightHandSides: Matrix): Matrix {
    const weights = multiply(this.inverse, this.componentsOf(rightHandSides));
    return this.addCombination(rightHandSides.clone(), -1, "products", weights);
  }

  /** The overlaps of the directions (rows) with some vectors (columns). */
  private componentsOf(given: Matrix, size = this.size): Matrix {
    const components = new Matrix(size, given.columns);
    for (const { first, vectors } of this.blocks)
      components.rowRange(first, first + vectors.columns).copyFrom(innerProducts(vectors, given));
    return components;
  }

  private addCombination(into: Matrix, factor: number, of: "vectors" | "products", weights: Matrix): Matrix {
    for (const block of this.blocks) {
      const own = weights.rowRange(block.first, block.first + block.vectors.columns);
      multiply(block[of], own, { alpha: factor, into, beta: 1 });
    }
    return into;
  }

  private newDirections(candidates: Matrix): Matrix {
    let vectors = scaledColumns(candidates, (k) => {
      const column = candidates.columnRange(k, k + 1);
      return 1 / (Math.sqrt(column.dot(column)) || 1);
    });
    for (let pass = 0; pass < ORTHOGONALIZATION_PASSES && vectors.columns > 0; pass++) {
      this.addCombination(vectors, -1, "vectors", this.componentsOf(vectors));
      const gram = symmetricEigen(symmetricProduct(vectors, vectors, { transposeA: true }));
      const kept = range(vectors.columns).filter((k) => gram.values[k] > LEAST_NEW_PART);
      const weights = scaledColumns(pickColumns(gram.vectors, kept), (k) => gram.values[kept[k]] ** -0.5);
      vectors = multiply(vectors, weights);
    }
    return vectors;
  }
}

/**
 * The combinations of the corrections M·r whose error rᵀ·M·r is above the tolerance. The residuals of many right-hand
 * sides come to lie in few directions, so these are far fewer than the right-hand sides that have not converged.
 */
function worthwhileCorrections(residuals: Matrix, corrections: Matrix, tolerance: number): Matrix {
  const errors = symmetricEigen(addTranspose(innerProducts(residuals, corrections)).scale(0.5));
  const kept = range(residuals.columns).filter((k) => Math.abs(errors.values[k]) > tolerance);
  return multiply(corrections, pickColumns(errors.vectors, kept));
}

/** The preconditioner that divides each element by the diagonal of A, but never by less than `least`. */
export function dividingBy(diagonal: Float64Array, least: number): LinearMap {
  const inverses = diagonal.map((value) => 1 / Math.max(least, value));
  return (vectors) => {
    const quotients = vectors.clone();
    for (let k = 0; k < quotients.columns; k++) {
      const column = quotients.column(k);
      for (let i = 0; i < column.length; i++) column[i] *= inverses[i];
    }
    return quotients;
  };
}
