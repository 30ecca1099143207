/**
 * What the fitted repulsion adds to a Hessian. J and K both have the form E = ½·Tᵀ·V⁻¹·T, where T is (P|μν) contracted
 * with the density for J, and taken over two occupied orbitals for K. With c = V⁻¹·T and dˣ = Tˣ − Vˣ·c,
 *
 *     ∂²E/∂x∂y = cᵀ·Tˣʸ − ½·cᵀ·Vˣʸ·c + (dˣ)ᵀ·V⁻¹·dʸ
 *
 * and the potential changes both through its own integrals and through c, whose derivative is V⁻¹·dˣ.
 * Deglmann, May, Furche and Ahlrichs, Chem. Phys. Lett. 384, 103 (2004).
 */
import { inverseFactor } from "../../linalg/inverse-factor.js";
import { Matrix } from "../../linalg/matrix.js";
import { multiply, outerSquare, symmetricProduct } from "../../linalg/product.js";
import { addScaled, range, sharedDoubles, sum } from "../../linalg/vector.js";
import type { Shares } from "../repulsion-tensor.js";
import { ChargeDerivatives, type Determinant, weightsForAtoms } from "./charge-derivatives.js";
import { FittedExchangeDerivatives, subtractMetricDerivative, withRows } from "./fitted-exchange.js";
import type { SecondDerivatives } from "./second-derivatives.js";
import { StoredChanges } from "./stored-changes.js";
import type { AuxiliaryRun, ThreeCentreIntegrals } from "./three-centre.js";

/** The integrals of a run of auxiliary functions take at most this many bytes, or a share of the memory. */
const RUN_BYTES = 200e6;
const RUN_SHARE = 0.1;

/** The exchange of a spin that has electrons. */
interface Spin {
  readonly index: number;
  readonly occupied: number;
  readonly derivatives: FittedExchangeDerivatives;
}

export class FittedRepulsionDerivatives {
  private readonly atoms: readonly number[];
  private readonly spins: readonly Spin[];
  /** The energy of a spin's exchange is this times ½·Tᵀ·V⁻¹·T. */
  private readonly exchangeFactor: number;
  private readonly runs: readonly AuxiliaryRun[][];

  /** `leastPivot` is that of the fit, and `memory` is in bytes. */
  constructor(
    private readonly integrals: ThreeCentreIntegrals,
    private readonly determinant: Determinant,
    private readonly shares: Shares,
    private readonly limits: { readonly leastPivot: number; readonly memory: number },
  ) {
    this.atoms = range(integrals.functionsOfAtom.length);
    this.exchangeFactor = (-2 * shares.exchange) / determinant.occupied.length;
    this.spins = determinant.occupied.flatMap((orbitals, index) => {
      if (shares.exchange === 0 || orbitals.columns === 0) return [];
      return { index, occupied: orbitals.columns, derivatives: new FittedExchangeDerivatives(integrals, orbitals) };
    });
    const longestRun = Math.min(RUN_BYTES, RUN_SHARE * limits.memory) / (3 * 8 * integrals.size ** 2);
    this.runs = this.atoms.map((atom) => integrals.runsOf(atom, longestRun));
  }

  async addTo(total: SecondDerivatives): Promise<void> {
    const factor = await this.metricFactor();
    const charges = await this.fit(factor);
    const coulomb = this.shares.withCoulomb ? new ChargeDerivatives(charges.data, this.determinant) : undefined;
    await this.addIntegralHessian(charges, coulomb, total.hessian);

    // The dˣ of exchange may not fit in memory together. Each further round then computes them again for other pairs.
    const rounds = this.roundCount();
    const coulombChanges = new Matrix(charges.rows, total.hessian.rows);
    for (let round = 0; round < rounds; round++) {
      const stores = this.spins.map(({ occupied }) => {
        const pairs = (occupied * (occupied + 1)) / 2;
        const own = [Math.floor((pairs * round) / rounds), Math.floor((pairs * (round + 1)) / rounds)] as const;
        return new StoredChanges(factor, occupied, own);
      });
      const potentials = round === 0 ? { total, coulomb, charges, coulombChanges } : undefined;
      for (const atom of this.atoms) await this.differentiate(atom, stores, potentials);
      for (const store of stores) store.addProducts(this.exchangeFactor, total.hessian);
    }
    if (coulomb) await this.addRefitting(factor, coulombChanges, total);
  }

  private async metricFactor(): Promise<Matrix> {
    const { auxiliarySize, auxiliariesOfAtom } = this.integrals;
    const metric = new Matrix(auxiliarySize, auxiliarySize);
    for (const [atom, { first, count }] of auxiliariesOfAtom.entries()) {
      const [columns] = await this.integrals.metricColumns(atom, 0);
      metric.columnRange(first, first + count).copyFrom(columns);
    }
    return inverseFactor(metric, this.limits.leastPivot);
  }

  /** Fits each spin's orbital products, and returns the coefficients of the density as a column. */
  private async fit(factor: Matrix): Promise<Matrix> {
    const projections = new Matrix(factor.columns, 1);
    const density = withRows(this.determinant.density.clone(), this.integrals.size ** 2);
    for (const run of this.runs.flat()) {
      const [plain] = await this.integrals.ofRun(run, 0);
      const own = projections.data.subarray(run.first, run.first + run.count);
      const byPairs = withRows(plain, run.count);
      for (let pair = 0; pair < byPairs.columns; pair++) addScaled(own, density.data[pair], byPairs.column(pair));
      for (const { derivatives } of this.spins) derivatives.addPlainRun(run, plain);
    }
    for (const { derivatives } of this.spins) derivatives.fit(factor);
    return multiply(factor, multiply(factor, projections), { transposeA: true });
  }

