/** The Coulomb metric V = (P|Q) of an auxiliary basis, kept only as its inverse factor, which takes half a square. */
import { basisSize, functionOffsets, type Shell } from "../../basis/shell.js";
import type { Backend } from "../../codegen/backend.js";
import { PanelledInverseFactor } from "../../linalg/inverse-factor.js";
import { Matrix } from "../../linalg/matrix.js";
import type { IntegralPool } from "../engine.js";
import { Pair } from "../kernels/records.js";
import { TensorEngine } from "../tensor/engine.js";
import { planTensor } from "../tensor/plan.js";
import { auxiliaryIndex, type PlacedTask, shapeTensor, type TensorShape } from "../tensor/shape.js";

/** A panel has about this many rows: enough for fast matrix products, and few beside a large metric. */
const PANEL_ROWS = 480;
/** The memory that factorising takes beside the factor, in panels of the full length. */
const WORKING_PANELS = 5;

export function metricBytes(auxiliary: readonly Shell[]): number {
  const size = basisSize(auxiliary);
  return 8 * size * (size / 2 + Math.min(size, WORKING_PANELS * PANEL_ROWS));
}

export class FittingMetric {
  private constructor(
    private readonly factor: PanelledInverseFactor,
    /** For each auxiliary function, its index P in the factor. */
    private readonly indices: Int32Array,
  ) {}

  /** A function is left out if its part outside the span of those before it has a squared norm below `leastPivot`. */
  static async factorise(
    auxiliary: readonly Shell[],
    backend: Backend,
    leastPivot: number,
    pool: IntegralPool,
  ): Promise<FittingMetric> {
    // The integrals take a hundredth of the time of the products, so one thread computes them.
    const needs = {
      format: "doubles",
      rows: 0,
      blocks: 1,
      leastBlocks: 1,
      sharedBytes: 0,
      threadBytes: 0,
      otherBytes: 0,
    } as const;
    const engine = new TensorEngine(
      planTensor(shapeTensor([], auxiliary, backend, 0), needs, { threads: 1, memory: Infinity }),
      pool,
    );
    try {
      const panels = panelsOf(engine.layout);
      const storage = new Float64Array(Math.max(...panels.map(({ first, end }) => (end - first) * end)));
      const rowsOf = async (index: number) => {
        const { tasks, first, end } = panels[index];
        const rows = new Matrix(end - first, end, storage).fill(0);
        await engine.run({ kind: "metric", metric: storage, stride: rows.stride, tasks }, tasks.length);
        return rows;
      };
      const factor = await PanelledInverseFactor.of(panels.length, rowsOf, leastPivot);
      return new FittingMetric(factor, indicesOf(engine, auxiliary));
    } finally {
      engine.release();
    }
  }

  /** Returns V⁻¹·b for each column b of potentials (P|ρ), which are the coefficients that fit ρ. */
  solve(potentials: readonly Matrix[]): Matrix[] {
    const { factor, indices } = this;
    const rightSides = new Matrix(factor.size, potentials.length);
    potentials.forEach(({ data }, k) => {
      const column = rightSides.column(k);
      for (let p = 0; p < indices.length; p++) column[indices[p]] = data[p];
    });
    const solutions = factor.solve(rightSides);
    return potentials.map((_, k) => {
      const column = solutions.column(k);
      return Matrix.build(indices.length, 1, (p) => column[indices[p]]);
    });
  }
}

/** Cuts the vectors of auxiliary shells into panels, each with its range of P. */
function panelsOf({ auxiliaryTasks, table }: TensorShape) {
  const panels: { tasks: PlacedTask[]; first: number; end: number }[] = [];
  for (const task of auxiliaryTasks) {
    const last = panels.at(-1);
    if (last === undefined || last.end - last.first >= PANEL_ROWS)
      panels.push({ tasks: [], first: task.start, end: task.start });
    const panel = panels[panels.length - 1];
    panel.tasks.push(task);
    panel.end += table.target.lanes * table.buckets[task.bucket].shape.counts.length;
  }
  return panels;
}

function indicesOf({ layout, arenas: [{ ints }] }: TensorEngine, auxiliary: readonly Shell[]): Int32Array {
  const offsets = functionOffsets(auxiliary);
  const indices = new Int32Array(basisSize(auxiliary));
  for (let bucket = layout.firstAuxiliaryBucket; bucket < layout.table.buckets.length; bucket++) {
    const { address, levels, shape } = layout.table.buckets[bucket];
    for (let k = 0; k < levels.length; k++) {
      // Each shell is followed by its constant, so its own index is half that of its group.
      const shell = ints[(address + k * Pair.bytes + Pair.groupA) / 4] / 2;
      for (let component = 0; component < shape.sizeA; component++)
        indices[offsets[shell] + component] = auxiliaryIndex(layout, bucket, k, component);
    }
  }
  return indices;
}
