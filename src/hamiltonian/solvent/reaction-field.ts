/**
 * The electrostatic free energy of a molecule in a polarisable continuum. With v the molecule's potential at the points
 * of the cavity's surface, and q the charges that ./continuum.ts finds there,
 *
 *     E = ½·q·v,     V_μν = −Σ q·(μν|point)
 *
 * Tomasi, Mennucci and Cammi, Chem. Rev. 105, 2999 (2005). Both v and V are linear in their sources, so each evaluation
 * needs only the changes of the density and of the charges since the last one, much of which is screened away. What that
 * leaves out of q·Δv is put back from tr(ΔD·V), so that screening errors reach the energy only to second order.
 */
import type { EnergyDerivatives } from "../../integrals/derivatives/shell-derivatives.js";
import type { ProductScreening } from "../../integrals/electrostatics/basis-products.js";
import type { Matrix } from "../../linalg/matrix.js";
import { addScaled, dot, norm } from "../../linalg/vector.js";
import { PointInteraction, type Solute } from "../points/interaction.js";
import type { Screening } from "../screening.js";
import { type Contribution, type Density, matricesOf, overSpins, type ResponseKind, type Term } from "../term.js";
import type { BatchedReactionField } from "./batched-field.js";
import type { Continuum } from "./continuum.js";

export interface ReactionFieldAccuracy {
  /** The screening of the repulsion, from which that of the products of primitives follows. */
  readonly screening: Screening;
  /** The relative error of the surface charges once the SCF has converged. */
  readonly chargeTolerance: number;
  /** For a stand-in: products with a smaller bound than this are always left out. */
  readonly leastBound?: number;
}

/** A reaction potential is far weaker than the electrons' own, so its products may be screened this much harder than their repulsion. */
const WEAKNESS = 30;

/** While the SCF is under way, the charges may be off by this share of the potential's last change, and by no more than the second figure. */
const SHARE_OF_CHANGE = 0.02;
const LOOSEST_CHARGE_TOLERANCE = 3e-4;

interface Evaluated {
  readonly density: Matrix;
  readonly potential: Float64Array;
  readonly charges: Float64Array;
  readonly operator: Matrix;
  /** The energy that screening has left out of the changes of the potential so far. */
  readonly screenedEnergy: number;
}

export class ReactionFieldTerm implements Term {
  readonly addSecondDerivatives?: Term["addSecondDerivatives"];
  readonly respondOnOccupied?: Term["respondOnOccupied"];
  private readonly interaction: PointInteraction;
  private last: Evaluated | undefined;

  /** Without `batched`, a Hessian takes differences of this term. */
  constructor(
    solute: Solute,
    private readonly continuum: Continuum,
    private readonly accuracy: ReactionFieldAccuracy,
    batched?: BatchedReactionField,
  ) {
    this.interaction = new PointInteraction(solute, continuum.cloud);
    if (batched === undefined) return;
    this.addSecondDerivatives = async (densities, sum) =>
      batched.addSecondDerivatives(densities, await this.potentialOf(densities), sum);
    this.respondOnOccupied = async (admixtures, kind, about) =>
      kind === "singlet" ? batched.respond(admixtures, about) : undefined;
  }

  async evaluate(densities: readonly Density[]): Promise<Contribution> {
    const { last, interaction, accuracy } = this;
    const density = overSpins(matricesOf(densities));
    const densityChange = last ? density.clone().addScaled(-1, last.density) : density;
    const screening = this.productScreening(accuracy.screening.forChange(densityChange.maxAbs()));
    const potentialChange = await interaction.electronicPotential(densityChange, screening);
    const potential = addScaled(potentialChange.slice(), 1, last?.potential ?? (await interaction.nuclearPotential()));

    // The error of the charges does not pile up, since each solution is for the whole potential.
    const relativeChange = last ? norm(potentialChange) / norm(potential) : Infinity;
    const tolerance = Math.max(
      accuracy.chargeTolerance,
      Math.min(LOOSEST_CHARGE_TOLERANCE, SHARE_OF_CHANGE * relativeChange),
    );
    const { charges, energy } = await this.continuum.polarize(potential, tolerance);

    const chargeChange = last ? addScaled(charges.slice(), -1, last.charges) : charges;
    const { operator } = await interaction.operatorOf(chargeChange, screening);
    let screenedEnergy = 0;
    if (last !== undefined) {
      operator.addScaled(1, last.operator);
      screenedEnergy = last.screenedEnergy + densityChange.dot(last.operator) - dot(last.charges, potentialChange);
    }
    this.last = { density, potential, charges, operator, screenedEnergy };
    return { energies: { solvation: energy + screenedEnergy }, potentials: densities.map(() => operator) };
  }

  /** The solvent follows a change of the charge density in full, as it does a slow one. It does not feel spin or current. */
  async respond(changes: readonly (readonly Density[])[], kind: ResponseKind): Promise<Matrix[][] | undefined> {
    if (kind !== "singlet") return undefined;
    const responses: Matrix[][] = [];
    for (const spins of changes) {
      const change = overSpins(matricesOf(spins));
      const screening = this.productScreening(this.accuracy.screening.forResponse(change.maxAbs() || 1));
      const potential = await this.interaction.electronicPotential(change, screening);
      const { charges } = await this.continuum.polarize(potential, LOOSEST_CHARGE_TOLERANCE);
      const { operator } = await this.interaction.operatorOf(charges, screening);
      responses.push(spins.map(() => operator.clone()));
    }
    return responses;
  }

  async addGradient(densities: readonly Density[], sum: EnergyDerivatives): Promise<void> {
    const { continuum } = this;
    // The density is usually that of the last evaluation, so that only the charges remain to be refined.
    await this.evaluate(densities);
    const { density, potential } = this.last as Evaluated;
    const polarization = await continuum.polarize(potential, this.accuracy.chargeTolerance);
    const byPoints = await this.interaction.addGradient(polarization.charges, density, sum);
    continuum.cavity.addPointGradient(polarization.charges, byPoints, sum.centers);
    await continuum.addGradient(polarization, sum.centers);
  }

  private async potentialOf(densities: readonly Density[]): Promise<Float64Array> {
    const density = overSpins(matricesOf(densities));
    const screening = this.productScreening(this.accuracy.screening.forChange(density.maxAbs()));
    const ofElectrons = await this.interaction.electronicPotential(density, screening);
    return addScaled(ofElectrons, 1, await this.interaction.nuclearPotential());
  }

  private productScreening(toleranceOfRepulsion: number): ProductScreening {
    return { tolerance: WEAKNESS * toleranceOfRepulsion, leastBound: this.accuracy.leastBound };
  }
}
