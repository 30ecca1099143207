/** The job's `guess`, made into the first trial of the SCF. */
import { existsSync } from "node:fs";
import { InputError } from "../errors.js";
import { type Checkpoint, parseCheckpoint } from "../formats/checkpoint.js";
import { coreGuess, gwhGuess } from "../guess/one-electron-guesses.js";
import { projectedGuess } from "../guess/projection.js";
import { guessFromDensity, superposedDensity } from "../guess/sad.js";
import { crossOverlap } from "../integrals/one-electron.js";
import { Matrix } from "../linalg/matrix.js";
import { multiply } from "../linalg/product.js";
import { type ElectronCounts, type Point } from "../molecule/molecule.js";
import { minus, plus } from "../molecule/vectors.js";
import type { Hamiltonian } from "../scf/hamiltonian.js";
import type { ScfProblem, Trial } from "../scf/problem.js";
import { readTextFile } from "../text/files.js";
import { LIMITS } from "../text/limits.js";
import { quote } from "../text/lines.js";
import { didYouMean } from "../text/spelling.js";
import { type LoadedJob, resolvePath } from "./load.js";
import { type Guess, NAMED_GUESSES } from "./scf-settings.js";
import type { System } from "./system.js";

export type Start =
  | { readonly kind: "sad" | "core" | "gwh" }
  | { readonly kind: "coefficients"; readonly occupied: readonly [Matrix, Matrix] }
  | { readonly kind: "checkpoint"; readonly checkpoint: Checkpoint };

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
  const { shells } = system.basis;
  const both = (overlap: Matrix, [alpha, beta]: readonly [Matrix, Matrix]) =>
    projectedGuess(problem, [multiply(overlap, alpha), multiply(overlap, beta)]);
  switch (start.kind) {
    case "sad":
      return guessFromDensity(problem, hamiltonian.overlap, await superposedDensity(atoms, shells));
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
    case "checkpoint": {
      const { checkpoint } = start;
      const sameAtoms =
        checkpoint.atoms.length === atoms.length &&
        checkpoint.atoms.every((atom, i) => atom.atomicNumber === atoms[i].atomicNumber);
      // Orbitals follow their nuclei: a core orbital left in place would miss after a small step.
      const shift = (atom?: number): Point =>
        sameAtoms && atom !== undefined ? minus(atoms[atom].position, checkpoint.atoms[atom].position) : [0, 0, 0];
      const moved = checkpoint.shells.map((shell) => ({ ...shell, center: plus(shell.center, shift(shell.atom)) }));
      return both(crossOverlap(shells, moved), checkpoint.occupied);
    }
  }
}
