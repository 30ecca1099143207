/**
 * Integrates a functional over a grid, for its energy and potential, one response at a time, or its gradient. The
 * functional comes as a tape of operations on the density at the points. Matrices are over the shells' functions.
 */
import { functionOffsets } from "../../basis/shell.js";
import type { Tape } from "../../codegen/tape.js";
import type { Matrix } from "../../linalg/matrix.js";
import { addScaled, sharedDoubles } from "../../linalg/vector.js";
import type { EnergyDerivatives } from "../derivatives/shell-derivatives.js";
import { type Grid, requireTapeFits } from "./grid.js";
import { createLocks } from "./locks.js";
import { mergeTaskCount } from "./merge-tasks.js";
import type { PotentialTolerance } from "./potential-sums.js";
import { layOutSums, orbitalLimit, type SumPass } from "./sum-tasks.js";

export interface GridDensity {
  readonly matrix: Matrix;
  /** The orbitals C, if the matrix is C·Cᵀ. */
  readonly orbitals?: Matrix;
}

export interface GridRequest {
  readonly tape: Tape;
  readonly usesTau: boolean;
  /** Alpha and beta, or one that stands for both. */
  readonly densities: readonly GridDensity[];
}

/** The potentials are summed whole again after this many changes, so that what those neglect cannot pile up. */
const MOST_UPDATES = 30;
/** A response neglects this share of each block's largest element. */
const RESPONSE_TOLERANCE: PotentialTolerance = { absolute: 0, relative: 1e-9, loosest: Infinity };

/** Whether the grid sums the next potentials of so many spins as a change of the last ones. */
function isUpdating({ last }: Grid, spins: number): boolean {
  return last?.matrices.length === spins && last.updates < MOST_UPDATES;
}

/** Returns each spin's potential matrix, the energy, and the numbers of electrons and points that the grid has found. */
export async function gridPotentials(grid: Grid, request: GridRequest, tolerance: PotentialTolerance) {
  const spins = request.densities.length;
  const last = isUpdating(grid, spins) ? grid.last : undefined;
  const hasRoom = spins <= grid.layout.previous.spins;
  const history = last !== undefined ? "update" : hasRoom ? "begin" : "none";
  grid.last = undefined;
  const { pass, matrices } = await sumOverBlocks(grid, { kind: "potential", tolerance, history }, request);
  last?.matrices.forEach((matrix, spin) => matrices[spin].addScaled(1, matrix));
  if (hasRoom) grid.last = { matrices, updates: last === undefined ? 0 : last.updates + 1 };
  const [energy, electrons] = [0, 1].map((part) => sumOfEverySecond(pass.totals, part));
  const { points } = await grid.makePoints();
  return { matrices, energy, electrons, points };
}

function sumOfEverySecond(values: Float64Array, first: number): number {
  let total = 0;
  for (let k = first; k < values.length; k += 2) total += values[k];
  return total;
}

/** Returns each spin's change of potential, for a change of the densities. */
export async function gridResponse(
  grid: Grid,
  request: GridRequest,
  change: readonly GridDensity[],
): Promise<Matrix[]> {
  const purpose = { kind: "response", tolerance: RESPONSE_TOLERANCE, history: "none" } as const;
  const { matrices } = await sumOverBlocks(grid, purpose, request, change);
  return matrices;
}

/** Adds the energy's derivatives by the centres of the shells and by the centres of the grid. */
export async function addGridGradient(grid: Grid, request: GridRequest, total: EnergyDerivatives): Promise<void> {
  const { shells, centers, threads, size } = grid.layout;
  const { pass } = await sumOverBlocks(
    grid,
    { kind: "gradient", tolerance: RESPONSE_TOLERANCE, history: "none" },
    request,
  );
  const forces = new Float64Array(3 * (size + centers.length));
  for (let thread = 0; thread < threads; thread++) addScaled(forces, 1, pass.forces.subarray(thread * forces.length));
  const offsets = functionOffsets(shells);
  total.shells.forEach(({ center }, shell) => {
    for (let k = offsets[shell]; k < offsets[shell + 1]; k++) addScaled(center, 1, forces.subarray(3 * k));
  });
  for (const [k, { atom }] of centers.entries()) {
    if (atom !== undefined)
      addScaled(total.centers.subarray(3 * atom, 3 * atom + 3), 1, forces.subarray(3 * (size + k)));
  }
}

async function sumOverBlocks(
  grid: Grid,
  { kind, tolerance, history }: Pick<SumPass, "kind" | "tolerance" | "history">,
  { tape, usesTau, densities }: GridRequest,
  change: readonly GridDensity[] = [],
): Promise<{ pass: SumPass; matrices: Matrix[] }> {
  requireTapeFits(tape);
  const { layout, blocks } = grid;
  const { centers, threads, copies, size } = layout;
  const { reach } = await grid.makePoints();
  const memory = grid.layOut((space, target) => layOutSums(space, target, layout, reach));
  const orbitalCounts = [...densities, ...change].map(({ matrix, orbitals }, k) => {
    // The density at the points is two products with the orbitals, or one with the matrix. The smaller work is chosen.
    const isFactored = orbitals !== undefined && orbitals.columns > 0 && orbitals.columns < orbitalLimit(layout);
    const placed = isFactored ? orbitals.transposed() : matrix;
    grid.matrixAt(memory.matrices[k], placed.rows, size).copyFrom(placed);
    return isFactored ? orbitals.columns : 0;
  });
  const spins = densities.length;
  const pass = {
    kind,
    tolerance,
    history,
    reach,
    tape,
    usesTau,
    spins,
    orbitalCounts,
    totals: sharedDoubles(2 * blocks),
    forces: sharedDoubles(kind === "gradient" ? threads * 3 * (size + centers.length) : 0),
    locks: createLocks(copies * size),
  };
  if (kind === "gradient") {
    await grid.run(pass, blocks);
    return { pass, matrices: [] };
  }
  await grid.run({ kind: "clear", reach, spins }, mergeTaskCount(layout));
  await grid.run(pass, blocks);
  await grid.run({ kind: "merge", reach, spins }, mergeTaskCount(layout));
  return { pass, matrices: densities.map((_, spin) => grid.matrixAt(memory.sums[spin][0], size, size).clone()) };
}
