/** Kernels in a compiled addon. They work on WebAssembly's memory, which threads can share and which never moves. */
import { loadAddon } from "../../platform/addon-store.js";
import type { Backend } from "../backend.js";
import { MAX_PARAMETERS, type Target } from "../tree.js";
import { type Addon, Frame, LARGE_ARRAY_BYTES } from "./addon.js";
import { ARRAY_ROUTINES } from "./array-routines.js";

/** Below this, huge pages would cost more to clear than they save in faults. */
const HUGE_PAGES_FROM_BYTES = 8e6;

/** The heap that is set aside for arrays. Only the part that is used takes memory. */
const RESERVED_HEAP_BYTES = 2 ** 29;

let mayReserveHeap = false;

/**
 * Lets the next addon that is loaded put malloc's heap on huge pages. An SCF makes and drops many matrices, whose page
 * faults can cost more than their arithmetic. This changes the whole process, so only the command asks for it.
 */
export function allowHeapReservation(): void {
  mayReserveHeap = true;
}

/** Undefined if the processor cannot run it. */
export function loadNativeBackend(file: string, target: Target): Backend | undefined {
  const addon = loadAddon(file) as Addon;
  if (addon.names === "") return undefined;
  if (mayReserveHeap) addon.reserveHeap(RESERVED_HEAP_BYTES);
  mayReserveHeap = false;
  const indices = new Map(addon.names.split(" ").map((name, index) => [name, index]));
  const indexOf = (name: string) => {
    const index = indices.get(name);
    if (index === undefined) throw new Error(`the native kernels lack ${name}`);
    return index;
  };
  return {
    name: "native",
    target,
    memoryPrice: process.platform === "linux" ? 0.5 : 1,
    hostArrays: {
      run: (routine, a, b, factor) =>
        addon.runOnArrays(
          a.data,
          b.data,
          ARRAY_ROUTINES.indexOf(routine),
          a.rows,
          a.columns,
          a.stride,
          b.stride,
          factor,
        ),
      prepare(array) {
        if (array.byteLength >= LARGE_ARRAY_BYTES) addon.useHugePages(array);
      },
    },
    prepare: () => ({ file, target }),
    link(memory) {
      const frame = new Int32Array(new ArrayBuffer(4 * (Frame.parameters + MAX_PARAMETERS)));
      // The function carries the memory, to keep it from the garbage collector.
      const call = Object.assign(addon.linkTo(new Int32Array(memory.buffer, 0, 1), frame), { memory });
      return {
        indexOf,
        bind(name) {
          const index = indexOf(name);
          return (...parameters) => {
            frame[Frame.kernel] = index;
            for (let k = 0; k < parameters.length; k++) frame[Frame.parameters + k] = parameters[k];
            call();
            return frame[Frame.kernel];
          };
        },
        grown: (whole) => void (whole.byteLength > HUGE_PAGES_FROM_BYTES && addon.useHugePages(whole)),
        divided: addon.guard && ((whole, gaps) => addon.guard?.(whole, Uint32Array.from(gaps))),
      };
    },
  };
}
