/**
 * One thread's work on blocks of points. With φ the functions that reach a block and X = Dφ, a tape gets the point's weight
 * and POINT_SUMS rows for each matrix, and gives the energy's derivatives e by those rows. They become the potential or the
 * forces. Pople, Gill and Johnson, Chem. Phys. Lett. 199, 557 (1992).
 */
import type { AddressSpace } from "../../codegen/address-space.js";
import type { Arena } from "../../codegen/arena.js";
import { loadTape, type Tape } from "../../codegen/tape.js";
import type { Target } from "../../codegen/tree.js";
import { paddedCount } from "../../linalg/arena-product.js";
import { clearKernel } from "../../linalg/scatter-kernels.js";
import { range, sum } from "../../linalg/vector.js";
import { BlockFunctions, type Factor, sheetOf, type Sheets, takeFunctionBuffers } from "./block-functions.js";
import { weightsAt } from "./points.js";
import {
  AXIS_PAIR_INDEX,
  BLOCK_POINTS,
  functionSumsKernel,
  ROW_BYTES,
  VALUE_AND_GRADIENT,
  weighSheetsKernel,
} from "./kernels.js";
import { GRID_MATRICES, type GridLayout, POINT_SUMS, TAPE_CAPACITY, TAU_ROW, USUAL_REACH } from "./plan.js";
import { PotentialSums, type PotentialTolerance, takePotentialBuffers } from "./potential-sums.js";
import { Partition, takePartitionBuffers } from "./weights/partition.js";

export interface SumPass {
  /** A response pass has the changes after the densities among its matrices, and gives no energy. */
  readonly kind: "potential" | "response" | "gradient";
  /** The most functions that reach one block. */
  readonly reach: number;
  readonly tape: Tape;
  readonly spins: number;
  readonly usesTau: boolean;
  /** For each matrix, how many orbitals it is given as, or 0 if it is given whole. */
  readonly orbitalCounts: readonly number[];
  readonly tolerance: PotentialTolerance;
  /**
   * With "begin", the pass keeps the derivatives e in `layout.previous`. With "update", it also sums only their change
   * since then.
   */
  readonly history: "none" | "begin" | "update";
  /** Each block's energy and electrons, in shared memory. */
  readonly totals: Float64Array;
  /** For a gradient, in shared memory: each thread's derivatives by the centres of the functions, and then of the grid. */
  readonly forces: Float64Array;
  /** One for each column of each copy of the potentials. */
  readonly locks: Int32Array;
}

/** A density is worth giving as its orbitals only if they are fewer than this. */
export const orbitalLimit = ({ size }: GridLayout): number => Math.min(size, USUAL_REACH) / 2;

/** Lays out the memory of these passes. */
export function layOutSums(space: AddressSpace, target: Target, layout: GridLayout, reach: number) {
  const { size, centers, threads, copies } = layout;
  const orbitals = paddedCount(target, orbitalLimit(layout));
  const rows = Math.max(paddedCount(target, reach), orbitals);
  return {
    /** The densities, and then their changes. A density may be given as its orbitals, in rows. */
    matrices: range(2 * GRID_MATRICES).map(() => space.take(8 * (size * size + paddedCount(target, size)))),
    /** For each spin, the copies of its potential over all functions. */
    sums: range(GRID_MATRICES).map(() => range(copies).map(() => space.take(8 * size * size))),
    threads: range(threads).map(() => ({
      functions: takeFunctionBuffers(space, target, rows, 2),
      /** The values and gradients times each spin's density. */
      products: range(GRID_MATRICES).map(() => space.take(VALUE_AND_GRADIENT * rows * ROW_BYTES)),
      /** A spare sheet. */
      work: space.take(rows * ROW_BYTES),
      /** A matrix over the functions of a block, or two factors of one. */
      square: space.take(8 * rows * Math.max(rows, 2 * orbitals)),
      tape: space.take(TAPE_CAPACITY),
      /** The energy's derivatives by one spin's POINT_SUMS. */
      factors: space.take(POINT_SUMS * ROW_BYTES),
      potential: takePotentialBuffers(space, target, reach),
      partition: takePartitionBuffers(space, target, centers.length),
    })),
  };
}

export type SumMemory = ReturnType<typeof layOutSums>;

const WEIGH_ONE = weighSheetsKernel(1);
const WEIGH_FOUR = weighSheetsKernel(VALUE_AND_GRADIENT);

