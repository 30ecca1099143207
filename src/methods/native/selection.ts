/** Which back end a job runs on, and why. */
import type { Backend, BackendChoice } from "../../codegen/backend.js";
import { nativeBackendAt } from "../../codegen/backends.js";
import { INSTRUCTION_SETS, type InstructionSet } from "../../codegen/c/instruction-sets.js";
import { wasmBackend } from "../../codegen/wasm/backend.js";
import { InputError, messageOf, ResourceError } from "../../errors.js";
import { addonsIn, checksumOf, searchedFolders } from "../../platform/addon-store.js";
import { fileExists } from "../../platform/files.js";
import { mayHaveFeatures } from "../../platform/machine.js";
import { precomputed } from "../../platform/precomputed.js";
import { quote } from "../../text/lines.js";
import { digestKey, sourceDigest } from "./sources.js";

/** Lists the instruction sets that this processor can run, the widest first. ROOTHAAN_ISA narrows them to one. */
export function usableInstructionSets(): InstructionSet[] {
  const wanted = process.env.ROOTHAAN_ISA ? instructionSetNamed(process.env.ROOTHAAN_ISA, "ROOTHAAN_ISA") : undefined;
  if (process.platform === "win32") return [];
  return INSTRUCTION_SETS.filter(
    (set) => set === (wanted ?? set) && set.architecture === process.arch && mayHaveFeatures(set.features),
  );
}

export function instructionSetNamed(name: string, where: string): InstructionSet {
  const set = INSTRUCTION_SETS.find((each) => each.name === name.toLowerCase());
  if (set === undefined)
    throw new InputError(
      `${where} must be one of ${INSTRUCTION_SETS.map((each) => each.name).join(", ")}, not ${quote(name)}`,
    );
  return set;
}

export const extraFlags = (): string[] => process.env.ROOTHAAN_CFLAGS?.split(/\s+/).filter((flag) => flag !== "") ?? [];

const digests = new Map<InstructionSet, string>();

/**
 * The start of a build's file name. It names all that the build depends on, so that different machines and versions can
 * share one folder.
 */
export function stemOf(set: InstructionSet): string {
  const digest = digests.get(set) ?? precomputed(digestKey(set))?.toString() ?? sourceDigest(set);
  digests.set(set, digest);
  const parts = [process.platform, set.architecture, set.name, digest];
  const flags = extraFlags();
  if (flags.length > 0) parts.push(checksumOf(Buffer.from(`${flags.join(" ")}    `)));
  return parts.join("-");
}

export interface NativeStatus {
  readonly backend?: Backend;
  readonly file?: string;
  /** A message for each build that was found and could not be used. */
  readonly rejected: readonly string[];
}

/** Loads the first sound build, trying the instruction sets in their order. */
export function findNative(sets: readonly InstructionSet[] = usableInstructionSets()): NativeStatus {
  const rejected: string[] = [];
  const folders = searchedFolders().filter((folder) => fileExists(folder));
  for (const set of sets) {
    for (const folder of folders) {
      for (const { file, fault } of addonsIn(folder, stemOf(set))) {
        try {
          const backend = fault === undefined ? nativeBackendAt(file, set) : undefined;
          if (backend !== undefined) return { backend, file, rejected };
          rejected.push(`${file} is not used: ${fault ?? "the processor cannot run it"}`);
        } catch (error) {
          rejected.push(`${file} is not used: ${messageOf(error)}`);
        }
      }
    }
  }
  return { rejected };
}

export const BUILD_ADVICE = '"roothaan native build" compiles them';

/** Explains why there are no native kernels. */
export function absenceOf({ rejected }: NativeStatus): string {
  if (usableInstructionSets().length === 0)
    return "native kernels need Linux or macOS, on a processor with AVX2 or NEON";
  return `${rejected[0] ?? "the native kernels have not been built for this version and processor"}; ${BUILD_ADVICE}`;
}

let found: NativeStatus | undefined;

/** Returns the back end for a choice, with a warning if `auto` has had to pass over a build. */
export function selectBackend(choice: BackendChoice): { backend: Backend; warning?: string } {
  if (choice === "wasm") return { backend: wasmBackend };
  found ??= findNative();
  if (found.backend !== undefined) return { backend: found.backend };
  if (choice === "native") throw new ResourceError(`backend native cannot be had: ${absenceOf(found)}`);
  return {
    backend: wasmBackend,
    warning: found.rejected.length > 0 ? `running on WebAssembly, since ${absenceOf(found)}` : undefined,
  };
}
