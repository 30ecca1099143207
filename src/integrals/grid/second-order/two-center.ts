/**
 * The two-centre part of ./moving-functions.ts in one block. The density is contracted with one atom's functions first,
 * so each pair of functions takes six multiply-adds at a point, and not eighteen. It runs in single precision.
 */
import type { Arena } from "../../../codegen/arena.js";
import { vectorBytes } from "../../../codegen/tree.js";
import type { Matrix } from "../../../linalg/matrix.js";
import { FLOAT_BYTES, floatLanes, packVectorsKernel } from "../float-kernels.js";
import { BLOCK_POINTS } from "../kernels.js";
import type { Ranking } from "../ranking.js";
import { PAIR_SHEETS, twoCenterBendsKernel, twoCenterSlopesKernel } from "./displacement-kernels.js";
import type { HessianBuffers } from "./memory.js";

/** The functions of one body that count in a block. The bodies are listed from the strongest to the weakest. */
interface Body {
  readonly body: number;
  /** The places of its functions in the block's sheets. */
  readonly rows: readonly number[];
  /** The number of functions of the bodies before it. */
  readonly first: number;
  /** It is paired with this many of the first bodies, of which it may itself be the last. */
  readonly partners: number;
  /** The number of their functions. */
  readonly partnerRows: number;
}

export class TwoCenterSums {
  private bodies: Body[] = [];
  private rows: number[] = [];
  private readonly floats: Float32Array;

  constructor(
    private readonly arena: Arena,
    private readonly buffers: HessianBuffers["twoCenter"],
  ) {
    this.floats = new Float32Array(arena.doubles.buffer);
  }

  /** Chooses the pairs of bodies for which the product of the strongest functions is above `least`. */
  begin(ranking: Ranking, bodyOfRow: Int32Array, least: number): void {
    const { arena, buffers } = this;
    const found = new Map<number, { strength: number; rows: number[] }>();
    const count = ranking.countAbove(least / ranking.strongest);
    for (let rank = 0; rank < count; rank++) {
      const row = ranking.rows[rank];
      const entry = found.get(bodyOfRow[row]) ?? { strength: ranking.strengths[rank], rows: [] };
      entry.rows.push(row);
      found.set(bodyOfRow[row], entry);
    }
    const entries = [...found.values()];
    const ends: number[] = [];
    this.rows = [];
    this.bodies = [...found].map(([body, { strength, rows }], place) => {
      const first = this.rows.length;
      this.rows.push(...rows);
      ends.push(this.rows.length);
      arena.ints[buffers.counts / 4 + place] = rows.length;
      let partners = 1;
      while (partners <= place && entries[partners].strength * strength > least) partners++;
      return { body, rows, first, partners, partnerRows: ends[partners - 1] };
    });
    arena.ints.set(this.rows, buffers.rows / 4);
  }

  /** Copies the elements of a density matrix in the order in which the kernel reads them, and begins empty sums. */
  gatherDensity(density: number, size: number, indices: Int32Array): void {
    const { arena, buffers, floats } = this;
    const matrix = arena.doublesAt(density, size * size);
    const functions = Int32Array.from(this.rows, (row) => indices[row]);
    let at = buffers.density / FLOAT_BYTES;
    let pairs = 0;
    for (const { first, rows, partners, partnerRows } of this.bodies) {
      const end = first + rows.length;
      for (let mu = 0; mu < partnerRows; mu++) {
        const column = functions[mu] * size;
        for (let nu = first; nu < end; nu++) floats[at++] = matrix[column + functions[nu]];
      }
      pairs += partners;
    }
    arena.doublesAt(buffers.sums, 9 * pairs * arena.target.lanes).fill(0);
  }

  /** Adds the terms of ρ and ∇ρ. The sheets are ∇φ and then h. */
  addSlopes(sheets: readonly number[]): void {
    const first = this.buffers.weights / FLOAT_BYTES;
    this.floats.fill(1, first, first + BLOCK_POINTS);
    this.add(twoCenterSlopesKernel, sheets);
  }

  /** Adds the term of τ. The sheets are the second derivatives of φ, and `potential` is the row v_τ. */
  addBends(sheets: readonly number[], potential: number): void {
    this.floats.set(this.arena.doublesAt(potential, BLOCK_POINTS), this.buffers.weights / FLOAT_BYTES);
    this.add(twoCenterBendsKernel, sheets);
  }

  addTo({ data, stride }: Matrix, factor: number): void {
    const { floats, bodies } = this;
    const lanes = floatLanes(this.arena.target);
    let at = this.buffers.sums / FLOAT_BYTES;
    for (const { body, partners } of bodies) {
      for (let place = 0; place < partners; place++) {
        const partner = bodies[place].body;
        for (let k = 0; k < 9; k++) {
          let sum = 0;
          for (let lane = 0; lane < lanes; lane++) sum += floats[at++];
          const row = 3 * partner + Math.floor(k / 3);
          const column = 3 * body + (k % 3);
          data[row + stride * column] += factor * sum;
          if (partner !== body) data[column + stride * row] += factor * sum;
        }
      }
    }
  }

  private add(kernel: typeof twoCenterSlopesKernel, sheets: readonly number[]): void {
    const { arena, buffers } = this;
    const count = this.rows.length;
    if (count === 0) return;
    const bytes = vectorBytes(arena.target);
    const rowBytes = PAIR_SHEETS * bytes;
    // An odd number of rows keeps the panels from competing for the same few sets of a cache.
    const panelBytes = (count | 1) * rowBytes;
    sheets.forEach((sheet, k) => {
      const target = buffers.sheets + k * bytes;
      arena.bind(packVectorsKernel)({ sheet, list: buffers.rows, count, blanks: 0, target, rowBytes, panelBytes });
    });
    const addPairs = arena.bind(kernel);
    for (let panel = 0; panel < BLOCK_POINTS / floatLanes(arena.target); panel++) {
      const others = buffers.sheets + panel * panelBytes;
      const weights = buffers.weights + panel * bytes;
      let density = buffers.density;
      let target = buffers.sums;
      for (const { first, rows, partners, partnerRows } of this.bodies) {
        const own = others + first * rowBytes;
        addPairs({
          others,
          counts: buffers.counts,
          atoms: partners,
          own,
          ownCount: rows.length,
          density,
          weights,
          target,
        });
        density += partnerRows * rows.length * FLOAT_BYTES;
        target += 9 * partners * bytes;
      }
    }
  }
}
