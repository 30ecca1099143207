/** The kernels that a grid can ask for. */
import type { Shell } from "../../basis/shell.js";
import type { Kernel } from "../../codegen/kernel.js";
import { tapeKernel } from "../../codegen/tape.js";
import { FLOAT_KERNELS } from "./float-kernels.js";
import {
  functionSumsKernel,
  gatherSheetRowsKernel,
  pointSumsKernel,
  shellValuesKernel,
  weighSheetsKernel,
} from "./kernels.js";
import { CHANGE_KERNELS } from "./second-order/change-kernels.js";
import { DISPLACEMENT_KERNELS } from "./second-order/displacement-kernels.js";
import { pairCurvaturesKernel, WEIGHT_KERNELS } from "./weights/kernels.js";

type ShellType = Pick<Shell, "l" | "kind">;

/** The kernels of energies, potentials and gradients. */
export const gridKernels = (shells: readonly ShellType[]): Kernel[] => [
  ...shells.flatMap(({ l, kind }) => [shellValuesKernel(l, kind, 1), shellValuesKernel(l, kind, 2)]),
  ...[1, 4].flatMap((sheets) => [pointSumsKernel(sheets), weighSheetsKernel(sheets)]),
  functionSumsKernel,
  gatherSheetRowsKernel,
  tapeKernel,
  ...WEIGHT_KERNELS,
  ...FLOAT_KERNELS,
];

/** The further kernels of many responses at once, and of Hessians. */
export const secondOrderKernels = (shells: readonly ShellType[]): Kernel[] => [
  ...shells.map(({ l, kind }) => shellValuesKernel(l, kind, 3)),
  ...CHANGE_KERNELS,
  ...DISPLACEMENT_KERNELS,
  pairCurvaturesKernel,
];
