/** The part of a functional that is summed on a grid. Its stand-in is the same functional on a smaller grid. */
import { basisSize } from "../../basis/shell.js";
import { FUNCTIONALS } from "../../hamiltonian/xc/functionals/index.js";
import { ExchangeCorrelationTerm } from "../../hamiltonian/xc/term.js";
import type { GridKind } from "../../integrals/grid/atomic-grids.js";
import { planGrids } from "../../integrals/grid/plan.js";
import { secondOrderBytes } from "../../integrals/grid/second-order/batches.js";
import type { DftSettings, ScfJob } from "../scf-job.js";
import { COST_MODEL } from "../short-cuts/cost-model.js";
import { startBackend } from "../system.js";
import type { TermDefinition } from "./definition.js";

/** The exact builds of a steered job are much dearer than its grid, as in a triple-zeta basis. */
function hasCostlyExactBuilds({ system, shortCuts }: ScfJob): boolean {
  const functionsPerAtom = basisSize(system.basis.shells) / system.molecule.atoms.length;
  return shortCuts?.fitBasis !== undefined && functionsPerAtom >= COST_MODEL.costlyFunctionsPerAtom;
}

/**
 * A functional that needs the fine grid is too far off on the rough one for that to show the way. With one that is only
 * sensitive to the grid, the rough one tends to cost an exact build more.
 */
function standInGridOf(job: ScfJob, { functional, grid }: DftSettings): GridKind {
  if (grid === "coarse") return "rough";
  const { needsFineGrid, isGridSensitive } = FUNCTIONALS[functional];
  return needsFineGrid || (isGridSensitive && hasCostlyExactBuilds(job)) ? "coarse" : "rough";
}

export const EXCHANGE_CORRELATION = {
  parts: [
    {
      name: "exchangeCorrelation",
      label: "exchange-correlation",
      group: "twoElectron",
      includes: { name: "exchange", label: "exact exchange" },
    },
  ],
  appliesTo: ({ dft }) => dft !== undefined,
  plan(job) {
    const { dft, system, resources, shortCuts } = job;
    if (dft === undefined) throw new Error("a job without a functional has no grid");
    const { molecule, basis } = system;
    const levels = shortCuts ? [dft.grid, standInGridOf(job, dft)] : [dft.grid];
    const { threads, memory } = resources;
    const spins = job.reference === "rhf" ? 1 : 2;
    const grids = planGrids(molecule.atoms, basis.shells, levels, {
      backend: startBackend(resources),
      threads,
      memory,
      spins,
    });
    const [grid] = grids;
    const standInGrid = grids.at(1);
    return {
      bytes: grid.bytes,
      hessianBytes() {
        const { alpha, beta } = molecule.electrons;
        const occupied = job.reference === "rhf" ? [alpha] : [alpha, beta];
        return Math.max(...grids.map((each) => secondOrderBytes(each, occupied)));
      },
      threads: grid.layout.threads,
      build: ({ engines, screening }) => ({
        term: new ExchangeCorrelationTerm(dft.functional, basis, grid, engines, screening),
        standIn:
          standInGrid && new ExchangeCorrelationTerm(dft.functional, basis, standInGrid, engines, screening, true),
      }),
    };
  },
} as const satisfies TermDefinition;
