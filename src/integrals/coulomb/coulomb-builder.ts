/**
 * The attraction to the nuclei, J and their gradients, from the Coulomb engine. J is exact, or fitted in the Coulomb
 * metric V without a stored tensor:
 *
 *     c = V⁻¹·(P|ρ)     J_ab = Σ (ab|P)·c_P     dE = Σ c_P·d(P|ρ) − ½·Σ c_P·c_Q·d(P|Q)
 *
 * Dunlap, Connolly and Sabin, J. Chem. Phys. 71, 3396 (1979).
 */
import { densityOverWorking, operatorOverGiven } from "../../basis/working-basis.js";
import { Matrix } from "../../linalg/matrix.js";
import { addScaled } from "../../linalg/vector.js";
import { addGroupDerivatives } from "../derivatives/separation.js";
import type { EnergyDerivatives } from "../derivatives/shell-derivatives.js";
import type { IntegralPool } from "../engine.js";
import { FIT_CUTOFFS, type FitAccuracy } from "../fitting/fitted-tensor.js";
import { CoulombEngine, type HermiteDensities } from "./engine.js";
import { densityTile } from "./kernels/staged.js";
import { FittingMetric } from "./metric.js";
import type { CoulombPlan } from "./plan.js";

/** The attraction is computed once, and so neglects nothing. */
const ATTRACTION_TOLERANCE = 1e-16;
/** A product of an integral and two density elements below this is left out of the exact gradient, which leaves it good to about 1e-7. */
const GRADIENT_TOLERANCE = 1e-11;
/** The other gradients cost so little that they can neglect less. */
const CHEAP_GRADIENT_TOLERANCE = 1e-13;
/** The tolerances are for contracted integrals, each of which is a sum over primitive ones. */
const PRIMITIVE_SHARE = 0.5;
/** The inverse of the metric magnifies what is left out of (P|ρ), which therefore gets this share of a build's tolerance. */
const PROJECTION_SHARE = { fine: 0.01, rough: 1 } as const;

/** Matrices are over the functions of the shells as they were given. */
export class CoulombBuilder {
  private readonly engine: CoulombEngine;
  private readonly metrics = new Map<FitAccuracy, FittingMetric>();

  constructor(
    private readonly plan: CoulombPlan,
    pool: IntegralPool,
  ) {
    this.engine = new CoulombEngine(plan, pool);
  }

  /** The potential energy of an electron in the field of the plan's charges. */
  async attraction(): Promise<Matrix> {
    const { size } = this.plan.layout.sets.products;
    this.engine.begin();
    const [potential = new Matrix(size, size)] = await this.engine.potentials(
      "products",
      await this.contractNuclei(),
      ATTRACTION_TOLERANCE,
    );
    return operatorOverGiven(this.plan.working, potential);
  }

  /** Returns J for each symmetric density. Products of an integral and a density element below the tolerance may be left out. */
  exactCoulomb(densities: readonly Matrix[], tolerance: number): Promise<Matrix[]> {
    return this.inPasses(densities, (products) =>
      this.engine.potentials("products", products, PRIMITIVE_SHARE * tolerance, products),
    );
  }

  /** The same for the fit of each density. */
  fittedCoulomb(densities: readonly Matrix[], tolerance: number, accuracy: FitAccuracy): Promise<Matrix[]> {
    return this.inPasses(densities, async (products) => {
      const fit = await this.fit(products, PROJECTION_SHARE[accuracy] * PRIMITIVE_SHARE * tolerance, accuracy);
      return this.engine.potentials("products", fit, PRIMITIVE_SHARE * tolerance, products);
    });
  }

  /** Adds the derivatives by the shells' centres, and returns those by x, y and z of each charge in turn. */
  async addAttractionGradient(density: Matrix, sum: EnergyDerivatives): Promise<Float64Array> {
    const products = await this.beginWith([density]);
    const nuclei = await this.contractNuclei();
    await this.addForcesOnProducts(products, nuclei, CHEAP_GRADIENT_TOLERANCE, sum);
    return this.engine.forces(nuclei, products, CHEAP_GRADIENT_TOLERANCE);
  }

  /** Adds the derivatives of ½·tr(D·J) for the total density D. */
  async addExactGradient(density: Matrix, sum: EnergyDerivatives): Promise<void> {
    const products = await this.beginWith([density]);
    await this.addForcesOnProducts(products, products, Math.max(GRADIENT_TOLERANCE, sum.negligible ?? 0), sum);
  }

  /** The same for the fitted energy. The derivatives by the auxiliary functions go to their atoms. */
  async addFittedGradient(density: Matrix, accuracy: FitAccuracy, sum: EnergyDerivatives): Promise<void> {
    const { engine } = this;
    const tolerance = accuracy === "fine" ? CHEAP_GRADIENT_TOLERANCE : GRADIENT_TOLERANCE;
    const products = await this.beginWith([density]);
    const fit = await this.fit(products, tolerance, accuracy);
    await this.addForcesOnProducts(products, fit, tolerance, sum);
    const ofFit = addScaled(
      await engine.forces(fit, products, tolerance),
      -1,
      await engine.forces(fit, fit, tolerance),
    );
    this.plan.auxiliary.forEach(({ atom }, shell) => {
      if (atom === undefined) return;
      for (let axis = 0; axis < 3; axis++) sum.centers[3 * atom + axis] += ofFit[3 * shell + axis];
    });
  }

  release(): void {
    this.engine.release();
    this.metrics.clear();
  }

  /** Takes the densities in as few passes as the memory allows. A few are quicker one by one than in a tile that is mostly empty. */
  private async inPasses(
    densities: readonly Matrix[],
    potentialsOf: (products: HermiteDensities) => Promise<Matrix[]>,
  ): Promise<Matrix[]> {
    const { capacity, layout, working } = this.plan;
    const results: Matrix[] = [];
    while (results.length < densities.length) {
      const remaining = densities.length - results.length;
      const count = remaining <= densityTile(layout.target) / 2 ? 1 : Math.min(capacity, remaining);
      const products = await this.beginWith(densities.slice(results.length, results.length + count));
      for (const potential of await potentialsOf(products)) results.push(operatorOverGiven(working, potential));
    }
    return results;
  }

  private beginWith(densities: readonly Matrix[]): Promise<HermiteDensities> {
    this.engine.begin();
    return this.engine.contract(
      "products",
      densities.map((density) => densityOverWorking(this.plan.working, density)),
    );
  }

  /** The charges are part of the nuclei's coefficients, so each has the density 1. */
  private contractNuclei(): Promise<HermiteDensities> {
    return this.engine.contract("nuclei", [new Matrix(this.plan.layout.sets.nuclei.size, 1).fill(1)]);
  }

  private async fit(products: HermiteDensities, tolerance: number, accuracy: FitAccuracy): Promise<HermiteDensities> {
    const { engine, plan } = this;
    const metric =
      this.metrics.get(accuracy) ??
      (await FittingMetric.factorise(plan.auxiliary, plan.backend, FIT_CUTOFFS[accuracy].pivot, engine.pool));
    this.metrics.set(accuracy, metric);
    return engine.contract("auxiliary", metric.solve(await engine.potentials("auxiliary", products, tolerance)));
  }

  private async addForcesOnProducts(
    products: HermiteDensities,
    source: HermiteDensities,
    tolerance: number,
    sum: EnergyDerivatives,
  ): Promise<void> {
    addGroupDerivatives(
      await this.engine.forces(products, source, tolerance),
      this.plan.groups,
      this.plan.working,
      sum.shells,
    );
  }
}
