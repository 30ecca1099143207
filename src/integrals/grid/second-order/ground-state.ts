/**
 * What all changes share in one block of points: the functions φ, the occupied orbitals ψ, and the energy with its first
 * and second derivatives. Here the sums at a point are ρ, ∇ρ and 2τ of each spin, and all derivatives are by those.
 */
import type { Arena } from "../../../codegen/arena.js";
import { loadTape, type Tape } from "../../../codegen/tape.js";
import { clearKernel } from "../../../linalg/scatter-kernels.js";
import { maxAbs, norm, range } from "../../../linalg/vector.js";
import { BlockFunctions, sheetOf, type Sheets } from "../block-functions.js";
import { weightsAt } from "../points.js";
import { BLOCK_POINTS, ROW_BYTES, VALUE_AND_GRADIENT } from "../kernels.js";
import { type GridLayout, POINT_SUMS, TAU_ROW } from "../plan.js";
import { Ranking } from "../ranking.js";
import type { CommonBuffers, SecondOrderMemory, Shape } from "./memory.js";

export interface SecondOrderPass {
  readonly shape: Shape;
  /**
   * Its inputs are the weight, each spin's POINT_SUMS, and a change of each spin's ρ, ∇ρ and 2τ. Its outputs are the
   * change of the energy's derivatives by those, the derivatives themselves, and the energy.
   */
  readonly tape: Tape;
  readonly usesTau: boolean;
  /** A block's contribution to an element of δV·C is left out if it is estimated to be less than this, in hartree. */
  readonly threshold: number;
  /** One for each function of each group. */
  readonly locks: Int32Array;
}

export class GroundState {
  readonly block: BlockFunctions;
  /** The sums that the functional depends on, as indices among those of both spins. */
  readonly sums: readonly number[];
  /** The values and gradients of each spin's orbitals. */
  readonly orbitals: readonly Sheets[];
  /**
   * Each function's norm, weighted so that the product of two strengths estimates an element of the potential, or of its
   * response. The weights are w·∛ρ, which is about the potential's size, and the diagonal of the second derivatives, which
   * with τ can be far larger near a nucleus.
   */
  strengths: Float64Array = new Float64Array(0);
  readonly functionRanking: Ranking;
  /** An orbital's strength is the root of its share of the same norm of all orbitals. */
  readonly orbitalRankings: readonly Ranking[];
  private runTape: (() => void) | undefined;

  constructor(
    private readonly arena: Arena,
    layout: GridLayout,
    private readonly memory: SecondOrderMemory,
    private readonly buffers: CommonBuffers,
    private readonly pass: SecondOrderPass,
  ) {
    const { occupied } = pass.shape;
    this.block = new BlockFunctions(layout, arena, buffers.functions);
    this.sums = range(POINT_SUMS * occupied.length).filter((k) => pass.usesTau || k % POINT_SUMS !== TAU_ROW);
    this.orbitals = occupied.map((count, spin) => this.block.sheetsAt(buffers.orbitals[spin], count));
    this.functionRanking = new Ranking(arena, buffers.functionRanking);
    this.orbitalRankings = buffers.orbitalRankings.map((own) => new Ranking(arena, own));
  }

  /** The address of the row of the energy's derivative by one sum. That of the energy itself comes after the last. */
  potentialAt(sum: number): number {
    return this.buffers.potential + sum * ROW_BYTES;
  }

  get energies(): number {
    return this.potentialAt(POINT_SUMS * this.orbitals.length);
  }

  /** The place of the row of the second derivative by two sums, among all those rows. */
  kernelIndex(sum: number, other: number): number {
    return sum * POINT_SUMS * this.orbitals.length + other;
  }

