/** The public face of the library. What is exported here is kept in every later release. */

// Jobs and results
export { planJob, runFile, runJob, type JobOptions } from "./job/library.js";
export type { Job } from "./job/schema.js";
export type { JobEvent, RunOptions } from "./job/context.js";
export type { Calculation } from "./job/run.js";
export type { DryRunResult, FailedResult, JobOutput, Result } from "./job/result.js";
export type { SpinOrbitals, Wavefunction } from "./properties/wavefunction.js";
export { InputError, ResourceError } from "./errors.js";
export { VERSION } from "./version.js";

// Matrices
export { Matrix } from "./linalg/matrix.js";
export { multiply, type ProductOptions } from "./linalg/product.js";
export { symmetricEigen, type EigenSystem } from "./linalg/eigen.js";
export { cholesky, inverse } from "./linalg/factorisations.js";
export { pack, unpack } from "./linalg/packed.js";
