import type { MixerFactory } from "./mixer.js";

/** The output density is the next input. Roothaan, Rev. Mod. Phys. 23, 69 (1951). */
export const direct: MixerFactory = (problem, { levelShift }) => ({
  name: "direct",
  next: (state) => problem.step(state, levelShift),
});
