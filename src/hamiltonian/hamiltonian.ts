import type { CoulombExchange } from "../integrals/engine.js";
import type { Matrix } from "../linalg/matrix.js";

/** All that the SCF knows of a system. Any source of integrals can stand behind it. */
export interface Hamiltonian {
  readonly overlap: Matrix;
  /** Kinetic energy and attraction. */
  readonly core: Matrix;
  /** The part of the energy that does not depend on the electrons. */
  readonly nuclearRepulsion: number;
  /** For symmetric densities. Products of an integral and a density element below `tolerance` may be left out. */
  coulombExchange(densities: readonly Matrix[], tolerance: number): Promise<CoulombExchange[]>;
}
