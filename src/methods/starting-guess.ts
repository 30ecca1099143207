/** The job's `guess`, made into the first trial of the SCF. */
import { existsSync } from "node:fs";
import { InputError } from "../errors.js";
import { type Checkpoint, parseCheckpoint } from "../formats/checkpoint.js";
import { coreGuess, gwhGuess } from "../guess/one-electron-guesses.js";
import { projectedGuess } from "../guess/projection.js";
import { guessFromDensity, superposedDensity } from "../guess/sad.js";
import type { Hamiltonian } from "../hamiltonian/hamiltonian.js";
import { crossOverlap } from "../integrals/one-electron/matrices.js";
import type { LoadedJob } from "../job/input/load.js";
import { resolvePath } from "../job/input/origin.js";
import { type Guess, NAMED_GUESSES } from "../job/resolve/scf-settings.js";
import { Matrix } from "../linalg/matrix.js";
import { multiply } from "../linalg/product.js";
import type { ElectronCounts, Point } from "../molecule/molecule.js";
import { minus, plus } from "../molecule/vectors.js";
import { orthogonalizedOrbitals } from "../optimize/orthogonalized-energy.js";
import { readTextFile } from "../platform/files.js";
import type { ScfProblem, Trial } from "../scf/problem.js";
import { LIMITS } from "../text/limits.js";
import { quote } from "../text/lines.js";
import { didYouMean } from "../text/spelling.js";
import type { System } from "./system.js";

export type Start =
  | { readonly kind: "sad" | "core" | "gwh" | "orthogonalized" }
  | { readonly kind: "coefficients"; readonly occupied: readonly [Matrix, Matrix] }
  /** "previous" is the last point of a scan or an optimisation. */
  | { readonly kind: "checkpoint" | "previous"; readonly checkpoint: Checkpoint };

export function checkpointFileOf(loaded: LoadedJob): string | undefined {
  const guess = loaded.job.scf?.guess;
  if (typeof guess !== "string" || NAMED_GUESSES.includes(guess.toLowerCase())) return undefined;
  return resolvePath(loaded, "scf.guess", guess);
}

/** Reads and checks a guess, before any time is spent on integrals. */
export function readStart(loaded: LoadedJob, guess: Guess, size: number, electrons: ElectronCounts): Start {
  if (guess === "sad" || guess === "core" || guess === "gwh") return { kind: guess };
  if (typeof guess === "string") {
    const path = checkpointFileOf(loaded) ?? guess;
    if (!existsSync(path) && !/[./\\]/.test(guess)) {
      throw new InputError(
        `the guess ${quote(guess)} is not sad, core, gwh or a checkpoint file (${didYouMean(guess, NAMED_GUESSES)})`,
      );
    }
    return { kind: "checkpoint", checkpoint: parseCheckpoint(readTextFile(path, LIMITS.dataBytes), path) };
  }
  const { coefficients } = guess;
  const [alpha, beta = alpha] = Array.isArray(coefficients) ? [coefficients] : [coefficients.alpha, coefficients.beta];
  const occupiedOf = (rows: readonly number[][], count: number) => {
    if (rows.length !== size || rows.some((row) => row.length < count || row.length !== rows[0].length)) {
      throw new InputError(
        `the guess needs ${size} rows, one for each basis function, of equal length and at least ${count} columns`,
      );
    }
    return Matrix.fromRows(rows).columnRange(0, count);
  };
  return { kind: "coefficients", occupied: [occupiedOf(alpha, electrons.alpha), occupiedOf(beta, electrons.beta)] };
}

export async function firstTrial(
  start: Start,
  system: System,
  hamiltonian: Hamiltonian,
  problem: ScfProblem,
): Promise<Trial> {
  const { atoms } = system.molecule;
  const { shells, combination } = system.basis;
  const both = (overlap: Matrix, [alpha, beta]: readonly [Matrix, Matrix]) =>
    projectedGuess(problem, [multiply(overlap, alpha), multiply(overlap, beta)]);
  switch (start.kind) {
    case "sad":
      return guessFromDensity(
        problem,
        combination ? multiply(crossOverlap(shells, shells), combination) : hamiltonian.overlap,
        await superposedDensity(atoms, shells),
      );
    case "core":
      return coreGuess(problem, hamiltonian);
    case "gwh":
      return gwhGuess(problem, hamiltonian);
    case "coefficients": {
      const trial = both(hamiltonian.overlap, start.occupied);
      if (trial.orbitals === undefined)
        throw new InputError("the occupied orbitals of the guess are not linearly independent");
      return trial;
    }
    case "orthogonalized": {
      const occupied = orthogonalizedOrbitals(hamiltonian.overlap).columnRange(0, system.molecule.electrons.alpha);
      if (problem.basis.dropped > 0)
        throw new InputError("the functions are nearly dependent, and cannot be orthogonalised");
      return both(hamiltonian.overlap, [occupied, occupied]);
    }
    case "previous":
    case "checkpoint": {
      const { checkpoint } = start;
      if (shells.length === 0 || checkpoint.shells.length === 0) {
        const fits =
          shells.length === checkpoint.shells.length && checkpoint.occupied[0].rows === hamiltonian.overlap.rows;
        if (!fits)
          throw new InputError("the checkpoint is of other functions, and supplied integrals allow no projection");
        return both(hamiltonian.overlap, checkpoint.occupied);
      }
      const sameAtoms =
        checkpoint.atoms.length === atoms.length &&
        checkpoint.atoms.every((atom, i) => atom.atomicNumber === atoms[i].atomicNumber);
      // Orbitals follow their nuclei: a core orbital left in place would miss after a small step.
      const shift = (atom?: number): Point =>
        sameAtoms && atom !== undefined ? minus(atoms[atom].position, checkpoint.atoms[atom].position) : [0, 0, 0];
      const moved = checkpoint.shells.map((shell) => ({ ...shell, center: plus(shell.center, shift(shell.atom)) }));
      const overlap = crossOverlap(shells, moved);
      return both(combination ? multiply(combination, overlap, { transposeA: true }) : overlap, checkpoint.occupied);
    }
  }
}
