/** One thread's work on the responses δV·C to many changes of the density. */
import type { Arena } from "../../../codegen/arena.js";
import { clearKernel } from "../../../linalg/scatter-kernels.js";
import { maxAbs } from "../../../linalg/vector.js";
import { FLOAT_BYTES } from "../float-kernels.js";
import { BLOCK_POINTS, ROW_BYTES } from "../kernels.js";
import { type GridLayout, POINT_SUMS } from "../plan.js";
import { ChangeGroup } from "./change-group.js";
import { addScaledRowKernel } from "./change-kernels.js";
import { GroundState, type SecondOrderPass } from "./ground-state.js";
import type { SecondOrderMemory } from "./memory.js";

export interface ChangesPass extends SecondOrderPass {
  readonly kind: "changes";
  readonly groups: number;
}

/** Second derivatives are held within this as floats. Only those by the density of an absent spin come near it. */
const LARGEST_KERNEL = 1e30;

/** Returns the function that runs a pass on one block. */
export function changesTasks(
  arena: Arena,
  layout: GridLayout,
  memory: SecondOrderMemory,
  pass: ChangesPass,
  thread: number,
): (task: number) => void {
  const buffers = memory.threads[thread].common;
  const ground = new GroundState(arena, layout, memory, buffers, pass);
  const changes = new ChangeGroup(arena, buffers, ground, pass);
  const { rowBytes } = changes;
  const spins = pass.shape.occupied.length;
  const allSums = POINT_SUMS * spins;
  const kernel = arena.doublesAt(buffers.kernel, (allSums * allSums * ROW_BYTES) / 8);
  const kernelFloats = new Float32Array(arena.doubles.buffer, buffers.kernelFloats, kernel.length);
  const addScaledRow = arena.bind(addScaledRowKernel);
  const clearRows = (target: number) => arena.bind(clearKernel)({ target, end: target + allSums * rowBytes });

  const applyKernel = () => {
    clearRows(buffers.changedPotential);
    for (const sum of ground.sums) {
      for (const changed of ground.sums) {
        addScaledRow({
          target: buffers.changedPotential + sum * rowBytes,
          factors: buffers.kernelFloats + ground.kernelIndex(sum, changed) * BLOCK_POINTS * FLOAT_BYTES,
          source: buffers.changedSums + changed * rowBytes,
        });
      }
    }
  };

  return (block) => {
    if (!ground.evaluate(block, 1)) return;
    // A pair is judged by its coupling to the strongest one, whatever the changes are. So the response is linear.
    const least = pass.threshold / maxAbs(ground.strengths);
    if (!changes.prepare(least)) return;
    for (let k = 0; k < kernel.length; k++)
      kernelFloats[k] = Math.max(-LARGEST_KERNEL, Math.min(LARGEST_KERNEL, kernel[k]));
    for (let group = 0; group < pass.groups; group++) {
      clearRows(buffers.changedSums);
      for (let spin = 0; spin < spins; spin++) changes.addChangedSums(spin, memory.admixtures[spin][group], least);
      applyKernel();
      for (let spin = 0; spin < spins; spin++)
        changes.addPotentials(spin, memory.results[spin][group], group * layout.size, least);
    }
  };
}
