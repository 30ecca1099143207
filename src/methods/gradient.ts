/** Analytic derivatives of the energy. Pulay, Mol. Phys. 17, 197 (1969). */
import { type Basis, overShells } from "../basis/shell.js";
import { energyDerivatives, type GradientDensities } from "../integrals/derivatives/energy-derivatives.js";
import type { ShellDerivatives } from "../integrals/derivatives/shell-derivatives.js";
import type { IntegralPool } from "../integrals/engine.js";
import { chargesOf } from "../integrals/pairs/point-charges.js";
import { expand } from "../linalg/product.js";
import { type Atom, distance, nuclearCharge } from "../molecule/molecule.js";
import { spinDensity, totalDensity, type Wavefunction } from "../properties/wavefunction.js";

/** Over the basis functions. W = Σ D·F·D over the spins holds for RHF, UHF and ROHF alike. */
export function gradientDensities(wavefunction: Wavefunction): GradientDensities {
  const { alpha, beta } = wavefunction;
  const weighted = expand(alpha.density, alpha.fock);
  return {
    total: totalDensity(wavefunction),
    spin: alpha === beta ? undefined : spinDensity(wavefunction),
    energyWeighted: weighted.addScaled(1, alpha === beta ? weighted : expand(beta.density, beta.fock)),
  };
}

export interface Gradient {
  /** dE/dR for each atom, which carries its shells along. Floating shells stay where they are. */
  readonly atoms: number[][];
  readonly shells: readonly ShellDerivatives[];
}

export async function gradientOf(
  atoms: readonly Atom[],
  basis: Basis,
  { total, spin, energyWeighted }: GradientDensities,
  options: { threads: number; memory: number; byExponents: boolean },
  pool: IntegralPool,
): Promise<Gradient> {
  const densities = {
    total: overShells(basis, total),
    spin: spin && overShells(basis, spin),
    energyWeighted: overShells(basis, energyWeighted),
  };
  const { shells, charges } = await energyDerivatives(basis.shells, chargesOf(atoms), densities, options, pool);
  const nuclei = atoms.filter(({ ghost }) => !ghost);
  const gradient = atoms.map((atom) =>
    atom.position.map((x, axis) => {
      if (atom.ghost) return 0;
      const push = (other: Atom) =>
        (nuclearCharge(atom) * nuclearCharge(other) * (x - other.position[axis])) /
        distance(atom.position, other.position) ** 3;
      return nuclei.reduce(
        (sum, other) => (other === atom ? sum : sum - push(other)),
        charges[3 * nuclei.indexOf(atom) + axis],
      );
    }),
  );
  basis.shells.forEach(({ atom }, index) => {
    if (atom !== undefined) shells[index].center.forEach((derivative, axis) => (gradient[atom][axis] += derivative));
  });
  return { atoms: gradient, shells };
}
