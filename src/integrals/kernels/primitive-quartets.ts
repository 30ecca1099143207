/** First stage of a chunk of integrals: finds the primitive quartets that matter and feeds the next two stages. */
import { callKernel, fma, int, vec } from "../../codegen/expressions.js";
import { defineKernel, type KernelBody } from "../../codegen/kernel.js";
import type { Int } from "../../codegen/tree.js";
import { laneRecords, NOTHING, Pair, Primitive, Row, Survivor } from "./records.js";

/** What the kernel needs to know of a class of integrals. Each field is an integer but the first. */
export const QuartetClass = {
  /** 1/T at the start of the Boys function's asymptotic range, a double. */
  inverseLimit: 0,
  boysTable: 8,
  recursionTable: 12,
  hermiteKernel: 16,
  ketKernel: 20,
  ketPattern: 24,
  /** The bytes of quartets to gather before the later stages run. */
  batchBytes: 28,
  bytes: 32,
} as const;

/** Counts the bra primitives that matter to any of some survivors, and at least one. */
function emitBraDepth(f: KernelBody, survivors: Int, count: Int, bra: Int): Int {
  const { BraPrimitive } = laneRecords(f.target);
  const headroom = f.int(NOTHING);
  const scanned = f.int(survivors);
  f.repeat(count, () => {
    const strongest = int.load(int.load(int.load(scanned, Survivor.pair), Pair.primitives), Primitive.level);
    f.set(headroom, int.max(headroom, f.int(int.sub(strongest, int.load(scanned, Survivor.cutoff)))));
    f.advance(scanned, Survivor.bytes);
  });
  const depth = f.int(1);
  const nextLevel = int.load(int.add(bra, int.mul(depth, BraPrimitive.bytes)), BraPrimitive.level);
  f.while(int.atLeast(int.add(nextLevel, headroom), 0), () => f.advance(depth, 1));
  return depth;
}

export const braDepthKernel = defineKernel("braDepth", ["survivors", "count", "bra"], (f, { survivors, count, bra }) =>
  emitBraDepth(f, survivors, count, bra),
);

/**
 * Leaves the half-transformed integrals of each survivor with each of the first `depth` bra primitives at
 * `target`, and returns that depth. Kets at addresses from `diagonal` on are the bra's own pairs, which the
 * lanes between them meet twice, and count half.
 */
export const primitiveQuartetsKernel = defineKernel(
  "primitiveQuartets",
  [
    "survivors",
    "count",
    "bra",
    "diagonal",
    "quartetClass",
    "target",
    "ketStride",
    "primitiveStride",
    "quartets",
    "rows",
    "hermites",
  ],
  (f, { survivors, count, bra, diagonal, quartetClass, target, ketStride, primitiveStride, ...buffers }) => {
    const { BraPrimitive, Quartet } = laneRecords(f.target);
    const field = (offset: number) => int.load(quartetClass, offset);

    const depth = emitBraDepth(f, survivors, count, bra);

    const quartet = f.int(buffers.quartets);
    const row = f.int(buffers.rows);
    const batchEnd = f.int(int.add(buffers.quartets, field(QuartetClass.batchBytes)));
    const flush = () => {
      const tables = [field(QuartetClass.boysTable), field(QuartetClass.recursionTable)];
      f.run(callKernel(field(QuartetClass.hermiteKernel), buffers.quartets, quartet, buffers.hermites, ...tables));
      const pattern = field(QuartetClass.ketPattern);
      f.run(callKernel(field(QuartetClass.ketKernel), buffers.rows, row, buffers.hermites, pattern));
      f.set(quartet, buffers.quartets);
      f.set(row, buffers.rows);
    };

    f.repeat(count, () => {
      const pair = f.int(int.load(survivors, Survivor.pair));
      const weight = f.vec(vec.select(int.before(pair, diagonal), vec.of(1), vec.of(0.5)));
      const left = f.int(bra);
      const rowTarget = f.int(target);
      f.repeat(depth, () => {
        const cutoff = f.int(int.sub(int.load(survivors, Survivor.cutoff), int.load(left, BraPrimitive.level)));
        const right = f.int(int.load(pair, Pair.primitives));
        const taken = f.int(0);
        f.while(int.atLeast(int.load(right, Primitive.level), cutoff), () => {
          const [x, y, z] = (["x", "y", "z"] as const).map((axis) => {
            const difference = f.vec(
              vec.sub(vec.broadcast(right, Primitive[axis]), vec.load(left, BraPrimitive[axis])),
            );
            f.run(vec.store(quartet, Quartet[axis], difference));
            return difference;
          });
          const squared = f.vec(fma(x, x, fma(y, y, vec.mul(z, z))));
          // Far apart, α^(n + ½)·Fₙ(α·R²) no longer depends on α. So α is lowered until T fits the table,
          // and one path without a branch serves every distance.
          const inverse = vec.max(
            vec.add(vec.load(left, BraPrimitive.inverseExponent), vec.broadcast(right, Primitive.inverseExponent)),
            vec.mul(squared, vec.broadcast(quartetClass, QuartetClass.inverseLimit)),
          );
          const alpha = f.vec(vec.div(vec.of(1), inverse));
          f.run(vec.store(quartet, Quartet.alpha, alpha));
          f.run(vec.store(quartet, Quartet.scale, vec.mul(vec.sqrt(alpha), weight)));
          f.run(vec.store(quartet, Quartet.argument, vec.mul(alpha, squared)));
          f.advance(quartet, Quartet.bytes);
          f.advance(right, Primitive.bytes);
          f.advance(taken, 1);
        });
        f.run(int.store(row, Row.count, taken));
        f.run(int.store(row, Row.pair, pair));
        f.run(int.store(row, Row.target, rowTarget));
        f.advance(row, Row.bytes);
        f.advance(rowTarget, primitiveStride);
        f.advance(left, BraPrimitive.bytes);
        f.when(int.before(batchEnd, quartet), flush);
      });
      f.advance(target, ketStride);
      f.advance(survivors, Survivor.bytes);
    });
    flush();
    return depth;
  },
);
