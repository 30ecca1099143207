/**
 * Coulomb potentials in Hermite space. A density is contracted into the Hermite Gaussians of its primitive products once,
 * and a potential is expanded out of them once, so that two products need nothing but their R:
 *
 *     V_h = Σ R_h+k·d_k
 *
 * Ahmadi and Almlöf, Chem. Phys. Lett. 246, 364 (1995); White and Head-Gordon, J. Chem. Phys. 104, 2620 (1996).
 */
import type { AddressSpace } from "../../codegen/address-space.js";
import { acquireArena, releaseArenas } from "../../codegen/arena-pool.js";
import type { Arena } from "../../codegen/arena.js";
import { sumArrays } from "../../linalg/arena/shared-passes.js";
import { Matrix } from "../../linalg/matrix.js";
import { combine, roundUp, sharedDoubles } from "../../linalg/vector.js";
import type { TaskQueue } from "../../platform/task-queue.js";
import type { IntegralPool } from "../engine.js";
import { levelOf } from "../kernels/records.js";
import { blockBytesOf, type Field, fieldBytes, lengthOf, listAddress, writeLevels } from "./gaussian-set.js";
import { BLOCK_LENGTH } from "./kernels/records.js";
import { densityTile } from "./kernels/staged.js";
import { sweepKernel } from "./kernels/sweep.js";
import { type CoulombLayout, type CoulombPlan, cubeStride, highestOrderOf, type SetName } from "./plan.js";
import { type Division, sweepKernels, type SweepPass, sweepRanges } from "./sweep-tasks.js";
import { type CoulombPass, type CoulombSetup, CoulombWork } from "./work.js";

/** Some densities in Hermite space. A set holds the weights for screening of only one such at a time. */
export interface HermiteDensities {
  readonly set: SetName;
  readonly field: Field;
  /** The address and the number of the matrices or vectors that they were contracted from. */
  readonly matrices: number;
  readonly count: number;
}

/**
 * Owns the arena and runs the passes. A caller starts each calculation with `begin`, puts its densities into Hermite
 * space with `contract`, and then asks for their `potentials` or for the `forces` between them. Matrices are over the
 * plan's working basis, and the auxiliary functions and the nuclei carry matrices of one column.
 */
export class CoulombEngine {
  private readonly layout: CoulombLayout;
  private readonly arenas: Arena[];
  private readonly setup: CoulombSetup;
  private readonly work: CoulombWork;
  /** The regions of the current calculation. */
  private space: AddressSpace;

  constructor(
    readonly plan: CoulombPlan,
    readonly pool: IntegralPool,
  ) {
    const { layout, backend, space } = plan;
    pool.start(layout.threads.length);
    this.layout = layout;
    this.space = space.branch();
    const arena = acquireArena(backend, space.end);
    this.arenas = [arena];
    plan.write(arena);
    this.setup = { coulomb: layout, code: backend.prepare([sweepKernel]), memories: [arena.memory] };
    this.work = new CoulombWork(layout, arena, 0);
  }

  /** Starts a calculation, in the memory of the last. */
  begin(): void {
    this.space = this.plan.space.branch();
  }

  async contract(name: SetName, densities: readonly Matrix[]): Promise<HermiteDensities> {
    const set = this.layout.sets[name];
    const count = densities.length;
    const matrices = this.take(8 * count * lengthOf(set));
    const field = this.takeField(name, 0, count === 1 ? 1 : roundUp(count, densityTile(this.layout.target)));
    densities.forEach((density, k) => this.matrixAt(name, matrices, k).copyFrom(density));
    // The spare slots of each list's last block carry nothing.
    set.lists.forEach((list, index) => {
      const blockBytes = blockBytesOf(set, list, field);
      this.arena.doublesAt(listAddress(set, field, index + 1) - blockBytes, blockBytes / 8).fill(0);
    });
    await this.run({ kind: "contract", set: name, field, matrices, count }, set.runs.length);
    return { set: name, field, matrices, count };
  }

  /**
   * Returns each density's potential over the functions of a set. Products of an integral and a density element below
   * the tolerance may be left out. The results pass through the matrices of `over`, if that is given.
   */
  async potentials(
    name: SetName,
    source: HermiteDensities,
    tolerance: number,
    over?: HermiteDensities,
  ): Promise<Matrix[]> {
    const set = this.layout.sets[name];
    const { count } = source;
    writeLevels(this.arena, this.layout.sets[source.set], "bound", true);
    if (name !== source.set) writeLevels(this.arena, set, "bound", false);
    const field = await this.sweep(name, source, 0, tolerance);
    const matrices = over?.matrices ?? this.take(8 * count * lengthOf(set));
    // Negligible pairs are not listed, and so are never written.
    this.arena.doublesAt(matrices, count * lengthOf(set)).fill(0);
    await this.run({ kind: "expand", set: name, field, matrices, count }, set.runs.length);
    return Array.from({ length: count }, (_, k) => this.matrixAt(name, matrices, k).clone());
  }

