/** The kernels for a block of points. A row has one number for each point, and a sheet one row for each function. */
import { angularParts, cartesianPowers, type Monomial, type Powers } from "../../basis/angular.js";
import type { FunctionKind } from "../../basis/shell.js";
import { emitExp } from "../../codegen/elementary.js";
import { fma, int, vec } from "../../codegen/expressions.js";
import { defineKernel, type KernelBody, unrolled } from "../../codegen/kernel.js";
import { addLaneSums } from "../../codegen/lanes.js";
import type { Int, Vec } from "../../codegen/tree.js";
import { mapPoint } from "../../molecule/molecule.js";
import { hermiteCount } from "../pairs/hermite.js";

/** Whole panels of every matrix product. More points would screen worse, and fewer would gather the density more often. */
export const BLOCK_POINTS = 192;
export const ROW_BYTES = 8 * BLOCK_POINTS;

/** The derivatives that the sheets of a block hold, in their order. */
export const DERIVATIVES = [0, 1, 2, 3].flatMap(cartesianPowers);
export type DerivativeOrder = 1 | 2 | 3;
/** A function's value and its gradient are the first four sheets. */
export const VALUE_AND_GRADIENT = 4;

/** The sheet of the derivative along some axes. */
export const sheetAlong = (...axes: readonly number[]): number =>
  DERIVATIVES.findIndex((powers) => powers.every((power, axis) => power === axes.filter((a) => a === axis).length));

/** The elements of a symmetric 3 × 3 matrix, in the order of the second derivatives' sheets. */
export const AXIS_PAIRS = [0, 1, 2].flatMap((a) => [0, 1, 2].slice(a).map((b) => [a, b] as const));
/** The place of two axes among the AXIS_PAIRS. */
export const AXIS_PAIR_INDEX = unrolled(3, (a) => unrolled(3, (b) => sheetAlong(a, b) - VALUE_AND_GRADIENT));

/** Emits a loop over a row, some vectors at a time. The body gets their offset in bytes. */
export function alongRow(f: KernelBody, vectors: number, body: (at: Int) => void): void {
  const at = f.int(0);
  f.doWhile(
    () => {
      body(at);
      f.advance(at, vectors * f.vectorBytes);
    },
    int.before(at, ROW_BYTES),
  );
}

/** A monomial times the nth derivative of the radial part by r²/2. */
interface Piece extends Monomial {
  readonly order: number;
}

const differentiated = (pieces: readonly Piece[], axis: number): Piece[] =>
  pieces.flatMap(({ powers, coefficient, order }) => {
    const shifted = (change: number) => mapPoint(powers, (power, own) => power + (own === axis ? change : 0));
    const lowered = powers[axis] > 0 ? [{ powers: shifted(-1), coefficient: coefficient * powers[axis], order }] : [];
    return [...lowered, { powers: shifted(1), coefficient, order: order + 1 }];
  });

/** `shell` is the address of a centre, and then of an exponent and a weight for each primitive. */
export function shellValuesKernel(l: number, given: FunctionKind, order: DerivativeOrder) {
  const kind = l < 2 ? "cartesian" : given;
  return defineKernel(
    `shellValues${l}_${kind}${order}`,
    ["points", "shell", "primitives", "target", "sheetBytes"],
    (f, { points, shell, primitives, target, sheetBytes }) => {
      const derivatives = DERIVATIVES.slice(0, hermiteCount(order));
      const sheets = derivatives.map((_, k) => f.int(int.add(target, int.mul(sheetBytes, k))));
      alongRow(f, 1, (at) => {
        const offsets = unrolled(3, (axis) =>
          f.vec(vec.sub(vec.load(int.add(points, at), axis * ROW_BYTES), vec.broadcast(shell, 8 * axis))),
        );
        const halfSquare = f.vec(
          vec.mul(
            vec.of(0.5),
            offsets.reduce<Vec>((total, x) => fma(x, x, total), vec.of(0)),
          ),
        );
        const radials = unrolled(order + 1, () => f.vec(vec.of(0)));
        const primitive = f.int(shell);
        f.repeat(primitives, () => {
          const rate = f.vec(vec.mul(vec.of(-2), vec.broadcast(primitive, 24)));
          let term = f.vec(
            vec.mul(vec.broadcast(primitive, 32), emitExp(f, vec.max(vec.mul(rate, halfSquare), vec.of(-80)))),
          );
          for (const radial of radials) {
            f.set(radial, vec.add(radial, term));
            term = f.vec(vec.mul(term, rate));
          }
          f.advance(primitive, 16);
        });
        const known = new Map<string, Vec>();
        const valueOf = (powers: Powers, n: number): Vec => {
          const axis = powers.findIndex((power) => power > 0);
          if (axis < 0) return radials[n];
          const key = [powers, n].join();
          if (!known.has(key))
            known.set(
              key,
              f.vec(
                vec.mul(
                  offsets[axis],
                  valueOf(
                    mapPoint(powers, (power, own) => power - (own === axis ? 1 : 0)),
                    n,
                  ),
                ),
              ),
            );
          return known.get(key) as Vec;
        };
        angularParts(l, kind).forEach((part, m) => {
          derivatives.forEach((by, k) => {
            const axes = by.flatMap((count, axis) => unrolled(count, () => axis));
            const [first, ...rest] = axes.reduce(
              differentiated,
              part.map((monomial): Piece => ({ ...monomial, order: 0 })),
            );
            const start = vec.mul(vec.of(first.coefficient), valueOf(first.powers, first.order));
            const value = rest.reduce(
              (total, piece) => fma(vec.of(piece.coefficient), valueOf(piece.powers, piece.order), total),
              start,
            );
            f.run(vec.store(int.add(sheets[k], at), m * ROW_BYTES, value));
          });
        });
      });
    },
  );
}

