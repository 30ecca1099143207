/**
 * Passes over matrices that lie in JavaScript's own arrays. Kernels cannot reach those, since their addresses have 32
 * bits, so these few loops are written in C. Each has a twin in linalg/, which serves WebAssembly.
 */

export const ARRAY_ROUTINES = [
  "addScaled",
  "scale",
  "dot",
  "maxAbs",
  "transpose",
  "addTranspose",
  "normalProduct",
] as const;
export type ArrayRoutine = (typeof ARRAY_ROUTINES)[number];

/** A column-major matrix whose shape has been checked against its array. */
export interface StridedArray {
  readonly rows: number;
  readonly columns: number;
  readonly data: Float64Array;
  readonly stride: number;
}

/** Runs a routine on a matrix and another. One that needs no second matrix or no factor ignores it. */
export type RunArrayRoutine = (routine: ArrayRoutine, a: StridedArray, b: StridedArray, factor: number) => number;

/** The parameters of every routine. The rows and columns are those of a. */
export const ARRAY_PARAMETERS =
  "double *a, const double *b, long rows, long columns, long strideA, long strideB, double factor";

/** This follows the kernels' prelude, whose vector types it uses. */
export const ARRAY_ROUTINE_SOURCE = `
/* The shapes have been checked. A matrix may lie in memory that the WebAssembly back end has taken over, where
   AddressSanitizer still sees the gaps of an earlier arena. */
#define ROUTINE __attribute__((no_sanitize_address)) double
#define LANES (long)(sizeof(v) / sizeof(double))
#define VECTOR(pointer) (*(loose *)(pointer))
#define EACH_COLUMN for (long j = 0; j < columns; j++, a += strideA, b += strideB)
/* Transposes go tile by tile, so that each cache line is fetched once. */
#define TILE 16
#define TILE_END(first, end) (first + TILE < end ? first + TILE : end)

ROUTINE addScaledArray(${ARRAY_PARAMETERS}) {
  EACH_COLUMN {
    long i = 0;
    for (; i + LANES <= rows; i += LANES) VECTOR(a + i) += factor * VECTOR(b + i);
    for (; i < rows; i++) a[i] += factor * b[i];
  }
  return 0;
}

ROUTINE scaleArray(${ARRAY_PARAMETERS}) {
  EACH_COLUMN {
    long i = 0;
    for (; i + LANES <= rows; i += LANES) VECTOR(a + i) *= factor;
    for (; i < rows; i++) a[i] *= factor;
  }
  return 0;
}

/* The columns' sums are added by Kahan's method. */
ROUTINE dotArray(${ARRAY_PARAMETERS}) {
  double total = 0, lost = 0;
  EACH_COLUMN {
    v sums = all(0);
    double sum = 0;
    long i = 0;
    for (; i + LANES <= rows; i += LANES) sums += VECTOR(a + i) * VECTOR(b + i);
    for (; i < rows; i++) sum += a[i] * b[i];
    for (long lane = 0; lane < LANES; lane++) sum += sums[lane];
    double next = total + (sum - lost);
    lost = next - total - (sum - lost);
    total = next;
  }
  return total;
}

/* Without their signs, doubles are ordered as their bits are, with NaN above infinity. */
ROUTINE maxAbsArray(${ARRAY_PARAMETERS}) {
  bits ofLane = {0};
  union { int64_t integer; double real; } largest = {0}, element;
  EACH_COLUMN {
    long i = 0;
    for (; i + LANES <= rows; i += LANES) {
      bits magnitudes = (bits)VECTOR(a + i) & INT64_MAX;
      ofLane = (bits)blend(magnitudes > ofLane, (v)magnitudes, (v)ofLane);
    }
    for (; i < rows; i++) {
      element.real = __builtin_fabs(a[i]);
      if (element.integer > largest.integer) largest = element;
    }
  }
  for (long lane = 0; lane < LANES; lane++)
    if (ofLane[lane] > largest.integer) largest.integer = ofLane[lane];
  return largest.real;
}

/* Sets a to the transpose of b. */
ROUTINE transposeArray(${ARRAY_PARAMETERS}) {
  for (long column = 0; column < columns; column += TILE)
    for (long row = 0; row < rows; row += TILE)
      for (long j = column; j < TILE_END(column, columns); j++)
        for (long i = row; i < TILE_END(row, rows); i++) a[i + j * strideA] = b[j + i * strideB];
  return 0;
}

/* With B the matrix b, a holds three vectors: x, then room for B'Bx, and then zeros that become Bx. */
ROUTINE normalProductArray(${ARRAY_PARAMETERS}) {
  double *result = a + columns, *image = result + columns;
  for (long j = 0; j < columns; j++) addScaledArray(image, b + j * strideB, rows, 1, 0, 0, a[j]);
  for (long j = 0; j < columns; j++) result[j] = dotArray(image, b + j * strideB, rows, 1, 0, 0, 0);
  return 0;
}

/* Adds to a square matrix its transpose, times a factor of 1 or -1. */
ROUTINE addTransposeArray(${ARRAY_PARAMETERS}) {
  for (long column = 0; column < columns; column += TILE)
    for (long row = 0; row <= column; row += TILE)
      for (long j = column; j < TILE_END(column, columns); j++)
        for (long i = row; i < TILE_END(row, j + 1); i++) {
          double sum = a[i + j * strideA] + factor * a[j + i * strideA];
          a[j + i * strideA] = factor * sum;
          a[i + j * strideA] = sum;
        }
  return 0;
}
`;
