/** Which kernels serve each class of interaction, and the list of all of them. */
import { MAX_ANGULAR_MOMENTUM, MAX_AUXILIARY_MOMENTUM } from "../../../basis/shell.js";
import type { Kernel } from "../../../codegen/kernel.js";
import { range } from "../../../linalg/vector.js";
import { classNameOf, type Direction, fusedKernel, type InteractionClass, orderOf } from "./fused.js";
import { countOf, type Orders } from "./records.js";
import { cubeContractionKernel, cubeKernel, manyDensitiesKernel, stagedKernel } from "./staged.js";
import { seedKernel, sweepKernel } from "./sweep.js";

/** The product of two functions has Hermite Gaussians of every order up to its own. */
export const productOrders = (order: number): Orders => ({ lowest: 0, highest: order });
/** A solid harmonic times a Gaussian has only those of its own order. */
export const harmonicOrders = (order: number): Orders => ({ lowest: order, highest: order });

/** Two products act on each other. For a gradient, `extraOrder` is 1. */
export function mutualClass(bra: number, ket: number, extraOrder: number): InteractionClass {
  return {
    toBra: { density: productOrders(ket), potential: productOrders(bra + extraOrder) },
    toKet: { density: productOrders(bra), potential: productOrders(ket + extraOrder) },
  };
}

const PRODUCT_ORDERS = range(2 * MAX_ANGULAR_MOMENTUM + 1);
const HARMONIC_ORDERS = range(MAX_AUXILIARY_MOMENTUM + 1);
const EXTRA_ORDERS = [0, 1];

const MUTUAL_CLASSES = PRODUCT_ORDERS.flatMap((bra) =>
  range(bra + 1).flatMap((ket) => EXTRA_ORDERS.map((extra) => mutualClass(bra, ket, extra))),
);

/** Products and harmonics act on each other one way at a time, in a fit and in the attraction to the nuclei. */
const FITTING_CLASSES = PRODUCT_ORDERS.flatMap((product) =>
  HARMONIC_ORDERS.flatMap((harmonic) =>
    EXTRA_ORDERS.flatMap((extra): InteractionClass[] => [
      { toBra: { density: harmonicOrders(harmonic), potential: productOrders(product + extra) } },
      { toBra: { density: productOrders(product), potential: harmonicOrders(harmonic + extra) } },
    ]),
  ),
);

/** Beyond these, a fused kernel outgrows the registers and the cache of instructions, and is no faster than the staged ones. */
const MAX_FUSED_ORDER = 7;
const MAX_FUSED_PRODUCTS = 700;
const MAX_FUSED_ONE_WAY_PRODUCTS = 220;

function isWorthFusing(interaction: InteractionClass): boolean {
  const { toBra, toKet } = interaction;
  const productsOf = ({ density, potential }: Direction) => countOf(density) * countOf(potential);
  if (toKet === undefined)
    return orderOf(interaction) < MAX_FUSED_ORDER && productsOf(toBra) <= MAX_FUSED_ONE_WAY_PRODUCTS;
  return orderOf(interaction) <= MAX_FUSED_ORDER && productsOf(toBra) + productsOf(toKet) <= MAX_FUSED_PRODUCTS;
}

let fusedNames: ReadonlySet<string> | undefined;

function hasFusedKernel(interaction: InteractionClass): boolean {
  fusedNames ??= new Set([...MUTUAL_CLASSES, ...FITTING_CLASSES].filter(isWorthFusing).map(classNameOf));
  return fusedNames.has(classNameOf(interaction));
}

/** The kernels that a sweep calls, under the names of their fields in its record. */
export interface ClassKernels {
  readonly overlappingKernel: Kernel;
  readonly distantKernel: Kernel;
  readonly contractionKernel: Kernel;
  readonly cubeKernel?: Kernel;
  readonly toBraKernel?: Kernel;
  readonly toKetKernel?: Kernel;
}

/** `width` is the number of densities. */
export function kernelsOf(interaction: InteractionClass, width: number): ClassKernels {
  const { toBra, toKet } = interaction;
  const order = orderOf(interaction);
  const seeds = { overlappingKernel: seedKernel(order, "overlapping"), distantKernel: seedKernel(order, "distant") };
  if (width > 1) return { ...seeds, contractionKernel: manyDensitiesKernel, cubeKernel: cubeKernel(order) };
  if (hasFusedKernel(interaction)) return { ...seeds, contractionKernel: fusedKernel(interaction) };
  return {
    ...seeds,
    contractionKernel: stagedKernel,
    cubeKernel: cubeKernel(order),
    toBraKernel: cubeContractionKernel(toBra.potential, "bra"),
    toKetKernel: toKet && cubeContractionKernel(toKet.potential, "ket"),
  };
}

export function listKernels(kernels: ClassKernels): Kernel[] {
  return Object.values({ ...kernels }).filter((kernel) => kernel !== undefined);
}

/** Every kernel that the Coulomb engine can ask for. Some appear more than once. */
export function coulombKernels(): Kernel[] {
  const classes = [...MUTUAL_CLASSES, ...FITTING_CLASSES];
  // Harmonics act on each other in the gradient of a fit.
  const amongHarmonics = HARMONIC_ORDERS.map((order) => cubeContractionKernel(harmonicOrders(order + 1), "bra"));
  const ofClasses = classes.flatMap((interaction) =>
    [1, 2].flatMap((width) => listKernels(kernelsOf(interaction, width))),
  );
  return [sweepKernel, ...amongHarmonics, ...ofClasses];
}
