/** Turns a job's events and result into text, as much of it as the print level asks for. */
import type { JobEvent } from "../../job/context.js";
import { movesAtoms } from "../../job/input/overrides.js";
import { finalMatrices } from "../../job/result/assemble.js";
import type { JobDescription, OptimizationStep, Result } from "../../job/result/result.js";
import type { Calculation } from "../../job/run.js";
import type { Iteration } from "../../scf/convergence.js";
import { plainText } from "../../text/plain.js";
import { KILOCALORIES_PER_HARTREE } from "../../text/units.js";
import type { Colors } from "../terminal.js";
import { conformerSections } from "./conformers.js";
import { fixed, row, scientific } from "./layout.js";
import { reactionSections } from "./reaction.js";
import * as sections from "./sections.js";
import { repeatedWarnings, verdictLines } from "./verdict.js";
import { modeSections, vibrationSections } from "./vibrations.js";

type EventOf<Type extends JobEvent["type"]> = Extract<JobEvent, { type: Type }>;

/** The lowest print level at which each part appears. */
const LEVEL = { header: 1, tables: 2, details: 3, finalMatrices: 4, stepMatrices: 5 } as const;

const ITERATION_WIDTHS = [4, 18, 10, 9, 10, -7, 7];
const ITERATION_HEADINGS = ["", "energy", "change", "RMS dD", "RMS [F,D]", "mixer", "seconds"];
const STEP_WIDTHS = [4, 18, 10, 12, 12, 12];
const BAND_WIDTHS = [4, 12, 12, -1];
const RACE_WIDTHS = [4, 10, 12, 18];
const IRC_WIDTHS = [10, 18, 10];
const SCAN_WIDTHS = [14, 18, 10, 10, -13, -11];
/** How many empty orbitals are listed below the level of details. */
const FEW_VIRTUALS = 6;
/** The least time between two lines on a Hessian's progress. */
const PROGRESS_MILLISECONDS = 3000;

/** What follows an iteration's row, if its Fock build was not of the usual kind. */
function buildLabel({ rough, exact }: Iteration): string {
  if (rough) return "  rough";
  if (exact === undefined) return "";
  return exact ? "  exact" : "  fitted";
}

/** The line for an event that needs no table, or undefined for any other. */
function remarkOn(event: JobEvent): string | undefined {
  switch (event.type) {
    case "resuming":
      return `  The checkpoint holds ${sections.plural(event.gradients, "gradient")} of this job, which need not be computed again.`;
    case "spreading": {
      const kind = event.launcher === "slurm" ? "Slurm steps" : "processes";
      return `  Geometries run side by side, in ${event.processes} ${kind} of ${sections.plural(event.threads, "thread")}.`;
    }
    case "leaving-saddle":
      return "  This is a saddle point. Going on down.";
    case "checking":
      return `  Checking stability (${event.reasons.join(", ")}).`;
    case "following":
      return `  Unstable: the orbital Hessian has a direction of curvature ${scientific(event.curvature)}.`;
    case "searching":
      return `  Stable. Looking for a lower minimum from up to ${event.starts} other starts.`;
    case "search-start":
      return row(ITERATION_WIDTHS, [event.start, fixed(event.energy, 5)]) + (event.isLowest ? "  lowest so far" : "");
    default:
      return undefined;
  }
}

/** All that print level 0 shows: the energy, or a value and an energy for each point of a scan. */
function bareEnergies({ scan, energy }: Result): string[] {
  if (scan === undefined) return [fixed(energy.total, 10)];
  return scan.points.map((point) => `${point.value} ${fixed(point.energy, 10)}`);
}

export class JobPrinter {
  /** The rows of the present table of SCF iterations. */
  private iterationRows = 0;
  /** The rows so far of the optimisation or of the scan. */
  private stepRows = 0;
  /** The many SCF tables of a task with several stages are shown only with the details. */
  private hidesScf = false;
  private hasHeader = false;
  private firstStage: EventOf<"stage"> | undefined;
  private lastStepEnergy = 0;
  private lastProgressTime = 0;

  constructor(
    private readonly level: number,
    private readonly colors: Colors,
    private readonly write: (text: string) => void,
  ) {}

  header(description: JobDescription): void {
    const { heading, lines } = sections.headerSection(description);
    this.lines([this.colors.heading(heading), ...lines]);
  }

