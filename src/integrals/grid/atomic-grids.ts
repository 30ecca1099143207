/** The spheres of points about each centre: Treutler and Ahlrichs's radii, J. Chem. Phys. 102, 346 (1995), with Lebedev's rules on them. */
import type { Shell } from "../../basis/shell.js";
import { range, sum } from "../../linalg/vector.js";
import { covalentRadius, isNobleGas } from "../../molecule/elements.js";
import { type Atom, distance, type Point } from "../../molecule/molecule.js";
import { readPackageFile } from "../../platform/files.js";

export const GRID_LEVELS = ["coarse", "normal", "fine"] as const;
export type GridLevel = (typeof GRID_LEVELS)[number];
/** A rough grid only leads the way to the solution on another. */
export type GridKind = GridLevel | "rough";

interface GridRecipe {
  /** The number of spheres for H and He, the number for the second period, and what each further period adds. */
  readonly radii: { readonly first: number; readonly second: number; readonly further: number };
  /**
   * The degree of the Lebedev rule out to each multiple of an atom's size. It is lower close in, where the density is
   * nearly spherical, and far out, where it is faint.
   */
  readonly degrees: readonly (readonly [reach: number, degree: number])[];
  /**
   * The least amplitude of a function that counts in a block. It is far tighter than the energy needs, since the blocks
   * change with the geometry, and the jumps would show in differences of energies.
   */
  readonly cutoff: number;
}

const LEVELS: Record<GridKind, GridRecipe> = {
  rough: {
    radii: { first: 20, second: 30, further: 8 },
    degrees: [
      [0.25, 5],
      [0.6, 11],
      [4, 17],
      [Infinity, 11],
    ],
    cutoff: 1e-4,
  },
  coarse: {
    radii: { first: 30, second: 45, further: 12 },
    degrees: [
      [0.2, 7],
      [0.5, 15],
      [4, 23],
      [Infinity, 17],
    ],
    cutoff: 1e-7,
  },
  normal: {
    radii: { first: 50, second: 80, further: 15 },
    degrees: [
      [0.15, 11],
      [0.4, 17],
      [0.7, 29],
      [3.5, 35],
      [Infinity, 23],
    ],
    cutoff: 2e-8,
  },
  fine: {
    radii: { first: 80, second: 110, further: 25 },
    degrees: [
      [0.1, 11],
      [0.3, 23],
      [0.6, 35],
      [5, 53],
      [Infinity, 35],
    ],
    cutoff: 1e-9,
  },
};

export const cutoffOf = (level: GridKind): number => LEVELS[level].cutoff;

const rules = new Map<number, Float64Array>();
/** One point of a rule with its weight. The other points of that weight follow from the symmetry of the cube. */
type Generator = [x: number, y: number, z: number, weight: number];
let generators: Record<number, Generator[]> | undefined;

/** Points whose coordinates agree to one part in this many are the same point. */
const POINT_RESOLUTION = 1e7;

/** Returns the distinct points, each with its weight, that permutations and changes of sign make of a generator. */
function orbitOf([a, b, c, weight]: Generator): number[][] {
  const permutations = [
    [a, b, c],
    [b, c, a],
    [c, a, b],
    [b, a, c],
    [a, c, b],
    [c, b, a],
  ];
  const distinct = new Map<string, number[]>();
  for (const permutation of permutations) {
    for (let signs = 0; signs < 8; signs++) {
      const point = permutation.map((x, axis) => ((signs >> axis) & 1 ? -x : x));
      const key = point.map((x) => Math.round(x * POINT_RESOLUTION)).join();
      distinct.set(key, [...point, weight]);
    }
  }
  return [...distinct.values()];
}

/** Returns x, y, z and the weight of each point of a rule. The weights add up to 1. */
export function lebedevRule(degree: number): Float64Array {
  generators ??= (JSON.parse(readPackageFile("data/lebedev.json")) as { rules: Record<number, Generator[]> }).rules;
  const rule = rules.get(degree) ?? Float64Array.from(generators[degree].flatMap(orbitOf).flat());
  rules.set(degree, rule);
  return rule;
}

export interface GridCenter {
  readonly position: Point;
  /** The atom that it moves with. */
  readonly atom?: number;
  /** The centre's radius in bohr. It sets the centre's share of the space towards a neighbour. */
  readonly size: number;
  readonly spheres: readonly { readonly radius: number; readonly weight: number; readonly degree: number }[];
}

