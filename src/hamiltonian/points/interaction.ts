/** The Coulomb interaction of a molecule's nuclei and electrons with a cloud of charges outside it. */
import { type Functions, overBasis, overShells } from "../../basis/shell.js";
import type { EnergyDerivatives } from "../../integrals/derivatives/shell-derivatives.js";
import type { BasisProducts, ProductScreening } from "../../integrals/electrostatics/basis-products.js";
import {
  chargesAt,
  hermitesAt,
  type PointCloud,
  type Sources,
  sourcesAt,
} from "../../integrals/electrostatics/point-cloud.js";
import type { Matrix } from "../../linalg/matrix.js";
import { addScaled, dot, maxAbs, range, scaled } from "../../linalg/vector.js";
import { type Atom, nuclearCharge } from "../../molecule/molecule.js";

/** A molecule's basis functions and nuclei. `products` is the list of the functions' products. */
export interface Solute {
  readonly basis: Functions;
  readonly atoms: readonly Atom[];
  readonly products: BasisProducts;
}

/** The error that one product of primitives may add to a gradient. It leaves the sum good to about 1e-8. */
const GRADIENT_SCREENING: ProductScreening = { tolerance: 1e-9 };

export class PointInteraction {
  /** The indices of the atoms that have a nucleus, which ghosts do not. */
  private readonly nuclei: readonly number[];
  private readonly nuclearCharges: readonly number[];

  constructor(
    private readonly solute: Solute,
    private readonly cloud: PointCloud,
  ) {
    this.nuclei = range(solute.atoms.length).filter((atom) => !solute.atoms[atom].ghost);
    this.nuclearCharges = this.nuclei.map((atom) => nuclearCharge(solute.atoms[atom]));
  }

  /** The potential of the nuclei at each point. */
  nuclearPotential(): Promise<Float64Array> {
    return this.cloud.potentials([this.nuclearSources()]);
  }

  /** The potential at each point of the electrons of a density, which has both spins. */
  async electronicPotential(density: Matrix, screening: ProductScreening): Promise<Float64Array> {
    const { basis, products } = this.solute;
    return scaled(-1, await this.cloud.potentials(products.sourcesOf(overShells(basis, density), screening)));
  }

  /** The energy of the nuclei among the charges, and the operator of an electron's energy among them. */
  async operatorOf(
    charges: Float64Array,
    screening: ProductScreening,
  ): Promise<{ nuclearEnergy: number; operator: Matrix }> {
    const { basis, products } = this.solute;
    const atNuclei = await this.derivativesAtNuclei(charges, 0);
    const potentials = this.nuclei.map((_, k) => atNuclei.records[hermitesAt(atNuclei, k)]);
    // The potential may vanish at the nuclei by symmetry, but within a bohr or so of a charge it is as large as the charge.
    const strength = Math.max(maxAbs(potentials), maxAbs(charges));
    const matrix = await products.potentialMatrix(this.cloud, charges, strength, screening);
    return { nuclearEnergy: dot(this.nuclearCharges, potentials), operator: overBasis(basis, matrix.scale(-1)) };
  }

  /**
   * Adds the derivatives of the charges' energy in the molecule's potential by the nuclei and the shells. It returns the
   * gradient of that potential at each point, which times the point's charge is the derivative by its position.
   */
  async addGradient(charges: Float64Array, density: Matrix, sum: EnergyDerivatives): Promise<Float64Array> {
    const { basis, products } = this.solute;
    const atNuclei = await this.derivativesAtNuclei(charges, 1);
    this.nuclei.forEach((atom, k) => {
      for (let axis = 0; axis < 3; axis++)
        sum.centers[3 * atom + axis] += this.nuclearCharges[k] * atNuclei.records[hermitesAt(atNuclei, k) + 1 + axis];
    });
    const overFunctions = overShells(basis, density);
    await products.addDerivatives(this.cloud, scaled(-1, charges), overFunctions, GRADIENT_SCREENING, sum);
    const ofElectrons = await this.cloud.gradients(products.sourcesOf(overFunctions, GRADIENT_SCREENING));
    return addScaled(await this.cloud.gradients([this.nuclearSources()]), -1, ofElectrons);
  }

  private nuclearPoints() {
    return this.nuclei.map((atom) => ({ position: this.solute.atoms[atom].position, inverseExponent: 0 }));
  }

  private nuclearSources(): Sources {
    return chargesAt(this.nuclearPoints(), this.nuclearCharges);
  }

  private async derivativesAtNuclei(charges: Float64Array, order: number): Promise<Sources> {
    const sources = sourcesAt(this.nuclearPoints(), order);
    await this.cloud.gather(charges, [sources]);
    return sources;
  }
}
