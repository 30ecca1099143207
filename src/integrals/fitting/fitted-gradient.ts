/**
 * The gradient of the fitted Coulomb and exchange energy of a determinant. With c = V⁻¹·(P|μν) contracted with the
 * density, or taken over two occupied orbitals, and a share k of exchange,
 *
 *     dE = Σ Γ[μν][P]·d(P|μν) − ½·Σ Γ_PQ·d(P|Q),     Γ_PQ = c_P·c_Q − k·Σ c[ij][P]·c[ij][Q] over the spins
 *
 * Weigend, Phys. Chem. Chem. Phys. 4, 4285 (2002).
 */
import { asGiven } from "../../basis/working-basis.js";
import type { AddressSpace } from "../../codegen/address-space.js";
import { Matrix } from "../../linalg/matrix.js";
import { multiply, outerSquare } from "../../linalg/product.js";
import { addScaled, combine, evenRanges, range, sharedDoubles, sum } from "../../linalg/vector.js";
import { placeScratch } from "../derivatives/exchange/quartet-gradient.js";
import { placeSlopes } from "../derivatives/exchange/slopes.js";
import { addFlatDerivatives, derivativeOffsets } from "../derivatives/product-derivatives.js";
import { addGroupDerivatives, movesByCenters } from "../derivatives/separation.js";
import { type EnergyDerivatives, zeroShellDerivatives } from "../derivatives/shell-derivatives.js";
import type { EngineLimits } from "../engine-plan.js";
import { taskCount } from "../pairs/bra-tasks.js";
import type { Shares } from "../repulsion-tensor.js";
import { TensorEngine } from "../tensor/engine.js";
import { planTensor, type TensorPlan } from "../tensor/plan.js";
import type { ShapedTensor, TensorShape } from "../tensor/shape.js";
import { combinedBytes } from "../tensor/thread.js";
import { FittedTensor } from "./fitted-tensor.js";

/** What the gradient needs to know of a determinant's fit. */
export interface FittedDeterminant {
  readonly density: Matrix;
  /** The coefficients c_P that fit the density. */
  readonly fitted: Float64Array;
  /** For each spin, its occupied orbitals, their c[ij][P], and the factor of their exchange in the energy. */
  readonly spins: readonly { readonly orbitals: Matrix; readonly coefficients: Matrix; readonly factor: number }[];
  /** The matrix −Γ_PQ. */
  readonly metricWeights: Matrix;
}

/** The pairs ij are multiplied by Mᵀ this many at a time, which bounds the memory of the product. */
const COLUMNS_AT_A_TIME = 1000;

/** The memory that `fitDeterminant` takes, given each spin's number of occupied orbitals. */
export const determinantBytes = ({ auxiliarySpan: span }: TensorShape, counts: readonly number[]): number =>
  8 * span * (span + 2 * COLUMNS_AT_A_TIME + sum(counts.map((count) => count ** 2)));

/** Fits a determinant. `occupied` has the alpha and the beta orbitals, or one set that stands for both. */
export async function fitDeterminant(
  tensor: FittedTensor,
  occupied: readonly Matrix[],
  { exchange: exchangeShare, withCoulomb }: Shares,
): Promise<FittedDeterminant> {
  const { auxiliarySpan: span, size } = tensor.layout;
  const factor = await tensor.factor();
  const weight = 2 / occupied.length;
  const density = new Matrix(size, size);
  const fitted = new Matrix(span, 1);
  const metricWeights = new Matrix(span, span, sharedDoubles(span * span));
  const spins = [];
  for (const orbitals of occupied.filter(({ columns }) => columns > 0)) {
    const count = orbitals.columns;
    const coefficients = new Matrix(span, count ** 2, sharedDoubles(span * count ** 2));
    await tensor.overOrbitals(orbitals, orbitals, coefficients);
    applyFactor(factor, coefficients, count, weight * exchangeShare, metricWeights);
    if (withCoulomb) {
      for (let i = 0; i < count; i++) addScaled(fitted.data, weight, coefficients.column(i + i * count));
    }
    density.addScaled(weight, outerSquare(orbitals));
    if (exchangeShare !== 0) spins.push({ orbitals, coefficients, factor: -weight * exchangeShare });
  }
  metricWeights.addScaled(-1, outerSquare(fitted));
  return { density, fitted: fitted.data, spins, metricWeights };
}

/**
 * Turns B[ij][Q] into c[ij][P] in place, and adds share·Σ c[ij][P]·c[ij][Q] to `metricWeights`. The columns ij and ji are
 * equal, so only one of them is multiplied, with a weight of √2.
 */
