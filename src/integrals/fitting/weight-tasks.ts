/** One thread's part of the weights that the integrals (P|μν) have in the gradient of a fitted energy. */
import { clearKernel } from "../../linalg/scatter-kernels.js";
import { addToRowsKernel } from "../kernels/rows.js";
import { copyRows } from "../tensor/copy-rows.js";
import { combinedBytes, type Panels, type TensorThread } from "../tensor/thread.js";
import type { PlacedBlock } from "./contraction-tasks.js";

/** What the exchange of one spin contributes to the weights. */
export interface FittedOrbitalPairs {
  /** The occupied orbitals, as rows. */
  readonly orbitals: Panels;
  /** The fit c[ij][P] of their products, in shared memory. */
  readonly coefficients: Float64Array;
  /** The address of this spin's factor in the energy. */
  readonly factor: number;
}

export interface WeightPass {
  readonly kind: "weights";
  readonly blocks: readonly PlacedBlock[];
  /** The address of the total density. */
  readonly density: number;
  /** The coefficients c_P that fit it. */
  readonly fitted: Float64Array;
  readonly spins: readonly FittedOrbitalPairs[];
  /** The addresses of each thread's scratch, for the first and for the second step back from orbitals. */
  readonly half: readonly number[];
  readonly transformed: readonly number[];
}

/** Fills a block with Γ[μν][P] = D_μν·c_P + Σ factor·C_μi·c[ij][P]·C_νj. A row gets the sum for μν and νμ. */
export function weightTasks(thread: TensorThread, { blocks, density, fitted, spins, ...buffers }: WeightPass) {
  const { layout } = thread;
  const { size, rows, width, terms, auxiliarySpan: span } = layout;
  const half = buffers.half[thread.index];
  const transformed = buffers.transformed[thread.index];
  const stride = combinedBytes(layout, size);
  return (index: number) => {
    const { block, slot } = blocks[index];
    const arena = thread.arenas[slot.arena];
    const { doubles } = arena;
    const addToRows = arena.bind(addToRowsKernel);
    arena.bind(clearKernel)({ target: slot.address, end: slot.address + 8 * rows * width });
    doubles.set(fitted.subarray(block * width, (block + 1) * width), transformed / 8);
    for (let mu = 0; mu < size; mu++)
      addToRows({
        rows: slot.address,
        term: terms[mu],
        end: terms[mu + 1],
        source: transformed,
        sourceStep: 0,
        factor: density + 8 * mu * size,
        factorStep: 8,
      });
    for (const { orbitals, coefficients, factor } of spins) {
      const occupied = orbitals.rows;
      for (let j = 0; j < occupied; j++) {
        copyRows({
          source: coefficients,
          from: block * width + j * occupied * span,
          sourceStride: span,
          target: doubles,
          to: transformed / 8,
          targetStride: width,
          count: occupied,
          width,
        });
        thread.combine(slot.arena, transformed, 8 * width, orbitals, half + j * stride);
      }
      for (let mu = 0; mu < size; mu++) {
        thread.combine(slot.arena, half + 8 * width * mu, stride, orbitals, transformed);
        addToRows({
          rows: slot.address,
          term: terms[mu],
          end: terms[mu + 1],
          source: transformed,
          sourceStep: 8 * width,
          factor,
          factorStep: 0,
        });
      }
    }
  };
}
