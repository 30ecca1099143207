/**
 * Density fitting in the Coulomb metric V = (P|Q). With M·V·Mᵀ = 1 and B[μν][Q] = Σ M_QP·(P|μν),
 *
 *     (μν|λσ) ≈ Σ B[μν][Q]·B[λσ][Q]
 *
 * Whitten, J. Chem. Phys. 58, 4496 (1973); for exchange, Weigend, Phys. Chem. Chem. Phys. 4, 4285 (2002).
 */
import { basisSize, type Shell } from "../../basis/shell.js";
import { AddressSpace } from "../../codegen/address-space.js";
import type { Backend } from "../../codegen/backend.js";
import { paddedCount, productScratchBytes } from "../../linalg/arena-product.js";
import { inverseFactor } from "../../linalg/inverse-factor.js";
import { addTranspose, Matrix, mirrorLowerTriangle } from "../../linalg/matrix.js";
import { evenRanges, range, roundUp, sharedDoubles } from "../../linalg/vector.js";
import type { EngineLimits } from "../engine-plan.js";
import type { IntegralPool } from "../engine.js";
import { levelOf } from "../kernels/records.js";
import { DENSITY_CAPACITY } from "../quartets/layout.js";
import { gatherBlocks, sumOfBlocks } from "../quartets/pair-blocks.js";
import type { CoulombExchange } from "../repulsion-tensor.js";
import { copyRows } from "../tensor/copy-rows.js";
import { TensorEngine } from "../tensor/engine.js";
import { planTensor, type TensorPlan } from "../tensor/plan.js";
import { shapeTensor } from "../tensor/shape.js";
import { combinedBytes } from "../tensor/thread.js";
import type { TensorPass } from "../tensor/work.js";
import type { PlacedBlock } from "./contraction-tasks.js";
import { type FactorPanel, factorTaskCount, fitRuns, fitScratchBytes } from "./fit-tasks.js";

/**
 * The smallest pair, primitive integral and pivot of the metric that count. A rough fit only steers an exact SCF, so it
 * can neglect more, and is kept in floats.
 */
export const FIT_CUTOFFS = {
  fine: { pair: 1e-11, primitive: 1e-14, pivot: 1e-11 },
  rough: { pair: 1e-7, primitive: 1e-9, pivot: 1e-6 },
} as const;
export type FitAccuracy = keyof typeof FIT_CUTOFFS;

/** Orbitals are transformed this many at a time. More would take memory, and gain no speed. */
const MOST_ORBITALS = 144;
/** Computing all three-centre integrals takes about as long as multiplying them by this many rows of M. */
const INTEGRALS_IN_ROWS = 350;
/** Factorising takes this many times the metric's memory: the metric, its factor, and the matrices in between. */
const METRIC_COPIES = 3.5;

export interface FitPlan extends TensorPlan {
  readonly accuracy: FitAccuracy;
  /** Whether the tensor holds the integrals (P|μν) themselves, not yet multiplied by M. */
  readonly isBare: boolean;
}

export const shapeFit = (
  shells: readonly Shell[],
  auxiliary: readonly Shell[],
  backend: Backend,
  accuracy: FitAccuracy,
  omega?: number,
) => ({
  tensor: shapeTensor(shells, auxiliary, backend, FIT_CUTOFFS[accuracy].pair, undefined, omega),
  count: basisSize(auxiliary),
  accuracy,
});

/**
 * `heldBytes` is what the caller will keep in the engine's space. A bare tensor holds (P|μν) and serves only `overOrbitals`,
 * which then applies M to the far fewer pairs of orbitals. Its target must lie in the first arena, with a row for each P.
 */
export function planFit(
  { tensor, count, accuracy }: ReturnType<typeof shapeFit>,
  limits: Omit<EngineLimits, "mode">,
  { heldBytes = 0, isBare = false } = {},
): FitPlan {
  const { shape } = tensor;
  const { size, rows, width, auxiliarySpan: span, table } = shape;
  const padded = paddedCount(table.target, size);
  const forJk =
    DENSITY_CAPACITY * 8 * (rows + width + padded ** 2) +
    2 * padded * combinedBytes(shape, Math.min(size, MOST_ORBITALS)) +
    productScratchBytes(table.target, size);
  const needs = {
    format: accuracy === "fine" ? "doubles" : "floats",
    rows,
    blocks: Math.ceil((isBare ? span : count) / width),
    leastBlocks: 1,
    sharedBytes: heldBytes + 8 * span * (span - count / 2 + width) + DENSITY_CAPACITY * 8 * (rows + 2 * padded ** 2),
    threadBytes: fitScratchBytes(shape) + forJk,
    otherBytes: METRIC_COPIES * 8 * span ** 2,
  } as const;
  return { ...planTensor(tensor, needs, limits), accuracy, isBare };
}

