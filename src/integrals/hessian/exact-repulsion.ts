/**
 * What the exact repulsion integrals add to a Hessian. A differentiated pair of shells is a pair like any other, with
 * more functions and a higher order, so the ordinary kernels give its integrals. With the two-particle density Γ,
 *
 *     ∂²E/∂A∂B = Σ Γ_abcd·(∂a ∂b|cd) for a on A and b on B  +  Σ Γ_abcd·(a ∂b|c ∂d) for b on A and d on B
 *
 * and the derivatives of J and K by one atom are one build with that atom's pairs (a ∂b| as the bras.
 * Pople, Krishnan, Schlegel and Binkley, Int. J. Quantum Chem. 16 (S13), 225 (1979).
 */
import type { Shell } from "../../basis/shell.js";
import { type WorkingBasis, workingBasis } from "../../basis/working-basis.js";
import type { Matrix } from "../../linalg/matrix.js";
import { evenRanges, range, sharedDoubles } from "../../linalg/vector.js";
import { type EngineContents, type EngineLimits, planEngineFor } from "../engine-plan.js";
import type { EngineSlot } from "../engine-slot.js";
import type { IntegralEngine } from "../engine.js";
import { jkKernels } from "../jk/jk-task.js";
import { levelOf } from "../kernels/records.js";
import { taskCount } from "../pairs/bra-tasks.js";
import { listPairs, type PairBucket } from "../pairs/pair-list.js";
import { chargeBucket } from "../pairs/point-charges.js";
import type { CoulombExchange, Shares } from "../repulsion-tensor.js";
import { addBlocks, atomBlockBytes } from "./atom-blocks.js";
import { fourCentreHessianKernels } from "./four-centre-task.js";
import { asBras, asKets, MovingPairs } from "./moving-pairs.js";

/** A product of a second derivative and two density elements below this is left out. */
const HESSIAN_THRESHOLD = 1e-9;
/** So is a product of a first derivative and one density element below this. */
const POTENTIAL_THRESHOLD = 1e-8;
/** The twice differentiated pairs of this many atoms are held at a time. Fewer would leave the vectors' lanes empty. */
const ATOMS_AT_A_TIME = 8;

export class ExactRepulsionDerivatives {
  private readonly working: WorkingBasis;
  private readonly pairs: MovingPairs;
  private readonly plainKets: PairBucket[];

  constructor(
    shells: readonly Shell[],
    private readonly atomCount: number,
    private readonly limits: Omit<EngineLimits, "mode">,
    private readonly engines: EngineSlot,
    private readonly omega?: number,
  ) {
    this.working = workingBasis(shells);
    this.pairs = new MovingPairs(this.working.shells, omega);
    this.plainKets = asKets(listPairs(this.pairs.groups, false, omega));
  }

  /** Adds the energy's second derivatives. For the exchange of an open shell, the spin density follows the total one. */
  async addHessian(densities: readonly Matrix[], shares: Shares, hessian: Matrix): Promise<void> {
    const atoms = range(this.atomCount);
    const addPass = async (buckets: readonly PairBucket[], allKets: boolean) => {
      const { atomCount, pairs } = this;
      const engine = this.engineFor(buckets, allKets, {
        densityCapacity: densities.length,
        fieldBytes: (table) => atomBlockBytes(table, atomCount, pairs.groups.length),
        kernelsFor: fourCentreHessianKernels,
      });
      const pass = {
        kind: "four-centre hessian",
        densityCount: densities.length,
        maxDensityLevel: engine.loadDensities(densities, shares),
        threshold: levelOf(HESSIAN_THRESHOLD),
        atomCount,
        atomOfGroup: Int32Array.from(pairs.atomOfGroup),
        blocks: engine.layout.threads.map(() => sharedDoubles((3 * atomCount) ** 2)),
      } as const;
      await engine.run(pass, taskCount(engine.layout.table));
      addBlocks(pass, hessian);
    };
    await addPass(this.pairs.onceDifferentiated(atoms), false);
    for (const [first, end] of evenRanges(atoms.length, ATOMS_AT_A_TIME)) {
      const bras = asBras(this.pairs.twiceDifferentiated(atoms.slice(first, end)));
      if (bras.length > 0) await addPass([...this.plainKets, ...bras], true);
    }
  }

  /** Returns the derivatives of each density's J and K by one atom, along x, y and z. */
  async potentialDerivatives(atom: number, densities: readonly Matrix[], shares: Shares): Promise<CoulombExchange[][]> {
    const bras = asBras(this.pairs.onceDifferentiated([atom]));
    const engine = this.engineFor([...this.plainKets, ...bras], true, {
      densityCapacity: 3 * densities.length,
      kernelsFor: (table) => jkKernels(table, false),
    });
    const results = await engine.coulombExchange(
      densities.flatMap((density) => [density, density, density]),
      { tolerance: POTENTIAL_THRESHOLD, withCoulomb: shares.withCoulomb, withExchange: shares.exchange !== 0 },
    );
    return range(3).map((axis) => densities.map((_, density) => results[3 * density + axis]));
  }

  private engineFor(
    pairs: readonly PairBucket[],
    allKets: boolean,
    needs: Pick<EngineContents, "densityCapacity" | "fieldBytes" | "kernelsFor">,
  ): IntegralEngine {
    const { working, omega } = this;
    const buckets = [chargeBucket([], 1), ...pairs];
    const contents = { working, groups: this.pairs.groups, buckets, use: { extraOrder: 0, allKets, omega }, ...needs };
    const plan = () => planEngineFor(contents, { ...this.limits, mode: "direct" });
    return this.engines.engineFor(contents, "second derivatives", plan, omega);
  }
}
