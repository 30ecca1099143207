// The search for a minimum and its surrogate. Expected values follow from the model's formulas, unless a source is named.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { range, sum } from "../src/linalg/vector.js";
import { distance } from "../src/molecule/molecule.js";
import { optimizeGeometry } from "../src/optimize/driver.js";
import { angleAt, bend, stretch, torsion } from "../src/optimize/internal-coordinates.js";
import { MinimumSearch } from "../src/optimize/minimum.js";
import { ForceField } from "../src/optimize/surrogate/force-field.js";
import { Surrogate } from "../src/optimize/surrogate/kriging.js";
import { displaced, unitDirection } from "../src/vibrations/directions.js";
import { expectClose, resultOf, ROOT } from "./support/helpers.js";

const LENGTH = 10;
const BOND = 2.9;
const FREE = { translation: true, rotation: true };
const PROBLEM = { movable: range(LENGTH), constraints: [], invariances: FREE, dropsRigidForces: true };
const CRITERIA = { maxSteps: 100, maxForce: 1e-6, rmsForce: 1e-6, maxDisplacement: 1e-3, rmsDisplacement: 1e-3 };

const spring = (constant, rest) => (value) => [(constant * (value - rest) ** 2) / 2, constant * (value - rest)];
const rotor = (barrier) => (angle) => [barrier * (1 + Math.cos(angle)), -barrier * Math.sin(angle)];
const runsOf = (count) => range(LENGTH + 1 - count).map((first) => range(count).map((k) => first + k));

/** A chain whose lowest form is all trans. Each torsion is twice as stiff as the one before. */
function chainAt(atoms, angle = 2) {
  const terms = [
    ...runsOf(2).map((run) => ({ run, measure: stretch, potential: spring(0.3, BOND) })),
    ...runsOf(3).map((run) => ({ run, measure: bend, potential: spring(0.2, angle) })),
    ...(angle < Math.PI ? runsOf(4) : []).map((run, k) => ({ run, measure: torsion, potential: rotor(5e-4 * 2 ** k) })),
  ];
  const gradient = atoms.map(() => [0, 0, 0]);
  const energies = terms.map(({ run, measure, potential }) => {
    const { value, derivatives } = measure(run.map((k) => atoms[k].position));
    const [energy, slope] = potential(value);
    run.forEach((atom, k) => derivatives[k].forEach((element, axis) => (gradient[atom][axis] += slope * element)));
    return energy;
  });
  return { atoms, energy: sum(energies), gradient, dipole: [0, 0, 0] };
}

const twistedChain = (twist) =>
  range(LENGTH).map((k) => ({
    atomicNumber: 6,
    label: "C",
    ghost: false,
    position: [2.4 * k, 1.6 * (k % 2), twist * Math.sin(k * k)],
  }));

async function minimize(atoms, pointAt) {
  const requests = [];
  const evaluate = async ([request]) => {
    requests.push(request);
    return [pointAt(request.atoms)];
  };
  const surface = { invariances: FREE, concurrency: 1, evaluate };
  const search = new MinimumSearch(PROBLEM, atoms);
  const { point, stoppedBy } = await optimizeGeometry({ surface, search, start: pointAt(atoms), criteria: CRITERIA });
  expect(stoppedBy).toBe("thresholds");
  return { point, requests, gradients: 1 + requests.length };
}

test("the surrogate passes near its samples, and its gradient is that of its energy", () => {
  const points = [0.2, 0.25, 0.1].map((twist) => chainAt(twistedChain(twist)));
  const field = new ForceField(points[0].atoms, PROBLEM);
  const samples = points.map(({ atoms, energy, gradient }) => ({
    ...field.measure(atoms),
    energy: energy - points[0].energy,
    gradient: Float64Array.from(gradient.flat()),
  }));
  const surrogate = new Surrogate(field, samples);
  expectClose(surrogate.estimate(samples[0]).gradient, samples[0].gradient, 1e-10);
  for (const sample of samples) expectClose(surrogate.estimate(sample).gradient, sample.gradient, 1e-4);

  const between = twistedChain(0.16);
  const energyAt = (k, step) =>
    surrogate.estimate(field.measure(displaced(between, unitDirection(30, k), step))).energy;
  // The energy is rounded at 1e-10, so the steps are long, and the differences of the fourth order.
  const slopeOver = (k, step) => (energyAt(k, step) - energyAt(k, -step)) / (2 * step);
  const differences = range(30).map((k) => (4 * slopeOver(k, 5e-3) - slopeOver(k, 1e-2)) / 3);
  expectClose(surrogate.estimate(field.measure(between)).gradient, differences, 1e-7);
});

test("seven torsions of very different stiffness take fewer gradients than the chain has degrees of freedom", async () => {
  const { point, gradients } = await minimize(twistedChain(0.4), chainAt);
  expectClose(point.energy, 0, 1e-9);
  expect(gradients).toBeLessThan(3 * LENGTH - 6);
});

test("the first points may be rough, and the last never is", async () => {
  const { requests } = await minimize(twistedChain(0.4), chainAt);
  expect(requests[0].gradientTolerance).toBeGreaterThan(0);
  expect(requests.at(-1).gradientTolerance).toBeUndefined();
});

test("a chain straightens, although its torsions lose their meaning on the way", async () => {
  const { point } = await minimize(twistedChain(0.4), (atoms) => chainAt(atoms, Math.PI));
  const positions = point.atoms.map(({ position }) => position);
  expectClose(distance(positions[0], positions[LENGTH - 1]), (LENGTH - 1) * BOND, 1e-3);
  expectClose(angleAt(positions[0], positions[4], positions[9]), Math.PI, 0.02);
});

test("a minimisation goes on from where the checkpoint of release 6ff8398 ends, whose steps were others", async () => {
  const guess = join(ROOT, "test/samples/checkpoint-1-with-journal.json");
  const { journal } = JSON.parse(readFileSync(guess, "utf8"));
  const geometry = "O\nO 1 1.6\nH 1 1.1 2 110\nH 2 0.9 1 95 3 60";
  const job = { molecule: { geometry }, basis: "STO-3G", task: "optimize", scf: { guess } };
  const { optimization, energy } = await resultOf(job);
  const path = optimization.steps.map((step) => step.energy);
  expect(path.slice(0, journal.length)).toEqual(journal.map((entry) => entry.energy));
  // That release, left to run, ends at this energy.
  expectClose(energy.total, -148.76499662, 1e-6);
});
