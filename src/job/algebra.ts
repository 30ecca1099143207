/** The library's `algebra`: Gaussian functions as immutable values. Lengths are in bohr. */
export {
  absorbNormalization,
  add,
  cartesianComponents,
  decompose,
  dropDuplicates,
  equal,
  evaluate,
  gaussian,
  integrate,
  markDuplicates,
  multiply,
  norm,
  normalizationFactors,
  normalize,
  scale,
  shiftPowers,
  sort,
  sortPermutation,
} from "../basis/functions.js";
export { mergeIntoShells, unpackShells } from "../basis/function-shells.js";
export { fromLibrary, fromText, toText } from "./basis-text.js";
