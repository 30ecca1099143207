/** The repulsion's part of the coupled-perturbed equations, from fitted integrals over the orbitals. */
import type { EngineSlot } from "../../integrals/engine-slot.js";
import { type FitPlan, FittedTensor } from "../../integrals/fitting/fitted-tensor.js";
import { Matrix } from "../../linalg/matrix.js";
import { evenRanges, range, sharedDoubles, sum } from "../../linalg/vector.js";
import {
  coulombCoupling,
  exchangeBytes,
  type ExchangeIntegrals,
  ExchangeMatrix,
  triangle,
} from "../../scf/coupled/fitted-coupling.js";
import type { Coupling, OrbitalPairs, PairedOrbitals } from "../../scf/coupled/orbital-pairs.js";
import type { Runner } from "../scf-job.js";

/** The fit of one interaction, with its share of exchange. The first of a list is 1/r, which also gives J. */
export interface InteractionFit {
  readonly plan: FitPlan;
  readonly share: number;
}

/** How many orbitals p and i one spin has. */
export interface OrbitalCounts {
  readonly orbitals: number;
  readonly occupied: number;
}

/** B[pq] is computed for this many p at a time, as a rectangle of which only the lower triangle is kept. */
const ROWS_AT_A_TIME = 24;

/** The memory of the integrals over orbitals, for fits with these numbers of functions, and that of all panels of K. */
export function orbitalFitBytes(
  fits: readonly { readonly span: number; readonly share: number }[],
  spins: readonly OrbitalCounts[],
): { least: number; panels: number } {
  const forExchange = fits.filter(({ share }) => share !== 0);
  const mixedSpan = sum(fits.filter(({ share }, k) => k === 0 || share !== 0).map(({ span }) => span));
  const exchangeSpan = sum(forExchange.map(({ span }) => span));
  const total = { least: 0, panels: 0 };
  for (const { orbitals, occupied } of spins) {
    total.least += 8 * mixedSpan * orbitals * occupied;
    if (forExchange.length === 0) continue;
    const { working, panels } = exchangeBytes(orbitals, occupied);
    total.least += 8 * exchangeSpan * (triangle(orbitals) + ROWS_AT_A_TIME * orbitals) + working;
    total.panels += panels;
  }
  return total;
}

/** The rows Q of the integrals that a tensor writes, which it pads to whole blocks. */
async function rowsOf(tensor: FittedTensor): Promise<number> {
  const { width } = tensor.layout;
  return width * Math.ceil((await tensor.factor()).rows / width);
}

async function mixedIntegrals(tensor: FittedTensor, { orbitals, occupied }: PairedOrbitals): Promise<Matrix> {
  const rows = await rowsOf(tensor);
  const count = orbitals.columns * occupied.columns;
  const mixed = new Matrix(rows, count, sharedDoubles(rows * count));
  await tensor.overOrbitals(occupied, orbitals, mixed);
  return mixed;
}

/** B[pq] for q ≤ p. */
async function triangleIntegrals(tensor: FittedTensor, orbitals: Matrix): Promise<Matrix> {
  const rows = await rowsOf(tensor);
  const packed = new Matrix(rows, triangle(orbitals.columns));
  const buffer = sharedDoubles(rows * ROWS_AT_A_TIME * orbitals.columns);
  for (const [first, end] of evenRanges(orbitals.columns, ROWS_AT_A_TIME)) {
    const rectangle = new Matrix(rows, (end - first) * end, buffer);
    await tensor.overOrbitals(orbitals.columnRange(first, end), orbitals.columnRange(0, end), rectangle);
    for (let p = first; p < end; p++) {
      const start = (p - first) * end;
      packed.columnRange(triangle(p), triangle(p + 1)).copyFrom(rectangle.columnRange(start, start + p + 1));
    }
  }
  return packed;
}

/** The orbitals p of each spin must begin with its occupied ones. */
async function transform(fit: InteractionFit, pairs: OrbitalPairs, engines: EngineSlot): Promise<ExchangeIntegrals[]> {
  const tensor = engines.tensorFor(fit, "over orbitals", (pool) => new FittedTensor(fit.plan, pool));
  const spins: ExchangeIntegrals[] = [];
  for (const spin of pairs.spins) {
    const mixed = await mixedIntegrals(tensor, spin);
    const needed = fit.share === 0 ? 0 : spin.orbitals.columns;
    const orbitalPairs = await triangleIntegrals(tensor, spin.orbitals.columnRange(0, needed));
    const occupiedPairs = orbitalPairs.columnRange(0, triangle(Math.min(needed, spin.occupied.columns)));
    spins.push({ share: fit.share, mixed, orbitalPairs, occupiedPairs });
  }
  return spins;
}

/** The couplings of real amplitudes that keep the spin. `panelShare` is the share of K's panels that may be kept. */
export async function fittedCouplings(
  fits: readonly InteractionFit[],
  pairs: OrbitalPairs,
  panelShare: number,
  { engines, signal }: Pick<Runner, "engines" | "signal">,
): Promise<Coupling[]> {
  // The tensors take over the memory of whatever integrals came before.
  engines.releaseAll();
  const interactions: ExchangeIntegrals[][] = [];
  for (const fit of fits) interactions.push(await transform(fit, pairs, engines));
  engines.releaseAll();
  const couplings = [
    coulombCoupling(
      pairs,
      interactions[0].map(({ mixed }) => mixed),
    ),
  ];
  for (const spin of range(pairs.spins.length)) {
    const own = interactions.map((spins) => spins[spin]).filter(({ share }) => share !== 0);
    if (own.length > 0) couplings.push(exchangeCoupling(own, pairs, spin, panelShare, signal));
  }
  return couplings;
}

function exchangeCoupling(
  interactions: readonly ExchangeIntegrals[],
  pairs: OrbitalPairs,
  spin: number,
  panelShare: number,
  signal?: AbortSignal,
): Coupling {
  const { orbitals, occupied } = pairs.spins[spin];
  const storageBytes = panelShare * exchangeBytes(orbitals.columns, occupied.columns).panels;
  const matrix = new ExchangeMatrix(interactions, orbitals.columns, occupied.columns, 1, storageBytes);
  return (amplitudes, sums) => matrix.addProducts(pairs.rowsOf(amplitudes, spin), pairs.rowsOf(sums, spin), signal);
}
