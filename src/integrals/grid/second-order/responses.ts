/** The responses δV·C of a functional to many changes of the density. Matrices are over the shells' functions. */
import type { Matrix } from "../../../linalg/matrix.js";
import { evenRanges } from "../../../linalg/vector.js";
import { floatLanes } from "../float-kernels.js";
import type { Grid } from "../grid.js";
import { createLocks } from "../locks.js";
import { prepareSecondOrder, readResults, resultsAt, type SecondOrderRequest } from "./batches.js";

/** A change is given as each spin's L in δD = (L·Cᵀ + C·Lᵀ)/2. */
export async function responsesOnOccupied(
  grid: Grid,
  request: SecondOrderRequest,
  changes: readonly (readonly Matrix[])[],
): Promise<Matrix[][]> {
  const { tape, usesTau, threshold } = request;
  const { shape, memory } = await prepareSecondOrder(grid, request, changes.length, false);
  const lanes = floatLanes(grid.arena.target);
  // Each change is scaled to a largest element of 1, to keep its products within the range of floats.
  const scales = changes.map((spins) => Math.max(...spins.map((admixture) => admixture.maxAbs())) || 1);
  const responses = changes.map((): Matrix[] => []);
  for (const [firstGroup, endGroup] of evenRanges(Math.ceil(changes.length / lanes), shape.groups)) {
    const groups = endGroup - firstGroup;
    /** Visits each spin of each group, with the range of its changes. */
    const alongGroups = (visit: (spin: number, group: number, first: number, end: number) => void) => {
      for (let group = 0; group < groups; group++) {
        const first = (firstGroup + group) * lanes;
        shape.occupied.forEach((_, spin) => visit(spin, group, first, Math.min(changes.length, first + lanes)));
      }
    };
    alongGroups((spin, group, first, end) => {
      const { length } = resultsAt(grid, memory.results[spin][group], shape.occupied[spin]).fill(0);
      const floats = new Float32Array(grid.arena.doubles.buffer, memory.admixtures[spin][group], length).fill(0);
      for (let k = first; k < end; k++) writeLane(floats.subarray(k - first), lanes, changes[k][spin], 1 / scales[k]);
    });
    const locks = createLocks(groups * grid.layout.size);
    await grid.run({ kind: "changes", shape, tape, usesTau, threshold, locks, groups }, grid.blocks, shape.threads);
    alongGroups((spin, group, first, end) => {
      const results = readResults(grid, memory.results[spin][group], shape.occupied[spin], end - first);
      results.forEach((result, lane) => responses[first + lane].push(result.scale(scales[first + lane])));
    });
  }
  return responses;
}

function writeLane(floats: Float32Array, lanes: number, { rows, columns, data, stride }: Matrix, factor: number): void {
  for (let mu = 0; mu < rows; mu++)
    for (let i = 0; i < columns; i++) floats[(mu * columns + i) * lanes] = factor * data[mu + i * stride];
}
