/**
 * The Coulomb and exchange couplings from fitted integrals over the orbitals, (pq|rs) = Σ B[pq][Q]·B[rs][Q]:
 *
 *     J_pi = 2·Σ (pi|qj)·U_qj over both spins          K_pi = Σ [(pq|ij) ± (pj|qi)]·U_qj
 *
 * The sign is + for real amplitudes and − for imaginary ones. J is two thin products. To form the whole matrix of K
 * costs about as much as to apply its factors to half as many vectors as there are occupied orbitals. A Hessian has
 * several times as many in each round, so the matrix is formed, in panels. Those that fit are kept, as floats.
 */
import { Matrix } from "../../linalg/matrix.js";
import { multiply } from "../../linalg/product.js";
import { turnEventLoop } from "../../platform/event-loop.js";
import type { Coupling, OrbitalPairs } from "./orbital-pairs.js";

/** `fitted` has each spin's B[pi][Q], with a row for each Q and a column for each amplitude. */
export function coulombCoupling(pairs: OrbitalPairs, fitted: readonly Matrix[]): Coupling {
  return (amplitudes, sums) => {
    const charges = new Matrix(fitted[0].rows, amplitudes.columns);
    for (const [spin, integrals] of fitted.entries())
      multiply(integrals, pairs.rowsOf(amplitudes, spin), { alpha: 2 * pairs.weight, into: charges, beta: 1 });
    for (const [spin, integrals] of fitted.entries())
      multiply(integrals, charges, { transposeA: true, into: pairs.rowsOf(sums, spin), beta: 1 });
  };
}

/** One spin's fitted integrals of one interaction. Each matrix has a row for each Q. */
export interface ExchangeIntegrals {
  /** The share of this interaction's exchange in the energy. */
  readonly share: number;
  /** B[pi], in column p + i·(the number of p). */
  readonly mixed: Matrix;
  /** B[pq] for q ≤ p, in column `triangle(p) + q`. */
  readonly orbitalPairs: Matrix;
  /** B[ij] for j ≤ i, likewise. */
  readonly occupiedPairs: Matrix;
}

/** The number of elements in the first rows of a lower triangle. */
export const triangle = (rows: number): number => (rows * (rows + 1)) / 2;

/** (pq|ij) is computed for about this many pairs ij at once. With fewer, packing B[pq] would outweigh the product. */
const PAIRS_AT_A_TIME = 128;

/** The memory in which an `ExchangeMatrix` works, and that which all its panels would take. */
export function exchangeBytes(orbitals: number, occupied: number): { working: number; panels: number } {
  const pairsAtATime = Math.min(triangle(occupied), PAIRS_AT_A_TIME + occupied);
  return {
    working: 8 * (pairsAtATime * triangle(orbitals) + 2 * occupied * orbitals ** 2),
    panels: Float32Array.BYTES_PER_ELEMENT * triangle(occupied) * orbitals ** 2,
  };
}

/** The matrix of one spin's −c·K. The panel of an orbital i has a column for each p, and a row for each qj with j ≤ i. */
export class ExchangeMatrix {
  private readonly kept: Float32Array[] = [];
  private readonly panelBuffer: Float64Array;
  private room: number;

  /** `storageBytes` is the memory that kept panels may take. */
  constructor(
    private interactions: readonly ExchangeIntegrals[],
    private readonly orbitals: number,
    private readonly occupied: number,
    private readonly sign: 1 | -1,
    storageBytes: number,
  ) {
    this.panelBuffer = new Float64Array(occupied * orbitals ** 2);
    this.room = storageBytes;
  }

  /** Adds the matrix times the amplitudes to `sums`. */
  async addProducts(amplitudes: Matrix, sums: Matrix, signal?: AbortSignal): Promise<void> {
    const { orbitals } = this;
    for (const [i, panel] of this.panels()) {
      const first = i * orbitals;
      const end = first + orbitals;
      multiply(panel, amplitudes.rowRange(0, end), { transposeA: true, into: sums.rowRange(first, end), beta: 1 });
      multiply(panel.rowRange(0, first), amplitudes.rowRange(first, end), { into: sums.rowRange(0, first), beta: 1 });
      await turnEventLoop();
      signal?.throwIfAborted();
    }
  }

  /** Yields each orbital i with its panel, which lasts until the next. */
  private *panels(): Generator<[i: number, panel: Matrix]> {
    const { orbitals, occupied, kept } = this;
    const panelOf = (i: number) => new Matrix((i + 1) * orbitals, orbitals, this.panelBuffer);
    for (const [i, floats] of kept.entries()) {
      this.panelBuffer.set(floats);
      yield [i, panelOf(i)];
    }

    let direct: Float64Array | undefined;
    for (let first = kept.length; first < occupied;) {
      let end = first + 1;
      while (end < occupied && triangle(end) - triangle(first) < PAIRS_AT_A_TIME) end++;
      direct ??= new Float64Array(Math.min(triangle(occupied), PAIRS_AT_A_TIME + occupied) * triangle(orbitals));
      const integrals = this.directIntegrals(first, end, direct);
      for (let i = first; i < end; i++) {
        const panel = panelOf(i);
        this.fillPanel(i, integrals.columnRange(triangle(i) - triangle(first)), panel);
        this.keepIfRoom(i, panel);
        yield [i, panel];
      }
      first = end;
    }
    if (kept.length === occupied) this.interactions = [];
  }

  /** −c·(pq|ij), with a row for each q ≤ p, and a column for each j ≤ i of a range of i. */
  private directIntegrals(first: number, end: number, buffer: Float64Array): Matrix {
    const into = new Matrix(triangle(this.orbitals), triangle(end) - triangle(first), buffer);
    for (const [k, { share, orbitalPairs, occupiedPairs }] of this.interactions.entries()) {
      const weights = occupiedPairs.columnRange(triangle(first), triangle(end)).clone().scale(-share);
      multiply(orbitalPairs, weights, { transposeA: true, into, beta: k === 0 ? 0 : 1 });
    }
    return into;
  }

  /** `direct` starts with the column of the pair i0. */
  private fillPanel(i: number, direct: Matrix, panel: Matrix): void {
    const { orbitals, sign } = this;
    // This is (pj|qi) with p and q in each other's places, which the loop below puts right.
    for (const [k, { share, mixed }] of this.interactions.entries()) {
      const weights = mixed
        .columnRange(i * orbitals, (i + 1) * orbitals)
        .clone()
        .scale(-sign * share);
      multiply(mixed.columnRange(0, panel.rows), weights, { transposeA: true, into: panel, beta: k === 0 ? 0 : 1 });
    }
    for (let j = 0; j <= i; j++) transposeAndAdd(panel.rowRange(j * orbitals, (j + 1) * orbitals), direct.column(j));
  }

  private keepIfRoom(i: number, panel: Matrix): void {
    const length = panel.rows * panel.columns;
    const bytes = length * Float32Array.BYTES_PER_ELEMENT;
    if (i !== this.kept.length || bytes > this.room) return;
    this.kept.push(new Float32Array(panel.data.subarray(0, length)));
    this.room -= bytes;
  }
}

/** Transposes a square matrix in place, and adds a symmetric one that is given by the rows of its lower triangle. */
function transposeAndAdd({ rows, data, stride }: Matrix, symmetric: Float64Array): void {
  let at = 0;
  for (let p = 0; p < rows; p++) {
    for (let q = 0; q <= p; q++) {
      const upper = data[q + p * stride];
      data[q + p * stride] = data[p + q * stride] + symmetric[at];
      data[p + q * stride] = upper + symmetric[at];
      at++;
    }
  }
}
