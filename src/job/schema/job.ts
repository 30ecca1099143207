/** The keys of a job. Defaults are filled in by prepare.ts. */
import * as v from "valibot";
import { BACKEND_CHOICES } from "../../codegen/backend.js";
import { InputError, type SourceLocation } from "../../errors.js";
import { GRID_LEVELS } from "../../integrals/grid/atomic-grids.js";
import { isLackingMethod, METHOD_NAMES, methodNamed } from "../../methods/names.js";
import { FROZEN_CORE_RULES } from "../../methods/correlation/frozen-core.js";
import { TRACE_ITEMS } from "../../methods/matrices.js";
import { STABILITY_MODES } from "../../methods/scf-job.js";
import { MIXER_NAMES, SOLVER_NAMES } from "../../scf/mixers/mixer.js";
import { SIZE_PATTERN } from "../../text/sizes.js";
import { didYouMean } from "../../text/spelling.js";
import { designEntries } from "./design.js";
import { environmentEntries } from "./environment.js";
import * as is from "./values.js";
import { keys, option } from "./values.js";

const SPIN_ADVICE = "programs disagree on what spin means; give molecule.multiplicity, which is 2S + 1";
const under = (parent: string, names: readonly string[]) =>
  Object.fromEntries(names.map((name) => [name, `it belongs under ${parent}`]));

const mass = is.real("a mass from 0.001 to 1e9", 1e-3, 1e9);

const moleculeEntries = {
  geometry: option(is.text, "XYZ rows or a Z-matrix."),
  file: option(is.text, "A file with a molecule in any format that is read, or a FCIDUMP, instead of geometry."),
  smiles: option(is.text, "A SMILES string, from which a conformer is built, instead of geometry."),
  variables: option(is.mapping(is.real()), "Values for names in the geometry."),
  units: option(
    is.choice(["angstrom", "bohr"], {
      angstroms: "angstrom",
      ångström: "angstrom",
      å: "angstrom",
      ang: "angstrom",
      au: "bohr",
    }),
    "The unit of every length in the job.",
  ),
  masses: option(
    is.either(Array.isArray, is.list(mass), is.mapping(mass)),
    "In daltons: one for each atom, or some by element, label or number. Default: the commonest isotopes.",
  ),
  charge: option(is.integer(-1000, 1000), "The total charge."),
  multiplicity: option(is.integer(1, 1000), "2S + 1. Default: 1 or 2, by the number of electrons."),
  electrons: option(
    is.tuple("[alpha, beta]", [is.integer(0, 1e6), is.integer(0, 1e6)]),
    "The numbers of alpha and beta electrons.",
  ),
};

const productEntries = {
  geometry: moleculeEntries.geometry,
  file: moleculeEntries.file,
  smiles: moleculeEntries.smiles,
  variables: moleculeEntries.variables,
  units: moleculeEntries.units,
  charge: moleculeEntries.charge,
  multiplicity: moleculeEntries.multiplicity,
};

const conformerEntries = {
  window: option(
    is.real("from 0 to 100", 0, 100),
    "In kcal/mol above the lowest: the conformers that are kept. Default: 2.5.",
  ),
  screening: option(
    is.text,
    "The cheap level before the job's own, as METHOD or METHOD/BASIS, or none. Default: hf-3c.",
  ),
  candidates: option(is.integer(1, 1e4), "The most conformers that the force field passes on. Default: 50."),
  maxTrials: option(is.integer(1, 1e6), "The most relaxations with the force field. Default: 1500."),
  seed: option(is.integer(1, 1e9), "Of the search's random numbers. Default: 1."),
};

const mixerEntries = {
  mixParam: option(is.real("from 0 to 1", 0, 1), "The share of the new density in linear mixing."),
  strength: option(is.real("from 0 to 1", 0, 1), "The share of the old density in damping."),
  historySize: option(is.integer(1, 100), "The number of iterations that are combined."),
  startCycle: option(is.integer(1, 1e6), "The first cycle that extrapolates."),
  solver: option(is.choice(SOLVER_NAMES), "How the weights of the history are found."),
  resetThreshold: option(
    is.orWord("off", is.real("off or a number from 0", 0)),
    "A rise in energy that clears the history.",
  ),
  levelShift: option(
    is.real("a number from 0 to 1000", 0, 1000),
    "Added to the virtual orbitals' energies, in hartree.",
  ),
};

