/**
 * The share of a point that belongs to each centre: P_A/Σ P_B, with P_A = Π s(ν_AB) over the other centres. ν is
 * (r_A − r_B)/R_AB, shifted for the centres' sizes as by Becke, J. Chem. Phys. 88, 2547 (1988). The step s is exactly 0 or 1
 * beyond an edge, so few centres count at any point: Stratmann, Scuseria and Frisch, Chem. Phys. Lett. 257, 213 (1996).
 */
import { distance, type Point } from "../../molecule/molecule.js";
import type { GridCenter } from "./atomic-grids.js";

/** Theirs is 0.64. A gentler step takes more centres at a point, and here a third of the error. */
const EDGE = 0.8;

export class Partition {
  private readonly count: number;
  private readonly positions: Float64Array;
  /** For each two centres: 1/R, and the shift of the boundary. */
  private readonly inverses: Float64Array;
  private readonly shifts: Float64Array;
  private readonly distances: Float64Array;
  private readonly cells: Float64Array;

  constructor(centers: readonly GridCenter[]) {
    this.count = centers.length;
    this.positions = Float64Array.from(centers.flatMap(({ position }) => position));
    this.inverses = Float64Array.from(centers.flatMap((a) => centers.map((b) => 1 / distance(a.position, b.position))));
    const shiftOf = (ratio: number) => Math.max(-0.5, Math.min(0.5, (1 / ratio - ratio) / 4));
    this.shifts = Float64Array.from(centers.flatMap((a) => centers.map((b) => shiftOf(Math.sqrt(a.size / b.size)))));
    [this.distances, this.cells] = [new Float64Array(this.count), new Float64Array(this.count)];
  }

  shareOf(owner: number, x: number, y: number, z: number): number {
    const { count, positions, distances, cells } = this;
    let nearest = 0;
    for (let k = 0; k < count; k++) {
      distances[k] = Math.sqrt(
        (positions[3 * k] - x) ** 2 + (positions[3 * k + 1] - y) ** 2 + (positions[3 * k + 2] - z) ** 2,
      );
      if (distances[k] < distances[nearest]) nearest = k;
    }
    const own = this.cell(owner, nearest);
    if (own === 0) return 0;
    let total = 0;
    for (let k = 0; k < count; k++) total += cells[k] = k === owner ? own : this.cell(k, nearest);
    return own / total;
  }

  /** Adds `energy` times the derivative of the share's logarithm by each centre, for a point that moves with its owner. */
  addDerivatives(owner: number, point: Point, energy: number, derivatives: Float64Array): void {
    const { count, positions, distances, cells, inverses, shifts } = this;
    const share = this.shareOf(owner, point[0], point[1], point[2]);
    for (let a = 0; a < count && share > 0 && share < 1; a++) {
      const factor = energy * ((a === owner ? 1 : 0) - (cells[a] * share) / cells[owner]);
      for (let b = 0; b < count && cells[a] > 1e-14; b++) {
        const z = a === b ? -1 : this.across(a, b);
        if (z <= -1) continue;
        const inverse = inverses[a * count + b];
        const mu = (distances[a] - distances[b]) * inverse;
        const slope =
          ((-35 / 32 / EDGE) * (1 - z * z) ** 3 * (1 - 2 * shifts[a * count + b] * mu) * factor * inverse) / step(z);
        for (let axis = 0; axis < 3; axis++) {
          const along = mu * (positions[3 * a + axis] - positions[3 * b + axis]) * inverse;
          const byA = slope * ((positions[3 * a + axis] - point[axis]) / distances[a] - along);
          const byB = slope * (along - (positions[3 * b + axis] - point[axis]) / distances[b]);
          derivatives[3 * a + axis] += byA;
          derivatives[3 * b + axis] += byB;
          derivatives[3 * owner + axis] -= byA + byB;
        }
      }
    }
  }

  /** ν over the edge. */
  private across(a: number, b: number): number {
    const mu = (this.distances[a] - this.distances[b]) * this.inverses[a * this.count + b];
    return (mu + this.shifts[a * this.count + b] * (1 - mu * mu)) * (1 / EDGE);
  }

  private cell(a: number, nearest: number): number {
    if (a !== nearest && this.across(a, nearest) >= 1) return 0;
    let product = 1;
    for (let b = 0; b < this.count && product > 0; b++) {
      const z = a === b ? -1 : this.across(a, b);
      if (z > -1) product *= z < 1 ? step(z) : 0;
    }
    return product;
  }
}

/** From 1 at z = −1 to 0 at 1, in factors, so that it stays positive. */
const step = (z: number): number => ((1 - z) ** 2) ** 2 * (16 + z * (29 + z * (20 + 5 * z))) * (1 / 32);