function applyFactor(factor: Matrix, coefficients: Matrix, count: number, share: number, metricWeights: Matrix): void {
  const pairs = range(count).flatMap((i) => range(i + 1).map((j) => ({ i, j, weight: i === j ? 1 : Math.SQRT2 })));
  for (const [first, end] of evenRanges(pairs.length, COLUMNS_AT_A_TIME)) {
    const own = pairs.slice(first, end);
    const packed = new Matrix(factor.rows, own.length);
    for (const [k, { i, j, weight }] of own.entries())
      addScaled(packed.column(k), weight, coefficients.column(j + i * count).subarray(0, factor.rows));
    const part = multiply(factor, packed, { transposeA: true });
    if (share !== 0) metricWeights.addScaled(share, outerSquare(part));
    for (const [k, { i, j, weight }] of own.entries()) {
      const column = addScaled(coefficients.column(j + i * count).fill(0), 1 / weight, part.column(k));
      coefficients.column(i + j * count).set(column);
    }
  }
}

export function planFittedGradient(
  tensor: ShapedTensor,
  limits: Omit<EngineLimits, "mode">,
  { spins }: FittedDeterminant,
): TensorPlan {
  const { shape } = tensor;
  const counts = spins.map(({ orbitals }) => orbitals.columns);
  const needs = {
    format: "doubles",
    rows: shape.rows,
    blocks: shape.auxiliarySpan / shape.width,
    leastBlocks: 1,
    sharedBytes: 3 * 8 * (shape.size + shape.width) ** 2 + placeSlopes(shape.table, 0).end,
    threadBytes:
      (Math.max(0, ...counts) + 1) * combinedBytes(shape, shape.size) +
      placeScratch(shape.table, tensor.groups.length, 0).end,
    otherBytes: determinantBytes(shape, counts),
  } as const;
  return planTensor(tensor, needs, limits);
}

/**
 * Adds the fitted energy's derivatives to `total`: to its shells for the basis, and to its centres for the auxiliary
 * functions.
 */
export async function addFittedDerivatives(
  engine: TensorEngine,
  { density, fitted, spins, metricWeights }: FittedDeterminant,
  total: EnergyDerivatives,
): Promise<void> {
  const { layout, plan } = engine;
  const { groups, shells } = plan.tensor;
  const space = engine.space.branch();
  const stride = combinedBytes(layout, layout.size);
  const weights = {
    kind: "weights",
    density: engine.put(space, layout.size ** 2, (values) => values.set(density.data)),
    fitted,
    spins: spins.map(({ orbitals, coefficients, factor }) => ({
      orbitals: engine.putPanels(space, orbitals.transposed()),
      coefficients: coefficients.data,
      factor: engine.put(space, 1, (values) => values.fill(factor)),
    })),
    half: engine.takeForThreads(space, Math.max(0, ...spins.map(({ orbitals }) => orbitals.columns)) * stride),
    transformed: engine.takeForThreads(space, stride),
  } as const;
  const ofShells = shells.map((shell, index) => {
    const onAtom = shell.atom !== undefined && { center: total.centers.subarray(3 * shell.atom) };
    return total.shells[index] ?? { ...zeroShellDerivatives(shell), ...onAtom };
  });
  const isByCenters = movesByCenters(shells.slice(0, total.shells.length), total);
  const contraction = isByCenters ? await byCenters(engine, space) : byShells(engine);
  const derivatives = layout.threads.map(() => sharedDoubles(contraction.length));
  for (const [first, end] of evenRanges(layout.auxiliarySpan / layout.width, plan.slots.length)) {
    const blocks = range(end - first).map((k) => ({ block: first + k, slot: plan.slots[k] }));
    await engine.run({ ...weights, blocks }, blocks.length, space);
    const pass = {
      ...contraction.pass,
      blocks,
      derivatives,
      metricWeights: first === 0 ? metricWeights.data : undefined,
    };
    await engine.run(pass, contraction.tasks, space);
  }
  const ones = derivatives.map(() => 1);
  const overThreads = combine(ones, derivatives);
  if (isByCenters) addGroupDerivatives(overThreads, groups, asGiven(shells), ofShells);
  else addFlatDerivatives(overThreads, groups, shells, ofShells);
}

/** With this many tasks for each thread, the threads finish together. */
const TASKS_PER_THREAD = 12;

/** Prepares the pass that differentiates by whole centres, and returns it with its number of tasks and of derivatives. */
async function byCenters(engine: TensorEngine, space: AddressSpace) {
  const { table, auxiliaryTasks, threads } = engine.layout;
  const { groups } = engine.plan.tensor;
  const slopes = space.take(placeSlopes(table, 0).end);
  const scratch = engine.takeForThreads(space, placeScratch(table, groups.length, 0).end);
  await engine.run({ kind: "slopes", groups, address: slopes }, taskCount(table), space);
  const parts = Math.ceil((TASKS_PER_THREAD * threads.length) / auxiliaryTasks.length);
  const pass = { kind: "fitted gradient by centres", parts, slopes, scratch } as const;
  return { pass, tasks: parts * auxiliaryTasks.length, length: 3 * groups.length };
}

/** The same for the derivatives by every number of every shell. */
function byShells({ layout, plan }: TensorEngine) {
  const { groups } = plan.tensor;
  const pass = { kind: "fitted gradient by shells", groups } as const;
  return {
    pass,
    tasks: layout.auxiliaryTasks.length + layout.pairTasks.length,
    length: derivativeOffsets(groups)[groups.length],
  };
}
