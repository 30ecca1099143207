/**
 * The interaction E = Σ c_P·(P|μν)·D_μν of a density with charges c_P that move with their atoms. The nuclei are such
 * charges, and so is a fitted density.
 */
import type { Shell } from "../../basis/shell.js";
import { addTranspose, Matrix } from "../../linalg/matrix.js";
import { multiply } from "../../linalg/product.js";
import { addScaled, range, sharedDoubles } from "../../linalg/vector.js";
import { type Atom, nuclearCharge } from "../../molecule/molecule.js";
import type { EngineLimits } from "../engine-plan.js";
import type { EngineSlot } from "../engine-slot.js";
import type { SecondDerivatives } from "./second-derivatives.js";
import { type Span, ThreeCentreIntegrals } from "./three-centre.js";

/** A determinant over the shells' functions. `occupied` has the alpha and the beta orbitals, or one set for both. */
export interface Determinant {
  readonly density: Matrix;
  readonly occupied: readonly Matrix[];
}

/** The derivatives along one axis of one atom. */
interface AxisSums {
  /** Half of the derivative of Σ c_P·(P|μν). Its transpose is the other half. */
  readonly potential: Matrix;
  /** The derivative of Σ (P|μν)·D_μν. */
  readonly projections: Float64Array;
}

/** Collects the first derivatives for one atom at a time, from that atom's integrals. */
export class ChargeDerivatives {
  private readonly axes: AxisSums[];

  constructor(
    private readonly charges: Float64Array,
    private readonly determinant: Determinant,
  ) {
    const size = determinant.density.rows;
    this.axes = range(3).map(() => ({
      potential: new Matrix(size, size),
      projections: new Float64Array(charges.length),
    }));
  }

  /** Adds 2·c_P·D_μν to the weights of `ThreeCentreIntegrals.addHessian`. */
  addWeights(functions: Span, weights: Matrix): void {
    const { charges } = this;
    for (let nu = 0; nu < weights.columns; nu++) {
      for (let mu = 0; mu < functions.count; mu++) {
        const element = this.determinant.density.get(functions.first + mu, nu);
        const own = weights.column(nu).subarray(mu * charges.length, (mu + 1) * charges.length);
        addScaled(own, 2 * element, charges);
      }
    }
  }

  /** Begins an atom, with the integrals of `ThreeCentreIntegrals.byFunctionsOf`. */
  addFunctions(functions: Span, integrals: readonly Matrix[]): void {
    for (const [axis, sums] of this.axes.entries()) {
      sums.potential.fill(0);
      sums.projections.fill(0);
      this.contract(integrals[axis], { first: 0, count: this.charges.length }, functions.first, 1, sums);
    }
  }

  /** Adds the differentiated integrals of `ThreeCentreIntegrals.ofRun`. */
  addRun(run: Span, integrals: readonly Matrix[]): void {
    for (const [axis, sums] of this.axes.entries()) this.contract(integrals[axis], run, 0, 0.5, sums);
  }

  /** Adds the potential's derivatives to the sum. Returns those of the density's projections on the P, for each axis. */
  finishAtom(atom: number, sum: SecondDerivatives): Float64Array[] {
    return this.axes.map(({ potential, projections }, axis) => {
      addTranspose(potential);
      for (const [spin, orbitals] of this.determinant.occupied.entries())
        multiply(potential, orbitals, { into: sum.potentials[3 * atom + axis][spin], beta: 1 });
      return projections.slice();
    });
  }

  /** Contracts integrals with the charges and with the density. `share` is ½ if they hold both μν and νμ. */
  private contract(integrals: Matrix, run: Span, firstFunction: number, share: number, sums: AxisSums): void {
    const { charges } = this;
    const { potential, projections } = sums;
    const { data } = integrals;
    const { first, count } = run;
    let at = 0;
    for (let nu = 0; nu < integrals.columns; nu++) {
      for (let mu = firstFunction; mu < firstFunction + integrals.rows / count; mu++, at += count) {
        const element = 2 * share * this.determinant.density.get(mu, nu);
        let total = 0;
        for (let k = 0; k < count; k++) {
          total += charges[first + k] * data[at + k];
          projections[first + k] += element * data[at + k];
        }
        potential.data[mu + nu * potential.stride] += share * total;
      }
    }
  }
}

/** Room in shared memory for the weights of any atom. The function that it returns gives an atom's weights, cleared. */
export function weightsForAtoms({ size, auxiliarySize, functionsOfAtom }: ThreeCentreIntegrals) {
  const values = sharedDoubles(auxiliarySize * size * Math.max(...functionsOfAtom.map(({ count }) => count)));
  return (atom: number) => new Matrix(auxiliarySize * functionsOfAtom[atom].count, size, values).fill(0);
}

/** A Gaussian this tight differs from a point charge by less than the integrals' rounding errors. */
const NUCLEAR_EXPONENT = 1e20;

/** Adds what the attraction to the nuclei contributes to a Hessian. */
export async function addAttractionSecondDerivatives(
  shells: readonly Shell[],
  atoms: readonly Atom[],
  determinant: Determinant,
  { limits, engines }: { limits: Omit<EngineLimits, "mode">; engines: EngineSlot },
  sum: SecondDerivatives,
): Promise<void> {
  const unitCharge = { exponents: [NUCLEAR_EXPONENT], weights: [(NUCLEAR_EXPONENT / Math.PI) ** 1.5] };
  const nuclei = atoms.map(({ position }, atom): Shell => ({
    l: 0,
    kind: "spherical",
    center: position,
    atom,
    ...unitCharge,
  }));
  const integrals = new ThreeCentreIntegrals(shells, nuclei, atoms.length, limits, engines);
  const charges = Float64Array.from(atoms, (atom) => -nuclearCharge(atom));
  const derivatives = new ChargeDerivatives(charges, determinant);
  const weightsOf = weightsForAtoms(integrals);
  for (const [atom, functions] of integrals.functionsOfAtom.entries()) {
    const weights = weightsOf(atom);
    derivatives.addWeights(functions, weights);
    await integrals.addHessian(atom, weights, sum.hessian);
    derivatives.addFunctions(functions, await integrals.byFunctionsOf(atom));
    for (const run of integrals.runsOf(atom, 1)) derivatives.addRun(run, await integrals.ofRun(run, 1));
    derivatives.finishAtom(atom, sum);
  }
}
