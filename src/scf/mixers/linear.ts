import type { MixerFactory } from "./mixer.js";

/** next = in + α·(out − in) */
export const linear: MixerFactory = (problem, { mixParam, levelShift }) => ({
  name: "linear",
  next(state) {
    const output = problem.step(state, levelShift);
    if (mixParam === 1) return output;
    return {
      densities: output.densities.map((density, spin) =>
        density.scale(mixParam).addScaled(1 - mixParam, state.densities[spin]),
      ),
    };
  },
});
