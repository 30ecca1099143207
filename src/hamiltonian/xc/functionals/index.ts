/** The functionals by name: what each takes from the grid, and how much exact exchange goes with it. */
import { type Formula, operate, total } from "../../../codegen/formula.js";
import { b88, lyp, p86, shortRangeB88 } from "./becke-lyp.js";
import { pbeCorrelation, pbeExchange } from "./pbe.js";
import { m062x, wb97x } from "./power-series.js";
import { r2scanCorrelation, r2scanExchange } from "./r2scan.js";
import { tpssCorrelation, tpssExchange } from "./tpss.js";
import { slater, vwn5, vwnRpa } from "./uniform-gas.js";
import { type Channel, type Local, overChannels } from "./variables.js";

export interface Functional {
  readonly description: string;
  readonly energy: (local: Local) => Formula;
  readonly usesTau?: true;
  /** The share of exact exchange at every distance, and the further share of that by erf(ωr)/r. */
  readonly exchange: number;
  readonly longRange?: { readonly share: number; readonly omega: number };
  /** Set if its energy varies too fast for the normal grid. */
  readonly needsFineGrid?: true;
}

const mixture =
  (...parts: readonly (readonly [share: number, (local: Local) => Formula])[]) =>
  (local: Local) =>
    total(parts.map(([share, part]) => operate("mul", share, part(local))));
const bothSpins = (exchange: (channel: Channel) => Formula) => (local: Local) => overChannels(local, exchange);
const perVolume = (correlation: (local: Local) => Formula) => (local: Local) =>
  operate("mul", local.rho, correlation(local));
const pure = (exchange: (channel: Channel) => Formula, correlation: (local: Local) => Formula) => ({
  energy: mixture([1, bothSpins(exchange)], [1, correlation]),
  exchange: 0,
});
/** Stephens, Devlin, Chabalowski and Frisch, J. Phys. Chem. 98, 11623 (1994). */
const b3lyp = (vwn: (local: Local) => Formula) => ({
  energy: mixture([0.08, bothSpins(slater)], [0.72, bothSpins(b88)], [0.19, perVolume(vwn)], [0.81, lyp]),
  exchange: 0.2,
});

const TABLE = {
  svwn5: { description: "Slater exchange with VWN5 correlation", ...pure(slater, perVolume(vwn5)) },
  pbe: { description: "PBE", ...pure(pbeExchange, pbeCorrelation) },
  blyp: { description: "B88 exchange with LYP correlation", ...pure(b88, lyp) },
  bp86: { description: "B88 exchange with P86 correlation, on PZ81", ...pure(b88, p86) },
  b3lyp: { description: "B3LYP with the RPA form of VWN, as in Gaussian", ...b3lyp(vwnRpa) },
  b3lyp5: { description: "B3LYP with VWN5, as in ORCA and Turbomole", ...b3lyp(vwn5) },
  /** Adamo and Barone, J. Chem. Phys. 110, 6158 (1999). */
  pbe0: { description: "PBE0", energy: mixture([0.75, bothSpins(pbeExchange)], [1, pbeCorrelation]), exchange: 0.25 },
  tpss: { description: "TPSS", ...pure(tpssExchange, tpssCorrelation), usesTau: true },
  r2scan: { description: "r2SCAN", ...pure(r2scanExchange, r2scanCorrelation), usesTau: true },
  "m06-2x": { description: "M06-2X", energy: m062x, exchange: 0.54, usesTau: true, needsFineGrid: true },
  /** Yanai, Tew and Handy, Chem. Phys. Lett. 393, 51 (2004). */
  "cam-b3lyp": {
    description: "CAM-B3LYP",
    energy: mixture(
      [0.35, bothSpins(b88)],
      [0.46, bothSpins((own) => shortRangeB88(own, 0.33))],
      [0.19, perVolume(vwn5)],
      [0.81, lyp],
    ),
    exchange: 0.19,
    longRange: { share: 0.46, omega: 0.33 },
  },
  wb97x: {
    description: "wB97X",
    energy: (local) => wb97x(local, 0.3),
    exchange: 0.157706,
    longRange: { share: 0.842294, omega: 0.3 },
  },
} satisfies Record<string, Functional>;

export type FunctionalName = keyof typeof TABLE;
export const FUNCTIONALS: Readonly<Record<FunctionalName, Functional>> = TABLE;
export const FUNCTIONAL_NAMES = Object.keys(TABLE) as FunctionalName[];
