/**
 * The static dipole polarisability. A field adds b·x to the energy of orbital rotations x, where b is the gradient of the
 * dipole, so α_ij = b_iᵀ·H⁻¹·b_j with the orbital Hessian H.
 */
import { cartesianPowers } from "../basis/angular.js";
import { overBasis } from "../basis/shell.js";
import { moment, oneElectronMatrices } from "../integrals/one-electron/matrices.js";
import { dot } from "../linalg/vector.js";
import { OrbitalResponse } from "../scf/response.js";
import type { SolvedSystem } from "./single-point.js";

/** The limit on the estimated error of α, in atomic units. */
const TOLERANCE = 1e-5;

const known = new WeakMap<SolvedSystem, number[][]>();

/** An analytic Hessian finds the tensor on its way, and so spares `polarizabilityOf` its work. */
export function rememberPolarizability(solved: SolvedSystem, rows: number[][]): void {
  known.set(solved, rows);
}

/** The tensor's rows, or undefined if the equations do not converge. */
export async function polarizabilityOf(solved: SolvedSystem): Promise<number[][] | undefined> {
  if (known.has(solved)) return known.get(solved);
  const { basis } = solved.system;
  const response = new OrbitalResponse(solved.problem, solved.solution.state, solved.shortCut);
  const dipoleOperators = oneElectronMatrices(basis.shells, cartesianPowers(1).map(moment));
  const gradients = dipoleOperators.map((operator) => response.gradientOf(overBasis(basis, operator)));
  const solutions = await response.solve(gradients, { tolerance: TOLERANCE });
  return solutions && gradients.map((gradient) => solutions.map((solution) => dot(gradient, solution)));
}
