/** The C sources of every kernel, for one instruction set. */
import { addonSource } from "../../codegen/c/addon.js";
import { ARRAY_ROUTINE_SOURCE } from "../../codegen/c/array-routines.js";
import { emitC, preludeOf } from "../../codegen/c/emit.js";
import type { InstructionSet } from "../../codegen/c/instruction-sets.js";
import type { Kernel } from "../../codegen/kernel.js";
import { integralKernels } from "../../integrals/kernels/catalog.js";
import { MATRIX_KERNELS } from "../../linalg/catalog.js";
import { range } from "../../linalg/vector.js";
import { checksumOf } from "../../platform/addon-store.js";
import type { CSource } from "../../platform/compiler.js";

export const allKernels = (): Kernel[] => [...MATRIX_KERNELS, ...integralKernels()];

/** The kernels read the same bytes as integers and as doubles, and write a·b + c for a fused multiply-add. */
export const COMPILER_FLAGS = ["-O2", "-fPIC", "-fvisibility=hidden", "-fno-strict-aliasing", "-ffp-contract=fast"];

/**
 * Returns the addon's own file, the kernels in `parts` files of about equal length, and the routines on arrays. They can
 * be compiled side by side.
 */
export function nativeSources(set: InstructionSet, parts: number): CSource[] {
  const kernels = allKernels();
  const texts = range(parts).map(() => preludeOf(set));
  const functions = kernels.map((kernel) => emitC(kernel.name, kernel.generate(set)));
  for (const text of functions.sort((a, b) => b.length - a.length)) {
    const shortest = texts.reduce((best, _, k) => (texts[k].length < texts[best].length ? k : best), 0);
    texts[shortest] += text;
  }
  // The features are named, since a compiler takes a processor that is newer than itself for a poor one.
  const flags = set.features.map((feature) => `-m${feature}`);
  return [
    {
      text: addonSource(
        kernels.map(({ name }) => name),
        set,
      ),
      flags: [],
    },
    ...texts.map((text) => ({ text, flags })),
    { text: preludeOf(set) + ARRAY_ROUTINE_SOURCE, flags },
  ];
}

/** Identifies the sources and flags. The checksums of their bytes in both directions together make a longer digest. */
export function sourceDigest(set: InstructionSet): string {
  const bytes = Buffer.from(JSON.stringify([COMPILER_FLAGS, nativeSources(set, 1)]));
  return checksumOf(bytes) + checksumOf(bytes.reverse());
}

/** The key under which the build stores the digest, since generating the sources takes longer than a small job. */
export const digestKey = ({ name }: InstructionSet): string => `digest ${name}`;
