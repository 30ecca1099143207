/** The kernels of the low orders, which contract each R_tuv with the densities while it is still in a register. */
import type { Powers } from "../../../basis/angular.js";
import { fma, int, vec } from "../../../codegen/expressions.js";
import { defineKernel, type KernelBody, unrolled } from "../../../codegen/kernel.js";
import type { Variable, Vec } from "../../../codegen/tree.js";
import { emitHermiteRecursion } from "../../kernels/hermite-coulomb.js";
import { hermiteIndex } from "../../pairs/hermite.js";
import {
  BLOCK_LENGTH,
  CONTRACTION_PARAMETERS,
  countOf,
  nameOf,
  type Orders,
  powersOf,
  ROW_BYTES,
  seedRecord,
  signOf,
  Sweep,
} from "./records.js";

/** The Hermite Gaussians of a density on one side, and of the potential that it causes on the other. */
export interface Direction {
  readonly density: Orders;
  readonly potential: Orders;
}

/** What a bra and a ket do to each other. */
export interface InteractionClass {
  readonly toBra: Direction;
  /** Present if the interaction is mutual. */
  readonly toKet?: Direction;
}

export const orderOf = ({ toBra }: InteractionClass): number => toBra.density.highest + toBra.potential.highest;

export function classNameOf({ toBra, toKet }: InteractionClass): string {
  const directions = toKet === undefined ? [toBra] : [toBra, toKet];
  return directions.map(({ density, potential }) => `${nameOf(potential)}from${nameOf(density)}`).join("_");
}

/** Up to this many of the bras' sums stay in registers from one ket to the next. More are added to memory. */
const MOST_HELD_SUMS = 4;
/** This many independent sums hide the latency of a multiply-add. */
const INDEPENDENT_SUMS = 4;

type Sum = Variable<"vec">;

/** A piece of a contraction, which is emitted as soon as all of its R are known. */
interface Step {
  readonly needs: readonly number[];
  emit(values: readonly Vec[]): void;
}

interface Contraction {
  readonly direction: Direction;
  readonly loadDensity: (index: number, powers: Powers) => Vec;
  readonly addPotential: (index: number, value: Vec) => void;
}

export function fusedKernel(interaction: InteractionClass) {
  const { toBra, toKet } = interaction;
  return defineKernel(`coulombFused_${classNameOf(interaction)}`, CONTRACTION_PARAMETERS, (f, parameters) => {
    const { sweep, braDensity, braPotential, ketDensity } = parameters;
    const Seed = seedRecord(f.target);
    const record = f.int(int.load(sweep, Sweep.seeds));
    const ketVector = f.int(int.load(sweep, Sweep.ketVectors));
    const braCount = countOf(toBra.potential);
    const held = unrolled(braCount <= MOST_HELD_SUMS ? braCount : 0, () => f.vec(vec.of(0)));
    const addToMemory = (h: number, value: Vec) =>
      f.run(vec.store(braPotential, h * ROW_BYTES, vec.add(vec.load(braPotential, h * ROW_BYTES), value)));

    const contractions: Contraction[] = [
      {
        direction: toBra,
        loadDensity: (k) => vec.broadcast(ketDensity, k * ROW_BYTES),
        addPotential: (h, value) => (held.length > 0 ? f.set(held[h], vec.add(held[h], value)) : addToMemory(h, value)),
      },
    ];
    if (toKet !== undefined) {
      contractions.push({
        direction: toKet,
        loadDensity: (h, powers) => vec.mul(vec.load(braDensity, h * ROW_BYTES), vec.of(signOf(powers))),
        addPotential: (k, value) => f.run(vec.store(ketVector, k * BLOCK_LENGTH * f.vectorBytes, value)),
      });
    }

    f.repeat(BLOCK_LENGTH, () => {
      const offsets = [Seed.x, Seed.y, Seed.z].map((offset) => f.vec(vec.load(record, offset)));
      const seeds = unrolled(orderOf(interaction) + 1, (n) => f.vec(vec.load(record, Seed.seeds + n * f.vectorBytes)));
      let waiting = contractions.flatMap((contraction) => stepsOf(f, contraction));
      const values: Vec[] = [];
      emitHermiteRecursion(f, seeds, offsets, ([t, u, v], value) => {
        values[hermiteIndex(t, u, v)] = value;
        const isReady = ({ needs }: Step) => needs.every((index) => index in values);
        for (const step of waiting.filter(isReady)) step.emit(values);
        waiting = waiting.filter((step) => !isReady(step));
      });
      f.advance(record, Seed.bytes);
      f.advance(ketDensity, 8);
      f.advance(ketVector, f.vectorBytes);
    });
    held.forEach((sum, h) => addToMemory(h, sum));
  });
}

const indexOfSum = (a: Powers, b: Powers): number => hermiteIndex(a[0] + b[0], a[1] + b[1], a[2] + b[2]);

/** The side with fewer Hermite Gaussians stays in registers, and the other takes a step for each of its own. */
function stepsOf(f: KernelBody, contraction: Contraction): Step[] {
  const { density, potential } = contraction.direction;
  return countOf(potential) >= countOf(density) ? stepsOverPotential(f, contraction) : stepsOverDensity(f, contraction);
}

function stepsOverPotential(f: KernelBody, { direction, loadDensity, addPotential }: Contraction): Step[] {
  const sources = powersOf(direction.density);
  const weights = sources.map((powers, k) => f.vec(loadDensity(k, powers)));
  return powersOf(direction.potential).map((target, h) => {
    const needs = sources.map((source) => indexOfSum(source, target));
    return {
      needs,
      emit(values) {
        let sum = vec.mul(weights[0], values[needs[0]]);
        for (let k = 1; k < needs.length; k++) sum = fma(weights[k], values[needs[k]], sum);
        addPotential(h, sum);
      },
    };
  });
}

function stepsOverDensity(f: KernelBody, { direction, loadDensity, addPotential }: Contraction): Step[] {
  const sources = powersOf(direction.density);
  const targets = powersOf(direction.potential);
  const chains = Math.ceil(INDEPENDENT_SUMS / targets.length);
  const sums = targets.map((): Sum[] => []);
  let done = 0;
  return sources.map((source, k) => {
    const needs = targets.map((target) => indexOfSum(source, target));
    return {
      needs,
      emit(values) {
        const weight = f.vec(loadDensity(k, source));
        const chain = done % chains;
        sums.forEach((parts, h) => {
          if (done < chains) parts.push(f.vec(vec.mul(weight, values[needs[h]])));
          else f.set(parts[chain], fma(weight, values[needs[h]], parts[chain]));
        });
        done++;
        if (done === sources.length) sums.forEach((parts: Vec[], h) => addPotential(h, parts.reduce(vec.add)));
      },
    };
  });
}
