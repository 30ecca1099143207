/** Orbitals and densities at points in space. */
import { angularParts } from "../basis/angular.js";
import { basisSize, type Shell } from "../basis/shell.js";
import { Matrix } from "../linalg/matrix.js";
import { multiply } from "../linalg/product.js";
import { dot, range, sum } from "../linalg/vector.js";
import { distance, mapPoint, type Point } from "../molecule/molecule.js";
import { plus, unit } from "../molecule/vectors.js";

/** A field's values at some points. */
export type Field = (points: readonly Point[]) => Float64Array;

/** A row for each function and a column for each point. */
function functionValues(shells: readonly Shell[], points: readonly Point[]): Matrix {
  const values = new Matrix(basisSize(shells), points.length);
  let row = 0;
  for (const { l, kind, center, exponents, weights } of shells) {
    const parts = angularParts(l, kind);
    for (let point = 0; point < points.length; point++) {
      const x = points[point][0] - center[0];
      const y = points[point][1] - center[1];
      const z = points[point][2] - center[2];
      let radial = 0;
      for (let k = 0; k < exponents.length; k++) {
        const decay = exponents[k] * (x * x + y * y + z * z);
        if (decay < 30) radial += weights[k] * Math.exp(-decay);
      }
      for (let m = 0; radial !== 0 && m < parts.length; m++) {
        let angular = 0;
        for (const { powers, coefficient } of parts[m])
          angular += coefficient * power(x, powers[0]) * power(y, powers[1]) * power(z, powers[2]);
        values.set(row + m, point, radial * angular);
      }
    }
    row += parts.length;
  }
  return values;
}

const power = (x: number, n: number): number => (n === 0 ? 1 : x * power(x, n - 1));

/** For one column of coefficients over the shells' functions. */
export function orbitalField(shells: readonly Shell[], orbital: Matrix): Field {
  return (points) => multiply(orbital, functionValues(shells, points), { transposeA: true }).data;
}

/** Σ weight·|orbital|² over several sets of orbitals. */
export function densityField(
  shells: readonly Shell[],
  sets: readonly (readonly [weight: number, orbitals: Matrix])[],
): Field {
  return (points) => {
    const [values, density] = [functionValues(shells, points), new Float64Array(points.length)];
    for (const [weight, orbitals] of sets) {
      const amplitudes = multiply(orbitals, values, { transposeA: true });
      for (const point of density.keys())
        density[point] += weight * dot(amplitudes.column(point), amplitudes.column(point));
    }
    return density;
  };
}

export interface Grid {
  readonly origin: Point;
  readonly counts: Point;
  readonly spacing: number;
}

/** A box about some centres, with at least `margin` to spare on every side. */
export function gridAround(centers: readonly Point[], margin: number, spacing: number): Grid {
  const [low, high] = [Math.min, Math.max].map((pick) =>
    mapPoint([0, 0, 0], (_, axis) => pick(...centers.map((center) => center[axis]))),
  );
  const counts = mapPoint(low, (x, axis) => Math.ceil((high[axis] - x + 2 * margin) / spacing) + 1);
  return { counts, spacing, origin: mapPoint(low, (x, axis) => (x + high[axis] - (counts[axis] - 1) * spacing) / 2) };
}

/** The points with one x, with z running fastest. */
export function planeOf({ origin, counts: [, ny, nz], spacing }: Grid, x: number): Point[] {
  return range(ny * nz).map((k) => plus(origin, [x, Math.floor(k / nz), k % nz], spacing));
}

/** Lebedev's rule of 14 directions, exact through degree 5. */
const DIRECTIONS = range(27)
  .map((k): Point => [(k % 3) - 1, (Math.floor(k / 3) % 3) - 1, Math.floor(k / 9) - 1])
  .filter((direction) => dot(direction, direction) % 2 === 1)
  .map((direction) => ({ direction: unit(direction), weight: dot(direction, direction) === 1 ? 1 / 15 : 3 / 40 }));

/** A Gaussian window that differs from 1 only in the sixth power of the distance, so that it takes in the whole peak. */
const flatTopped = (squared: number): number => Math.exp(-squared) * (1 + squared + (squared * squared) / 2);

/**
 * No even grid resolves the peak of the density at a nucleus. This finds the charge that the grid misses
 * there, within a smooth window, and shares it among the corners of the nucleus's cell. It returns what to
 * add at each such point, by its index with z running fastest.
 */
export function cuspCorrections(
  density: Field,
  { origin, counts, spacing }: Grid,
  nuclei: readonly Point[],
): Map<number, number> {
  const corrections = new Map<number, number>();
  const [width, reach, shells] = [1.7 * spacing, 8, 80];
  for (const nucleus of nuclei) {
    const windowed = (points: readonly Point[]) =>
      density(points).map((value, k) => value * flatTopped((distance(points[k], nucleus) / width) ** 2));
    // The trapezoid rule in ln r.
    const radii = range(shells).map((k) => reach * spacing * Math.exp(-0.15 * k));
    const sphere = radii.flatMap((r) =>
      DIRECTIONS.map(({ direction, weight }) => ({
        point: plus(nucleus, direction, r),
        weight: 4 * Math.PI * 0.15 * r ** 3 * weight,
      })),
    );
    const exact = dot(
      windowed(sphere.map(({ point }) => point)),
      sphere.map(({ weight }) => weight),
    );

    const cell = mapPoint(nucleus, (x, axis) => Math.floor((x - origin[axis]) / spacing));
    const block = (edge: number) =>
      range(edge ** 3).map((k) =>
        mapPoint(cell, (n, axis) => n + (Math.floor(k / edge ** axis) % edge) + 1 - edge / 2),
      );
    const pointsAt = (indices: readonly Point[]) => indices.map((index) => plus(origin, index, spacing));
    const missing = exact / spacing ** 3 - sum(windowed(pointsAt(block(2 * reach))));
    const shares = density(pointsAt(block(2))).map(Math.abs);
    block(2).forEach(([x, y, z], k) => {
      const index = (x * counts[1] + y) * counts[2] + z;
      corrections.set(index, (corrections.get(index) ?? 0) + (missing * shares[k]) / (sum(shares) || 1));
    });
  }
  return corrections;
}
