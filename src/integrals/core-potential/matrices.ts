/** The matrix of the core potentials, and the derivatives of their energy. */
import { angularParts, componentIndex, componentNorm, type Powers } from "../../basis/angular.js";
import { basisSize, functionCount, functionOffsets, type Shell } from "../../basis/shell.js";
import { operatorOverGiven, workingBasis } from "../../basis/working-basis.js";
import { addTranspose, Matrix, pickColumns } from "../../linalg/matrix.js";
import { dot, range, sum } from "../../linalg/vector.js";
import type { CorePotential } from "../../molecule/core-potential.js";
import { type Atom, distance, mapPoint, type Point } from "../../molecule/molecule.js";
import type { EnergyDerivatives, ShellDerivatives, Wanted } from "../derivatives/shell-derivatives.js";
import { addLocalPotential } from "./local.js";
import { addSemilocalPotential } from "./semilocal.js";

/** A product of Gaussians that has fallen to exp(−34), or 2e-15, is left out. */
const NEGLIGIBLE_DECAY = 34;

/** Whether a shell has any amplitude where a potential has. Each is a sum of Gaussians, and the widest two decide. */
function reaches({ center, exponents }: Shell, nucleus: Point, { local, semilocal }: CorePotential): boolean {
  const a = Math.min(...exponents);
  const zeta = Math.min(...[local, ...semilocal].flat().map(({ exponent }) => exponent));
  return ((a * zeta) / (a + zeta)) * distance(center, nucleus) ** 2 < NEGLIGIBLE_DECAY;
}

function matrixBetween(left: readonly Shell[], right: readonly Shell[], nucleus: Point, core: CorePotential): Matrix {
  const matrix = new Matrix(basisSize(left), basisSize(right));
  addLocalPotential(left, right, nucleus, core.local, matrix);
  addSemilocalPotential(left, right, nucleus, core.semilocal, matrix);
  return matrix;
}

/** The shells that a potential acts on, by their indices, and the indices of their functions. */
function withinReach(shells: readonly Shell[], nucleus: Point, core: CorePotential) {
  const offsets = functionOffsets(shells);
  const indices = range(shells.length).filter((k) => reaches(shells[k], nucleus, core));
  const functions = indices.flatMap((k) => range(functionCount(shells[k])).map((m) => offsets[k] + m));
  return { indices, near: indices.map((k) => shells[k]), functions };
}

/** The matrix of one potential, with a row for each function on the left. */
export function corePotentialBetween(
  left: readonly Shell[],
  right: readonly Shell[],
  nucleus: Point,
  core: CorePotential,
): Matrix {
  const rows = withinReach(left, nucleus, core);
  const columns = withinReach(right, nucleus, core);
  const matrix = new Matrix(basisSize(left), basisSize(right));
  if (rows.near.length === 0 || columns.near.length === 0) return matrix;
  const near = matrixBetween(rows.near, columns.near, nucleus, core);
  for (const [j, column] of columns.functions.entries()) {
    for (const [i, row] of rows.functions.entries()) matrix.set(row, column, near.get(i, j));
  }
  return matrix;
}

export function corePotentialMatrix(
  given: readonly Shell[],
  atoms: readonly Pick<Atom, "position" | "core">[],
): Matrix {
  const working = workingBasis(given);
  const size = basisSize(working.shells);
  const matrix = new Matrix(size, size);
  for (const { position, core } of atoms) {
    if (core === undefined) continue;
    const { near, functions } = withinReach(working.shells, position, core);
    const { data } = addTranspose(matrixBetween(near, near, position, core));
    for (let j = 0, at = 0; j < functions.length; j++)
      for (const row of functions) matrix.data[row + functions[j] * size] += data[at++] / 2;
  }
  return operatorOverGiven(working, matrix);
}

const AXES = [0, 1, 2];

/** The energy's derivative by the weight of the monomial whose power along one axis differs from the owner's by `change`. */
type SlopeOf = (change: number, axis: number) => number;