  /** Turns to a block. Returns whether anything in it is strong enough to count. */
  evaluate(index: number, order: 1 | 2): boolean {
    const { arena, buffers, block, pass } = this;
    if (!block.evaluate(index, order)) return false;
    this.runTape ??= loadTape(arena, pass.tape, buffers.tape, BLOCK_POINTS);
    arena.bind(clearKernel)({ target: buffers.tape, end: buffers.tape + pass.tape.inputs * ROW_BYTES });
    this.tapeRow(0).set(weightsAt(arena, block.points));
    this.orbitals.forEach((orbitals, spin) => {
      if (orbitals.count === 0) return;
      const factor = block.packToOrbitals(this.memory.orbitals[spin], orbitals.count, buffers.factor);
      for (let k = 0; k < VALUE_AND_GRADIENT; k++)
        block.multiply(factor, sheetOf(block.values, k), sheetOf(orbitals, k));
      block.addPointSums(orbitals, orbitals, pass.usesTau, buffers.tape + (1 + POINT_SUMS * spin) * ROW_BYTES);
    });
    this.differentiate(this.runTape);
    this.measureStrengths();
    return maxAbs(this.strengths) > 0;
  }

  private tapeRow(row: number): Float64Array {
    return this.arena.doublesAt(this.buffers.tape + row * ROW_BYTES, BLOCK_POINTS);
  }

  /** Writes the rows ρ and w·∛ρ, and the weights of a value's square and of a gradient's square in a strength. */
  private writeMeasures(): void {
    const { arena, buffers, orbitals } = this;
    const weights = this.tapeRow(0);
    const alpha = this.tapeRow(1);
    const beta = this.tapeRow(1 + POINT_SUMS * (orbitals.length - 1));
    const density = arena.doublesAt(buffers.density, BLOCK_POINTS);
    const [local, ofValue, ofGradient] = range(3).map((k) =>
      arena.doublesAt(buffers.measure + k * ROW_BYTES, BLOCK_POINTS),
    );
    for (let k = 0; k < BLOCK_POINTS; k++) {
      density[k] = alpha[k] + beta[k];
      local[k] = weights[k] * Math.cbrt(density[k]);
    }
    ofValue.set(local);
    ofGradient.fill(0);
    for (let first = 0; first < POINT_SUMS * orbitals.length; first += POINT_SUMS) {
      const [byRho, byX, byY, byZ, byTau] = range(POINT_SUMS).map((k) =>
        arena.doublesAt(buffers.kernel + this.kernelIndex(first + k, first + k) * ROW_BYTES, BLOCK_POINTS),
      );
      const rho = this.tapeRow(1 + first);
      const twiceTau = this.tapeRow(1 + first + TAU_ROW);
      for (let k = 0; k < BLOCK_POINTS; k++) {
        const byGradient = Math.max(Math.abs(byX[k]), Math.abs(byY[k]), Math.abs(byZ[k]));
        ofValue[k] += Math.abs(byRho[k]) * rho[k] + byGradient * twiceTau[k];
        ofGradient[k] += byGradient * rho[k];
        if (this.pass.usesTau) ofGradient[k] += Math.abs(byTau[k]) * twiceTau[k];
      }
    }
  }

  private measureStrengths(): void {
    const { buffers, block, orbitals } = this;
    this.writeMeasures();
    const partsOf = (sheets: Sheets) =>
      range(VALUE_AND_GRADIENT).map((k) => ({
        sheet: sheetOf(sheets, k),
        weights: buffers.measure + (k === 0 ? 1 : 2) * ROW_BYTES,
      }));
    this.strengths = this.functionRanking.measure(block.count, ...partsOf(block.values));
    this.orbitalRankings.forEach((ranking, spin) => {
      const norms = ranking.measure(orbitals[spin].count, ...partsOf(orbitals[spin]));
      const total = norm(norms);
      for (let k = 0; k < norms.length && total > 0; k++) norms[k] /= total;
      ranking.rank(norms, 0);
    });
  }

  /** Each run of the tape, with a unit change of one sum, gives a column of the second derivatives. */
  private differentiate(runTape: () => void): void {
    const { arena, buffers, sums } = this;
    const { outputs } = this.pass.tape;
    const allSums = POINT_SUMS * this.orbitals.length;
    for (const changed of sums) {
      const change = this.tapeRow(1 + allSums + changed).fill(1);
      runTape();
      for (const sum of sums)
        arena.doubles.set(
          this.tapeRow(outputs[sum]),
          buffers.kernel / 8 + this.kernelIndex(sum, changed) * BLOCK_POINTS,
        );
      change.fill(0);
    }
    for (let sum = 0; sum <= allSums; sum++)
      arena.doubles.set(this.tapeRow(outputs[allSums + sum]), this.potentialAt(sum) / 8);
  }
}
