/** Copies between our matrices and those of the ml-matrix package. */

import { Matrix as MlMatrix } from "ml-matrix";
import * as v from "valibot";
import * as is from "../job/schema/values.js";
import { Matrix } from "../linalg/matrix.js";
import { requireArguments } from "./arguments.js";

export function toMlMatrix(matrix: Matrix): MlMatrix {
  requireArguments("toMlMatrix", ["matrix", matrix, v.instance(Matrix, is.mustBe("a Matrix"))]);
  return matrix.rows === 0 ? new MlMatrix(0, matrix.columns) : new MlMatrix(matrix.toRows());
}

/** Its views do as well. */
export function fromMlMatrix(matrix: Pick<MlMatrix, "rows" | "columns" | "get">): Matrix {
  const isMatrix = v.custom(
    (value) => is.isMapping(value) && typeof value.get === "function" && typeof value.rows === "number",
    is.mustBe("a matrix of ml-matrix"),
  );
  requireArguments("fromMlMatrix", ["matrix", matrix, isMatrix]);
  return Matrix.build(matrix.rows, matrix.columns, (i, j) => matrix.get(i, j));
}