/** The exponent α of Treutler and Ahlrichs's mapping M4, r = ξ/ln 2·(1 + x)^α·ln(2/(1 − x)). */
const MAPPING_EXPONENT = 0.6;
/** For choosing a sphere's degree, an atom's size is held within these limits, in bohr. */
const PRUNING_SIZE = { least: 1, most: 2.2 };

/** Heavier atoms get no rough grid, which would tell the orientations of an open d shell apart by 1e-2 hartree. */
function recipeFor(level: GridKind, period: number): GridRecipe {
  if (level !== "rough" || period < 2) return LEVELS[level];
  return period === 2 ? LEVELS.coarse : LEVELS.normal;
}

function spheresOf(level: GridKind, atomicNumber: number, size: number): GridCenter["spheres"] {
  // Periods are counted from 0 here.
  const period = range(atomicNumber).filter(isNobleGas).length;
  const { radii, degrees } = recipeFor(level, period);
  const count = period === 0 ? radii.first : radii.second + (period - 1) * radii.further;
  const pruningSize = Math.min(Math.max(size, PRUNING_SIZE.least), PRUNING_SIZE.most);
  // The alkali and alkaline-earth atoms reach furthest.
  const scale = Math.max(1, size / 2) / Math.LN2;
  return range(count).map((k) => {
    const angle = (Math.PI * (k + 1)) / (count + 1);
    const x = -Math.cos(angle);
    const rise = (1 + x) ** MAPPING_EXPONENT;
    const logarithm = Math.log(2 / (1 - x));
    const radius = scale * rise * logarithm;
    const slope = scale * rise * ((MAPPING_EXPONENT * logarithm) / (1 + x) + 1 / (1 - x));
    const [, degree] = degrees.find(([reach]) => radius < reach * pruningSize) as GridRecipe["degrees"][number];
    return { radius, weight: (4 * Math.PI ** 2 * radius ** 2 * slope * Math.sin(angle)) / (count + 1), degree };
  });
}

/** A ghost or a floating shell within this many bohr of a centre is served by that centre's points. */
const NEAR = 0.05;
/** A floating shell counts as the element Z whose tightest exponent, taken to be this times Z², is its own. */
const EXPONENT_PER_SQUARED_CHARGE = 10;
/** It counts as no element beyond radon. */
const HEAVIEST_STAND_IN = 86;

const isNear = (a: Point, b: Point): boolean => Math.abs(a[0] - b[0]) <= NEAR && distance(a, b) <= NEAR;

/** Returns a centre for each atom, each ghost and each other place that has floating shells. */
export function gridCenters(atoms: readonly Atom[], shells: readonly Shell[], level: GridKind): GridCenter[] {
  const centers: GridCenter[] = [];
  // Centres of one element share their spheres, which keeps the message to each worker small.
  const known = new Map<string, GridCenter["spheres"]>();
  const add = (position: Point, atomicNumber: number, atom: number | undefined, size: number) => {
    if (centers.some((center) => isNear(center.position, position))) return;
    const key = `${atomicNumber} ${size}`;
    const spheres = known.get(key) ?? spheresOf(level, atomicNumber, size);
    known.set(key, spheres);
    centers.push({ position, atom, size, spheres });
  };
  // Real atoms come first, so that a ghost on top of one does not take its place.
  for (const isGhost of [false, true]) {
    for (const [k, { position, atomicNumber, ghost }] of atoms.entries()) {
      if (ghost === isGhost) add(position, atomicNumber, k, covalentRadius(atomicNumber));
    }
  }
  const tightness = ({ exponents }: Shell) => Math.max(...exponents);
  const isOnItsAtom = ({ atom, center }: Shell) =>
    atom !== undefined && center.every((x, axis) => x === atoms[atom].position[axis]);
  const floating = shells.filter((shell) => !isOnItsAtom(shell));
  for (const shell of floating.sort((a, b) => tightness(b) - tightness(a))) {
    const element = Math.ceil(Math.sqrt(tightness(shell) / EXPONENT_PER_SQUARED_CHARGE));
    add(shell.center, Math.min(HEAVIEST_STAND_IN, element), shell.atom, covalentRadius(1));
  }
  return centers;
}

export const pointCount = ({ spheres }: GridCenter): number =>
  sum(spheres.map(({ degree }) => lebedevRule(degree).length / 4));
