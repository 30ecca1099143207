/**
 * What moving the basis functions does in one block, with the points held still. ./hessian-tasks.ts has the notation.
 * With a subscript for a derivative of φ along an axis, and h_a = ½·v_ρ·φ_a + v_∇·∇φ_a, the sum Σ v·sˣʸ has two parts:
 *
 *   one centre    2·Σ φ_ab·(v_ρ·X + v_∇·∇X) + ∇φ_ab·(v_∇·X + v_τ·∇X)      over the functions of one atom
 *   two centres   2·Σ D·(h_a·φ_b + φ_a·h_b + v_τ·∇φ_a·∇φ_b)                 over the pairs of functions of two
 *
 * Moving a function μ along a changes V[μ][ν] by −M[μ][ν], where M = h_a·φ + φ_a·(½·v_ρ·φ + v_∇·∇φ) + v_τ·∇φ_a·∇φ.
 */
import type { Arena } from "../../../codegen/arena.js";
import type { Matrix } from "../../../linalg/matrix.js";
import { maxAbs } from "../../../linalg/vector.js";
import { sheetOf, type Sheets } from "../block-functions.js";
import { AXIS_PAIR_INDEX, ROW_BYTES, VALUE_AND_GRADIENT } from "../kernels.js";
import { PairSums } from "../pair-sums.js";
import { type GridLayout, POINT_SUMS, TAU_ROW } from "../plan.js";
import { Ranking } from "../ranking.js";
import { displacedSumsKernel, halfPotentialKernel, oneCenterKernel, PAIR_SHEETS } from "./displacement-kernels.js";
import type { GroundState, SecondOrderPass } from "./ground-state.js";
import type { CommonBuffers, HessianBuffers } from "./memory.js";
import { TwoCenterSums } from "./two-center.js";

/** Some consecutive rows of a block's sheets, whose functions move with one body. */
interface Run {
  readonly body: number;
  readonly first: number;
  readonly count: number;
}

const AXES = [0, 1, 2];
/** These products are screened this much more tightly than the others, because derivatives are larger than values. */
const TIGHTENING = 0.1;

export class MovingFunctions {
  /** The shells that move against the points. */
  private shells: (Run & { readonly shell: number })[] = [];
  /** The same functions in longer runs. */
  private runs: Run[] = [];
  private readonly moving: Ranking;
  private readonly fixed: Ranking;
  private readonly twoCenter: TwoCenterSums;
  private readonly threshold: number;

  /** The second derivatives are added to `hessian`. */
  constructor(
    private readonly arena: Arena,
    private readonly layout: GridLayout,
    private readonly common: CommonBuffers,
    private readonly buffers: HessianBuffers,
    private readonly ground: GroundState,
    private readonly pass: SecondOrderPass,
    private readonly hessian: Matrix,
  ) {
    this.moving = new Ranking(arena, buffers.movingRanking);
    this.fixed = new Ranking(arena, buffers.fixedRanking);
    this.twoCenter = new TwoCenterSums(arena, buffers.twoCenter);
    this.threshold = TIGHTENING * pass.threshold;
  }

  /** Turns to the ground state's block, whose points move with the given body. */
  begin(ownBody: number): void {
    const { layout } = this;
    const { block, strengths } = this.ground;
    const ofMoving = strengths.slice();
    const bodyOfRow = new Int32Array(block.count);
    this.shells = [];
    this.runs = [];
    let first = 0;
    for (const shell of block.shells) {
      const body = layout.shells[shell].atom ?? layout.atomCount;
      const count = block.offsets[shell + 1] - block.offsets[shell];
      bodyOfRow.fill(body, first, first + count);
      if (body === ownBody) ofMoving.fill(0, first, first + count);
      else this.addShell({ shell, body, first, count });
      first += count;
    }
    const least = this.threshold / maxAbs(strengths);
    this.fixed.rank(strengths, least, block.indices);
    this.moving.rank(ofMoving, least, block.indices);
    this.twoCenter.begin(this.moving, bodyOfRow, this.threshold);
  }