/** For each of some sheets, adds to a row of the target the sum over functions of that sheet times `other`. */
export function pointSumsKernel(sheets: number) {
  return defineKernel(
    `pointSums${sheets}`,
    ["target", "first", "sheetBytes", "other", "functions"],
    (f, { target, first, sheetBytes, other, functions }) => {
      const tile = sheets === 1 ? 4 : 2;
      alongRow(f, tile, (at) => {
        const place = (k: number, n: number) => k * ROW_BYTES + n * f.vectorBytes;
        const sums = unrolled(sheets, (k) => unrolled(tile, (n) => f.vec(vec.load(int.add(target, at), place(k, n)))));
        const row = f.int(at);
        f.repeat(functions, () => {
          const factors = unrolled(tile, (n) => f.vec(vec.load(int.add(other, row), n * f.vectorBytes)));
          sums.forEach((own, k) => {
            const source = f.int(int.add(int.add(first, row), int.mul(sheetBytes, k)));
            own.forEach((total, n) => f.set(total, fma(vec.load(source, n * f.vectorBytes), factors[n], total)));
          });
          f.advance(row, ROW_BYTES);
        });
        sums.forEach((own, k) => own.forEach((total, n) => f.run(vec.store(int.add(target, at), place(k, n), total))));
      });
    },
  );
}

/** target = Σ over some sheets of each times its own row of factors, plus the target as it was if `isAdded`. */
export function weighSheetsKernel(sheets: number) {
  return defineKernel(
    `weighSheets${sheets}`,
    ["target", "first", "sheetBytes", "factors", "functions", "isAdded"],
    (f, { target, first, sheetBytes, factors, functions, isAdded }) => {
      f.repeat(functions, () => {
        const sources = unrolled(sheets, (k) => f.int(int.add(first, int.mul(sheetBytes, k))));
        alongRow(f, 1, (at) => {
          const start = vec.select(isAdded, vec.load(int.add(target, at)), vec.of(0));
          const value = sources.reduce(
            (total, source, k) =>
              fma(vec.load(int.add(source, at)), vec.load(int.add(factors, at), k * ROW_BYTES), total),
            start,
          );
          f.run(vec.store(int.add(target, at), 0, value));
        });
        for (const pointer of [target, first]) f.advance(pointer, ROW_BYTES);
      });
    },
  );
}

/**
 * Adds to one double for each function the sum over the points of one sheet times another. The rows of the second are
 * `bBytes` apart, so with 0 one row serves all functions.
 */
export const functionSumsKernel = defineKernel(
  "functionSums",
  ["target", "a", "b", "bBytes", "functions"],
  (f, { target, a, b, bBytes, functions }) => {
    f.repeat(functions, () => {
      const sums = unrolled(4, () => f.vec(vec.of(0)));
      alongRow(f, sums.length, (at) =>
        sums.forEach((total, n) =>
          f.set(
            total,
            fma(vec.load(int.add(a, at), n * f.vectorBytes), vec.load(int.add(b, at), n * f.vectorBytes), total),
          ),
        ),
      );
      addLaneSums(f, target, [f.vec(sums.reduce<Vec>((total, part) => vec.add(total, part), vec.of(0)))]);
      f.advance(target, 8);
      f.advance(a, ROW_BYTES);
      f.advance(b, bBytes);
    });
  },
);

/** Copies the listed rows of a sheet to consecutive ones. */
export const gatherSheetRowsKernel = defineKernel(
  "gatherSheetRows",
  ["sheet", "list", "count", "target"],
  (f, { sheet, list, count, target }) => {
    f.repeat(count, () => {
      const row = f.int(int.add(sheet, int.mul(int.load(list), ROW_BYTES)));
      alongRow(f, 1, (at) => f.run(vec.store(int.add(target, at), 0, vec.load(int.add(row, at)))));
      f.advance(list, 4);
      f.advance(target, ROW_BYTES);
    });
  },
);
