/**
 * A functional's second derivatives by the nuclear coordinates, and the first derivatives of its potential, at fixed
 * density matrices. ./hessian-tasks.ts has the equations. Matrices are over the shells' functions.
 */
import { functionOffsets } from "../../../basis/shell.js";
import { addTranspose, Matrix } from "../../../linalg/matrix.js";
import { multiply, outerSquare } from "../../../linalg/product.js";
import { evenRanges, range } from "../../../linalg/vector.js";
import { floatLanes } from "../float-kernels.js";
import type { Grid } from "../grid.js";
import { createLocks } from "../locks.js";
import type { GridLayout } from "../plan.js";
import { prepareSecondOrder, readResults, resultsAt, type SecondOrderRequest } from "./batches.js";
import type { SecondOrderMemory, Shape } from "./memory.js";

/** Takes one part of (∂V/∂x)·C. The parts of each coordinate and spin are to be added up. */
export type PotentialSink = (coordinate: number, spin: number, part: Matrix) => void;

/** Returns the Hessian, and hands the derivatives of the potential to `addPotential`. */
export async function gridHessian(
  grid: Grid,
  request: SecondOrderRequest,
  addPotential: PotentialSink,
): Promise<Matrix> {
  const { layout } = grid;
  const { size, centers, firstBlocks } = layout;
  const { tape, usesTau, threshold, orbitals } = request;
  const coordinates = 3 * layout.atomCount;
  const { shape, memory } = await prepareSecondOrder(grid, request, coordinates, true);
  orbitals.forEach((own, spin) => grid.matrixAt(memory.densities[spin], size, size).copyFrom(outerSquare(own)));
  const ofThreads = threadHessians(grid, memory).map((hessian) => hessian.fill(0));
  const lanes = floatLanes(grid.arena.target);
  const common = {
    kind: "hessian",
    shape,
    tape,
    usesTau,
    threshold,
    locks: createLocks(shape.groups * size),
    ownerLocks: createLocks(shape.owners * size),
  } as const;
  const moved = new MovedFunctions(grid, memory, orbitals, addPotential);

  for (const [firstGroup, endGroup] of evenRanges(Math.ceil(coordinates / lanes), shape.groups)) {
    const groups = endGroup - firstGroup;
    alongResults(shape, memory, groups, (_group, spin, address) =>
      resultsAt(grid, address, shape.occupied[spin]).fill(0),
    );
    const isWhole = firstGroup === 0;
    for (const [firstOwner, endOwner] of evenRanges(centers.length, isWhole ? shape.owners : centers.length)) {
      const blocks = firstBlocks[endOwner] - firstBlocks[firstOwner];
      if (isWhole) moved.clear(endOwner - firstOwner);
      await grid.run({ ...common, firstOwner, firstGroup, groups, isWhole }, blocks, shape.threads);
      if (isWhole) moved.collect(firstOwner, endOwner);
    }
    alongResults(shape, memory, groups, (group, spin, address) => {
      const first = (firstGroup + group) * lanes;
      const results = readResults(grid, address, shape.occupied[spin], Math.min(lanes, coordinates - first));
      results.forEach((result, lane) => addPotential(first + lane, spin, result));
    });
  }
  moved.finish();

  const hessian = new Matrix(coordinates, coordinates);
  for (const ofThread of ofThreads)
    hessian.addScaled(1 / orbitals.length, ofThread.block(0, 0, coordinates, coordinates));
  return addTranspose(hessian);
}

const threadHessians = (grid: Grid, { threads }: SecondOrderMemory): Matrix[] =>
  threads.flatMap(({ hessian: own }) => (own ? grid.matrixAt(own.hessian, own.coordinates, own.coordinates) : []));

function alongResults(
  shape: Shape,
  { results }: SecondOrderMemory,
  groups: number,
  visit: (group: number, spin: number, address: number) => void,
): void {
  for (let group = 0; group < groups; group++)
    shape.occupied.forEach((_, spin) => visit(group, spin, results[spin][group]));
}

/** Returns the ranges of functions that each atom carries. */
function functionsOfAtoms({ shells, atomCount }: GridLayout): [first: number, end: number][][] {
  const offsets = functionOffsets(shells);
  const ranges = range(atomCount).map((): [number, number][] => []);
  shells.forEach(({ atom }, shell) => {
    if (atom === undefined) return;
    const last = ranges[atom].at(-1);
    if (last?.[1] === offsets[shell]) last[1] = offsets[shell + 1];
    else ranges[atom].push([offsets[shell], offsets[shell + 1]]);
  });
  return ranges;
}

/**
 * Turns the matrices M of ./moving-functions.ts into derivatives of the potential. Column μ of a stored matrix is row μ
 * of M. An atom gets −(M + Mᵀ) of its own functions' rows from all blocks, and +(M + Mᵀ) of all rows from its own blocks.
 */
class MovedFunctions {
  /** For each spin and axis, the sum over all blocks. */
  private readonly totals: Matrix[][];

  constructor(
    private readonly grid: Grid,
    private readonly memory: SecondOrderMemory,
    private readonly orbitals: readonly Matrix[],
    private readonly addPotential: PotentialSink,
  ) {
    const { size } = grid.layout;
    this.totals = orbitals.map(() => range(3).map(() => new Matrix(size, size)));
  }

  clear(owners: number): void {
    const { size } = this.grid.layout;
    for (const address of this.memory.moved.slice(0, owners).flat(2))
      this.grid.arena.doublesAt(address, size * size).fill(0);
  }

  /** Takes the matrices of a pass over the blocks of some centres. */
  collect(firstOwner: number, endOwner: number): void {
    const { size, centers } = this.grid.layout;
    for (let owner = firstOwner; owner < endOwner; owner++) {
      const { atom } = centers[owner];
      this.memory.moved[owner - firstOwner].forEach((ofAxes, spin) =>
        ofAxes.forEach((address, axis) => {
          const matrix = this.grid.matrixAt(address, size, size);
          this.totals[spin][axis].addScaled(1, matrix);
          if (atom !== undefined)
            this.addPotential(3 * atom + axis, spin, multiply(addTranspose(matrix), this.orbitals[spin]));
        }),
      );
    }
  }

  finish(): void {
    const ofAtoms = functionsOfAtoms(this.grid.layout);
    this.orbitals.forEach((orbitals, spin) =>
      this.totals[spin].forEach((total, axis) => {
        const onMovedRows = multiply(total, orbitals, { transposeA: true });
        ofAtoms.forEach((ranges, atom) => {
          for (const [first, end] of ranges) {
            const part = multiply(total.columnRange(first, end), orbitals.rowRange(first, end), { alpha: -1 });
            part.rowRange(first, end).addScaled(-1, onMovedRows.rowRange(first, end));
            this.addPotential(3 * atom + axis, spin, part);
          }
        });
      }),
    );
  }
}
