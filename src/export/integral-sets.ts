/** The integrals of a basis, over its functions or over any combinations of them. */
import { basisSize, type Functions } from "../basis/shell.js";
import { corePotentialMatrix } from "../integrals/core-potential/matrices.js";
import { planEngine } from "../integrals/engine-plan.js";
import { withEngineSlot } from "../integrals/engine-slot.js";
import type { IntegralPool } from "../integrals/engine.js";
import { KINETIC, oneElectronMatrices, OVERLAP } from "../integrals/one-electron/matrices.js";
import type { PointCharge } from "../integrals/pairs/point-charges.js";
import { type RepulsionRow, repulsionRows } from "../integrals/transform/transformation.js";
import type { Matrix } from "../linalg/matrix.js";
import { multiply, project } from "../linalg/product.js";
import { bytesBesideEngine, type Resources, startBackend } from "../methods/system.js";
import type { Atom } from "../molecule/molecule.js";
import { ThreadPool } from "../platform/thread-pool.js";

export type Limits = Pick<Resources, "backend" | "threads" | "memory">;

export const ONE_ELECTRON_KINDS = ["overlap", "kinetic", "attraction", "core"] as const;
export type OneElectronIntegrals = Record<(typeof ONE_ELECTRON_KINDS)[number], Matrix>;

/** Over the shells' functions; undefined if they are those functions themselves. */
function overShellsOf({ shells, combination }: Functions, coefficients?: Matrix): Matrix | undefined {
  const size = combination?.columns ?? basisSize(shells);
  if (coefficients !== undefined && coefficients.rows !== size) {
    throw new RangeError(`the coefficients have ${coefficients.rows} rows, and there are ${size} functions`);
  }
  return combination && coefficients ? multiply(combination, coefficients) : (combination ?? coefficients);
}

/** The attraction includes the core potentials of any charges that have one. */
export async function oneElectronIntegrals(
  functions: Functions,
  charges: readonly (PointCharge & Pick<Atom, "core">)[],
  coefficients?: Matrix,
): Promise<OneElectronIntegrals> {
  const columns = overShellsOf(functions, coefficients);
  const potential = await withEngineSlot((engines) =>
    engines
      .engineFor(functions, "attraction", () =>
        planEngine(functions.shells, charges, { mode: "direct", threads: 1, memory: Infinity }),
      )
      .attraction(),
  );
  if (charges.some(({ core }) => core)) potential.addScaled(1, corePotentialMatrix(functions.shells, charges));
  const [overlap, kinetic, attraction] = [...oneElectronMatrices(functions.shells, [OVERLAP, KINETIC]), potential].map(
    (matrix) => (columns ? project(columns, matrix) : matrix),
  );
  return { overlap, kinetic, attraction, core: kinetic.clone().addScaled(1, attraction) };
}

/** (pq|rs) with p and q from `left` and r and s from `right`, within the limits of the whole process. */
export async function* repulsionIntegrals(
  functions: Functions,
  { backend, threads, memory }: Limits,
  left?: Matrix,
  right?: Matrix,
): AsyncGenerator<RepulsionRow> {
  const pool: IntegralPool = new ThreadPool();
  // What an earlier SCF has stored may not have been collected yet.
  const taken = Math.max(bytesBesideEngine(basisSize(functions.shells), 30), process.memoryUsage.rss());
  const limits = { backend: startBackend({ backend }), threads, memory: memory - taken };
  try {
    yield* repulsionRows(
      functions.shells,
      [overShellsOf(functions, left), overShellsOf(functions, right)],
      limits,
      pool,
    );
  } finally {
    await pool.close();
  }
}
