/**
 * The checkpoint's journal, as a cache round a surface. Every point that is computed goes into the checkpoint. The tasks
 * are deterministic, so one that is run again from that checkpoint asks for the same geometries. It gets them from the
 * journal, and soon is where it stopped. No task needs to save any state of its own.
 */
import type { SolvedSystem } from "../../methods/single-point.js";
import type { Checkpoint, JournalEntry } from "../../methods/starting-guess.js";
import { type Atom, distance } from "../../molecule/molecule.js";
import {
  type Invariances,
  isFailure,
  type Surface,
  type SurfaceAnswer,
  type SurfaceRequest,
} from "../../molecule/surface.js";
import { atomPart } from "../../vibrations/directions.js";
import type { JobContext } from "../context.js";
import type { PreparedJob } from "../resolve/prepare.js";
import { SpreadSurface } from "../spread/spread-surface.js";
import { type ScfPoint, type ScfSurface, scfSurface, surfacePointOf } from "./scf-surface.js";

/**
 * How close a geometry must be to an entry, in bohr. Rounding differs between machines and versions, and the equations
 * for a constrained step magnify it to about 5e-6. A point from the journal keeps the journal's coordinates, so that
 * such differences do not add up.
 */
const SAME_PLACE = { unconstrained: 1e-8, constrained: 1e-4 };
/** In hartree. */
const SAME_ENERGY = 1e-7;

/** A stored path goes on if one of this many next entries is lower than its last point. The others were overshoots. */
const LOOK_AHEAD = 3;

/** What an interrupted run has left. */
interface Resumption {
  /** The stored entries that have not served yet. Each serves once, as a geometry may come up again in another state. */
  readonly unused: JournalEntry[];
  /** The orbitals at its last point, if they are of use to this surface. */
  readonly checkpoint?: Checkpoint;
  /** In bohr. */
  readonly tolerance: number;
}

/** A point and its entry have the very same numbers, whether it was recorded or recalled. */
function isEntryOf({ energy, coordinates }: JournalEntry, point: ScfPoint): boolean {
  const isInPlace = ({ position }: Atom, k: number) => distance(position, atomPart(coordinates[k], 0)) === 0;
  return energy === point.energy && point.atoms.every(isInPlace);
}

function atomsAt({ coordinates }: JournalEntry, atoms: readonly Atom[]): Atom[] {
  return atoms.map((atom, k) => ({ ...atom, position: atomPart(coordinates[k], 0) }));
}

export class JournaledSurface implements Surface<Checkpoint> {
  readonly invariances: Invariances;
  readonly concurrency: number;
  /** How many points were computed, or taken from the journal. */
  gradientCount = 0;
  private readonly unused: JournalEntry[];

  constructor(
    private readonly inner: Surface<Checkpoint>,
    private readonly context: JobContext,
    private readonly resumption: Resumption,
  ) {
    this.invariances = inner.invariances;
    this.concurrency = inner.concurrency;
    this.unused = resumption.unused;
  }

  /**
   * The point of an SCF that the task has solved itself, with all its checks. A task must begin with one: its geometry
   * and its energy show whether the stored journal is of this surface.
   */
  async pointOf(solved: SolvedSystem): Promise<ScfPoint> {
    const { atoms } = solved.system.molecule;
    const matches = (entry: JournalEntry) =>
      this.isAt(entry, atoms) && Math.abs(entry.energy - solved.energy) < SAME_ENERGY;
    if (this.gradientCount === 0 && this.unused.length > 0) {
      const isFirstSurface = this.context.journal?.length === this.unused.length;
      if (!matches(this.unused[0])) {
        const foreign = new Set(this.unused.splice(0));
        this.context.journal = this.context.journal?.filter((entry) => !foreign.has(entry));
      } else if (isFirstSurface) {
        this.context.notify({ type: "resuming", gradients: this.unused.length });
      }
    }
    const recalled = this.recall(atoms, matches);
    if (recalled !== undefined) return { ...recalled, restart: solved.checkpoint };
    const point = await surfacePointOf(solved, this.context);
    this.record(point);
    return point;
  }

  async evaluate(
    requests: readonly SurfaceRequest<Checkpoint>[],
    onPoint?: (point: ScfPoint) => void,
  ): Promise<SurfaceAnswer<Checkpoint>[]> {
    const recalled = requests.map((request) => this.recallRequest(request));
    const missing = requests.filter((_, k) => recalled[k] === undefined);
    const computed = await this.inner.evaluate(missing, (point) => {
      this.record(point);
      onPoint?.(point);
    });
    return requests.map((request, k) => recalled[k] ?? computed[missing.indexOf(request)]);
  }

