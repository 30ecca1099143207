/** MolSSI's QCSchema, version 1: an AtomicInput as a job. */
import * as v from "valibot";
import { InputError, messageOf } from "../../errors.js";
import { requireAtomLabel } from "../../formats/geometry/atom-label.js";
import { type Geometry, isRealOrGhost, requireAtomCount } from "../../formats/geometry/geometry.js";
import { range, sum } from "../../linalg/vector.js";
import { type Atom, mapPoint, nuclearCharge } from "../../molecule/molecule.js";
import { Line } from "../../text/lines.js";
import { normalizeText } from "../../text/normalize.js";
import { methodSchema } from "../schema/job.js";
import * as is from "../schema/values.js";

const numbers = v.pipe(
  v.array(v.union([v.number(), v.array(v.number())])),
  v.transform((items) => items.flat()),
);

const atomicInput = v.looseObject({
  schema_version: v.nullish(v.literal(1, is.mustBe("1"))),
  molecule: v.looseObject({
    symbols: v.array(v.pipe(v.string(), v.regex(/^[a-z]{1,3}$/i, is.mustBe("an element's symbol")))),
    geometry: numbers,
    masses: v.nullish(v.array(v.pipe(v.number(), v.gtValue(0)))),
    mass_numbers: v.nullish(v.array(v.number())),
    real: v.nullish(v.array(v.boolean())),
    molecular_charge: v.nullish(v.number()),
    molecular_multiplicity: v.nullish(v.number()),
    fragments: v.nullish(v.array(v.array(v.number()))),
    fragment_charges: v.nullish(v.array(v.nullable(v.number()))),
    fragment_multiplicities: v.nullish(v.array(v.nullable(v.number()))),
    name: v.nullish(v.string()),
  }),
  driver: is.choice(["energy", "gradient", "hessian"]),
  model: v.looseObject({
    method: is.either((name) => /^scf$/i.test(String(name)), is.choice(["scf"]), methodSchema),
    basis: is.text,
  }),
  keywords: v.nullish(v.record(v.string(), v.unknown())),
  protocols: v.nullish(v.looseObject({ wavefunction: v.nullish(v.string()) })),
});

export type AtomicInput = Readonly<Record<string, unknown>>;

type QcMolecule = v.InferOutput<typeof atomicInput>["molecule"];

/** What a reply repeats of a request, even of one that cannot be read. */
export function echoOfAtomicInput(text: string): AtomicInput {
  try {
    return JSON.parse(normalizeText(text)) as AtomicInput;
  } catch {
    // Reading the request reports what is wrong with it.
    return {};
  }
}

/** A mass number of −1 stands for none. */
const massesOf = ({ masses, mass_numbers: numbers }: QcMolecule) =>
  masses ?? Object.fromEntries((numbers ?? []).flatMap((number, k) => (number > 0 ? [[k + 1, number] as const] : [])));

/** These are said elsewhere in a request, or have no place in its reply. */
const RESERVED_KEYWORDS = ["molecule", "basis", "task", "scan"];

/** `keywords` takes the keys of a job, such as `scf` and `functions`. */
export function readAtomicInput(text: string, file: string): { job: object; geometry: Geometry } {
  const fail = (reason: string) => new InputError(`QCSchema input: ${reason}`, { file });
  let input: unknown;
  try {
    input = JSON.parse(normalizeText(text));
  } catch (error) {
    throw new InputError(`invalid JSON: ${messageOf(error)}`, { file });
  }
  const parsed = v.safeParse(atomicInput, input);
  if (!parsed.success) {
    const [issue] = parsed.issues;
    throw fail(`${v.getDotPath(issue)} ${issue.input === undefined ? "is missing" : issue.message}`);
  }
  const { molecule, driver, model, keywords, protocols } = parsed.output;
  const { symbols, geometry, real } = molecule;
  if (geometry.length !== 3 * symbols.length || (real?.length ?? symbols.length) !== symbols.length) {
    throw fail(`the geometry or real does not fit the ${symbols.length} symbols`);
  }
  const namesMethod = model.method !== "hf" && model.method !== "scf";
  const reserved = [...RESERVED_KEYWORDS, ...(namesMethod ? ["method"] : [])].find((key) => key in (keywords ?? {}));
  if (reserved !== undefined) throw fail(`keywords cannot hold ${reserved}`);
  const points = symbols.map((symbol, i): Atom => ({
    ...requireAtomLabel(symbol, new Line(symbol, { file })),
    ghost: real?.[i] === false,
    position: mapPoint([0, 0, 0], (_, axis) => geometry[3 * i + axis]),
    location: { file },
  }));
  requireAtomCount(points.length, { file });
  if (!points.every(isRealOrGhost)) throw fail("a dummy atom cannot be among the symbols");
  const warnings =
    (protocols?.wavefunction ?? "none") === "none"
      ? []
      : ["the reply holds no wavefunction; --molden or --matrices gives the orbitals"];
  const job = {
    title: molecule.name ?? undefined,
    ...keywords,
    molecule: {
      units: "bohr",
      ...stateOf(molecule, points, fail),
      ...(driver === "hessian" && { masses: massesOf(molecule) }),
    },
    basis: model.basis,
    task: driver === "hessian" ? "frequencies" : driver,
    ...(namesMethod && { method: model.method }),
  };
  return { job, geometry: { atoms: points, warnings } };
}

/**
 * As QCElemental completes them: the first fragment without a charge takes what is left of the total, each has its
 * lowest multiplicity unless one is given, and their spins are parallel.
 */
function stateOf(molecule: QcMolecule, atoms: readonly Atom[], fail: (reason: string) => InputError) {
  const fragments = molecule.fragments ?? [range(atoms.length)];
  const [charges, multiplicities] = [molecule.fragment_charges, molecule.fragment_multiplicities].map(
    (list) => list ?? fragments.map(() => null),
  );
  const members = fragments.flat().toSorted((a, b) => a - b);
  if (members.join() !== range(atoms.length).join()) throw fail("the fragments must hold each atom once");
  if (charges.length !== fragments.length || multiplicities.length !== fragments.length)
    throw fail("there must be one fragment charge and multiplicity for each fragment");
  const protons = fragments.map((fragment) => sum(fragment.map((index) => nuclearCharge(atoms[index]))));
  const stated = sum(charges.map((value) => value ?? 0));
  const charge = molecule.molecular_charge ?? stated;
  const open = charges.findIndex((value, k) => value === null && protons[k] > 0);
  if (open < 0 && charge !== stated)
    throw fail(`the fragments' charges add up to ${stated}, and molecular_charge is ${charge}`);
  const unpaired = fragments.map((_, k) => {
    const odd = Math.abs(protons[k] - (k === open ? charge - stated : (charges[k] ?? 0))) % 2;
    const count = (multiplicities[k] ?? odd + 1) - 1;
    if (fragments.length > 1 && count % 2 !== odd)
      throw fail(`fragment ${k} cannot have a multiplicity of ${count + 1} with its charge`);
    return count;
  });
  const saysNothing = fragments.length === 1 && multiplicities[0] === null;
  return { charge, multiplicity: molecule.molecular_multiplicity ?? (saysNothing ? undefined : sum(unpaired) + 1) };
}
