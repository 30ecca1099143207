// The clients of a surface, on a model of charged atoms and springs. Expected values follow from its formulas.
import { expect, test } from "vitest";
import { Matrix } from "../src/linalg/matrix.js";
import { dot, range } from "../src/linalg/vector.js";
import { distance } from "../src/molecule/molecule.js";
import { centerOf, identityOperation } from "../src/molecule/symmetry.js";
import { minus, plus, times, unit } from "../src/molecule/vectors.js";
import { optimizeGeometry } from "../src/optimize/driver.js";
import { cartesianModelHessian, MinimumSearch } from "../src/optimize/minimum.js";
import { TransitionStateSearch } from "../src/optimize/transition-state.js";
import { displaced, unitDirection } from "../src/vibrations/directions.js";
import { secondDerivativesByDifferences } from "../src/vibrations/hessian.js";
import { normalModes } from "../src/vibrations/normal-modes.js";
import { findDownhillDirection } from "../src/vibrations/saddle-test.js";
import { thermochemistryOf } from "../src/vibrations/thermochemistry.js";
import { expectClose } from "./support/helpers.js";

const SPRING = 0.4;
const REST_LENGTH = 2;
const CHARGE = 0.5;
const FIELD = 0.02;
/** The energy and the gradient of one atom in its surroundings. */
const EMPTY_SPACE = () => ({ energy: 0, gradient: [0, 0, 0] });

/** Springs join all pairs. The first atom has a positive charge and the second a negative one. The field is along z. */
function modelSurface({ field = 0, site = EMPTY_SPACE, concurrency = 1 } = {}) {
  const pointAt = (atoms) => {
    const positions = atoms.map(({ position }) => position);
    const dipole = times(minus(positions[0], positions[1]), CHARGE);
    let energy = -field * dipole[2];
    const gradient = positions.map((position, i) => {
      const outer = site(position);
      energy += outer.energy;
      let total = plus(outer.gradient, [0, 0, -field], [CHARGE, -CHARGE][i] ?? 0);
      for (const other of positions.filter((_, j) => j !== i)) {
        const extension = distance(position, other) - REST_LENGTH;
        energy += (SPRING * extension ** 2) / 4;
        total = plus(total, unit(minus(position, other)), SPRING * extension);
      }
      return total;
    });
    return { atoms, energy, gradient, dipole };
  };
  const batches = [];
  const translation = site === EMPTY_SPACE;
  return {
    invariances: { translation, rotation: translation && field === 0 },
    concurrency,
    batches,
    pointAt,
    evaluate: async (requests) => {
      batches.push(requests.length);
      return requests.map(({ atoms }) => pointAt(atoms));
    },
  };
}

const trap = (position) => ({ energy: 0.005 * dot(position, position), gradient: times(position, 0.01) });
const atomsAt = (...positions) =>
  positions.map((position) => ({ atomicNumber: 6, label: "C", ghost: false, mass: 1.5, position }));
const TRIANGLE = atomsAt([0.3, 1, 2], [1.9, 0.2, 1.1], [0.4, -0.9, 1.6]);
const referenceOn = (surface, atoms) => ({
  surface,
  center: surface.pointAt(atoms),
  charge: 0,
  operations: [identityOperation(atoms.length)],
});
const derivativesOn = (surface, atoms) => secondDerivativesByDifferences(referenceOn(surface, atoms), () => {});
const problemOn = ({ invariances }, atoms) => ({
  movable: range(atoms.length),
  constraints: [],
  invariances,
  dropsRigidForces: true,
});
const CRITERIA = { maxSteps: 60, maxForce: 1e-6, rmsForce: 1e-6, maxDisplacement: 1e-4, rmsDisplacement: 1e-4 };

async function minimumOn(surface, atoms) {
  const search = new MinimumSearch(problemOn(surface, atoms), atoms);
  const end = await optimizeGeometry({ surface, search, start: surface.pointAt(atoms), criteria: CRITERIA });
  expect(end.stoppedBy).toBe("thresholds");
  return end.point;
}

