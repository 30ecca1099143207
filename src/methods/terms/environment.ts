/** The terms of a molecule's surroundings: a solvent, point charges and a uniform field. */
import { basisSize } from "../../basis/shell.js";
import { fieldTerm, pointChargeTerm } from "../../hamiltonian/external.js";
import type { Solute } from "../../hamiltonian/points/interaction.js";
import { type Machine, POINT_BATCH_BYTES } from "../../hamiltonian/points/second-derivatives.js";
import { BatchedReactionField } from "../../hamiltonian/solvent/batched-field.js";
import { Continuum } from "../../hamiltonian/solvent/continuum.js";
import { DENSE_MATRICES } from "../../hamiltonian/solvent/dense-continuum.js";
import { type ReactionFieldAccuracy, ReactionFieldTerm } from "../../hamiltonian/solvent/reaction-field.js";
import { surfaceTensionTerm } from "../../hamiltonian/solvent/surface-tensions.js";
import { type Sphere, Cavity, type CavityDegree } from "../../hamiltonian/solvent/cavity.js";
import { BasisProducts } from "../../integrals/electrostatics/basis-products.js";
import { hasSecondDerivatives } from "../../integrals/hessian/moving-pairs.js";
import { MAX_KEPT_DIRECTIONS } from "../../linalg/recycling-solver.js";
import { sum } from "../../linalg/vector.js";
import { nuclearCharge, toBohr } from "../../molecule/molecule.js";
import { DEFAULT_ENERGY_THRESHOLD, type ScfJob, type SolventSettings } from "../scf-job.js";
import type { System } from "../system.js";
import type { BuildContext, TermDefinition } from "./definition.js";

const soluteOf = ({ basis, molecule }: System): Solute => ({
  basis,
  atoms: molecule.atoms,
  products: new BasisProducts(basis.shells),
});

/** The degrees of the Lebedev rules on the spheres: 194 and 302 points for the true surface, and 26 and 50 for its stand-in. */
const SURFACE_DEGREES = {
  true: { hydrogen: 23, other: 29 },
  standIn: { hydrogen: 7, other: 11 },
} as const;

/** The stand-in leaves out the products of primitives with a smaller bound than this. */
const STAND_IN_LEAST_BOUND = 1e-4;

/** For each point of a surface: its own numbers, and two vectors for each direction that the three solvers keep. */
const BYTES_PER_SURFACE_POINT = 600 + 3 * 2 * 8 * MAX_KEPT_DIRECTIONS;
/** The square matrices that the term and its stand-in hold. */
const HELD_MATRICES = 6;
const BYTES_PER_POINT_CHARGE = 600;

function cavityOf(
  { molecule }: System,
  { radii }: SolventSettings,
  degrees: Record<"hydrogen" | "other", CavityDegree>,
) {
  const spheres = molecule.atoms.flatMap(({ atomicNumber, ghost, position }, atom): Sphere[] => {
    const degree = atomicNumber === 1 ? degrees.hydrogen : degrees.other;
    return ghost ? [] : [{ atom, center: position, radius: toBohr(radii[atom], "angstrom"), degree }];
  });
  return new Cavity(spheres);
}

/** The relative error of the surface charges at the default threshold. The energy is in error by its square. */
const CHARGE_TOLERANCE = 1e-5;
const LEAST_CHARGE_TOLERANCE = 1e-8;

function chargeToleranceOf({ scf: { threshold } }: ScfJob): number {
  const tightening = threshold === "off" ? 1 : Math.min(1, threshold / DEFAULT_ENERGY_THRESHOLD);
  return Math.max(LEAST_CHARGE_TOLERANCE, CHARGE_TOLERANCE * Math.sqrt(tightening));
}

function solventOf({ solvent }: ScfJob): SolventSettings {
  if (solvent === undefined) throw new Error("the job has no solvent");
  return solvent;
}

/** What a term needs for the second derivatives of its integrals, if the basis has such. */
function hessianMachineOf({ system: { basis } }: ScfJob, { routes, engines }: BuildContext): Machine | undefined {
  const isServed = basis.combination === undefined && hasSecondDerivatives(basis.shells);
  return isServed ? { limits: routes.whole.limits, engines } : undefined;
}

/** In a Hessian, a surface's integrals over the occupied orbitals may take this share of the job's memory. */
const STORAGE_SHARE = 0.15;

/** The memory that a surface takes in an analytic Hessian, and the part of it that holds integrals. */
function batchedBytes({ system, resources }: ScfJob, { points }: Cavity): { total: number; storage: number } {
  const { alpha, beta } = system.molecule.electrons;
  const integrals = 8 * points.length * basisSize(system.basis.shells) * (alpha + beta);
  const storage = Math.min(integrals, STORAGE_SHARE * resources.memory);
  return { total: storage + 8 * DENSE_MATRICES * points.length ** 2, storage };
}

