/** A job's product and its request for an IRC, checked against the task and the reactant. */
import { InputError } from "../../errors.js";
import { sum } from "../../linalg/vector.js";
import { formulaOf, symbolOf } from "../../molecule/elements.js";
import { type Atom, type LengthUnit, mapPoint, type Molecule, nuclearCharge, toBohr } from "../../molecule/molecule.js";
import type { LoadedJob } from "../input/load.js";
import { atKey, locate } from "../input/origin.js";
import { seeksSaddle } from "../input/overrides.js";
import type { Job } from "../schema/job.js";
import { atomsInBohr } from "./molecule.js";

export interface ResolvedReaction {
  /** The molecule's own atoms at the product's positions. */
  readonly settings: { readonly product?: readonly Atom[] };
  readonly input: Pick<Job, "product" | "irc">;
}

function requireSameAtoms(reactant: readonly Atom[], product: readonly Atom[]): void {
  const symbolsOf = (atoms: readonly Atom[]) => atoms.map(({ atomicNumber }) => symbolOf(atomicNumber));
  const ours = symbolsOf(reactant);
  const theirs = symbolsOf(product);
  if (formulaOf(ours) !== formulaOf(theirs)) {
    const formulas = `the molecule is ${formulaOf(ours)} and the product ${formulaOf(theirs)}`;
    throw new InputError(`${formulas}; both ends need the same atoms, so keep what leaves or joins in each`);
  }
  const first = ours.findIndex((symbol, k) => symbol !== theirs[k]);
  if (first >= 0) {
    const difference = `atom ${first + 1} is ${ours[first]} in the molecule and ${theirs[first]} in the product`;
    throw new InputError(`${difference}; both ends need their atoms in the same order`);
  }
}

function requireSameState({ job, product }: LoadedJob, { atoms, electrons: { alpha, beta } }: Molecule): void {
  const ours = { charge: sum(atoms.map(nuclearCharge)) - alpha - beta, multiplicity: Math.abs(alpha - beta) + 1 };
  for (const key of ["charge", "multiplicity"] as const) {
    // A key of the molecule overrides what the files of both ends say.
    const theirs = job.product?.[key] ?? (job.molecule[key] === undefined ? product?.[key] : undefined);
    if (theirs !== undefined && theirs !== ours[key])
      throw new InputError(`the product has ${key} ${theirs} and the molecule ${ours[key]}; a path keeps its ${key}`);
  }
}

function requireFreeAtoms(loaded: LoadedJob, what: string): void {
  for (const key of ["frozen", "constraints"] as const) {
    if (loaded.job.optimize?.[key]?.length)
      throw new InputError(
        `${what} moves all atoms freely, without optimize.${key}`,
        locate(loaded, `optimize.${key}`),
      );
  }
}

export function resolveReaction(
  loaded: LoadedJob,
  molecule: Molecule,
  units: LengthUnit,
  warn: (message: string) => void,
): ResolvedReaction {
  const { job, product } = loaded;
  const fail = (path: string, reason: string) => new InputError(reason, locate(loaded, path));
  if (job.irc) {
    if (!seeksSaddle(job.task)) throw fail("irc", "irc follows the task transition-state or reaction-path");
    requireFreeAtoms(loaded, "an IRC");
  }
  const irc = job.irc === undefined ? {} : { irc: job.irc };
  if (job.task !== "reaction-path") {
    if (product !== undefined) warn(`product has no effect on task ${job.task}`);
    return { settings: {}, input: irc };
  }
  if (product === undefined) throw fail("task", "a reaction path needs its other end; give product, or --product FILE");
  requireFreeAtoms(loaded, "a reaction path");

  const ownUnits = product.generated ? "angstrom" : (job.product?.units ?? job.molecule.units ?? product.units);
  const placed = atKey(loaded, "product", () => {
    requireSameAtoms(molecule.atoms, product.atoms);
    requireSameState(loaded, molecule);
    return atomsInBohr(product.atoms, ownUnits ?? "angstrom");
  });
  for (const message of product.warnings) warn(`in the product, ${message}`);
  const atoms = molecule.atoms.map((atom, k) => ({ ...atom, position: placed[k].position }));
  const rows = atoms.map(
    ({ label, position }) => `${label} ${mapPoint(position, (x) => x / toBohr(1, units)).join(" ")}`,
  );
  return { settings: { product: atoms }, input: { product: { geometry: rows.join("\n"), units }, ...irc } };
}