test.each([
  ["empty space", {}, 3, [1, 1, 1, 1, 1, 1]],
  ["a field", { field: FIELD, concurrency: 4 }, 6, [4, 4, 2, 2]],
  ["a trap", { site: trap, concurrency: 64 }, 9, [9, 9]],
])("the Hessian in %s takes only the free motions for granted", async (_, options, modeCount, batches) => {
  const surface = modelSurface(options);
  const derivatives = await derivativesOn(surface, TRIANGLE);
  const gradientAt = (k, step) => surface.pointAt(displaced(TRIANGLE, unitDirection(9, k), step)).gradient.flat();
  const plain = Matrix.build(9, 9, (i, j) => (gradientAt(j, 1e-5)[i] - gradientAt(j, -1e-5)[i]) / 2e-5);
  expectClose(derivatives.hessian, plain, 1e-5);
  expectClose(derivatives.dipoleDerivatives.row(2), [0, 0, CHARGE, 0, 0, -CHARGE, 0, 0, 0], 1e-9);
  expect(normalModes(surface.pointAt(TRIANGLE), derivatives, surface.invariances).frequencies).toHaveLength(modeCount);
  expect(surface.batches).toEqual(batches);
});

test("a dipole turns into a field, librates there, and is no free rotor", async () => {
  const surface = modelSurface({ field: FIELD });
  const start = atomsAt([0.5, 0.3, -0.9], [-0.3, -0.2, 0.8]);
  const { atoms, energy } = await minimumOn(surface, start);
  const length = REST_LENGTH + (CHARGE * FIELD) / SPRING;
  expectClose(minus(atoms[0].position, atoms[1].position), [0, 0, length], 3e-4);

  const vibrations = normalModes(surface.pointAt(atoms), await derivativesOn(surface, atoms), surface.invariances);
  const wavenumber = (forceConstant) => 219474.63 * Math.sqrt(forceConstant / (0.75 * 1822.8885));
  const libration = wavenumber((CHARGE * FIELD) / length);
  expectClose(vibrations.frequencies, [libration, libration, wavenumber(SPRING)], 0.3);

  const molecule = { atoms, electrons: { alpha: 1, beta: 1 } };
  const conditions = { temperature: 298.15, pressure: 101325 };
  const free = thermochemistryOf({ molecule, energy, vibrations, invariances: modelSurface().invariances }, conditions);
  const held = thermochemistryOf({ molecule, energy, vibrations, invariances: surface.invariances }, conditions);
  expect(free).toMatchObject({ symmetryNumber: 2 });
  expect(held).toMatchObject({
    symmetryNumber: 1,
    parts: { translation: free.parts.translation, rotation: { enthalpy: 0, entropy: 0, heatCapacity: 0 } },
  });
});

test("the rotation about a field is flat, although the optimisation has left some force", async () => {
  const surface = modelSurface({ field: FIELD });
  const { atoms } = await minimumOn(surface, TRIANGLE);
  // Every spring is compressed, by about as much as the usual thresholds allow.
  const squeezed = atoms.map((atom) => ({ ...atom, position: times(atom.position, 1 - 3e-4) }));
  const { frequencies } = normalModes(
    surface.pointAt(squeezed),
    await derivativesOn(surface, squeezed),
    surface.invariances,
  );
  expectClose(frequencies[0], 0, 10);
});

test("a molecule moves into a trap, and turns there, while one in empty space stays where it is", async () => {
  const centerAfter = ({ atoms }) => centerOf(atoms.map(({ position }) => position));
  const trapped = await minimumOn(modelSurface({ site: trap, field: FIELD }), TRIANGLE);
  expectClose(centerAfter(trapped), [0, 0, 0], 2e-4);
  expectClose(unit(trapped.dipole), [0, 0, 1], 2e-4);
  expectClose(centerAfter(await minimumOn(modelSurface(), TRIANGLE)), centerAfter({ atoms: TRIANGLE }), 1e-6);
});

