/** NumPy's .npy format, version 1.0, for arrays in row-major order. */

export const NPY_HEADER_BYTES = 128;

export function npyHeader(type: "f8" | "i4", shape: readonly number[]): Uint8Array {
  const description = `{'descr': '<${type}', 'fortran_order': False, 'shape': (${shape.join(", ")},), }`;
  const start = Buffer.from([0x93, ...Buffer.from("NUMPY"), 1, 0, NPY_HEADER_BYTES - 10, 0]);
  return Buffer.concat([start, Buffer.from(`${description.padEnd(NPY_HEADER_BYTES - 11)}\n`)]);
}

/** WebAssembly is little-endian, and so is every machine on which these kernels' data are sound. */
export function npyBytes({ buffer, byteOffset, byteLength }: Float64Array | Int32Array): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength);
}