const matrix = is.nonEmptyList(is.list(is.real()));
const coefficients = is.either(is.isMapping, keys({ alpha: matrix, beta: v.optional(matrix) }), matrix);

const traceItem = is.choice(TRACE_ITEMS, { energy: "energies", density: "densities", fock: "focks" });

const scfEntries = {
  guess: option(
    is.either(is.isMapping, keys({ coefficients, imaginary: v.optional(coefficients) }), is.text),
    "sad, core, gwh, a checkpoint's path, or coefficients with a row for each function and a column for each orbital.",
  ),
  complex: option(is.boolean, "Whether the orbitals of RHF or UHF may be complex."),
  mixer: option(is.choice(MIXER_NAMES), "The convergence algorithm."),
  stages: option(
    is.nonEmptyList(keys({ mixer: is.choice(MIXER_NAMES), until: v.optional(is.positive()), ...mixerEntries })),
    "Mixers to use in turn, instead of mixer. Each hands over at its until.",
  ),
  ...mixerEntries,
  threshold: option(is.orWord("off", is.positive("off or a positive number")), "On the change of energy, in hartree."),
  secondaryRatio: option(
    is.either(Array.isArray, is.tuple("a number or a pair", [is.positive(), is.positive()]), is.positive()),
    "The limits on the RMS commutator and the RMS density change, as multiples of the threshold.",
  ),
  maxIterations: option(is.integer(1, 1e6), "The most iterations of one SCF."),
  earlyStop: option(is.boolean, "Whether to leave a stage that stalls, diverges or oscillates."),
  oscillationThreshold: option(is.positive(), "Energies that recur to within this are an oscillation."),
  stability: option(
    is.choice(STABILITY_MODES, { false: "off", no: "off" }),
    "Whether to check for, and follow, instabilities.",
  ),
  searchStarts: option(is.orWord("auto", is.integer(0, 1e4)), "How many further starts to try for a lower minimum."),
  dependenceThreshold: option(
    is.real("from 1e-12 to 0.01", 1e-12, 0.01),
    "Overlap eigenvalues below this are projected out.",
  ),
  trace: option(is.either(Array.isArray, is.list(traceItem), traceItem), "What to save of each iteration."),
  matrices: option(is.boolean, "Whether the result holds the final matrices."),
};

const size = v.pipe(is.text, v.regex(SIZE_PATTERN, is.mustBe("a size with its unit, such as 512MB or 4GB")));

export const methodSchema = is.reading(
  methodNamed,
  v.picklist(METHOD_NAMES, (issue) => {
    const word = typeof issue.input === "string" ? issue.input : "";
    const advice = isLackingMethod(word)
      ? "that method is not available, and no other stands in for it"
      : didYouMean(word, METHOD_NAMES);
    return `${is.mustBe("one of those that roothaan methods lists, such as rhf, mp2, b3lyp-d4 or r2scan-3c")(issue)} (${advice})`;
  }),
);

export const machineEntries = {
  backend: option(is.choice(BACKEND_CHOICES), "What runs the kernels. native fails if it cannot be had."),
  threads: option(is.orWord("auto", is.integer(1, 1024)), "The most threads to use."),
  memory: option(is.orWord("auto", size), "A bound on the whole process, such as 4GB."),
};

/** The keys that make a level of theory. */
const levelEntries = {
  basis: option(
    is.either(is.isMapping, is.mapping(is.text), is.text),
    "A library set, a basis file, none, or one of these for each of default, elements and atom labels.",
  ),
  functions: option(is.choice(["spherical", "cartesian"], { pure: "spherical" }), "Default: the basis set's own."),
  method: option(
    methodSchema,
    "A method is restricted for a singlet, and else unrestricted; u, r or ro in front decides that. -d3, -d3bj or -d4 adds dispersion. Default: hf.",
  ),
  grid: option(is.choice(GRID_LEVELS), "For a functional. Default: normal, and fine for m06, m06-l and m06-2x."),
  frozenCore: option(
    is.either(is.isWord, is.choice(FROZEN_CORE_RULES), is.integer(0, 1e6)),
    "For mp2 and b2plyp: the rule for the atoms' cores that are not correlated, or a number of lowest orbitals.",
  ),
};