  /** Adds one spin's sˣ to five sheets over the coordinates. `orbitals` is the address of its orbitals' coefficients. */
  addDisplacedSums(spin: number, orbitals: number, target: number, targetSheetBytes: number): void {
    const { block } = this.ground;
    const { products } = this;
    const orbitalValues = this.ground.orbitals[spin];
    const factor = block.packFromOrbitals(orbitals, orbitalValues.count, this.common.factor);
    for (let k = 0; k < VALUE_AND_GRADIENT; k++)
      block.multiply(factor, sheetOf(orbitalValues, k), sheetOf(products, k));
    for (const { body, first, count } of this.runs) {
      this.arena.bind(displacedSumsKernel)({
        values: block.values.address + first * ROW_BYTES,
        products: products.address + first * ROW_BYTES,
        sheetBytes: products.sheetBytes,
        functions: count,
        target: target + 3 * body * ROW_BYTES,
        targetSheetBytes,
      });
    }
  }

  /**
   * After `addDisplacedSums` for the same spin, this adds its Σ v·sˣʸ to the Hessian, and the transpose of each axis's M
   * to the matrices `moved`.
   */
  addDerivatives(spin: number, density: number, moved: readonly number[], locks: Int32Array, firstLock: number): void {
    const { arena, layout, pass, products } = this;
    const { values } = this.ground.block;
    const potential = this.ground.potentialAt(POINT_SUMS * spin);
    // One density may stand for both spins.
    const factor = (2 * 2) / pass.shape.occupied.length;
    this.addOneCenter(potential, factor);
    if (this.moving.count === 0) return;

    const slopes = AXES.map((a) => sheetOf(values, 1 + a));
    const bendsAlong = (a: number) => AXES.map((c) => sheetOf(values, VALUE_AND_GRADIENT + AXIS_PAIR_INDEX[a][c]));
    const weighted = AXES.map((a) => sheetOf(products, a));
    const spare = sheetOf(products, AXES.length);
    const weighByHalf = (target: number, value: number, [x, y, z]: readonly number[]) =>
      arena.bind(halfPotentialKernel)({ target, value, x, y, z, potential, functions: values.count });
    for (const a of AXES) weighByHalf(weighted[a], slopes[a], bendsAlong(a));
    const tauPotential = potential + TAU_ROW * ROW_BYTES;

    const { twoCenter } = this;
    twoCenter.gatherDensity(density, layout.size, this.ground.block.indices);
    twoCenter.addSlopes([...slopes, ...weighted]);
    if (pass.usesTau) {
      const bends = Array.from({ length: PAIR_SHEETS }, (_, k) => sheetOf(values, VALUE_AND_GRADIENT + k));
      twoCenter.addBends(bends, tauPotential);
    }
    twoCenter.addTo(this.hessian, factor);

    const sums = new PairSums(arena, this.buffers.pairSums, this.moving, this.fixed, this.threshold);
    if (sums.isEmpty) return;
    sums.add(weighted, values.address);
    weighByHalf(spare, values.address, slopes);
    sums.add(slopes, spare);
    if (pass.usesTau) for (const c of AXES) sums.add(bendsAlong(c), slopes[c], { factors: tauPotential });
    sums.addTo(moved, layout.size, locks, firstLock);
  }

  private get products(): Sheets {
    const { block } = this.ground;
    return block.sheetsAt(this.buffers.products, block.count);
  }

  private addShell(shell: Run & { readonly shell: number }): void {
    const { runs } = this;
    this.shells.push(shell);
    const last = runs.at(-1);
    if (last?.body === shell.body && last.first + last.count === shell.first)
      runs[runs.length - 1] = { ...last, count: last.count + shell.count };
    else runs.push(shell);
  }

  /** Third derivatives are needed only here, so they are made one shell at a time and stay in the cache. */
  private addOneCenter(potential: number, factor: number): void {
    const { arena, buffers, products } = this;
    const { block, strengths } = this.ground;
    const { data, stride } = this.hessian;
    const least = this.threshold / maxAbs(strengths);
    const sums = arena.doublesAt(buffers.oneCenter, PAIR_SHEETS);
    for (const { shell, body, first, count } of this.shells) {
      if (maxAbs(strengths.subarray(first, first + count)) <= least) continue;
      block.evaluateShell(shell, 3, buffers.shell, count * ROW_BYTES);
      sums.fill(0);
      arena.bind(oneCenterKernel)({
        values: buffers.shell,
        valueSheetBytes: count * ROW_BYTES,
        products: products.address + first * ROW_BYTES,
        sheetBytes: products.sheetBytes,
        functions: count,
        potential,
        target: buffers.oneCenter,
      });
      for (const a of AXES)
        for (const b of AXES) data[3 * body + a + stride * (3 * body + b)] += factor * sums[AXIS_PAIR_INDEX[a][b]];
    }
  }
}
