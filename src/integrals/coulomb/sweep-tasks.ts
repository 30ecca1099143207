/** One thread's part of a sweep, in which the Gaussians of one set gather the potential of another's, or of their own. */
import type { Arena } from "../../codegen/arena.js";
import type { Kernel } from "../../codegen/kernel.js";
import { evenRanges, sum } from "../../linalg/vector.js";
import { LEAST_POINT_LIKE_ARGUMENT } from "../kernels/seeds.js";
import { hermiteCount } from "../pairs/hermite.js";
import { blockBytesOf, type Field, fieldBytes, type GaussianSet, listAddress, ordersOf } from "./gaussian-set.js";
import { kernelsOf, listKernels } from "./kernels/classes.js";
import { type InteractionClass, orderOf } from "./kernels/fused.js";
import { countOf, HermiteEntry, type Orders, Side, Sweep } from "./kernels/records.js";
import { sweepKernel } from "./kernels/sweep.js";
import { type CoulombLayout, cubeStride, type SetName } from "./plan.js";

/**
 * How a sweep is cut into tasks:
 *
 *     bras     a task has some bras against all kets, and all threads write to one potential
 *     kets     a task has all bras against some kets, and each thread has a potential of its own
 *     mutual   a task has some bras against the kets up to themselves, which gather too; again each thread has its own
 */
export type Division = "bras" | "kets" | "mutual";

export interface SweepPass {
  readonly kind: "sweep";
  readonly bras: SetName;
  readonly kets: SetName;
  readonly division: Division;
  readonly density: Field;
  /** The potential on the bras that each thread adds to. */
  readonly potentials: readonly Field[];
  /** For many densities, the address of each thread's cubes of R. */
  readonly cubes?: readonly number[];
  /** The level below which an interaction is left out. */
  readonly threshold: number;
}

interface BlockRange {
  readonly list: number;
  readonly first: number;
  readonly end: number;
}

/** With this many tasks for each thread, the threads finish together. */
const TASKS_PER_THREAD = 48;
/** A task has at most this many blocks, which keeps it short. */
const MOST_BLOCKS_PER_TASK = 16;
/** A task's bras meet this many bytes of kets at a time, which then stay in the second-level cache. */
const KET_BYTES = 200_000;

/** The blocks of each task. The highest orders come first, so that the threads finish on the smallest tasks. */
export function sweepRanges({ sets, threads }: CoulombLayout, pass: SweepPass): BlockRange[] {
  const { lists } = sets[pass.division === "kets" ? pass.kets : pass.bras];
  const blocks = sum(lists.map(({ blockCount }) => blockCount));
  const step = Math.min(MOST_BLOCKS_PER_TASK, Math.ceil(blocks / (TASKS_PER_THREAD * threads.length)));
  const ranges = lists.map(({ blockCount }, list) =>
    evenRanges(blockCount, step).map(([first, end]) => ({ list, first, end })),
  );
  return ranges.reverse().flat();
}

/** The class of two lists, or undefined if the pass takes them the other way round. */
function classOf(
  { sets }: CoulombLayout,
  pass: SweepPass,
  braList: number,
  ketList: number,
): InteractionClass | undefined {
  const ordersIn = (set: GaussianSet, list: number, extraOrder: number) => ordersOf(set, set.lists[list], extraOrder);
  const { extraOrder } = pass.potentials[0];
  const bras = sets[pass.bras];
  const kets = sets[pass.kets];
  const toBra = { density: ordersIn(kets, ketList, 0), potential: ordersIn(bras, braList, extraOrder) };
  if (pass.division !== "mutual") return { toBra };
  if (ketList > braList) return undefined;
  return { toBra, toKet: { density: ordersIn(bras, braList, 0), potential: ordersIn(kets, ketList, extraOrder) } };
}

export function sweepKernels(layout: CoulombLayout, pass: SweepPass): Kernel[] {
  const classes = layout.sets[pass.bras].lists.flatMap((_, bra) =>
    layout.sets[pass.kets].lists.flatMap((_, ket) => classOf(layout, pass, bra, ket) ?? []),
  );
  return [sweepKernel, ...classes.flatMap((interaction) => listKernels(kernelsOf(interaction, pass.density.width)))];
}

export class SweepTaskRunner {
  private readonly ranges: readonly BlockRange[];
  private readonly bras: GaussianSet;
  private readonly kets: GaussianSet;
  private readonly potential: Field;
  /** The `Sweep` record for each list of bras and of kets, once it has been made. */
  private readonly records: (Int32Array | undefined)[][];
  private hasCleared = false;

  constructor(
    private readonly arena: Arena,
    private readonly layout: CoulombLayout,
    private readonly pass: SweepPass,
    private readonly thread: number,
  ) {
    this.ranges = sweepRanges(layout, pass);
    this.bras = layout.sets[pass.bras];
    this.kets = layout.sets[pass.kets];
    this.potential = pass.potentials[thread];
    this.records = this.bras.lists.map(() => []);
  }