  /**
   * This surface for a minimisation from a point. Another release takes other steps than those that are asked for, and
   * so may another machine. While the stored path goes on downhill through geometries that are allowed, its points
   * answer instead.
   */
  alongStoredDescent(start: ScfPoint, isAllowed: (atoms: readonly Atom[]) => boolean): Surface<Checkpoint> {
    let lowest = start.energy;
    const redirected = (request: SurfaceRequest<Checkpoint>) => {
      if (this.holds(request.atoms)) return request;
      const next = this.unused.slice(0, LOOK_AHEAD).findIndex(({ energy }) => energy < lowest);
      if (next < 0 || this.unused[next].coordinates.length !== request.atoms.length) return request;
      const atoms = atomsAt(this.unused[next], request.atoms);
      if (!isAllowed(atoms)) return request;
      this.unused.splice(0, next);
      return { ...request, atoms };
    };
    return {
      invariances: this.invariances,
      concurrency: this.concurrency,
      evaluate: async (requests, onPoint) => {
        const answers = await this.evaluate(requests.map(redirected), onPoint);
        for (const answer of answers) if (!isFailure(answer)) lowest = Math.min(lowest, answer.energy);
        return answers;
      },
    };
  }

  /** Whether the stored journal has a point at these atoms that has not served yet. */
  holds(atoms: readonly Atom[]): boolean {
    return this.unused.some((entry) => this.isAt(entry, atoms));
  }

  /** The analytic Hessian that the journal has for a point of this surface. */
  recallCurvature(point: ScfPoint): JournalEntry["curvature"] {
    return this.context.journal?.find((entry) => isEntryOf(entry, point))?.curvature;
  }

  /** Adds a Hessian to a point's entry. Computed again, it would differ in its last digits, and so would every later step. */
  recordCurvature(point: ScfPoint, curvature: JournalEntry["curvature"]): void {
    const { context } = this;
    context.journal = context.journal?.map((entry) => (isEntryOf(entry, point) ? { ...entry, curvature } : entry));
  }

  /** The journal has no orbitals. Those of the checkpoint are from its last point, where the steps will go on. */
  private recallRequest({ atoms, isDisplacement }: SurfaceRequest<Checkpoint>): ScfPoint | undefined {
    const point = this.recall(atoms, (entry) => this.isAt(entry, atoms));
    if (point === undefined || isDisplacement) return point;
    return { ...point, restart: this.resumption.checkpoint };
  }

  private isAt({ coordinates }: JournalEntry, atoms: readonly Atom[]): boolean {
    const { tolerance } = this.resumption;
    if (coordinates.length !== atoms.length) return false;
    return atoms.every(({ position }, k) => distance(position, atomPart(coordinates[k], 0)) < tolerance);
  }

  private recall(atoms: readonly Atom[], matches: (entry: JournalEntry) => boolean): ScfPoint | undefined {
    const index = this.unused.findIndex(matches);
    if (index < 0) return undefined;
    const [entry] = this.unused.splice(index, 1);
    const { energy, gradient, dipole } = entry;
    this.gradientCount++;
    return { atoms: atomsAt(entry, atoms), energy, gradient, dipole };
  }

  private record({ atoms, energy, gradient, dipole, restart }: ScfPoint): void {
    this.gradientCount++;
    this.context.journal?.push({ coordinates: atoms.map(({ position }) => position), energy, gradient, dipole });
    if (restart !== undefined) this.context.saveCheckpoint(() => restart);
  }
}

/** What the parts of a task on a surface share. */
export interface SurfaceJob extends Pick<ScfSurface, "takeSolved"> {
  readonly job: PreparedJob;
  readonly context: JobContext;
  readonly surface: JournaledSurface;
}

/** Returns the stored entries that have not served yet. A job with several surfaces has one journal for them all. */
export function loadJournal({ start }: PreparedJob, context: JobContext): JournalEntry[] {
  if (context.unusedEntries === undefined) {
    context.unusedEntries = start.kind === "checkpoint" ? [...(start.checkpoint.journal ?? [])] : [];
    // Until the journal is known to be of another job, an interruption must not lose it.
    context.journal = [...context.unusedEntries];
  }
  return context.unusedEntries;
}

/** Gives a job the surface of its method, resumed from the checkpoint that is its guess if there is one. */
export function openSurface(job: PreparedJob, context: JobContext): SurfaceJob {
  const { input, start } = job;
  const isConstrained = input.scan !== undefined || (input.optimize?.constraints ?? []).length > 0;
  const tolerance = isConstrained ? SAME_PLACE.constrained : SAME_PLACE.unconstrained;
  const checkpoint = start.kind === "checkpoint" ? start.checkpoint : undefined;
  const resumption = { unused: loadJournal(job, context), checkpoint, tolerance };
  const here = scfSurface(job, context);
  const surface = new JournaledSurface(new SpreadSurface(here, job, context), context, resumption);
  return { job, context, surface, takeSolved: here.takeSolved };
}
