/** What an analytic Hessian costs, beside one by differences. */
import type { HessianPlan } from "./plan.js";

/** The time of an analytic Hessian, in units of one displaced geometry's SCF and gradient. */
export function analyticCostInGradients({ job }: HessianPlan): number {
  // Terms without formulas of their own are differentiated along every coordinate, with no help from symmetry.
  return 6 * job.system.molecule.atoms.length;
}
