/** A result as the answer to a QCSchema request. */
import { movesAtoms } from "../input/overrides.js";
import type { AtomicInput } from "../input/qcschema.js";
import * as is from "../schema/values.js";
import type { JobOutput, Result } from "./result.js";

/** The request as it was carried out, which flags may have changed. */
function asComputed(
  request: AtomicInput,
  { input, molecule, basis, gradient, vibrations }: Result,
  overridden: readonly string[],
): AtomicInput {
  const [given, model] = [request.molecule, request.model] as Record<string, unknown>[];
  const isChanged = (...paths: string[]) => paths.some((path) => overridden.includes(path));
  const { charge, multiplicity } = input.molecule;
  // How another state is shared among the fragments is unknown, and so are the identifiers of a changed molecule.
  const fragments = isChanged("molecule.charge", "molecule.multiplicity") && {
    fragments: undefined,
    fragment_charges: undefined,
    fragment_multiplicities: undefined,
  };
  const geometry = (isChanged("molecule.units") || movesAtoms(input.task)) && {
    geometry: molecule.coordinates.flat(),
  };
  const keywords = { ...(request.keywords as Record<string, unknown> | null) };
  if (isChanged("method")) delete keywords.method;
  for (const key of ["functions", "grid", "integrals", "auxiliaryBasis", "scf"] as const)
    if (overridden.some((path) => path.split(".")[0] === key)) keywords[key] = input[key];
  return {
    ...request,
    driver: vibrations ? "hessian" : gradient === undefined ? "energy" : "gradient",
    model: {
      ...model,
      ...(isChanged("method") && { method: input.method }),
      ...((isChanged("basis") || input.custom) && { basis: basis.name }),
      ...(input.task === "optimize-basis" && { basis: `${basis.name}, optimised` }),
    },
    molecule: {
      ...given,
      molecular_charge: charge,
      molecular_multiplicity: multiplicity,
      ...fragments,
      ...geometry,
      ...((fragments || geometry) && { identifiers: undefined, id: undefined, validated: undefined }),
    },
    keywords,
  };
}

/** An AtomicResult, or a FailedOperation. */
export function answerAtomicInput(
  input: AtomicInput,
  output: JobOutput,
  isInputError: boolean,
  overridden: readonly string[],
): object {
  const failed = (error_type: string, error_message: string, extras?: object) => {
    return { id: input.id, input_data: input, success: false, error: { error_type, error_message }, extras };
  };
  if (output.status === "dry-run") return output;
  if (output.status === "error") return failed(isInputError ? "input_error" : "resource_error", output.error.message);
  if (output.status === "not-converged")
    return failed("convergence_error", `the ${output.optimization ? "optimisation" : "SCF"} did not converge`, {
      roothaan: output,
    });
  const { energy, molecule, basis, orbitals, scf, properties, gradient, program } = output;
  return {
    ...asComputed(input, output, overridden),
    schema_name: "qcschema_output",
    schema_version: 1,
    provenance: { creator: program.name, version: program.version, routine: "run" },
    success: true,
    return_result: (output.vibrations?.hessian ?? gradient)?.flat() ?? energy.total,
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
      scf_xc_energy: energy.exchangeCorrelation,
      scf_dispersion_correction_energy: energy.dispersion,
      scf_dipole_moment: properties.dipole,
      scf_total_energy: energy.reference ?? energy.total,
      ...(output.mp2 && {
        mp2_same_spin_correlation_energy: energy.sameSpin,
        mp2_opposite_spin_correlation_energy: energy.oppositeSpin,
        mp2_correlation_energy: energy.correlation,
        mp2_total_energy: energy.total,
      }),
      scf_iterations: scf.iterations.length,
    },
    extras: { ...(is.isMapping(input.extras) && input.extras), roothaan: output },
  };
}
