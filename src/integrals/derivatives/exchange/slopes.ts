/** A table of every primitive product's Hermite coefficients E, each beside its derivatives by the separation of the two centres. */
import { AddressSpace } from "../../../codegen/address-space.js";
import type { Arena } from "../../../codegen/arena.js";
import { Pair, Primitive } from "../../kernels/records.js";
import { braTask, firstRecord } from "../../pairs/bra-tasks.js";
import type { PairTable, PlacedBucket } from "../../pairs/pair-table.js";
import type { ShellGroup } from "../../pairs/shell-groups.js";
import { areConcentric, SeparationDerivatives } from "../separation.js";

/** A primitive's record, in doubles: the share s of its second exponent in their sum, and then a `Slope` for each coefficient. */
export const SlopeRecord = { share: 0, slopes: 1 } as const;
export const Slope = { value: 0, x: 1, length: 4 } as const;

export const slopeRecordLength = ({ shape }: PlacedBucket): number =>
  SlopeRecord.slopes + Slope.length * shape.hermites.length;

/**
 * Each bucket has its records, and the address of each pair's first one. Those addresses lie as far apart as the pairs
 * do, so that a kernel finds a pair's by adding `linkOffset` to the pair's own address.
 */
export function placeSlopes({ buckets }: PairTable, base: number) {
  const space = new AddressSpace();
  const places = buckets.map((bucket) => {
    const primitives = Math.round(bucket.meanDepth * bucket.levels.length);
    return {
      linkOffset: base + space.take(bucket.levels.length * Pair.bytes) - bucket.address,
      records: base + space.take(8 * primitives * slopeRecordLength(bucket)),
    };
  });
  return { places, end: space.end };
}

export interface SlopePass {
  readonly kind: "slopes";
  readonly groups: readonly ShellGroup[];
  readonly address: number;
}

/** Fills in the table. A task is a vector of pairs. */
export function slopeTasks(arena: Arena, table: PairTable, { groups, address }: SlopePass) {
  const { places } = placeSlopes(table, address);
  const separations: SeparationDerivatives[] = [];
  return (index: number) => {
    const { ints, doubles } = arena;
    const read = (address: number) => ints[address / 4] >>> 0;
    const task = braTask(table, index);
    const bucket = table.buckets[task.bucket];
    const { counts, hermites } = bucket.shape;
    const { linkOffset, records } = places[task.bucket];
    // In the pair table, each pair has its primitives, one more that closes them, and their coefficients.
    const bytesBefore = read(firstRecord(table, task) + Pair.primitives) - read(bucket.address + Pair.primitives);
    const primitivesBefore = (bytesBefore - task.first * Primitive.bytes) / (Primitive.bytes + 8 * hermites.length);
    let record = records / 8 + primitivesBefore * slopeRecordLength(bucket);

    for (let lane = 0; lane < task.count; lane++) {
      const pair = firstRecord(table, task) + lane * Pair.bytes;
      const a = groups[read(pair + Pair.groupA)];
      const b = groups[read(pair + Pair.groupB)];
      const depth = read(pair + Pair.primitiveCount);
      const coefficients = read(pair + Pair.coefficients) / 8;
      if (!areConcentric(a, b)) separations[task.bucket] ??= new SeparationDerivatives(a, b);
      const separation = separations.at(task.bucket);
      ints[(pair + linkOffset) / 4] = 8 * record;
      for (let primitive = 0; primitive < depth; primitive++) {
        const factors = read(read(pair + Pair.primitives) + primitive * Primitive.bytes + Primitive.factors);
        const i = factors >> 16;
        const j = factors & 0xffff;
        separation?.compute(a, b, i, j);
        doubles[record + SlopeRecord.share] = b.exponents[j] / (a.exponents[i] + b.exponents[j]);
        for (let ab = 0, first = 0; ab < counts.length; first += counts[ab++]) {
          for (let k = 0; k < counts[ab]; k++) {
            const slope = record + SlopeRecord.slopes + (first + k) * Slope.length;
            doubles[slope + Slope.value] = doubles[coefficients + first * depth + primitive * counts[ab] + k];
            for (let axis = 0; axis < 3; axis++)
              doubles[slope + Slope.x + axis] = separation ? separation.values[3 * (first + k) + axis] : 0;
          }
        }
        record += slopeRecordLength(bucket);
      }
    }
  };
}
