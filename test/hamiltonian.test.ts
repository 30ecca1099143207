// Each face of a term must be the derivative of its energy, whatever the share of exchange.
import { test } from "vitest";
import { CoulombExchangeTerm } from "../src/hamiltonian/coulomb-exchange.js";
import { ExactIntegrals } from "../src/hamiltonian/exact-integrals.js";
import { Hamiltonian } from "../src/hamiltonian/hamiltonian.js";
import { fixedScreening } from "../src/hamiltonian/screening.js";
import { traceOverSpins } from "../src/hamiltonian/term.js";
import { Matrix } from "../src/index.js";
import { zeroDerivatives } from "../src/integrals/derivatives/shell-derivatives.js";
import { withEngineSlot } from "../src/integrals/engine-slot.js";
import { seededRandom } from "../src/linalg/random.js";
import { expectClose, randomShell, randomSymmetric } from "./support/helpers.js";

test.each([
  [1, 1],
  [0.25, 2],
  [0, 1],
  [0, 2],
])("a share of exchange of %d, with %i densities", (share, spinCount) =>
  withEngineSlot(async (engines) => {
    const random = seededRandom(3);
    const shells = [0, 1, 2].map((l) => randomShell(l, "spherical", random));
    const draw = () => Array.from({ length: spinCount }, () => randomSymmetric(9, random));
    const [densities, changes] = [draw(), draw()];
    const along = (step) =>
      densities.map((density, spin) => ({ matrix: density.clone().addScaled(step, changes[spin]) }));
    const hamiltonianAt = (shift) => {
      const moved = shells.with(2, { ...shells[2], center: shells[2].center.with(0, shells[2].center[0] + shift) });
      const integrals = new ExactIntegrals(
        { shells: moved },
        [],
        { mode: "direct", threads: 1, memory: Infinity },
        engines,
      );
      return new Hamiltonian(Matrix.identity(9), [
        new CoulombExchangeTerm(integrals, fixedScreening(1e-15), { withCoulomb: true, exchange: share }),
      ]);
    };
    const hamiltonian = hamiltonianAt(0);
    const [below, here, above] = [
      await hamiltonian.evaluate(along(-1)),
      await hamiltonian.evaluate(along(0)),
      await hamiltonian.evaluate(along(1)),
    ];
    expectClose(above.energy, (await hamiltonianAt(0).evaluate(along(1))).energy, 1e-11);
    // The energy is quadratic in the density, so these differences are exact.
    expectClose(traceOverSpins(changes, here.focks), (above.energy - below.energy) / 2, 1e-11);
    const [responses] = await hamiltonian.respond([changes.map((matrix) => ({ matrix }))], "singlet", []);
    expectClose(
      responses,
      above.focks.map((fock, spin) => fock.clone().addScaled(-1, here.focks[spin])),
      1e-11,
    );

    const derivatives = zeroDerivatives(shells, 0, false);
    await hamiltonian.addGradient(along(0), derivatives);
    const energyAt = async (shift) => (await hamiltonianAt(shift).evaluate(along(0))).energy;
    expectClose(derivatives.shells[2].center[0], ((await energyAt(1e-5)) - (await energyAt(-1e-5))) / 2e-5, 1e-7);
  }),
);
