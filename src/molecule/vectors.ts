/** Arithmetic on points in space. */
import { mapPoint, type Point } from "./molecule.js";

export const plus = (a: Point, b: Point, factor = 1): Point => mapPoint(a, (x, axis) => x + factor * b[axis]);
export const minus = (a: Point, b: Point): Point => plus(a, b, -1);
export const times = (a: Point, factor: number): Point => mapPoint(a, (x) => x * factor);
export const length = (a: Point): number => Math.hypot(...a);
export const unit = (a: Point): Point => times(a, 1 / length(a));

export function cross(a: Point, b: Point): Point {
  return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
}

/** A unit vector at right angles to a given one. */
export function perpendicular(a: Point): Point {
  const nearlyAlongX = Math.abs(a[0]) > 0.9 * length(a);
  return unit(cross(a, nearlyAlongX ? [0, 0, 1] : [1, 0, 0]));
}
