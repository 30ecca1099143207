/** The reaction field's part in an analytic Hessian, with all perturbations at once in matrix products. */
import type { SecondDerivatives } from "../../integrals/hessian/second-derivatives.js";
import type { AuxiliaryRun, ThreeCentreIntegrals } from "../../integrals/hessian/three-centre.js";
import { Matrix } from "../../linalg/matrix.js";
import { multiply } from "../../linalg/product.js";
import { range, sum } from "../../linalg/vector.js";
import { orbitalsOf } from "../core-second-derivatives.js";
import type { Solute } from "../points/interaction.js";
import {
  addFixedChargeDerivatives,
  integralsOfPoints,
  type Machine,
  runsOfPoints,
} from "../points/second-derivatives.js";
import type { Density } from "../term.js";
import type { Continuum } from "./continuum.js";
import { carriedPointsOf, DenseContinuum } from "./dense-continuum.js";

/** Σ (μν|point)·C_νi over the occupied orbitals of a determinant. What does not fit the memory is computed anew. */
class HalfTransformed {
  private readonly runs: readonly AuxiliaryRun[];
  private readonly kept = new Map<AuxiliaryRun, Matrix[]>();

  constructor(
    private readonly integrals: ThreeCentreIntegrals,
    readonly occupied: readonly Matrix[],
    private room: number,
  ) {
    this.runs = range(integrals.functionsOfAtom.length).flatMap((atom) => runsOfPoints(integrals, atom));
  }

  /** Σ T[point][μi]·L_μi over the spins. Each spin's matrix has one L in each column. */
  async contract(admixtures: readonly Matrix[]): Promise<Matrix> {
    const sums = new Matrix(this.integrals.auxiliarySize, admixtures[0].columns);
    for (const run of this.runs) {
      const into = sums.rowRange(run.first, run.first + run.count);
      for (const [spin, half] of (await this.ofRun(run)).entries()) multiply(half, admixtures[spin], { into, beta: 1 });
    }
    return sums;
  }

  /** V·C for the operator V of an electron among each column of charges, for each spin. */
  async potentialsOf(charges: Matrix): Promise<Matrix[][]> {
    const sums = this.occupied.map(({ rows, columns }) => new Matrix(rows * columns, charges.columns));
    for (const run of this.runs) {
      const own = charges.rowRange(run.first, run.first + run.count);
      for (const [spin, half] of (await this.ofRun(run)).entries())
        multiply(half, own, { transposeA: true, into: sums[spin], beta: 1 });
    }
    return range(charges.columns).map((k) =>
      this.occupied.map(({ rows, columns }, spin) => new Matrix(rows, columns, sums[spin].column(k)).scale(-1)),
    );
  }

  /** For each spin, a row for each point of a run, and a column for each μi. */
  private async ofRun(run: AuxiliaryRun): Promise<Matrix[]> {
    const known = this.kept.get(run);
    if (known !== undefined) return known;
    const [plain] = await this.integrals.ofRun(run, 0);
    const halves = this.occupied.map(
      (orbitals) => new Matrix(run.count, orbitals.rows * orbitals.columns, multiply(plain, orbitals).data),
    );
    const bytes = sum(halves.map(({ data }) => data.byteLength));
    if (bytes <= this.room) {
      this.room -= bytes;
      this.kept.set(run, halves);
    }
    return halves;
  }
}

export class BatchedReactionField {
  private dense: DenseContinuum | undefined;
  private halves: HalfTransformed | undefined;

  /** The integrals over the occupied orbitals may take `storageBytes`. */
  constructor(
    private readonly solute: Solute,
    private readonly continuum: Continuum,
    private readonly machine: Machine,
    private readonly storageBytes: number,
  ) {}

  /** `potential` is that of the molecule at the points. */
  async addSecondDerivatives(densities: readonly Density[], potential: Float64Array, total: SecondDerivatives) {
    const dense = await this.denseContinuum();
    const points = carriedPointsOf(this.continuum.cavity.points);
    const charges = dense.chargesFor(new Matrix(points.length, 1, potential)).data;
    const slopes = await addFixedChargeDerivatives(this.solute, { points, charges }, densities, this.machine, total);
    const chargeSlopes = await dense.addHessian(potential, slopes, total.hessian);
    for (const [x, spins] of (await this.halvesFor(densities).potentialsOf(chargeSlopes)).entries()) {
      for (const [spin, product] of spins.entries()) total.potentials[x][spin].addScaled(1, product);
    }
  }

  /** See `Term.respondOnOccupied`. */
  async respond(admixtures: readonly (readonly Matrix[])[], about: readonly Density[]): Promise<Matrix[][]> {
    const halves = this.halvesFor(about);
    const bySpin = halves.occupied.map(({ rows, columns }, spin) => {
      const stacked = new Matrix(rows * columns, admixtures.length);
      for (const [k, spins] of admixtures.entries()) new Matrix(rows, columns, stacked.column(k)).copyFrom(spins[spin]);
      return stacked;
    });
    const electronsPerOrbital = 2 / about.length;
    const potentials = (await halves.contract(bySpin)).scale(-electronsPerOrbital);
    return halves.potentialsOf((await this.denseContinuum()).chargesFor(potentials));
  }

  private async denseContinuum(): Promise<DenseContinuum> {
    this.dense ??= await DenseContinuum.of(this.continuum);
    return this.dense;
  }

  private halvesFor(densities: readonly Density[]): HalfTransformed {
    const occupied = densities.map(orbitalsOf);
    if (this.halves?.occupied.every((orbitals, spin) => orbitals === occupied[spin])) return this.halves;
    const integrals = integralsOfPoints(this.solute, carriedPointsOf(this.continuum.cavity.points), this.machine);
    this.halves = new HalfTransformed(integrals, occupied, this.storageBytes);
    return this.halves;
  }
}