/** A density as (L·Rᵀ ± R·Lᵀ)/2, with one factor if they are the same. */
export interface FactoredDensity {
  readonly matrix: Matrix;
  readonly factors: readonly Matrix[];
}

interface Fit {
  /** The matrix M. */
  readonly factor: Matrix;
  readonly panels: readonly FactorPanel[];
  /** The blocks that are computed once and stay in memory. */
  readonly kept: readonly PlacedBlock[];
  /** The blocks that do not fit. Each batch is computed again for every pass, in slots that the batches share. */
  readonly batches: readonly (readonly PlacedBlock[])[];
}

/**
 * The fitted integrals B of one basis and one auxiliary basis. They are computed on first use. `coulombExchange` gives
 * J and K for the SCF, and `overOrbitals` gives B[ia][Q] for MP2 and for the gradient.
 */
export class FittedTensor extends TensorEngine {
  private fit: Fit | undefined;

  constructor(
    override readonly plan: FitPlan,
    pool: IntegralPool,
  ) {
    super(plan, pool);
  }

  /** Returns M, with a column for each P. */
  async factor(): Promise<Matrix> {
    return (await this.prepared()).factor;
  }

  /**
   * Builds J and K of each density. A density without factors gets J alone. `symmetry` is −1 for antisymmetric
   * densities.
   */
  async coulombExchange(densities: readonly FactoredDensity[], symmetry: 1 | -1 = 1): Promise<CoulombExchange[]> {
    const fit = await this.prepared();
    const { layout, arenas } = this;
    const { size, rows, width, table } = layout;
    const space = this.space.branch();
    const padded = paddedCount(table.target, size);
    const { positions } = this.plan.tensor;
    const placed = densities.map(({ matrix, factors }) => ({
      byRows: this.put(space, rows, (values) =>
        gatherBlocks((matrix.stride === size ? matrix : matrix.clone()).data, positions, values),
      ),
      factors: evenRanges(factors[0]?.columns ?? 0, MOST_ORBITALS).map(([first, end]) =>
        factors.map((side) => this.putPanels(space, side.columnRange(first, end))),
      ),
      coulomb: layout.threads.map(() => this.put(space, rows + width)),
      exchange: layout.threads.map(() => this.put(space, factors.length > 0 ? padded ** 2 : 0)),
    }));
    const widest = Math.max(0, ...placed.flatMap(({ factors }) => factors.map(([{ columns }]) => columns)));
    const halves = range(Math.max(...densities.map(({ factors }) => factors.length))).map(() =>
      this.takeForThreads(space, padded * combinedBytes(layout, widest)),
    );
    const scratch = this.takeForThreads(space, productScratchBytes(table.target, size));
    await this.forAllBlocks(fit, space, (blocks) => ({
      kind: "fitted jk",
      blocks,
      densities: placed,
      halves,
      scratch,
    }));

    const everywhere = (addresses: readonly number[], length: number) =>
      arenas.flatMap((arena) => addresses.map((address) => arena.doublesAt(address, length)));
    return placed.map((sums, k) => {
      // Each row stands for μν and νμ.
      const coulomb = sumOfBlocks(everywhere(sums.coulomb, rows), positions, size, 1 + symmetry);
      const sides = densities[k].factors.length;
      if (sides === 0) return { coulomb };
      const exchange = new Matrix(size, size);
      for (const part of everywhere(sums.exchange, padded ** 2))
        exchange.addScaled(1 / sides, new Matrix(size, size, part, padded));
      return { coulomb, exchange: sides === 1 ? mirrorLowerTriangle(exchange) : addTranspose(exchange, symmetry) };
    });
  }

  /**
   * Writes B[ia][Q], for the columns i of `left` and a of `right`, into column a + i·right.columns of `target`, which
   * must be in shared memory.
   */
  async overOrbitals(left: Matrix, right: Matrix, target: Matrix): Promise<void> {
    const fit = await this.prepared();
    const { layout } = this;
    for (const [first, end] of evenRanges(left.columns, MOST_ORBITALS)) {
      const space = this.space.branch();
      const pass = {
        left: this.putPanels(space, left.columnRange(first, end)),
        right: this.putPanels(space, right),
        target: target.columnRange(first * right.columns).data,
        stride: target.stride,
        half: this.takeForThreads(space, layout.size * combinedBytes(layout, end - first)),
        transformed: this.takeForThreads(space, combinedBytes(layout, right.columns)),
      };
      await this.forAllBlocks(fit, space, (blocks) => ({ kind: "orbital pairs", blocks, ...pass }));
    }
    if (!this.plan.isBare) return;
    const space = this.space.branch();
    const { columns, data } = target;
    const scratch = this.takeForThreads(space, fitScratchBytes(layout));
    const pass = { kind: "factor", address: data.byteOffset, columns, factors: fit.panels, scratch } as const;
    await this.run(pass, factorTaskCount(columns), space);
  }