/** Makes the previous values the current ones, and leaves their change in `current`. */
function exchangeForChange(current: Float64Array, previous: Float64Array): void {
  for (let k = 0; k < current.length; k++) {
    const value = current[k];
    current[k] = value - previous[k];
    previous[k] = value;
  }
}

export class SumTasks {
  private readonly buffers: SumMemory["threads"][number];
  private readonly block: BlockFunctions;
  private readonly partition: Partition;
  private readonly potentials: PotentialSums;

  constructor(
    private readonly layout: GridLayout,
    private readonly arena: Arena,
    private readonly memory: SumMemory,
    private readonly thread: number,
  ) {
    this.buffers = memory.threads[thread];
    this.block = new BlockFunctions(layout, arena, this.buffers.functions);
    this.partition = new Partition(layout.centers, arena, this.buffers.partition);
    const { factors, potential, products, work, square } = this.buffers;
    const spare = { fourSheets: products[0], sheet: work, square };
    this.potentials = new PotentialSums(arena, this.block, factors, potential, spare);
  }

  /** Returns the function that runs a pass on one block. */
  tasksOf(pass: SumPass): (task: number) => void {
    const { arena, layout, buffers, block } = this;
    const { kind, tape, spins } = pass;
    let runTape: (() => void) | undefined;
    const forcesPerThread = 3 * (layout.size + layout.centers.length);
    const onFunctions = pass.forces.subarray(this.thread * forcesPerThread);
    const onCenters = onFunctions.subarray(3 * layout.size);
    return (task) => {
      const isReached = block.evaluate(task, kind === "gradient" ? 2 : 1);
      if (!isReached) return;
      runTape ??= loadTape(arena, tape, buffers.tape, BLOCK_POINTS);
      this.writeTapeInputs(pass);
      runTape();
      const outputAt = (index: number) => buffers.tape + tape.outputs[index] * ROW_BYTES;
      const output = (index: number) => arena.doublesAt(outputAt(index), BLOCK_POINTS);
      for (let spin = 0; spin < spins; spin++) {
        for (let k = 0; k < POINT_SUMS; k++)
          arena.doubles.set(output(POINT_SUMS * spin + k), buffers.factors / 8 + k * BLOCK_POINTS);
        if (kind === "gradient") this.addForces(pass, spin, onFunctions, onCenters.subarray(3 * block.owner));
        else this.addPotential(pass, task, spin);
      }
      if (kind === "response") return;
      pass.totals[2 * task] = sum(output(POINT_SUMS * spins));
      pass.totals[2 * task + 1] = sum(output(POINT_SUMS * spins + 1));
      // The points' weights change with the geometry too.
      if (kind === "gradient")
        this.partition.addDerivatives(block.points, block.owner, outputAt(POINT_SUMS * spins), onCenters);
    };
  }

  /** The tape's inputs are the points' weights, and then the POINT_SUMS of each matrix. */
  private writeTapeInputs(pass: SumPass): void {
    const { arena, buffers, block } = this;
    const { tape, spins, orbitalCounts } = pass;
    arena.bind(clearKernel)({ target: buffers.tape, end: buffers.tape + tape.inputs * ROW_BYTES });
    arena.doubles.set(weightsAt(arena, block.points), buffers.tape / 8);
    for (let k = 0; k < orbitalCounts.length; k++)
      this.sumAtPoints(pass, k, k % spins, buffers.tape + (1 + POINT_SUMS * k) * ROW_BYTES);
  }

  /** Packs a matrix's part for the block's functions, either whole or as its two factors Cᵀ and C. */
  private factorsOf({ orbitalCounts }: SumPass, index: number): Factor[] {
    const { block, buffers } = this;
    const { target } = this.arena;
    const matrix = this.memory.matrices[index];
    const orbitals = orbitalCounts[index];
    if (orbitals === 0) return [block.packMatrix(matrix, buffers.square)];
    const second = buffers.square + 8 * block.count * paddedCount(target, orbitals);
    return [block.packToOrbitals(matrix, orbitals, buffers.square), block.packFromOrbitals(matrix, orbitals, second)];
  }

  /** Multiplies a sheet by each of the factors in turn. A product may be written over its sheet, which is packed first. */
  private applyTo(factors: readonly Factor[], sheet: number, target: number): void {
    const between = this.buffers.work;
    factors.forEach((factor, k) =>
      this.block.multiply(factor, k === 0 ? sheet : between, k === factors.length - 1 ? target : between),
    );
  }

