/**
 * Coulomb integrals (μν|P) and (Q|P) with their derivatives, as dense arrays in which P runs fastest. The P are auxiliary
 * functions, or nuclei. They are computed for one atom at a time, which keeps the arrays small.
 */
import { basisSize, functionCount, type Shell } from "../../basis/shell.js";
import { asGiven } from "../../basis/working-basis.js";
import { Matrix } from "../../linalg/matrix.js";
import { range, sharedDoubles } from "../../linalg/vector.js";
import { type EngineLimits, planEngineFor } from "../engine-plan.js";
import type { EngineSlot } from "../engine-slot.js";
import type { IntegralEngine } from "../engine.js";
import { WEIGHTED_SUM_KERNELS } from "../kernels/hessian.js";
import { taskCount } from "../pairs/bra-tasks.js";
import { listChosenPairs, listPairs, type PairBucket } from "../pairs/pair-list.js";
import { chargeBucket } from "../pairs/point-charges.js";
import { groupShells, type ShellGroup } from "../pairs/shell-groups.js";
import { addBlocks, atomBlockBytes } from "./atom-blocks.js";
import { asBras, asKets, MovingPairs } from "./moving-pairs.js";
import type { ThreeIndexArray } from "./three-centre-tasks.js";

/** Consecutive functions, from `first` on. */
export interface Span {
  readonly first: number;
  readonly count: number;
}

/** Consecutive auxiliary shells on one atom, and their functions. */
export interface AuxiliaryRun extends Span {
  readonly shells: readonly number[];
}

/** The functions of each atom, for shells that are in the order of the atoms. */
function spansOfAtoms(shells: readonly Shell[], atomCount: number): Span[] {
  return range(atomCount).map((atom) => ({
    first: basisSize(shells.filter((shell) => (shell.atom ?? Infinity) < atom)),
    count: basisSize(shells.filter((shell) => shell.atom === atom)),
  }));
}

export class ThreeCentreIntegrals {
  readonly size: number;
  readonly auxiliarySize: number;
  readonly functionsOfAtom: readonly Span[];
  readonly auxiliariesOfAtom: readonly Span[];
  private readonly pairs: MovingPairs;
  /** The basis's groups are followed by a constant and a group for each auxiliary shell, which together make a pair. */
  private readonly groups: ShellGroup[];
  private readonly atomOfGroup: Int32Array;
  private readonly plainPairs: PairBucket[];
  private readonly allAuxiliaries: readonly PairBucket[][];
  private scratch = sharedDoubles(0);

  constructor(
    shells: readonly Shell[],
    private readonly auxiliary: readonly Shell[],
    private readonly atomCount: number,
    private readonly limits: Omit<EngineLimits, "mode">,
    private readonly engines: EngineSlot,
    private readonly omega?: number,
  ) {
    this.size = basisSize(shells);
    this.auxiliarySize = basisSize(auxiliary);
    this.functionsOfAtom = spansOfAtoms(shells, atomCount);
    this.auxiliariesOfAtom = spansOfAtoms(auxiliary, atomCount);
    this.pairs = new MovingPairs(shells, omega);
    this.plainPairs = listPairs(this.pairs.groups, false, omega);
    this.groups = [...this.pairs.groups];
    let firstFunction = 0;
    for (const shell of auxiliary) {
      const [constant] = groupShells([{ ...shell, l: 0, exponents: [0], weights: [1] }]);
      const [group] = groupShells([shell]);
      this.groups.push(constant, { ...group, firstFunction });
      firstFunction += group.size;
    }
    const ofAuxiliaries = auxiliary.flatMap(({ atom = NaN }) => [atom, atom]);
    this.atomOfGroup = Int32Array.from([...this.pairs.atomOfGroup, ...ofAuxiliaries]);
    this.allAuxiliaries = ([0, 1] as const).map((order) => this.auxiliaries(range(auxiliary.length), order));
  }

  /** Cuts an atom's auxiliary shells into runs of at most `most` functions, or of one shell. */
  runsOf(atom: number, most: number): AuxiliaryRun[] {
    const runs: { first: number; count: number; shells: number[] }[] = [];
    let first = this.auxiliariesOfAtom[atom].first;
    for (const [index, shell] of this.auxiliary.entries()) {
      if (shell.atom !== atom) continue;
      const count = functionCount(shell);
      if (runs.length === 0 || runs[runs.length - 1].count + count > most) runs.push({ first, count: 0, shells: [] });
      const run = runs[runs.length - 1];
      run.shells.push(index);
      run.count += count;
      first += count;
    }
    return runs;
  }

  /**
   * Returns (μν|P) for a run of P, or its derivatives by P's centre along x, y and z. A matrix has a row for each P and
   * μ, and a column for each ν. It is valid until the next call of this method or of `byFunctionsOf`.
   */
  ofRun(run: AuxiliaryRun, differentiated: 0 | 1): Promise<Matrix[]> {
    const { size } = this;
    const array = { offset: -run.first, strideA: run.count, strideB: run.count * size };
    const shape = { rows: run.count * size, columns: size, components: differentiated === 0 ? 1 : 3 };
    return this.integrate(this.plainPairs, this.auxiliaries(run.shells, differentiated), array, shape, true);
  }

