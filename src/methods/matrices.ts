/** The matrices of an SCF iteration as plain lists, for a trace or a listener. */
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

export interface Matrices {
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
  return {
    ...(wanted.includes("coefficients") && { coefficients: bySpin(orbitalsOfState(problem, state)) }),
    ...(wanted.includes("densities") && { densities: bySpin(state.ao.densities) }),
    ...(wanted.includes("focks") && { focks: bySpin(state.ao.focks) }),
  };
}
