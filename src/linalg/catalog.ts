/** The kernels behind the matrix operations. */
import type { Kernel } from "../codegen/kernel.js";
import { reflectKernel, rotateKernel, updateAndMultiplyKernel } from "./eigen-kernels.js";
import { packColumnsKernel, packRowsKernel, productKernel } from "./product-kernels.js";

export const MATRIX_KERNELS: readonly Kernel[] = [
  packRowsKernel,
  packColumnsKernel,
  productKernel,
  reflectKernel,
  rotateKernel,
  updateAndMultiplyKernel,
];
