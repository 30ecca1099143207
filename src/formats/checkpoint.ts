/** Checkpoints: the occupied orbitals with the basis that they are given in, as JSON. */
import * as v from "valibot";
import { basisSize, MAX_ANGULAR_MOMENTUM, type Shell } from "../basis/shell.js";
import { InputError } from "../errors.js";
import { Matrix } from "../linalg/matrix.js";
import { range } from "../linalg/vector.js";
import type { Checkpoint } from "../methods/starting-guess.js";

const FORMAT = "roothaan-checkpoint";
const VERSION = 1;

const finite = v.pipe(v.number(), v.finite());
const count = (most: number) => v.pipe(v.number(), v.integer(), v.minValue(0), v.maxValue(most));
const point = v.tuple([finite, finite, finite]);
const orbitals = v.array(v.array(finite));

const version1 = v.object({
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
});

export function formatCheckpoint({ converged, energy, atoms, shells, occupied: [alpha, beta] }: Checkpoint): string {
  const columns = (matrix: Matrix) => range(matrix.columns).map((j) => [...matrix.column(j)]);
  const content = {
    converged,
    energy,
    atoms: atoms.map(({ atomicNumber, ghost, position }) => ({ atomicNumber, ghost, position })),
    shells,
    size: alpha.rows,
    alpha: columns(alpha),
    beta: beta === alpha ? undefined : columns(beta),
  };
  return `${JSON.stringify({ format: FORMAT, version: VERSION, ...content })}\n`;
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
  if (data.version !== VERSION) {
    throw new InputError(`the checkpoint has format version ${data.version}, and this program reads up to ${VERSION}`, {
      file,
    });
  }
  const parsed = v.safeParse(version1, data, { abortEarly: true });
  if (!parsed.success) throw damaged(`${v.getDotPath(parsed.issues[0])} is missing or invalid`);
  const { size, alpha, beta = alpha, ...rest } = parsed.output;
  const soundShell = ({ exponents, weights, atom }: Shell) =>
    exponents.length === weights.length && (atom ?? -1) < rest.atoms.length;
  if (!rest.shells.every(soundShell)) throw damaged("a shell is inconsistent");
  if (
    (rest.shells.length > 0 && basisSize(rest.shells) !== size) ||
    [...alpha, ...beta].some(({ length }) => length !== size)
  ) {
    throw damaged("the orbitals do not match the basis");
  }
  const matrixOf = (columns: number[][]) => Matrix.build(size, columns.length, (i, j) => columns[j][i]);
  return { ...rest, occupied: [matrixOf(alpha), matrixOf(beta)] };
}
