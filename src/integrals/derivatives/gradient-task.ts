/** One thread's part of the derivatives of the repulsion and attraction energies by every number of every shell. */
import type { Arena } from "../../codegen/arena.js";
import type { Kernel } from "../../codegen/kernel.js";
import { vectorBytes } from "../../codegen/tree.js";
import { clearKernel } from "../../linalg/scatter-kernels.js";
import { FIELD_KERNELS } from "../kernels/gradient.js";
import { laneRecords, NOTHING } from "../kernels/records.js";
import { braTask, CHARGE_BUCKET, FIRST_PAIR_BUCKET } from "../pairs/bra-tasks.js";
import { hermiteCount, hermiteIndex, hermitePowers } from "../pairs/hermite.js";
import { type PairTable, type PlacedBucket } from "../pairs/pair-table.js";
import type { ShellGroup } from "../pairs/shell-groups.js";
import type { EngineLayout, ThreadBuffers } from "../quartets/layout.js";
import { QuartetEvaluator } from "../quartets/quartet-evaluator.js";
import { BraField } from "./bra-field.js";
import { type LoadedDensities, TwoParticleDensity, twoParticleKernels } from "./two-particle-density.js";

export interface GradientPass extends LoadedDensities {
  readonly kind: "gradient";
  readonly of: "attraction" | "repulsion";
  readonly groups: readonly ShellGroup[];
  /** Each thread's derivatives by the groups' numbers, as a flat array in shared memory. */
  readonly shellDerivatives: readonly Float64Array[];
  /** Each thread's three derivatives for each point charge, in shared memory. */
  readonly chargeDerivatives: readonly Float64Array[];
}

export function gradientKernels(table: PairTable): Kernel[] {
  return [...twoParticleKernels(table), ...FIELD_KERNELS, clearKernel];
}

export class GradientTaskRunner {
  private readonly buffers: ThreadBuffers;
  private readonly evaluator: QuartetEvaluator;
  private readonly densities: TwoParticleDensity;
  private readonly field: BraField;
  private bra: PlacedBucket;

  constructor(
    private readonly arena: Arena,
    private readonly layout: EngineLayout,
    private readonly pass: GradientPass,
    private readonly thread: number,
  ) {
    const { table } = layout;
    this.buffers = layout.threads[thread];
    this.bra = table.buckets[0];
    this.evaluator = new QuartetEvaluator(arena, table, this.buffers.evaluator);
    this.densities = new TwoParticleDensity(arena, layout, this.buffers, pass);
    this.field = new BraField(
      arena,
      table,
      this.evaluator,
      this.buffers.field,
      pass.groups,
      pass.shellDerivatives[thread],
    );
  }

  run(index: number): void {
    const { table } = this.layout;
    const task = braTask(table, index);
    const isRepulsion = this.pass.of === "repulsion";
    this.bra = table.buckets[task.bucket];
    this.field.begin(task);
    this.densities.selectBra(task, isRepulsion);

    if (isRepulsion) {
      for (let ket = FIRST_PAIR_BUCKET; ket < table.buckets.length; ket++) this.addElectrons(ket);
    } else {
      this.addCharges();
    }
    this.field.finish();
  }

  /** Screens a bucket of kets, and adds the field of the survivors, weighted by the two-particle density. */
  private addElectrons(ketIndex: number): void {
    const { buckets, target } = this.layout.table;
    const ket = buckets[ketIndex];
    const count = this.densities.screen(ketIndex, ket.levels.length);
    const chunk = this.evaluator.chunkLength(ket);
    for (let first = 0; first < count; first += chunk) {
      const length = Math.min(chunk, count - first);
      this.densities.write(ketIndex, first, length, length * ket.shape.counts.length * vectorBytes(target));
      this.field.add(ketIndex, first, length);
    }
  }

  /** Adds the field of the point charges. Each charge is a ket of its own, with the weight 2·D_ab. */
  private addCharges(): void {
    const { evaluator, buffers } = this;
    const { doubles } = this.arena;
    const { buckets, target } = this.layout.table;
    const charges = buckets[CHARGE_BUCKET];
    const { lanes } = target;
    const { Strip } = laneRecords(target);
    const chunk = evaluator.chunkLength(charges);
    for (let first = 0; first < charges.levels.length; first += chunk) {
      const count = Math.min(chunk, charges.levels.length - first);
      for (let ab = 0, at = buffers.evaluator.integrals / 8; ab < this.bra.shape.counts.length; ab++) {
        for (let k = 0; k < lanes * count; k++)
          doubles[at++] = 2 * doubles[(buffers.sums[0].braBlock + ab * Strip.bytes) / 8 + (k % lanes)];
      }
      evaluator.listKets(charges, first, count, NOTHING / 2);
      const depth = this.field.add(CHARGE_BUCKET, 0, count);
      for (let primitive = 0; primitive < depth; primitive++) this.pullOnCharges(primitive, depth, first, count);
    }
  }

  /**
   * Adds the derivatives by some charges' positions, for one bra primitive. Moving a charge raises the order of R by
   * one.
   */
  private pullOnCharges(primitive: number, depth: number, first: number, count: number): void {
    const { bra, buffers } = this;
    const { doubles } = this.arena;
    const { counts, hermites, order } = bra.shape;
    const powers = hermitePowers(order);
    const { target } = this.layout.table;
    const { lanes } = target;
    const { Strip } = laneRecords(target);
    const density = new Float64Array(lanes * powers.length);
    for (let ab = 0, start = 0; ab < counts.length; start += counts[ab++]) {
      const coefficients = buffers.evaluator.braCoefficients / 8 + lanes * (start * depth + primitive * counts[ab]);
      const weights = (buffers.sums[0].braBlock + ab * Strip.bytes) / 8;
      for (let k = 0; k < counts[ab]; k++) {
        for (let lane = 0; lane < lanes; lane++)
          density[lanes * hermites[start + k] + lane] +=
            2 * doubles[weights + lane] * doubles[coefficients + lanes * k + lane];
      }
    }
    const derivatives = this.pass.chargeDerivatives[this.thread];
    const columnDoubles = lanes * hermiteCount(bra.braOrder);
    const half = buffers.evaluator.half / 8 + primitive * bra.chunkColumns * columnDoubles;
    powers.forEach(([t, u, v], h) => {
      [hermiteIndex(t + 1, u, v), hermiteIndex(t, u + 1, v), hermiteIndex(t, u, v + 1)].forEach((raised, axis) => {
        for (let k = 0, at = half + lanes * raised; k < count; k++, at += columnDoubles) {
          let pull = 0;
          for (let lane = 0; lane < lanes; lane++) pull += density[lanes * h + lane] * doubles[at + lane];
          derivatives[3 * (first + k) + axis] += pull;
        }
      });
    });
  }
}
