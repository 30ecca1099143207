/** The command line: its commands and flags. Each command's code is loaded only when it runs. */
import { Command, CommanderError } from "commander";
import { allowHeapReservation } from "../codegen/c/backend.js";
import { allottedThreads } from "../platform/machine.js";
import { startSpareWorker } from "../platform/spare-worker.js";
import { plainText } from "../text/plain.js";
import { VERSION } from "../version.js";
import type { RunFlags } from "./batch/plan.js";
import type { CheckFlags } from "./check-command.js";
import { describeFailure, EXIT } from "./exit-codes.js";
import type { IntegralsFlags } from "./integrals-command.js";
import { Terminal } from "./terminal.js";

function withMoleculeFlags(command: Command): Command {
  return command
    .optionsGroup("Molecule:")
    .option("--smiles <text>", "a molecule to build, instead of an input; may be repeated", (text, earlier?: string) =>
      earlier === undefined ? text : `${earlier}\n${text}`,
    )
    .option("--charge <n>", "the total charge")
    .option("--multiplicity <n>", "2S + 1")
    .option("--units <unit>", "angstrom or bohr")
    .optionsGroup("Method and basis:")
    .option(
      "--method <method>",
      "hf (the default), mp2, b3lyp-d4, r2scan-3c or another that roothaan methods lists; u, r or ro in front sets the spin restriction",
    )
    .option("--basis <name|file>", "a library set or a basis file (default: def2-SVP)")
    .option("--grid <level>", "for a functional: coarse, normal or fine")
    .option("--functions <kind>", "spherical or cartesian (default: the basis set's own)")
    .optionsGroup("Surroundings:")
    .option("--solvent <name|epsilon>", 'one that "roothaan solvents" lists, or a dielectric constant')
    .option("--solvent-model <model>", "smd (the default for a name), cpcm or iefpcm")
    .option("--point-charges <file>", "a file with a row of charge, x, y and z for each")
    .option("--field <x,y,z>", "a uniform electric field, in atomic units");
}

function withScfFlags(command: Command): Command {
  return command
    .optionsGroup("Convergence:")
    .option("--mixer <name>", "auto, direct, linear, damping, diis, ediis, adiis or newton")
    .option("--guess <name|file>", "sad, core, gwh or a checkpoint")
    .option("--threshold <x>", "on the change of energy, or off (default: 1e-9)")
    .option("--max-iterations <n>", "the most iterations of one SCF (default: 200)")
    .option("--stability <mode>", "auto, off, check or follow")
    .option("--complex", "let the orbitals of RHF or UHF be complex")
    .optionsGroup("Speed and memory:")
    .option("--integrals <mode>", "auto, direct or memory, which are exact, or fitted")
    .option("--auxiliary-basis <name|file>", "for fitted integrals (default: the one that matches the basis)")
    .option("--backend <name>", "auto, native or wasm")
    .option("--threads <n>", "the most threads (default: the CPUs allotted)")
    .option("--memory <size>", "a bound on the whole process, such as 512MB or 4GB");
}

const NO_CLOBBER = ["--no-clobber", "keep an existing file, and write name_1.ext instead"] as const;