  /** Runs a pass over the kept blocks, and then over each batch of the others once it has been computed. */
  private async forAllBlocks(
    { panels, kept, batches }: Fit,
    space: AddressSpace,
    passOver: (blocks: readonly PlacedBlock[]) => TensorPass,
  ): Promise<void> {
    if (kept.length > 0) await this.run(passOver(kept), kept.length, space);
    for (const batch of batches) {
      await this.compute(panels, batch, space.branch());
      await this.run(passOver(batch), batch.length, space);
    }
  }

  /** Computes some blocks into their slots. */
  private compute(panels: readonly FactorPanel[], blocks: readonly PlacedBlock[], space: AddressSpace): Promise<void> {
    const pass = {
      kind: "fit",
      blocks,
      factors: this.plan.isBare ? undefined : panels,
      cutoff: levelOf(FIT_CUTOFFS[this.plan.accuracy].primitive),
      scratch: this.takeForThreads(space, fitScratchBytes(this.layout)),
    } as const;
    return this.run(pass, fitRuns(this.layout).length, space);
  }

  /** On the first call, factorises the metric and computes the blocks that are kept. */
  private async prepared(): Promise<Fit> {
    if (this.fit !== undefined) return this.fit;
    const { auxiliarySpan: span, auxiliaryTasks, width } = this.layout;
    const metric = sharedDoubles(span * span);
    await this.run({ kind: "metric", metric, stride: span, tasks: auxiliaryTasks }, auxiliaryTasks.length);
    const factor = inverseFactor(new Matrix(span, span, metric), FIT_CUTOFFS[this.plan.accuracy].pivot);
    const panels = range(Math.ceil(factor.rows / width)).map((block) =>
      this.putFactor(factor.block(block * width, 0, Math.min(width, factor.rows - block * width), span)),
    );

    // The first blocks need the fewest integrals, so those are the ones to compute again.
    const { slots, isBare } = this.plan;
    const blocks = isBare ? span / width : panels.length;
    const reusedSlots = slots.length >= blocks ? 0 : bestReusedSlots(slots.length, blocks, width);
    const firstKept = Math.max(0, blocks - slots.length + reusedSlots);
    const kept = range(blocks - firstKept).map((k) => ({ block: firstKept + k, slot: slots[reusedSlots + k] }));
    const batches = evenRanges(firstKept, reusedSlots).map(([first, end]) =>
      range(end - first).map((k) => ({ block: first + k, slot: slots[k] })),
    );
    if (kept.length > 0) await this.compute(panels, kept, this.space.branch());
    this.fit = { factor, panels, kept, batches };
    return this.fit;
  }

  /** Packs one block's rows of M into the first arena, without the zero columns at their end. */
  private putFactor(rows: Matrix): FactorPanel {
    const { width, table } = this.layout;
    let reach = rows.columns;
    while (rows.get(rows.rows - 1, reach - 1) === 0) reach--;
    const depth = roundUp(reach, table.target.lanes);
    const address = this.space.take(8 * width * depth);
    this.arenas[0].divide(this.space);
    copyRows({
      source: rows.data,
      from: 0,
      sourceStride: rows.stride,
      target: this.arenas[0].doublesAt(address, width * depth).fill(0),
      to: 0,
      targetStride: width,
      count: depth,
      width: rows.rows,
    });
    return { address, depth };
  }
}

/**
 * Chooses how many slots the batches share when not all blocks fit. More such slots mean fewer rounds of integrals, but
 * also fewer kept blocks, and so more to multiply again.
 */
function bestReusedSlots(slots: number, blocks: number, width: number): number {
  const cost = (reusedSlots: number) => {
    const missing = blocks - slots + reusedSlots;
    return missing * width + Math.ceil(missing / reusedSlots) * INTEGRALS_IN_ROWS;
  };
  return range(slots).reduce((best, k) => (cost(k + 1) < cost(best) ? k + 1 : best), 1);
}
