/**
 * The charges q that a dielectric puts on a cavity's surface, in answer to the solute's potential v there.
 *
 * S is the Coulomb interaction between the points, D its derivative along the source's normal, and A holds the areas.
 * The energy is ½·q·v in both models:
 *
 *     C-PCM     q = −f·S⁻¹v                                                     f = (ε − 1)/ε
 *     IEF-PCM   q = −S⁻¹v + (1 − f)·(S⁻¹M + MᵀS⁻¹)v/2,   M = (1 − f·DA/2π)⁻¹    f = (ε − 1)/(ε + 1)
 *
 * Cossi, Rega, Scalmani and Barone, J. Comput. Chem. 24, 669 (2003); Cancès, Mennucci and Tomasi, J. Chem. Phys. 107,
 * 3032 (1997). The mean of S⁻¹M and its transpose makes q the exact derivative of the energy by v. No matrix is stored:
 * the equations are solved by iteration, and each product is computed anew. A point's exposure is the share of it that
 * lies outside all other spheres, from 0 to 1; see ./cavity.ts.
 */
import {
  chargesAt,
  hermitesAt,
  PointCloud,
  type Sources,
  sourcesAt,
} from "../../integrals/electrostatics/point-cloud.js";
import { hermiteIndex } from "../../integrals/pairs/hermite.js";
import { type IterativeSolution, RecyclingSolver } from "../../linalg/recycling-solver.js";
import { addScaled, dot, scaled } from "../../linalg/vector.js";
import type { Cavity, CavityPoint } from "./cavity.js";

export interface Dielectric {
  readonly equations: "cpcm" | "iefpcm";
  /** The relative permittivity ε. */
  readonly permittivity: number;
}

/** The answer to one potential. Beside the charges it has the vectors that the gradient needs. */
export interface Polarization {
  readonly charges: Float64Array;
  readonly energy: number;
  /** S⁻¹v */
  readonly conductor: Float64Array;
  /** For IEF-PCM: Mv, S⁻¹Mv and MᵀS⁻¹v. */
  readonly iefResponse?: {
    readonly potential: Float64Array;
    readonly charges: Float64Array;
    readonly adjoint: Float64Array;
  };
}

/** The product of two vectors, element by element. */
function times(a: Float64Array, b: Float64Array): Float64Array {
  const product = new Float64Array(a.length);
  for (let k = 0; k < a.length; k++) product[k] = a[k] * b[k];
  return product;
}

/** A solver for equations whose rows and unknowns are rescaled, so that every point counts as much as it matters. */
function scaledSolver(
  multiply: (x: Float64Array) => Promise<Float64Array>,
  rowScales: Float64Array,
  unknownScales: Float64Array,
) {
  const solver = new RecyclingSolver(async (x) => times(rowScales, await multiply(times(unknownScales, x))));
  return async (rightHandSide: Float64Array, tolerance: number): Promise<IterativeSolution> => {
    const { solution, residual } = await solver.solve(times(rowScales, rightHandSide), tolerance);
    return { solution: times(unknownScales, solution), residual: residual.map((value, k) => value / rowScales[k]) };
  };
}

/** Sources that are dipoles along some points' normals. */
export function normalDipoles(points: readonly CavityPoint[], strengths: ArrayLike<number>): Sources {
  const dipoles = sourcesAt(points, 1);
  points.forEach(({ normal }, k) => {
    for (let axis = 0; axis < 3; axis++)
      dipoles.records[hermitesAt(dipoles, k) + 1 + axis] = strengths[k] * normal[axis];
  });
  return dipoles;
}

export class Continuum {
  readonly cloud: PointCloud;
  private readonly points: readonly CavityPoint[];
  /** The f of the model's equations. */
  readonly dielectricFactor: number;
  /** Each Gaussian's interaction with itself. The diagonal of S is this divided by the exposure, which drives a fading point's charge to 0. */
  readonly selfEnergies: Float64Array;
  private readonly areas: Float64Array;
  private readonly timesInverseS: ReturnType<typeof scaledSolver>;
  private readonly timesM: ReturnType<typeof scaledSolver>;
  private readonly timesTransposedM: ReturnType<typeof scaledSolver>;

  constructor(
    readonly cavity: Cavity,
    readonly dielectric: Dielectric,
  ) {
    const { points } = cavity;
    const { equations, permittivity } = dielectric;
    this.points = points;
    this.cloud = new PointCloud(points);
    this.dielectricFactor = (permittivity - 1) / (equations === "cpcm" ? permittivity : permittivity + 1);
    this.selfEnergies = Float64Array.from(points, ({ inverseExponent }) => Math.sqrt(2 / (Math.PI * inverseExponent)));
    this.areas = Float64Array.from(points, ({ area }) => area);

    const inverseRootDiagonal = this.selfEnergies.map((self, k) => Math.sqrt(points[k].exposure / self));
    const rootAreas = this.areas.map(Math.sqrt);
    const inverseRootAreas = rootAreas.map((root) => 1 / root);
    this.timesInverseS = scaledSolver((charges) => this.timesS(charges), inverseRootDiagonal, inverseRootDiagonal);
    this.timesM = scaledSolver((potential) => this.timesInverseM(potential), rootAreas, inverseRootAreas);
    this.timesTransposedM = scaledSolver(
      (charges) => this.timesTransposedInverseM(charges),
      inverseRootAreas,
      rootAreas,
    );
  }

