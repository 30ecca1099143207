/** The route of a method without exact exchange, whose J comes from the Coulomb engine: exact, fitted, or exact with a fit to steer. */
import { type AuxiliaryBasis, auxiliaryOn } from "../basis/auxiliary.js";
import { basisSize } from "../basis/shell.js";
import { metricBytes } from "../integrals/coulomb/metric.js";
import { type CoulombPlan, planCoulomb } from "../integrals/coulomb/plan.js";
import { hasOneOwnerPerCenter } from "../integrals/derivatives/separation.js";
import type { EngineLimits } from "../integrals/engine-plan.js";
import type { FitAccuracy } from "../integrals/fitting/fitted-tensor.js";
import { chargesOf } from "../integrals/pairs/point-charges.js";
import { type CoulombRoute, limitsOf } from "./integral-route.js";
import { exactExchangeOf, type ScfJob } from "./scf-job.js";
import { steeringBasisOf } from "./short-cuts/choice.js";
import { COST_MODEL, isCoulombSteeringFaster } from "./short-cuts/cost-model.js";
import { requireMemory } from "./system.js";

/** A small job is quicker with its integrals stored, unless it asks for another way. */
export function takesCoulombRoute(job: ScfJob): boolean {
  const { shells } = job.system.basis;
  const { integrals } = job.resources;
  if (exactExchangeOf(job).share !== 0 || integrals === "memory" || !hasOneOwnerPerCenter(shells)) return false;
  return integrals !== "auto" || basisSize(shells) >= COST_MODEL.leastUnstoredCoulombSize;
}

/** `otherBytes` is the memory that the rest of the job takes. It throws if the memory is too small. */
export function planCoulombRoute(job: ScfJob, otherBytes: number): CoulombRoute {
  const limits = limitsOf(job, { otherBytes, share: 1 });
  const route = job.fitting ? routeWithFit(job, limits, job.fitting.basis, "fine") : exactRoute(job, limits);
  requireMemory(basisSize(job.system.basis.shells), otherBytes + route.leastBytes, job.resources);
  return route;
}

/** The exact route, with a rough fit beside it if steering by that fit is allowed, fits the memory and pays. */
function exactRoute(job: ScfJob, limits: EngineLimits): CoulombRoute {
  const fitBasis = steeringBasisOf(job);
  const steered = fitBasis && routeWithFit(job, limits, fitBasis, "rough");
  if (steered === undefined || steered.bytes > limits.memory) {
    const { molecule, basis } = job.system;
    return routeOf(planCoulomb({ shells: basis.shells, charges: chargesOf(molecule.atoms) }, limits), limits, 0);
  }
  const pays = job.shortCuts?.imposed !== undefined || isCoulombSteeringFaster(job, steered.coulomb);
  // The auxiliary functions take next to no memory, so the plan can keep them unused.
  return pays ? steered : routeOf(steered.coulomb, limits, 0);
}

function routeWithFit(
  { system }: ScfJob,
  limits: EngineLimits,
  fitBasis: AuxiliaryBasis,
  fit: FitAccuracy,
): CoulombRoute {
  const { atoms } = system.molecule;
  const auxiliary = auxiliaryOn(fitBasis, atoms);
  const forMetric = metricBytes(auxiliary);
  const plan = planCoulomb(
    { shells: system.basis.shells, charges: chargesOf(atoms), auxiliary },
    { ...limits, memory: limits.memory - forMetric },
  );
  return { ...routeOf(plan, limits, forMetric), fit };
}

function routeOf(coulomb: CoulombPlan, limits: EngineLimits, forMetric: number): CoulombRoute {
  return {
    coulomb,
    limits,
    threads: coulomb.layout.threads.length,
    bytes: coulomb.bytes + forMetric,
    storedBytes: 0,
    leastBytes: coulomb.leastBytes + forMetric,
  };
}
