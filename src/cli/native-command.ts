/** `roothaan native`: compiles the native kernels, and tells what is in use. */
import { WASM_TARGET } from "../codegen/wasm/emit.js";
import { InputError, ResourceError } from "../errors.js";
import {
  absenceOf,
  extraFlags,
  findNative,
  instructionSetNamed,
  stemOf,
  usableInstructionSets,
} from "../methods/native/selection.js";
import { COMPILER_FLAGS, nativeSources } from "../methods/native/sources.js";
import { addonsIn, searchedFolders } from "../platform/addon-store.js";
import { buildAddon } from "../platform/compiler.js";
import { allottedThreads, mayHaveFeatures } from "../platform/machine.js";
import { plainText } from "../text/plain.js";
import { exitOnSignal } from "./signals.js";
import { table } from "./tables/layout.js";
import { Terminal } from "./terminal.js";

/** Beyond this many compilers at once, their start-up outweighs the gain. */
const MOST_PARTS = 8;

export async function buildNative({ isa }: { isa?: string }, terminal: Terminal): Promise<void> {
  const sets =
    isa === undefined
      ? usableInstructionSets().slice(0, 1)
      : isa.split(",").map((name) => instructionSetNamed(name, "--isa"));
  if (sets.length === 0) throw new ResourceError(absenceOf({ rejected: [] }));
  exitOnSignal(() => {});
  for (const set of sets) {
    if (set.architecture !== process.arch)
      throw new InputError(`${set.name} is for ${set.architecture}, so build it on such a machine`);
    const runsHere = mayHaveFeatures(set.features);
    let file = runsHere
      ? findNative([set]).file
      : searchedFolders()
          .flatMap((folder) => addonsIn(folder, stemOf(set)))
          .find(({ fault }) => !fault)?.file;
    if (file === undefined) {
      terminal.note(`Compiling the ${set.name} kernels, which takes about half a minute.\n`);
      file = await buildAddon(stemOf(set), nativeSources(set, Math.min(MOST_PARTS, allottedThreads())), [
        ...COMPILER_FLAGS,
        ...extraFlags(),
      ]);
      const status = runsHere ? findNative([set]) : undefined;
      if (status !== undefined && status.backend === undefined) throw new ResourceError(status.rejected.join("; "));
    }
    terminal.out(`The ${set.name} kernels are in ${plainText(file)}\n`);
  }
}

export function showNativeStatus(terminal: Terminal): void {
  const status = findNative();
  const usable = usableInstructionSets();
  const rows = [
    ["back end", status.backend ? `native, ${status.backend.target.name}` : `wasm, ${WASM_TARGET.name}`],
    status.file ? ["file", status.file] : ["reason", absenceOf(status)],
    [
      "processor",
      `${process.arch}, with ${usable.map(({ name }) => name).join(" and ") || "no vector unit that kernels are built for"}`,
    ],
    ...searchedFolders().map((folder) => ["looked in", folder]),
    ...status.rejected.map((reason) => ["passed over", reason]),
  ];
  terminal.out(
    `${table(
      "ll",
      rows.map((cells) => cells.map(plainText)),
    ).join("\n")}\n`,
  );
}
