/**
 * The equations of ./continuum.ts as whole matrices, for the many potentials of a Hessian.
 *
 * With N = 1 − f·DA/2π, both models have the energy E = c·(α·v + w·p), where α = −f/2 and w = 0 for C-PCM, and α = −½
 * and w = (1 − f)/2 for IEF-PCM. That is the stationary value of
 *
 *     L = c·(α·v + w·p) + y·(v − S·c) + w·a·(v − N·p)
 *
 * at S·c = v, N·p = v, S·y = α·v + w·p and Nᵀ·a = c, and the charges are q = α·c + y + w·a. The second derivative of E is
 * that of L at fixed c, p, y and a, plus the changes of those four times the first derivatives of their equations.
 */
import { chargesAt } from "../../integrals/electrostatics/point-cloud.js";
import { inverseFactor } from "../../linalg/inverse-factor.js";
import { addTranspose, Matrix } from "../../linalg/matrix.js";
import { multiply } from "../../linalg/product.js";
import { inverse } from "../../linalg/factorisations.js";
import { range } from "../../linalg/vector.js";
import { turnEventLoop } from "../../platform/event-loop.js";
import { addPairSlope, type CarriedPoint, differentiatePotential } from "../points/carried-points.js";
import type { CavityPoint } from "./cavity.js";
import { type Continuum, normalDipoles } from "./continuum.js";

/** The square matrices over the points that are held at most, with those of an inversion. */
export const DENSE_MATRICES = 5;

/** The solutions c, y, p and a of the header, with a column for each potential. The last two are zero for C-PCM. */
interface Unknowns {
  readonly conductor: Matrix;
  readonly partner: Matrix;
  readonly potential: Matrix;
  readonly adjoint: Matrix;
}

/** The derivatives of S·c, S·y, N·p and Nᵀ·a at fixed unknowns, with a column for each coordinate. */
type Imbalances = Unknowns;

const asColumn = (vector: Float64Array): Matrix => new Matrix(vector.length, 1, vector);

/** A copy with row k multiplied by factor(k). */
function scaledRows(matrix: Matrix, factor: (k: number) => number): Matrix {
  const factors = Float64Array.from(range(matrix.rows), factor);
  return Matrix.build(matrix.rows, matrix.columns, (k, j) => factors[k] * matrix.data[k + j * matrix.stride]);
}

const innerProducts = (a: Matrix, b: Matrix): Matrix => multiply(a, b, { transposeA: true });

/** A block of up to this size is inverted by elimination. */
const SMALL_BLOCK = 48;

/** Inverts a matrix in place by halves, with no pivoting between them. N lies close enough to the identity for that. */
function invertByHalves(matrix: Matrix): Matrix {
  if (matrix.rows <= SMALL_BLOCK) return matrix.copyFrom(inverse(matrix));
  const half = matrix.rows >> 1;
  const rest = matrix.rows - half;
  const upper = matrix.block(0, half, half, rest);
  const lower = matrix.block(half, 0, rest, half);
  const first = invertByHalves(matrix.block(0, 0, half, half));
  const toRight = multiply(first, upper);
  const fromLeft = multiply(lower, first);
  const second = matrix.block(half, half, rest, rest);
  invertByHalves(multiply(lower, toRight, { alpha: -1, into: second, beta: 1 }));
  multiply(toRight, second, { alpha: -1, into: upper });
  multiply(second, fromLeft, { alpha: -1, into: lower });
  multiply(upper, fromLeft, { alpha: -1, into: first, beta: 1 });
  return matrix;
}

export const carriedPointsOf = (points: readonly CavityPoint[]): CarriedPoint[] =>
  points.map(({ position, inverseExponent, sphere }) => ({ position, inverseExponent, atom: sphere.atom }));

export class DenseContinuum {
  private readonly points: readonly CavityPoint[];
  /** The α and w of the header. */
  private readonly alpha: number;
  private readonly weight: number;

  private constructor(
    private readonly continuum: Continuum,
    /** Its transpose times itself is S⁻¹. */
    private readonly factor: Matrix,
    /** N⁻¹, for IEF-PCM. */
    private readonly inverseN?: Matrix,
  ) {
    const { dielectricFactor, cavity } = continuum;
    this.points = cavity.points;
    this.alpha = inverseN === undefined ? -dielectricFactor / 2 : -1 / 2;
    this.weight = inverseN === undefined ? 0 : (1 - dielectricFactor) / 2;
  }

