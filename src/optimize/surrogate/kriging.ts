/**
 * A surrogate for a surface, which passes through the energies and gradients that are known. It is the force field,
 * tilted to have the right gradient at its centre, plus the likeliest error of that field, given ./covariance.ts:
 *
 *     E(z) = s·z + ½·|z|² + Σ (αₙ + βₙ·∂/∂zₙ) c(z, zₙ)     over the samples n
 *
 * This is gradient-enhanced kriging, or Gaussian process regression. Denzel and Kästner, J. Chem. Phys. 148, 094114
 * (2018); Raggi, Fdez. Galván, Ritterhoff, Vacher and Lindh, J. Chem. Theory Comput. 16, 3989 (2020).
 */
import { cholesky } from "../../linalg/factorisations.js";
import { Matrix } from "../../linalg/matrix.js";
import { multiply } from "../../linalg/product.js";
import { addScaled, dot } from "../../linalg/vector.js";
import { solveFactored, solvePositive, subtract } from "../algebra.js";
import { covarianceOf, type TermGroup, termGroups } from "./covariance.js";
import type { ForceField, StrainedGeometry } from "./force-field.js";

/** The energy is relative to the centre's, and the gradient is over the Cartesian coordinates of the movable atoms. */
export interface Estimate {
  readonly energy: number;
  readonly gradient: Float64Array;
}

export type Sample = StrainedGeometry & Estimate;

/** In atomic units: the errors that are allowed for in a sample. The surrogate does not bend to follow smaller wiggles. */
const NOISE = { energy: 1e-8, gradient: 2e-6 };
/**
 * The fit may also miss the change from the centre to a sample by this share. Forced through far samples exactly, it
 * swings wildly where a small molecule has more of them than its few terms can explain.
 */
const FAR_MISFIT = 0.03;
/** Each variance is raised by this share, which keeps the matrix positive under rounding however close two samples are. */
const ROUNDING_MARGIN = 1e-13;

/** The α and β of one sample. */
interface Weights {
  readonly strains: Float64Array;
  readonly ofEnergy: number;
  readonly ofSlopes: Float64Array;
}

/** Adds the variances of a sample's errors to its own block of the covariances. */
function addNoise(block: Matrix, { strains, wilson }: Sample): void {
  const width = block.rows - 1;
  const squaredStrain = dot(strains, strains);
  const misfit = (FAR_MISFIT ** 2 * squaredStrain) / width;
  block.block(1, 1, width, width).addScaled(misfit, wilson.gram());
  for (let k = 0; k < block.rows; k++) {
    const variance = k === 0 ? NOISE.energy ** 2 + misfit * squaredStrain : NOISE.gradient ** 2;
    block.set(k, k, (1 + ROUNDING_MARGIN) * block.get(k, k) + variance);
  }
}

export class Surrogate {
  private readonly groups: readonly TermGroup[];
  /** The slopes s. */
  private readonly tilt: Float64Array;
  private weights: readonly Weights[] = [];

  /** The first sample is the centre of the force field. */
  constructor(field: ForceField, samples: readonly Sample[]) {
    this.groups = termGroups(field.terms);
    this.tilt = new Float64Array(field.terms.length);
    this.tiltToMatch(samples[0]);
    this.weights = this.fit(samples);
    // The allowance for noise leaves the fit slightly off the centre's gradient, which would limit tight optimisations.
    this.tiltToMatch(samples[0]);
  }

  estimate({ strains, wilson }: StrainedGeometry): Estimate {
    let energy = dot(this.tilt, strains) + dot(strains, strains) / 2;
    const slopes = addScaled(strains.slice(), 1, this.tilt);
    for (const { strains: known, ofEnergy, ofSlopes } of this.weights) {
      const difference = subtract(strains, known);
      for (const group of this.groups) {
        const { value, first, second } = covarianceOf(group, difference);
        let along = 0;
        for (const index of group.members) along += ofSlopes[index] * difference[index];
        energy += ofEnergy * value + along * first;
        const pull = ofEnergy * first + along * second;
        for (const index of group.members) slopes[index] += first * ofSlopes[index] - pull * difference[index];
      }
    }
    return { energy, gradient: wilson.applyTransposed(slopes) };
  }

  private tiltToMatch(center: Sample): void {
    const missing = subtract(center.gradient, this.estimate(center).gradient);
    addScaled(this.tilt, 1, center.wilson.apply(solvePositive(center.wilson.gram(), missing)));
  }

  /** Solves for the weights. Each sample has a block of equations: one for its energy, and then those for its gradient. */
  private fit(samples: readonly Sample[]): Weights[] {
    const size = 1 + samples[0].gradient.length;
    const covariances = new Matrix(size * samples.length, size * samples.length);
    const errors = new Float64Array(covariances.rows);
    for (const [i, sample] of samples.entries()) {
      const ofField = this.estimate(sample);
      errors[size * i] = sample.energy - ofField.energy;
      errors.set(subtract(sample.gradient, ofField.gradient), size * i + 1);
      for (let j = 0; j <= i; j++) {
        this.fillBlock(covariances.block(size * i, size * j, size, size), sample, samples[j]);
      }
      addNoise(covariances.block(size * i, size * i, size, size), sample);
    }
    const solution = solveFactored(cholesky(covariances), errors);
    return samples.map(({ strains, wilson }, i) => ({
      strains,
      ofEnergy: solution[size * i],
      ofSlopes: wilson.apply(solution.subarray(size * i + 1, size * (i + 1))),
    }));
  }

  /** The covariances of the energy and the gradient at one geometry, in the rows, with those at another. */
  private fillBlock(block: Matrix, ofRows: StrainedGeometry, ofColumns: StrainedGeometry): void {
    const width = block.rows - 1;
    const difference = subtract(ofRows.strains, ofColumns.strains);
    const slopes = new Float64Array(difference.length);
    const diagonal = new Float64Array(difference.length);
    // The part in dᵢ·dⱼ is diagonal for a single term. Each larger group gives a column to the factors of a product.
    const largerCount = this.groups.filter(({ members }) => members.length > 1).length;
    const leftFactor = new Matrix(width, largerCount);
    const rightFactor = new Matrix(width, largerCount);
    let column = 0;
    let ofEnergies = 0;
    for (const group of this.groups) {
      const { value, first, second } = covarianceOf(group, difference);
      const { members } = group;
      ofEnergies += value;
      for (const index of members) {
        slopes[index] += first * difference[index];
        diagonal[index] += first;
      }
      if (members.length === 1) {
        diagonal[members[0]] -= second * difference[members[0]] ** 2;
        continue;
      }
      const left = leftFactor.column(column);
      const right = rightFactor.column(column);
      for (const index of members) {
        ofRows.wilson.addRow(left, -second * difference[index], index);
        ofColumns.wilson.addRow(right, difference[index], index);
      }
      column++;
    }

    block.set(0, 0, ofEnergies);
    ofRows.wilson.applyTransposed(slopes).forEach((element, k) => block.set(1 + k, 0, -element));
    ofColumns.wilson.applyTransposed(slopes).forEach((element, k) => block.set(0, 1 + k, element));
    const ofGradients = block.block(1, 1, width, width);
    multiply(leftFactor, rightFactor, { transposeB: true, into: ofGradients });
    ofRows.wilson.addProduct(ofGradients, ofColumns.wilson, diagonal);
  }
}