const integralEntries = {
  integrals: option(
    is.choice(["auto", "direct", "memory", "fitted"]),
    "How the repulsion integrals are had. All but fitted give the exact energy.",
  ),
  auxiliaryBasis: option(
    is.text,
    "For fitted integrals: a library set, a basis file, generated, or auto for the one that matches the basis.",
  ),
};

export const jobSchema = keys(
  {
    $schema: option(is.text, "Ignored. It points an editor to this schema."),
    title: option(is.text, "Free text."),
    molecule: keys(moleculeEntries, {
      spin: SPIN_ADVICE,
      atoms: 'did you mean "geometry"?',
      basis: "it belongs at the top level",
    }),
    ...levelEntries,
    task: option(
      is.choice(
        ["energy", "gradient", "optimize", "transition-state", "reaction-path", "frequencies", "optimize-basis"],
        {
          optimise: "optimize",
          "optimise-basis": "optimize-basis",
        },
      ),
      "What to compute. Default: energy, and reaction-path if there is a product.",
    ),
    product: option(
      keys(productEntries),
      "The other end of a reaction path, with the molecule's atoms in their order.",
    ),
    conformers: option(
      is.either(is.isMapping, keys(conformerEntries), is.boolean),
      "Whether to search for conformers first, or the settings of that search. The task then runs on the lowest.",
    ),
    irc: option(is.boolean, "Whether a transition state's imaginary mode is followed down both ways."),
    frequencies: option(is.boolean, "Whether frequencies and thermochemistry follow the task."),
    hessian: option(
      is.choice(["auto", "analytic", "differences"], { analytical: "analytic", numerical: "differences" }),
      "How the Hessians of frequencies and transition states are found. Default: auto, which takes the cheaper way.",
    ),
    thermochemistry: option(
      keys({
        temperature: option(is.real("from 0.001 to 1e6 kelvin", 1e-3, 1e6), "In kelvin. Default: 298.15."),
        pressure: option(is.positive(), "In pascal. Default: 101325."),
        pointGroup: option(is.text, "Such as C2v, instead of the one that is detected."),
        symmetryNumber: option(is.integer(1, 1000), "Instead of the point group's."),
      }),
      "The conditions of the ideal gas.",
    ),
    polarizability: option(is.boolean, "Whether the static polarisability is computed. Default: with frequencies."),
    scf: option(keys(scfEntries, { spin: SPIN_ADVICE }), "How the self-consistent field is found."),
    ...environmentEntries,
    ...designEntries,
    singlePoint: option(
      is.either(
        is.isMapping,
        keys({ ...levelEntries, ...integralEntries, solvent: environmentEntries.solvent }),
        is.text,
      ),
      "A better energy at the task's final geometry: METHOD/BASIS, or the keys that differ from the job's.",
    ),
    ...integralEntries,
    ...machineEntries,
    launcher: option(
      is.choice(["local", "slurm"]),
      "Where independent geometries are computed: on this machine, or on the tasks of a Slurm allocation.",
    ),
  },
  { ...under("molecule", Object.keys(moleculeEntries)), ...under("scf", Object.keys(scfEntries)), spin: SPIN_ADVICE },
);

/** A job as a YAML file or a program gives it. */
export type Job = v.InferOutput<typeof jobSchema>;

/** Checks a job. `describe` names a key for the user, and says where it stands. */
export function validateJob(
  data: unknown,
  describe: (path: string) => { name: string; location: SourceLocation },
): Job {
  const parsed = v.safeParse(jobSchema, data, { abortPipeEarly: true });
  if (parsed.success) return parsed.output;
  // A misspelt key also leaves the right one missing, and the spelling is the cause.
  const issue = parsed.issues.find(({ expected }) => expected === "never") ?? parsed.issues[0];
  const { name, location } = describe(v.getDotPath(issue) ?? "");
  throw new InputError(`${name} ${issue.message}`, location);
}