  static async of(continuum: Continuum): Promise<DenseContinuum> {
    const { cloud, cavity, dielectric, dielectricFactor, selfEnergies } = continuum;
    const { points } = cavity;
    const matrix = new Matrix(points.length, points.length);
    for (const [k, point] of points.entries()) {
      matrix.column(k).set(await cloud.potentials([chargesAt([point], [1])]));
      matrix.set(k, k, selfEnergies[k] / point.exposure);
    }
    const factor = inverseFactor(matrix);
    await turnEventLoop();
    if (dielectric.equations === "cpcm") return new DenseContinuum(continuum, factor);

    for (const [k, point] of points.entries()) {
      const strength = (-dielectricFactor * point.area) / (2 * Math.PI);
      matrix.column(k).set(await cloud.potentials([normalDipoles([point], [strength])]));
      matrix.set(k, k, 1 + strength * continuum.diagonalOfD(k));
    }
    return new DenseContinuum(continuum, factor, invertByHalves(matrix));
  }

  /** The charges for each column of potentials. */
  chargesFor(potentials: Matrix): Matrix {
    return this.chargesOf(this.solve(potentials));
  }

  /**
   * Adds the energy's second derivatives to `hessian`, all but q·vˣʸ. `slopes` has the derivatives vˣ of the potential.
   * It returns the derivatives of the charges.
   */
  async addHessian(potential: Float64Array, slopes: Matrix, hessian: Matrix): Promise<Matrix> {
    const center = this.solve(asColumn(potential));
    const own = new Matrix(hessian.rows, hessian.rows);
    const logSlopes = this.continuum.cavity.logExposureSlopes(hessian.rows);
    const ofS = await this.differentiateS(center, logSlopes, own);
    const zero = new Matrix(slopes.rows, slopes.columns);
    const ofN = this.inverseN ? await this.differentiateN(center, logSlopes, own) : { potential: zero, adjoint: zero };
    const changes = this.solve(slopes, { ...ofS, ...ofN });
    const chargeSlopes = this.chargesOf(changes);

    own.addScaled(1, innerProducts(chargeSlopes, slopes));
    own.addScaled(-1, innerProducts(changes.partner, ofS.conductor));
    own.addScaled(-1, innerProducts(changes.conductor, ofS.partner));
    own.addScaled(-this.weight, innerProducts(changes.adjoint, ofN.potential));
    own.addScaled(-this.weight, innerProducts(changes.potential, ofN.adjoint));
    hessian.addScaled(0.5, addTranspose(own));
    return chargeSlopes;
  }

  /** Solves the four equations, or with `imbalances` their derivatives. */
  private solve(given: Matrix, imbalances?: Imbalances): Unknowns {
    const { factor, inverseN, alpha, weight } = this;
    const less = (rightSide: Matrix, name: keyof Imbalances) =>
      imbalances === undefined ? rightSide : rightSide.clone().addScaled(-1, imbalances[name]);
    const timesInverseS = (vectors: Matrix) => innerProducts(factor, multiply(factor, vectors));
    const zero = new Matrix(given.rows, given.columns);
    const conductor = timesInverseS(less(given, "conductor"));
    const potential = inverseN ? multiply(inverseN, less(given, "potential")) : zero;
    const partner = timesInverseS(less(given.clone().scale(alpha).addScaled(weight, potential), "partner"));
    const adjoint = inverseN ? innerProducts(inverseN, less(conductor, "adjoint")) : zero;
    return { conductor, partner, potential, adjoint };
  }

  private chargesOf({ conductor, partner, adjoint }: Unknowns): Matrix {
    return partner.clone().addScaled(this.alpha, conductor).addScaled(this.weight, adjoint);
  }

