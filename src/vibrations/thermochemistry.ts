/**
 * The thermochemistry of an ideal gas of rigid rotors and harmonic oscillators. The partition function is a product, so
 * the electrons, translation, rotation and each vibration add their own part to the enthalpy, the entropy and the heat
 * capacity. McQuarrie, Statistical Mechanics, chapters 5 to 8.
 *
 * A molecule that its surroundings hold or orient has no part for translation or rotation. Those motions are then among
 * its vibrations.
 */
import { symmetricEigen } from "../linalg/eigen.js";
import { sum } from "../linalg/vector.js";
import type { Atom, Molecule, Point } from "../molecule/molecule.js";
import { type Invariances, turnsFreely } from "../molecule/surface.js";
import { inertiaTensor, lineOf, pointGroupOf, symmetryNumberOf } from "../molecule/symmetry.js";
import { ELECTRON_MASSES_PER_DALTON, type Vibrations, WAVENUMBERS_PER_HARTREE } from "./normal-modes.js";

/** CODATA 2018, in atomic units. */
export const BOLTZMANN = 3.166811563e-6;
const PASCAL = 1 / 2.9421015697e13;
const KILOGRAM_SQUARE_METRE = 1 / (9.1093837015e-31 * 5.29177210903e-11 ** 2);
const MOLE_PER_LITRE = 6.02214076e23 * 1000 * 5.29177210903e-11 ** 3;

/** Grimme's ω₀, in cm⁻¹: a mode of this frequency counts half as an oscillator and half as a rotor. */
const ROTOR_FREQUENCY = 100;
/** Grimme's B_av, which limits the moment of inertia of the rotor that stands for a very soft mode. */
const LARGEST_MOMENT = 1e-44 * KILOGRAM_SQUARE_METRE;

export interface Conditions {
  /** In kelvin. */
  temperature: number;
  /** In pascal. */
  pressure: number;
  pointGroup?: string;
  symmetryNumber?: number;
}

export interface ThermalPart {
  /** Above the zero-point energy. That of translation includes pV. */
  enthalpy: number;
  /** These two are in hartree per kelvin. */
  entropy: number;
  heatCapacity: number;
}

export interface Thermochemistry extends Required<Conditions> {
  zeroPoint: number;
  /** These three include the electronic and the zero-point energy. */
  enthalpy: number;
  gibbs: number;
  quasiHarmonicGibbs: number;
  /** The state that `gibbs` and the entropies are of. It is absent from the results of version 0.2.0, as are the next two. */
  standardState?: string;
  /** The same free energies at 1 mol/L, the standard state of a solute. A molecule that its surroundings hold has none. */
  oneMolarGibbs?: number;
  oneMolarQuasiHarmonicGibbs?: number;
  /** In hartree per kelvin; the heat capacity is at constant pressure. */
  entropy: number;
  quasiHarmonicEntropy: number;
  heatCapacity: number;
  parts: { electronic: ThermalPart; translation: ThermalPart; rotation: ThermalPart; vibration: ThermalPart };
}

const noPart = (): ThermalPart => ({ enthalpy: 0, entropy: 0, heatCapacity: 0 });

function sumOfParts(parts: readonly ThermalPart[]): ThermalPart {
  return {
    enthalpy: sum(parts.map((part) => part.enthalpy)),
    entropy: sum(parts.map((part) => part.entropy)),
    heatCapacity: sum(parts.map((part) => part.heatCapacity)),
  };
}

/** The part of a classical motion whose partition function grows as T to a given power. Its enthalpy is power·kT. */
function classicalPart(partitionFunction: number, power: number, kT: number): ThermalPart {
  return {
    enthalpy: power * kT,
    entropy: BOLTZMANN * (Math.log(partitionFunction) + power),
    heatCapacity: power * BOLTZMANN,
  };
}

/** Sackur and Tetrode's. The volume for one molecule is kT/p, which raises the power of T from 3/2 to 5/2. */
function translationPart(mass: number, pressure: number, kT: number): ThermalPart {
  const statesPerVolume = ((mass * kT) / (2 * Math.PI)) ** 1.5;
  return classicalPart((statesPerVolume * kT) / pressure, 5 / 2, kT);
}

function rotationPart(
  positions: readonly Point[],
  masses: readonly number[],
  symmetryNumber: number,
  kT: number,
): ThermalPart {
  if (positions.length === 1) return noPart();
  const [least, middle, largest] = symmetricEigen(inertiaTensor(positions, masses)).values;
  if (lineOf(positions) !== undefined) return classicalPart((2 * largest * kT) / symmetryNumber, 1, kT);
  const states = Math.sqrt(Math.PI * least * middle * largest * (2 * kT) ** 3);
  return classicalPart(states / symmetryNumber, 3 / 2, kT);
}

/**
 * The highest rotational temperature ħ²/2Ik of a molecule, in kelvin, from masses in daltons. The classical rotor holds
 * only above it. It is very high for a molecule that just misses being linear.
 */
