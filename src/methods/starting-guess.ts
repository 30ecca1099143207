/** The first trial of an SCF. */
import type { Shell } from "../basis/shell.js";
import { InputError } from "../errors.js";
import { coreGuess, gwhGuess } from "../guess/one-electron-guesses.js";
import { projectedGuess } from "../guess/projection.js";
import { guessFromDensity, superposedDensity } from "../guess/sad.js";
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
}

/** Occupied orbitals over the functions of some shells, from which another SCF can start. */
export interface Checkpoint extends Occupied {
  readonly converged: boolean;
  readonly energy: number;
  /** Both are empty for a job on supplied integrals. */
  readonly atoms: readonly Pick<Atom, "atomicNumber" | "ghost" | "position">[];
  readonly shells: readonly Shell[];
  /** Of an optimisation or a Hessian, from its start on. */
  readonly journal?: readonly JournalEntry[];
}

export type Start =
  | { readonly kind: "sad" | "core" | "gwh" | "orthogonalized" }
  | ({ readonly kind: "coefficients" } & Occupied)
  /** "previous" is the last point of a scan or an optimisation. */
  | { readonly kind: "checkpoint" | "previous"; readonly checkpoint: Checkpoint };

export function firstTrial(start: Start, system: System, problem: ScfProblem): Trial {
  const { hamiltonian } = problem;
  const { atoms } = system.molecule;
  const { shells, combination } = system.basis;
  const { width } = problem.layout;
  const both = (overlap: Matrix, { occupied, imaginary }: Occupied) => {
    const [alpha, beta] = occupied.map((real, spin) =>
      multiply(overlap, width === 1 ? real : doubled(real, imaginary?.[spin])),
    );
    return projectedGuess(problem, [alpha, beta]);
  };
  switch (start.kind) {
    case "sad":
      return guessFromDensity(
        problem,
        combination ? problem.lift(multiply(crossOverlap(shells, shells), combination)) : hamiltonian.overlap,
        problem.lift(superposedDensity(atoms, shells)),
      );
    case "core":
      return coreGuess(problem);
    case "gwh":
      return gwhGuess(problem);
    case "coefficients": {
      const trial = both(hamiltonian.overlap, start);
      if (trial.orbitals === undefined)
        throw new InputError("the occupied orbitals of the guess are not linearly independent");
      return trial;
    }
    case "orthogonalized": {
      const occupied = orthogonalizedOrbitals(hamiltonian.overlap).columnRange(0, system.molecule.electrons.alpha);
      if (problem.basis.dropped > 0)
        throw new InputError("the functions are nearly dependent, and cannot be orthogonalised");
      return both(hamiltonian.overlap, { occupied: [occupied, occupied] });
    }
    case "previous":
    case "checkpoint": {
      const { checkpoint } = start;
      if (shells.length === 0 || checkpoint.shells.length === 0) {
        const fits =
          shells.length === checkpoint.shells.length &&
          width * checkpoint.occupied[0].rows === hamiltonian.overlap.rows;
        if (!fits)
          throw new InputError("the checkpoint is of other functions, and supplied integrals allow no projection");
        return both(hamiltonian.overlap, checkpoint);
      }
      const sameAtoms =
        checkpoint.atoms.length === atoms.length &&
        checkpoint.atoms.every((atom, i) => atom.atomicNumber === atoms[i].atomicNumber);
      // Orbitals follow their nuclei: a core orbital left in place would miss after a small step.
      const shift = (atom?: number): Point =>
        sameAtoms && atom !== undefined ? minus(atoms[atom].position, checkpoint.atoms[atom].position) : [0, 0, 0];
      const moved = checkpoint.shells.map((shell) => ({ ...shell, center: plus(shell.center, shift(shell.atom)) }));
      const overlap = crossOverlap(shells, moved);
      return both(
        problem.lift(combination ? multiply(combination, overlap, { transposeA: true }) : overlap),
        checkpoint,
      );
    }
  }
}