  /** Adds −y·Sˣʸ·c to `hessian`, and returns Sˣ·c and Sˣ·y. `logSlopes` has the derivatives of each ln(exposure). */
  private async differentiateS({ conductor, partner }: Unknowns, logSlopes: Matrix, hessian: Matrix) {
    const { cavity, selfEnergies } = this.continuum;
    const points = carriedPointsOf(this.points);
    const diagonal = selfEnergies.map((self, k) => self / this.points[k].exposure);
    // Each of the two products gives the second derivatives of the whole form, so each adds half of them.
    const slopesOf = async (right: Float64Array, left: Float64Array) => {
      const weights = left.map((value) => -value / 2);
      const slopes = await differentiatePotential({ points, charges: right }, { points }, weights, hessian);
      return slopes.addScaled(
        -1,
        scaledRows(logSlopes, (k) => diagonal[k] * right[k]),
      );
    };
    const selfTerms = diagonal.map((value, k) => value * conductor.data[k] * partner.data[k]);
    hessian.addScaled(
      -1,
      innerProducts(
        logSlopes,
        scaledRows(logSlopes, (k) => selfTerms[k]),
      ),
    );
    cavity.addExposureHessian(selfTerms, hessian);
    return {
      conductor: await slopesOf(conductor.data, partner.data),
      partner: await slopesOf(partner.data, conductor.data),
    };
  }

  /** Adds −w·a·Nˣʸ·p to `hessian`, and returns Nˣ·p and Nˣᵀ·a. */
  private async differentiateN({ conductor, potential, adjoint }: Unknowns, logSlopes: Matrix, hessian: Matrix) {
    const { continuum, weight } = this;
    const points = carriedPointsOf(this.points);
    // These are f·A/2π, the dipoles f·Ap/2π, and f·ADᵀa/2π, which the adjoint's own equation gives.
    const areas = Float64Array.from(this.points, ({ area }) => (continuum.dielectricFactor * area) / (2 * Math.PI));
    const strengths = areas.map((area, k) => area * potential.data[k]);
    const induced = adjoint.data.map((charge, k) => charge - conductor.data[k]);

    const probes = { points, normals: this.points.map(({ normal }) => normal) };
    const weights = strengths.map((strength) => weight * strength);
    const fieldSlopes = await differentiatePotential({ points, charges: adjoint.data }, probes, weights, hessian);
    const byArea = induced.map((value, k) => weight * value * potential.data[k]);
    hessian.addScaled(
      1,
      addTranspose(
        innerProducts(
          fieldSlopes,
          scaledRows(logSlopes, (k) => weights[k]),
        ),
      ),
    );
    hessian.addScaled(
      1,
      innerProducts(
        logSlopes,
        scaledRows(logSlopes, (k) => byArea[k]),
      ),
    );
    continuum.cavity.addExposureHessian(byArea, hessian);

    const ofPotential = await this.dipolePotentialSlopes(strengths, logSlopes);
    const ofAdjoint = scaledRows(fieldSlopes, (k) => areas[k]).addScaled(
      1,
      scaledRows(logSlopes, (k) => induced[k]),
    );
    return { potential: ofPotential.scale(-1), adjoint: ofAdjoint.scale(-1) };
  }

  /** The derivatives of D·s, for dipoles s that move with their atoms and fade with their exposures. */
  private async dipolePotentialSlopes(strengths: Float64Array, logSlopes: Matrix): Promise<Matrix> {
    const { points, continuum } = this;
    const { cloud } = continuum;
    const slopes = new Matrix(logSlopes.rows, logSlopes.columns);
    const dipolesAt = (chosen: readonly number[], strengthOf: (k: number) => number) =>
      normalDipoles(
        chosen.map((k) => points[k]),
        chosen.map(strengthOf),
      );
    for (const other of range(slopes.columns / 3)) {
      const own = range(points.length).filter((k) => points[k].sphere.atom === other);
      const gradients = await cloud.gradients([dipolesAt(own, (k) => strengths[k])]);
      for (const [k, { sphere }] of points.entries()) {
        if (sphere.atom === other) continue;
        for (let axis = 0; axis < 3; axis++) addPairSlope(slopes, k, sphere.atom, other, axis, gradients[3 * k + axis]);
      }
    }
    for (const x of range(slopes.columns)) {
      const changes = logSlopes.column(x).map((slope, k) => slope * strengths[k]);
      const fading = range(points.length).filter((k) => changes[k] !== 0);
      const potentials = await cloud.potentials([dipolesAt(fading, (k) => changes[k])]);
      const column = slopes.column(x);
      for (const k of range(points.length)) column[k] += potentials[k] + continuum.diagonalOfD(k) * changes[k];
    }
    return slopes;
  }
}