  /**
   * Adds a matrix's POINT_SUMS to some rows. For a gradient it leaves X, and with τ also ∇X, in the spin's products,
   * where the forces find them.
   */
  private sumAtPoints(pass: SumPass, index: number, spin: number, rows: number): void {
    const { block, buffers } = this;
    const { values } = block;
    const { usesTau } = pass;
    const orbitalCount = pass.orbitalCounts[index];
    if (usesTau && orbitalCount > 0 && pass.kind !== "gradient") {
      // τ needs four products, and each is half as long if it stops at the orbitals.
      const factor = block.packToOrbitals(this.memory.matrices[index], orbitalCount, buffers.square);
      const orbitals = block.sheetsAt(buffers.products[spin], orbitalCount);
      for (let k = 0; k < VALUE_AND_GRADIENT; k++) block.multiply(factor, sheetOf(values, k), sheetOf(orbitals, k));
      block.addPointSums(orbitals, orbitals, usesTau, rows);
      return;
    }
    const factors = this.factorsOf(pass, index);
    const products = this.productsOf(spin);
    for (let k = 0; k < (usesTau ? VALUE_AND_GRADIENT : 1); k++)
      this.applyTo(factors, sheetOf(values, k), sheetOf(products, k));
    block.addPointSums(values, products, usesTau, rows);
  }

  private productsOf(spin: number): Sheets {
    return this.block.sheetsAt(this.buffers.products[spin], this.block.count);
  }

  /**
   * Multiplies sheets by the energy's derivatives, from the row `factor` on, and writes or adds their sum to the
   * target.
   */
  private weigh(target: number, source: number, factor: number, isAdded = false, kernel = WEIGH_ONE): void {
    const { sheetBytes, count } = this.block.values;
    this.arena.bind(kernel)({
      target,
      first: source,
      sheetBytes,
      factors: this.buffers.factors + factor * ROW_BYTES,
      functions: count,
      isAdded: isAdded ? 1 : 0,
    });
  }

  private addPotential({ usesTau, locks, tolerance, history, spins }: SumPass, task: number, spin: number): void {
    const { arena, layout } = this;
    if (history !== "none") {
      const length = POINT_SUMS * BLOCK_POINTS;
      const factors = arena.doublesAt(this.buffers.factors, length);
      const previous = arena.doublesAt(layout.previous.address + 8 * length * (task * spins + spin), length);
      if (history === "begin") previous.set(factors);
      else exchangeForChange(factors, previous);
    }
    const { size } = layout;
    const copy = this.thread % layout.copies;
    const target = { address: this.memory.sums[spin][copy], size, locks, firstLock: copy * size };
    this.potentials.addTo(target, usesTau, tolerance);
  }

  /** A function's centre feels −∇φ·(DA + e_ρ·X) − ∇∇φ·(e_∇·X + 2·e_τ·∇X), and the block's own centre the opposite. */
  private addForces(pass: SumPass, spin: number, onFunctions: Float64Array, onOwner: Float64Array): void {
    const { arena, block } = this;
    const { values, count, indices } = block;
    const { scratch } = block.buffers;
    const products = this.productsOf(spin);
    const work = this.buffers.work;
    if (pass.usesTau) {
      this.weigh(work, products.address, 0, false, WEIGH_FOUR);
    } else {
      this.weigh(work, values.address, 0, false, WEIGH_FOUR);
      this.applyTo(this.factorsOf(pass, spin), work, work);
    }
    this.weigh(work, products.address, 0, true);
    const forces = arena.doublesAt(scratch, 3 * count).fill(0);
    const addSums = (axis: number, derivative: number) =>
      arena.bind(functionSumsKernel)({
        target: scratch + 8 * axis * count,
        a: sheetOf(values, derivative),
        b: work,
        bBytes: ROW_BYTES,
        functions: count,
      });
    for (let axis = 0; axis < 3; axis++) addSums(axis, 1 + axis);
    for (let along = 0; along < 3; along++) {
      this.weigh(work, products.address, 1 + along);
      if (pass.usesTau) {
        // The term of τ has a factor 2.
        this.weigh(work, sheetOf(products, 1 + along), TAU_ROW, true);
        this.weigh(work, sheetOf(products, 1 + along), TAU_ROW, true);
      }
      for (let axis = 0; axis < 3; axis++) addSums(axis, VALUE_AND_GRADIENT + AXIS_PAIR_INDEX[axis][along]);
    }
    const weight = 2 / pass.spins;
    for (let axis = 0; axis < 3; axis++) {
      for (let k = 0; k < count; k++) {
        onFunctions[3 * indices[k] + axis] -= weight * forces[axis * count + k];
        onOwner[axis] += weight * forces[axis * count + k];
      }
    }
  }
}
