/**
 * What an analytic Hessian costs, in units of one displaced geometry's SCF and gradient. Both grow with the basis in the
 * same way, so the ratio depends mostly on the number of atoms. It was measured for 3 to 24 atoms.
 */
import { hasSecondDerivatives } from "../../integrals/hessian/moving-pairs.js";
import { type HessianPlan, perturbationCount } from "./plan.js";

/** The second derivatives of the integrals, which are one pass whatever the number of atoms. */
const FIXED_COST = 3;
/** The first derivatives and the response, for the three coordinates of an atom. */
const COST_PER_ATOM = 0.35;
/** Without fits over the orbitals, every round of the response is as dear as the true product. */
const COST_PER_ATOM_WITHOUT_FITS = 0.6;
/** If the integrals have no second derivatives, each atom takes six gradients and builds of the repulsion. */
const COST_PER_ATOM_BY_DIFFERENCES = 3.5;
/** Forming the whole fitted exchange matrix again in every round of one batch. */
const COST_OF_FORMING_AGAIN = 6;

export function analyticCostInGradients({ job, fits, panelShare, solverBatch }: HessianPlan): number {
  const { molecule, basis } = job.system;
  let perAtom = COST_PER_ATOM;
  if (fits === undefined) perAtom += COST_PER_ATOM_WITHOUT_FITS;
  if (!hasSecondDerivatives(basis.shells)) perAtom += COST_PER_ATOM_BY_DIFFERENCES;
  const batches = Math.ceil(perturbationCount(job) / solverBatch);
  const formedAgain = fits === undefined ? 0 : batches * (1 - panelShare);
  return FIXED_COST + perAtom * molecule.atoms.length + COST_OF_FORMING_AGAIN * formedAgain;
}
