/** The memory of the SCF's own matrices, counted in squares of the basis's size. */
import { basisSize } from "../basis/shell.js";
import { GARBAGE_BYTES } from "../platform/garbage.js";
import { exactExchangeOf, type ScfJob } from "./scf-job.js";
import { bytesBesideEngine } from "./system.js";

/**
 * An ordinary SCF has room for the matrices that await garbage collection, and for long stability checks. Some serve
 * both spins, some exist for each spin, and some for each spin and each entry of the mixer's history.
 */
const ORDINARY = { shared: 15, perSpin: 30, perHistoryEntry: 1.5 };

/**
 * A frugal SCF has its garbage collected, so only these count:
 * - the overlap, the orthonormal basis, two operators, the eigensolver's two, and the Coulomb matrix of the last build;
 * - for each spin the guess, the six of a state, the lowest orbitals so far, and four in passing;
 * - for each entry a Fock matrix and a commutator as triangles, beside its occupied orbitals.
 * Newton steps and stability checks keep their vectors in the room of the history.
 */
const FRUGAL = { shared: 7, perSpin: 12, perHistoryEntry: 1 };
/** Each spin has these more for exact exchange, and for its long-range part, which keeps an anchor. */
const FRUGAL_EXCHANGE = { whole: 2, longRange: 5 };

/** A frugal SCF takes the longest of these histories that fits. With fewer entries DIIS slows down markedly. */
const FRUGAL_HISTORIES = [10, 7, 5];
/** Below this many functions, frugality would save less than the garbage that it must allow for. */
const LEAST_FRUGAL_SIZE = 600;

const sizeOf = ({ supplied, system }: ScfJob): number => supplied?.core.rows ?? basisSize(system.basis.shells);
const historySizeOf = ({ scf }: ScfJob): number => Math.max(...scf.stages.map((stage) => stage.historySize));

/** Lists the frugal forms of a job that it may fall back on if memory is short, the roomiest first. */
export function frugalFormsOf(job: ScfJob): ScfJob[] {
  if (sizeOf(job) < LEAST_FRUGAL_SIZE) return [];
  // Steering would hold two more states.
  const shortCuts = job.shortCuts && { ...job.shortCuts, imposed: job.shortCuts.imposed ?? "rough start" };
  const lengths = new Set(FRUGAL_HISTORIES.map((length) => Math.min(length, historySizeOf(job))));
  return [...lengths].map((frugalHistory) => ({ ...job, shortCuts, scf: { ...job.scf, frugalHistory } }));
}

/** The memory that a job takes beside its terms and their integrals. */
export function solverBytes(job: ScfJob): number {
  const { reference, scf, system } = job;
  const size = scf.complex ? 2 * sizeOf(job) : sizeOf(job);
  const spins = reference === "rhf" ? 1 : 2;
  if (scf.frugalHistory === undefined) {
    const perSpin = ORDINARY.perSpin + ORDINARY.perHistoryEntry * historySizeOf(job);
    return bytesBesideEngine(size, ORDINARY.shared + spins * perSpin);
  }
  const { alpha, beta } = system.molecule.electrons;
  const occupiedShare = Math.max(alpha, beta) / sizeOf(job);
  const { share, longRange } = exactExchangeOf(job);
  const forExchange = (share === 0 ? 0 : FRUGAL_EXCHANGE.whole) + (longRange ? FRUGAL_EXCHANGE.longRange : 0);
  const perSpin = FRUGAL.perSpin + forExchange + (FRUGAL.perHistoryEntry + occupiedShare) * scf.frugalHistory;
  return GARBAGE_BYTES + bytesBesideEngine(size, FRUGAL.shared + spins * perSpin);
}