  /** The charges are good to `tolerance` of their size. The energy is corrected by the residuals, and so is good to its square. */
  async polarize(potential: Float64Array, tolerance: number): Promise<Polarization> {
    const { solution: conductor, residual } = await this.timesInverseS(potential, tolerance);
    // If x has the residual r = v − Sx, then v·S⁻¹v = x·v + x·r up to second order in r.
    const conductorEnergy = -(dot(conductor, potential) + dot(conductor, residual)) / 2;
    if (this.dielectric.equations === "cpcm")
      return {
        charges: scaled(-this.dielectricFactor, conductor),
        energy: this.dielectricFactor * conductorEnergy,
        conductor,
      };

    // In a polar solvent the rest is a small correction, which needs fewer digits.
    const weight = (1 - this.dielectricFactor) / 2;
    const looser = tolerance / Math.min(1, 2 * weight);
    const iefResponse = await this.timesM(potential, looser);
    const { solution: responseCharges } = await this.timesInverseS(iefResponse.solution, looser);
    const { solution: adjoint } = await this.timesTransposedM(conductor, looser);
    const charges = scaled(-1, conductor);
    addScaled(charges, weight, responseCharges);
    addScaled(charges, weight, adjoint);
    const correction =
      dot(conductor, iefResponse.solution) + dot(adjoint, iefResponse.residual) + dot(responseCharges, residual);
    return {
      charges,
      energy: conductorEnergy + weight * correction,
      conductor,
      iefResponse: { potential: iefResponse.solution, charges: responseCharges, adjoint },
    };
  }

  /** Adds the derivatives of the energy at fixed potentials v, which come from the change of S, D and A with the atoms. */
  async addGradient({ conductor, iefResponse }: Polarization, gradient: Float64Array): Promise<void> {
    const { cavity, points, cloud, dielectricFactor } = this;
    const weight = (1 - dielectricFactor) / 2;
    // The change of S enters as conductor·dS·partner.
    const partner = iefResponse
      ? addScaled(scaled(0.5, conductor), -weight, iefResponse.charges)
      : scaled(dielectricFactor / 2, conductor);
    cavity.addPointGradient(conductor, await cloud.gradients([chargesAt(points, partner)]), gradient);
    cavity.addPointGradient(partner, await cloud.gradients([chargesAt(points, conductor)]), gradient);
    const byLogExposure = conductor.map(
      (charge, k) => (-charge * partner[k] * this.selfEnergies[k]) / points[k].exposure,
    );

    if (iefResponse !== undefined) {
      // The change of DA enters as adjoint·d(DA)·potential. For that of A, the adjoint's own equation gives f·ADᵀ·adjoint/2π.
      const { adjoint, potential } = iefResponse;
      const strengths = scaled((weight * dielectricFactor) / (2 * Math.PI), times(this.areas, potential));
      cavity.addPointGradient(adjoint, await cloud.gradients([normalDipoles(this.points, strengths)]), gradient);
      cavity.addPointGradient(strengths, await this.gradientsOfNormalField(adjoint), gradient);
      for (const [k, charge] of adjoint.entries()) byLogExposure[k] += weight * (charge - conductor[k]) * potential[k];
    }
    cavity.addExposureGradient(byLogExposure, gradient);
  }

  private async timesS(charges: Float64Array): Promise<Float64Array> {
    const potentials = await this.cloud.potentials([chargesAt(this.points, charges)]);
    // The cloud has counted each point's interaction with itself as if the point were fully exposed.
    for (let k = 0; k < charges.length; k++)
      potentials[k] += this.selfEnergies[k] * (1 / this.points[k].exposure - 1) * charges[k];
    return potentials;
  }

  /** The diagonal of D is that of a patch on a sphere. */
  diagonalOfD(k: number): number {
    return -this.selfEnergies[k] / (2 * this.points[k].sphere.radius);
  }

  /** (1 − f·DA/2π)·potential */
  private async timesInverseM(potential: Float64Array): Promise<Float64Array> {
    const strengths = times(this.areas, potential);
    const ofDipoles = await this.cloud.potentials([normalDipoles(this.points, strengths)]);
    const factor = this.dielectricFactor / (2 * Math.PI);
    return potential.map((value, k) => value - factor * (ofDipoles[k] + this.diagonalOfD(k) * strengths[k]));
  }

  /** (1 − f·ADᵀ/2π)·charges */
  private async timesTransposedInverseM(charges: Float64Array): Promise<Float64Array> {
    const gradients = await this.cloud.gradients([chargesAt(this.points, charges)]);
    const factor = this.dielectricFactor / (2 * Math.PI);
    return charges.map((charge, k) => {
      const [x, y, z] = this.points[k].normal;
      const alongNormal = x * gradients[3 * k] + y * gradients[3 * k + 1] + z * gradients[3 * k + 2];
      return charge - factor * this.areas[k] * (alongNormal + this.diagonalOfD(k) * charge);
    });
  }

  /** For each point, the gradient of the normal derivative of the charges' potential. */
  private async gradientsOfNormalField(charges: Float64Array): Promise<Float64Array> {
    const derivatives = sourcesAt(this.points, 2);
    await this.cloud.gather(charges, [derivatives]);
    const secondDerivative = (a: number, b: number) => {
      const [t, u, v] = [0, 1, 2].map((axis) => Number(axis === a) + Number(axis === b));
      return hermiteIndex(t, u, v);
    };
    const gradients = new Float64Array(3 * this.points.length);
    for (let a = 0; a < 3; a++) {
      for (let b = 0; b < 3; b++) {
        const index = secondDerivative(a, b);
        this.points.forEach(({ normal }, k) => {
          gradients[3 * k + a] += normal[b] * derivatives.records[hermitesAt(derivatives, k) + index];
        });
      }
    }
    return gradients;
  }
}
