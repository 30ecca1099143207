/**
 * One thread's work on the second derivatives of E = Σ w·e(s) by the nuclear coordinates, at fixed density matrices. s
 * are the sums at a point, ρ, ∇ρ and 2τ. v and f are w times the first and second derivatives of e by them, and X = Dφ.
 * With a superscript for a derivative by a coordinate, and g = ∂ ln w,
 *
 *   Eˣʸ = Σ sˣ·f·sʸ + v·(sˣ·gʸ + gˣ·sʸ) + w·e·gˣ·gʸ  +  Σ v·sˣʸ  +  Σ w·e·gˣʸ
 *   Vˣ  = the potential matrix of f·sˣ + v·gˣ  +  the potential matrix of v with its functions differentiated
 *
 * This file has the first sum of each line, ./moving-functions.ts the second, and ../weights/curvature.ts the third.
 * Johnson and Frisch, J. Chem. Phys. 100, 7429 (1994).
 *
 * A block's points move with their own atom. Moving all atoms together changes nothing, so the derivatives by that atom
 * are minus the sum of those by the others at fixed points. The steep derivatives of its core are never needed.
 */
import type { Arena } from "../../../codegen/arena.js";
import { addInnerProducts } from "../../../linalg/arena-product.js";
import { Matrix } from "../../../linalg/matrix.js";
import { clearKernel } from "../../../linalg/scatter-kernels.js";
import { addScaled, maxAbs, range } from "../../../linalg/vector.js";
import { floatLanes, sliceRowsKernel } from "../float-kernels.js";
import { BLOCK_POINTS, ROW_BYTES, weighSheetsKernel } from "../kernels.js";
import { type GridLayout, POINT_SUMS } from "../plan.js";
import { Ranking } from "../ranking.js";
import { weightCurvature } from "../weights/curvature.js";
import { Partition } from "../weights/partition.js";
import { ChangeGroup } from "./change-group.js";
import { negatedTotalKernel } from "./displacement-kernels.js";
import { GroundState, type SecondOrderPass } from "./ground-state.js";
import { bodyCount, type CommonBuffers, type HessianBuffers, type SecondOrderMemory } from "./memory.js";
import { MovingFunctions } from "./moving-functions.js";

export interface HessianPass extends SecondOrderPass {
  readonly kind: "hessian";
  /** The pass has the blocks of the centres from this one on. */
  readonly firstOwner: number;
  /** The groups of coordinates whose potentials of f·sˣ + v·gˣ the pass sums. */
  readonly firstGroup: number;
  readonly groups: number;
  /** Whether it also sums all the rest, which is needed only once. */
  readonly isWhole: boolean;
  /** One for each function of each centre of the pass. */
  readonly ownerLocks: Int32Array;
}

const WEIGH_ONE = weighSheetsKernel(1);
/** In the measure of a change of density, the density itself is raised to this. */
const LEAST_DENSITY = 1e-12;

/** Returns the function that runs a pass on one block. */
export function hessianTasks(
  arena: Arena,
  layout: GridLayout,
  memory: SecondOrderMemory,
  pass: HessianPass,
  thread: number,
): (task: number) => void {
  const { common, hessian } = memory.threads[thread];
  if (hessian === undefined) throw new Error("a Hessian's pass has the memory of a response");
  const tasks = new HessianTasks(arena, layout, memory, pass, common, hessian);
  return (task) => tasks.run(layout.firstBlocks[pass.firstOwner] + task);
}

class HessianTasks {
  private readonly ground: GroundState;
  private readonly changes: ChangeGroup;
  private readonly functions: MovingFunctions;
  private readonly partition: Partition;
  private readonly coordinateRanking: Ranking;
  private readonly coordinates: number;
  private readonly spins: number;
  /** The sheet of g comes after those of the sums. */
  private readonly weightSheet: number;
  private readonly sheetBytes: number;
  /** The block's second derivatives at fixed points. */
  private readonly atFixedPoints: Matrix;

  constructor(
    private readonly arena: Arena,
    private readonly layout: GridLayout,
    private readonly memory: SecondOrderMemory,
    private readonly pass: HessianPass,
    private readonly common: CommonBuffers,
    private readonly buffers: HessianBuffers,
  ) {
    this.ground = new GroundState(arena, layout, memory, common, pass);
    this.changes = new ChangeGroup(arena, common, this.ground, pass);
    this.coordinates = 3 * bodyCount(layout);
    this.atFixedPoints = new Matrix(this.coordinates, this.coordinates);
    this.functions = new MovingFunctions(arena, layout, common, buffers, this.ground, pass, this.atFixedPoints);
    this.partition = new Partition(layout.centers, arena, buffers.partition);
    this.coordinateRanking = new Ranking(arena, buffers.coordinateRanking);
    this.spins = pass.shape.occupied.length;
    this.weightSheet = POINT_SUMS * this.spins;
    this.sheetBytes = buffers.coordinates * ROW_BYTES;
  }

