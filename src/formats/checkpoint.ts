/** Checkpoints: the occupied orbitals with the basis that they are given in, as JSON. */
import * as v from "valibot";
import { basisSize, MAX_ANGULAR_MOMENTUM, type Shell } from "../basis/shell.js";
import { InputError } from "../errors.js";
import { Matrix } from "../linalg/matrix.js";
import { range } from "../linalg/vector.js";
import type { Checkpoint, JournalEntry } from "../methods/starting-guess.js";

const FORMAT = "roothaan-checkpoint";
/** Version 2 adds imaginary parts. Real orbitals are still written as version 1, which every release reads. */
const VERSIONS = [1, 2];

const finite = v.pipe(v.number(), v.finite());
const count = (most: number) => v.pipe(v.number(), v.integer(), v.minValue(0), v.maxValue(most));
const point = v.tuple([finite, finite, finite]);
const orbitals = v.array(v.array(finite));

const rows = v.array(v.array(finite));
const journalEntry = v.object({
  coordinates: v.array(point),
  energy: finite,
  gradient: v.array(point),
  dipole: point,
  curvature: v.optional(v.object({ hessian: rows, dipoleDerivatives: rows })),
});

function hasSoundCurvature({ coordinates, curvature }: JournalEntry): boolean {
  if (curvature === undefined) return true;
  const { hessian, dipoleDerivatives } = curvature;
  const size = 3 * coordinates.length;
  const hasAllRows = hessian.length === size && dipoleDerivatives.length === 3;
  return hasAllRows && [...hessian, ...dipoleDerivatives].every(({ length }) => length === size);
}

const schema = v.object({
  converged: v.boolean(),
  energy: finite,
  atoms: v.array(v.object({ atomicNumber: count(118), ghost: v.boolean(), position: point })),
  shells: v.array(
    v.object({
      l: count(MAX_ANGULAR_MOMENTUM),
      kind: v.picklist(["spherical", "cartesian"]),
      center: point,
      exponents: v.array(v.pipe(finite, v.gtValue(0))),
      weights: v.array(finite),
      atom: v.optional(count(Infinity)),
    }),
  ),
  size: count(1e6),
  alpha: orbitals,
  /** Absent where it equals alpha. */
  beta: v.optional(orbitals),
  journal: v.optional(v.array(journalEntry)),
  imaginary: v.optional(v.object({ alpha: orbitals, beta: v.optional(orbitals) })),
});

export function formatCheckpoint({
  converged,
  energy,
  atoms,
  shells,
  occupied,
  imaginary,
  journal,
}: Checkpoint): string {
  const columns = (matrix: Matrix) => range(matrix.columns).map((j) => [...matrix.column(j)]);
  const bothSpins = ([alpha, beta]: readonly Matrix[]) => ({
    alpha: columns(alpha),
    beta: beta === alpha ? undefined : columns(beta),
  });
  const content = {
    converged,
    energy,
    atoms: atoms.map(({ atomicNumber, ghost, position }) => ({ atomicNumber, ghost, position })),
    shells,
    size: occupied[0].rows,
    ...bothSpins(occupied),
    imaginary: imaginary && bothSpins(imaginary),
    journal,
  };
  return `${JSON.stringify({ format: FORMAT, version: imaginary ? 2 : 1, ...content })}\n`;
}

export function parseCheckpoint(text: string, file?: string): Checkpoint {
  const damaged = (reason: string) => new InputError(`the checkpoint is damaged: ${reason}`, { file });
  let data: unknown;
  try {
    data = JSON.parse(text);
  } catch {
    throw damaged("it is cut short, or is not JSON");
  }
  if (!v.is(v.object({ format: v.literal(FORMAT), version: v.number() }), data)) {
    throw new InputError("this is not a roothaan checkpoint", { file });
  }
  if (!VERSIONS.includes(data.version)) {
    throw new InputError(
      `the checkpoint has format version ${data.version}, and this program reads up to ${VERSIONS.at(-1)}`,
      {
        file,
      },
    );
  }
  const parsed = v.safeParse(schema, data, { abortEarly: true });
  if (!parsed.success) throw damaged(`${v.getDotPath(parsed.issues[0])} is missing or invalid`);
  const { size, alpha, beta = alpha, imaginary, ...rest } = parsed.output;
  const parts = imaginary && [imaginary.alpha, imaginary.beta ?? imaginary.alpha];
  if (parts && (parts[0].length !== alpha.length || parts[1].length !== beta.length))
    throw damaged("the imaginary parts do not match the real ones");
  const soundShell = ({ exponents, weights, atom }: Shell) =>
    exponents.length === weights.length && (atom ?? -1) < rest.atoms.length;
  if (!rest.shells.every(soundShell)) throw damaged("a shell is inconsistent");
  if (
    (rest.shells.length > 0 && basisSize(rest.shells) !== size) ||
    [alpha, beta, ...(parts ?? [])].flat().some(({ length }) => length !== size)
  ) {
    throw damaged("the orbitals do not match the basis");
  }
  if (rest.journal?.some(({ coordinates, gradient }) => coordinates.length !== gradient.length))
    throw damaged("a gradient does not match its atoms");
  if (rest.journal?.every(hasSoundCurvature) === false) throw damaged("a Hessian does not match its atoms");
  const matrixOf = (columns: number[][]) => Matrix.build(size, columns.length, (i, j) => columns[j][i]);
  return {
    ...rest,
    occupied: [matrixOf(alpha), matrixOf(beta)],
    imaginary: parts && [matrixOf(parts[0]), matrixOf(parts[1])],
  };
}