test.each([
  ["against", -1, true],
  ["along", 1, false],
])("the test for a saddle sees a rotation: a dipole %s the field", async (_, sign, isSaddle) => {
  const surface = modelSurface({ field: FIELD });
  const { atoms } = await minimumOn(surface, atomsAt([0, 0, sign], [0, 0, -sign]));
  const model = cartesianModelHessian(atoms, surface.invariances);
  expect((await findDownhillDirection(referenceOn(surface, atoms), model)) !== undefined).toBe(isSaddle);
});

test("a transition state may be a translation over a barrier", async () => {
  const ridge = ([x, y, z]) => ({
    energy: 0.002 * Math.cos(x) + 0.005 * (y ** 2 + z ** 2),
    gradient: [-0.002 * Math.sin(x), 0.01 * y, 0.01 * z],
  });
  const surface = modelSurface({ site: ridge, field: 0.1 });
  const start = surface.pointAt(atomsAt([0.8, 0.3, 1.2], [0.5, 0, -0.9]));
  const hessianAt = async ({ atoms }) => (await derivativesOn(surface, atoms)).hessian;
  const search = new TransitionStateSearch(problemOn(surface, start.atoms), start, await hessianAt(start), hessianAt);
  const { point, stoppedBy } = await optimizeGeometry({ surface, search, start, criteria: CRITERIA });
  const height = (SPRING * REST_LENGTH + CHARGE * 0.1) / (2 * SPRING + 0.01);
  expect(stoppedBy).toBe("thresholds");
  expectClose(
    point.atoms.map(({ position }) => position),
    [0, 0, height, 0, 0, -height],
    3e-4,
  );
});

test("a step that fails is tried again shorter, from the restart of the last good point", async () => {
  const model = modelSurface();
  const requests = [];
  const evaluate = async ([request]) => {
    requests.push(request);
    return [
      requests.length === 1 ? { failure: "not converged" } : { ...model.pointAt(request.atoms), restart: "later" },
    ];
  };
  const atoms = atomsAt([0, 0, 0], [0, 0, 3]);
  const search = new MinimumSearch(problemOn(model, atoms), atoms);
  const start = { ...model.pointAt(atoms), restart: "first" };
  const { point } = await optimizeGeometry({ surface: { ...model, evaluate }, search, start, criteria: CRITERIA });
  const lengthOf = ({ atoms: [a, b] }) => distance(a.position, b.position);
  expect(requests.slice(0, 3).map(({ restart }) => restart)).toEqual(["first", "first", "later"]);
  // The trust radius is halved, and a step ends within a tenth of that radius.
  expectClose((3 - lengthOf(requests[1])) / (3 - lengthOf(requests[0])), 0.5, 0.05);
  expectClose(lengthOf(point), REST_LENGTH, 1e-5);
});

test("a search keeps climbing the same mode when another becomes the lowest", async () => {
  // At the start x curves down most. On the way down along y, that curves down several times more.
  const site = ([x, y, z]) => ({
    energy: 0.01 * (Math.cos(x) - 0.1 * y ** 2 - y ** 4 + 0.3 * y ** 6 + z ** 2),
    gradient: times([-Math.sin(x), -0.2 * y - 4 * y ** 3 + 1.8 * y ** 5, 2 * z], 0.01),
  });
  const pointAt = (atoms) => {
    const { energy, gradient } = site(atoms[0].position);
    return { atoms, energy, gradient: [gradient], dipole: [0, 0, 0] };
  };
  const evaluate = async (requests) => requests.map(({ atoms }) => pointAt(atoms));
  const surface = { ...modelSurface({ site }), pointAt, evaluate };
  const start = pointAt(atomsAt([0.3, 0.2, 0]));
  const hessianAt = async ({ atoms }) => (await derivativesOn(surface, atoms)).hessian;
  const search = new TransitionStateSearch(problemOn(surface, start.atoms), start, await hessianAt(start), hessianAt);
  const { point } = await optimizeGeometry({ surface, search, start, criteria: CRITERIA });
  const valley = Math.sqrt((4 + Math.sqrt(4 ** 2 + 4 * 1.8 * 0.2)) / (2 * 1.8));
  expectClose(point.atoms[0].position, [0, valley, 0], 3e-4);
});