  run(block: number): void {
    const { arena, layout, memory, pass, buffers, ground, functions, sheetBytes } = this;
    if (!ground.evaluate(block, 2)) return;
    const { owner } = ground.block;
    const ownBody = this.bodyOfCenter(owner);
    arena.bind(clearKernel)({
      target: buffers.displaced,
      end: buffers.displaced + (this.weightSheet + 1) * sheetBytes,
    });
    this.atFixedPoints.data.fill(0);
    functions.begin(ownBody);
    for (let spin = 0; spin < this.spins; spin++) {
      if (pass.shape.occupied[spin] === 0) continue;
      functions.addDisplacedSums(
        spin,
        memory.orbitals[spin],
        buffers.displaced + POINT_SUMS * spin * sheetBytes,
        sheetBytes,
      );
      if (!pass.isWhole) continue;
      const slot = owner - pass.firstOwner;
      functions.addDerivatives(
        spin,
        memory.densities[spin],
        memory.moved[slot][spin],
        pass.ownerLocks,
        slot * layout.size,
      );
    }
    this.addWeights();
    this.moveWithOwner(ownBody);
    this.applyKernel();
    if (pass.isWhole) this.addHessian(ownBody);
    this.addPotentials();
  }

  private bodyOfCenter(center: number): number {
    return this.layout.centers[center].atom ?? this.layout.atomCount;
  }

  /** The three rows of a body in a sheet of `displaced`. */
  private rowsOf(sheet: number, body: number): Float64Array {
    return this.arena.doublesAt(
      this.buffers.displaced + sheet * this.sheetBytes + 3 * body * ROW_BYTES,
      3 * BLOCK_POINTS,
    );
  }

  /** Writes g, and adds the weights' second derivatives. */
  private addWeights(): void {
    const { arena, partition, ground } = this;
    const count = partition.findSlopes(ground.block.points, ground.block.owner);
    if (count === 0) return;
    const bodies = range(count).map((place) => this.bodyOfCenter(partition.near[place]));
    bodies.forEach((body, place) => {
      const slopes = arena.doublesAt(partition.buffers.slopes + 3 * place * ROW_BYTES, 3 * BLOCK_POINTS);
      addScaled(this.rowsOf(this.weightSheet, body), 1, slopes);
    });
    if (!this.pass.isWhole) return;
    const energies = arena.doublesAt(ground.energies, BLOCK_POINTS);
    const curvature = weightCurvature(arena, partition, this.buffers.curvature, count, energies);
    const places = bodies.flatMap((body) => [3 * body, 3 * body + 1, 3 * body + 2]);
    for (let j = 0; j < places.length; j++) {
      const from = curvature.column(j);
      const to = this.atFixedPoints.column(places[j]);
      for (let i = 0; i < places.length; i++) to[places[i]] += from[i];
    }
  }

  /** Gives the block's own body minus the sum of the other bodies' first derivatives. */
  private moveWithOwner(ownBody: number): void {
    const bodies = bodyCount(this.layout);
    for (const sheet of [...this.ground.sums, this.weightSheet]) {
      const first = this.buffers.displaced + sheet * this.sheetBytes;
      this.rowsOf(sheet, ownBody).fill(0);
      this.arena.bind(negatedTotalKernel)({ first, bodies, target: first + 3 * ownBody * ROW_BYTES });
    }
  }

  /** Writes f·sˣ + v·gˣ to the sheets of `responding`, and to its last one what multiplies gʸ in one spin's share. */
  private applyKernel(): void {
    const { arena, buffers, common, ground, weightSheet, sheetBytes } = this;
    const weigh = (target: number, source: number, factors: number, isAdded: boolean) =>
      arena.bind(WEIGH_ONE)({
        target: buffers.responding + target * sheetBytes,
        first: buffers.displaced + source * sheetBytes,
        sheetBytes,
        factors,
        functions: this.coordinates,
        isAdded: isAdded ? 1 : 0,
      });
    const energies = arena.doublesAt(ground.energies, BLOCK_POINTS);
    addScaled(arena.doublesAt(buffers.measures, BLOCK_POINTS).fill(0), this.spins / 2, energies);
    weigh(weightSheet, weightSheet, buffers.measures, false);
    for (const sum of ground.sums) {
      weigh(weightSheet, sum, ground.potentialAt(sum), true);
      weigh(sum, weightSheet, ground.potentialAt(sum), false);
      for (const other of ground.sums)
        weigh(sum, other, common.kernel + ground.kernelIndex(sum, other) * ROW_BYTES, true);
    }
  }

