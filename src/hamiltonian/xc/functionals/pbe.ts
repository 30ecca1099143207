/** Perdew, Burke and Ernzerhof, Phys. Rev. Lett. 77, 3865 (1996). */
import { type Formula, math, type Operand } from "../../../codegen/formula.js";
import { pw92, pw92OfOneSpin, slater } from "./uniform-gas.js";
import { type Channel, type Local, scaledGradient, spinScaling, unpolarized } from "./variables.js";

export const PBE_BETA = 0.06672455060314922;
export const PBE_GAMMA = (1 - Math.LN2) / Math.PI ** 2;

/** An exchange's enhancement, which rises from 1 as 1 + x and ends at 1 + κ. */
export const saturating = (x: Formula, kappa: number): Formula => math`1 + ${x} / (1 + ${x} / ${kappa})`;

export const pbeExchange = (channel: Channel): Formula =>
  math`${slater(channel)} * ${saturating(math`${PBE_BETA} * pi^2 / 3 * ${scaledGradient(unpolarized(channel))}`, 0.804)}`;

/** t², the gradient on the scale of the screening length. */
export const screenedGradient = ({ rho, sigma }: Channel, phi: Operand): Formula =>
  math`pi / (16 * (3 * pi^2)^(1/3)) * ${sigma} * ${rho}^(-7/3) / ${phi}^2`;

/** For each electron, given that of the uniform gas. */
function corrected(channel: Channel, uniform: Formula, phi: Operand): Formula {
  const scale = math`${PBE_GAMMA} * ${phi}^3`;
  const height = math`exp(-${uniform} / ${scale}) - 1`;
  const y = math`${PBE_BETA / PBE_GAMMA} * ${screenedGradient(channel, phi)} / ${height}`;
  return math`${uniform} + ${scale} * log(1 + ${height} * (1 - 1 / (1 + ${y} + ${y}^2)))`;
}

export const pbePerElectron = (local: Local): Formula => corrected(local, pw92(local), spinScaling(local, 2 / 3));
export const pbeOfOneSpin = (channel: Channel): Formula => corrected(channel, pw92OfOneSpin(channel), 2 ** (-1 / 3));
export const pbeCorrelation = (local: Local): Formula => math`${local.rho} * ${pbePerElectron(local)}`;