  run(task: number): void {
    const own = this.ranges[task];
    this.clear(own);
    const others = this.pass.division === "kets" ? this.bras : this.kets;
    others.lists.forEach(({ blockCount }, list) => {
      const whole = { list, first: 0, end: blockCount };
      if (this.pass.division === "kets") this.sweep(whole, own);
      else this.sweep(own, whole);
    });
  }

  /** Zeroes the task's part of a shared potential, or at the first task the whole of the thread's own. */
  private clear({ list, first, end }: BlockRange): void {
    const { arena, bras, potential } = this;
    if (this.pass.division === "bras") {
      const blockBytes = blockBytesOf(bras, bras.lists[list], potential);
      arena
        .doublesAt(listAddress(bras, potential, list) + first * blockBytes, ((end - first) * blockBytes) / 8)
        .fill(0);
    } else if (!this.hasCleared) {
      arena.doublesAt(potential.address, fieldBytes(bras, potential) / 8).fill(0);
      this.hasCleared = true;
    }
  }

  private sweep(bras: BlockRange, kets: BlockRange): void {
    const { arena, pass } = this;
    const isMutual = pass.division === "mutual";
    if (isMutual && kets.list > bras.list) return;
    const { sweep } = this.layout.threads[this.thread];
    const record = this.records[bras.list][kets.list] ?? this.createRecord(bras.list, kets.list);
    this.records[bras.list][kets.list] = record;
    arena.ints.set(record, sweep / 4);

    const call = arena.bind(sweepKernel);
    const hasTriangle = isMutual && kets.list === bras.list;
    const end = hasTriangle ? bras.first : kets.end;
    const step = Math.ceil(KET_BYTES / blockBytesOf(this.kets, this.kets.lists[kets.list], pass.density));
    for (let firstKet = kets.first; firstKet < end; firstKet += step)
      call({
        sweep,
        braBlock: bras.first,
        braEnd: bras.end,
        firstKet,
        ketEnd: Math.min(end, firstKet + step),
        isTriangle: 0,
      });
    if (hasTriangle)
      call({ sweep, braBlock: bras.first, braEnd: bras.end, firstKet: end, ketEnd: bras.end, isTriangle: 1 });
  }

  private createRecord(braList: number, ketList: number): Int32Array {
    const { arena, layout, pass } = this;
    const interaction = classOf(layout, pass, braList, ketList) as InteractionClass;
    const order = orderOf(interaction);
    const buffers = layout.threads[this.thread];
    const record = new Int32Array(Sweep.bytes / 4);
    const set = (offset: number, value: number) => {
      record[offset / 4] = value;
    };
    new Float64Array(record.buffer, Sweep.pointLikeArgument, 1).fill(LEAST_POINT_LIKE_ARGUMENT + order);
    set(Sweep.threshold, pass.threshold);
    set(Sweep.isMutual, interaction.toKet === undefined ? 0 : 1);
    set(Sweep.boysTable, layout.boysTables[order]);
    const kernels = kernelsOf(interaction, pass.density.width);
    for (const name of Object.keys(kernels) as (keyof typeof kernels)[]) {
      const kernel = kernels[name];
      if (kernel !== undefined) set(Sweep[name], arena.indexOf(kernel));
    }
    set(Sweep.width, pass.density.width);
    set(Sweep.seeds, buffers.seeds);
    set(Sweep.ketVectors, buffers.ketVectors);
    set(Sweep.cubes, pass.cubes?.[this.thread] ?? buffers.cube);
    set(Sweep.cubeStride, cubeStride(layout.target, order));
    set(Sweep.triangles, buffers.triangles);

    const tableOf = ({ lowest }: Orders) => layout.hermiteTable + hermiteCount(lowest - 1) * HermiteEntry.bytes;
    const setSide = (side: number, gaussians: GaussianSet, index: number) => {
      const list = gaussians.lists[index];
      const densityOrders = ordersOf(gaussians, list, 0);
      const potentialOrders = ordersOf(gaussians, list, this.potential.extraOrder);
      set(side + Side.geometry, list.geometry);
      set(side + Side.levels, list.levels);
      // Unless the sweep is mutual, the kernels read neither the bras' density nor the kets' potential.
      set(side + Side.densities, listAddress(gaussians, pass.density, index));
      set(side + Side.potentials, listAddress(gaussians, this.potential, index));
      set(side + Side.densityTable, tableOf(densityOrders));
      set(side + Side.densityCount, countOf(densityOrders));
      set(side + Side.potentialTable, tableOf(potentialOrders));
      set(side + Side.potentialCount, countOf(potentialOrders));
    };
    setSide(Sweep.bra, this.bras, braList);
    setSide(Sweep.ket, this.kets, ketList);
    return record;
  }
}
