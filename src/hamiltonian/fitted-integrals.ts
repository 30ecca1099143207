/** The repulsion integrals of one basis at one geometry, as a fit in an auxiliary basis. */
import { coefficientsOverShells, type Functions, overShells, type Shell } from "../basis/shell.js";
import type { EnergyDerivatives } from "../integrals/derivatives/shell-derivatives.js";
import type { EngineLimits } from "../integrals/engine-plan.js";
import type { EngineSlot, TensorPlace } from "../integrals/engine-slot.js";
import { addFittedDerivatives, fitDeterminant, planFittedGradient } from "../integrals/fitting/fitted-gradient.js";
import { FIT_CUTOFFS, type FitPlan, FittedTensor } from "../integrals/fitting/fitted-tensor.js";
import { DENSITY_CAPACITY } from "../integrals/quartets/layout.js";
import type { BuildRequest, CoulombExchange, Shares } from "../integrals/repulsion-tensor.js";
import { TensorEngine } from "../integrals/tensor/engine.js";
import { shapeTensor } from "../integrals/tensor/shape.js";
import { symmetricEigen } from "../linalg/eigen.js";
import { Matrix, pickColumns, scaledColumns } from "../linalg/matrix.js";
import { evenRanges, range } from "../linalg/vector.js";
import { fittedRepulsionHessian, type RepulsionHessian } from "./integral-hessians.js";
import type { Density } from "./term.js";
import { resultOverBasis, type TwoElectronIntegrals } from "./two-electron.js";

/** An eigenvalue of a density is dropped if it is below this share of the largest. */
const NEGLIGIBLE = 1e-13;

/**
 * Returns the factors of a density, and finds them from its eigenvectors if it has none. A positive density, such as a
 * guess or a mixture, needs only one factor.
 */
function factorsOf({ matrix, factors }: Density, symmetry: 1 | -1 = 1): readonly Matrix[] {
  if (factors !== undefined) return factors[0] === factors[1] ? [factors[0]] : factors;
  if (symmetry < 0) return [matrix, Matrix.identity(matrix.rows)];
  const { values, vectors } = symmetricEigen(matrix);
  const least = NEGLIGIBLE * Math.max(-values[0], values[values.length - 1]);
  const kept = range(values.length).filter((k) => Math.abs(values[k]) > least);
  const columns = pickColumns(vectors, kept);
  return values[0] < -least
    ? [scaledColumns(columns, (k) => values[kept[k]]), columns]
    : [scaledColumns(columns, (k) => Math.sqrt(values[kept[k]]))];
}

export class FittedIntegrals implements TwoElectronIntegrals {
  readonly isScreened = false;

  constructor(
    private readonly basis: Functions,
    private readonly auxiliary: readonly Shell[],
    private readonly plan: FitPlan,
    private readonly limits: Omit<EngineLimits, "mode">,
    private readonly engines: EngineSlot,
  ) {}

  async coulombExchange(
    densities: readonly Density[],
    { withExchange, symmetry }: BuildRequest,
  ): Promise<CoulombExchange[]> {
    const { basis } = this;
    const results: CoulombExchange[] = [];
    for (const [first, end] of evenRanges(densities.length, DENSITY_CAPACITY)) {
      const factored = densities.slice(first, end).map((density) => ({
        matrix: overShells(basis, density.matrix),
        factors: withExchange ? factorsOf(density, symmetry).map((side) => coefficientsOverShells(basis, side)) : [],
      }));
      results.push(...(await this.tensor().coulombExchange(factored, symmetry)));
    }
    return results.map((result) => resultOverBasis(basis, result));
  }

  async addRepulsionGradient(spins: readonly Density[], shares: Shares, sum: EnergyDerivatives): Promise<void> {
    const { basis, auxiliary, limits } = this;
    const occupied = spins.map((spin) => coefficientsOverShells(basis, factorsOf(spin)[0]));
    const determinant = await fitDeterminant(this.tensor(), occupied, shares);
    const { omega } = this.plan.layout.table.use;
    const engine = this.engines.tensorFor(
      this,
      `derivatives by ${sum.wanted}`,
      (pool) => {
        const tensor = shapeTensor(
          basis.shells,
          auxiliary,
          this.plan.tensor.backend,
          FIT_CUTOFFS.fine.pair,
          sum.wanted,
          omega,
        );
        return new TensorEngine(planFittedGradient(tensor, limits, determinant), pool);
      },
      this.place(),
    );
    await addFittedDerivatives(engine, determinant, sum);
  }

  repulsionHessian(): RepulsionHessian | undefined {
    const { basis, limits, engines } = this;
    return fittedRepulsionHessian({ basis, limits, engines, omega: this.plan.layout.table.use.omega }, this.auxiliary);
  }

  /**
   * Returns the fitted tensor. It is made when it is first needed, and again if other work has had its memory since.
   */
  private tensor(): FittedTensor {
    return this.engines.tensorFor(this, "fock", (pool) => new FittedTensor(this.plan, pool), this.place());
  }

  private place(): TensorPlace {
    return this.plan.layout.table.use.omega === undefined ? "tensor" : `${this.plan.accuracy} tensor of long range`;
  }
}
