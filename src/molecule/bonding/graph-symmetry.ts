/** Which atoms of a connection table can stand in for each other. */
import { range } from "../../linalg/vector.js";
import { type Bond, type ConnectionTable, neighborLists } from "./connection-table.js";

/**
 * Atoms of one class have alike surroundings at every distance: Morgan, J. Chem. Doc. 5, 107 (1965). Bond orders and
 * charges are left out, since the hydrogens imply them and resonance moves them.
 */
export function symmetryClasses({ atoms }: ConnectionTable, neighbors: readonly number[][]): number[] {
  const numbered = (keys: string[]) => keys.map((key) => keys.indexOf(key));
  let classes = numbered(atoms.map(({ atomicNumber, massNumber }) => `${atomicNumber} ${massNumber}`));
  for (;;) {
    const previous = classes;
    const surroundings = neighbors.map((list) => list.map((atom) => previous[atom]).toSorted());
    classes = numbered(previous.map((own, atom) => `${own}: ${surroundings[atom].join()}`));
    if (new Set(classes).size === new Set(previous).size) return classes;
  }
}

/** The search gives up after this many steps, since many like branches have factorially many renumberings. */
const MOST_STEPS = 50_000;

/** Whether some renumbering that keeps every bond passes a test. The test gets the new number of each atom. */
export function someAutomorphism(table: ConnectionTable, passes: (images: readonly number[]) => boolean): boolean {
  const classes = symmetryClasses(table, neighborLists(table.atoms.length, table.bonds));
  return forEachAutomorphism({ classes, bonds: table.bonds, swapsEnds: false }, passes);
}

interface ClassifiedGraph {
  readonly classes: readonly number[];
  readonly bonds: readonly Pick<Bond, "ends">[];
  /** Whether to exchange like atoms that hang on one and the same atom alone, such as its hydrogens. */
  readonly swapsEnds: boolean;
}

/** Offers each renumbering that keeps the classes and the bonds, until one is accepted. Returns whether one was. */
export function forEachAutomorphism(
  { classes, bonds, swapsEnds }: ClassifiedGraph,
  passes: (images: readonly number[]) => boolean,
): boolean {
  const neighbors = neighborLists(classes.length, bonds);
  const order = breadthFirstOrder(neighbors);
  const images = new Map<number, number>();
  const taken = new Set<number>();
  let steps = 0;
  const candidatesFor = (atom: number) => {
    const anchors = neighbors[atom].flatMap((neighbor) => images.get(neighbor) ?? []);
    const pool = anchors.length > 0 ? neighbors[anchors[0]] : order;
    const fitting = pool.filter(
      (image) =>
        !taken.has(image) &&
        classes[image] === classes[atom] &&
        anchors.every((anchor) => neighbors[image].includes(anchor)),
    );
    return !swapsEnds && neighbors[atom].length === 1 && anchors.length === 1 ? fitting.slice(0, 1) : fitting;
  };
  const extend = (depth: number): boolean => {
    steps++;
    if (depth === order.length) return passes(range(order.length).map((atom) => images.get(atom) ?? atom));
    const atom = order[depth];
    for (const image of candidatesFor(atom)) {
      if (steps > MOST_STEPS) return false;
      images.set(atom, image);
      taken.add(image);
      if (extend(depth + 1)) return true;
      images.delete(atom);
      taken.delete(image);
    }
    return false;
  };
  return extend(0);
}

/** Each atom but the first of a fragment comes after one of its neighbours. */
function breadthFirstOrder(neighbors: readonly number[][]): number[] {
  const ordered = new Set<number>();
  for (const start of neighbors.keys()) {
    if (ordered.has(start)) continue;
    const fragment = new Set([start]);
    for (const atom of fragment) for (const next of neighbors[atom]) fragment.add(next);
    for (const atom of fragment) ordered.add(atom);
  }
  return [...ordered];
}
