/** What a functional sees at a point. Each functional gives an energy for each volume. */
import { type Formula, larger, math, type Operand, total } from "../../../codegen/formula.js";

/** For one spin or for both: the density ρ, σ = |∇ρ|², and τ = ½·Σ |∇ψ|². */
export interface Channel {
  readonly rho: Formula;
  readonly sigma: Formula;
  readonly tau: Formula;
}

export interface Local extends Channel {
  readonly spins: readonly [Channel, Channel];
  /** ∇ρᵅ·∇ρᵝ */
  readonly across: Formula;
}

export function localOf(alpha: Channel, beta: Channel, across: Formula): Local {
  const both = (key: keyof Channel) => total([alpha[key], beta[key]]);
  return {
    spins: [alpha, beta],
    across,
    rho: both("rho"),
    sigma: larger(math`${both("sigma")} + 2 * ${across}`, 1e-60),
    tau: both("tau"),
  };
}

export const overChannels = ({ spins }: Local, energy: (channel: Channel) => Operand): Formula =>
  total(spins.map(energy));

/** Exchange sees a spin's channel as half of an unpolarised density: Oliver and Perdew, Phys. Rev. A 20, 397 (1979). */
export const unpolarized = ({ rho, sigma, tau }: Channel): Channel => ({
  rho: math`2 * ${rho}`,
  sigma: math`4 * ${sigma}`,
  tau: math`2 * ${tau}`,
});

export const seitzRadius = (rho: Formula): Formula => math`(3 / (4 * pi))^(1/3) * ${rho}^(-1/3)`;
export const polarization = ({ spins: [alpha, beta], rho }: Local): Formula =>
  math`(${alpha.rho} - ${beta.rho}) / ${rho}`;
/** ((1 + ζ)ⁿ + (1 − ζ)ⁿ)/2 */
export const spinScaling = (local: Local, n: number): Formula =>
  overChannels(local, ({ rho }) => math`(2 * ${rho} / ${local.rho})^${n} / 2`);

/** x² */
export const reducedGradient = ({ rho, sigma }: Channel): Formula => math`${sigma} * ${rho}^(-8/3)`;
/** p = s², of an unpolarised density, as is the next. */
export const scaledGradient = (channel: Channel): Formula => math`${reducedGradient(channel)} / (4 * (3 * pi^2)^(2/3))`;
export const uniformTau = ({ rho }: Channel): Formula => math`0.3 * (3 * pi^2)^(2/3) * ${rho}^(5/3)`;
export const weizsaeckerTau = ({ rho, sigma }: Channel): Formula => math`${sigma} / (8 * ${rho})`;
