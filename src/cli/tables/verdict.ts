/** The last lines of a run: its warnings once more, how it ended, what kind of point it is, and its energies. */
import { seeksSaddle } from "../../job/input/overrides.js";
import type { Result } from "../../job/result/result.js";
import { maxAbs } from "../../linalg/vector.js";
import { plainText } from "../../text/plain.js";
import { countImaginaryModes, LARGEST_STATIONARY_FORCE } from "../../vibrations/stationary-points.js";
import type { Colors } from "../terminal.js";
import { conformerVerdict } from "./conformers.js";
import { fixed } from "./layout.js";
import { reactionVerdict } from "./reaction.js";
import { plural } from "./sections.js";

/** What is known about the final geometry. */
export interface PointVerdict {
  readonly sentence: string;
  /** A few words, present if the point is not what the job was after. They must not be missed. */
  readonly caveat?: string;
}

function imaginaryFrequencies(count: number): string {
  return count === 1 ? "one imaginary frequency" : `${count} imaginary frequencies`;
}

function judgeTransitionState({ optimization, vibrations }: Result): PointVerdict | undefined {
  if (optimization?.converged !== true) return undefined;
  const count = optimization.imaginaryModes;
  if (count === undefined) {
    return { sentence: "Whether the geometry is a transition state is NOT KNOWN.", caveat: "at an unchecked point" };
  }
  if (count === 1) {
    const lowest = vibrations?.frequencies[0] ?? 0;
    const detail = lowest < 0 ? `; its lowest frequency is ${fixed(-lowest, 0)}i cm^-1` : "";
    return { sentence: `The geometry is a transition state: a saddle point with one way down${detail}.` };
  }
  if (count === 0) {
    return {
      sentence: "The geometry is a MINIMUM, and NOT A TRANSITION STATE. Start nearer to the saddle.",
      caveat: "at a minimum",
    };
  }
  return {
    sentence: `The geometry has ${imaginaryFrequencies(count)}, and is NOT A TRANSITION STATE. Try a less symmetric start.`,
    caveat: `at a saddle point of order ${count}`,
  };
}

function judgeMinimization({ optimization, vibrations }: Result): PointVerdict | undefined {
  if (optimization?.stationaryPoint === "minimum") {
    const basis = vibrations === undefined ? ", as far as a test of the directions that break its symmetry shows" : "";
    return { sentence: `The geometry is a minimum${basis}.` };
  }
  if (optimization?.stationaryPoint !== "saddle") return undefined;
  return {
    sentence:
      "The geometry is a SADDLE POINT, and not a minimum. --leave-saddle (optimize.leaveSaddle: true) goes on down.",
    caveat: "at a saddle point",
  };
}

/** For frequencies at a geometry that was given, or that was optimised under constraints. */
function judgeFrequencies({ vibrations, gradient = [] }: Result): PointVerdict | undefined {
  if (vibrations === undefined) return undefined;
  if (maxAbs(gradient.flat()) > LARGEST_STATIONARY_FORCE) {
    return {
      sentence: "The geometry is NOT STATIONARY, so its frequencies and free energy mean little.",
      caveat: "off a stationary point",
    };
  }
  const count = countImaginaryModes(vibrations.frequencies);
  if (count === 0) return undefined;
  return {
    sentence: `The geometry is a SADDLE POINT with ${imaginaryFrequencies(count)}, and not a minimum.`,
    caveat: "at a saddle point",
  };
}

export function judgePoint(result: Result): PointVerdict | undefined {
  if (seeksSaddle(result.input.task)) return judgeTransitionState(result);
  return judgeMinimization(result) ?? judgeFrequencies(result);
}

/** Warnings go to standard error as they arise, and by the end of a run they have scrolled away. */
export function repeatedWarnings({ warnings }: Result, colors: Colors): string[] {
  if (warnings.length === 0) return [];
  return [colors.heading("Warnings"), ...warnings.map((message) => colors.warning(`  ${plainText(message)}`)), ""];
}

function describeWork({ optimization, scf, plan, timings }: Result): string {
  const seconds = `${fixed(timings.total, 2)} s`;
  if (optimization !== undefined) {
    return `${plural(Math.max(0, optimization.steps.length - 1), "optimisation step")} (${seconds})`;
  }
  const exact = plan.integrals === "steered" ? `, ${scf.exactBuilds} of them exact` : "";
  return `${plural(scf.iterations.length, "iteration")} (${plural(scf.fockBuilds, "Fock build")}${exact},  ${seconds})`;
}

function outcomeLine(result: Result, caveat: string | undefined): string {
  const { status, scf, properties } = result;
  const outcome = {
    converged: caveat === undefined ? "Converged in" : `Converged, but ${caveat}, in`,
    "not-converged": "NOT CONVERGED after",
    "not-judged": "Convergence not judged;",
  }[status];
  const stability = scf.stability.replace("-", " ");
  return `${outcome} ${describeWork(result)}. Stability: ${stability}. <S^2> = ${fixed(properties.spinSquared, 6)}`;
}

function totalLine({ status, input, energy, fitting }: Result, caveat: string | undefined, colors: Colors): string {
  const approximation = fitting === undefined ? "" : " (fitted)";
  const total = `Total ${input.method?.toUpperCase()} energy: ${fixed(energy.total, 10)} hartree${approximation}`;
  if (status === "not-converged") return colors.bad(`${total} (not converged)`);
  return status === "converged" && caveat === undefined ? colors.good(total) : colors.warning(total);
}

function singlePointLines({ singlePoint, solvent }: Result): string[] {
  if (singlePoint === undefined) return [];
  const { method, basis, energy, gibbs, oneMolarGibbs } = singlePoint;
  const lines = [`Single point in ${method.toUpperCase()}/${plainText(basis)}: ${fixed(energy, 10)} hartree`];
  if (gibbs !== undefined) lines.push(`  and its Gibbs energy: ${fixed(gibbs, 6)} hartree`);
  if (solvent !== undefined && oneMolarGibbs !== undefined)
    lines.push(`  and for the solute at 1 mol/L: ${fixed(oneMolarGibbs, 6)} hartree`);
  return lines;
}

export function verdictLines(result: Result, colors: Colors): string[] {
  const { scf, thermochemistry } = result;
  const point = judgePoint(result);
  const caveat = point?.caveat;
  const lines = [outcomeLine(result, caveat)];
  if (scf.complex !== undefined) lines.push(`The solution is ${scf.complex ? "complex" : "real"}.`);
  if (point !== undefined) lines.push(caveat === undefined ? point.sentence : colors.warning(point.sentence));
  lines.push(...conformerVerdict(result));
  if (result.reaction !== undefined) lines.push(...reactionVerdict(result.reaction));
  if (thermochemistry !== undefined) {
    const gibbs = `Gibbs energy at ${thermochemistry.temperature} K: ${fixed(thermochemistry.gibbs, 6)} hartree`;
    lines.push(caveat === undefined ? gibbs : colors.warning(`${gibbs} (${caveat})`));
    if (result.solvent !== undefined && thermochemistry.oneMolarGibbs !== undefined)
      lines.push(`  and for the solute at 1 mol/L: ${fixed(thermochemistry.oneMolarGibbs, 6)} hartree`);
  }
  lines.push(...singlePointLines(result), totalLine(result, caveat, colors));
  return lines;
}
