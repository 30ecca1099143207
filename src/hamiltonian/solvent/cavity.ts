/**
 * The surface of a union of spheres, as points that fade out smoothly where they enter another sphere. Its area, and
 * every energy on it, is therefore a smooth function of the geometry.
 * Lange and Herbert, J. Chem. Phys. 133, 244111 (2010), after York and Karplus, J. Phys. Chem. A 103, 11060 (1999).
 */
import type { BlurredPoint } from "../../integrals/electrostatics/point-cloud.js";
import { lebedevRule } from "../../integrals/grid/atomic-grids.js";
import { Matrix } from "../../linalg/matrix.js";
import { distance, type Point } from "../../molecule/molecule.js";
import { minus, times } from "../../molecule/vectors.js";
import { addPairHessian, addPairSlope } from "../points/carried-points.js";

export interface Sphere {
  /** The index of the atom at the centre. */
  readonly atom: number;
  readonly center: Point;
  readonly radius: number;
  /** The degree of the Lebedev rule that places its points. */
  readonly degree: CavityDegree;
}

export interface CavityPoint extends BlurredPoint {
  readonly sphere: Sphere;
  readonly normal: Point;
  /** The switching function F: 1 in the open, and falling to 0 inside another sphere. */
  readonly exposure: number;
  /** The point's share of its sphere's area, times its exposure. */
  readonly area: number;
}

/**
 * By the rule's degree, the ζ for which Gaussian charges of exponent ζ²/(area of a point) give a lone sphere its exact
 * Born energy: Gregersen and York, J. Chem. Phys. 122, 194110 (2005), table II.
 */
const BORN_ZETAS = { 7: 4.85478226219, 11: 4.89250673295, 23: 4.90337644248, 29: 4.90498088169 };

export type CavityDegree = keyof typeof BORN_ZETAS;

/** A point that is less exposed than this carries too little charge to matter, and is left out. */
const LEAST_EXPOSURE = 1e-8;

/** The shell about a sphere's surface, within which the points of other spheres fade out. */
interface SwitchingShell {
  readonly sphere: Sphere;
  readonly innerRadius: number;
  readonly width: number;
}

/** The shell is about as wide as the points are apart, and lies so that it leaves the area of two spheres unchanged. */
function switchingShellOf(sphere: Sphere): SwitchingShell {
  const pointCount = lebedevRule(sphere.degree).length / 4;
  const widths = Math.sqrt(pointCount / 14);
  const width = sphere.radius / widths;
  const shareInside = 0.5 + widths - Math.sqrt(widths ** 2 - 1 / 28);
  return { sphere, innerRadius: sphere.radius - shareInside * width, width };
}

/** How far out through a shell a position lies, from 0 at its inner edge to 1 at its outer one. */
const depthIn = ({ sphere, innerRadius, width }: SwitchingShell, position: Point): number =>
  (distance(position, sphere.center) - innerRadius) / width;

/** It rises from 0 to 1, with two vanishing derivatives at each end. */
const switched = (x: number): number => (x <= 0 ? 0 : x >= 1 ? 1 : x ** 3 * (10 - 15 * x + 6 * x * x));
const switchedSlope = (x: number): number => 30 * (x * (1 - x)) ** 2;
const switchedCurvature = (x: number): number => 60 * x * (1 - x) * (1 - 2 * x);

/** One factor of a point's exposure, as a function of the point's distance from another atom. */
interface Fading {
  readonly point: number;
  readonly own: number;
  readonly other: number;
  readonly length: number;
  /** The unit vector from the other atom to the point. */
  readonly direction: Point;
  /** The first and second derivatives of the factor's logarithm by the distance. */
  readonly slope: number;
  readonly curvature: number;
}

export class Cavity {
  readonly points: CavityPoint[] = [];
  /** For each sphere, the shells of the others that reach its surface, the nearest first. */
  private readonly neighbours = new Map<Sphere, SwitchingShell[]>();

