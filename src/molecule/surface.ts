/**
 * A potential energy surface: the energy of a molecule as a function of where its nuclei are.
 *
 * Optimisers, scans and Hessians see the electrons only through this interface. A client asks for a batch of
 * geometries, and gets an energy, a gradient and a dipole for each. Requests and answers are plain data, and an answer
 * depends on its own request alone, never on what was asked before. So a surface is free to work through a batch in any
 * order, side by side or in other processes, and one surface can wrap another. The checkpoint's journal does so, and
 * replays the answers that an interrupted run has already had.
 *
 * What makes the next geometry cheap travels with the request, as a restart. For an SCF that is the occupied orbitals.
 * A client never looks inside a restart: it takes one from a point, and hands it back with a request nearby.
 */
import type { Atom } from "./molecule.js";

/** Which rigid motions of the whole molecule leave its energy as it is. A field or fixed charges break some. */
export interface Invariances {
  readonly translation: boolean;
  readonly rotation: boolean;
}

/** Whether the molecule may turn about its own centre at no cost. That is a rotation about the origin and a translation. */
export function turnsFreely({ translation, rotation }: Invariances): boolean {
  return translation && rotation;
}

export interface SurfaceRequest<Restart> {
  readonly atoms: readonly Atom[];
  /** From a geometry nearby. It also selects the electronic state. Without one, the surface makes its own guess. */
  readonly restart?: Restart;
  /**
   * Marks a small displacement from the restart's geometry, for a finite difference. Such a point is converged more
   * tightly, and fails if it leaves the restart's electronic state.
   */
  readonly isDisplacement?: boolean;
  /** In hartree per bohr: an error of the gradient that would do no harm. Default: the surface's full accuracy. */
  readonly gradientTolerance?: number;
  /** From the same displacement with the other sign. The surface may extrapolate from there through `restart`. */
  readonly mirrorRestart?: Restart;
}

/** All numbers are in atomic units. */
export interface SurfacePoint<Restart = unknown> {
  readonly atoms: readonly Atom[];
  readonly energy: number;
  /** A row for each atom. */
  readonly gradient: readonly (readonly number[])[];
  /** About the origin. */
  readonly dipole: readonly number[];
  /** A point that was not computed just now may have none. */
  readonly restart?: Restart;
}

/** A geometry at which the surface has no value. The rest of its batch is not affected. */
export interface SurfaceFailure {
  readonly failure: "not converged" | "changed state";
}

export type SurfaceAnswer<Restart> = SurfacePoint<Restart> | SurfaceFailure;

export function isFailure<Restart>(answer: SurfaceAnswer<Restart>): answer is SurfaceFailure {
  return "failure" in answer;
}

export interface Surface<Restart> {
  readonly invariances: Invariances;
  /**
   * How many geometries the surface works on at once. A batch may have any size, but a client with many geometries
   * asks for about this many at a time, so that it need not hold all their restarts.
   */
  readonly concurrency: number;
  /** Answers in the order of the requests. `onPoint` hears of each point as soon as it has been computed. */
  evaluate(
    requests: readonly SurfaceRequest<Restart>[],
    onPoint?: (point: SurfacePoint<Restart>) => void,
  ): Promise<SurfaceAnswer<Restart>[]>;
}