  event(event: JobEvent): void {
    if (this.level < LEVEL.header) return;
    if (event.type === "start") {
      this.header(event.description);
      this.print(LEVEL.details, () => [sections.geometrySection(event.description.molecule)]);
      this.hasHeader = true;
      if (this.firstStage !== undefined) this.stage(this.firstStage);
    } else if (event.type === "descent") {
      const { by, before, after } = event.descent;
      const how = by === "following" ? "Following the instability" : "The search";
      this.lines([`  ${how} lowered the energy from ${fixed(before, 10)} to ${fixed(after, 10)}.`]);
    } else if (event.type === "scan-point") {
      this.scanPoint(event);
    } else if (this.level >= LEVEL.tables) {
      this.progress(event);
    }
  }

  result({ result, wavefunction }: Calculation): void {
    if (this.level < LEVEL.header) {
      this.lines(bareEnergies(result));
      return;
    }
    const warnings = repeatedWarnings(result, this.colors);
    if (result.scan !== undefined && this.level < LEVEL.details) {
      this.lines(["", ...warnings]);
      return;
    }
    this.print(LEVEL.finalMatrices, () => sections.matrixSections(finalMatrices(wavefunction)));
    this.print(LEVEL.tables, () => this.wavefunctionSections(result));
    if (movesAtoms(result.input.task) || result.conformers !== undefined) {
      this.print(LEVEL.header, () => [sections.geometrySection(result.molecule, "Final geometry")]);
    }
    this.print(LEVEL.header, () => [...sections.gradientSections(result), ...vibrationSections(result)]);
    this.print(LEVEL.header, () => [...reactionSections(result), ...conformerSections(result)]);
    this.print(LEVEL.details, () => [...modeSections(result), sections.timingSection(result)]);
    this.print(LEVEL.tables, () => sections.citationSections(result));
    this.lines(["", ...warnings, ...verdictLines(result, this.colors), ""]);
  }

  private wavefunctionSections(result: Result): sections.Section[] {
    const list = [sections.energySection(result)];
    if (result.mp2) {
      const reference = result.dft ? "Kohn-Sham" : "Hartree-Fock";
      list.push({ heading: `The orbitals and properties below are those of the ${reference} reference.`, lines: [] });
    }
    list.push(...sections.orbitalSections(result, this.level >= LEVEL.details ? Infinity : FEW_VIRTUALS));
    list.push(...sections.propertySections(result));
    return list;
  }

  private progress(event: JobEvent): void {
    if (event.type === "iteration") this.iteration(event);
    else if (event.type === "step") this.optimizationStep(event.step);
    else if (event.type === "stage") this.stage(event);
    else if (event.type === "conformer-trial") this.conformerTrial(event);
    else if (event.type === "conformer-round") this.conformerRound(event);
    else if (event.type === "band") this.bandRound(event);
    else if (event.type === "irc-point") this.ircPoint(event);
    else if (event.type === "hessian") this.hessianProgress(event);
    else if (event.type === "analytic-hessian") this.analyticHessianProgress(event);
    const remark = remarkOn(event);
    if (remark !== undefined) this.lines([remark]);
  }

  private iteration({ iteration, matrices }: EventOf<"iteration">): void {
    if (this.hidesScf && this.level < LEVEL.details) return;
    if (this.iterationRows === 0 || this.level >= LEVEL.stepMatrices) {
      this.startTable("SCF", ITERATION_WIDTHS, ITERATION_HEADINGS);
    }
    this.iterationRows++;
    const { energy, energyChange, densityChange, commutator, mixer, seconds } = iteration;
    const measures = [energyChange, densityChange, commutator].map(scientific);
    const cells = [this.iterationRows, fixed(energy, 10), ...measures, mixer, fixed(seconds, 3)];
    this.lines([row(ITERATION_WIDTHS, cells) + buildLabel(iteration)]);
    this.print(LEVEL.stepMatrices, () => sections.matrixSections(matrices()));
  }

  private optimizationStep({ energy, maxGradient, rmsGradient, maxDisplacement }: OptimizationStep): void {
    const followsScfTable = this.iterationRows > 0;
    if (followsScfTable || this.stepRows === 0) {
      const headings = ["", "energy", "change", "max gradient"];
      if (rmsGradient !== undefined) headings.push("RMS gradient", "max step");
      this.startTable("Optimisation", STEP_WIDTHS, headings);
    }
    const change = this.stepRows === 0 ? null : energy - this.lastStepEnergy;
    const measures = [change, maxGradient, rmsGradient, maxDisplacement].map(scientific);
    this.lines([row(STEP_WIDTHS, [this.stepRows, fixed(energy, 10), ...measures])]);
    this.stepRows++;
    this.iterationRows = 0;
    this.lastStepEnergy = energy;
  }

