import { InputError } from "../errors.js";
import { sum } from "../linalg/vector.js";
import { type Atom, type ElectronCounts, nuclearCharge } from "./molecule.js";

export interface SpinState {
  readonly charge?: number;
  readonly multiplicity?: number;
  readonly electrons?: readonly [alpha: number, beta: number];
}

/** The numbers of alpha and beta electrons. The default is a neutral molecule of the lowest multiplicity. */
export function countElectrons(atoms: readonly Atom[], state: SpinState): ElectronCounts {
  return countAmong(sum(atoms.map(nuclearCharge)), state);
}

/** The same, given the number of electrons of the neutral system. */
export function countAmong(protons: number, { charge, multiplicity, electrons }: SpinState): ElectronCounts {
  if (electrons !== undefined) {
    const [alpha, beta] = electrons;
    const counts = `electrons [${alpha}, ${beta}]`;
    if (alpha + beta + protons === 0) throw new InputError(`${counts} leaves no electrons`);
    if (charge !== undefined && charge !== protons - alpha - beta) {
      throw new InputError(`${counts} means a charge of ${protons - alpha - beta}, not ${charge}`);
    }
    if (multiplicity !== undefined && multiplicity !== Math.abs(alpha - beta) + 1) {
      throw new InputError(`${counts} means a multiplicity of ${Math.abs(alpha - beta) + 1}, not ${multiplicity}`);
    }
    return { alpha, beta };
  }
  const total = protons - (charge ?? 0);
  // Bare nuclei are a system, whose energy is their repulsion.
  if (total < 0 || total + protons === 0)
    throw new InputError(`a charge of ${charge ?? 0} leaves ${total} electrons among ${protons} protons`);
  const unpaired = multiplicity === undefined ? total % 2 : multiplicity - 1;
  if (unpaired > total || (total - unpaired) % 2 !== 0) {
    const possible = `${total % 2 === 0 ? "odd" : "even"} and at most ${total + 1}`;
    const count = `${total} electron${total === 1 ? "" : "s"}`;
    throw new InputError(
      `multiplicity ${multiplicity} is impossible with ${count} (charge ${charge ?? 0}): it must be ${possible}`,
    );
  }
  return { alpha: (total + unpaired) / 2, beta: (total - unpaired) / 2 };
}