function createProgram(terminal: Terminal, finish: (exitCode: number) => void): Command {
  const program = new Command("roothaan")
    .description("Hartree-Fock, DFT and MP2 calculations. Without a command, the arguments go to run.")
    .version(VERSION)
    .enablePositionalOptions()
    .exitOverride()
    .configureOutput({
      writeOut: (text) => terminal.out(text),
      writeErr: (text) => terminal.note(text.split("\n").map(plainText).join("\n")),
    })
    .addHelpText("after", '\nExample:\n  roothaan water.xyz --basis cc-pVDZ\n\n"roothaan run --help" lists the flags.');

  const run = program.command("run", { isDefault: true }).description("run jobs; a flag overrides the file");
  withMoleculeFlags(run)
    .optionsGroup("Task:")
    .argument(
      "[input...]",
      'YAML job, molecule (XYZ, SDF, PDB, Gaussian input, …), FCIDUMP or QCSchema; "-" is standard input',
    )
    .option(
      "--task <task>",
      "energy, gradient, optimize, transition-state, reaction-path, frequencies or optimize-basis",
    )
    .option("--conformers", "search for conformers first, and run the task on the lowest")
    .option("--product <file>", "find the path and the transition state from the molecule to this one")
    .option("--irc", "follow a transition state's imaginary mode down both ways")
    .option("--frequencies", "follow the task with frequencies and thermochemistry")
    .option("--single-point <method/basis>", "add a better energy at the final geometry")
    .option("--hessian <way>", "analytic, differences, or auto for the cheaper (the default)")
    .option("--leave-saddle", "go on down if an optimisation ends on a saddle point")
    .option("--temperature <kelvin>", "for the thermochemistry (default: 298.15)")
    .option("--pressure <pascal>", "for the thermochemistry (default: 101325)")
    .option("--polarizability", "compute the static polarisability")
    .option("--launcher <name>", "local (the default), or slurm to spread geometries over an allocation's tasks");
  withScfFlags(run)
    .optionsGroup("Results:")
    .option("--print-level <0..5>", "from the energy only to every matrix of every step", "2")
    .option("-q, --quiet", "print level 0")
    .option("--dry-run", "print the basis size, the mode and the memory needed, and stop")
    .option(
      "--trace <items>",
      "save energies,coefficients,densities,focks,orbitalEnergies,errors of each iteration in the result",
    )
    .option("--matrices", "put the final matrices in the result")
    .option("--json", "print JSON only, one line for each job")
    .option("-o, --output <file>", "write that JSON to a file, and print the tables as usual")
    .optionsGroup("Files:")
    .option("--checkpoint <file>", "kept current as the SCF runs; --guess continues from it")
    .option("--molden <file>", "write the orbitals and any normal modes")
    .option("--fcidump <file>", "write the Hamiltonian over the orbitals")
    .option("--frozen-core <n>", "for --fcidump: fold the lowest n orbitals into the core")
    .option("--active <n>", "for --fcidump: keep the next n orbitals only")
    .option("--cube <items>", "write NAME.ITEM.cube for each of, say, homo,lumo+1,7,beta-homo,density,spin")
    .option("--cube-dir <dir>", "the folder for those (default: the current one)")
    .option("--cube-spacing <bohr>", "between their points (default: 0.2)")
    .option("--report <file.html>", "write a page with plots and the orbitals in 3D")
    .option("--xyz <file>", "write the final geometry, or all the conformers")
    .option("--trajectory <file>", "write every geometry of an optimisation, or of a reaction's path")
    .option("--save-basis <file>", "write the final basis in Gaussian format")
    .option("--digits <n>", "for --save-basis: significant digits (default: all)")
    .option(...NO_CLOBBER)
    .optionsGroup("Batches:")
    .option("--output-dir <dir>", "write one JSON file for each job")
    .option("--csv <file>", "write one row for each job")
    .option("--skip-done", "skip the jobs whose result is in --output-dir and up to date")
    .option("--shard <i/n>", "run only the i-th of n parts of the batch, counted from 1")
    .action(async (inputs: string[], flags: RunFlags) => {
      if (!flags.dryRun && Number(flags.threads ?? allottedThreads()) > 1) startSpareWorker();
      finish(await (await import("./run-command.js")).runCommand(inputs, flags, terminal));
    });

  withScfFlags(program.command("check"))
    .description("run jobs and compare with their expect blocks")
    .argument("<path...>", "job files, or folders of them")
    .optionsGroup("Results:")
    .option("--junit <file>", "write the outcome as JUnit XML")
    .option("--update", "record the current values in the files, keeping their comments")
    .option(...NO_CLOBBER)
    .action(async (paths: string[], flags: CheckFlags) =>
      finish(await (await import("./check-command.js")).checkCommand(paths, flags, terminal)),
    );

  withScfFlags(withMoleculeFlags(program.command("integrals")))
    .description("write integral matrices and tensors, as JSON on standard output unless told otherwise")
    .argument("[input]", "YAML job or molecule")
    .optionsGroup("Results:")
    .option("--kinds <list>", "some of overlap,kinetic,attraction,core,repulsion (default: all)")
    .option("--orbitals", "run the SCF, and give integrals over its orbitals")
    .option("--unique", "only the repulsion integrals that differ by symmetry, with their indices")
    .option("-o, --output <file>", "write the JSON to a file")
    .option("--npy <dir>", "write a NumPy file for each array into a folder")
    .option(...NO_CLOBBER)
    .action(async (input: string | undefined, flags: IntegralsFlags) =>
      finish(await (await import("./integrals-command.js")).integralsCommand(input, flags, terminal)),
    );

  program
    .command("methods")
    .description("list the methods, and the dispersion corrections that each can take")
    .option("--json", "print the list as JSON, with each method's citations")
    .action(async (flags: { json?: boolean }) => (await import("./methods-command.js")).listMethods(flags, terminal));

  program
    .command("solvents [word...]")
    .description("list the named solvents: all, or those that have a word in a name")
    .option("--json", "print one line of JSON for each, with all its descriptors")
    .action(async (words: string[], flags: { json?: boolean }) =>
      (await import("./solvents-command.js")).listSolvents(words, flags, terminal),
    );

  const basis = program.command("basis").description("list, show and convert basis sets");
  const basisCommands = () => import("./basis-command.js");
  basis
    .command("list [word...]")
    .description("list the library's sets: all, or those that have an element or a word in their name")
    .action(async (words: string[]) => (await basisCommands()).listBasisSets(words, terminal));
  basis
    .command("show <name> [element...]")
    .description("print a library set in Gaussian format")
    .action(async (name: string, elements: string[]) => (await basisCommands()).showBasisSet(name, elements, terminal));
  basis
    .command("convert <file>")
    .description("print a basis file (Gaussian, NWChem or Basis Set Exchange JSON) in Gaussian format")
    .option("-o, --output <file>", "write it to a file")
    .option(...NO_CLOBBER)
    .action(async (file: string, flags: { output?: string; clobber: boolean }) =>
      (await basisCommands()).convertBasisFile(file, flags, terminal),
    );
  const native = program.command("native").description("compile the native kernels, or tell what is in use");
  const nativeCommands = () => import("./native-command.js");
  native
    .command("build")
    .description("compile them with the system's C compiler, or the one in CC")
    .option("--isa <list>", "some of avx512,avx2,neon, for a cluster's other nodes (default: this processor's widest)")
    .action(async (flags: { isa?: string }) => (await nativeCommands()).buildNative(flags, terminal));
  native
    .command("status")
    .description("tell which back end jobs get, and why")
    .action(async () => (await nativeCommands()).showNativeStatus(terminal));
  program
    .command("compute-points", { hidden: true })
    .action(async () => (await import("./worker-command.js")).computePoints(terminal));
  return program;
}

/** Returns the exit code. */
export async function main(args: readonly string[]): Promise<number> {
  allowHeapReservation();
  const terminal = await Terminal.open();
  const exitCode = await dispatch(args, terminal);
  return (await terminal.close()) ? exitCode : EXIT.machine;
}

async function dispatch(args: readonly string[], terminal: Terminal): Promise<number> {
  let exitCode: number = EXIT.success;
  try {
    const program = createProgram(terminal, (code) => {
      exitCode = code;
    });
    if (args.length === 0) program.help({ error: true });
    await program.parseAsync(args, { from: "user" });
    return exitCode;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.success : EXIT.input;
    const failure = describeFailure(error);
    terminal.error(failure.message);
    return failure.exitCode;
  }
}
