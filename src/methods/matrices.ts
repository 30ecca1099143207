/** The matrices of an SCF iteration as plain lists, for a trace or a listener. */
import { imaginaryPart, realPart } from "../linalg/complex.js";
import { Matrix } from "../linalg/matrix.js";
import { multiply } from "../linalg/product.js";
import { ScfProblem, type State } from "../scf/problem.js";

/** A list of rows. */
export type Rows = number[][];

/** For RHF, `alpha` stands for both spins. */
export interface BySpin<Value> {
  alpha: Value;
  beta?: Value;
}

export interface Matrices extends MatrixParts {
  /** With complex orbitals, of which the others are the real parts. */
  imaginary?: MatrixParts;
}

export interface MatrixParts {
  /** A row for each basis function and a column for each orbital. */
  coefficients?: BySpin<Rows>;
  /** Of one spin each. */
  densities?: BySpin<Rows>;
  focks?: BySpin<Rows>;
}

export function bySpin([alpha, beta]: readonly Matrix[]): BySpin<Rows> {
  return { alpha: alpha.toRows(), ...(beta !== undefined && beta !== alpha && { beta: beta.toRows() }) };
}

/** Over the basis functions. A density that is no determinant's gets the orbitals of its Fock matrix. */
export function orbitalsOfState(problem: ScfProblem, state: State): Matrix[] {
  return (state.orbitals ?? problem.step(state).orbitals ?? []).map((orbitals) =>
    multiply(problem.basis.vectors, orbitals),
  );
}

export function matricesOfState(problem: ScfProblem, state: State, wanted: readonly string[]): Matrices {
  const coefficients = wanted.includes("coefficients") ? orbitalsOfState(problem, state) : undefined;
  const part = (of: (matrix: Matrix) => Matrix) => ({
    ...(coefficients && { coefficients: bySpin(coefficients.map(of)) }),
    ...(wanted.includes("densities") && { densities: bySpin(state.ao.densities.map(of)) }),
    ...(wanted.includes("focks") && { focks: bySpin(state.ao.focks.map(of)) }),
  });
  return problem.layout.width === 1 ? part((matrix) => matrix) : { ...part(realPart), imaginary: part(imaginaryPart) };
}