/** A shell's derivative by one of its numbers is a sum of Cartesian shells of other degrees. This is one of those. */
interface DerivativeShell {
  readonly shell: Shell;
  /** The index of the shell that is differentiated. */
  readonly owner: number;
  /** Adds what one monomial of the owner contributes to the owner's derivatives. */
  readonly add: (powers: Powers, slopeOf: SlopeOf) => void;
}

/** Under ∂/∂A, (x − A)ⁱ becomes 2a·(x − A)ⁱ⁺¹ − i·(x − A)ⁱ⁻¹. Under ∂/∂a, a primitive gets a factor −r². */
function derivativeShellsOf(
  shell: Shell,
  owner: number,
  derivatives: ShellDerivatives,
  wanted: Wanted,
): DerivativeShell[] {
  const { l, exponents, weights } = shell;
  const shells: DerivativeShell[] = [];
  const include = (change: Partial<Shell>, add: DerivativeShell["add"]) => {
    shells.push({ shell: { ...shell, kind: "cartesian", ...change }, owner, add });
  };

  const raised = { l: l + 1, weights: weights.map((weight, k) => 2 * exponents[k] * weight) };
  include(raised, (_, slopeOf) => {
    for (const axis of AXES) derivatives.center[axis] += slopeOf(1, axis);
  });
  if (l > 0) {
    include({ l: l - 1 }, (powers, slopeOf) => {
      for (const axis of AXES) {
        if (powers[axis] > 0) derivatives.center[axis] -= powers[axis] * slopeOf(-1, axis);
      }
    });
  }
  if (wanted === "atoms") return shells;
  for (const [k, exponent] of exponents.entries()) {
    const primitive = { exponents: [exponent], weights: [1] };
    include(primitive, (_, slopeOf) => {
      derivatives.weights[k] += slopeOf(0, 0);
    });
    if (wanted !== "exponents") continue;
    include({ ...primitive, l: l + 2 }, (_, slopeOf) => {
      derivatives.exponents[k] -= weights[k] * sum(AXES.map((axis) => slopeOf(2, axis)));
    });
  }
  return shells;
}

/** Adds the derivatives of tr(D·U), for a symmetric D over the shells' functions. */
export function addCorePotentialDerivatives(
  shells: readonly Shell[],
  atoms: readonly Atom[],
  density: Matrix,
  total: EnergyDerivatives,
): void {
  const offsets = functionOffsets(shells);
  atoms.forEach(({ position, core }, atom) => {
    if (core === undefined) return;
    const { indices, near, functions } = withinReach(shells, position, core);
    // The atom's own shells move with the potential.
    const moved = indices.filter((k) => total.wanted !== "atoms" || shells[k].atom !== atom);
    const before = moved.map((k) => total.shells[k].center.slice());
    const pieces = moved.flatMap((k) => derivativeShellsOf(shells[k], k, total.shells[k], total.wanted));
    const pieceShells = pieces.map(({ shell }) => shell);
    const rows = functionOffsets(pieceShells);
    const integrals = matrixBetween(pieceShells, near, position, core).transposed();
    const weights = pickColumns(density, functions).transposed();
    pieces.forEach(({ owner, add }, index) => {
      angularParts(shells[owner].l, shells[owner].kind).forEach((polynomial, m) => {
        for (const { powers, coefficient } of polynomial) {
          add(powers, (change, axis) => {
            const changed = mapPoint(powers, (power, own) => power + (own === axis ? change : 0));
            const slope = dot(
              integrals.column(rows[index] + componentIndex(changed)),
              weights.column(offsets[owner] + m),
            );
            return (2 * coefficient * slope) / componentNorm(changed);
          });
        }
      });
    });
    // Moving the potential and all shells together changes nothing.
    for (const [n, k] of moved.entries()) {
      for (const axis of AXES) total.centers[3 * atom + axis] -= total.shells[k].center[axis] - before[n][axis];
    }
  });
}
