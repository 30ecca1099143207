/** The first trial of an SCF. */
import type { Shell } from "../basis/shell.js";
import { InputError } from "../errors.js";
import { coreGuess, gwhGuess } from "../guess/one-electron-guesses.js";
import { projectedGuess } from "../guess/projection.js";
import { guessFromDensity, superposedDensity } from "../guess/sad.js";
import type { Correction } from "../hamiltonian/correction.js";
import { crossOverlap } from "../integrals/one-electron/matrices.js";
import { doubled } from "../linalg/complex.js";
import { Matrix } from "../linalg/matrix.js";
import { multiply } from "../linalg/product.js";
import type { Atom, Point } from "../molecule/molecule.js";
import { minus, plus } from "../molecule/vectors.js";
import { orthogonalizedOrbitals } from "../optimize/orthogonalized-energy.js";
import type { ScfProblem, Trial } from "../scf/problem.js";
import type { System } from "./system.js";

/** The occupied alpha and beta orbitals, with their imaginary parts if they have any. */
export interface Occupied {
  readonly occupied: readonly [Matrix, Matrix];
  readonly imaginary?: readonly [Matrix, Matrix];
}

/** A geometry that a task has been through. */
export interface JournalEntry {
  readonly coordinates: readonly (readonly number[])[];
  readonly energy: number;
  readonly gradient: readonly (readonly number[])[];
  readonly dipole: readonly number[];
  /** An analytic Hessian at this geometry, with the dipole's derivatives, as rows. */
  readonly curvature?: {
    readonly hessian: readonly (readonly number[])[];
    readonly dipoleDerivatives: readonly (readonly number[])[];
  };
}

/** Occupied orbitals over the functions of some shells, from which another SCF can start. */
export interface Checkpoint extends Occupied {
  readonly converged: boolean;
  readonly energy: number;
  /** The atoms and the shells are both empty for a job on supplied integrals. */
  readonly atoms: readonly Pick<Atom, "atomicNumber" | "ghost" | "position">[];
  readonly shells: readonly Shell[];
  /** The geometries that an optimisation or a Hessian has been through, from its start on. */
  readonly journal?: readonly JournalEntry[];
  /** What steering added to its stand-in. It changes little with the geometry. No file holds it. */
  readonly correction?: Correction;
}

export type Start =
  | { readonly kind: "sad" | "core" | "gwh" | "orthogonalized" }
  | ({ readonly kind: "coefficients" } & Occupied)
  /** "previous" is the last point of a scan or an optimisation. */
  | { readonly kind: "checkpoint" | "previous"; readonly checkpoint: Checkpoint };

export function firstTrial(start: Start, system: System, problem: ScfProblem): Trial {
  const { overlap } = problem.hamiltonian;
  switch (start.kind) {
    case "sad":
      return atomicGuess(system, problem);
    case "core":
      return coreGuess(problem);
    case "gwh":
      return gwhGuess(problem);
    case "coefficients": {
      const trial = projectOrbitals(problem, overlap, start);
      if (trial.orbitals === undefined)
        throw new InputError("the occupied orbitals of the guess are not linearly independent");
      return trial;
    }
    case "orthogonalized": {
      const occupied = orthogonalizedOrbitals(overlap).columnRange(0, system.molecule.electrons.alpha);
      if (problem.basis.dropped > 0)
        throw new InputError("the functions are nearly dependent, and cannot be orthogonalised");
      return projectOrbitals(problem, overlap, { occupied: [occupied, occupied] });
    }
    case "previous":
    case "checkpoint":
      return projectOrbitals(problem, overlapWithCheckpoint(system, problem, start.checkpoint), start.checkpoint);
  }
}

/** The superposition of atomic densities. It is over the shells, and is projected if the basis combines those. */
function atomicGuess({ molecule, basis: { shells, combination } }: System, problem: ScfProblem): Trial {
  const overlap = combination
    ? problem.lift(multiply(crossOverlap(shells, shells), combination))
    : problem.hamiltonian.overlap;
  return guessFromDensity(problem, overlap, problem.lift(superposedDensity(molecule.atoms, shells)));
}

/** Projects orbitals onto the problem's basis. `overlap` has a row for each of its functions, and a column for each of theirs. */
function projectOrbitals(problem: ScfProblem, overlap: Matrix, { occupied, imaginary }: Occupied): Trial {
  const isComplex = problem.layout.width === 2;
  const [alpha, beta] = occupied.map((real, spin) =>
    multiply(overlap, isComplex ? doubled(real, imaginary?.[spin]) : real),
  );
  return projectedGuess(problem, [alpha, beta]);
}

/** The overlap between the problem's functions and those of a checkpoint. */
function overlapWithCheckpoint({ molecule, basis }: System, problem: ScfProblem, checkpoint: Checkpoint): Matrix {
  const { atoms } = molecule;
  const { shells, combination } = basis;
  const isSupplied = shells.length === 0 || checkpoint.shells.length === 0;
  if (isSupplied) {
    const { overlap } = problem.hamiltonian;
    const fits =
      shells.length === checkpoint.shells.length && problem.layout.width * checkpoint.occupied[0].rows === overlap.rows;
    if (!fits) throw new InputError("the checkpoint is of other functions, and supplied integrals allow no projection");
    return overlap;
  }
  const hasSameAtoms =
    checkpoint.atoms.length === atoms.length &&
    checkpoint.atoms.every((atom, i) => atom.atomicNumber === atoms[i].atomicNumber);
  // Orbitals follow their nuclei, because a core orbital that stayed in place would miss its nucleus after a small step.
  const shift = (atom?: number): Point =>
    hasSameAtoms && atom !== undefined ? minus(atoms[atom].position, checkpoint.atoms[atom].position) : [0, 0, 0];
  const moved = checkpoint.shells.map((shell) => ({ ...shell, center: plus(shell.center, shift(shell.atom)) }));
  const overlap = crossOverlap(shells, moved);
  return problem.lift(combination ? multiply(combination, overlap, { transposeA: true }) : overlap);
}