  /** Returns (∂μ ν|P) for the μ of an atom, in the same form and with the same lifetime as `ofRun`. */
  byFunctionsOf(atom: number): Promise<Matrix[]> {
    const shape = { rows: this.auxiliarySize * this.functionsOfAtom[atom].count, columns: this.size, components: 3 };
    const bras = this.pairs.onceDifferentiated([atom]);
    return this.integrate(bras, this.allAuxiliaries[0], this.stridesFor(atom), shape, false);
  }

  /**
   * Returns (P|Q), or its derivatives by Q's centre, with a row for every P and a column for each Q of an atom.
   */
  async metricColumns(atom: number, differentiated: 0 | 1): Promise<Matrix[]> {
    const { auxiliarySize: rows } = this;
    const { first, count } = this.auxiliariesOfAtom[atom];
    const array = { offset: -first * rows, strideA: 0, strideB: rows };
    const shape = { rows, columns: count, components: differentiated === 0 ? 1 : 3 };
    const bras = this.auxiliaries(this.shellsOf(atom), differentiated);
    const matrices = await this.integrate(bras, this.allAuxiliaries[0], array, shape, false);
    return matrices.map((matrix) => matrix.clone());
  }

  /**
   * Adds one atom's share of the second derivatives of ½·Σ Γ[P][μν]·(μν|P). The weights are Γ for that atom's μ, in the
   * form of `byFunctionsOf`, and must be in shared memory.
   */
  async addHessian(atom: number, weights: Matrix, hessian: Matrix): Promise<void> {
    const array = { ...this.stridesFor(atom), values: weights.data };
    await this.addWeighted(this.pairs.onceDifferentiated([atom]), this.allAuxiliaries[1], array, hessian);
    await this.addWeighted(this.pairs.twiceDifferentiated([atom]), this.allAuxiliaries[0], array, hessian);
  }

  /** Adds the second derivatives of Σ Γ_PQ·(P|Q), for a symmetric Γ in shared memory. */
  addMetricHessian(weights: Matrix, hessian: Matrix): Promise<void> {
    const array = { values: weights.data, offset: 0, strideA: 0, strideB: weights.stride };
    return this.addWeighted(this.allAuxiliaries[1], this.allAuxiliaries[1], array, hessian);
  }

  private shellsOf(atom: number): number[] {
    return range(this.auxiliary.length).filter((index) => this.auxiliary[index].atom === atom);
  }

  private auxiliaries(shells: readonly number[], differentiated: 0 | 1): PairBucket[] {
    const constants = shells.map((index) => this.pairs.groups.length + 2 * index);
    const chosen = constants.map((constant) => [constant, constant + 1] as const);
    return listChosenPairs(this.groups, chosen, differentiated);
  }

  /** The differentiated function μ is the second of its pair. */
  private stridesFor(atom: number): Omit<ThreeIndexArray, "values"> {
    const { auxiliarySize } = this;
    const { first, count } = this.functionsOfAtom[atom];
    return { offset: -first * auxiliarySize, strideA: auxiliarySize * count, strideB: auxiliarySize };
  }

  private async integrate(
    bras: readonly PairBucket[],
    kets: readonly PairBucket[],
    strides: Omit<ThreeIndexArray, "values">,
    { rows, columns, components }: { rows: number; columns: number; components: number },
    isMirrored: boolean,
  ): Promise<Matrix[]> {
    const componentStride = rows * columns;
    // One array serves every call, because fresh memory is slow and shared memory is collected late.
    if (this.scratch.length < components * componentStride) this.scratch = sharedDoubles(components * componentStride);
    const values = this.scratch.fill(0, 0, components * componentStride);
    if (bras.length > 0 && kets.length > 0) {
      const engine = this.engineFor(bras, kets);
      const pass = { kind: "three-centre", target: { ...strides, values }, componentStride, isMirrored } as const;
      await engine.run(pass, taskCount(engine.layout.table));
    }
    return range(components).map((k) => new Matrix(rows, columns, values.subarray(k * componentStride)));
  }

  private async addWeighted(
    bras: readonly PairBucket[],
    kets: readonly PairBucket[],
    weights: ThreeIndexArray,
    hessian: Matrix,
  ): Promise<void> {
    if (bras.length === 0 || kets.length === 0) return;
    const { atomCount, atomOfGroup } = this;
    const engine = this.engineFor(bras, kets);
    const blocks = engine.layout.threads.map(() => sharedDoubles((3 * atomCount) ** 2));
    const pass = { kind: "three-centre hessian", weights, atomCount, atomOfGroup, blocks } as const;
    await engine.run(pass, taskCount(engine.layout.table));
    addBlocks(pass, hessian);
  }

  private engineFor(bras: readonly PairBucket[], kets: readonly PairBucket[]): IntegralEngine {
    const { groups, omega, atomCount } = this;
    const plan = () =>
      planEngineFor(
        {
          working: asGiven([]),
          groups,
          buckets: [chargeBucket([], 1), ...asKets(kets), ...asBras(bras)],
          use: { extraOrder: 0, allKets: true, omega },
          densityCapacity: 0,
          fieldBytes: (table) => atomBlockBytes(table, atomCount, groups.length),
          kernelsFor: () => WEIGHTED_SUM_KERNELS,
        },
        { ...this.limits, mode: "direct" },
      );
    return this.engines.engineFor(plan, "second derivatives", plan, omega);
  }
}