  /** The thread's sum is spins/2 times the Hessian, since one density may stand for both spins. */
  private addHessian(ownBody: number): void {
    const { arena, buffers, coordinates, sheetBytes, atFixedPoints } = this;
    const stride = buffers.coordinates;
    const target = { address: buffers.hessian, columns: coordinates, columnBytes: 8 * stride };
    for (const sheet of [...this.ground.sums, this.weightSheet]) {
      const of = (first: number) => ({
        address: first + sheet * sheetBytes,
        columns: coordinates,
        columnBytes: ROW_BYTES,
      });
      addInnerProducts(arena, buffers.scratch, of(buffers.displaced), of(buffers.responding), BLOCK_POINTS, target);
    }
    completeByTranslation(atFixedPoints, ownBody);
    const sum = new Matrix(coordinates, coordinates, arena.doublesAt(buffers.hessian, stride * stride), stride);
    sum.addScaled(this.spins / 2, atFixedPoints);
  }

  /** A coordinate's strength is that of a function, with its change of w·ρ in the place of w·φ·√ρ. */
  private measureCoordinates(): Float64Array {
    const { arena, buffers, common, sheetBytes } = this;
    const measure = arena.doublesAt(common.measure, BLOCK_POINTS);
    const density = arena.doublesAt(common.density, BLOCK_POINTS);
    const measures = arena.doublesAt(buffers.measures, 2 * BLOCK_POINTS);
    for (let k = 0; k < BLOCK_POINTS; k++) {
      measures[k] = measure[k] / Math.max(density[k], LEAST_DENSITY);
      measures[k + BLOCK_POINTS] = measure[k] * density[k];
    }
    return this.coordinateRanking.measure(
      this.coordinates,
      { sheet: buffers.displaced + this.weightSheet * sheetBytes, weights: buffers.measures + ROW_BYTES },
      ...range(this.spins).map((spin) => ({
        sheet: buffers.displaced + POINT_SUMS * spin * sheetBytes,
        weights: buffers.measures,
      })),
    );
  }

  private addPotentials(): void {
    const { arena, layout, memory, pass, buffers, common, changes } = this;
    const lanes = floatLanes(arena.target);
    const strengths = this.measureCoordinates().subarray(0, 3 * layout.atomCount);
    const ofGroups = range(pass.groups).map((group) => {
      const first = (pass.firstGroup + group) * lanes;
      return maxAbs(strengths.subarray(first, first + lanes));
    });
    if (!changes.prepare(pass.threshold / maxAbs(ofGroups))) return;
    const list = arena.intsAt(buffers.counting, lanes);
    ofGroups.forEach((strength, group) => {
      const least = pass.threshold / strength;
      if (least >= this.ground.functionRanking.strongest) return;
      for (let lane = 0; lane < lanes; lane++)
        list[lane] = Math.min((pass.firstGroup + group) * lanes + lane, strengths.length);
      for (const sum of this.ground.sums) {
        arena.bind(sliceRowsKernel)({
          sheet: buffers.responding + sum * this.sheetBytes,
          list: buffers.counting,
          factors: 0,
          vectors: 1,
          target: common.changedPotential + sum * changes.rowBytes,
        });
      }
      for (let spin = 0; spin < this.spins; spin++)
        changes.addPotentials(spin, memory.results[spin][group], group * layout.size, least);
    });
  }
}

/** Replaces one body's rows and columns by minus the sums of those of the other bodies. */
function completeByTranslation({ rows: size, data }: Matrix, body: number): void {
  const complete = (lineStep: number, elementStep: number) => {
    for (let element = 0; element < size; element++) {
      for (let axis = 0; axis < 3; axis++) {
        const own = 3 * body + axis;
        let sum = 0;
        for (let line = axis; line < size; line += 3)
          if (line !== own) sum += data[line * lineStep + element * elementStep];
        data[own * lineStep + element * elementStep] = -sum;
      }
    }
  };
  complete(1, size);
  complete(size, 1);
}
