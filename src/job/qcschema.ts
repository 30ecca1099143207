/** MolSSI's QCSchema, version 1: an AtomicInput as a job, and a result as an AtomicResult. */
import * as v from "valibot";
import { InputError, messageOf } from "../errors.js";
import { normaliseText } from "../text/decode.js";
import type { JobOutput } from "./result.js";
import * as is from "./schema-values.js";

const numbers = v.pipe(
  v.array(v.union([v.number(), v.array(v.number())])),
  v.transform((items) => items.flat()),
);

const atomicInput = v.looseObject({
  molecule: v.looseObject({
    symbols: v.array(v.pipe(v.string(), v.regex(/^[a-z]{1,3}$/i, is.mustBe("an element's symbol")))),
    geometry: numbers,
    real: v.nullish(v.array(v.boolean())),
    molecular_charge: v.nullish(v.number()),
    molecular_multiplicity: v.nullish(v.number()),
    name: v.nullish(v.string()),
  }),
  driver: is.choice(["energy", "gradient"]),
  model: v.looseObject({ method: is.choice(["hf", "scf", "rhf", "uhf", "rohf"]), basis: is.text }),
  keywords: v.nullish(v.record(v.string(), v.unknown())),
});

export type AtomicInput = Readonly<Record<string, unknown>>;

export const looksLikeAtomicInput = (text: string): boolean =>
  /^[\s\ufeff]*\{/.test(text) && /"driver"\s*:|"qc_?schema_input"/.test(text);

/** `keywords` takes the keys of a job, such as `scf` and `functions`. */
export function readAtomicInput(text: string, file: string): { input: AtomicInput; job: object } {
  let input: unknown;
  try {
    input = JSON.parse(normaliseText(text));
  } catch (error) {
    throw new InputError(`invalid JSON: ${messageOf(error)}`, { file });
  }
  const parsed = v.safeParse(atomicInput, input);
  if (!parsed.success) {
    const [issue] = parsed.issues;
    throw new InputError(
      `QCSchema input: ${v.getDotPath(issue)} ${issue.input === undefined ? "is missing" : issue.message}`,
      { file },
    );
  }
  const { molecule, driver, model, keywords } = parsed.output;
  const { symbols, geometry, real } = molecule;
  if (geometry.length !== 3 * symbols.length || (real?.length ?? symbols.length) !== symbols.length) {
    throw new InputError(`QCSchema input: the geometry or real does not fit the ${symbols.length} symbols`, { file });
  }
  const rows = symbols.map(
    (symbol, i) => `${real?.[i] === false ? "@" : ""}${symbol} ${geometry.slice(3 * i, 3 * i + 3).join(" ")}`,
  );
  const state = {
    charge: molecule.molecular_charge ?? undefined,
    multiplicity: molecule.molecular_multiplicity ?? undefined,
  };
  const job = {
    ...keywords,
    title: molecule.name ?? undefined,
    molecule: { geometry: rows.join("\n"), units: "bohr", ...state },
    basis: model.basis,
    task: driver,
    ...(model.method !== "hf" && model.method !== "scf" && { method: model.method }),
  };
  return { input: input as AtomicInput, job };
}

/** An AtomicResult, or a FailedOperation. */
export function answerAtomicInput(input: AtomicInput, output: JobOutput, isInputError: boolean): object {
  const failed = (error_type: string, error_message: string, extras?: object) => {
    return { id: input.id, input_data: input, success: false, error: { error_type, error_message }, extras };
  };
  if (output.status === "dry-run") return output;
  if (output.status === "error") return failed(isInputError ? "input_error" : "resource_error", output.error.message);
  if (output.status === "not-converged")
    return failed("convergence_error", "the SCF did not converge", { roothaan: output });
  const { energy, molecule, basis, orbitals, scf, properties, gradient, program } = output;
  return {
    ...input,
    schema_name: "qcschema_output",
    schema_version: 1,
    provenance: { creator: program.name, version: program.version, routine: "run" },
    success: true,
    return_result: gradient?.flat() ?? energy.total,
    properties: {
      calcinfo_nbasis: basis.size,
      calcinfo_nmo: orbitals.alpha.energies.length,
      calcinfo_nalpha: molecule.electrons[0],
      calcinfo_nbeta: molecule.electrons[1],
      calcinfo_natom: molecule.symbols.length,
      nuclear_repulsion_energy: energy.nuclear,
      return_energy: energy.total,
      scf_one_electron_energy: energy.oneElectron,
      scf_two_electron_energy: energy.twoElectron,
      scf_dipole_moment: properties.dipole,
      scf_total_energy: energy.total,
      scf_iterations: scf.iterations.length,
    },
    extras: { ...(is.isMapping(input.extras) && input.extras), roothaan: output },
  };
}
