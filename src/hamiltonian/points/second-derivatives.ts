/** What charges of fixed size add to a molecule's Hessian. They may move with its atoms, as a solvent's surface does. */
import type { Shell } from "../../basis/shell.js";
import type { EngineLimits } from "../../integrals/engine-plan.js";
import type { EngineSlot } from "../../integrals/engine-slot.js";
import { ChargeDerivatives, type Determinant, weightsForAtoms } from "../../integrals/hessian/charge-derivatives.js";
import type { SecondDerivatives } from "../../integrals/hessian/second-derivatives.js";
import { type AuxiliaryRun, ThreeCentreIntegrals } from "../../integrals/hessian/three-centre.js";
import { Matrix } from "../../linalg/matrix.js";
import { addScaled, evenRanges, range, scaled } from "../../linalg/vector.js";
import { nuclearCharge } from "../../molecule/molecule.js";
import { orbitalsOf } from "../core-second-derivatives.js";
import { type Density, matricesOf, overSpins } from "../term.js";
import { type CarriedCharges, type CarriedPoint, differentiatePotential } from "./carried-points.js";
import type { Solute } from "./interaction.js";

/** The threads and the memory for integrals. */
export interface Machine {
  readonly limits: Omit<EngineLimits, "mode">;
  readonly engines: EngineSlot;
}

/** The integrals of the points that are taken at one time fill about this many bytes. */
export const POINT_BATCH_BYTES = 120e6;
/** A Gaussian with the inverse of this exponent differs from a point charge by less than rounding errors. */
const LEAST_INVERSE_EXPONENT = 1e-20;

/** The integrals (μν|point) of points that are in the order of their atoms. An atom past the last stands still. */
export function integralsOfPoints({ basis, atoms }: Solute, points: readonly CarriedPoint[], machine: Machine) {
  const shells = points.map(({ position, inverseExponent, atom }): Shell => {
    const exponent = 1 / Math.max(inverseExponent, LEAST_INVERSE_EXPONENT);
    const weights = [(exponent / Math.PI) ** 1.5];
    return { l: 0, kind: "spherical", center: position, atom, exponents: [exponent], weights };
  });
  return new ThreeCentreIntegrals(basis.shells, shells, atoms.length + 1, machine.limits, machine.engines);
}

/** The runs of an atom's points whose integrals, with three components, fit a batch. */
export function runsOfPoints(integrals: ThreeCentreIntegrals, atom: number): AuxiliaryRun[] {
  return integrals.runsOf(atom, POINT_BATCH_BYTES / (4 * 8 * integrals.size ** 2));
}

/** An atom has about this many functions, or the basis's average if that is more. */
const TYPICAL_FUNCTIONS = 16;

/**
 * Adds the derivatives of the charges' energy in the molecule's potential to `sum`. Charges that stand still belong to
 * an atom past the last. It returns the derivatives of that potential at each point (rows) by each coordinate.
 */
export async function addFixedChargeDerivatives(
  solute: Solute,
  { points, charges }: CarriedCharges,
  densities: readonly Density[],
  machine: Machine,
  sum: SecondDerivatives,
): Promise<Matrix> {
  const { atoms } = solute;
  const size = sum.hessian.rows;
  const hessian = new Matrix(size + 3, size + 3);
  const nuclei = {
    points: atoms.map(({ position }, atom) => ({ position, atom, inverseExponent: 0 })),
    charges: atoms.map(nuclearCharge),
  };
  const slopes = await differentiatePotential(nuclei, { points }, charges, hessian);

  const determinant = { density: overSpins(matricesOf(densities)), occupied: densities.map(orbitalsOf) };
  const functions = determinant.density.rows;
  // One atom's functions have three arrays of integrals and one of weights.
  const bytesPerPoint = 4 * 8 * functions * Math.max(TYPICAL_FUNCTIONS, functions / atoms.length);
  const forElectrons = scaled(-1, charges);
  for (const [first, end] of evenRanges(points.length, Math.ceil(POINT_BATCH_BYTES / bytesPerPoint))) {
    const integrals = integralsOfPoints(solute, points.slice(first, end), machine);
    const targets = { hessian, potentials: sum.potentials };
    await addElectrons(integrals, forElectrons.slice(first, end), determinant, targets, slopes.rowRange(first, end));
  }
  sum.hessian.addScaled(1, hessian.block(0, 0, size, size));
  return slopes.columnRange(0, size);
}

async function addElectrons(
  integrals: ThreeCentreIntegrals,
  charges: Float64Array,
  determinant: Determinant,
  sum: SecondDerivatives,
  slopes: Matrix,
): Promise<void> {
  const derivatives = new ChargeDerivatives(charges, determinant);
  const weightsOf = weightsForAtoms(integrals);
  for (const atom of range(sum.potentials.length / 3)) {
    const functions = integrals.functionsOfAtom[atom];
    const weights = weightsOf(atom);
    derivatives.addWeights(functions, weights);
    await integrals.addHessian(atom, weights, sum.hessian);
    derivatives.addFunctions(functions, await integrals.byFunctionsOf(atom));
    for (const run of runsOfPoints(integrals, atom)) derivatives.addRun(run, await integrals.ofRun(run, 1));
    for (const [axis, projections] of derivatives.finishAtom(atom, sum).entries())
      addScaled(slopes.column(3 * atom + axis), -1, projections);
  }
}
