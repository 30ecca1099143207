import { adiis } from "./adiis.js";
import { auto } from "./auto.js";
import { damping } from "./damping.js";
import { diis } from "./diis.js";
import { direct } from "./direct.js";
import { ediis } from "./ediis.js";
import { linear } from "./linear.js";
import type { MixerFactory, MixerName, MixerOptions } from "./mixer.js";
import { newton } from "./newton.js";

const HISTORY_OPTIONS = ["historySize", "solver", "resetThreshold", "levelShift"] as const;
const EXTRAPOLATION_OPTIONS = [...HISTORY_OPTIONS, "startCycle", "mixParam"] as const;

/** Each mixer, with the options that it reads. */
export const MIXERS: Record<MixerName, { create: MixerFactory; options: readonly (keyof MixerOptions)[] }> = {
  auto: { create: auto, options: HISTORY_OPTIONS },
  direct: { create: direct, options: ["levelShift"] },
  linear: { create: linear, options: ["mixParam", "levelShift"] },
  damping: { create: damping, options: ["strength", "levelShift"] },
  diis: { create: diis, options: EXTRAPOLATION_OPTIONS },
  ediis: { create: ediis, options: EXTRAPOLATION_OPTIONS },
  adiis: { create: adiis, options: EXTRAPOLATION_OPTIONS },
  newton: { create: newton, options: [] },
};
