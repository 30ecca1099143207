/**
 * A Hamiltonian for Hermitian densities D = A + iB, as the doubled matrices of linalg/complex.ts. The functions are real,
 * so the antisymmetric B has no charge, and meets exchange alone:
 *
 *   F = F[A] − i·K[B],   E = E[A] − ½·Σ B_ac·K[B]_ac over the spins
 */
import { doubled, imaginaryPart, realPart } from "../linalg/complex.js";
import { Matrix } from "../linalg/matrix.js";
import { Hamiltonian } from "./hamiltonian.js";
import { type Density, noGradient, type Term } from "./term.js";

/**
 * Takes the even or the odd rows of a doubled complex factor C. The even rows are (Re C, −Im C), and the odd ones (Im
 * C, Re C).
 */
const rowsOf = (factor: Matrix, parity: 0 | 1): Matrix =>
  Matrix.build(factor.rows / 2, factor.columns, (i, j) => factor.get(2 * i + parity, j));

function realDensity({ matrix, factors }: Density): Density {
  const left = factors && rowsOf(factors[0], 0);
  return {
    matrix: realPart(matrix),
    factors: left && [left, factors[0] === factors[1] ? left : rowsOf(factors[1], 0)],
  };
}

const imaginaryDensity = ({ matrix, factors }: Density): Density => ({
  matrix: imaginaryPart(matrix),
  factors: factors && [rowsOf(factors[0], 1), rowsOf(factors[1], 0)],
});

export function complexHamiltonian(real: Hamiltonian): Hamiltonian {
  // Hartree-Fock has one term with exchange, and no other method takes complex orbitals.
  const [imaginary] = real.terms.flatMap((term) => term.forImaginaryParts?.() ?? []);
  const { core } = real;
  const term: Term = {
    operator: doubled(core),
    async evaluate(densities, accuracy) {
      const { focks, parts, noise } = await real.evaluate(densities.map(realDensity), accuracy);
      const antisymmetric = densities.map(imaginaryDensity);
      const ofImaginary = antisymmetric.some(({ matrix }) => matrix.maxAbs() > 0)
        ? await imaginary.evaluate(antisymmetric, accuracy)
        : undefined;
      return {
        energies: { ...parts, exchange: parts.exchange + (ofImaginary?.energies.exchange ?? 0) },
        potentials: focks.map((fock, spin) => doubled(fock.addScaled(-1, core), ofImaginary?.potentials?.[spin])),
        noise: noise + (ofImaginary?.noise ?? 0),
      };
    },
    async respond(changes, kind, around) {
      const about = around.map(realDensity);
      const ofReal = await real.respond(
        changes.map((spins) => spins.map(realDensity)),
        kind,
        about,
      );
      const ofImaginary = await real.respond(
        changes.map((spins) => spins.map(imaginaryDensity)),
        "imaginary",
        about,
      );
      return ofReal.map((spins, k) => spins.map((response, spin) => doubled(response, ofImaginary[k][spin])));
    },
    addGradient: noGradient,
  };
  return new Hamiltonian(doubled(real.overlap), [term]);
}