export function highestRotationalTemperature(atoms: readonly Atom[], daltons: readonly number[]): number {
  if (atoms.length === 1) return 0;
  const positions = atoms.map(({ position }) => position);
  const [least, middle] = symmetricEigen(inertiaTensor(positions, daltons)).values;
  const moment = lineOf(positions) === undefined ? least : middle;
  return 1 / (2 * moment * ELECTRON_MASSES_PER_DALTON * BOLTZMANN);
}

/** `quantum` is ħω, in hartree. */
function oscillatorPart(quantum: number, kT: number): ThermalPart {
  const x = quantum / kT;
  const occupation = 1 / Math.expm1(x);
  return {
    enthalpy: quantum * occupation,
    entropy: BOLTZMANN * (x * occupation + Math.log1p(occupation)),
    heatCapacity: BOLTZMANN * x * x * occupation * (occupation + 1),
  };
}

/**
 * An oscillator's entropy grows without bound as its frequency falls. The quasi-harmonic entropy goes over into that of
 * a free rotor with the same frequency instead. Returns what that adds to the entropy of one mode.
 * Grimme, Chem. Eur. J. 18, 9955 (2012), equations 3 to 8.
 */
function quasiHarmonicCorrection(quantum: number, kT: number): number {
  const moment = 1 / (2 * quantum);
  const limitedMoment = (moment * LARGEST_MOMENT) / (moment + LARGEST_MOMENT);
  const rotor = classicalPart(Math.sqrt(2 * Math.PI * limitedMoment * kT), 1 / 2, kT);
  const rotorWeight = 1 / (1 + ((quantum * WAVENUMBERS_PER_HARTREE) / ROTOR_FREQUENCY) ** 4);
  return rotorWeight * (rotor.entropy - oscillatorPart(quantum, kT).entropy);
}

/** Atoms can take each other's place only if they are of one isotope. */
function pointGroupWithIsotopes(atoms: readonly Atom[], masses: readonly number[]): string {
  const isotopes = atoms.map(({ atomicNumber }, k) => `${atomicNumber} ${masses[k]}`);
  return pointGroupOf(atoms.map(({ position }, k) => ({ position, kind: isotopes.indexOf(isotopes[k]) })));
}

/** A molecule at one point of its surface. */
export interface VibratingMolecule {
  readonly molecule: Molecule;
  /** The electronic energy, with the repulsion of the nuclei. */
  readonly energy: number;
  readonly vibrations: Pick<Vibrations, "frequencies" | "masses">;
  readonly invariances: Invariances;
}

/** Imaginary modes are left out. */
export function thermochemistryOf(
  { molecule, energy, vibrations, invariances }: VibratingMolecule,
  conditions: Conditions,
): Thermochemistry {
  const { atoms, electrons } = molecule;
  const { temperature, pressure } = conditions;
  const kT = BOLTZMANN * temperature;
  const positions = atoms.map(({ position }) => position);
  const masses = vibrations.masses.map((mass) => mass * ELECTRON_MASSES_PER_DALTON);
  const isFreeRotor = turnsFreely(invariances);
  const pointGroup = conditions.pointGroup ?? (isFreeRotor ? pointGroupWithIsotopes(atoms, masses) : "C1");
  const symmetryNumber = conditions.symmetryNumber ?? symmetryNumberOf(pointGroup) ?? 1;
  const multiplicity = Math.abs(electrons.alpha - electrons.beta) + 1;
  const quanta = vibrations.frequencies
    .filter((frequency) => frequency > 0)
    .map((frequency) => frequency / WAVENUMBERS_PER_HARTREE);

  const parts = {
    electronic: classicalPart(multiplicity, 0, kT),
    translation: invariances.translation ? translationPart(sum(masses), pressure * PASCAL, kT) : noPart(),
    rotation: isFreeRotor ? rotationPart(positions, masses, symmetryNumber, kT) : noPart(),
    vibration: sumOfParts(quanta.map((quantum) => oscillatorPart(quantum, kT))),
  };
  const { enthalpy: thermalEnthalpy, entropy, heatCapacity } = sumOfParts(Object.values(parts));
  const zeroPoint = sum(quanta) / 2;
  const enthalpy = energy + zeroPoint + thermalEnthalpy;
  const quasiHarmonicEntropy = entropy + sum(quanta.map((quantum) => quasiHarmonicCorrection(quantum, kT)));
  const gibbs = enthalpy - temperature * entropy;
  const quasiHarmonicGibbs = enthalpy - temperature * quasiHarmonicEntropy;
  // Compressing an ideal gas from its own concentration p/kT to 1 mol/L costs kT times the logarithm of the ratio.
  const toOneMolar = kT * Math.log((MOLE_PER_LITRE * kT) / (pressure * PASCAL));
  return {
    temperature,
    pressure,
    pointGroup,
    symmetryNumber,
    zeroPoint,
    enthalpy,
    gibbs,
    quasiHarmonicGibbs,
    standardState: invariances.translation ? `ideal gas at ${pressure} Pa` : "one molecule, held in place",
    ...(invariances.translation && {
      oneMolarGibbs: gibbs + toOneMolar,
      oneMolarQuasiHarmonicGibbs: quasiHarmonicGibbs + toOneMolar,
    }),
    entropy,
    quasiHarmonicEntropy,
    heatCapacity,
    parts,
  };
}
