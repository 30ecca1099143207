/** Copies `count` runs of `width` doubles, with a stride of their own on each side. */
export function copyRows(
  source: Float64Array,
  from: number,
  sourceStride: number,
  target: Float64Array,
  to: number,
  targetStride: number,
  count: number,
  width: number,
): void {
  for (let row = 0; row < count; row++, from += sourceStride, to += targetStride)
    for (let k = 0; k < width; k++) target[to + k] = source[from + k];
}
