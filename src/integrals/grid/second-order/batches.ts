/** What the passes of many responses and of a Hessian share: how their work is cut to fit the memory, and its loading. */
import { AddressSpace } from "../../../codegen/address-space.js";
import { MAX_ARENA_BYTES } from "../../../codegen/arena.js";
import { type Target, vectorBytes } from "../../../codegen/tree.js";
import { Matrix } from "../../../linalg/matrix.js";
import { sum } from "../../../linalg/vector.js";
import { secondOrderKernels } from "../catalog.js";
import { floatLanes } from "../float-kernels.js";
import { type Grid, requireTapeFits } from "../grid.js";
import type { GridLayout, GridPlan } from "../plan.js";
import type { SecondOrderPass } from "./ground-state.js";
import { layOutSecondOrder, type SecondOrderMemory, type Shape } from "./memory.js";

export interface SecondOrderRequest extends Pick<SecondOrderPass, "tape" | "usesTau" | "threshold"> {
  /** The occupied orbitals of alpha and beta, or those that stand for both, over the shells' functions. */
  readonly orbitals: readonly Matrix[];
}

/** The threads' memory may fill this share of what the rest leaves of an arena. */
const USABLE_SHARE = 0.95;

function bytesOf(target: Target, layout: GridLayout, shape: Shape): number {
  const space = new AddressSpace();
  layOutSecondOrder(space, target, layout, shape);
  return space.end;
}

/** Returns the shape of the passes for some changes, which for a Hessian are the coordinates. */
function shapeOf(
  { layout, batchBytes, backend: { target } }: GridPlan,
  reach: number,
  occupied: readonly number[],
  changes: number,
  isHessian: boolean,
): Shape {
  const { size, centers } = layout;
  const fitting = (wanted: number, bytes: number) => Math.max(1, Math.min(wanted, Math.floor(batchBytes / bytes)));
  // A group has its results as doubles, and in a response also its admixtures as floats.
  const groupBytes = (isHessian ? 2 : 3) * size * sum(occupied) * vectorBytes(target);
  const groups = fitting(Math.ceil(changes / floatLanes(target)), groupBytes);
  const owners = isHessian ? fitting(centers.length, 3 * occupied.length * 8 * size * size) : 0;
  const shape = { reach, occupied, groups, owners, threads: 0 };
  const sharedBytes = bytesOf(target, layout, shape);
  const threadBytes = bytesOf(target, layout, { ...shape, threads: 1 }) - sharedBytes;
  const room = Math.floor((USABLE_SHARE * (MAX_ARENA_BYTES - layout.end - sharedBytes)) / threadBytes);
  return { ...shape, threads: Math.max(1, Math.min(layout.threads, room)) };
}

/** An estimate of the memory that a Hessian and its responses take on a grid, beyond the bytes of its plan. */
export function secondOrderBytes(plan: GridPlan, occupied: readonly number[]): number {
  const { layout, backend } = plan;
  const coordinates = 3 * layout.atomCount;
  const needs = [false, true].map((isHessian) =>
    bytesOf(backend.target, layout, shapeOf(plan, plan.reach, occupied, coordinates, isHessian)),
  );
  return Math.max(0, layout.end + Math.max(...needs) - plan.bytes);
}

/** Lays out the memory of the passes, and puts the orbitals there. */
export async function prepareSecondOrder(
  grid: Grid,
  { tape, orbitals }: SecondOrderRequest,
  changes: number,
  isHessian: boolean,
): Promise<{ shape: Shape; memory: SecondOrderMemory }> {
  requireTapeFits(tape);
  const { layout } = grid;
  const { reach } = await grid.makePoints();
  grid.addKernels(secondOrderKernels(layout.shells));
  const occupied = orbitals.map(({ columns }) => columns);
  const shape = shapeOf(grid.plan, reach, occupied, changes, isHessian);
  const memory = grid.layOut((space, target) => layOutSecondOrder(space, target, layout, shape));
  orbitals.forEach((own, spin) =>
    grid.matrixAt(memory.orbitals[spin], own.columns, own.rows).copyFrom(own.transposed()),
  );
  return { shape, memory };
}

/** A group's results, by function, orbital and lane. */
export function resultsAt(grid: Grid, address: number, orbitals: number): Float64Array {
  return grid.arena.doublesAt(address, grid.layout.size * orbitals * floatLanes(grid.arena.target));
}

/** Returns the first lanes of a group's results as matrices. */
export function readResults(grid: Grid, address: number, orbitals: number, count: number): Matrix[] {
  const { size } = grid.layout;
  const lanes = floatLanes(grid.arena.target);
  const results = resultsAt(grid, address, orbitals);
  const matrices = Array.from({ length: count }, () => new Matrix(size, orbitals));
  matrices.forEach(({ data }, lane) => {
    for (let mu = 0; mu < size; mu++)
      for (let i = 0; i < orbitals; i++) data[mu + i * size] = results[(mu * orbitals + i) * lanes + lane];
  });
  return matrices;
}
