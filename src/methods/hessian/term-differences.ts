/**
 * The second derivatives of a term that has no formula for them, from central differences of its own gradient and
 * potential. The density matrices keep their elements, so no SCF is run, and no other term is built.
 */
import { overBasis } from "../../basis/shell.js";
import { orbitalsOf } from "../../hamiltonian/core-second-derivatives.js";
import { fixedScreening } from "../../hamiltonian/screening.js";
import type { Density } from "../../hamiltonian/term.js";
import { zeroDerivatives } from "../../integrals/derivatives/shell-derivatives.js";
import type { EngineSlot } from "../../integrals/engine-slot.js";
import type { SecondDerivatives } from "../../integrals/hessian/second-derivatives.js";
import { KINETIC, oneElectronMatrices } from "../../integrals/one-electron/matrices.js";
import { addTranspose, Matrix } from "../../linalg/matrix.js";
import { multiply } from "../../linalg/product.js";
import { addScaled } from "../../linalg/vector.js";
import type { Atom } from "../../molecule/molecule.js";
import type { Surface, SurfacePoint } from "../../molecule/surface.js";
import type { Operation } from "../../molecule/symmetry.js";
import { turnEventLoop } from "../../platform/event-loop.js";
import { displaced, unitDirection } from "../../vibrations/directions.js";
import { secondDerivativesByDifferences } from "../../vibrations/hessian.js";
import { gradientByAtoms } from "../gradient.js";
import type { Routes } from "../integral-route.js";
import { invariancesOf } from "../invariances.js";
import { planMolecule } from "../model-plan.js";
import type { Runner, ScfJob } from "../scf-job.js";
import type { BuildContext, TermDefinition } from "../terms/definition.js";
import { exactIntegralsOn } from "../terms/repulsion.js";

/** In bohr. The error is of the order of its square, and a shorter step would magnify what the screening leaves out. */
const STEP = 5e-4;
/** A difference magnifies errors by the inverse of the step, so integrals and iterations are held tighter than an SCF's. */
const SCREENING = fixedScreening(1e-12);
const THRESHOLD = 1e-13;

function jobAtAtoms(job: ScfJob, atoms: readonly Atom[]): ScfJob {
  const { molecule, basis } = job.system;
  const shells = basis.shells.map((shell) =>
    shell.atom === undefined ? shell : { ...shell, center: atoms[shell.atom].position },
  );
  return {
    ...job,
    system: { molecule: { ...molecule, atoms }, basis: { ...basis, shells } },
    scf: { ...job.scf, threshold: THRESHOLD },
    shortCuts: undefined,
  };
}

/** Most terms need no integrals, so those are planned only if the term asks for them. */
function contextAt(job: ScfJob, engines: EngineSlot): BuildContext {
  const { basis } = job.system;
  let routes: Routes | undefined;
  return {
    engines,
    screening: SCREENING,
    get routes() {
      routes ??= planMolecule(job).routes;
      return routes;
    },
    get exact() {
      return exactIntegralsOn(this.routes.whole, job.system, engines);
    },
    get kinetic() {
      return overBasis(basis, oneElectronMatrices(basis.shells, [KINETIC])[0]);
    },
  };
}

async function termAt(definition: TermDefinition, job: ScfJob, densities: readonly Density[], engines: EngineSlot) {
  const { molecule, basis } = job.system;
  const { term } = await definition.plan(job).build(contextAt(job, engines));
  const derivatives = zeroDerivatives(basis.shells, molecule.atoms.length, "atoms");
  await term.addGradient(densities, derivatives);
  return { term, gradient: gradientByAtoms(basis.shells, derivatives) };
}

/**
 * The Hessian of a term that depends on the geometry alone. It takes the very steps that the whole job's differences
 * would, given the same point group. That matters for SMD's surface area, whose curvature is singular wherever the rims
 * of two spheres touch on a third, so that its differences depend on the step.
 */
export async function hessianOfGeometricTerm(
  definition: TermDefinition,
  job: ScfJob,
  operations: readonly Operation[],
  { engines, signal }: Pick<Runner, "engines" | "signal">,
): Promise<Matrix> {
  const pointAt = async (atoms: readonly Atom[]): Promise<SurfacePoint<never>> => {
    await turnEventLoop();
    signal?.throwIfAborted();
    const { gradient } = await termAt(definition, jobAtAtoms(job, atoms), [], engines);
    // Only the gradient of these points is read.
    return { atoms, gradient, energy: 0, dipole: [0, 0, 0] };
  };
  const surface: Surface<never> = {
    invariances: invariancesOf(job),
    concurrency: 1,
    evaluate: (requests) => Promise.all(requests.map(({ atoms }) => pointAt(atoms))),
  };
  const center = await pointAt(job.system.molecule.atoms);
  const { hessian } = await secondDerivativesByDifferences({ surface, center, operations, charge: 0 }, () => {});
  return hessian;
}

/** Does for a term of a job what `Term.addSecondDerivatives` does. */
export async function addSecondDerivativesByDifferences(
  definition: TermDefinition,
  job: ScfJob,
  densities: readonly Density[],
  sum: SecondDerivatives,
  { engines, signal }: Pick<Runner, "engines" | "signal">,
): Promise<void> {
  const size = sum.hessian.rows;
  const hessian = new Matrix(size, size);
  for (let coordinate = 0; coordinate < size; coordinate++) {
    for (const step of [STEP, -STEP]) {
      const atoms = displaced(job.system.molecule.atoms, unitDirection(size, coordinate), step);
      const { term, gradient } = await termAt(definition, jobAtAtoms(job, atoms), densities, engines);
      const weight = 1 / (2 * step);
      addScaled(hessian.column(coordinate), weight, gradient.flat());

      const { potentials } = await term.evaluate(densities, { step: Infinity, looseness: 1 });
      for (const [spin, density] of densities.entries()) {
        const potential = term.operator ?? potentials?.[spin];
        const into = sum.potentials[coordinate][spin];
        if (potential !== undefined) multiply(potential, orbitalsOf(density), { alpha: weight, into, beta: 1 });
      }
    }
    await turnEventLoop();
    signal?.throwIfAborted();
  }
  sum.hessian.addScaled(0.5, addTranspose(hessian));
}