  private stage(event: EventOf<"stage">): void {
    // The first stage begins before its SCF is planned, and so before the header.
    if (!this.hasHeader) {
      this.firstStage = event;
      return;
    }
    this.hidesScf = event.showsScf !== true;
    this.stepRows = 0;
    this.iterationRows = 0;
    this.lines(["", `${event.name}.`]);
  }

  private conformerTrial({ trials, found }: EventOf<"conformer-trial">): void {
    if (performance.now() - this.lastProgressTime < PROGRESS_MILLISECONDS) return;
    if (trials > 1) this.lines([`  ${sections.plural(found, "conformer")} after ${trials} trials`]);
    this.lastProgressTime = performance.now();
  }

  private conformerRound({ round: { left, moving, lowestEnergy } }: EventOf<"conformer-round">): void {
    if (this.stepRows === 0) this.lines([row(RACE_WIDTHS, ["", "left", "still moving", "lowest energy"])]);
    this.lines([row(RACE_WIDTHS, [this.stepRows, left, moving, fixed(lowestEnergy, 8)])]);
    this.stepRows++;
  }

  private bandRound({ round: { energies, topForce, maxForce } }: EventOf<"band">): void {
    const headings = ["", "force on top", "max force", "kcal/mol above the reactant"];
    if (this.stepRows === 0) this.startTable("Band", BAND_WIDTHS, headings);
    const profile = energies
      .slice(1)
      .map((energy) => fixed((energy - energies[0]) * KILOCALORIES_PER_HARTREE, 1).padStart(6));
    this.lines([row(BAND_WIDTHS, [this.stepRows, scientific(topForce), scientific(maxForce), profile.join(" ")])]);
    this.stepRows++;
  }

  private ircPoint({ image: { distance, energy }, saddleEnergy }: EventOf<"irc-point">): void {
    if (this.stepRows === 0) this.startTable("IRC", IRC_WIDTHS, ["distance", "energy", "kcal/mol"]);
    const drop = (energy - saddleEnergy) * KILOCALORIES_PER_HARTREE;
    this.lines([row(IRC_WIDTHS, [fixed(distance, 3), fixed(energy, 10), fixed(drop, 2)])]);
    this.stepRows++;
  }

  private scanPoint({ variable, point }: EventOf<"scan-point">): void {
    if (this.stepRows === 0) {
      this.startTable("Scan", SCAN_WIDTHS, [
        plainText(variable),
        "energy",
        "<S^2>",
        "iterations",
        "status",
        "stability",
      ]);
    }
    this.stepRows++;
    const { value, energy, spinSquared, iterations, status, stability } = point;
    this.lines([row(SCAN_WIDTHS, [value, fixed(energy, 10), fixed(spinSquared, 6), iterations, status, stability])]);
  }

  private hessianProgress({ done, total }: EventOf<"hessian">): void {
    const isStart = done === 0 && total > 0;
    if (!isStart && performance.now() - this.lastProgressTime < PROGRESS_MILLISECONDS) return;
    if (isStart) this.lines(["", `  The Hessian takes gradients along ${sections.plural(total, "direction")}.`]);
    else this.lines([`  ${done} of ${total} done`]);
    this.lastProgressTime = performance.now();
  }

  private analyticHessianProgress({ fraction }: EventOf<"analytic-hessian">): void {
    const isStart = fraction === 0;
    if (!isStart && performance.now() - this.lastProgressTime < PROGRESS_MILLISECONDS) return;
    this.lines(isStart ? ["", "  The Hessian is analytic."] : [`  about ${Math.round(100 * fraction)}% done`]);
    this.lastProgressTime = performance.now();
  }

  private startTable(heading: string, widths: readonly number[], headings: readonly string[]): void {
    this.lines(["", this.colors.heading(heading), row(widths, headings)]);
  }

  /** Makes the sections only if the print level shows them. */
  private print(level: number, make: () => readonly sections.Section[]): void {
    if (this.level < level) return;
    this.lines(make().flatMap(({ heading, lines }) => ["", this.colors.heading(heading), ...lines]));
  }

  private lines(lines: readonly string[]): void {
    if (lines.length > 0) this.write(`${lines.join("\n")}\n`);
  }
}
