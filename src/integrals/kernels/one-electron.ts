/** Integrals that are sums of products of three integrals along the axes. */
import { int, vec } from "../../codegen/expressions.js";
import { defineKernel, unrolled } from "../../codegen/kernel.js";
import { sumLanes } from "../../codegen/lanes.js";
import { NEGLIGIBLE_DECAY } from "../one-electron/axis-integrals.js";
import { Contraction, FIRST_WEIGHT_ROW } from "../pairs/product-records.js";
import { addTerms, clearVectors, forEachProduct } from "./primitive-products.js";

/** The request that all calls share. The terms are lists of an operator's index and its integral along each axis. */
export const OperatorRequest = {
  /** The list of the row shells' records. */
  rowShells: 0,
  /** The recipes by the row's kind, in lists of `kinds` for each column's kind. */
  recipes: 4,
  kinds: 8,
  rowBytes: 12,
  terms: 16,
  termCount: 20,
  operators: 24,
  /** The bytes from one column of a result to the next, and from one operator's result to the next. */
  columnBytes: 28,
  matrixBytes: 32,
  bytes: 36,
} as const;

/**
 * Writes the blocks of the first `rows` row shells with some column shells, where they are not negligible. `target` is
 * the address that the first operator's element (0, 0) would have.
 */
export const oneElectronKernel = defineKernel(
  "oneElectronBlocks",
  ["request", "rows", "columnShell", "columns", "target", "table", "sums"],
  (f, { request, rows, columnShell, columns, target, table, sums }) => {
    const field = (name: keyof typeof OperatorRequest) => int.load(request, OperatorRequest[name]);
    const weightRow = f.int(int.add(int.mul(field("rowBytes"), FIRST_WEIGHT_ROW), Contraction.rows));
    f.repeat(columns, () => {
      const b = f.int(int.load(columnShell));
      const recipes = f.int(
        int.add(field("recipes"), int.mul(int.mul(int.load(b, Contraction.kind), field("kinds")), 4)),
      );
      const rowShell = f.int(field("rowShells"));
      f.repeat(rows, () => {
        const a = f.int(int.load(rowShell));
        const recipe = f.int(int.load(int.add(recipes, int.mul(int.load(a, Contraction.kind), 4))));
        const elements = f.int(int.mul(int.load(a, Contraction.size), int.load(b, Contraction.size)));
        const isUntouched = f.int(1);
        forEachProduct(
          f,
          { a, b, recipe, table, negligibleDecay: NEGLIGIBLE_DECAY },
          ({ offsetA, offsetB, factor }) => {
            f.when(isUntouched, () => clearVectors(f, sums, int.mul(elements, field("operators"))));
            f.set(isUntouched, int.of(0));
            const weightA = vec.broadcast(int.add(int.add(a, weightRow), offsetA));
            const weightB = vec.load(int.add(int.add(b, weightRow), offsetB));
            const weight = f.vec([weightA, weightB, factor, vec.of(Math.PI ** 1.5)].reduce(vec.mul));
            const term = f.int(field("terms"));
            f.repeat(field("termCount"), () => {
              const block = f.int(int.add(sums, int.mul(int.mul(int.load(term), elements), f.vectorBytes)));
              const tables = unrolled(3, (axis) =>
                f.int(int.add(table, int.mul(int.load(term, 4 + 4 * axis), 3 * f.vectorBytes))),
              );
              addTerms(f, recipe, tables, block, () => weight);
              f.advance(term, 16);
            });
          },
        );

        f.when(int.notEqual(isUntouched, 1), () => {
          const sum = f.int(sums);
          const firstColumn = int.mul(int.load(b, Contraction.firstFunction), field("columnBytes"));
          const corner = f.int(
            int.add(int.add(target, firstColumn), int.mul(int.load(a, Contraction.firstFunction), 8)),
          );
          f.repeat(field("operators"), () => {
            const column = f.int(corner);
            f.repeat(int.load(b, Contraction.size), () => {
              const cell = f.int(column);
              f.repeat(int.load(a, Contraction.size), () => {
                f.run(vec.storeLane(cell, 0, sumLanes(f, [f.vec(vec.load(sum))])));
                f.advance(sum, f.vectorBytes);
                f.advance(cell, 8);
              });
              f.advance(column, field("columnBytes"));
            });
            f.advance(corner, field("matrixBytes"));
          });
        });
        f.advance(rowShell, 4);
      });
      f.advance(columnShell, 4);
    });
  },
);