  constructor(spheres: readonly Sphere[]) {
    const shells = spheres.map(switchingShellOf);
    for (const sphere of spheres) {
      const gap = (shell: SwitchingShell) =>
        distance(sphere.center, shell.sphere.center) - sphere.radius - shell.innerRadius - shell.width;
      const reaching = shells.filter((shell) => shell.sphere !== sphere && gap(shell) < 0);
      this.neighbours.set(
        sphere,
        reaching.sort((a, b) => gap(a) - gap(b)),
      );
      this.addPointsOf(sphere, reaching);
    }
  }

  private addPointsOf(sphere: Sphere, neighbours: readonly SwitchingShell[]): void {
    const { center, radius, degree } = sphere;
    const rule = lebedevRule(degree);
    for (let at = 0; at < rule.length; at += 4) {
      const normal: Point = [rule[at], rule[at + 1], rule[at + 2]];
      const position: Point = [
        center[0] + radius * normal[0],
        center[1] + radius * normal[1],
        center[2] + radius * normal[2],
      ];
      let exposure = 1;
      for (let k = 0; k < neighbours.length && exposure > 0; k++)
        exposure *= switched(depthIn(neighbours[k], position));
      if (exposure < LEAST_EXPOSURE) continue;
      const wholeArea = 4 * Math.PI * radius ** 2 * rule[at + 3];
      const inverseExponent = wholeArea / BORN_ZETAS[degree] ** 2;
      this.points.push({ position, inverseExponent, sphere, normal, exposure, area: exposure * wholeArea });
    }
  }

  /** Adds the gradient of Σ weight·ln(exposure) over the points, by x, y and z of each atom in turn. */
  addExposureGradient(weights: ArrayLike<number>, gradient: Float64Array): void {
    for (const { point, own, other, direction, slope } of this.fadings()) {
      for (let axis = 0; axis < 3; axis++) {
        const derivative = weights[point] * slope * direction[axis];
        gradient[3 * own + axis] += derivative;
        gradient[3 * other + axis] -= derivative;
      }
    }
  }

  /** Adds the second derivatives of the same sum. */
  addExposureHessian(weights: ArrayLike<number>, hessian: Matrix): void {
    for (const { point, own, other, length, direction, slope, curvature } of this.fadings()) {
      const across = slope / length;
      const block = Matrix.build(
        3,
        3,
        (i, j) => (curvature - across) * direction[i] * direction[j] + (i === j ? across : 0),
      );
      addPairHessian(hessian, own, other, block.scale(weights[point]));
    }
  }

  /** The derivatives of each point's ln(exposure), with a column for each of the atoms' coordinates. */
  logExposureSlopes(coordinates: number): Matrix {
    const slopes = new Matrix(this.points.length, coordinates);
    for (const { point, own, other, direction, slope } of this.fadings()) {
      for (let axis = 0; axis < 3; axis++) addPairSlope(slopes, point, own, other, axis, slope * direction[axis]);
    }
    return slopes;
  }

  private *fadings(): Generator<Fading> {
    for (const [point, { position, sphere, exposure }] of this.points.entries()) {
      if (exposure === 1) continue;
      for (const shell of this.neighbours.get(sphere) ?? []) {
        const depth = depthIn(shell, position);
        if (depth >= 1) continue;
        const { center, atom: other } = shell.sphere;
        const length = distance(position, center);
        const direction = times(minus(position, center), 1 / length);
        const slope = switchedSlope(depth) / (switched(depth) * shell.width);
        const curvature = switchedCurvature(depth) / (switched(depth) * shell.width ** 2) - slope ** 2;
        yield { point, own: sphere.atom, other, length, direction, slope, curvature };
      }
    }
  }

  /** Adds derivatives by the points' positions, times a weight for each point, to those by the atoms that carry the points. */
  addPointGradient(weights: ArrayLike<number>, byPoints: Float64Array, gradient: Float64Array): void {
    this.points.forEach(({ sphere }, k) => {
      for (let axis = 0; axis < 3; axis++) gradient[3 * sphere.atom + axis] += weights[k] * byPoints[3 * k + axis];
    });
  }
}
