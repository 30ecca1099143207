/** The kernels behind the matrix operations. */
import type { Kernel } from "../codegen/kernel.js";
import { reflectKernel, rotateKernel, updateAndMultiplyKernel } from "./eigen-kernels.js";
import { addProductKernel, packColumnsKernel, packRowsKernel, productKernel } from "./product-kernels.js";
import { SCATTER_KERNELS } from "./scatter-kernels.js";

export const MATRIX_KERNELS: readonly Kernel[] = [
  packRowsKernel,
  packColumnsKernel,
  productKernel,
  addProductKernel,
  reflectKernel,
  rotateKernel,
  updateAndMultiplyKernel,
  ...SCATTER_KERNELS,
];
