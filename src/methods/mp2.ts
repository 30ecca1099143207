/**
 * Second-order Møller-Plesset theory on canonical RHF or UHF orbitals. With Δ = ε_a + ε_b − ε_i − ε_j,
 *
 *     E_opposite = −Σ (ia|jb)²/Δ for i alpha and j beta,     E_same = −½·Σ (ia|jb)·[(ia|jb) − (ib|ja)]/Δ over both spins
 *
 * Møller and Plesset, Phys. Rev. 46, 618 (1934).
 */
import { type AuxiliaryBasis, auxiliaryOn } from "../basis/auxiliary.js";
import { basisSize, coefficientsOverShells } from "../basis/shell.js";
import { type PairSumPlan, planExactPairSums, planFittedPairSums } from "../integrals/correlation/pair-sums.js";
import { distinctSpins } from "../properties/wavefunction.js";
import type { Runner, ScfJob } from "./scf-job.js";
import type { SolvedSystem } from "./single-point.js";
import { bytesBesideEngine, requireMemory, startBackend } from "./system.js";

export interface Mp2Settings {
  /** The number of lowest orbitals that are not correlated. */
  readonly frozenCore: number;
  /** Present if the integrals are fitted. */
  readonly basis?: AuxiliaryBasis;
}

export interface Mp2Energies {
  readonly reference: number;
  readonly sameSpin: number;
  readonly oppositeSpin: number;
  readonly correlation: number;
  /** The total with scaled spin components: Grimme, J. Chem. Phys. 118, 9095 (2003). */
  readonly scsTotal: number;
}

/** The square matrices that a finished SCF leaves. */
const HELD_MATRICES = 40;

/** It throws if the memory is too small, and so is worth calling before the SCF. */
export function planMp2(
  { system: { molecule, basis }, method, resources }: ScfJob,
  settings: Mp2Settings,
): PairSumPlan {
  const size = basisSize(basis.shells);
  const { alpha, beta } = molecule.electrons;
  const counts = (method === "uhf" ? [alpha, beta] : [alpha]).map(
    (count) => [count - settings.frozenCore, size - count] as const,
  );
  const otherBytes = bytesBesideEngine(size, counts.length * HELD_MATRICES);
  const limits = {
    backend: startBackend(resources),
    threads: resources.threads,
    memory: resources.memory - otherBytes,
  };
  const plan = settings.basis
    ? planFittedPairSums(basis.shells, auxiliaryOn(settings.basis, molecule.atoms), counts, limits)
    : planExactPairSums(basis.shells, counts, limits);
  requireMemory(
    size,
    otherBytes + plan.leastBytes,
    resources,
    settings.basis ? "" : "; MP2 with integrals fitted needs less",
  );
  return { ...plan, bytes: otherBytes + plan.bytes };
}

export async function mp2Energies(
  { system, wavefunction, solution }: SolvedSystem,
  { frozenCore }: Mp2Settings,
  plan: PairSumPlan,
  runner: Runner,
): Promise<Mp2Energies> {
  runner.enter("correlation");
  runner.engines.vacate();
  const spins = distinctSpins(wavefunction).map(({ coefficients, energies, occupied }) => {
    const orbitals = coefficientsOverShells(system.basis, coefficients);
    return {
      occupied: orbitals.columnRange(frozenCore, occupied),
      virtual: orbitals.columnRange(occupied),
      energies: { occupied: energies.slice(frozenCore, occupied), virtual: energies.slice(occupied) },
    };
  });
  const { direct, exchange, across } = await plan.run(spins, runner.engines);
  const [sameSpin, oppositeSpin] =
    spins.length === 1 ? [exchange - direct, -direct] : [(exchange - direct) / 2, -across / 2];
  const reference = solution.state.energy;
  return {
    reference,
    sameSpin,
    oppositeSpin,
    correlation: sameSpin + oppositeSpin,
    scsTotal: reference + sameSpin / 3 + 1.2 * oppositeSpin,
  };
}
