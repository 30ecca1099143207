/** The energy of a molecule in surroundings that do not answer to it: fixed point charges, and a uniform electric field. */
import { type Functions, overBasis, overShells } from "../basis/shell.js";
import { addOneElectronDerivatives } from "../integrals/derivatives/one-electron-derivatives.js";
import { PointCloud } from "../integrals/electrostatics/point-cloud.js";
import { carriersOf, type MatrixBetween, OperatorDerivatives } from "../integrals/hessian/one-electron.js";
import { matrixBetween, moment, oneElectronMatrices } from "../integrals/one-electron/matrices.js";
import type { PointCharge } from "../integrals/pairs/point-charges.js";
import { cartesianPowers } from "../basis/angular.js";
import { dot, sum } from "../linalg/vector.js";
import { type Atom, nuclearCharge, type Point } from "../molecule/molecule.js";
import { addOperatorSecondDerivatives } from "./core-second-derivatives.js";
import { linearTerm } from "./core.js";
import { PointInteraction, type Solute } from "./points/interaction.js";
import { addFixedChargeDerivatives, type Machine } from "./points/second-derivatives.js";
import type { Term } from "./term.js";

/** The error that one product of primitives may add to the charges' operator, which enters the energy to first order. */
const OPERATOR_SCREENING = { tolerance: 1e-12 };

/** The charges' energy among themselves is not counted. With a `machine`, the term has second derivatives. */
export async function pointChargeTerm(
  solute: Solute,
  pointCharges: readonly PointCharge[],
  machine?: Machine,
): Promise<Term> {
  // The charges stand still, which the index past the last atom stands for.
  const points = pointCharges.map(({ position }) => ({ position, inverseExponent: 0, atom: solute.atoms.length }));
  const cloud = new PointCloud(points);
  const charges = Float64Array.from(pointCharges, ({ charge }) => charge);
  const interaction = new PointInteraction(solute, cloud);
  const { operator, nuclearEnergy } = await interaction.operatorOf(charges, OPERATOR_SCREENING);
  const term = linearTerm(
    "pointCharges",
    operator,
    async (density, total) => {
      const gradients = await interaction.addGradient(charges, density, total);
      charges.forEach((charge, k) =>
        total.pointCharges.push([0, 1, 2].map((axis) => charge * gradients[3 * k + axis])),
      );
    },
    nuclearEnergy,
  );
  if (machine === undefined) return term;
  return {
    ...term,
    async addSecondDerivatives(densities, total) {
      await addFixedChargeDerivatives(solute, { points, charges }, densities, machine, total);
    },
  };
}

/** E = −μ·F, with the dipole μ of nuclei and electrons about the origin. */
export function fieldTerm(basis: Functions, atoms: readonly Atom[], field: Point): Term {
  const [x, y, z] = oneElectronMatrices(basis.shells, cartesianPowers(1).map(moment));
  const operator = x.scale(field[0]).addScaled(field[1], y).addScaled(field[2], z);
  const nuclearEnergy = -sum(atoms.map((atom) => nuclearCharge(atom) * dot(field, atom.position)));
  const term = linearTerm(
    "field",
    overBasis(basis, operator),
    (density, total) => {
      addOneElectronDerivatives(basis.shells, { field }, overShells(basis, density), total);
      atoms.forEach((atom, index) => {
        for (let axis = 0; axis < 3; axis++) total.centers[3 * index + axis] -= nuclearCharge(atom) * field[axis];
      });
    },
    nuclearEnergy,
  );
  const addSecondDerivatives: Term["addSecondDerivatives"] = (densities, total) => {
    const between: MatrixBetween = (left, right) => {
      const [alongX, alongY, alongZ] = cartesianPowers(1).map((powers) => matrixBetween(left, right, moment(powers)));
      return alongX.scale(field[0]).addScaled(field[1], alongY).addScaled(field[2], alongZ);
    };
    const derivatives = new OperatorDerivatives(basis.shells, carriersOf(basis.shells), between);
    addOperatorSecondDerivatives(derivatives, densities, total);
  };
  return { ...term, addSecondDerivatives };
}
