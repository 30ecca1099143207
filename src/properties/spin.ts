import { doubled } from "../linalg/complex.js";
import { project } from "../linalg/product.js";
import { doubledOccupied, occupiedOrbitals, type Wavefunction } from "./wavefunction.js";

/** S(S + 1) for the pure spin state. */
export function idealSpinSquared({ alpha, beta }: Wavefunction): number {
  const spin = Math.abs(alpha.occupied - beta.occupied) / 2;
  return spin * (spin + 1);
}

/** ⟨S²⟩ = S(S + 1) + N_minority − Σ |⟨iα|jβ⟩|². Szabo and Ostlund, Modern Quantum Chemistry, eq. 2.271. */
export function spinSquared(wavefunction: Wavefunction): number {
  const { alpha, beta, overlap, method } = wavefunction;
  if (method !== "uhf") return idealSpinSquared(wavefunction);
  const overlaps = alpha.imaginary
    ? project(doubledOccupied(alpha), doubled(overlap), doubledOccupied(beta)).scale(Math.SQRT1_2)
    : project(occupiedOrbitals(alpha), overlap, occupiedOrbitals(beta));
  return idealSpinSquared(wavefunction) + Math.max(0, Math.min(alpha.occupied, beta.occupied) - overlaps.dot(overlaps));
}
