/** The Coulomb and exact-exchange terms. Their memory is planned in ../integral-route.ts, from what the other terms leave. */
import { AnchoredExchangeTerm } from "../../hamiltonian/anchored-exchange.js";
import { CoulombExchangeTerm } from "../../hamiltonian/coulomb-exchange.js";
import { CoulombIntegrals } from "../../hamiltonian/coulomb-integrals.js";
import { ExactIntegrals } from "../../hamiltonian/exact-integrals.js";
import { FittedIntegrals } from "../../hamiltonian/fitted-integrals.js";
import type { Screening } from "../../hamiltonian/screening.js";
import type { Term } from "../../hamiltonian/term.js";
import type { MolecularIntegrals } from "../../hamiltonian/two-electron.js";
import type { EngineSlot } from "../../integrals/engine-slot.js";
import type { Shares } from "../../integrals/repulsion-tensor.js";
import type { CoulombRoute, PlannedFit, Route } from "../integral-route.js";
import { DEFAULT_ENERGY_THRESHOLD, exactExchangeOf, type ScfJob } from "../scf-job.js";
import type { System } from "../system.js";
import { always, type BuildContext, type BuiltTerm, type TermDefinition } from "./definition.js";

export function exactIntegralsOn(
  route: Route | CoulombRoute,
  { basis, molecule }: System,
  engines: EngineSlot,
): MolecularIntegrals {
  if ("coulomb" in route) return new CoulombIntegrals(basis, molecule.atoms, route.limits, engines, route.coulomb);
  return new ExactIntegrals(basis, molecule.atoms, route.limits, engines, route.engine, route.omega);
}

function fittedTerm(job: ScfJob, { engines, screening }: BuildContext, fit: PlannedFit, shares: Shares): Term {
  const integrals = new FittedIntegrals(job.system.basis, fit.auxiliary, fit.plan, fit.limits, engines);
  return new CoulombExchangeTerm(integrals, screening, shares);
}

function fittedTermOn(
  job: ScfJob,
  context: BuildContext,
  route: Route | CoulombRoute,
  shares: Shares,
): Term | undefined {
  if (route.fit === undefined) return undefined;
  if (!("coulomb" in route)) return fittedTerm(job, context, route.fit, shares);
  // The fit shares the engine of the exact integrals.
  const { exact, screening } = context;
  if (!(exact instanceof CoulombIntegrals)) throw new Error("the Coulomb engine was planned and not made");
  return new CoulombExchangeTerm(exact.fitted(route.fit), screening, shares);
}

function buildRepulsion(job: ScfJob, context: BuildContext, route: Route | CoulombRoute, shares: Shares): BuiltTerm {
  const { engines, screening, shortCut } = context;
  const isLongRange = "omega" in route && route.omega !== undefined;
  const exact = isLongRange ? exactIntegralsOn(route, job.system, engines) : context.exact;
  const exactTerm = (tolerances: Screening) => new CoulombExchangeTerm(exact, tolerances, shares);
  const fitted = fittedTermOn(job, context, route, shares);
  if (fitted === undefined) {
    const standIn = shortCut === "rough start" ? exactTerm(screening.roughened()) : undefined;
    return { term: exactTerm(screening), standIn };
  }
  return job.fitting ? { term: fitted } : { term: exactTerm(screening), standIn: fitted };
}

export const REPULSION = {
  parts: [
    { name: "coulomb", label: "Coulomb", group: "twoElectron" },
    { name: "exchange", label: "exchange", group: "twoElectron" },
  ],
  appliesTo: always,
  plan: (job) => ({
    build: (context) =>
      buildRepulsion(job, context, context.routes.whole, { withCoulomb: true, exchange: exactExchangeOf(job).share }),
  }),
} as const satisfies TermDefinition;

function buildLongRangeExchange(job: ScfJob, context: BuildContext): BuiltTerm {
  const { longRange } = exactExchangeOf(job);
  const { longRange: route, smallLongRangeFit } = context.routes;
  if (longRange === undefined || route === undefined) throw new Error("the long-range integrals were not planned");
  const shares = { withCoulomb: false, exchange: longRange.share };
  const accurate = buildRepulsion(job, context, route, shares);
  if (smallLongRangeFit === undefined) return accurate;

  const fitted = fittedTerm(job, context, smallLongRangeFit, shares);
  const threshold = job.scf.threshold === "off" ? DEFAULT_ENERGY_THRESHOLD : job.scf.threshold;
  return { term: new AnchoredExchangeTerm(accurate.term, fitted, threshold), standIn: fitted };
}

/** The further exact exchange of a range-separated functional. It adds to the part `exchange` of the repulsion. */
export const LONG_RANGE_EXCHANGE = {
  parts: [],
  appliesTo: (job) => exactExchangeOf(job).longRange !== undefined,
  plan: (job) => ({ build: (context) => buildLongRangeExchange(job, context) }),
} as const satisfies TermDefinition;