  /**
   * Returns the derivatives of one density's energy in the fixed potential of another, by x, y and z of each of its
   * groups, shells or nuclei. Products of an integral and two density elements below the tolerance may be left out.
   */
  async forces(target: HermiteDensities, source: HermiteDensities, tolerance: number): Promise<Float64Array> {
    const { sets, threads } = this.layout;
    const set = sets[target.set];
    for (const name of new Set([target.set, source.set])) writeLevels(this.arena, sets[name], "density", true);
    const before = this.space.branch();
    const potential = await this.sweep(target.set, source, 1, tolerance);
    const centerCounts = {
      products: this.plan.groups.length,
      auxiliary: this.plan.auxiliary.length,
      nuclei: sets.nuclei.size,
    };
    const derivatives = threads.map(() => sharedDoubles(3 * centerCounts[target.set]));
    const groups = set.isOfProducts ? this.plan.groups : [];
    await this.run(
      {
        kind: "forces",
        set: target.set,
        matrix: target.matrices,
        density: target.field,
        potential,
        groups,
        derivatives,
      },
      set.runs.length,
    );
    this.space = before;
    const ones = threads.map(() => 1);
    return combine(ones, derivatives);
  }

  /** Hands the memory on to the next engine. This one must not be used afterwards. */
  release(): void {
    releaseArenas(this.arenas.splice(0));
  }

  private get arena(): Arena {
    if (this.arenas.length === 0) throw new Error("the Coulomb engine was used after its release");
    return this.arenas[0];
  }

  private async sweep(bras: SetName, source: HermiteDensities, extraOrder: number, tolerance: number): Promise<Field> {
    const { sets, threads, target } = this.layout;
    const { width } = source.field;
    const division = divisionOf(bras, source);
    const shared = division === "bras" ? this.takeField(bras, extraOrder, width) : undefined;
    const potentials = threads.map(() => shared ?? this.takeField(bras, extraOrder, width));
    const cubeBytes = BLOCK_LENGTH * cubeStride(target, highestOrderOf(sets[bras]) + highestOrderOf(sets[source.set]));
    const pass: SweepPass = {
      kind: "sweep",
      bras,
      kets: source.set,
      division,
      density: source.field,
      potentials,
      cubes: width > 1 ? threads.map(() => this.take(cubeBytes)) : undefined,
      threshold: levelOf(tolerance),
    };
    const queue = await this.run(pass, sweepRanges(this.layout, pass).length);
    if (shared !== undefined) return shared;

    const parts = potentials.filter((_, thread) => queue.hasWorked(thread));
    const addresses = parts.map(({ address }) => address);
    sumArrays(this.arena, addresses, fieldBytes(sets[bras], potentials[0]) / 8);
    return parts[0];
  }

  private async run(pass: CoulombPass, tasks: number): Promise<TaskQueue> {
    const code = pass.kind === "sweep" ? this.plan.backend.prepare(sweepKernels(this.layout, pass)) : undefined;
    const posted = { ...pass, end: this.space.end, code };
    const threads = Math.max(1, Math.min(tasks, this.layout.threads.length));
    const queue = this.pool.post({ setup: this.setup, pass: posted, tasks, threads });
    await this.pool.finish(queue, this.work.tasksOf(posted));
    return queue;
  }

  private take(bytes: number): number {
    const address = this.space.take(bytes);
    this.arena.divide(this.space);
    return address;
  }

  private takeField(name: SetName, extraOrder: number, width: number): Field {
    return { address: this.take(fieldBytes(this.layout.sets[name], { extraOrder, width })), extraOrder, width };
  }

  private matrixAt(name: SetName, address: number, index: number): Matrix {
    const set = this.layout.sets[name];
    const length = lengthOf(set);
    return new Matrix(
      set.size,
      set.isOfProducts ? set.size : 1,
      this.arena.doublesAt(address + 8 * index * length, length),
    );
  }
}

/** The products are by far the largest set, so the tasks divide them. */
function divisionOf(bras: SetName, { set: kets, count }: HermiteDensities): Division {
  if (kets !== "products") return "bras";
  if (bras !== "products") return "kets";
  // Among many densities R costs little, and is better computed twice than summed over every thread's potentials.
  return count === 1 ? "mutual" : "bras";
}
