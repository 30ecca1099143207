import { expect, test } from "vitest";
import { AddressSpace } from "../src/codegen/address-space.js";
import { Arena } from "../src/codegen/arena.js";
import { BLOCK_POINTS } from "../src/integrals/grid/kernels.js";
import { Partition, takePartitionBuffers } from "../src/integrals/grid/weights/partition.js";
import { seededRandom } from "../src/linalg/random.js";
import { range, sum } from "../src/linalg/vector.js";
import { distance } from "../src/molecule/molecule.js";
import { everyBackend } from "./support/backends.js";
import { expectClose } from "./support/helpers.js";

/** The shares by their definition, from every pair of centres, with the step as Stratmann, Scuseria and Frisch write it. */
function sharesByDefinition(centers, point) {
  const stepOf = (a, b) => {
    const width = (distance(a.position, b.position) ** -4 + 5 ** -4) ** -0.25;
    const mu = Math.max(-1, Math.min(1, (distance(a.position, point) - distance(b.position, point)) / width));
    const ratio = Math.sqrt(a.size / b.size);
    const shift = Math.max(-0.5, Math.min(0.5, (1 / ratio - ratio) / 4));
    const z = Math.max(-1, Math.min(1, (mu + shift * (1 - mu * mu)) / 0.8));
    return 0.5 - (35 * z - 35 * z ** 3 + 21 * z ** 5 - 5 * z ** 7) / 32;
  };
  const cells = centers.map((a) => centers.reduce((product, b) => (a === b ? product : product * stepOf(a, b)), 1));
  return cells.map((cell) => cell / sum(cells));
}

test.each(everyBackend())("the shares of a block leave out only what has no say, on $target.name", (backend) => {
  const random = seededRandom(1);
  const chain = range(30).map((k) => ({ position: [2 * k, 2 * random(), 2 * random()], size: 1.6 + random() }));
  const space = new AddressSpace();
  const address = space.take(8 * 3 * BLOCK_POINTS);
  const buffers = takePartitionBuffers(space, backend.target, chain.length);
  const arena = new Arena(backend);
  arena.divide(space);
  const partition = new Partition(chain, arena, buffers);
  for (const spread of [0.5, 6]) {
    const points = range(BLOCK_POINTS).map(() => [9 + spread * random(), 2 + spread * random(), spread * random()]);
    arena.doubles.set(
      range(3).flatMap((axis) => points.map((point) => point[axis])),
      address / 8,
    );
    const expected = points.map((point) => sharesByDefinition(chain, point));
    chain.forEach((_, owner) => {
      const shares = partition.ownCell(address, owner) ? partition.shares() : new Float64Array(BLOCK_POINTS);
      expectClose(
        shares,
        expected.map((ofPoint) => ofPoint[owner]),
        1e-12,
      );
    });
    expect(partition.near.length).toBeLessThan(chain.length);
  }
});
