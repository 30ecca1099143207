/** The kernels and tables that most jobs need. Any other is generated when it is first used. */
import { kernelKey } from "../src/codegen/arena.js";
import type { Kernel } from "../src/codegen/kernel.js";
import { packPrecomputed } from "../src/codegen/precomputed.js";
import { boysTable, boysTableKey } from "../src/integrals/kernels/boys.js";
import * as contraction from "../src/integrals/kernels/contraction.js";
import * as digestion from "../src/integrals/kernels/digestion.js";
import { hermiteCoulombKernel } from "../src/integrals/kernels/hermite-coulomb.js";
import { primitiveQuartetsKernel } from "../src/integrals/kernels/primitive-quartets.js";
import { groupLevelsKernel, screeningKernel } from "../src/integrals/kernels/screening.js";
import { reflectKernel, rotateKernel, updateAndMultiplyKernel } from "../src/linalg/eigen-kernels.js";
import { productKernel } from "../src/linalg/product.js";
import { range } from "../src/linalg/vector.js";

/** Through g functions. */
const [PAIR_ORDERS, GROUP_SIZES] = [range(9), [1, 2, 3, 4, 5, 6, 7, 9]];
const QUARTET_ORDERS = range(17);
const FORMATS = [digestion.COMPUTED_BYTES, digestion.STORED_BYTES];

export function precomputedFile(): Uint8Array {
  const kernels: Kernel[] = [
    ...[productKernel, reflectKernel, rotateKernel, updateAndMultiplyKernel],
    ...[
      primitiveQuartetsKernel,
      screeningKernel("fock"),
      groupLevelsKernel,
      contraction.loadLaneKernel,
      digestion.gatherKernel,
      digestion.scatterKernel,
    ],
    digestion.storageKernel,
    ...QUARTET_ORDERS.map(hermiteCoulombKernel),
    ...PAIR_ORDERS.map(contraction.braContractionKernel),
    ...PAIR_ORDERS.flatMap((bra) => range(bra + 1).map((ket) => contraction.ketContractionKernel(bra, ket))),
    ...GROUP_SIZES.flatMap((c) =>
      GROUP_SIZES.filter((d) => d <= c).flatMap((d) => FORMATS.map((bytes) => digestion.digestionKernel(c, d, bytes))),
    ),
  ];
  return packPrecomputed(
    new Map([
      ...kernels.map((kernel) => [kernelKey(kernel), kernel.generate()] as const),
      ...QUARTET_ORDERS.map((order) => [boysTableKey(order), new Uint8Array(boysTable(order).buffer)] as const),
    ]),
  );
}