  /** Adds cᵀ·Tˣʸ − ½·cᵀ·Vˣʸ·c. */
  private async addIntegralHessian(charges: Matrix, coulomb: ChargeDerivatives | undefined, hessian: Matrix) {
    const { integrals, exchangeFactor } = this;
    const weightsOf = weightsForAtoms(integrals);
    for (const [atom, functions] of integrals.functionsOfAtom.entries()) {
      const weights = weightsOf(atom);
      coulomb?.addWeights(functions, weights);
      for (const { derivatives } of this.spins) derivatives.addWeights(functions, 2 * exchangeFactor, weights);
      await integrals.addHessian(atom, weights, hessian);
    }
    const metricWeights = new Matrix(charges.rows, charges.rows, sharedDoubles(charges.rows ** 2));
    if (coulomb) metricWeights.addScaled(-0.5, outerSquare(charges));
    for (const { derivatives } of this.spins)
      metricWeights.addScaled(-0.5 * exchangeFactor, derivatives.metricWeights());
    await integrals.addMetricHessian(metricWeights, hessian);
  }

  private roundCount(): number {
    const { integrals, spins } = this;
    const { size, auxiliarySize, functionsOfAtom } = integrals;
    const widestAtom = Math.max(...functionsOfAtom.map(({ count }) => count));
    // An atom has three arrays of integrals and one of weights, and the metric has its factor and its weights.
    const forIntegrals = 8 * auxiliarySize * (4 * widestAtom * size + 2 * auxiliarySize);
    const forSpins = sum(spins.map(({ occupied }) => FittedExchangeDerivatives.bytes(integrals, occupied)));
    const free = (1 - RUN_SHARE) * this.limits.memory - forIntegrals - forSpins;
    const pairs = sum(spins.map(({ occupied }) => (occupied * (occupied + 1)) / 2));
    const wanted = Float32Array.BYTES_PER_ELEMENT * auxiliarySize * pairs * 3 * this.atoms.length;
    // With no memory to spare, a round holds as much as the fitted orbital products take.
    return Math.max(1, Math.ceil(wanted / Math.max(free, forSpins, 1)));
  }

  /** Finds the dˣ of one atom. The first round also adds the potentials' derivatives at fixed coefficients. */
  private async differentiate(atom: number, stores: readonly StoredChanges[], first?: FirstRound): Promise<void> {
    const { integrals, spins } = this;
    const functions = integrals.functionsOfAtom[atom];
    const auxiliaries = integrals.auxiliariesOfAtom[atom];
    const exchanges = spins.map(({ occupied }) => first && range(3).map(() => new Matrix(integrals.size, occupied)));

    const byFunctions = await integrals.byFunctionsOf(atom);
    first?.coulomb?.addFunctions(functions, byFunctions);
    for (const [k, { derivatives }] of spins.entries()) derivatives.addFunctions(functions, byFunctions, exchanges[k]);
    for (const run of this.runs[atom]) {
      const byAuxiliaries = await integrals.ofRun(run, 1);
      first?.coulomb?.addRun(run, byAuxiliaries);
      for (const [k, { derivatives }] of spins.entries()) derivatives.addRun(run, byAuxiliaries, exchanges[k]);
    }

    const metrics = await integrals.metricColumns(atom, 1);
    for (const [k, { index, derivatives }] of spins.entries()) {
      const changes = derivatives.finishAtom(auxiliaries, metrics, exchanges[k]);
      for (const change of changes) stores[k].add(change);
      for (const [axis, exchange] of (exchanges[k] ?? []).entries())
        first?.total.potentials[3 * atom + axis][index].addScaled(-this.shares.exchange, exchange);
    }
    if (first?.coulomb === undefined) return;
    for (const [axis, projections] of first.coulomb.finishAtom(atom, first.total).entries()) {
      const change = first.coulombChanges.columnRange(3 * atom + axis, 3 * atom + axis + 1);
      change.data.set(projections);
      subtractMetricDerivative(metrics[axis], auxiliaries, first.charges, change);
    }
  }

  /** Adds what the change of the density's coefficients does to the Hessian and to J. `changes` has a column dˣ for each x. */
  private async addRefitting(factor: Matrix, changes: Matrix, total: SecondDerivatives): Promise<void> {
    const orthonormal = multiply(factor, changes);
    total.hessian.addScaled(1, symmetricProduct(orthonormal, orthonormal, { transposeA: true }));
    const coefficients = multiply(factor, orthonormal, { transposeA: true });
    const { size } = this.integrals;
    const { occupied } = this.determinant;
    const potentials = occupied.map(({ columns }) => new Matrix(size * columns, changes.columns));
    for (const run of this.runs.flat()) {
      const [plain] = await this.integrals.ofRun(run, 0);
      const own = coefficients.rowRange(run.first, run.first + run.count);
      for (const [spin, orbitals] of occupied.entries()) {
        const half = withRows(multiply(plain, orbitals), run.count);
        multiply(half, own, { transposeA: true, beta: 1, into: potentials[spin] });
      }
    }
    for (const [coordinate, spins] of total.potentials.entries()) {
      for (const [spin, potential] of spins.entries())
        potential.addScaled(1, new Matrix(size, potential.columns, potentials[spin].column(coordinate)));
    }
  }
}

/** What only the first round over the atoms adds to. */
interface FirstRound {
  readonly total: SecondDerivatives;
  readonly coulomb: ChargeDerivatives | undefined;
  /** The density's coefficients, as a column. */
  readonly charges: Matrix;
  /** The dˣ of J, with a column for each coordinate. */
  readonly coulombChanges: Matrix;
}
