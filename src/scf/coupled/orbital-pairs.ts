/**
 * First-order changes of a determinant's orbitals, δC_i = Σ C_p·U_pi, and the changes G_pi of the Fock matrix that they
 * cause. One vector holds the amplitudes U of each spin in turn, with p running fastest. Many vectors are the columns
 * of a matrix.
 */
import { type Density, densityOf, type ResponseKind, type Term } from "../../hamiltonian/term.js";
import { addTranspose, Matrix } from "../../linalg/matrix.js";
import { multiply } from "../../linalg/product.js";
import { evenRanges, range, sum } from "../../linalg/vector.js";

export interface PairedOrbitals {
  /** The orbitals p, over the basis functions. */
  readonly orbitals: Matrix;
  /** The orbitals i. */
  readonly occupied: Matrix;
}

export class OrbitalPairs {
  readonly dimension: number;
  /** The electrons in each occupied orbital. */
  readonly weight: number;
  private readonly lengths: readonly number[];

  /** `spins` has alpha and beta, or one entry that stands for both. */
  constructor(readonly spins: readonly PairedOrbitals[]) {
    this.lengths = spins.map(({ orbitals, occupied }) => orbitals.columns * occupied.columns);
    this.dimension = sum(this.lengths);
    this.weight = 2 / spins.length;
  }

  /** A view of the rows of some vectors that belong to one spin. */
  rowsOf(vectors: Matrix, spin: number): Matrix {
    const first = sum(this.lengths.slice(0, spin));
    return vectors.rowRange(first, first + this.lengths[spin]);
  }

  /** A view of one spin's part of one vector, with a row for each p and a column for each i. */
  blockOf(vectors: Matrix, column: number, spin: number): Matrix {
    const { orbitals, occupied } = this.spins[spin];
    return new Matrix(orbitals.columns, occupied.columns, this.rowsOf(vectors, spin).column(column));
  }
}

/** Adds the changes G of the Fock matrices, for some amplitudes U, to `sums`. */
export type Coupling = (amplitudes: Matrix, sums: Matrix) => void | Promise<void>;

/** The coupling that some terms of the energy give. It passes them at most `batchSize` changes of density at once. */
export function couplingOfTerms(
  pairs: OrbitalPairs,
  terms: readonly Term[],
  kind: ResponseKind,
  batchSize: number,
): Coupling {
  const about = pairs.spins.map(({ occupied }) => densityOf(occupied));
  const changeOf = (admixture: Matrix, spin: number): Density => {
    const { occupied } = pairs.spins[spin];
    const half = multiply(admixture, occupied, { transposeB: true, alpha: 0.5 });
    return { matrix: addTranspose(half, kind === "imaginary" ? -1 : 1), factors: [admixture, occupied] };
  };
  /** δV·C for each change and each spin. */
  const respondOnOccupied = async (term: Term, admixtures: Matrix[][]) => {
    if (term.respondOnOccupied !== undefined) return term.respondOnOccupied(admixtures, kind, about);
    const responses = await term.respond?.(
      admixtures.map((spins) => spins.map(changeOf)),
      kind,
      about,
    );
    return responses?.map((spins) => spins.map((response, spin) => multiply(response, pairs.spins[spin].occupied)));
  };

  const responding = terms.filter((term) => "respond" in term);
  return async (amplitudes, sums) => {
    if (responding.length === 0) return;
    // A vector of zeros has no response, and would set the screening of its batch to zero.
    const columns = range(amplitudes.columns).filter((k) => amplitudes.columnRange(k, k + 1).maxAbs() > 0);
    for (const [first, end] of evenRanges(columns.length, batchSize)) {
      const batch = columns.slice(first, end);
      const admixtures = batch.map((k) =>
        pairs.spins.map(({ orbitals }, spin) => multiply(orbitals, pairs.blockOf(amplitudes, k, spin), { alpha: 2 })),
      );
      for (const term of responding) {
        const responses = (await respondOnOccupied(term, admixtures)) ?? [];
        for (const [index, spins] of responses.entries()) {
          for (const [spin, { orbitals }] of pairs.spins.entries())
            multiply(orbitals, spins[spin], {
              transposeA: true,
              into: pairs.blockOf(sums, batch[index], spin),
              beta: 1,
            });
        }
      }
    }
  };
}