const CITATIONS = {
  cpcm: { text: "Cossi et al., J. Comput. Chem. 24, 669 (2003)", doi: "10.1002/jcc.10189" },
  iefpcm: { text: "Cancès et al., J. Chem. Phys. 107, 3032 (1997)", doi: "10.1063/1.474659" },
  smd: { text: "Marenich et al., J. Phys. Chem. B 113, 6378 (2009)", doi: "10.1021/jp810292n" },
  surface: { text: "Lange and Herbert, J. Chem. Phys. 133, 244111 (2010)", doi: "10.1063/1.3511297" },
};

export const REACTION_FIELD = {
  parts: [{ name: "solvation", label: "Solvation" }],
  appliesTo: ({ solvent }) => solvent !== undefined,
  citations: (job) => [CITATIONS[solventOf(job).model], CITATIONS.surface],
  plan(job) {
    const { system } = job;
    const solvent = solventOf(job);
    const solute = soluteOf(system);
    const cavity = cavityOf(system, solvent, SURFACE_DEGREES.true);
    const coarseCavity = cavityOf(system, solvent, SURFACE_DEGREES.standIn);
    const dielectric = {
      equations: solvent.equations,
      permittivity: solvent.dielectric,
    } as const;
    const surfaceBytes = BYTES_PER_SURFACE_POINT * (cavity.points.length + coarseCavity.points.length);
    return {
      bytes: solute.products.bytes + surfaceBytes + 8 * HELD_MATRICES * basisSize(system.basis.shells) ** 2,
      hessianBytes: () => sum([cavity, coarseCavity].map((each) => batchedBytes(job, each).total)) + POINT_BATCH_BYTES,
      build(context) {
        const { shortCut, screening } = context;
        const machine = hessianMachineOf(job, context);
        const termOn = (surface: Cavity, accuracy: ReactionFieldAccuracy) => {
          const continuum = new Continuum(surface, dielectric);
          const { storage } = batchedBytes(job, surface);
          const batched = machine && new BatchedReactionField(solute, continuum, machine, storage);
          return new ReactionFieldTerm(solute, continuum, accuracy, batched);
        };
        const accuracy = { screening, chargeTolerance: chargeToleranceOf(job) };
        return {
          term: termOn(cavity, accuracy),
          standIn: shortCut && termOn(coarseCavity, { ...accuracy, leastBound: STAND_IN_LEAST_BOUND }),
        };
      },
    };
  },
} as const satisfies TermDefinition;

/** The non-electrostatic part of SMD. It adds to the part `solvation` of the reaction field. */
export const SURFACE_TENSIONS = {
  parts: [],
  appliesTo: ({ solvent }) => solvent?.model === "smd",
  plan(job) {
    const { descriptors } = solventOf(job);
    if (descriptors === undefined) throw new Error("SMD needs a named solvent");
    return { build: () => ({ term: surfaceTensionTerm(job.system.molecule.atoms, descriptors) }) };
  },
} as const satisfies TermDefinition;

export const POINT_CHARGES = {
  parts: [{ name: "pointCharges", label: "Point charges" }],
  appliesTo: ({ pointCharges }) => pointCharges !== undefined,
  breaks: () => ["translation", "rotation"],
  plan(job) {
    const { system, pointCharges = [] } = job;
    const solute = soluteOf(system);
    return {
      bytes: solute.products.bytes + BYTES_PER_POINT_CHARGE * pointCharges.length,
      hessianBytes: () => POINT_BATCH_BYTES,
      build: async (context) => ({ term: await pointChargeTerm(solute, pointCharges, hessianMachineOf(job, context)) }),
    };
  },
} as const satisfies TermDefinition;

export const UNIFORM_FIELD = {
  parts: [{ name: "field", label: "Electric field" }],
  appliesTo: ({ field }) => field !== undefined,
  breaks({ system: { molecule }, field = [0, 0, 0] }) {
    if (field.every((component) => component === 0)) return [];
    const isIon = sum(molecule.atoms.map(nuclearCharge)) !== molecule.electrons.alpha + molecule.electrons.beta;
    return isIon ? ["translation", "rotation"] : ["rotation"];
  },
  plan: ({ system, field = [0, 0, 0] }) => ({
    build: () => ({ term: fieldTerm(system.basis, system.molecule.atoms, field) }),
  }),
} as const satisfies TermDefinition;
