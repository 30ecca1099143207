/** The kernels behind the matrix operations. */
import type { Kernel } from "../codegen/kernel.js";
import { VECTOR_KERNELS } from "./arena/vector-kernels.js";
import { EIGEN_KERNELS } from "./eigen/kernels.js";
import { addProductKernel, packColumnsKernel, packRowsKernel, productKernel } from "./product-kernels.js";
import { SCATTER_KERNELS } from "./scatter-kernels.js";

export const MATRIX_KERNELS: readonly Kernel[] = [
  packRowsKernel,
  packColumnsKernel,
  productKernel,
  addProductKernel,
  ...EIGEN_KERNELS,
  ...VECTOR_KERNELS,
  ...SCATTER_KERNELS,
];
