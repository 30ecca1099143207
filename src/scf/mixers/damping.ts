import { linear } from "./linear.js";
import type { MixerFactory } from "./mixer.js";

/** Linear mixing, given by the share of the old density that is kept. */
export const damping: MixerFactory = (problem, options) => ({
  ...linear(problem, { ...options, mixParam: 1 - options.strength }),
  name: "damping",
});
