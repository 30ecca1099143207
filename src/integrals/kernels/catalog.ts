/** Every kernel that the engine can ask for, so that they can be generated ahead of time. */
import { MAX_ANGULAR_MOMENTUM } from "../../basis/shell.js";
import type { Kernel } from "../../codegen/kernel.js";
import { range } from "../../linalg/vector.js";
import { coulombKernels } from "../coulomb/kernels/classes.js";
import { allExchangeGradientKernels } from "../derivatives/exchange/ket-kernels.js";
import { interactionKernels } from "../electrostatics/kernels.js";
import { gridKernels, secondOrderKernels } from "../grid/catalog.js";
import { braContractionKernel, ketContractionKernel, loadBraKernel } from "./contraction.js";
import { columnsPerCall, coulombDigestionKernel, digestionKernel, storageKernel } from "./digestion.js";
import { FIELD_KERNELS, pairDensityKernel } from "./gradient.js";
import { hermiteCoulombKernel } from "./hermite-coulomb.js";
import { WEIGHTED_SUM_KERNELS } from "./hessian.js";
import { oneElectronKernel } from "./one-electron.js";
import { PAIR_BLOCK_KERNELS } from "./pair-blocks.js";
import { pairExpansionKernel } from "./pair-expansion.js";
import { braDepthKernel, primitiveQuartetsKernel } from "./primitive-quartets.js";
import { ROW_KERNELS } from "./rows.js";
import { groupLevelsKernel, screeningKernel } from "./screening.js";
import { gatherKernel, scatterKernel } from "./strips.js";

/**
 * The numbers of functions in a shell group: those of one shell from s to h, and those of several that share their
 * exponents.
 */
const GROUP_SIZES = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 15, 21];
const FORMATS = ["doubles", "floats"] as const;
const SHELL_TYPES = range(MAX_ANGULAR_MOMENTUM + 1).flatMap((l) =>
  (["spherical", "cartesian"] as const).map((kind) => ({ l, kind })),
);

/** The Hermite order of a pair goes up to twice the highest angular momentum. */
const KET_ORDERS = range(2 * MAX_ANGULAR_MOMENTUM + 1);
/** A derivative by an exponent raises the bra's order by two. */
const BRA_ORDERS = range(2 * MAX_ANGULAR_MOMENTUM + 3);
export const QUARTET_ORDERS = range(4 * MAX_ANGULAR_MOMENTUM + 3);

export function integralKernels(): Kernel[] {
  const kernels: Kernel[] = [
    oneElectronKernel,
    pairExpansionKernel,
    ...PAIR_BLOCK_KERNELS,
    primitiveQuartetsKernel,
    braDepthKernel,
    groupLevelsKernel,
    loadBraKernel,
    gatherKernel,
    scatterKernel,
    storageKernel,
    ...FIELD_KERNELS,
    ...WEIGHTED_SUM_KERNELS,
    ...(["fock", "coulomb", "energy"] as const).map(screeningKernel),
    ...QUARTET_ORDERS.map(hermiteCoulombKernel),
    ...KET_ORDERS.map(braContractionKernel),
    ...BRA_ORDERS.flatMap((bra) => KET_ORDERS.map((ket) => ketContractionKernel(bra, ket))),
    ...FORMATS.map(coulombDigestionKernel),
    ...ROW_KERNELS,
    ...interactionKernels(),
    ...coulombKernels(),
    ...gridKernels(SHELL_TYPES),
    ...secondOrderKernels(SHELL_TYPES),
    ...allExchangeGradientKernels(),
    ...GROUP_SIZES.flatMap((c) =>
      GROUP_SIZES.filter((d) => d <= c).flatMap((d) =>
        FORMATS.map((format) => digestionKernel(c, columnsPerCall(c, d), format)),
      ),
    ),
    ...GROUP_SIZES.flatMap((c) => [pairDensityKernel(c, "total"), pairDensityKernel(c, "spin")]),
  ];
  return [...new Map(kernels.map((kernel) => [kernel.name, kernel])).values()];
}
